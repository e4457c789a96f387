"""Open the database file, and give a new one its tables."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from reassign_service.store.base import STORE_LAYOUT, check_format

_APPLICATION_ID = 0x52415347
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS problems (
    id TEXT PRIMARY KEY, revision INTEGER, token TEXT, origin TEXT,
    snapshot_revision INTEGER DEFAULT 0, snapshot_blob TEXT, manifest BLOB);
CREATE TABLE IF NOT EXISTS entries (
    problem TEXT, revision INTEGER, token TEXT, body BLOB, PRIMARY KEY (problem, revision));
-- A blob has an expiry time while nothing refers to it.
CREATE TABLE IF NOT EXISTS blobs (id TEXT PRIMARY KEY, problem TEXT, revision INTEGER, expires REAL);
CREATE INDEX IF NOT EXISTS blobs_by_problem ON blobs (problem);
CREATE INDEX IF NOT EXISTS blobs_by_expiry ON blobs (expires);
CREATE TABLE IF NOT EXISTS chunks (blob TEXT, place INTEGER, data BLOB, PRIMARY KEY (blob, place));
CREATE TABLE IF NOT EXISTS receipts (problem TEXT, key TEXT, body BLOB, expires REAL, PRIMARY KEY (problem, key));
CREATE INDEX IF NOT EXISTS receipts_by_expiry ON receipts (expires);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STORE_LAYOUT};
COMMIT;
"""
# Earlier releases ignore these tables, so they need no new layout.
_NETWORK_SCHEMA = """
CREATE TABLE IF NOT EXISTS secret (id INTEGER PRIMARY KEY CHECK (id = 1), value BLOB);
CREATE TABLE IF NOT EXISTS networks (id TEXT PRIMARY KEY, version TEXT, body BLOB);
CREATE TABLE IF NOT EXISTS holds (
    network TEXT, problem TEXT, token TEXT, is_pending INTEGER, PRIMARY KEY (network, problem, token, is_pending));
"""
_EVENT_SCHEMA = """
CREATE TABLE IF NOT EXISTS event_logs (
    id INTEGER PRIMARY KEY, problem TEXT, origin TEXT, newest INTEGER, UNIQUE (problem, origin));
-- A row is a batch, and `last` is the number of its last event.
CREATE TABLE IF NOT EXISTS events (
    log INTEGER, last INTEGER, count INTEGER, time REAL, body BLOB, PRIMARY KEY (log, last));
CREATE INDEX IF NOT EXISTS events_by_time ON events (time);
"""


def open_database(path: Path, timeout: float) -> sqlite3.Connection:
    path.parent.mkdir(parents=True, exist_ok=True)
    db = sqlite3.connect(path, timeout=timeout, isolation_level=None, check_same_thread=False)
    db.text_factory = bytes.decode  # Damaged text then raises UnicodeDecodeError, and not a general error.
    try:
        _prepare(db)
    except BaseException:
        db.close()
        raise
    return db


def _prepare(db: sqlite3.Connection) -> None:
    """A file that is another program's, or of a newer format, is left untouched."""
    application, version, tables = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION_ID:
        raise sqlite3.DatabaseError("it is another program's database")
    check_format(version)
    if db.execute("PRAGMA auto_vacuum").fetchone() == (0,):
        # An older file must be rewritten once before it can shrink. If it is busy, a later start does that.
        with suppress(sqlite3.OperationalError):
            db.executescript("PRAGMA auto_vacuum = FULL; VACUUM;")
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;")
    db.executescript("PRAGMA secure_delete = FAST; PRAGMA journal_size_limit = 67108864;")
    if version < STORE_LAYOUT:
        db.executescript(_SCHEMA)
    db.executescript(_NETWORK_SCHEMA + _EVENT_SCHEMA)
