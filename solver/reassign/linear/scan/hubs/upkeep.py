"""Keep the buckets in step with the potentials and the labels. The work waits until they are next read."""

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import Floats, Integers
from reassign.costs.storage import edges
from reassign.costs.storage.points import is_many, place_all, place_point
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import units_up
from reassign.linear.core.line import ABSENT
from reassign.linear.core.matching import has_left_previous_partner
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.side import Side
from reassign.linear.scan.hubs.buckets import (
    CELLS_PER_HUB,
    EXACT_BELOW,
    Bucket,
    Buckets,
    bucket_at,
    buckets_of,
    delay_of,
    entry_at,
    key_of,
    settle,
    travel_cost_in_use,
)
from reassign.linear.scan.measured import place_one_by_one

_CELLS_PER_REFILED_ENTRY = 20
_CELLS_PER_FILLED_ENTRY = 8


@inline
def _enqueue(state: Buckets, x: int) -> None:
    if not state.is_queued[x]:
        state.is_queued[x] = True
        state.queue[state.header.queued] = x
        state.header.queued += 1


@inline
def _deduction_of(side: Side, x: int) -> int:
    if not takes_part(side, x):
        return ABSENT
    discount = units_up(side.fixed_point, side.fixed_point.switch_cost) if has_left_previous_partner(side, x) else 0
    return int(side.potential[x] + discount - delay_of(side, x))


@kernel
def follow_potential(side: Side, x: int) -> None:
    state = buckets_of(side)
    state.header.is_filled &= state.header.travel_cost == travel_cost_in_use(side)  # A delay counts only without one.
    state.deduction[x] = _deduction_of(side, x)
    if state.deduction[x] > state.least_deduction[x]:
        _enqueue(state, x)


@kernel
def follow_all_lines(side: Side) -> None:
    buckets_of(side).header.is_filled = False


@kernel
def follow_traits(side: Side, x: int) -> None:
    _enqueue(buckets_of(side), x)


# One line


@step
def _unfile(side: Side, x: int) -> None:
    state = buckets_of(side)
    span = side.costs.labels.spans[x]
    for index in range(span.start, span.start + span.length):
        bucket = bucket_at(side, side, index)
        node = state.node_of[index]
        bucket.length -= 1
        if node <= bucket.length:
            state.entries[bucket.start + node - 1] = state.entries[bucket.start + bucket.length]
            state.node_of[entry_at(side, bucket, node).index] = node
            settle(state, bucket, node, True)
    state.is_filed[x] = False


@kernel
def place(side: Side, x: int, first: float, second: float) -> None:
    """The line still has its old label, and gets the new one before the buckets are next read."""
    state = buckets_of(side)
    if state.header.is_filled and state.is_filed[x]:
        _unfile(side, x)
    _enqueue(state, x)
    place_point(side.costs.points, x, first, second)


def place_many(side: Side, slots: Integers, locations: Floats) -> None:
    if is_many(side.costs.points, len(slots)):
        buckets_of(side).header.is_filled = False
        place_all(side.costs.points, slots, locations)
    else:
        place_one_by_one(side, slots, locations)


@inline
def _open_bucket(state: Buckets, hub: int) -> None:
    bucket = state.buckets[state.header.buckets]
    bucket.start = bucket.length = bucket.room = bucket.search = 0
    bucket.hub = hub
    state.bucket_of[hub] = state.header.buckets
    state.header.buckets += 1


@inline
def _make_room(state: Buckets, hub: int) -> bool:
    """Let a hub's bucket take one more entry. Returns False if the buckets must be filled anew for that."""
    if not state.bucket_of[hub]:
        if state.header.buckets == len(state.buckets):
            return False
        _open_bucket(state, hub)
    bucket = state.buckets[state.bucket_of[hub]]
    if bucket.length < bucket.room:
        return True
    top = state.header.top
    room = bucket.length + bucket.length // 2 + 2
    if top + room > len(state.entries):
        return False
    for k in range(bucket.length):
        state.entries[top + k] = state.entries[bucket.start + k]
    bucket.start = top
    bucket.room = room
    state.header.top += room
    return True


@inline
def _write_entry(side: Side, bucket: Bucket, node: int, x: int, index: int) -> None:
    state = buckets_of(side)
    entry = entry_at(side, bucket, node)
    entry.time = side.costs.labels.times[np.uint64(index)]
    entry.key = key_of(side, x, entry.time)
    entry.level = side.rules[x].level
    entry.slot = x
    entry.index = index
    state.node_of[np.uint64(index)] = node
    state.header.has_long_times |= entry.time >= EXACT_BELOW


@step
def _file(side: Side, x: int) -> bool:
    """Give a line its true keys, and if need be its entries. Returns False if there is no room for those."""
    state = buckets_of(side)
    span = side.costs.labels.spans[x]
    for index in range(span.start, span.start + span.length):
        if not (state.is_filed[x] or _make_room(state, side.costs.labels.hubs[index])):
            return False
        bucket = bucket_at(side, side, index)
        bucket.length += not state.is_filed[x]
        node = state.node_of[index] if state.is_filed[x] else bucket.length
        _write_entry(side, bucket, node, x, index)
        settle(state, bucket, node, True)
    state.is_filed[x] = True
    state.least_deduction[x] = state.deduction[x]
    side.counters.cells += _CELLS_PER_REFILED_ENTRY * span.length
    return True


# All lines


@step
def _lay_out_buckets(side: Side) -> int:
    """Give each hub in use an empty bucket, and share half of the spare room among them. Returns the entries."""
    state = buckets_of(side)
    labels = side.costs.labels
    for number in range(1, state.header.buckets):
        state.bucket_of[state.buckets[number].hub] = 0
    state.header.buckets = 1
    total = 0
    for span in labels.spans:
        total += span.length
        for index in range(span.start, span.start + span.length):
            if not state.bucket_of[np.uint64(labels.hubs[np.uint64(index)])]:
                _open_bucket(state, labels.hubs[index])
            bucket_at(side, side, index).room += 1
    spare = (len(state.entries) - total) // 2
    state.header.top = 0
    for bucket in state.buckets[1 : state.header.buckets]:
        bucket.start = state.header.top
        bucket.room += bucket.room * spare // total
        state.header.top += bucket.room
    return total


@step
def _fill(side: Side) -> None:
    state = buckets_of(side)
    header = state.header
    side.counters.cells += _CELLS_PER_FILLED_ENTRY * _lay_out_buckets(side)
    header.has_long_times = False
    for x in range(len(side.lines)):
        state.deduction[x] = state.least_deduction[x] = _deduction_of(side, x)
        state.is_filed[x] = True
        state.is_queued[x] = False
        span = side.costs.labels.spans[x]
        for index in range(span.start, span.start + span.length):
            bucket = bucket_at(side, side, index)
            bucket.length += 1
            _write_entry(side, bucket, bucket.length, x, index)
    for bucket in state.buckets[1 : header.buckets]:
        for node in range(bucket.length // 2, 0, -1):
            settle(state, bucket, node, False)
    header.queued = 0
    header.scale = side.fixed_point.scale
    header.extra_scale = side.fixed_point.extra_scale
    header.fastest = side.costs.points.geometry.fastest
    header.travel_cost = travel_cost_in_use(side)
    header.is_filled = True


@inline
def _must_be_filled(side: Side) -> bool:
    header = buckets_of(side).header
    has_same_unit = header.scale == side.fixed_point.scale and header.extra_scale == side.fixed_point.extra_scale
    has_same_parts = header.fastest == side.costs.points.geometry.fastest
    has_same_parts &= header.travel_cost == travel_cost_in_use(side)
    return not (header.is_filled and has_same_unit and has_same_parts) or 2 * header.queued > len(side.lines)


@kernel
def review(near: Side, far: Side) -> None:
    """Make the invariant hold for all the far lines."""
    state = buckets_of(far)
    has_room = not _must_be_filled(far)
    while has_room and state.header.queued:
        state.header.queued -= 1
        x = state.queue[state.header.queued]
        state.is_queued[x] = False
        has_room = _file(far, x)
    if not has_room:
        _fill(far)


@inline
def prepare_to_read(near: Side, far: Side, x: int) -> None:
    if buckets_of(far).header.queued or _must_be_filled(far):
        scanner.review(near, far)
    edges.note_positions(near.costs.edges, far.costs.edges, x)
    near.counters.cells += CELLS_PER_HUB * near.costs.labels.spans[x].length
