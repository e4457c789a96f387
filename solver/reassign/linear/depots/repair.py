"""Keep the heaps in step with the jobs, and restore the conditions with searches on the workers alone.

The general search reads, and gives a new potential to, every job of each worker that it enters. Here the jobs'
potentials are implicit instead: each is its pair's cost less its worker's potential. The stored ones go out of date,
and `implicit.make_explicit` writes them for whoever wants to read them. The potential offset stays 0.

The conditions are then that each job is where its cost less the worker's potential is least, and that no worker is
unsaturated. A repair files the jobs that have changed in `heaps`, frees those that are in the wrong place, and
mends the rest with `search`. When a worker's costs change as a whole, every job is filed again.

The heaps are not on the trail. Each job is saved whenever it is filed, and undo queues the jobs that it restores.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.line import ABSENT, UNREACHED
from reassign.linear.core.matching import has_room, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import pair_cost, pair_units
from reassign.linear.core.potentials import fold_offset, set_potential, takes_part
from reassign.linear.core.prices import top_potential
from reassign.linear.core.side import Side, cells_read, extent_of, has_line_rules, stacked
from reassign.linear.core.trail import mark_stale, save, touch
from reassign.linear.depots.heaps import FREE, DepotHeaps, cheapest_move, enqueue, insert, refill, remove, waiting_in
from reassign.linear.depots.implicit import make_explicit, make_one_explicit
from reassign.linear.depots.search import augment_from_job, augment_from_worker, choice_fits, potential_fits

_CELLS_PER_FILED_COST = 32  # Filing one of a job's costs takes as long as reading so many cells of a block.

# Switching on and off


@step
def suits_depots(workers: Side, jobs: Side) -> bool:
    """Whether this repair is the one to use. It stays in use down to half the size, so that switches are rare."""
    count = extent_of(workers)
    if count > workers.strategy.most_depots or has_line_rules(workers):
        return False
    pairs = min(extent_of(jobs), workers.census.total_capacity)
    if workers.fixed_point.has_implicit_potentials:
        return 2 * pairs >= count * workers.strategy.depots_from
    if pairs < count * workers.strategy.depots_from:
        return False
    can_fill_up = False  # The general search is short while no worker is full.
    for worker in range(count):
        can_fill_up |= 0 < workers.lines[worker].capacity < extent_of(jobs)
    return can_fill_up


@step
def leave_depots(heaps: DepotHeaps, workers: Side, jobs: Side) -> None:
    """Hand over to the general repair, which is to check every line."""
    make_explicit(workers, jobs)
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            mark_stale(side, x)
    workers.fixed_point.has_implicit_potentials = False
    heaps.header.is_filled = False


@inline
def _has_stale_worker(workers: Side) -> bool:
    is_any_stale = False
    for worker in stacked(workers):
        is_any_stale |= workers.lines[worker].is_stale
    return is_any_stale


@step
def _start_afresh(heaps: DepotHeaps, workers: Side, jobs: Side) -> None:
    """Queue every job. Any potentials will do for the workers, so they keep theirs, and a new one gets the highest."""
    fold_offset(workers, jobs)
    workers.fixed_point.has_implicit_potentials = True
    highest = ABSENT
    for worker in range(extent_of(workers)):
        highest = max(highest, workers.potential[worker])
    if highest == ABSENT:
        highest = 0
    for worker in stacked(workers):
        save(workers, worker)
        workers.lines[worker].is_stale = False
        if workers.lines[worker].capacity:
            potential = workers.potential[worker] if takes_part(workers, worker) else highest
            set_potential(workers, worker, min(potential, 0))
    refill(heaps, extent_of(jobs))


# Filing jobs


@inline
def _holder_of(heaps: DepotHeaps, jobs: Side, job: int) -> int:
    if not jobs.lines[job].capacity:
        return NONE
    worker = partner_of(jobs, job)
    return waiting_in(heaps) if worker == NONE else worker


@inline
def _read_costs(heaps: DepotHeaps, workers: Side, jobs: Side, job: int) -> int:
    """Note what a job costs with each worker. Returns the highest potential that it can have."""
    highest = top_potential(jobs, job)
    heaps.units[job, waiting_in(heaps)] = highest
    for worker in range(waiting_in(heaps)):
        cost = pair_cost(jobs, workers, job, worker)
        units = pair_units(jobs, workers, job, worker, cost) if cost <= jobs.fixed_point.max_cost else UNREACHED
        heaps.units[job, worker] = units
        if units != UNREACHED and takes_part(workers, worker):
            highest = min(highest, units - workers.potential[worker])
    jobs.counters.cells += _CELLS_PER_FILED_COST * len(heaps.labels)
    return highest


@step
def _file(heaps: DepotHeaps, workers: Side, jobs: Side, job: int) -> bool:
    """File a job where it is, or free it if it is better off elsewhere. Returns False if the unit is too fine."""
    save(jobs, job)
    remove(heaps, job)
    holder = _holder_of(heaps, jobs, job)
    if holder == NONE:
        return True
    line = jobs.lines[job]
    jobs.counters.scans += line.is_stale
    line.is_stale = False
    highest = _read_costs(heaps, workers, jobs, job)
    potential_of_holder = 0 if holder == waiting_in(heaps) else workers.potential[holder]
    units = heaps.units[job, holder]
    if units != UNREACHED and units - potential_of_holder == highest:
        insert(heaps, job, holder)
        return choice_fits(heaps, jobs, job, holder)
    touch(jobs, job)
    if holder != waiting_in(heaps):
        unlink(workers, jobs, holder, job)
    heaps.holder[job] = FREE
    return True


@step
def _file_queued(heaps: DepotHeaps, workers: Side, jobs: Side, pause_after: int) -> Outcome:
    while heaps.header.queued:
        if cells_read(workers, jobs) > pause_after:
            return Outcome.PAUSED
        job = int(heaps.queue[heaps.header.queued - 1])
        if not _file(heaps, workers, jobs, job):
            return Outcome.OVERFLOW
        heaps.is_queued[job] = False
        heaps.header.queued -= 1
    return Outcome.DONE


@inline
def _queue_changed_jobs(heaps: DepotHeaps, jobs: Side) -> None:
    for job in stacked(jobs):
        holder = _holder_of(heaps, jobs, job)
        is_still_free = heaps.holder[job] == FREE and holder == waiting_in(heaps)
        has_new_costs = jobs.lines[job].is_stale and holder != NONE
        if has_new_costs or not (is_still_free or heaps.holder[job] == holder):
            enqueue(heaps, job)


@step
def follow_revision(heaps: DepotHeaps, workers: Side, jobs: Side) -> None:
    """File the jobs whose discount and rounding have passed to a new pair. Any that does not fit stays queued."""
    if heaps.header.is_filled:
        for job in stacked(jobs):
            if jobs.lines[job].may_have_moved:
                enqueue(heaps, job)
        _file_queued(heaps, workers, jobs, UNREACHED)


# The repair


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
        while has_room(workers, worker) and workers.potential[worker] < 0:
            if cells_read(workers, jobs) > pause_after:
                return Outcome.PAUSED
            if augment_from_worker(heaps, workers, jobs, worker) == Outcome.OVERFLOW:
                return Outcome.OVERFLOW
    return Outcome.DONE


@step
def _recentre(heaps: DepotHeaps, workers: Side) -> None:
    """Where no worker has room and no job waits for one, nothing stops the potentials from sinking. Raise them all."""
    highest = ABSENT
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker):
            if cheapest_move(heaps, waiting_in(heaps), worker) != NONE:
                return
            highest = max(highest, workers.potential[worker])
    if highest in (0, ABSENT):
        return
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker) and not potential_fits(workers.potential[worker] - highest):
            return
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker):
            touch(workers, worker)
            set_potential(workers, worker, workers.potential[worker] - highest)


@step
def restore_conditions_by_depots(heaps: DepotHeaps, workers: Side, jobs: Side, most_cells: int) -> Outcome:
    """If the outcome is DONE, the jobs on the stack have explicit potentials."""
    if waiting_in(heaps) < extent_of(workers) or len(heaps.holder) != len(jobs.lines):
        return Outcome.NEEDS_HEAPS
    if not (workers.fixed_point.has_implicit_potentials and heaps.header.is_filled) or _has_stale_worker(workers):
        _start_afresh(heaps, workers, jobs)
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker) and not potential_fits(workers.potential[worker]):
            return Outcome.OVERFLOW
    pause_after = min(most_cells, cells_read(workers, jobs) + workers.strategy.cells_per_call)
    _queue_changed_jobs(heaps, jobs)
    outcome = _file_queued(heaps, workers, jobs, pause_after)
    if outcome == Outcome.DONE:
        outcome = _saturate(heaps, workers, jobs, pause_after)
    if outcome == Outcome.DONE:
        _recentre(heaps, workers)
        for job in stacked(jobs):
            make_one_explicit(workers, jobs, job)
    return outcome
