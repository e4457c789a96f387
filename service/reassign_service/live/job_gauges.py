"""The gauges of jobs in /metrics. They are worked out for each scrape, so that they cost a write nothing."""

import asyncio
from collections import Counter
from contextlib import suppress
from typing import get_args
from weakref import WeakKeyDictionary

from reassign.hosting import DispatchState, JobCounts
from reassign_service import metrics
from reassign_service.errors import Refusal
from reassign_service.live.read.stats import age_of, count_jobs
from reassign_service.live.registry import Registry
from reassign_service.live.replica.replica import Ready, Replica
from reassign_service.store.errors import StoreError

_TIMEOUT_SECONDS = 0.5
_MOST_AT_ONCE = 16


class JobGauges:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._counts: WeakKeyDictionary[Replica, JobCounts] = WeakKeyDictionary()
        self._recounts: dict[str, asyncio.Task[None]] = {}
        self._turns = asyncio.Semaphore(_MOST_AT_ONCE)

    async def update(self) -> None:
        """A problem that is busy, or whose store is down, goes in with its last counts."""
        for replica in self._registry.loaded():
            if replica.id not in self._recounts:
                self._recounts[replica.id] = asyncio.create_task(self._recount(replica))
        if self._recounts:
            await asyncio.wait(self._recounts.values(), timeout=_TIMEOUT_SECONDS)

        known = [self._counts[replica] for replica in self._registry.loaded() if replica in self._counts]
        totals: Counter[DispatchState] = Counter()
        for counts in known:
            totals.update(counts.by_state)
        for state in get_args(DispatchState):
            metrics.JOBS.labels(state).set(totals[state])
        ages = (age_of(counts.oldest_added_at) for counts in known if counts.oldest_added_at is not None)
        metrics.OLDEST_UNACCEPTED.set(max(ages, default=0))

    async def _recount(self, replica: Replica) -> None:
        """This catches up first, or a job that was accepted on another replica would seem to wait for ever."""
        try:
            async with self._turns:
                if isinstance(replica.state, Ready):  # It must not be loaded again if it was evicted meanwhile.
                    with suppress(Refusal, StoreError), self._registry.use(replica.id, counts_as_recent=False) as live:
                        self._counts[replica], _ = await count_jobs(live.reader)
        finally:
            del self._recounts[replica.id]
