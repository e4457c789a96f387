"""Keep a replica up with its journal, which other processes append to as well."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from logging import WARNING

from reassign.hosting import HostedProblem
from reassign_service.errors import no_such_problem
from reassign_service.live.journal import BrokenChain
from reassign_service.live.loading import load, unload_if_gone
from reassign_service.live.memory import Shortage
from reassign_service.live.replay import Replay
from reassign_service.live.replica import Replica
from reassign_service.live.states import Loaded, Ready, Unloadable, Unloaded
from reassign_service.live.subscriber import NOT_LOADABLE, RELOADING
from reassign_service.live.threads import stop_if_unwanted
from reassign_service.live.view import View
from reassign_service.logs import log
from reassign_service.store.base import NO_HEAD, Head
from reassign_service.store.errors import Damaged, Outage, Unavailable, Unreadable

_EXPIRY_RETRY_SECONDS = 0.5


async def current_view(replica: Replica) -> View:
    """The view, once it holds every write that was acknowledged before this call, and what was due has expired.

    If the store can be read but does not take the expiry, nothing has expired yet, and this is its last revision.
    """
    view = await _caught_up_view(replica)
    if replica.is_overdue and (expire := replica.expire()):
        try:
            await expire()
        except Outage as outage:
            replica.expiry_put_off_until = time.monotonic() + _EXPIRY_RETRY_SECONDS
            log(WARNING, "an expiry is put off", problem=replica.id, cause=str(outage))
        return await _caught_up_view(replica)
    return view


async def _caught_up_view(replica: Replica) -> View:
    head_before = replica.head
    stored_head = await replica.store.head(replica.id)
    # This process may have stored more while the head was on its way.
    if isinstance(replica.state, Ready) and stored_head in (replica.head, head_before):
        return replica.state.view
    if isinstance(replica.state, Unloaded) and stored_head == NO_HEAD:
        raise no_such_problem(replica.id)
    async with replica.lock:
        await catch_up(replica)
        return _ready(replica).view


@asynccontextmanager
async def current_problem(replica: Replica) -> AsyncIterator[tuple[HostedProblem, Head]]:
    """The problem itself, as up to date as `current_view`. Writes wait meanwhile."""
    await current_view(replica)
    async with replica.lock:
        stop_if_unwanted()
        if not isinstance(replica.state, Ready):
            await catch_up(replica)
        yield _ready(replica).problem, replica.head


def _ready(replica: Replica) -> Ready:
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
    replay = Replay(replica.store, replica.id, replica.budget, state.problem, replica.head, state.replay_cost)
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
