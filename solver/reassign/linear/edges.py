"""Edge lists: all the costs of a sparse problem, or the shortlists of a dense one.

Invariant: a pair is in the lists of both its lines or of neither. A list is an unordered span of its
side's pool, and moves to the pool's top when it outgrows its room.
"""

import numpy as np

from reassign.linear.jit import inline, step
from reassign.linear.lines import NONE, Floats, Integers, Side, list_change


@inline
def _find(side: Side, x: int, y: int) -> int:
    span = side.span[x]
    for at in range(span.start, span.start + span.count):
        if side.others[at] == y:
            return at
    return NONE


@inline
def read(near: Side, far: Side, x: int, y: int) -> float:
    side, line, other = (near, x, y) if near.span[x].count <= far.span[y].count else (far, y, x)
    at = _find(side, line, other)
    return np.inf if at == NONE else float(side.weights[at])


@inline
def _index(near: Side, far: Side, x: int) -> None:
    span = near.span[x]
    for k in range(span.count):
        far.spot[near.others[span.start + k]] = k


@step
def list_changes(near: Side, far: Side, x: int, slots: Integers, costs: Floats, replace: bool) -> int:
    _index(near, far, x)
    span, count = near.span[x], 0
    for k in range(len(slots)):
        y = slots[k]
        spot, far.spot[y] = far.spot[y], NONE
        is_listed = 0 <= spot < span.count and near.others[span.start + spot] == y  # else it is another list's spot
        count = list_change(far, count, y, near.weights[span.start + spot] if is_listed else np.inf, costs[k])
    for at in range(span.start, span.start + (span.count if replace else 0)):
        if far.spot[near.others[at]] != NONE:
            count = list_change(far, count, near.others[at], near.weights[at], np.inf)
    return count


@inline
def _room_to_move_to(side: Side, x: int, more: int) -> int:
    needed = side.span[x].count + more
    return 0 if needed <= side.span[x].room else int(needed + needed // 2 + 2)


@inline
def _make_room(side: Side, x: int, more: int) -> None:
    span, top, room = side.span[x], side.tally.pool_top, _room_to_move_to(side, x, more)
    if room:
        for k in range(span.count):
            side.others[top + k], side.weights[top + k] = side.others[span.start + k], side.weights[span.start + k]
        span.start, span.room, side.tally.pool_top = top, room, top + room


@inline
def _append(side: Side, x: int, y: int, cost: float) -> None:
    span = side.span[x]
    side.others[span.start + span.count], side.weights[span.start + span.count] = y, cost
    span.count += 1
    side.tally.edges += 1


@inline
def _set(side: Side, x: int, at: int, cost: float) -> None:
    """Infinity drops the edge, and the list's last takes its place."""
    side.weights[at] = cost
    if cost == np.inf:
        span = side.span[x]
        span.count -= 1
        side.tally.edges -= 1
        side.others[at], side.weights[at] = side.others[span.start + span.count], side.weights[span.start + span.count]


@step
def store_changes(near: Side, far: Side, x: int, count: int) -> bool:
    """False, with nothing changed, if a pool lacks the room that its `shortfall` then gives."""
    added = moving = 0
    for k in range(count):
        if far.old[k] == np.inf:
            added, moving = added + 1, moving + _room_to_move_to(far, far.changed[k], 1)
    near.tally.shortfall, far.tally.shortfall = _room_to_move_to(near, x, added), moving
    for side in (near, far):
        if side.tally.pool_top + side.tally.shortfall > len(side.others):
            return False
    _make_room(near, x, added)
    _index(near, far, x)
    for k in range(count):
        y = far.changed[k]
        if far.old[k] == np.inf:
            _make_room(far, y, 1)
            _append(far, y, x, far.new[k])
            far.spot[y] = near.span[x].count
            _append(near, x, y, far.new[k])
        else:
            _set(far, y, _find(far, y, x), far.new[k])
            at = near.span[x].start + far.spot[y]
            _set(near, x, at, far.new[k])
            far.spot[near.others[at]] = far.spot[y]
    return True
