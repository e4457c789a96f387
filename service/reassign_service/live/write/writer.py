"""One problem's writer: a task that outlives each request, and stores queued writes together.

It applies a group in memory, then appends it on condition that the journal's head is the entry that it built on. If
another process wrote first, it undoes the group, catches up and does it again. If the outcome is unknown it undoes the
group too: should the append have happened, the next one finds that the head has moved.
"""

import asyncio
import random
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from logging import ERROR
from typing import NamedTuple

from reassign.hosting import HostedProblem
from reassign_service import metrics
from reassign_service.errors import Reason, Refusal, no_such_problem
from reassign_service.live import clock
from reassign_service.live.events import count_in_metrics
from reassign_service.live.journal import HeadMoved, Revision, drop_blobs
from reassign_service.live.recovery.following import catch_up
from reassign_service.live.recovery.snapshots import Snapshots
from reassign_service.live.replica.replica import Loaded, Ready, ReplayCost, Replica
from reassign_service.live.replica.view import View
from reassign_service.live.watch.subscribers import INTERNAL_ERROR
from reassign_service.live.write.deletion import delete
from reassign_service.live.write.draft import Draft
from reassign_service.live.write.writes import Answer, Outcome, Write, earlier_outcomes
from reassign_service.logs import log
from reassign_service.resources.threads import in_thread
from reassign_service.store.errors import Outage, Unavailable, Unreadable

_GROUP_WRITES = 64
_GROUP_BYTES = 1 << 20
_MOST_ATTEMPTS = 200
_MOST_TIMED_WRITES = 8


class _Request(NamedTuple):
    write: Write
    outcome: asyncio.Future[Outcome]

    def settle(self, outcome: Outcome) -> None:
        if not self.outcome.done():  # It is done already if the client's task was cancelled.
            self.outcome.set_result(outcome)


def _settle_all(requests: Iterable[_Request], outcome: Outcome) -> None:
    for request in requests:
        request.settle(outcome)


class Writer:
    def __init__(self, replica: Replica, snapshots: Snapshots) -> None:
        self._replica = replica
        self._snapshots = snapshots
        self._queue: deque[_Request] = deque()
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    async def submit(self, write: Write) -> Answer:
        if (network_id := write.network_id) is not None:
            # Other writes go on while it loads. A failure comes again when this write has its turn.
            with suppress(Refusal, Unreadable):
                await self._replica.networks.load_current(network_id)
        if self._queue and write.kind != "expire":
            self._check_room()
        request = _Request(write, asyncio.get_running_loop().create_future())
        self._queue.append(request)
        if self._task is None:
            self._task = asyncio.create_task(self._run())
        outcome = await request.outcome
        if isinstance(outcome, Exception):
            raise outcome.with_traceback(None)
        return outcome

    def _check_room(self) -> None:
        config = self._replica.config
        state = self._replica.state
        waiting = len(self._queue)
        if waiting >= config.max_queue:
            raise Refusal(Reason.NO_ROOM, f"as many writes wait for this problem as may, {config.limit('max_queue')}")
        if waiting >= _MOST_TIMED_WRITES and isinstance(state, Loaded) and not state.problem.is_linear:
            raise Refusal(Reason.NO_ROOM, f"{waiting} writes wait for a timed search each; send changes as one batch")

    async def expire(self) -> None:
        """Do whatever is due. If another process does so first, this only catches up."""
        await self.submit(Write(kind="expire"))

    async def _run(self) -> None:
        while self._queue:
            async with self._replica.lock:
                await self._write(self._next_group())
                self._replica.count_memory()
        self._task = None

    def _next_group(self) -> list[_Request]:
        """Creating and deleting go alone, and so does a write that takes a timed search."""
        group = [self._queue.popleft()]
        first = group[0].write
        state = self._replica.state
        if first.kind != "change" or (isinstance(state, Loaded) and not state.problem.is_linear):
            return group
        size = first.size
        keys = {first.idempotency.key} if first.idempotency else set()
        while self._queue and len(group) < _GROUP_WRITES:
            write = self._queue[0].write
            size += write.size
            if write.kind != "change" or size > _GROUP_BYTES:
                break
            if write.idempotency:
                if write.idempotency.key in keys:  # It must wait for the receipt of the first with this key.
                    break
                keys.add(write.idempotency.key)
            group.append(self._queue.popleft())
        return group

    async def _write(self, group: list[_Request]) -> None:
        """Settle each request of the group, whatever happens."""
        try:
            await self._write_with_retries(group)
        except Outage as outage:
            _settle_all(group, outage)
            # The writes behind these would each wait as long for the same.
            _settle_all(self._queue, Unavailable("it failed a moment ago"))
            self._queue.clear()
        except (Refusal, Unreadable) as error:
            _settle_all(group, error)
        except Exception as error:
            log(ERROR, "a write failed", error=error, problem=self._replica.id)
            self._replica.unload(INTERNAL_ERROR)
            _settle_all(group, Refusal(Reason.INTERNAL, "the write failed; see the log"))

    async def _write_with_retries(self, group: list[_Request]) -> None:
        """Try again for as long as another process writes first."""
        for attempt in range(_MOST_ATTEMPTS):
            try:
                if group[0].write.kind == "delete":
                    group[0].settle(await delete(self._replica, group[0].write))
                    return
                if attempt or not isinstance(self._replica.state, Ready):
                    await catch_up(self._replica)
                await self._attempt(group)
                return
            except HeadMoved:
                metrics.CONFLICTS.inc()
                if attempt > 1:
                    await asyncio.sleep(random.uniform(0, 0.001 * min(attempt, 10)))
        raise Unavailable("other replicas keep writing first")

    async def _attempt(self, group: list[_Request]) -> None:
        replica = self._replica
        writes = [request.write for request in group]
        earlier = await earlier_outcomes(replica.store, replica.id, writes)
        state = replica.state
        problem = state.problem if isinstance(state, Ready) else HostedProblem(replica.budget.claim)
        draft = Draft(replica, problem)
        outcomes = []
        with problem.transaction():
            for write, outcome in zip(writes, earlier, strict=True):
                outcomes.append(outcome or await self._add(draft, write))
            await draft.store()

        if draft.revisions and not isinstance(state, Ready):
            await self._install_created(problem, draft.revisions[0])
        replica.count_memory()
        draft.release_claims()
        # The answers come before the diffs are published, so that the writers wake before any subscriber.
        for request, outcome in zip(group, outcomes, strict=True):
            request.settle(outcome)
        if isinstance(state, Ready):
            for _, network in draft.networks:
                state.replay_cost.add_network(network)
            for revision in draft.revisions:
                state.replay_cost.add(revision.stored, revision.commit.cells_scanned)
                await replica.publish(revision)
        for revision in draft.revisions:
            count_in_metrics(revision)
        if draft.revisions:
            metrics.REVISIONS.inc(len(draft.revisions))
            if replica.is_worth_a_snapshot:
                self._snapshots.consider()

    async def _add(self, draft: Draft, write: Write) -> Outcome:
        """A refusal is the outcome of one write. An outage ends the whole group."""
        try:
            if write.kind == "create":
                await self._check_creation()
            elif not isinstance(self._replica.state, Ready):
                raise no_such_problem(self._replica.id)
            time = clock.now()
            await draft.add_due(time)
            if write.kind == "expire":
                return Answer(b"{}", "")
            return await draft.add(write, time)
        except (Refusal, Unreadable) as error:
            return error
        except Outage:
            await drop_blobs(self._replica.store, self._replica.id, draft.update)
            raise

    async def _check_creation(self) -> None:
        replica = self._replica
        if isinstance(replica.state, Ready):
            raise Refusal(Reason.CONFLICT, f"problem {replica.id!r} exists; delete it or choose another id", "id")
        if await replica.store.count() >= replica.config.max_problems:
            limit = replica.config.limit("max_problems")
            raise Refusal(Reason.LIMIT, f"the store holds as many problems as it may, {limit}; delete one")

    async def _install_created(self, problem: HostedProblem, revision: Revision) -> None:
        replay_cost = ReplayCost()
        replay_cost.add(revision.stored, revision.commit.cells_scanned)
        self._replica.install(problem, await in_thread(View, problem, revision.head), replay_cost)
