"""From the stacked lines back to an optimal matching, and on to the next revision."""

import numpy as np

from reassign.linear.dense import highest_potential, read_cell
from reassign.linear.grid import PATIENCE, Grid, count_magnitude, fits, is_too_coarse, units
from reassign.linear.jit import kernel, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    UNREACHED,
    Floats,
    Integers,
    Side,
    has_room,
    lift,
    line_slack,
    link,
    set_potential,
    top_potential,
    unlink,
)
from reassign.linear.search import DONE, OVERFLOW, PAUSED, count_with_room, satisfy
from reassign.linear.ties import cost_at, slack_at, take_back_ties

TOO_COARSE = 3  # optimal on this grid, but the costs in use have become small for it


@step
def _reprice(near: Side, far: Side, grid: Grid, most_scans: int) -> int:
    """Give each stale line the highest potential it can have, and free its pairs that are not tight."""
    for k in range(near.tally.touched):
        x = near.stack[k]
        line = near.line[x]
        if not line.stale or line.capacity == 0:
            continue
        if near.tally.scans + far.tally.scans > most_scans:
            return PAUSED
        potential = min(top_potential(near, x, grid), highest_potential(near, far, grid, x))
        if not fits(potential):
            return OVERFLOW
        set_potential(near, x, potential)
        line.stale = False
        y = line.partner
        while y != NONE:
            following, cost = far.line[y].next, read_cell(near, x, y)
            if cost > grid.ceiling or units(cost, grid.scale) != potential + far.potential[y]:
                unlink(near, far, x, y)
            y = following
    return DONE


@step
def _satisfy_all(near: Side, far: Side, grid: Grid, most_scans: int) -> int:
    for k in range(near.tally.touched):
        x = near.stack[k]
        while has_room(near, x) and line_slack(near, x, grid) > 0:
            if near.tally.scans + far.tally.scans > most_scans:
                return PAUSED
            status = satisfy(near, far, grid, x, most_scans)
            if status != DONE:
                return status
    return DONE


@step
def _recentre(workers: Side, jobs: Side, grid: Grid) -> None:
    """Where no line has room, nothing stops the potentials drifting. Bring one worker back to its price."""
    least = UNREACHED
    for worker in range(workers.tally.extent):
        if workers.potential[worker] != ABSENT:
            least = min(least, line_slack(workers, worker, grid))
            if least <= 0:
                return
    if least != UNREACHED and fits(least) and count_with_room(jobs) == 0:
        lift(workers, jobs, grid, least)


@step
def _count_payments(jobs: Side, grid: Grid) -> None:
    for k in range(jobs.tally.touched):
        job = jobs.stack[k]
        line = jobs.line[job]
        if line.moved:
            paid = abs(cost_at(jobs, job, line.partner))
            count_magnitude(grid, line.paid, -1)
            line.paid = 0.0 if paid == np.inf or line.capacity == 0 else paid
            count_magnitude(grid, line.paid, 1)


@kernel
def repair(workers: Side, jobs: Side, grid: Grid, most_scans: int) -> int:
    """Restore the conditions. After PAUSED or OVERFLOW a later call goes on from where this one stopped."""
    # New lines of the side that is priced first keep their price. Searches end soonest at the larger.
    larger, smaller = (jobs, workers) if jobs.tally.extent > workers.tally.extent else (workers, jobs)
    status = _reprice(larger, smaller, grid, most_scans)
    if status == DONE:
        status = _reprice(smaller, larger, grid, most_scans)
    if status == DONE:
        status = _satisfy_all(smaller, larger, grid, most_scans)
    if status == DONE:
        status = _satisfy_all(larger, smaller, grid, most_scans)
    if status != DONE:
        return status
    take_back_ties(workers, jobs, grid)
    if workers.tally.scans + jobs.tally.scans > PATIENCE:
        _recentre(workers, jobs, grid)
    _count_payments(jobs, grid)
    return TOO_COARSE if is_too_coarse(grid) else DONE


@kernel
def return_to_held(workers: Side, jobs: Side, grid: Grid) -> int:
    """Put every job where it is held. Returns the most slack that this leaves, 0 if it is optimal."""
    worst = 0
    for k in range(jobs.tally.touched):
        line = jobs.line[jobs.stack[k]]
        if line.partner != line.held and line.partner != NONE:
            unlink(workers, jobs, line.partner, jobs.stack[k])
    for k in range(jobs.tally.touched):
        job = jobs.stack[k]
        line = jobs.line[job]
        if jobs.potential[job] == ABSENT or not line.moved:
            continue
        worst = max(worst, slack_at(workers, jobs, grid, job, line.held))
        if line.partner != line.held:
            if not has_room(workers, line.held):
                return UNREACHED
            link(workers, jobs, line.held, job)
    for k in range(workers.tally.touched):
        if has_room(workers, workers.stack[k]):
            worst = max(worst, line_slack(workers, workers.stack[k], grid))
    _count_payments(jobs, grid)
    return worst


@kernel
def list_moves(jobs: Side, moved: Integers, partners: Integers, costs: Floats) -> int:
    """List the jobs whose pair may differ from the last revision's. Returns their count."""
    count = 0
    for k in range(jobs.tally.touched):
        job = jobs.stack[k]
        line = jobs.line[job]
        if line.moved:
            moved[count], partners[count], costs[count] = job, line.partner, cost_at(jobs, job, line.partner)
            count += 1
    return count


@step
def _clear_stack(side: Side) -> None:
    for k in range(side.tally.touched):
        line = side.line[side.stack[k]]
        line.held = line.partner
        line.touched = line.stale = line.moved = False
    side.tally.touched = side.tally.scans = 0
    while side.tally.extent > 0 and not side.line[side.tally.extent - 1].present:
        side.tally.extent -= 1


@kernel
def commit(workers: Side, jobs: Side) -> None:
    """Make the repaired state the last revision."""
    _clear_stack(workers)
    _clear_stack(jobs)
