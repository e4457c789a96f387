"""How fast each worker is, when and from where it can set out, and when each job is ready.

A table of costs knows no clock. It is told how long each line still has to wait, and where each worker sets out.
"""

from collections.abc import Collection
from typing import NamedTuple, TypeAlias

import numpy as np

from reassign.array_types import WORKERS, Floats, Integers
from reassign.costs.storage.points import ANY_TIME
from reassign.costs.table import CostTable
from reassign.history import History
from reassign.schema.columns import FieldColumns
from reassign.schema.settings import Settings

Location: TypeAlias = tuple[float, float]


class Timing(NamedTuple):
    """These are a worker's fields."""

    speed: float = 1.0
    delay: float = 0.0
    free_at: float | None = None
    free_location: Location | None = None


_USUAL = Timing()


def _slots(slots: Collection[int]) -> Integers:
    return np.fromiter(slots, np.int64, len(slots))


class Timetable:
    """All of this is kept without a metric too, since one may come. Lines are known by their slots."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.timings: dict[int, Timing] = {}
        """This leaves out the usual one."""
        self._free_at: dict[int, float] = {}
        self._ready_at: dict[int, float] = {}
        self._now = 0.0
        self.times_to_come = 0
        """How many times are after `now`. While there is none, no cost depends on the clock."""
        self.own_locations: dict[int, Location] = {}
        """Those of the workers that the table has at their `free_location`. NaN stands for none."""

    # Changing

    def load(self, workers: FieldColumns, jobs: FieldColumns) -> None:
        """Take the fields of all the first lines of a problem."""
        rows = zip(*(workers[name] for name in Timing._fields), strict=True)
        timings = {worker: tuple.__new__(Timing, row) for worker, row in enumerate(rows) if row != _USUAL}
        self._history.put_all(self.timings, timings)
        self._history.put_all(self._free_at, workers.unusual("free_at"))
        self._history.put_all(self._ready_at, jobs.unusual("ready_at"))
        self._count_times_to_come()

    def set_timing(self, worker: int, timing: Timing) -> bool:
        """Returns whether it is new."""
        if timing == self.timings.get(worker, _USUAL):
            return False
        self._history.put(self.timings, worker, None if timing == _USUAL else timing)
        self._set_time(self._free_at, worker, timing.free_at)
        return True

    def set_ready_at(self, job: int, time: float | None) -> bool:
        """Returns whether it is new."""
        return self._set_time(self._ready_at, job, time)

    def _set_time(self, times: dict[int, float], slot: int, time: float | None) -> bool:
        before = times.get(slot)
        if time == before:
            return False
        self._history.put(times, slot, time)
        more = (time is not None and time > self._now) - (before is not None and before > self._now)
        self._history.assign(self, "times_to_come", self.times_to_come + more)
        return True

    def set_now(self, now: float) -> None:
        if now != self._now:
            self._history.assign(self, "_now", now)
            self._count_times_to_come()

    def _count_times_to_come(self) -> None:
        times = np.array([*self._free_at.values(), *self._ready_at.values()])
        self._history.assign(self, "times_to_come", int(np.count_nonzero(times > self._now)))

    def keep_own_locations(self, workers: Integers, locations: Floats) -> tuple[Integers, Floats]:
        """Take the new locations of those workers that set out from elsewhere, and return the others."""
        own = self.own_locations
        is_elsewhere = np.fromiter(map(own.__contains__, workers.tolist()), np.bool_, len(workers))
        pairs = zip(*locations[is_elsewhere].T.tolist(), strict=True)
        self._history.put_all(own, dict(zip(workers[is_elsewhere].tolist(), pairs, strict=True)))
        return workers[~is_elsewhere], locations[~is_elsewhere]

    def forget_own_locations(self) -> None:
        self._history.assign(self, "own_locations", {})

    # Telling a table

    def write_workers(self, table: CostTable, workers: Collection[int], is_only_clock: bool = False) -> None:
        """With `is_only_clock`, nothing but the clock has changed since they were last written."""
        now = self._now
        timings = [self.timings.get(worker, _USUAL) for worker in workers]
        speeds = [timing.speed for timing in timings]
        delays = [delay if free_at is None else delay + max(free_at - now, 0.0) for _, delay, free_at, _ in timings]
        table.locations.set_speeds(_slots(workers), np.array(speeds), np.array(delays))
        origins = {}
        for worker, (_, _, free_at, free_location) in zip(workers, timings, strict=True):
            if free_location and free_at is not None and free_at > now:
                if worker not in self.own_locations:
                    self._history.put(self.own_locations, worker, table.locations.of_line(WORKERS, worker))
                elif is_only_clock:
                    continue
                origins[worker] = free_location
            elif worker in self.own_locations:
                origins[worker] = self.own_locations[worker]
                self._history.put(self.own_locations, worker, None)
        if origins:
            table.locations.move_lines(WORKERS, _slots(origins), np.array(list(origins.values())))

    def write_jobs(self, table: CostTable, jobs: Collection[int]) -> None:
        ready_at = np.array([self._ready_at.get(job, np.nan) for job in jobs])
        seconds = np.where(np.isnan(ready_at), ANY_TIME, np.maximum(ready_at - self._now, 0.0))
        table.locations.set_ready_times(_slots(jobs), seconds)

    def write_clock(self, table: CostTable, settings: Settings) -> None:
        """Write all that depends on `now` and `travel_cost`."""
        table.locations.set_travel_cost(settings.travel_cost)
        self.write_workers(table, self._free_at, is_only_clock=True)
        self.write_jobs(table, self._ready_at)

    def write_all(self, table: CostTable, settings: Settings) -> None:
        table.locations.set_travel_cost(settings.travel_cost)
        self.write_workers(table, self.timings)
        self.write_jobs(table, self._ready_at)

    def clear(self, table: CostTable) -> None:
        workers = _slots(self.timings)
        table.locations.set_speeds(workers, np.ones(len(workers)), np.zeros(len(workers)))
        table.locations.set_ready_times(_slots(self._ready_at), np.full(len(self._ready_at), ANY_TIME))
