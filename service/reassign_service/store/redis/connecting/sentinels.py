"""Keep asking the sentinels which node is the primary.

After a planned failover the old primary takes writes for about ten seconds more, and then discards them. An open
connection shows no sign of that.
"""

import asyncio
from contextlib import suppress
from typing import NamedTuple, TypedDict, cast

from redis.asyncio import Redis, Sentinel
from redis.asyncio.sentinel import SentinelConnectionPool

from reassign_service.store.redis.connecting.failures import FAILURES, NoPrimary, describe_sentinels

Address = tuple[str, int]

_POLL_SECONDS = 0.1


class _Report(NamedTuple):
    """What one sentinel says."""

    epoch: int
    """Each failover raises it, so the highest is the latest."""
    primary: Address
    is_down: bool
    is_being_replaced: bool
    """The primary still runs, and a replica is about to take its place."""


_State = TypedDict("_State", {"ip": str, "port": int, "flags": str, "config-epoch": int})


async def _ask(sentinel: Redis, service: str) -> _Report:
    # Only the second command names the new primary as soon as it is promoted.
    state = cast(_State, await sentinel.sentinel_master(service, return_responses=True))
    address = await sentinel.sentinel_get_master_addr_by_name(service, return_responses=True)
    if not isinstance(address, tuple):
        raise NoPrimary("Sentinel does not know this service")
    host, port = address
    primary = (host.decode() if isinstance(host, bytes) else host, int(port))
    is_promoted = primary != (state["ip"], state["port"])
    flags = () if is_promoted else state["flags"].split(",")  # They describe the old primary.
    is_down = "s_down" in flags or "o_down" in flags
    return _Report(state["config-epoch"], primary, is_down, "failover_in_progress" in flags and not is_down)


class Sentinels(Sentinel):
    def __init__(self, addresses: list[Address], service: str, options: dict[str, object]) -> None:
        super().__init__(addresses, sentinel_kwargs=options)
        self.primary: Address | None = None
        """The last primary that was reported. It stays while no sentinel answers."""
        self._service = service
        self._pool: SentinelConnectionPool | None = None
        self._reports: dict[int, _Report | Exception] = {}  # The last answer or failure of each sentinel.
        self._is_down = False
        self._have_reported = asyncio.Event()
        self._no_failover = asyncio.Event()
        self._no_failover.set()
        self._tasks: list[asyncio.Task[None]] = []
        self._is_closed = False

    def primary_client(self, options: dict[str, object]) -> Redis:
        """A client whose connections follow the primary."""
        client: Redis = self.master_for(self._service, Redis, SentinelConnectionPool, **options)
        assert isinstance(client.connection_pool, SentinelConnectionPool)
        self._pool = client.connection_pool
        return client

    async def discover_master(self, service_name: str) -> Address:
        """The client calls this for each new connection."""
        if not self._tasks:
            self._tasks = [asyncio.create_task(self._poll(number)) for number in range(len(self.sentinels))]
        await self._have_reported.wait()
        if self.primary is None:
            failures = [report for report in self._reports.values() if isinstance(report, Exception)]
            raise NoPrimary(describe_sentinels(failures))
        if self._is_down:
            raise NoPrimary("the sentinels say that the primary is down")
        return self.primary

    async def wait_for_failover(self, seconds: float) -> bool:
        """Hold a write back while a planned failover runs. Return whether it was over in time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._no_failover.wait()
        return self._no_failover.is_set()

    async def aclose(self) -> None:
        self._is_closed = True  # The client sends with `wait_for`, which in Python 3.11 can lose a cancellation.
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await super().aclose()

    async def _poll(self, number: int) -> None:
        while not self._is_closed:
            try:
                self._reports[number] = await _ask(self.sentinels[number], self._service)
            except FAILURES as error:
                self._reports[number] = error
            await self._follow_reports()
            await asyncio.sleep(_POLL_SECONDS)

    async def _follow_reports(self) -> None:
        reports = [report for _, report in sorted(self._reports.items()) if isinstance(report, _Report)]
        if len(self._reports) == len(self.sentinels) or 2 * len(reports) > len(self.sentinels):
            self._have_reported.set()
        epoch = max((report.epoch for report in reports), default=0)
        latest = [report for report in reports if report.epoch == epoch]
        self._is_down = bool(latest) and all(report.is_down for report in latest)
        if latest:
            self.primary = latest[0].primary
        if self._pool and self._have_reported.is_set():
            with suppress(*FAILURES):
                # This drops the connections to any other node.
                await self._pool.get_master_address()  # type: ignore[no-untyped-call]
        if any(report.is_being_replaced for report in latest):
            self._no_failover.clear()
        else:
            self._no_failover.set()
