"""Networks on SQLite."""

from collections.abc import Callable, Sequence
from sqlite3 import Connection

from reassign_service.store.networks import Hold, NetworkRow, NetworkStore
from reassign_service.store.sqlite.session import Session
from reassign_service.store.sqlite.statements import keep_blob


def _has(db: Connection, network: str, version: str) -> bool:
    return bool(db.execute("SELECT 1 FROM networks WHERE id = ? AND version = ?", [network, version]).fetchone())


class SqliteNetworks(NetworkStore):
    def __init__(self, reader: Session, writer: Session, on_freed: Callable[[], None]) -> None:
        self._reader = reader
        self._writer = writer
        self._on_freed = on_freed

    async def ids(self, after: str, limit: int) -> list[str]:
        query = "SELECT id FROM networks WHERE id > ? ORDER BY id LIMIT ?"
        return await self._reader.read(lambda db: [id for (id,) in db.execute(query, [after, limit])])

    async def row(self, network: str) -> NetworkRow | None:
        query = "SELECT id, version, CAST(body AS BLOB) FROM networks WHERE id = ?"
        found = await self._reader.read(lambda db: db.execute(query, [network]).fetchone())
        return NetworkRow(*found) if found else None

    async def add(self, row: NetworkRow) -> bool:
        def insert(db: Connection) -> bool:
            if not db.execute("INSERT OR IGNORE INTO networks VALUES (?, ?, ?)", row).rowcount:
                return False
            keep_blob(db, row.version, revision=0)
            return True

        return await self._writer.write(insert, reports_doubt=True)

    async def remove(self, network: str, version: str) -> bool:
        def delete(db: Connection) -> bool:
            is_held = db.execute("SELECT 1 FROM holds WHERE network = ?", [network]).fetchone()
            if is_held or not _has(db, network, version):
                return False
            db.execute("DELETE FROM networks WHERE id = ?", [network])
            db.execute("UPDATE blobs SET expires = 0 WHERE id = ?", [version])
            return True

        is_removed = await self._writer.write(delete, reports_doubt=True)
        self._on_freed()
        return is_removed

    async def holds(self, network: str, problem: str | None = None) -> list[Hold]:
        query = "SELECT problem, token, is_pending FROM holds WHERE network = ? AND problem = coalesce(?, problem)"
        rows = await self._reader.read(lambda db: db.execute(query, [network, problem]).fetchall())
        return [Hold(holder, token, bool(is_pending)) for holder, token, is_pending in rows]

    async def change_holds(self, network: str, version: str, add: Sequence[Hold], drop: Sequence[Hold]) -> bool:
        def change(db: Connection) -> bool:
            if not _has(db, network, version):
                return False
            db.executemany("REPLACE INTO holds VALUES (?, ?, ?, ?)", [(network, *hold) for hold in add])
            db.executemany(
                "DELETE FROM holds WHERE network = ? AND problem = ? AND token = ? AND is_pending = ?",
                [(network, *hold) for hold in drop],
            )
            return True

        return await self._writer.write(change)
