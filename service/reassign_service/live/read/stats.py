"""A problem's jobs by state, and a summary of the events of a period."""

from array import array
from collections import Counter
from collections.abc import Sequence

import numpy as np

from reassign.hosting import EVENT_TYPES, JobCounts
from reassign_service.live import clock
from reassign_service.live.documents import position_of
from reassign_service.live.read.event_log import EventLog
from reassign_service.live.read.reader import Reader
from reassign_service.resources.threads import in_thread, in_thread_if, stop_if_unwanted
from reassign_service.store.base import Head
from reassign_service.wire.events import TYPE_PREFIX, Durations, Stats

_MOST_INLINE_JOBS = 2000


async def count_jobs(reader: Reader) -> tuple[JobCounts, Head]:
    async with reader.current_problem() as (problem, head):
        return await in_thread_if(len(problem.ids("job")) > _MOST_INLINE_JOBS, problem.job_counts), head


def age_of(added_at: float) -> float:
    """The replicas' clocks may differ a little, which must not make it negative."""
    return max(clock.now() / 1e6 - added_at, 0.0)


async def read_stats(reader: Reader, log: EventLog, since: float, until: float) -> Stats:
    """The period is in seconds since 1970."""
    jobs, head = await count_jobs(reader)
    start, end = round(since * 1e6), round(until * 1e6)
    by_type = Counter(dict.fromkeys(EVENT_TYPES, 0))
    waits = array("d")
    async for page in log.during(start, end):
        stop_if_unwanted()
        events = [logged.event for logged in page if logged.revision <= head.revision]
        by_type.update(event.type for event in events)
        waits.extend(event.waited for event in events if event.waited is not None)
    return {
        **position_of(head),
        "jobs": {str(state): count for state, count in jobs.by_state.items()},
        "oldest_unaccepted_seconds": None if jobs.oldest_added_at is None else age_of(jobs.oldest_added_at),
        "events": {TYPE_PREFIX + type: count for type, count in by_type.items()},
        "acceptance_seconds": await in_thread(_summary, waits),
        "complete": await log.has_all_since(start),
    }


def _summary(seconds: Sequence[float]) -> Durations:
    if not seconds:
        return Durations(count=0, mean=None, median=None, p90=None, p99=None, max=None)
    median, p90, p99, longest = np.percentile(seconds, [50, 90, 99, 100]).tolist()
    return Durations(count=len(seconds), mean=float(np.mean(seconds)), median=median, p90=p90, p99=p99, max=longest)
