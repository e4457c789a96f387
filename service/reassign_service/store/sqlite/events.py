"""The SQL of the event logs. Those that write are called inside a transaction."""

import time
from collections.abc import Sequence
from contextlib import closing
from sqlite3 import Connection

from reassign_service.store.base import EventBatch, StoredEvents

_BATCHES_PER_SWEEP = 200
_ORPHANED_LOGS = """
SELECT id FROM event_logs
WHERE NOT EXISTS (SELECT 1 FROM problems WHERE problems.id = problem AND problems.origin = event_logs.origin)
"""


def read(db: Connection, problem: str, after: int, limit: int) -> StoredEvents:
    row = db.execute(
        "SELECT problems.origin, event_logs.id, coalesce(newest, 0) FROM problems LEFT JOIN event_logs "
        "ON problem = problems.id AND event_logs.origin = problems.origin WHERE problems.id = ?",
        [problem],
    ).fetchone()
    origin, log, newest = row or ("", None, 0)
    # Another connection may append meanwhile, so the query stops at `newest`.
    query = "SELECT last, count, CAST(body AS BLOB) FROM events WHERE log = ? AND last > ? AND last <= ? ORDER BY last"
    first = newest + 1
    bodies = []
    with closing(db.execute(query, [log, after, newest])) as rows:
        for last, count, body in rows:
            first = min(first, last - count + 1)
            bodies.append(body or b"")
            if last >= max(after, first - 1) + limit:
                break
    return StoredEvents(origin, newest, first, b"".join(bodies))


def append(db: Connection, problem: str, origin: str, batches: Sequence[EventBatch], most: int) -> None:
    db.execute("INSERT OR IGNORE INTO event_logs (problem, origin, newest) VALUES (?, ?, 0)", [problem, origin])
    query = "SELECT id, newest FROM event_logs WHERE problem = ? AND origin = ?"
    log, newest = db.execute(query, [problem, origin]).fetchone()
    for batch in batches:
        newest += batch.size
        db.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?)", [log, newest, *batch])
    db.execute("UPDATE event_logs SET newest = ? WHERE id = ?", [newest, log])
    db.execute(
        "DELETE FROM events WHERE rowid IN "
        "(SELECT rowid FROM events WHERE log = ? AND last <= ? ORDER BY last LIMIT ?)",
        [log, newest - most, sum(batch.size for batch in batches) + _BATCHES_PER_SWEEP],
    )


def sweep(db: Connection, seconds: int) -> None:
    """Free a few events that are too old, or whose problem is deleted."""
    # Replicas' clocks differ, so a batch takes those before it along. Otherwise a log could get a hole.
    oldest = "SELECT log, last FROM events WHERE time < ? ORDER BY time LIMIT ?"
    query = f"SELECT log, max(last) FROM ({oldest}) GROUP BY log"
    expired = db.execute(query, [time.time() - seconds, _BATCHES_PER_SWEEP]).fetchall()
    db.executemany("DELETE FROM events WHERE log = ? AND last <= ?", expired)
    db.execute(
        f"DELETE FROM events WHERE rowid IN (SELECT rowid FROM events WHERE log IN ({_ORPHANED_LOGS}) LIMIT ?)",
        [_BATCHES_PER_SWEEP],
    )
    db.execute(
        f"DELETE FROM event_logs WHERE id IN ({_ORPHANED_LOGS}) "
        "AND NOT EXISTS (SELECT 1 FROM events WHERE log = event_logs.id)"
    )
