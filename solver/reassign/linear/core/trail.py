"""Note that a line changes: on the trail for undo, and on the stack for the next repair and revision."""

from reassign._jit import inline, kernel
from reassign.array_types import Integers
from reassign.linear.core.side import Side, extent_of


@inline
def save(side: Side, x: int) -> None:
    """Keep a line's state for undo, once in each epoch. This comes before any change to the line."""
    heights = side.changed.heights
    if side.lines[x].saved_in != heights.epoch:
        entry = side.changed.trail[heights.trail]
        entry.slot = x
        entry.line = side.lines[x]
        entry.rules = side.rules[x]
        entry.potential = side.potential[x]
        heights.trail += 1
        side.lines[x].saved_in = heights.epoch


@inline
def touch(side: Side, x: int) -> None:
    """Save a line that is about to change, and put it on the stack."""
    save(side, x)
    line = side.lines[x]
    if not line.is_stacked:
        heights = side.changed.heights
        line.is_stacked = True
        line.stack_position = heights.stack
        side.changed.stack[heights.stack] = x
        heights.stack += 1


@inline
def mark_stale(side: Side, x: int) -> None:
    touch(side, x)
    side.lines[x].is_stale = True


@inline
def mark_new_prices(workers: Side, worker: int) -> None:
    """The repair for depots checks every worker's prices anyway, and would read a stale one's costs again."""
    touch(workers, worker)
    workers.lines[worker].is_stale |= not workers.fixed_point.has_implicit_potentials


@inline
def mark_moved(side: Side, x: int) -> None:
    touch(side, x)
    side.lines[x].may_have_moved = True


@inline
def mark_lost_job(workers: Side, worker: int) -> None:
    touch(workers, worker)
    workers.lines[worker].may_have_lost_a_job = True


@kernel
def mark_all(side: Side, as_stale: bool) -> None:
    """Have the next revision look at every line, and with `as_stale` price it again."""
    for x in range(extent_of(side)):
        if side.lines[x].is_present:
            mark_moved(side, x)
            side.lines[x].is_stale |= as_stale


@kernel
def restack(side: Side, order: Integers) -> None:
    """Put all the stacked lines in this order."""
    for position in range(len(order)):
        save(side, order[position])
        side.changed.stack[position] = order[position]
        side.lines[order[position]].stack_position = position
