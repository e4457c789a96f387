"""The hub labels of one side's lines, from which travel times on a network are computed as they are needed.

A line's label lists hubs, each with the seconds between it and the line's location. The quickest path from a worker
to a job passes a hub that is in both labels (Abraham, Delling, Goldberg and Werneck, 2012).
"""

from typing import NamedTuple, Protocol

import numpy as np

from reassign._jit import Bundle, Record, Records, inline, kernel, step
from reassign.array_types import Floats, Integers, ShortIntegers
from reassign.costs.storage.edges import Span

TIME_BITS = 34
"""Every time in a label is a multiple of 2 to the power of minus this. So sums are exact, and ties stay ties."""


class Labels(NamedTuple):
    """The labels of some locations, one after the other."""

    starts: Integers
    """Where each begins, and last where they end."""
    hubs: ShortIntegers
    """They ascend within each label."""
    times: Floats
    """Each includes the way between the location and the network."""


class Labeller(Protocol):
    """What a table of costs asks of a network."""

    @property
    def hub_count(self) -> int: ...

    def labels(self, locations: Floats, profiles: Integers, is_origin: bool) -> Labels:
        """Each location has the labels of the profiles whose bits are set, and NaN has none."""
        ...


class LabelPool(Record):
    top: int
    """Everything from here on is free."""
    shortfall: int
    """How much more room a copy would need for the last store, if that failed."""


class LineLabels(Bundle):
    spans: Records[Span]
    hubs: ShortIntegers
    """They ascend within each span."""
    times: Floats
    pool: LabelPool
    profiles: Integers
    """By slot, a bit for a worker's profile."""
    time_by_hub: Floats
    """This holds one label while a whole line is measured, and is otherwise infinite."""


def new_line_labels(slots: int, pool_size: int, hub_count: int) -> LineLabels:
    return LineLabels(
        spans=Span.array(slots),
        hubs=np.empty(pool_size, np.int32),
        times=np.empty(pool_size),
        pool=LabelPool.new(),
        profiles=np.ones(slots, np.int64),
        time_by_hub=np.full(hub_count, np.inf),
    )


@inline
def _room_for(length: int) -> int:
    return length + length // 8 + 4 if length else 0


@kernel
def size_of_copy(labels: LineLabels, slots: Integers) -> int:
    """The pool that these lines' labels need, with room for the last store that failed, and for later ones."""
    needed = labels.pool.shortfall
    for slot in slots:
        needed += _room_for(labels.spans[slot].length)
    return needed + needed // 4 + 256


def copy_of_labels(labels: LineLabels, slots: Integers, slot_count: int) -> LineLabels:
    """Labels for so many slots, of which the first have those of these lines."""
    copy = new_line_labels(slot_count, size_of_copy(labels, slots), 0)
    copy.replace(time_by_hub=labels.time_by_hub)
    copy.profiles[: len(slots)] = labels.profiles[slots]
    _copy_spans(labels, slots, copy)
    return copy


def enlarged_labels(labels: LineLabels, slots: int) -> LineLabels:
    """The labels themselves, if they lack no room."""
    if slots == len(labels.spans) and not labels.pool.shortfall:
        return labels
    return copy_of_labels(labels, np.arange(len(labels.spans)), slots)


@inline
def _room_to_move_to(labels: LineLabels, slot: int, length: int) -> int:
    """The room that a label needs at the top, or 0 if it fits where the old one is."""
    return 0 if length <= labels.spans[slot].room else _room_for(length)


@step
def _store(labels: LineLabels, slot: int, hubs: ShortIntegers, times: Floats) -> None:
    span = labels.spans[slot]
    room = _room_to_move_to(labels, slot, len(hubs))
    if room:
        span.start = labels.pool.top
        span.room = room
        labels.pool.top += room
    span.length = len(hubs)
    for k in range(len(hubs)):
        labels.hubs[span.start + k] = hubs[k]
        labels.times[span.start + k] = times[k]


@kernel
def _copy_spans(source: LineLabels, slots: Integers, target: LineLabels) -> None:
    for k in range(len(slots)):
        start = source.spans[slots[k]].start
        stop = start + source.spans[slots[k]].length
        _store(target, k, source.hubs[start:stop], source.times[start:stop])


@kernel
def store_labels(labels: LineLabels, slots: Integers, starts: Integers, hubs: ShortIntegers, times: Floats) -> bool:
    """Returns False, with nothing changed, if the pool lacks room."""
    needed = needed_in_copy = 0
    for k in range(len(slots)):
        length = starts[k + 1] - starts[k]
        needed += _room_to_move_to(labels, slots[k], length)
        needed_in_copy += _room_for(length) if length > _room_for(labels.spans[slots[k]].length) else 0
    if labels.pool.top + needed > len(labels.hubs):
        labels.pool.shortfall = needed_in_copy + 1
        return False
    labels.pool.shortfall = 0
    for k in range(len(slots)):
        _store(labels, slots[k], hubs[starts[k] : starts[k + 1]], times[starts[k] : starts[k + 1]])
    return True


@step
def time_between(near: LineLabels, far: LineLabels, x: int, y: int) -> float:
    """Merge two labels. The time is infinite if either line has no location."""
    here = np.uint64(near.spans[x].start)
    there = np.uint64(far.spans[y].start)
    end_of_near = here + np.uint64(near.spans[x].length)
    end_of_far = there + np.uint64(far.spans[y].length)
    least = np.inf
    while here < end_of_near and there < end_of_far:
        first = near.hubs[here]
        second = far.hubs[there]
        through_hub = near.times[here] + far.times[there] if first == second else np.inf
        least = through_hub if through_hub < least else least  # noqa: FURB136 (min would also test for NaN)
        here += np.uint64(first <= second)
        there += np.uint64(second <= first)
    return least


@step
def times_from(near: LineLabels, far: LineLabels, x: int, times: Floats) -> None:
    """Fill in the times between x and the first so many far slots."""
    own = near.spans[x]
    for entry in range(own.start, own.start + own.length):
        near.time_by_hub[near.hubs[entry]] = near.times[entry]
    for y in range(len(times)):
        span = far.spans[y]
        least = np.inf
        for entry in range(span.start, span.start + span.length):
            through_hub = near.time_by_hub[np.uint64(far.hubs[np.uint64(entry)])] + far.times[np.uint64(entry)]
            least = through_hub if through_hub < least else least  # noqa: FURB136
        times[y] = least
    for entry in range(own.start, own.start + own.length):
        near.time_by_hub[near.hubs[entry]] = np.inf


@kernel
def longest_time(labels: LineLabels) -> float:
    """The greatest time between a line and one of its hubs."""
    longest = 0.0
    for span in labels.spans:
        for entry in range(span.start, span.start + span.length):
            longest = max(longest, labels.times[entry])
    return longest
