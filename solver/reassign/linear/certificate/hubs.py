"""List every pair on a network that could have a negative slack, without looking at all pairs.

This shares no bound with the repair. It takes only the labels, and sorts the workers of each hub afresh.
"""

from collections.abc import Iterator

import numpy as np

from reassign._jit import Bundle, kernel
from reassign.array_types import Floats, Integers
from reassign.costs.storage.labels import TIME_BITS
from reassign.costs.storage.points import ANY_TIME
from reassign.linear.core.fixed_point import CLAMP, exponent_of
from reassign.linear.core.line import ABSENT
from reassign.linear.core.side import Side

_PAIRS_AT_ONCE = 1 << 16
_DOUBT = 2.0**-36  # This is far more than the floats can be wrong by, relative to their sizes.


class _Entries(Bundle):
    """The entries of one side's labels, for the lines that take part."""

    slots: Integers
    hubs: Integers
    levels: Integers
    values: Integers
    """At least how many units the line's half of a path adds, less its potential."""


def _least_costs(side: Side, slots: Integers, seconds: Floats) -> Floats:
    """At least what these lines add to a cost, with so many seconds between them and a hub."""
    points = side.costs.points
    weight = points.geometry.travel_cost
    if side.costs.header.is_jobs:
        travel = seconds / max(points.geometry.fastest, 1.0)
        ready_in = points.ready_in[slots]
        return np.where(ready_in == ANY_TIME, travel, np.maximum(travel, ready_in) + weight * travel)
    travel = seconds / points.speeds[slots]
    return min(weight, 1.0) * travel if points.geometry.with_ready else points.delays[slots] + travel


def _entries_of(side: Side) -> _Entries:
    labels = side.costs.labels
    points = side.costs.points
    lengths = np.where(side.potential == ABSENT, 0, labels.spans["length"]).astype(np.int64)
    slots = np.repeat(np.arange(len(lengths)), lengths)
    indices = np.repeat(labels.spans["start"] - (np.cumsum(lengths) - lengths), lengths) + np.arange(len(slots))
    seconds = labels.times[indices]
    is_exact = seconds < 2.0 ** (52 - TIME_BITS)
    if points.geometry.with_speed or points.geometry.with_ready:
        is_exact[:] = False
        seconds = _least_costs(side, slots, seconds)
    with np.errstate(over="ignore", under="ignore"):
        units = np.ldexp(np.where(is_exact, seconds, seconds * (1 - _DOUBT)), exponent_of(side.fixed_point))
    values = np.floor(np.minimum(units, CLAMP / 2)).astype(np.int64) - side.potential[slots]
    hubs = labels.hubs[indices].astype(np.int64)
    return _Entries(slots=slots, hubs=hubs, levels=side.rules["level"][slots], values=values)


@kernel
def _list_suspects(workers: _Entries, jobs: _Entries, starts: Integers, first: int, found: Integers) -> tuple[int, int]:
    """List pairs for the jobs' entries from `first` on. Returns the next entry, and the count."""
    count = 0
    for own in range(first, len(jobs.slots)):
        if count >= _PAIRS_AT_ONCE:
            return own, count
        other = starts[own]
        while other < len(workers.slots) and workers.hubs[other] == jobs.hubs[own]:
            levels = workers.levels[other] + jobs.levels[own]
            if levels < 0 or (levels == 0 and workers.values[other] >= -jobs.values[own]):
                break
            found[count, 0] = workers.slots[other]
            found[count, 1] = jobs.slots[own]
            count += 1
            other += 1
    return len(jobs.slots), count


def suspect_pairs(workers: Side, jobs: Side) -> Iterator[tuple[Integers, Integers]]:
    """In parts, some workers and their jobs. Every other pair has an override or a discount, or no negative slack."""
    if jobs.costs.points.geometry.sign < 0:  # Hubs bound a time only from below.
        all_jobs = np.arange(jobs.costs.header.extent)
        for worker in range(workers.costs.header.extent):
            yield np.full(len(all_jobs), worker), all_jobs
        return
    unsorted = _entries_of(workers)
    order = np.lexsort((unsorted.values, -unsorted.levels, unsorted.hubs))
    of_workers = _Entries(**{name: getattr(unsorted, name)[order] for name in _Entries.__annotations__})
    of_jobs = _entries_of(jobs)
    starts = np.searchsorted(of_workers.hubs, of_jobs.hubs)
    found = np.empty((len(workers.lines) + _PAIRS_AT_ONCE, 2), np.int64)
    first = 0
    while first < len(starts):
        first, count = _list_suspects(of_workers, of_jobs, starts, first, found)
        rows, columns = np.divmod(np.unique(found[:count, 0] << 32 | found[:count, 1]), 1 << 32)
        yield rows, columns
