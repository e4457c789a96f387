"""Keep a replica up with its journal, which other processes append to as well."""

import time

from reassign_service.errors import no_such_problem
from reassign_service.live.journal import BrokenChain
from reassign_service.live.recovery.loading import load, unload_if_gone
from reassign_service.live.recovery.replay import Replay
from reassign_service.live.replica.replica import Loaded, Ready, Replica, Unloadable, Unloaded
from reassign_service.live.replica.view import View
from reassign_service.live.watch.subscribers import NOT_LOADABLE, RELOADING
from reassign_service.resources.memory import Shortage
from reassign_service.store.base import NO_HEAD, Head
from reassign_service.store.errors import Damaged, Unavailable, Unreadable


async def caught_up_view(replica: Replica) -> View:
    """The view, once it holds every write that was acknowledged before this call."""
    head_before = replica.head
    stored_head = await replica.store.head(replica.id)
    # This process may have stored more while the head was on its way.
    if isinstance(replica.state, Ready) and stored_head in (replica.head, head_before):
        return replica.state.view
    if isinstance(replica.state, Unloaded) and stored_head == NO_HEAD:
        raise no_such_problem(replica.id)
    async with replica.lock:
        await catch_up(replica)
        return ready_state(replica).view


def ready_state(replica: Replica) -> Ready:
    if not isinstance(replica.state, Ready):
        raise no_such_problem(replica.id)
    return replica.state


async def catch_up(replica: Replica) -> None:
    """Leave the replica `Ready`, or `Unloaded` if there is no such problem. The caller holds the lock."""
    head = await replica.store.head(replica.id)
    unload_if_gone(replica, head)
    if head == NO_HEAD or (isinstance(replica.state, Ready) and head == replica.head):
        return
    if isinstance(replica.state, Unloadable) and time.monotonic() < replica.state.until:
        raise replica.state.error.with_traceback(None)
    try:
        if not await _replay_missing(replica, head):
            replica.drop_problem()
            await load(replica)
    except Unavailable:
        raise
    except Unreadable as error:
        replica.give_up(error, NOT_LOADABLE)
        raise
    except Exception:
        replica.unload(NOT_LOADABLE)  # The problem may hold half a revision.
        raise


async def _replay_missing(replica: Replica, head: Head) -> bool:
    """Replay the entries up to `head`. Return False if the problem must be loaded afresh instead."""
    state = replica.state
    if not isinstance(state, Loaded):
        return False
    replay = Replay(replica, replica.budget, state.problem, replica.head, state.replay_cost)
    try:
        async for revisions in replay.advance_to(head):
            replica.not_optimal |= replay.not_optimal
            for revision in revisions:
                await replica.publish(revision)
    except (BrokenChain, Shortage):
        return False
    except Damaged:
        replica.unload(RELOADING)
        return False  # The journal may only have been trimmed meanwhile. If not, the load reports the damage.
    replica.count_memory()
    return True
