"""One connection to the database, in a thread of its own."""

import asyncio
import math
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeAlias, TypeVar

from reassign_service.store.errors import Damaged, OutcomeUnknown, StoreError, Unavailable
from reassign_service.store.sqlite.database import open_database

Result = TypeVar("Result")
Statements: TypeAlias = Callable[[sqlite3.Connection], Result]

_TOO_SLOW = "it is too slow"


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

    async def write(
        self, statements: Statements[Result], *, reports_doubt: bool = False, not_after: float = math.inf
    ) -> Result:
        """Run them as one transaction. With `reports_doubt`, raise `OutcomeUnknown` if it may have been stored."""
        deadline = min(time.monotonic() + self._timeout, not_after)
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
