"""Edge lists: all the costs of a sparse problem, the shortlists of a dense one, or the overrides beside points.

Invariant: a pair is in the lists of both its lines or of neither. A list is an unordered span of its
side's pool, and moves to the pool's top when it outgrows its room.
"""

import numpy as np

from reassign._jit import Bundle, Int32, Record, Records, inline, kernel, step
from reassign.array_types import NONE, Floats, Integers, ShortIntegers
from reassign.costs.storage.cell_changes import CellChanges, list_change


class Span(Record):
    start: int
    length: Int32
    room: Int32


class Pool(Record):
    top: int
    """Everything from here on is free."""
    edges: int
    shortfall: int
    """How much room above the top the last write needed."""


class EdgeLists(Bundle):
    spans: Records[Span]
    others: ShortIntegers
    """The far slot of each edge."""
    costs: Floats
    pool: Pool
    position: Integers
    """While a far line is written, where each own slot stands in that line's list."""


def new_edge_lists(slots: int, pool_size: int) -> EdgeLists:
    return EdgeLists(
        spans=Span.array(slots),
        others=np.empty(pool_size, np.int32),
        costs=np.empty(pool_size),
        pool=Pool.new(),
        position=np.zeros(slots, np.int64),
    )


def edge_lists_for(slots: int, pool_size: int, lines: Integers, others: Integers, costs: Floats) -> EdgeLists:
    """One side's lists of these edges, each with a little room to grow."""
    lists = new_edge_lists(slots, pool_size)
    lengths = np.bincount(lines, minlength=slots)
    rooms = lengths + lengths // 8 + 2
    lists.spans["room"] = rooms
    lists.spans["start"] = np.cumsum(rooms) - rooms
    lists.pool.top = int(rooms.sum())
    _append_all(lists, lines, others, costs)
    return lists


@inline
def _append(lists: EdgeLists, x: int, y: int, cost: float) -> None:
    span = lists.spans[x]
    lists.others[span.start + span.length] = y
    lists.costs[span.start + span.length] = cost
    span.length += 1
    lists.pool.edges += 1


@kernel
def _append_all(lists: EdgeLists, lines: Integers, others: Integers, costs: Floats) -> None:
    for k in range(len(lines)):
        _append(lists, lines[k], others[k], costs[k])


@inline
def _find(lists: EdgeLists, x: int, y: int) -> int:
    span = lists.spans[x]
    for edge in range(span.start, span.start + span.length):
        if lists.others[edge] == y:
            return edge
    return NONE


@inline
def _cost_in(lists: EdgeLists, x: int, y: int) -> float:
    edge = _find(lists, x, y)
    return np.inf if edge == NONE else float(lists.costs[edge])


@inline
def read(near: EdgeLists, far: EdgeLists, x: int, y: int) -> float:
    if near.spans[x].length <= far.spans[y].length:
        return _cost_in(near, x, y)
    return _cost_in(far, y, x)


@inline
def note_positions(near: EdgeLists, far: EdgeLists, x: int) -> None:
    span = near.spans[x]
    for position in range(span.length):
        far.position[near.others[span.start + position]] = position


@inline
def is_noted(near: EdgeLists, far: EdgeLists, x: int, y: int) -> bool:
    """Whether y is in the list of x. `note_positions` comes first, and what it left for other lines fails the test."""
    span = near.spans[x]
    return span.length > 0 and 0 <= far.position[y] < span.length and near.others[span.start + far.position[y]] == y


@step
def list_changes(
    near: EdgeLists, far: EdgeLists, x: int, slots: Integers, costs: Floats, replace: bool, changes: CellChanges
) -> int:
    """List where a line differs from these costs. With `replace`, its other edges are to go."""
    note_positions(near, far, x)
    span = near.spans[x]
    count = 0
    for k in range(len(slots)):
        y = slots[k]
        old = near.costs[span.start + far.position[y]] if is_noted(near, far, x, y) else np.inf
        far.position[y] = NONE
        count = list_change(changes, count, y, old, costs[k])
    if replace:
        for edge in range(span.start, span.start + span.length):
            if far.position[near.others[edge]] != NONE:
                count = list_change(changes, count, near.others[edge], near.costs[edge], np.inf)
    return count


@inline
def _room_to_move_to(lists: EdgeLists, x: int, more: int) -> int:
    """The room that a list needs at the top in order to take so many more edges, or 0 if they fit where it is."""
    needed = lists.spans[x].length + more
    return 0 if needed <= lists.spans[x].room else needed + needed // 2 + 2


@inline
def _make_room(lists: EdgeLists, x: int, more: int) -> None:
    room = _room_to_move_to(lists, x, more)
    if room:
        span = lists.spans[x]
        top = lists.pool.top
        for k in range(span.length):
            lists.others[top + k] = lists.others[span.start + k]
            lists.costs[top + k] = lists.costs[span.start + k]
        span.start = top
        span.room = room
        lists.pool.top = top + room


@inline
def _set(lists: EdgeLists, x: int, edge: int, cost: float) -> None:
    """Infinity drops the edge, and the list's last edge takes its position."""
    lists.costs[edge] = cost
    if cost == np.inf:
        span = lists.spans[x]
        span.length -= 1
        lists.pool.edges -= 1
        lists.others[edge] = lists.others[span.start + span.length]
        lists.costs[edge] = lists.costs[span.start + span.length]


@inline
def _has_room(lists: EdgeLists) -> bool:
    return lists.pool.top + lists.pool.shortfall <= len(lists.others)


@step
def store_changes(near: EdgeLists, far: EdgeLists, x: int, changes: CellChanges, count: int) -> bool:
    """Returns False, with nothing changed, if a pool lacks the room that its `shortfall` then gives."""
    added = 0
    far.pool.shortfall = 0
    for k in range(count):
        if changes.old[k] == np.inf:
            added += 1
            far.pool.shortfall += _room_to_move_to(far, changes.slots[k], 1)
    near.pool.shortfall = _room_to_move_to(near, x, added)
    if not (_has_room(near) and _has_room(far)):
        return False
    _make_room(near, x, added)
    note_positions(near, far, x)
    for k in range(count):
        y = changes.slots[k]
        cost = changes.new[k]
        if changes.old[k] == np.inf:
            _make_room(far, y, 1)
            _append(far, y, x, cost)
            far.position[y] = near.spans[x].length
            _append(near, x, y, cost)
        else:
            _set(far, y, _find(far, y, x), cost)
            edge = near.spans[x].start + far.position[y]
            _set(near, x, edge, cost)
            far.position[near.others[edge]] = far.position[y]
    return True
