"""The store's interface on SQLite. Reads have a connection of their own, so that they do not wait for writes."""

import asyncio
import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from reassign_service.config import Config
from reassign_service.store.base import Entry, Head, Manifest, Store, StoredEvents, Update
from reassign_service.store.errors import StoreError
from reassign_service.store.sqlite import events, statements
from reassign_service.store.sqlite.networks import SqliteNetworks
from reassign_service.store.sqlite.session import Session

_SWEEP_SECONDS = 60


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
        self.networks = SqliteNetworks(self._reader, self._writer, lambda: self._consider_sweeping(has_freed=True))
        self._receipt_seconds = config.idempotency_seconds
        self._most_events = config.max_events
        self._event_seconds = config.event_seconds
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
        receipt_seconds = update.receipt_seconds or self._receipt_seconds
        is_stored = await self._writer.write(
            lambda db: statements.commit(db, problem, update, receipt_seconds, self._most_events),
            reports_doubt=True,
            not_after=update.not_after,
        )
        self._consider_sweeping(has_freed=update.deletes)
        return is_stored

    async def entries(self, problem: str, after: int, limit: int) -> list[Entry]:
        return await self._reader.read(lambda db: statements.entries(db, problem, after, limit))

    async def events(self, problem: str, after: int, limit: int) -> StoredEvents:
        return await self._reader.read(lambda db: events.read(db, problem, after, limit))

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

    async def secret(self) -> bytes | None:
        return await self._reader.read(statements.secret)

    async def add_secret(self, secret: bytes) -> bytes:
        return await self._writer.write(lambda db: statements.add_secret(db, secret))

    def _consider_sweeping(self, *, has_freed: bool) -> None:
        """Rows that have expired are deleted in the background: now and then, and after a write that frees some."""
        is_due = has_freed or time.monotonic() > self._next_sweep
        if is_due and (self._sweeper is None or self._sweeper.done()):
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            self._sweeper = asyncio.create_task(self._sweep())

    async def _sweep(self) -> None:
        with suppress(StoreError):  # The next sweep goes on from here.
            while await self._writer.write(lambda db: statements.sweep(db, self._event_seconds)):
                pass
