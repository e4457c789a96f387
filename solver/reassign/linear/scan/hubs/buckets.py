"""For each hub, a bucket of one side's lines that have it in their labels.

A bucket is a binary heap: the highest level first, and then the least key. An entry's key is the line's part of a
pair's cost, less its potential. Adding the other line's part bounds the reduced cost of their pair through that hub,
so a scan reads only the top of each heap.

Invariant: no key is above its true value, unless its line is on the queue. A potential that rises puts its line on the
queue. One that falls costs nothing, until a scan meets one of its keys and mends that.
"""

from typing import TypeVar, cast

import numpy as np

from reassign._jit import Bundle, Int32, Record, Records, array_view, inline, step, whole_to_integer
from reassign.array_types import Flags, Floats, Integers, ShortIntegers
from reassign.costs import measuring
from reassign.costs.storage import edges
from reassign.costs.storage.labels import TIME_BITS, LineLabels
from reassign.costs.storage.points import ANY_TIME, cost_of_distance
from reassign.linear.core.fixed_point import DOUBT, LIMIT, scaled_cost
from reassign.linear.core.line import ABSENT, UNREACHED
from reassign.linear.core.scanner import SCANNING
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.scan.measured import CELLS_PER_CANDIDATE, Rescans, new_rescans
from reassign.linear.scan.twins import new_twins

EXACT_BELOW = 2.0 ** (52 - TIME_BITS)
"""Two times below this add up without rounding."""
# Each of these takes as long as reading so many cells of a block.
CELLS_PER_HUB = 8
CELLS_PER_ENTRY = 20
_ROUNDING = 1 << 10  # A speed or a delay rounds a cost by fewer units than this.


Item = TypeVar("Item", bound=Record)


class Entry(Record):
    key: int
    level: int
    time: float
    slot: Int32
    index: Int32
    """Where it is in the side's pool of labels."""


class Bucket(Record):
    start: Int32
    length: Int32
    room: Int32
    hub: Int32
    search: int
    """The search in which `leader` was chosen. See `scans`."""
    leader_distance: int
    leader_time: float
    leader: int


class BucketsHeader(Record):
    buckets: int
    """How many are in use. The first is always empty, and stands for every hub that no line has."""
    top: int
    """The entries from here on are free."""
    queued: int
    search: int
    scale: float
    """This and the next three are the values for which the keys were made."""
    extra_scale: float
    fastest: float
    travel_cost: float
    is_filled: bool
    has_long_times: bool


class Buckets(Bundle):
    header: BucketsHeader
    bucket_of: ShortIntegers
    """By hub."""
    buckets: Records[Bucket]
    entries: Records[Entry]
    node_of: ShortIntegers
    """Beside the pool of labels, where each entry is in its heap. The root is node 1."""
    deduction: Integers
    """By slot, what is taken off its keys: its potential and any discount, less a worker's delay. It may be ABSENT."""
    least_deduction: Integers
    """By slot, the least deduction that any of its keys was made with."""
    is_filed: Flags
    is_queued: Flags
    queue: Integers
    rescans: Rescans
    twins: Integers


buckets_of = SCANNING.state_reader(Buckets)


def _unset(kind: type[Item], length: int) -> Records[Item]:
    """Much of the room is never used, and clearing it would take as long as a solve."""
    return cast(Records[Item], np.empty(length, np.asarray(kind.array(0)).dtype))


def new_buckets(labels: LineLabels) -> Buckets:
    """There is room for as many entries as the labels can hold, so filling them never fails."""
    slots = len(labels.spans)
    pool = len(labels.hubs)
    hubs = len(labels.time_by_hub)
    buckets = _unset(Bucket, 1 + min(hubs, pool))
    buckets[0] = Bucket.new()
    return Buckets(
        header=BucketsHeader.new(buckets=1, search=1),
        bucket_of=np.zeros(hubs, np.int32),
        buckets=buckets,
        entries=_unset(Entry, pool + pool // 8),
        node_of=np.empty(pool, np.int32),
        deduction=np.full(slots, ABSENT),
        least_deduction=np.full(slots, ABSENT),
        is_filed=np.zeros(slots, np.bool_),
        is_queued=np.zeros(slots, np.bool_),
        queue=np.empty(slots, np.int64),
        rescans=new_rescans(slots),
        twins=new_twins(),
    )


def bytes_for_buckets(pool: int, hubs: int) -> int:
    """What `new_buckets` takes for so large a pool of labels, beside its share for each slot."""
    return 4 * (hubs + pool) + Bucket.array(1).nbytes * min(hubs, pool) + Entry.array(1).nbytes * (pool + pool // 8)


# Keys


@inline
def _units_down(side: Side, seconds: float) -> int:
    """They are cut at LIMIT, so that the parts of a cost add up to no more than CLAMP."""
    units = scaled_cost(side.fixed_point, seconds if seconds < EXACT_BELOW else seconds * (1 - DOUBT))
    return whole_to_integer(np.floor(units if units < LIMIT else float(LIMIT)))


@inline
def travel_cost_in_use(side: Side) -> float:
    """It is negative while no job has a ready time."""
    geometry = side.costs.points.geometry
    return geometry.travel_cost if geometry.with_ready else -1.0


@inline
def has_usual_speed(side: Side, x: int) -> bool:
    points = side.costs.points
    return not points.geometry.with_speed or bool(points.speeds[x] == 1 and points.delays[x] == 0)


@step
def _part_with_ready_times(side: Side, x: int, time: float) -> int:
    """A worker who is early loses only the cost of its travel, so that is all that its part can count on."""
    points = side.costs.points
    weight = points.geometry.travel_cost
    if not is_jobs(side):
        return _units_down(side, min(weight, 1.0) * time / points.speeds[x] * (1 - DOUBT))
    travel = time / max(points.geometry.fastest, 1.0)
    ready_in = points.ready_in[x]
    return _units_down(
        side, (travel if ready_in == ANY_TIME else max(travel, ready_in) + weight * travel) * (1 - DOUBT)
    )


@inline
def part_of(side: Side, x: int, time: float) -> int:
    """At least what the time between a line and a hub adds to a cost. A job's may be covered by the fastest worker."""
    points = side.costs.points
    if points.geometry.with_ready:
        return _part_with_ready_times(side, x, time)
    if not points.geometry.with_speed:
        return _units_down(side, time)
    speed = points.geometry.fastest if is_jobs(side) else points.speeds[x]
    return _units_down(side, (time if time < EXACT_BELOW else time * (1 - DOUBT)) / speed)


@inline
def delay_of(side: Side, x: int) -> int:
    """At least what a worker's delay adds to a cost, with all that its speed and delay may lose to rounding."""
    if side.costs.points.geometry.with_ready or has_usual_speed(side, x):
        return 0
    return _units_down(side, side.costs.points.delays[x]) - _ROUNDING


@inline
def key_of(side: Side, x: int, time: float) -> int:
    deduction = buckets_of(side).deduction[x]
    return UNREACHED if deduction == ABSENT else int(part_of(side, x, time) - deduction)


# One heap


@inline
def _precedes(level: int, key: int, other: Entry) -> bool:
    return (level > other.level) | ((level == other.level) & (key < other.key))


@inline
def _put(state: Buckets, position: int, node: int, source: int) -> None:
    state.entries[np.uint64(position)] = state.entries[np.uint64(source)]
    state.node_of[np.uint64(state.entries[np.uint64(position)].index)] = node


@step
def settle(state: Buckets, bucket: Bucket, node: int, may_rise: bool) -> None:
    """Move an entry whose key or level is new to where it belongs."""
    entries = state.entries
    before_root = bucket.start - 1
    moving = entries[before_root + node]
    key, level, time, slot, index = moving.key, moving.level, moving.time, moving.slot, moving.index
    start = node
    while may_rise and node > 1 and _precedes(level, key, entries[before_root + node // 2]):
        _put(state, before_root + node, node, before_root + node // 2)
        node //= 2
    while node >= start and 2 * node <= bucket.length:
        child = 2 * node
        if child < bucket.length:
            sibling = entries[before_root + child + 1]
            child += _precedes(sibling.level, sibling.key, entries[before_root + child])
        first = entries[before_root + child]
        if first.level < level or (first.level == level and first.key >= key):
            break
        _put(state, before_root + node, node, before_root + child)
        node = child
    if node != start:
        target = entries[before_root + node]
        target.key, target.level, target.time, target.slot, target.index = key, level, time, slot, index
        state.node_of[index] = node


@inline
def next_entry(far: Side, bucket: Bucket, node: int, level: int, limit: int) -> tuple[int, int]:
    """From this node on, in preorder, find an entry that is above this level, or at it with a key below the limit.

    Returns its node or 0, and the least key at this level that was passed over. Go on from twice the node.
    """
    state = buckets_of(far)
    least_skipped = UNREACHED
    while node:
        if node <= bucket.length:
            entry = state.entries[np.uint64(bucket.start + node - 1)]
            if entry.level > level:
                break
            if entry.level == level and entry.key < limit:
                true_key = key_of(far, entry.slot, entry.time)
                if true_key <= entry.key:
                    break
                entry.key = true_key
                state.least_deduction[entry.slot] = state.deduction[entry.slot]
                settle(state, bucket, node, False)
                far.counters.cells += CELLS_PER_CANDIDATE
                continue
            if entry.level == level:
                least_skipped = min(least_skipped, entry.key)
        while node % 2:
            node //= 2
        node += node > 0
    return node, least_skipped


@inline
def entry_at(far: Side, bucket: Bucket, node: int) -> Entry:
    return buckets_of(far).entries[np.uint64(bucket.start + node - 1)]


@inline
def bucket_at(near: Side, far: Side, index: int) -> Bucket:
    """The far side's bucket for an entry of the near side's pool of labels."""
    state = buckets_of(far)
    return state.buckets[np.uint64(state.bucket_of[np.uint64(near.costs.labels.hubs[np.uint64(index)])])]


@inline
def cost_through_hub(near: Side, far: Side, x: int, time: float, entry: Entry) -> float:
    """What a pair would cost by way of one hub, or infinity if it has an override. `note_positions` comes first.

    That is its true cost at the best hub, and more at the others. So no labels need be merged.
    """
    if edges.is_noted(near.costs.edges, far.costs.edges, x, entry.slot):
        return np.inf
    return cost_of_distance(near.costs.points, far.costs.points, x, entry.slot, time + entry.time)


@inline
def is_maximising(side: Side) -> bool:
    """Hubs bound a time only from below, so every pair of a line must then be read."""
    return side.costs.points.geometry.sign < 0


@array_view
def measured_line(near: Side, far: Side, x: int) -> Floats:
    costs = far.costs.changes.wanted_costs[: extent_of(far)]
    measuring.measure_line(near.costs, far.costs, x, costs)
    near.counters.cells += CELLS_PER_ENTRY * len(costs)
    return costs
