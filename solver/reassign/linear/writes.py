"""Changes to costs: store them, and stack the lines whose conditions they may break."""

import numpy as np

from reassign.linear.dense import read_cell, write_cell
from reassign.linear.grid import Grid, count_magnitude, fits, is_rounded
from reassign.linear.jit import inline, kernel, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    Floats,
    Integers,
    Side,
    mark_moved,
    mark_stale,
    pair_units,
    set_potential,
)

_TILE = 32


@inline
def _count_cost(grid: Grid, old: float, new: float) -> None:
    count_magnitude(grid, -old, -1)
    count_magnitude(grid, -new, 1)
    grid.fractional |= is_rounded(new, 1.0)


@step
def _survives(workers: Side, jobs: Side, worker: int, job: int, cost: float) -> bool:
    """Whether the conditions hold on a pair at its new cost, without a search."""
    if workers.potential[worker] == ABSENT or jobs.potential[job] == ABSENT:
        return True
    matched = jobs.line[job].partner == worker
    if matched:
        mark_moved(jobs, job)
    if cost > workers.grid.ceiling:
        return not matched
    tight = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if not matched:
        return bool(tight >= jobs.potential[job])
    if tight > jobs.potential[job] or not fits(tight):
        return False
    set_potential(jobs, job, tight)  # a cheaper pair: lowering v only adds slack to the job's other pairs
    return True


@kernel
def patch_line(near: Side, far: Side, x: int, slots: Integers, costs: Floats, changed: Integers, old: Floats) -> int:
    """Set some costs of x. Lists the cells that changed, with their old costs, and returns their count."""
    workers, jobs = (far, near) if near.tally.is_jobs else (near, far)
    count, broken, broken_job = 0, 0, NONE
    for k in range(len(slots)):
        y, before = slots[k], read_cell(near, x, slots[k])
        if before == costs[k]:
            continue
        changed[count], old[count] = y, before
        count += 1
        write_cell(near, far, x, y, costs[k])
        _count_cost(near.grid, before, costs[k])
        worker, job = (y, x) if near.tally.is_jobs else (x, y)
        if not _survives(workers, jobs, worker, job, costs[k]):
            broken, broken_job = broken + 1, job
    # One broken cell is laid to its job, so that a column that arrives row by row stacks one line.
    if broken == 1:
        mark_stale(jobs, broken_job)
    elif broken > 1:
        mark_stale(near, x)
    return count


@kernel
def replace_line(near: Side, far: Side, x: int, slots: Integers, costs: Floats, changed: Integers, old: Floats) -> int:
    """As `patch_line`, but the cells that are not named become forbidden."""
    wanted = old  # each entry is read before the list of old costs reaches it
    for y in range(far.tally.extent):
        wanted[y] = np.inf
    for k in range(len(slots)):
        wanted[slots[k]] = costs[k]
    count = 0
    for y in range(far.tally.extent):
        before, cost = read_cell(near, x, y), wanted[y]
        if before != cost:
            changed[count], old[count] = y, before
            count += 1
            write_cell(near, far, x, y, cost)
            _count_cost(near.grid, before, cost)
    if count:
        mark_stale(near, x)
        mark_moved(near, x)
        y = near.line[x].partner
        while y != NONE:
            mark_moved(far, y)
            y = far.line[y].next
    return count


@kernel
def restore_cells(near: Side, far: Side, x: int, slots: Integers, costs: Floats) -> None:
    for k in range(len(slots)):
        write_cell(near, far, x, slots[k], costs[k])


@kernel
def mirror_rows(workers: Side, jobs: Side) -> None:
    """Finish a bulk load of the rows of an empty block: fill the columns, tile by tile."""
    rows, columns = workers.tally.extent, jobs.tally.extent
    for top in range(0, rows, _TILE):
        bottom = min(top + _TILE, rows)
        for row in range(top, bottom):
            costs, fractional = workers.costs[row], False
            for column in range(columns):
                fractional |= is_rounded(costs[column], 1.0)
            workers.grid.fractional |= fractional
        for column in range(columns):
            for row in range(top, bottom):
                jobs.costs[column, row] = workers.costs[row, column]
