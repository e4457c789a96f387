"""Load a problem from its snapshot and the journal after it."""

import time
from logging import ERROR, INFO

from reassign.hosting import HostedProblem
from reassign_service.live.journal import BrokenChain, MissingNetwork
from reassign_service.live.recovery.replay import Replay
from reassign_service.live.replica.replica import ReplayCost, Replica, bytes_beside_tables
from reassign_service.live.replica.view import View
from reassign_service.live.watch.subscribers import DELETED, NOT_LOADABLE
from reassign_service.logs import log
from reassign_service.resources.memory import Budget, Shortage
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import NO_HEAD, UNREADABLE_HEAD, Head, Manifest
from reassign_service.store.errors import Damaged, Unreadable


def unload_if_gone(replica: Replica, stored_head: Head) -> None:
    """Unload a problem that the store no longer holds, though it may hold a new one with the same id."""
    is_replaced = replica.view is not None and stored_head.origin != replica.head.origin
    if is_replaced and stored_head == UNREADABLE_HEAD:
        replica.unload(NOT_LOADABLE)
    elif is_replaced or stored_head == NO_HEAD:
        replica.unload(DELETED)


async def load(replica: Replica) -> None:
    """What looks like damage is reported only if no other process has trimmed or deleted the journal meanwhile."""
    while True:
        start = await _start_of_history(replica)
        try:
            await _load_within_limit(replica)
            return
        except (BrokenChain, Unreadable) as error:
            failure = _as_unreadable(error)
            if await _start_of_history(replica) == start:
                log(ERROR, "a problem cannot be loaded", problem=replica.id, cause=str(failure))
                raise failure from None


def _as_unreadable(error: BrokenChain | Unreadable) -> Unreadable:
    if isinstance(error, MissingNetwork):
        return Damaged(f"its network {error.args[0]!r:.300} is missing")
    return error if isinstance(error, Unreadable) else Damaged("entries are missing from its journal")


async def _start_of_history(replica: Replica) -> tuple[str, Manifest | None]:
    head = await replica.store.head(replica.id)
    return head.origin, await replica.store.manifest(replica.id)


async def _load_within_limit(replica: Replica) -> None:
    """The usual load leaves room to grow and picks the faster layout. A tight one needs less memory."""
    try:
        await _load_once(replica, Budget(replica.memory))
        return
    except Shortage:
        pass  # The second try comes after this block, whose traceback holds the first one's memory.
    async with replica.memory.tight_load:
        await _load_once(replica, Budget(replica.memory, is_tight=True))


async def _load_once(replica: Replica, budget: Budget) -> None:
    started = time.perf_counter()
    replay = Replay(replica, budget, HostedProblem(budget.claim), NO_HEAD, ReplayCost())
    await replay.start_at_snapshot()
    head = await replica.store.head(replica.id)
    unload_if_gone(replica, head)
    if head == NO_HEAD:
        return
    async for _ in replay.advance_to(head):
        pass  # Subscribers get a snapshot in place of these revisions.
    replay.problem.stop_sparing_memory()
    if not budget.is_tight:  # If the ids and the view do not fit beside these tables, smaller tables may help.
        budget.claim(bytes_beside_tables(replay.problem)).release()
    budget.end_overdraft()
    replica.budget = budget
    replica.not_optimal = replay.not_optimal
    replica.install(replay.problem, await in_thread(View, replay.problem, replay.head), replay.cost)
    seconds = round(time.perf_counter() - started, 3)
    log(INFO, "loaded", problem=replica.id, revision=replay.head.revision, seconds=seconds)
