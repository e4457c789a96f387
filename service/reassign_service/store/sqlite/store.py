"""The store's interface on SQLite. Reads have a connection of their own, so that they do not wait for writes."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias, TypeVar

from reassign_service.config import Config
from reassign_service.store.base import Entry, Head, Manifest, Store, Update
from reassign_service.store.errors import Damaged, OutcomeUnknown, StoreError, Unavailable
from reassign_service.store.sqlite import statements
from reassign_service.store.sqlite.database import open_database

Result = TypeVar("Result")
Statements: TypeAlias = Callable[[sqlite3.Connection], Result]

_TOO_SLOW = "it is too slow"

_SWEEP_SECONDS = 60


class Session:
    """One connection, and the thread that uses it. SQLite's errors become store errors here."""

    def __init__(self, path: Path, timeout: float) -> None:
        self._db = open_database(path, timeout)
        self._timeout = timeout
        self._thread = ThreadPoolExecutor(1, "sqlite")

    async def read(self, statements: Statements[Result]) -> Result:
        try:
            return await self._in_thread(statements)
        except (TimeoutError, UnicodeDecodeError, sqlite3.Error) as error:
            raise _store_error(error, may_be_stored=False) from error

    async def write(self, statements: Statements[Result], *, reports_doubt: bool = False) -> Result:
        """Run them as one transaction. With `reports_doubt`, raise `OutcomeUnknown` if it may have been stored."""
        deadline = time.monotonic() + self._timeout
        has_begun = False

        def transaction(db: sqlite3.Connection) -> Result:
            nonlocal has_begun
            with db:
                db.execute("BEGIN IMMEDIATE")
                has_begun = True
                if time.monotonic() > deadline:  # The caller may have been told that nothing was stored.
                    raise Unavailable(_TOO_SLOW)
                return statements(db)

        try:
            return await self._in_thread(transaction)
        except (TimeoutError, UnicodeDecodeError, sqlite3.Error) as error:
            raise _store_error(error, may_be_stored=reports_doubt and has_begun) from error

    async def _in_thread(self, statements: Statements[Result]) -> Result:
        async with asyncio.timeout(self._timeout * 1.5):
            return await asyncio.get_running_loop().run_in_executor(self._thread, statements, self._db)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, self._db.close)
        self._thread.shutdown()


def _store_error(error: Exception, *, may_be_stored: bool) -> StoreError:
    if isinstance(error, TimeoutError):
        return OutcomeUnknown(_TOO_SLOW) if may_be_stored else Unavailable(_TOO_SLOW)
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR)
    primary_code = code & 0xFF
    if isinstance(error, UnicodeDecodeError) or primary_code == sqlite3.SQLITE_CORRUPT:
        return Damaged("SQLite cannot read it")
    if may_be_stored and code == sqlite3.SQLITE_IOERR_FSYNC:
        return OutcomeUnknown(str(error))
    return Unavailable(str(error))


class SqliteStore(Store):
    def __init__(self, config: Config) -> None:
        path = config.store.removeprefix("sqlite:///")
        if path in (config.store, "", ":memory:"):
            raise ValueError("a SQLite store is a file: sqlite:///relative/path or sqlite:////absolute/path")
        if config.wait_for_replicas:
            raise ValueError("REASSIGN_WAIT_FOR_REPLICAS needs a Redis store")
        try:
            self._writer = Session(Path(path).expanduser(), config.store_timeout)
            self._reader = Session(Path(path).expanduser(), config.store_timeout)
        except (OSError, sqlite3.Error) as error:
            raise ValueError(f"cannot open the store {path}: {error}") from error
        self._receipt_seconds = config.idempotency_seconds
        self._next_sweep = 0.0
        self._sweeper: asyncio.Task[None] | None = None

    async def check(self) -> None:
        await self.ids("", 1)

    async def close(self) -> None:
        if self._sweeper:
            self._sweeper.cancel()
        await self._reader.close()
        await self._writer.close()

    async def ids(self, after: str, limit: int) -> list[str]:
        return await self._reader.read(lambda db: statements.ids(db, after, limit))

    async def count(self) -> int:
        return await self._reader.read(statements.count)

    async def head(self, problem: str) -> Head:
        return await self._reader.read(lambda db: statements.head(db, problem))

    async def commit(self, problem: str, update: Update) -> bool:
        is_stored = await self._writer.write(
            lambda db: statements.commit(db, problem, update, update.receipt_seconds or self._receipt_seconds),
            reports_doubt=True,
        )
        self._consider_sweeping(has_freed=update.deletes)
        return is_stored

    async def entries(self, problem: str, after: int, limit: int) -> list[Entry]:
        return await self._reader.read(lambda db: statements.entries(db, problem, after, limit))

    async def receipts(self, problem: str, keys: Sequence[str]) -> list[bytes | None]:
        return await self._reader.read(lambda db: statements.receipts(db, problem, keys))

    async def put_chunk(self, problem: str, blob: str, index: int, data: bytes) -> None:
        await self._writer.write(lambda db: statements.put_chunk(db, problem, blob, index, data))
        self._consider_sweeping(has_freed=False)

    async def chunk(self, problem: str, blob: str, index: int) -> bytes | None:
        return await self._reader.read(lambda db: statements.chunk(db, blob, index))

    async def drop_loose_blob(self, problem: str, blob: str) -> None:
        await self._writer.write(lambda db: statements.drop_loose_blob(db, blob))
        self._consider_sweeping(has_freed=True)

    async def manifest(self, problem: str) -> Manifest | None:
        return await self._reader.read(lambda db: statements.manifest(db, problem))

    async def switch_snapshot(self, problem: str, head: Head, blob: str, body: bytes, replaces: int) -> bool:
        is_switched = await self._writer.write(
            lambda db: statements.switch_snapshot(db, problem, head, blob, body, replaces)
        )
        self._consider_sweeping(has_freed=True)
        return is_switched

    def _consider_sweeping(self, *, has_freed: bool) -> None:
        """Rows that have expired are deleted in the background: now and then, and after a write that frees some."""
        is_due = has_freed or time.monotonic() > self._next_sweep
        if is_due and (self._sweeper is None or self._sweeper.done()):
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            self._sweeper = asyncio.create_task(self._sweep())

    async def _sweep(self) -> None:
        with suppress(StoreError):  # The next sweep goes on from here.
            while await self._writer.write(statements.sweep):
                pass
