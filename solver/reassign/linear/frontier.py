"""The distances that a search has found to far lines, and the heap of those that are still open.

Invariant: an open line's distance is from 0 to UNREACHED, and a closed line holds the complement of
its own, so no offer lowers it. `bar` mirrors that for the vector loop. Between searches every line
is open at UNREACHED.
"""

import numpy as np

from reassign.linear.grid import above
from reassign.linear.jit import inline, step
from reassign.linear.lines import NONE, UNREACHED, Side, has_room

_WAYS = 4


@inline
def bar_for(distance: int) -> float:
    """A float that every shorter distance is below, even before its cost is rounded to the grid."""
    return above(distance) - 0.25


@inline
def _put(far: Side, at: int, y: int, distance: int) -> None:
    far.heap[at, 0], far.heap[at, 1], far.place[y] = distance, y, at


@inline
def label(far: Side, y: int, x: int, distance: int) -> None:
    """Lower the distance of an open line, which x now leads to."""
    tally, at = far.tally, far.place[y]
    if far.distance[y] == UNREACHED:
        far.labelled[tally.labelled], at = y, tally.heap
        tally.labelled += 1
        tally.heap += 1
    far.distance[y], far.bar[y], far.via[y] = distance, bar_for(distance), x
    while at > 0 and far.heap[(at - 1) // _WAYS, 0] > distance:
        parent = (at - 1) // _WAYS
        _put(far, at, far.heap[parent, 1], far.heap[parent, 0])
        at = parent
    _put(far, at, y, distance)


@inline
def shut(far: Side, y: int, distance: int) -> None:
    """Let no offer reach y any more."""
    if far.distance[y] == UNREACHED:
        far.labelled[far.tally.labelled] = y
        far.tally.labelled += 1
    far.distance[y], far.bar[y] = ~distance, -np.inf


@inline
def _drop_top(far: Side) -> None:
    far.tally.heap -= 1
    size, at = far.tally.heap, 0
    distance, y = far.heap[size, 0], far.heap[size, 1]
    while at * _WAYS + 1 < size:
        least = at * _WAYS + 1
        for child in range(least + 1, min(least + _WAYS, size)):
            least = child if far.heap[child, 0] < far.heap[least, 0] else least
        if far.heap[least, 0] >= distance:
            break
        _put(far, at, far.heap[least, 1], far.heap[least, 0])
        at = least
    _put(far, at, y, distance)


@step
def closest(far: Side) -> tuple[int, int]:
    """The open line with the least distance, and that distance."""
    while far.tally.heap > 0:
        if far.distance[far.heap[0, 1]] >= 0:
            return far.heap[0, 1], far.heap[0, 0]
        _drop_top(far)
    return NONE, UNREACHED


@step
def clear(far: Side) -> None:
    for y in far.labelled[: far.tally.labelled]:
        far.distance[y], far.bar[y] = UNREACHED, np.inf
    for y in far.entered[: far.tally.entered]:
        far.reached[y] = UNREACHED
    far.tally.labelled = far.tally.heap = far.tally.entered = 0


@inline
def propose(near: Side, far: Side, x: int, y: int, length: int) -> None:
    """Take note of a whole path, whose halves meet at the pair of x and y. For NONE it ends at x's price."""
    if length < near.tally.shortest:
        near.tally.shortest = far.tally.shortest = length
        near.tally.end, far.tally.end = x, y


@inline
def reach(near: Side, far: Side) -> int:
    """No offer from this distance on can lead to a shorter whole path."""
    return int(near.tally.shortest - far.tally.radius)


@inline
def offer(near: Side, far: Side, x: int, y: int, distance: int) -> None:
    if distance < far.distance[y] and distance < reach(near, far):
        if near.tally.ends_at_room and has_room(far, y):
            propose(near, far, x, y, distance)
        else:
            label(far, y, x, distance)
