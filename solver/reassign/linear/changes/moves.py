"""Changes to locations, speeds and ready times."""

import math

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.points import is_jump, store_ready_in, store_speed
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import fits
from reassign.linear.core.matching import mark_partners, next_partner, partner_of
from reassign.linear.core.pairs import pair_cost, pair_units
from reassign.linear.core.potentials import set_potential, takes_part
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side
from reassign.linear.core.trail import mark_stale, touch
from reassign.linear.state import State, sides_from

_SAMPLED_MOVES = 256  # So many of a batch tell well enough what share of it jumps.


@kernel
def note_new_costs(near: Side, far: Side, x: int) -> None:
    near.fixed_point.has_fractions = True  # The bounds need a fine unit, even if the distances happen to be whole.
    mark_stale(near, x)
    mark_partners(near, far, x)


@inline
def _note_move(near: Side, far: Side, x: int, first: float, second: float) -> bool:
    """Stack a line whose location is about to change. Returns False if that is the one that it has."""
    locations = near.costs.points.locations
    if first == locations[x, 0] and second == locations[x, 1]:
        return False
    if math.isnan(first) and math.isnan(locations[x, 0]):
        return False
    note_new_costs(near, far, x)
    return True


@kernel
def move_line(state: State, side: int, x: int, first: float, second: float) -> None:
    """NaN stands for no location."""
    near, far = sides_from(state, side)
    if _note_move(near, far, x, first, second):
        near.counters.jumps += is_jump(near.costs.points, x, first, second)
        scanner.place(near, x, first, second)


@kernel
def _note_moves(near: Side, far: Side, slots: Integers, locations: Floats) -> None:
    stride = 1 + len(slots) // _SAMPLED_MOVES
    for k in range(len(slots)):
        if _note_move(near, far, slots[k], locations[k, 0], locations[k, 1]) and k % stride == 0:
            near.counters.jumps += stride * is_jump(near.costs.points, slots[k], locations[k, 0], locations[k, 1])


def move_lines(near: Side, far: Side, slots: Integers, locations: Floats) -> None:
    _note_moves(near, far, slots, locations)
    scanner_of(near).place_all(near, slots, locations)


@step
def _follow_cheaper_pair(workers: Side, jobs: Side, job: int) -> None:
    """Lower a job's potential by as much as its pair's cost has fallen.

    As the clock goes on, most pairs of a job fall alike. Without this, the workers would be priced against the old
    potential, and each that could then do the job would need a search.
    """
    worker = partner_of(jobs, job)
    if worker == NONE or jobs.fixed_point.has_implicit_potentials or not takes_part(workers, worker):
        return
    cost = pair_cost(workers, jobs, worker, job)
    tight = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if cost < np.inf and tight < jobs.potential[job] and fits(tight):
        touch(jobs, job)
        set_potential(jobs, job, tight)


@kernel
def set_speeds(workers: Side, jobs: Side, slots: Integers, speeds: Floats, delays: Floats, is_undo: bool) -> None:
    points = workers.costs.points
    for k in range(len(slots)):
        worker = slots[k]
        has_new_speed = speeds[k] != points.speeds[worker]
        if has_new_speed or delays[k] != points.delays[worker]:
            if not is_undo:
                note_new_costs(workers, jobs, worker)
            store_speed(points, jobs.costs.points, worker, speeds[k], delays[k])
            scanner.follow_potential(workers, worker)
            job = NONE if is_undo else partner_of(workers, worker)
            while job != NONE:
                _follow_cheaper_pair(workers, jobs, job)
                job = next_partner(jobs, job)
        if has_new_speed:
            scanner.follow_traits(workers, worker)


@kernel
def set_ready_times(workers: Side, jobs: Side, slots: Integers, seconds: Floats, is_undo: bool) -> None:
    for k in range(len(slots)):
        job = slots[k]
        if seconds[k] != jobs.costs.points.ready_in[job]:
            if not is_undo:
                note_new_costs(jobs, workers, job)
            store_ready_in(workers.costs.points, jobs.costs.points, job, seconds[k])
            scanner.follow_potential(jobs, job)
            scanner.follow_traits(jobs, job)
            if not is_undo:
                _follow_cheaper_pair(workers, jobs, job)
