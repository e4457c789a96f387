"""From the stacked lines back to an optimal matching."""

import numpy as np

from reassign.linear.dense import highest_potential, read_cell
from reassign.linear.grid import PATIENCE, count_magnitude, fits, is_too_coarse, units
from reassign.linear.jit import kernel, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    UNREACHED,
    Side,
    has_room,
    lift,
    line_slack,
    pair_units,
    set_potential,
    top_potential,
    unlink,
)
from reassign.linear.search import DONE, OVERFLOW, PAUSED, count_with_room, satisfy
from reassign.linear.ties import cost_at, take_back_ties

TOO_COARSE = 3  # optimal on this grid, but the costs in use have become small for it


@step
def _reprice(near: Side, far: Side, most_scans: int) -> int:
    """Give each stale line the highest potential it can have, and free its pairs that are not tight."""
    for k in range(near.tally.touched):
        x = near.stack[k]
        line = near.line[x]
        if not line.stale or line.capacity == 0:
            continue
        if near.tally.scans + far.tally.scans > most_scans:
            return PAUSED
        potential = min(top_potential(near, x), highest_potential(near, far, x))
        if not fits(potential):
            return OVERFLOW
        set_potential(near, x, potential)
        line.stale = False
        y = line.partner
        while y != NONE:
            following, cost = far.line[y].next, read_cell(near, x, y)
            if cost > near.grid.ceiling or pair_units(near, far, x, y, cost) != potential + far.potential[y]:
                unlink(near, far, x, y)
            y = following
    return DONE


@step
def _satisfy_all(near: Side, far: Side, most_scans: int) -> int:
    for k in range(near.tally.touched):
        x = near.stack[k]
        while has_room(near, x) and line_slack(near, x) > 0:
            if near.tally.scans + far.tally.scans > most_scans:
                return PAUSED
            status = satisfy(near, far, x, most_scans)
            if status != DONE:
                return status
    return DONE


@step
def _recentre(workers: Side, jobs: Side) -> None:
    """Where no line has room, nothing stops the potentials drifting. Bring one worker back to its price."""
    least = UNREACHED
    for worker in range(workers.tally.extent):
        if workers.potential[worker] != ABSENT:
            least = min(least, line_slack(workers, worker))
            if least <= 0:
                return
    if least != UNREACHED and fits(least) and count_with_room(jobs) == 0:
        lift(workers, jobs, least)


@step
def count_payments(jobs: Side) -> None:
    for k in range(jobs.tally.touched):
        job = jobs.stack[k]
        line = jobs.line[job]
        if line.moved:
            paid = abs(cost_at(jobs, job, line.partner))
            count_magnitude(jobs.grid, line.paid, -1)
            line.paid = 0.0 if paid == np.inf or line.capacity == 0 else paid
            count_magnitude(jobs.grid, line.paid, 1)


@kernel
def repair(workers: Side, jobs: Side, most_scans: int) -> int:
    """Restore the conditions. After PAUSED or OVERFLOW a later call goes on from where this one stopped."""
    if not fits(units(workers.grid.switch_cost, workers.grid.scale)):
        return OVERFLOW  # a clamped discount would cancel a clamped cost
    # New lines of the side that is priced first keep their price. Searches end soonest at the larger.
    larger, smaller = (jobs, workers) if jobs.tally.extent > workers.tally.extent else (workers, jobs)
    status = _reprice(larger, smaller, most_scans)
    if status == DONE:
        status = _reprice(smaller, larger, most_scans)
    if status == DONE:
        status = _satisfy_all(smaller, larger, most_scans)
    if status == DONE:
        status = _satisfy_all(larger, smaller, most_scans)
    if status != DONE:
        return status
    take_back_ties(workers, jobs)
    if workers.tally.scans + jobs.tally.scans > PATIENCE:
        _recentre(workers, jobs)
    count_payments(jobs)
    return TOO_COARSE if is_too_coarse(workers.grid) else DONE
