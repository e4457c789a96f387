"""The SQL of each operation. Those that write are called inside a transaction."""

import time
from collections.abc import Sequence
from contextlib import closing
from sqlite3 import Connection

from reassign_service.store.base import LOOSE_BLOB_SECONDS, NO_HEAD, PAGE_BYTES, Entry, Head, Manifest, Update
from reassign_service.store.errors import Unavailable
from reassign_service.store.sqlite import events

_CHUNKS_PER_SWEEP = 8
_RECEIPTS_PER_SWEEP = 500


# Reading


def ids(db: Connection, after: str, limit: int) -> list[str]:
    return [id for (id,) in db.execute("SELECT id FROM problems WHERE id > ? ORDER BY id LIMIT ?", [after, limit])]


def count(db: Connection) -> int:
    return int(db.execute("SELECT count(*) FROM problems").fetchone()[0])


def head(db: Connection, problem: str) -> Head:
    row = db.execute("SELECT revision, token, origin FROM problems WHERE id = ?", [problem]).fetchone()
    return Head(*row) if row else NO_HEAD


def entries(db: Connection, problem: str, after: int, limit: int) -> list[Entry]:
    query = (
        "SELECT revision, token, CAST(body AS BLOB) FROM entries "
        "WHERE problem = ? AND revision > ? ORDER BY revision LIMIT ?"
    )
    page = []
    size = 0
    with closing(db.execute(query, [problem, after, limit])) as rows:
        for revision, token, body in rows:
            entry = Entry(revision, token, body or b"")
            page.append(entry)
            size += len(entry.body)
            if size >= PAGE_BYTES:
                break
    return page


def receipts(db: Connection, problem: str, keys: Sequence[str]) -> list[bytes | None]:
    marks = ",".join("?" * len(keys))
    query = f"SELECT key, body FROM receipts WHERE problem = ? AND expires > ? AND key IN ({marks})"
    found = dict(db.execute(query, [problem, time.time(), *keys]))
    return [found.get(key) for key in keys]


def chunk(db: Connection, blob: str, index: int) -> bytes | None:
    row = db.execute("SELECT CAST(data AS BLOB) FROM chunks WHERE blob = ? AND place = ?", [blob, index]).fetchone()
    return row[0] if row else None


def manifest(db: Connection, problem: str) -> Manifest | None:
    query = "SELECT snapshot_revision, CAST(manifest AS BLOB) FROM problems WHERE id = ? AND manifest IS NOT NULL"
    row = db.execute(query, [problem]).fetchone()
    return Manifest(*row) if row else None


# Writing


def commit(db: Connection, problem: str, update: Update, receipt_seconds: int, most_events: int) -> bool:
    if head(db, problem) != update.base:
        return False
    if update.deletes:
        _delete(db, problem)
    else:
        _append(db, problem, update)
    if update.events:
        events.append(db, problem, update.head.origin, update.events, most_events)
    for blob, revision in update.blobs.items():
        keep_blob(db, blob, revision)
    for key, body in update.receipts.items():
        db.execute("REPLACE INTO receipts VALUES (?, ?, ?, ?)", [problem, key, body, time.time() + receipt_seconds])
    return True


def _delete(db: Connection, problem: str) -> None:
    db.execute("DELETE FROM problems WHERE id = ?", [problem])
    db.execute("DELETE FROM entries WHERE problem = ?", [problem])
    db.execute("UPDATE event_logs SET problem = NULL WHERE problem = ?", [problem])
    db.execute("UPDATE blobs SET expires = 0 WHERE problem = ? AND expires IS NULL", [problem])


def _append(db: Connection, problem: str, update: Update) -> None:
    db.executemany("INSERT INTO entries VALUES (?, ?, ?, ?)", [(problem, *entry) for entry in update.entries])
    db.execute(
        "INSERT INTO problems (id, revision, token, origin) VALUES (?, ?, ?, ?) "
        "ON CONFLICT (id) DO UPDATE SET revision = excluded.revision, token = excluded.token",
        [problem, *update.head],
    )


def keep_blob(db: Connection, blob: str, revision: int) -> None:
    query = "UPDATE blobs SET expires = NULL, revision = ? WHERE id = ? AND expires > ?"
    if not db.execute(query, [revision, blob, time.time()]).rowcount:
        raise Unavailable("an upload has expired")


def drop_loose_blob(db: Connection, blob: str) -> None:
    db.execute("UPDATE blobs SET expires = 0 WHERE id = ? AND expires > 0", [blob])


def put_chunk(db: Connection, problem: str, blob: str, index: int, data: bytes) -> None:
    db.execute("REPLACE INTO blobs VALUES (?, ?, 0, ?)", [blob, problem, time.time() + LOOSE_BLOB_SECONDS])
    db.execute("REPLACE INTO chunks VALUES (?, ?, ?)", [blob, index, data])


def switch_snapshot(db: Connection, problem: str, head: Head, blob: str, body: bytes, replaces: int) -> bool:
    row = db.execute(
        "SELECT snapshot_revision FROM problems JOIN entries ON problem = id "
        "WHERE id = ? AND entries.revision = ? AND entries.token = ? AND snapshot_revision < entries.revision",
        [problem, head.revision, head.token],
    ).fetchone()
    if row is None or row[0] > replaces:
        return False
    (previous_revision,) = row
    keep_blob(db, blob, head.revision)
    db.execute(
        "UPDATE problems SET snapshot_revision = ?, snapshot_blob = ?, manifest = ? WHERE id = ?",
        [head.revision, blob, body, problem],
    )
    db.execute("DELETE FROM entries WHERE problem = ? AND revision <= ?", [problem, previous_revision])
    db.execute(
        "UPDATE blobs SET expires = 0 WHERE problem = ? AND revision <= ? AND expires IS NULL",
        [problem, previous_revision],
    )
    return True


def sweep(db: Connection, event_seconds: int) -> bool:
    """Free a little of what has expired, so that no write waits long. Return whether there may be more."""
    changes_before = db.total_changes
    now = time.time()
    db.execute(
        "DELETE FROM chunks WHERE rowid IN "
        "(SELECT chunks.rowid FROM blobs JOIN chunks ON blob = id WHERE expires < ? LIMIT ?)",
        [now, _CHUNKS_PER_SWEEP],
    )
    db.execute("DELETE FROM blobs WHERE expires < ? AND NOT EXISTS (SELECT 1 FROM chunks WHERE blob = id)", [now])
    db.execute(
        "DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE expires < ? LIMIT ?)",
        [now, _RECEIPTS_PER_SWEEP],
    )
    events.sweep(db, event_seconds)
    return db.total_changes > changes_before


def secret(db: Connection) -> bytes | None:
    row = db.execute("SELECT value FROM secret").fetchone()
    return bytes(row[0]) if row else None


def add_secret(db: Connection, new: bytes) -> bytes:
    db.execute("INSERT OR IGNORE INTO secret VALUES (1, ?)", (new,))
    return secret(db) or new
