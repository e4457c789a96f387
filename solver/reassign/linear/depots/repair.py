"""Restore the conditions with searches on the workers alone.

The general search reads, and gives a new potential to, every job of each worker that it enters. Here the jobs'
potentials are implicit instead: each is its pair's cost less its worker's potential. The stored ones go out of date,
and `implicit.make_explicit` writes them for whoever wants to read them. The potential offset stays 0.

The conditions are then that each job is where its cost less the worker's potential is least, and that each worker's
potential lies between the prices of its next place and its last. A repair has `filing` free the jobs that are in the
wrong place, and mends the rest with `search`.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.line import LOWEST_LEVEL, UNREACHED
from reassign.linear.core.matching import has_room, load_of, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import fold_offset, potential_in_parts, set_potential_in_parts, takes_part
from reassign.linear.core.prices import price_in_parts
from reassign.linear.core.side import Side, cells_read, extent_of, stacked
from reassign.linear.core.trail import mark_stale, save, touch
from reassign.linear.depots.filing import file_queued, queue_changed_jobs, read_worker_again
from reassign.linear.depots.heaps import FREE, DepotHeaps, cheapest_move, refill, waiting_in
from reassign.linear.depots.implicit import make_explicit, make_one_explicit
from reassign.linear.depots.search import augment_from_job, augment_from_worker, fits_half


@step
def leave_depots(heaps: DepotHeaps, workers: Side, jobs: Side) -> None:
    """Hand over to the general repair, which is to check every line."""
    make_explicit(workers, jobs)
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            mark_stale(side, x)
    workers.fixed_point.has_implicit_potentials = False
    workers.census.cells_without_depots = 0
    heaps.header.is_filled = False


# Following the workers


@inline
def _highest_potential(workers: Side) -> tuple[int, int]:
    highest = (LOWEST_LEVEL, 0)
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker) and potential_in_parts(workers, worker) > highest:
            highest = potential_in_parts(workers, worker)
    return (0, 0) if highest[0] == LOWEST_LEVEL else highest


@step
def _take_in_stale_workers(heaps: DepotHeaps, workers: Side) -> None:
    """Any potentials will do for them, so they keep theirs, and a new one gets the highest."""
    level, potential = _highest_potential(workers)
    for worker in stacked(workers):
        line = workers.lines[worker]
        if line.is_stale:
            save(workers, worker)
            line.is_stale = False
            if worker < waiting_in(heaps):
                heaps.is_outdated[worker] = True
            if line.capacity and not takes_part(workers, worker):
                set_potential_in_parts(workers, worker, level, potential)


@step
def _keep_below_prices(workers: Side, jobs: Side) -> bool:
    """A worker gives up the places whose price is below its potential. Returns False if the unit is too fine."""
    all_fit = True
    for worker in range(extent_of(workers)):
        if not takes_part(workers, worker):
            continue
        while potential_in_parts(workers, worker) > price_in_parts(workers, worker, False):
            if load_of(workers, worker):
                unlink(workers, jobs, worker, partner_of(workers, worker))
            else:
                touch(workers, worker)
                level, price = price_in_parts(workers, worker, False)
                set_potential_in_parts(workers, worker, level, price)
        all_fit &= fits_half(potential_in_parts(workers, worker)[1])
    return all_fit


@inline
def _are_many_outdated(heaps: DepotHeaps) -> bool:
    """Whether filing every job afresh is quicker than reading those workers one by one."""
    count = 0
    for worker in range(waiting_in(heaps)):
        count += heaps.is_outdated[worker]
    return count > 1 + waiting_in(heaps) // 8


@step
def _follow_changes(heaps: DepotHeaps, workers: Side, jobs: Side, pause_after: int) -> Outcome:
    numbers = workers.fixed_point
    fold_offset(workers, jobs)
    _take_in_stale_workers(heaps, workers)
    if not (numbers.has_implicit_potentials and heaps.header.is_filled) or _are_many_outdated(heaps):
        numbers.has_implicit_potentials = True
        refill(heaps, extent_of(jobs))
    if not _keep_below_prices(workers, jobs):
        return Outcome.OVERFLOW
    queue_changed_jobs(heaps, jobs)
    for worker in range(waiting_in(heaps)):
        if heaps.is_outdated[worker]:
            if cells_read(workers, jobs) > pause_after:
                return Outcome.PAUSED
            read_worker_again(heaps, workers, jobs, worker)
    return file_queued(heaps, workers, jobs, pause_after)


# The repair


@inline
def _is_unsaturated(workers: Side, worker: int) -> bool:
    return has_room(workers, worker) and potential_in_parts(workers, worker) < price_in_parts(workers, worker, True)


@step
def _saturate(heaps: DepotHeaps, workers: Side, jobs: Side, pause_after: int) -> Outcome:
    """The free jobs come first, since a search from a worker cannot see them."""
    for job in stacked(jobs):
        if heaps.holder[job] == FREE:
            if cells_read(workers, jobs) > pause_after:
                return Outcome.PAUSED
            if augment_from_job(heaps, workers, jobs, job) == Outcome.OVERFLOW:
                return Outcome.OVERFLOW
    for worker in range(extent_of(workers)):
        while _is_unsaturated(workers, worker):
            if cells_read(workers, jobs) > pause_after:
                return Outcome.PAUSED
            if augment_from_worker(heaps, workers, jobs, worker) == Outcome.OVERFLOW:
                return Outcome.OVERFLOW
    return Outcome.DONE


@inline
def _common_slack(heaps: DepotHeaps, workers: Side) -> tuple[int, int]:
    """How far all workers can rise together, if none has room and no job waits for one."""
    least = (UNREACHED, 0)
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker):
            if has_room(workers, worker) or cheapest_move(heaps, waiting_in(heaps), worker) != NONE:
                return 0, 0
            level, potential = potential_in_parts(workers, worker)
            level_of_price, price = price_in_parts(workers, worker, False)
            slack = (level_of_price - level, price - potential)
            least = slack if slack < least else least  # noqa: FURB136 (numba has no min for tuples)
    return least


@step
def _recentre(heaps: DepotHeaps, workers: Side) -> None:
    """Nothing else stops the potentials from sinking where every place is filled."""
    levels, units = _common_slack(heaps, workers)
    if not (levels or units):
        return
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker) and not fits_half(potential_in_parts(workers, worker)[1] + units):
            return
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker):
            touch(workers, worker)
            level, potential = potential_in_parts(workers, worker)
            set_potential_in_parts(workers, worker, level + levels, potential + units)


@step
def restore_conditions_by_depots(heaps: DepotHeaps, workers: Side, jobs: Side, most_cells: int) -> Outcome:
    """If the outcome is DONE, the jobs on the stack have explicit potentials."""
    if waiting_in(heaps) < extent_of(workers) or len(heaps.holder) != len(jobs.lines):
        return Outcome.NEEDS_HEAPS
    pause_after = min(most_cells, cells_read(workers, jobs) + workers.strategy.cells_per_call)
    outcome = _follow_changes(heaps, workers, jobs, pause_after)
    if outcome == Outcome.DONE:
        outcome = _saturate(heaps, workers, jobs, pause_after)
    if outcome == Outcome.DONE:
        _recentre(heaps, workers)
        for job in stacked(jobs):
            make_one_explicit(workers, jobs, job)
    return outcome
