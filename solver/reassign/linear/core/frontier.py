"""The distances that a search has found to one side's lines, and the heap of those that are still open.

Invariant: an open line's distance is from 0 to UNREACHED, and a closed line holds the complement of
its own, so no offer lowers it. Between searches every line is open at UNREACHED.
"""

import numpy as np

from reassign._jit import Bundle, Record, inline, step
from reassign.array_types import NONE, Floats, Integers, resident_zeros
from reassign.linear.core.fixed_point import float_above
from reassign.linear.core.line import UNREACHED

_HEAP_WAYS = 4


class FrontierSizes(Record):
    labelled: int
    closed: int
    heap: int


class Frontier(Bundle):
    sizes: FrontierSizes
    distance: Integers
    distance_upper_bound: Floats
    """The distance as the vector loop reads it. It is minus infinity for a closed line."""
    predecessor: Integers
    """The line of the other side through which each was reached."""
    labelled: Integers
    """The lines that have a distance."""
    closed: Integers
    heap: Integers
    """Each row is a distance and a line."""
    heap_position: Integers


def new_frontier(slots: int) -> Frontier:
    return Frontier(
        sizes=FrontierSizes.new(),
        distance=np.full(slots, UNREACHED),
        distance_upper_bound=np.full(slots, np.inf),
        predecessor=resident_zeros(slots),
        labelled=resident_zeros(slots),
        closed=resident_zeros(slots),
        heap=resident_zeros((slots, 2)),
        heap_position=resident_zeros(slots),
    )


@inline
def upper_bound_for(distance: int) -> float:
    """A float that every shorter distance is below, even before its cost is rounded to units."""
    return float_above(distance) - 0.25


@inline
def _put(frontier: Frontier, position: int, y: int, distance: int) -> None:
    frontier.heap[position, 0] = distance
    frontier.heap[position, 1] = y
    frontier.heap_position[y] = position


@inline
def _note_labelled(frontier: Frontier, y: int) -> None:
    frontier.labelled[frontier.sizes.labelled] = y
    frontier.sizes.labelled += 1


@inline
def label(frontier: Frontier, y: int, predecessor: int, distance: int) -> None:
    """Lower the distance of an open line."""
    position = frontier.heap_position[y]
    if frontier.distance[y] == UNREACHED:
        _note_labelled(frontier, y)
        position = frontier.sizes.heap
        frontier.sizes.heap += 1
    frontier.distance[y] = distance
    frontier.distance_upper_bound[y] = upper_bound_for(distance)
    frontier.predecessor[y] = predecessor
    while position > 0:
        parent = (position - 1) // _HEAP_WAYS
        if frontier.heap[parent, 0] <= distance:
            break
        _put(frontier, position, frontier.heap[parent, 1], frontier.heap[parent, 0])
        position = parent
    _put(frontier, position, y, distance)


@inline
def exclude(frontier: Frontier, y: int, distance: int) -> None:
    """Let no offer reach y any more."""
    if frontier.distance[y] == UNREACHED:
        _note_labelled(frontier, y)
    frontier.distance[y] = ~distance
    frontier.distance_upper_bound[y] = -np.inf


@inline
def close(frontier: Frontier, y: int, distance: int) -> None:
    """Make this the final distance of y."""
    exclude(frontier, y, distance)
    frontier.closed[frontier.sizes.closed] = y
    frontier.sizes.closed += 1


@inline
def is_open(frontier: Frontier, y: int) -> bool:
    return bool(frontier.distance[y] >= 0)


@inline
def final_distance(frontier: Frontier, y: int) -> int:
    return int(~frontier.distance[y])


@inline
def _drop_top(frontier: Frontier) -> None:
    frontier.sizes.heap -= 1
    size = frontier.sizes.heap
    heap = frontier.heap
    distance = heap[size, 0]
    y = heap[size, 1]
    position = 0
    while position * _HEAP_WAYS + 1 < size:
        least = position * _HEAP_WAYS + 1
        for child in range(least + 1, min(least + _HEAP_WAYS, size)):
            least = child if heap[child, 0] < heap[least, 0] else least
        if heap[least, 0] >= distance:
            break
        _put(frontier, position, heap[least, 1], heap[least, 0])
        position = least
    _put(frontier, position, y, distance)


@step
def closest(frontier: Frontier) -> tuple[int, int]:
    """The open line with the least distance, and that distance."""
    while frontier.sizes.heap > 0:
        if is_open(frontier, frontier.heap[0, 1]):
            return frontier.heap[0, 1], frontier.heap[0, 0]
        _drop_top(frontier)
    return NONE, UNREACHED


@step
def clear_frontier(frontier: Frontier) -> None:
    for y in frontier.labelled[: frontier.sizes.labelled]:
        frontier.distance[y] = UNREACHED
        frontier.distance_upper_bound[y] = np.inf
    frontier.sizes.labelled = frontier.sizes.closed = frontier.sizes.heap = 0
