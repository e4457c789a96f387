"""From a repaired state to the next revision."""

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Integers
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import fits
from reassign.linear.core.line import ABSENT
from reassign.linear.core.matching import has_room, link, partner_of, set_previous_partner
from reassign.linear.core.pairs import cost_or_price, pair_cost, pair_units
from reassign.linear.core.potentials import set_potential, takes_part
from reassign.linear.core.prices import top_potential
from reassign.linear.core.side import Side, reset_counters, stacked
from reassign.linear.core.trail import mark_lost_job, mark_moved, mark_stale, save, touch
from reassign.linear.depots.filing import follow_revision
from reassign.linear.state import State


@inline
def _worker_of(jobs: Side, job: int) -> int:
    pin = jobs.lines[job].pin
    return partner_of(jobs, job) if pin == NONE else pin


@kernel
def has_moves(jobs: Side) -> bool:
    """Whether any job's worker differs from the last revision's."""
    for job in stacked(jobs):  # noqa: SIM110 (numba has no generators)
        if _worker_of(jobs, job) != jobs.lines[job].previous_partner:
            return True
    return False


@inline
def _list_move(state: State, index: int, job: int, worker: int) -> bool:
    """Returns whether the job pays the switch cost."""
    state.moves.jobs[index] = job
    state.moves.workers[index] = worker
    state.moves.costs[index] = cost_or_price(state.workers, state.jobs, job, worker)
    numbers = state.jobs.fixed_point
    previous = state.jobs.lines[job].previous_partner
    if not numbers.switch_cost or previous == NONE:
        return False
    return previous != worker and pair_cost(state.workers, state.jobs, previous, job) <= numbers.max_cost


@kernel
def list_moves(state: State) -> tuple[int, int]:
    """List the jobs whose pair may be new. Returns their count, and how many of them pay the switch cost."""
    count = switches = 0
    for job in stacked(state.jobs):
        if state.jobs.lines[job].may_have_moved:
            switches += _list_move(state, count, job, _worker_of(state.jobs, job))
            count += 1
    return count, switches


@kernel
def list_recorded_moves(state: State, moved: Integers, partners: Integers) -> tuple[int, int]:
    """As `list_moves`, for the matching in which these jobs have these partners and all others stay."""
    jobs = state.jobs
    recorded = state.returns.target
    for job in moved:
        mark_moved(jobs, job)
    for job in stacked(jobs):
        recorded[job] = jobs.lines[job].previous_partner if jobs.lines[job].is_present else NONE
    for k in range(len(moved)):
        recorded[moved[k]] = partners[k]
    count = switches = 0
    for job in stacked(jobs):
        if jobs.lines[job].may_have_moved:
            worker = recorded[job]
            if worker != NONE and pair_cost(state.workers, jobs, worker, job) == np.inf:
                worker = NONE
            switches += _list_move(state, count, job, worker)
            count += 1
    return count, switches


@kernel
def set_previous_partners(workers: Side, jobs: Side, slots: Integers, partners: Integers) -> None:
    """Take these partners for those that the jobs had at the last revision."""
    for k in range(len(slots)):
        job = slots[k]
        if jobs.lines[job].previous_partner != partners[k]:
            mark_stale(jobs, job)
            mark_moved(jobs, job)
            set_previous_partner(workers, jobs, job, partners[k], True)
            if partners[k] != NONE:
                mark_lost_job(workers, partners[k])


@kernel
def link_all(workers: Side, jobs: Side, partners: Integers) -> None:
    """Match each of the first jobs, which are all free, with its partner, as if since the last revision."""
    for job in range(len(partners)):
        worker = partners[job]
        touch(jobs, job)
        set_previous_partner(workers, jobs, job, worker, True)
        if worker != NONE and has_room(jobs, job) and has_room(workers, worker):
            link(workers, jobs, worker, job)
        elif worker != NONE:
            mark_lost_job(workers, worker)
        scanner.follow_potential(jobs, job)


@inline
def _favour_new_choice(workers: Side, jobs: Side, job: int) -> bool:
    """Pass the discount and the rounding down on to the job's new pair, or to its waiting.

    Lowering the job's potential by as much keeps that choice tight, and only adds slack to its others.
    Returns False if the potential would not fit.
    """
    worker = partner_of(jobs, job)
    set_previous_partner(workers, jobs, job, _worker_of(jobs, job), False)
    if worker == NONE:
        set_potential(jobs, job, top_potential(jobs, job) if takes_part(jobs, job) else ABSENT)
        return True
    cost = pair_cost(workers, jobs, worker, job)
    potential = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if fits(potential):
        set_potential(jobs, job, potential)
    else:
        jobs.lines[job].is_stale = True
    return fits(potential)


@step
def _clear_stack(side: Side) -> None:
    for x in stacked(side):
        save(side, x)
        line = side.lines[x]
        line.is_stacked = line.is_stale = line.may_have_moved = line.may_have_lost_a_job = False
    side.changed.heights.stack = 0
    reset_counters(side)
    header = side.costs.header
    while header.extent > 0 and not side.lines[header.extent - 1].is_present:
        header.extent -= 1


@kernel
def commit(state: State) -> int:
    """Make the repaired state the last revision, and return how many lines were scanned for it.

    Returns NONE if the unit is too fine for that. The caller then repairs, and calls again.
    """
    workers = state.workers
    jobs = state.jobs
    all_fit = True
    for job in stacked(jobs):
        if _worker_of(jobs, job) != jobs.lines[job].previous_partner:
            save(jobs, job)
            all_fit &= _favour_new_choice(workers, jobs, job)
        elif jobs.lines[job].may_have_moved:
            save(jobs, job)
            scanner.follow_potential(jobs, job)  # Its upper bound no longer needs the discount.
    if not all_fit:
        return NONE
    scans = workers.counters.scans + jobs.counters.scans
    if jobs.fixed_point.has_implicit_potentials:
        follow_revision(state.depots, workers, jobs)
    _clear_stack(workers)
    _clear_stack(jobs)
    return scans
