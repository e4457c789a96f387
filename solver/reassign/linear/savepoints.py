"""Go back to an earlier state of the lines, by their trail.

Each savepoint begins an epoch, and a line is saved on its side's trail before its first change in each epoch.
So a savepoint takes constant time, and going back takes as long as the changes did.

Invariant: a trail has room for every line that this epoch has not yet saved.
"""

from reassign._jit import inline, kernel
from reassign.linear.core import scanner
from reassign.linear.core.potentials import set_potential
from reassign.linear.core.side import Side, copy_trail, reset_counters
from reassign.linear.depots.heaps import enqueue, follow_undo
from reassign.linear.state import Savepoint, SideMark, State


@inline
def _has_room(side: Side) -> bool:
    return side.changed.heights.trail + len(side.lines) <= len(side.changed.trail)


@inline
def _mark(side: Side, mark: SideMark) -> None:
    heights = side.changed.heights
    mark.trail = heights.trail
    mark.stack = heights.stack
    mark.extent = side.costs.header.extent
    heights.epoch += 1


@kernel
def try_to_save(state: State, depth: int) -> bool:
    """Take the savepoint of this depth. Returns False if `make_room` must come first."""
    if depth == 0:  # Nobody can go back further than this.
        state.workers.changed.heights.trail = state.jobs.changed.heights.trail = 0
    if depth >= len(state.savepoints) or not (_has_room(state.workers) and _has_room(state.jobs)):
        return False
    savepoint = state.savepoints[depth]
    savepoint.fixed_point = state.workers.fixed_point
    savepoint.census = state.workers.census
    _mark(state.workers, savepoint.workers)
    _mark(state.jobs, savepoint.jobs)
    return True


def make_room(state: State, depth: int) -> None:
    if depth >= len(state.savepoints):
        savepoints = Savepoint.array(2 * depth)
        savepoints[: len(state.savepoints)] = state.savepoints
        state.replace(savepoints=savepoints)
    for side in (state.workers, state.jobs):
        height = side.changed.heights.trail
        if height + len(side.lines) > len(side.changed.trail):
            copy_trail(side, side, 2 * height + len(side.lines))


@inline
def _go_back(side: Side, mark: SideMark) -> None:
    changed = side.changed
    for index in range(changed.heights.trail - 1, mark.trail - 1, -1):
        saved = changed.trail[index]
        x = saved.slot
        side.lines[x] = saved.line
        has_other_level = side.rules[x].level != saved.rules.level
        side.rules[x] = saved.rules
        if has_other_level:
            scanner.follow_traits(side, x)
        set_potential(side, x, saved.potential)
        if saved.line.is_stacked:
            changed.stack[saved.line.stack_position] = x
    changed.heights.trail = mark.trail
    changed.heights.stack = mark.stack
    changed.heights.epoch += 1
    side.costs.header.extent = mark.extent
    reset_counters(side)


@kernel
def go_back(state: State, depth: int) -> None:
    """Return to the savepoint of this depth, which stays valid."""
    state.fixed_points[0] = state.savepoints[depth].fixed_point
    state.censuses[0] = state.savepoints[depth].census
    changed = state.jobs.changed
    for index in range(state.savepoints[depth].jobs.trail, changed.heights.trail):
        enqueue(state.depots, changed.trail[index].slot)
    changed = state.workers.changed
    for index in range(state.savepoints[depth].workers.trail, changed.heights.trail):
        follow_undo(state.depots, changed.trail[index].slot, changed.trail[index].line.saved_in)
    _go_back(state.workers, state.savepoints[depth].workers)
    _go_back(state.jobs, state.savepoints[depth].jobs)
