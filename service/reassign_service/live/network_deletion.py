"""Delete a network that no problem names, in such a way that every problem still loads.

A problem that has left the network may still need it to replay its journal. Such a problem first gets a snapshot. A
replica that lags behind that snapshot finds the network gone, and loads the problem afresh.
"""

from logging import INFO

from reassign_service.errors import Reason, Refusal, no_such_network
from reassign_service.live.journal import BrokenChain, pages_after
from reassign_service.live.registry import Registry
from reassign_service.logs import log
from reassign_service.networks.holds import decided_holds
from reassign_service.store.base import NO_HEAD, Store
from reassign_service.store.bodies import NetworkVersion, StoredSnapshot
from reassign_service.store.errors import Unavailable, Unreadable

_MOST_ATTEMPTS = 10


async def delete_network(registry: Registry, id: str) -> None:
    store = registry.store
    for _ in range(_MOST_ATTEMPTS):
        row = await store.networks.row(id)
        if row is None:
            raise no_such_network(id)
        await _drop_needless_holds(registry, NetworkVersion(id, row.version))
        if await store.networks.remove(id, row.version):
            registry.networks.forget(row.version)
            log(INFO, "network deleted", network=id)
            return
    raise Unavailable("writes keep naming the network")


async def _drop_needless_holds(registry: Registry, network: NetworkVersion) -> None:
    store = registry.store
    holds = await decided_holds(store, registry.config, network)
    leavers = []
    for problem in dict.fromkeys(hold.problem for hold in holds):
        if await _is_needed_to_load(store, problem, network):
            await _check_has_left(registry, problem, network)
            leavers.append(problem)
    for problem in leavers:
        with registry.use(problem, counts_as_recent=False) as live:
            await live.snapshots.write_now()
    still_needing = {problem for problem in leavers if await _is_needed_to_load(store, problem, network)}
    needless = [hold for hold in holds if hold.problem not in still_needing]
    await store.networks.change_holds(*network, add=[], drop=needless)


async def _is_needed_to_load(store: Store, problem: str, network: NetworkVersion) -> bool:
    """Whether the snapshot or an entry after it names the network. In doubt, it is needed."""
    try:
        manifest = await store.manifest(problem)
        start = NO_HEAD
        if manifest:
            snapshot = StoredSnapshot.from_manifest(manifest)
            if snapshot.network == network:
                return True
            start = snapshot.head
        async for page in pages_after(store, problem, start.revision, start.token, await store.head(problem)):
            if any(stored.network == network for stored in page):
                return True
    except (BrokenChain, Unreadable):
        return True
    return False


async def _check_has_left(registry: Registry, problem: str, network: NetworkVersion) -> None:
    try:
        with registry.use(problem, counts_as_recent=False) as live:
            async with live.reader.current_problem() as (current, _):
                is_named = current.settings.network == network.id
    except Unreadable as error:
        detail = f"problem {problem!r:.300} may need this network, and cannot be read: {error}"
        raise Refusal(Reason.CONFLICT, detail) from error
    except Refusal as refusal:
        if refusal.reason is not Reason.NOT_FOUND:
            raise
        return
    if is_named:
        raise Refusal(Reason.CONFLICT, f"problem {problem!r:.300} names this network; give it another, or delete it")
