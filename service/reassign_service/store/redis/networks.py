"""Networks on Redis."""

from collections.abc import Sequence
from typing import cast

from reassign_service.store.errors import OutcomeUnknown, Unavailable
from reassign_service.store.networks import Hold, NetworkRow, NetworkStore
from reassign_service.store.redis import scripts
from reassign_service.store.redis.connecting.failures import was_not_run
from reassign_service.store.redis.keys import NETWORK_INDEXES, NetworkKeys
from reassign_service.store.redis.link import TOO_FEW_REPLICAS, Link
from reassign_service.store.redis.replication import Argument


def _member_for(hold: Hold) -> str:
    """An id has no tab, so the holds of one problem are a range of members."""
    return f"{hold.problem}\t{hold.token}\t{hold.is_pending:d}"


def _hold_in(member: bytes) -> Hold:
    problem, token, is_pending = member.decode().split("\t")
    return Hold(problem, token, is_pending == "1")


class RedisNetworks(NetworkStore):
    def __init__(self, link: Link) -> None:
        self._link = link

    async def _write(self, script: scripts.Script, keys: Sequence[str], *arguments: Argument) -> bool:
        await self._link.wait_for_failover()
        try:
            reply = await self._link.guarded(self._link.run(script, keys, *arguments, waits=True))
        except Unavailable as error:
            if isinstance(error.__cause__, Exception) and was_not_run(error.__cause__):
                raise
            raise OutcomeUnknown(error.cause) from error
        if reply.value and not reply.is_replicated:
            raise OutcomeUnknown(TOO_FEW_REPLICAS)
        return bool(reply.value)

    async def ids(self, after: str, limit: int) -> list[str]:
        return await self._link.ids_in(NETWORK_INDEXES, after, limit)

    async def row(self, network: str) -> NetworkRow | None:
        fields = await self._link.guarded(self._link.client.hmget(NetworkKeys(network).row, ["version", "body"]))
        version, body = cast(list[bytes | None], fields)
        return None if version is None else NetworkRow(network, version.decode("latin-1"), body or b"")

    async def add(self, row: NetworkRow) -> bool:
        keys = NetworkKeys(row.id)
        return await self._write(scripts.ADD_NETWORK, [keys.row, keys.blob(row.version), keys.index], *row)

    async def remove(self, network: str, version: str) -> bool:
        keys = NetworkKeys(network)
        names = [keys.row, keys.blob(version), keys.index, keys.holds]
        return await self._write(scripts.REMOVE_NETWORK, names, network, version)

    async def holds(self, network: str, problem: str | None = None) -> list[Hold]:
        first, last = ("-", "+") if problem is None else (f"[{problem}\t", f"({problem}\n")
        members = await self._link.guarded(self._link.client.zrangebylex(NetworkKeys(network).holds, first, last))
        return [_hold_in(member) for member in cast(list[bytes], members)]

    async def change_holds(self, network: str, version: str, add: Sequence[Hold], drop: Sequence[Hold]) -> bool:
        keys = NetworkKeys(network)
        members = map(_member_for, [*add, *drop])
        return await self._write(scripts.CHANGE_HOLDS, [keys.row, keys.holds], version, len(add), *members)
