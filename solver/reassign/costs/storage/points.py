"""One side's points in a k-d tree, from which costs are computed as they are needed.

The tree is complete and never changes its shape: node 1 is the root, and the children of node k are 2k and 2k + 1.
Each leaf has room for LEAF_SIZE points. A point that moves goes to the leaf in whose cell it now lies. If that is
full, the smallest subtree with enough room is built anew, as in a packed-memory array. So the tree stays as good as a
fresh one however far its points drift.

Invariant: each node's box is the smallest that holds its points. Only this bears on exactness.
"""

import math
from itertools import accumulate

import numpy as np

from reassign._jit import LEAF_SIZE, Bundle, Int32, Record, Records, inline, kernel, step
from reassign.array_types import NONE, Floats, Integers, ShortIntegers
from reassign.costs.storage.distances import Geometry, Point, distance_of_chord, point_at
from reassign.threads import count_parts, map_in_threads

ROOT = 1
ANY_TIME = -1.0
_CELLS_PER_BUILT_POINT = 150  # Building a tree takes as long as reading so many cells of a block, for each point.
_ROOT_FILL = 0.75  # The whole tree is at most so full. A leaf may be full, and the nodes between take shares between.


class Node(Record):
    low_x: float
    low_y: float
    low_z: float
    high_x: float
    high_y: float
    high_z: float
    split: float
    """Along `axis`, the first child's points are at most this, and the second's are at least this."""
    axis: Int32
    count: Int32


class Points(Bundle):
    geometry: Geometry
    locations: Floats
    """By slot, the two numbers that were given, or NaN."""
    by_slot: Floats
    """By slot, the three coordinates of the point, or NaN."""
    speeds: Floats
    """By slot. A job's is 1, and its delay is 0."""
    delays: Floats
    ready_in: Floats
    """By slot, how long it is until a job can start, which may be 0. It is ANY_TIME for one without a ready time."""
    position: ShortIntegers
    """By slot, its leaf's number times LEAF_SIZE plus its lane in that leaf, or NONE."""
    slot_at: ShortIntegers
    """By position, the slot that is there, or NONE."""
    leaves: Floats
    """Each leaf's row holds all its x, then all its y, and then all its z."""
    nodes: Records[Node]
    unsorted: Floats
    """While a subtree is built, a row for each of its points, with the coordinates and the slot."""


def new_points(geometry: Geometry, slots: int) -> Points:
    """A tree for so many slots, none of which has a location."""
    leaves = 1 << max(math.ceil(slots / (LEAF_SIZE * _ROOT_FILL)) - 1, 1).bit_length()
    points = Points(
        geometry=geometry,
        locations=np.full((slots, 2), np.nan),
        by_slot=np.full((slots, 3), np.nan),
        speeds=np.ones(slots),
        delays=np.zeros(slots),
        ready_in=np.full(slots, ANY_TIME),
        position=np.full(slots, NONE, np.int32),
        slot_at=np.full(leaves * LEAF_SIZE, NONE, np.int32),
        leaves=np.zeros((leaves, 3 * LEAF_SIZE)),
        nodes=Node.array(2 * leaves),
        unsorted=np.empty((slots, 4)),
    )
    if slots:
        place_all(points, np.empty(0, np.int64), np.empty((0, 2)))
    return points


def enlarged_points(points: Points, slots: int) -> Points:
    larger = new_points(points.geometry.duplicate(), slots)
    if points.geometry.with_speed:
        larger.speeds[: len(points.speeds)] = points.speeds
        larger.delays[: len(points.delays)] = points.delays
    larger.ready_in[: len(points.ready_in)] = points.ready_in
    located = np.flatnonzero(points.position != NONE)
    place_all(larger, located, points.locations[located])
    return larger


# Reading


@inline
def point_of(points: Points, slot: int) -> Point:
    return points.by_slot[slot, 0], points.by_slot[slot, 1], points.by_slot[slot, 2]


@inline
def cost_of_distance(near: Points, far: Points, x: int, y: int, distance: float) -> float:
    """Adding zero removes -0.0, and the comparison turns a missing point's NaN into infinity."""
    cost = travel = distance
    if near.geometry.with_speed:
        travel = distance / (near.speeds[x] * far.speeds[y])
        cost = near.delays[x] + far.delays[y] + travel
    if near.geometry.with_ready:
        ready_in = _larger(near.ready_in[x], far.ready_in[y])
        if ready_in != ANY_TIME:
            cost = _larger(cost, ready_in) + near.geometry.travel_cost * travel
    return cost * near.geometry.sign + 0.0 if cost < np.inf else np.inf


@inline
def cost_of_chord(near: Points, far: Points, x: int, y: int, chord: float) -> float:
    return cost_of_distance(near, far, x, y, distance_of_chord(near.geometry, chord))


@inline
def point_in_leaf(points: Points, leaf: int, lane: int) -> Point:
    row = points.leaves[leaf]
    return row[lane], row[LEAF_SIZE + lane], row[2 * LEAF_SIZE + lane]


@inline
def first_leaf(points: Points) -> int:
    """The nodes from this one on are the leaves, in order."""
    return len(points.leaves)


@inline
def leaf_node_at(points: Points, position: int) -> int:
    return first_leaf(points) + position // LEAF_SIZE


@inline
def leaves_below(points: Points, node: int) -> tuple[int, int]:
    """The first leaf node of a subtree, and how many it has."""
    count = 1
    while node < first_leaf(points):
        node *= 2
        count *= 2
    return node, count


@inline
def node_after(node: int, top: int) -> int:
    """The next node in preorder that is not below this one, or NONE when that would leave the subtree of `top`."""
    while node != top and node % 2:
        node //= 2
    return NONE if node == top else node + 1


@inline
def _larger(first: float, second: float) -> float:
    return first if first > second else second  # noqa: FURB136 (max would also test for NaN)


@inline
def chord_to_box(node: Node, point: Point) -> float:
    """The straight distance to the nearest point of a box."""
    x = _larger(_larger(node.low_x - point[0], point[0] - node.high_x), 0.0)
    y = _larger(_larger(node.low_y - point[1], point[1] - node.high_y), 0.0)
    z = _larger(_larger(node.low_z - point[2], point[2] - node.high_z), 0.0)
    return math.sqrt(x * x + y * y + z * z)


@inline
def chord_across_box(node: Node, point: Point) -> float:
    """The straight distance to the farthest corner of a box."""
    x = _larger(node.high_x - point[0], point[0] - node.low_x)
    y = _larger(node.high_y - point[1], point[1] - node.low_y)
    z = _larger(node.high_z - point[2], point[2] - node.low_z)
    return math.sqrt(x * x + y * y + z * z)


# Boxes


@inline
def _empty(node: Node) -> None:
    node.low_x = node.low_y = node.low_z = np.inf
    node.high_x = node.high_y = node.high_z = -np.inf
    node.count = 0


@inline
def _include(node: Node, point: Point) -> None:
    node.low_x = -_larger(-node.low_x, -point[0])
    node.low_y = -_larger(-node.low_y, -point[1])
    node.low_z = -_larger(-node.low_z, -point[2])
    node.high_x = _larger(node.high_x, point[0])
    node.high_y = _larger(node.high_y, point[1])
    node.high_z = _larger(node.high_z, point[2])
    node.count += 1


@step
def _refit_from(points: Points, node: int) -> None:
    """Bring the boxes and counts up to date, from this node to the root."""
    leaf = node - first_leaf(points)
    if leaf >= 0:
        _empty(points.nodes[node])
        for lane in range(LEAF_SIZE):
            if points.slot_at[leaf * LEAF_SIZE + lane] != NONE:
                _include(points.nodes[node], point_in_leaf(points, leaf, lane))
    while node > ROOT:
        node //= 2
        parent, left, right = points.nodes[node], points.nodes[2 * node], points.nodes[2 * node + 1]
        parent.low_x = -_larger(-left.low_x, -right.low_x)
        parent.low_y = -_larger(-left.low_y, -right.low_y)
        parent.low_z = -_larger(-left.low_z, -right.low_z)
        parent.high_x = _larger(left.high_x, right.high_x)
        parent.high_y = _larger(left.high_y, right.high_y)
        parent.high_z = _larger(left.high_z, right.high_z)
        parent.count = left.count + right.count


# Building


@inline
def _swap_rows(rows: Floats, first: int, second: int) -> None:
    for column in range(4):
        rows[first, column], rows[second, column] = rows[second, column], rows[first, column]


@step
def _select(rows: Floats, start: int, stop: int, middle: int, axis: int) -> None:
    """Hoare's selection: arrange the rows so that none before the middle one is larger, and none after it smaller."""
    low = start
    high = stop - 1
    while low < high:
        first, second, third = rows[low, axis], rows[middle, axis], rows[high, axis]
        pivot = max(min(first, second), min(max(first, second), third))
        left = low
        right = high
        while left <= right:
            while rows[left, axis] < pivot:
                left += 1
            while rows[right, axis] > pivot:
                right -= 1
            if left <= right:
                _swap_rows(rows, left, right)
                left += 1
                right -= 1
        if right < middle:
            low = left
        if middle < left:
            high = right


@inline
def _widest_axis(node: Node) -> int:
    x = node.high_x - node.low_x
    y = node.high_y - node.low_y
    z = node.high_z - node.low_z
    if x >= y and x >= z:
        return 0
    return 1 if y >= z else 2


@inline
def _put(points: Points, position: int, slot: int, point: Point) -> None:
    row = points.leaves[position // LEAF_SIZE]
    lane = position % LEAF_SIZE
    row[lane], row[LEAF_SIZE + lane], row[2 * LEAF_SIZE + lane] = point
    points.slot_at[position] = slot
    points.position[slot] = position


@inline
def _fit_box(points: Points, index: int, start: int) -> None:
    """A node's points are the unsorted ones from this row on, and its count says how many."""
    rows = points.unsorted
    node = points.nodes[index]
    stop = start + node.count
    _empty(node)
    for row in range(start, stop):
        _include(node, (rows[row, 0], rows[row, 1], rows[row, 2]))


@step
def _halve(points: Points, index: int, start: int) -> None:
    """Divide a node's points between its children, at the median."""
    _fit_box(points, index, start)
    node = points.nodes[index]
    half = node.count // 2
    node.axis = _widest_axis(node)
    _select(points.unsorted, start, start + node.count, start + half, node.axis)
    node.split = points.unsorted[start + half, node.axis] if node.count else 0.0
    points.nodes[2 * index].count = half
    points.nodes[2 * index + 1].count = node.count - half


@inline
def _fill_leaf(points: Points, index: int, start: int) -> None:
    _fit_box(points, index, start)
    rows = points.unsorted
    position = (index - first_leaf(points)) * LEAF_SIZE
    for lane in range(LEAF_SIZE):
        row = start + lane
        if lane < points.nodes[index].count:
            _put(points, position + lane, int(rows[row, 3]), (rows[row, 0], rows[row, 1], rows[row, 2]))
        else:
            points.slot_at[position + lane] = NONE


@step
def _build(points: Points, top: int, start: int) -> None:
    """Spread the unsorted points from this row on evenly over a subtree, whose top has their count."""
    index = top
    while index != NONE:
        if index < first_leaf(points):
            _halve(points, index, start)
            index *= 2
        else:
            _fill_leaf(points, index, start)
            start += points.nodes[index].count
            index = node_after(index, top)


@inline
def _list_unsorted(points: Points, row: int, slot: int) -> None:
    points.unsorted[row, 0], points.unsorted[row, 1], points.unsorted[row, 2] = point_of(points, slot)
    points.unsorted[row, 3] = slot


@inline
def _set_location(points: Points, slot: int, first: float, second: float) -> None:
    points.locations[slot, 0] = first
    points.locations[slot, 1] = second
    points.by_slot[slot, 0], points.by_slot[slot, 1], points.by_slot[slot, 2] = point_at(points.geometry, first, second)


@kernel
def _set_and_list_all(points: Points, slots: Integers, locations: Floats) -> int:
    for k in range(len(slots)):
        _set_location(points, slots[k], locations[k, 0], locations[k, 1])
    count = 0
    for slot in range(len(points.position)):
        points.position[slot] = NONE
        if not math.isnan(points.locations[slot, 0]):
            _list_unsorted(points, count, slot)
            count += 1
    points.nodes[ROOT].count = count
    return count


@kernel
def _build_node(points: Points, index: int, start: int, with_subtree: bool) -> None:
    if with_subtree:
        _build(points, index, start)
    else:
        _halve(points, index, start)


def _build_level(points: Points, first: int, with_subtrees: bool) -> None:
    """Each node of the level that begins with this one has its own rows, so threads can share them."""
    starts = accumulate(points.nodes["count"][first : 2 * first - 1].tolist(), initial=0)
    map_in_threads(lambda node: _build_node(points, *node, with_subtrees), list(enumerate(starts, first)))


def place_all(points: Points, slots: Integers, locations: Floats) -> None:
    """Set many locations, NaN standing for none, and build the whole tree anew."""
    count = _set_and_list_all(points, slots, locations)
    subtrees = min(count_parts(count * _CELLS_PER_BUILT_POINT), len(points.leaves))
    for level in range(subtrees.bit_length() - 1):
        _build_level(points, ROOT << level, False)
    _build_level(points, subtrees, True)


# Moving one point


@inline
def _home_of(points: Points, point: Point) -> int:
    """The leaf node in whose cell a point lies."""
    index = ROOT
    while index < first_leaf(points):
        node = points.nodes[index]
        index *= 2
        if point[node.axis] == node.split:
            index += points.nodes[index + 1].count < points.nodes[index].count
        else:
            index += point[node.axis] > node.split
    return index


@step
def _rebuild_to_take(points: Points, full_leaf: int, slot: int) -> int:
    """Build the smallest subtree anew that can take one more point without being too full. Returns its top."""
    levels = math.log2(first_leaf(points))
    top = full_leaf
    height = 0
    while top > ROOT:
        top //= 2
        height += 1
        if points.nodes[top].count < (LEAF_SIZE << height) * (1 - (1 - _ROOT_FILL) * height / levels):
            break
    start = ((top << height) - first_leaf(points)) * LEAF_SIZE
    _list_unsorted(points, 0, slot)
    count = 1
    for other in points.slot_at[start : start + (LEAF_SIZE << height)]:
        if other != NONE:
            _list_unsorted(points, count, other)
            count += 1
    points.nodes[top].count = count
    _build(points, top, 0)
    _refit_from(points, top)
    return top


@step
def place_point(points: Points, slot: int, first: float, second: float) -> int:
    """Set one location, NaN standing for none. Returns the top of a subtree that was built anew, or NONE."""
    _set_location(points, slot, first, second)
    point = point_of(points, slot)
    home = NONE if math.isnan(first) else _home_of(points, point)
    position = points.position[slot]
    if position != NONE and leaf_node_at(points, position) != home:
        points.slot_at[position] = points.position[slot] = NONE
        _refit_from(points, leaf_node_at(points, position))
    if home == NONE:
        return NONE
    if points.position[slot] == NONE:
        if points.nodes[home].count == LEAF_SIZE:
            return _rebuild_to_take(points, home, slot)
        position = (home - first_leaf(points)) * LEAF_SIZE
        while points.slot_at[position] != NONE:
            position += 1
    _put(points, position, slot, point)
    _refit_from(points, home)
    return NONE


@inline
def is_jump(points: Points, slot: int, first: float, second: float) -> bool:
    """Whether a point is to land well outside the neighbourhood that it is in."""
    if points.position[slot] == NONE or math.isnan(first):
        return False
    around = points.nodes[max(leaf_node_at(points, points.position[slot]) // 4, ROOT)]
    chord_to_new = chord_to_box(around, point_at(points.geometry, first, second))
    return chord_to_new > chord_across_box(around, point_of(points, slot))


def is_many(points: Points, moves: int) -> bool:
    """Whether building the whole tree is quicker than so many single moves."""
    return 4 * moves > len(points.position)


@kernel
def _place_one_by_one(points: Points, slots: Integers, locations: Floats) -> None:
    for k in range(len(slots)):
        place_point(points, slots[k], locations[k, 0], locations[k, 1])


def place_each(points: Points, slots: Integers, locations: Floats) -> None:
    (place_all if is_many(points, len(slots)) else _place_one_by_one)(points, slots, locations)


@inline
def store_speed(workers: Points, jobs: Points, worker: int, speed: float, delay: float) -> None:
    was_unusual = workers.speeds[worker] != 1 or workers.delays[worker] != 0
    workers.speeds[worker] = speed
    workers.delays[worker] = delay
    for geometry in (workers.geometry, jobs.geometry):
        geometry.with_speed += int(speed != 1 or delay != 0) - int(was_unusual)
        geometry.fastest = max(geometry.fastest, speed, 1.0) if geometry.with_speed else 1.0


@inline
def store_ready_in(workers: Points, jobs: Points, job: int, seconds: float) -> None:
    for geometry in (workers.geometry, jobs.geometry):
        geometry.with_ready += int(seconds != ANY_TIME) - int(jobs.ready_in[job] != ANY_TIME)
    jobs.ready_in[job] = seconds


@kernel
def store_speeds(workers: Points, jobs: Points, slots: Integers, speeds: Floats, delays: Floats) -> None:
    for k in range(len(slots)):
        store_speed(workers, jobs, slots[k], speeds[k], delays[k])


@kernel
def store_ready_times(workers: Points, jobs: Points, slots: Integers, seconds: Floats) -> None:
    for k in range(len(slots)):
        store_ready_in(workers, jobs, slots[k], seconds[k])
