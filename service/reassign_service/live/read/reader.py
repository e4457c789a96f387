"""Every read begins here, so that it sees all acknowledged writes and nothing that should have expired."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from reassign.hosting import HostedProblem
from reassign_service.errors import Reason, Refusal, earlier_problem
from reassign_service.live.recovery.following import catch_up, caught_up_view, ready_state
from reassign_service.live.replica.replica import Ready, Replica
from reassign_service.live.replica.view import View
from reassign_service.live.write.writer import Writer
from reassign_service.resources.threads import stop_if_unwanted
from reassign_service.store.base import Head
from reassign_service.store.errors import Outage


class Reader:
    def __init__(self, replica: Replica, writer: Writer) -> None:
        self.replica = replica
        self._writer = writer

    async def current_view(self) -> View:
        """If the store can be read but does not take an expiry, nothing has expired, and this is its last revision."""
        replica = self.replica
        view = await caught_up_view(replica)
        if not replica.is_overdue:
            return view
        try:
            await self._writer.expire()
        except Outage as outage:
            replica.put_off_expiry(outage)
        return await caught_up_view(replica)

    @asynccontextmanager
    async def current_problem(self) -> AsyncIterator[tuple[HostedProblem, Head]]:
        """The problem itself, as up to date as `current_view`. Writes wait meanwhile."""
        replica = self.replica
        await self.current_view()
        async with replica.lock:
            stop_if_unwanted()
            if not isinstance(replica.state, Ready):
                await catch_up(replica)
            yield ready_state(replica).problem, replica.head

    @asynccontextmanager
    async def problem_with(self, worker: str, origin: str | None = None) -> AsyncIterator[tuple[HostedProblem, Head]]:
        """The current problem, which must have this worker. A token gives the `origin` that it must have too."""
        async with self.current_problem() as (problem, head):
            if origin not in (None, head.origin):
                raise earlier_problem()
            if worker not in problem.ids("worker"):
                raise Refusal(Reason.NOT_FOUND, f"there is no worker {worker!r:.300}")
            yield problem, head
