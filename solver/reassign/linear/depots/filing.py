"""Keep the heaps in step with the jobs and the costs, and free the jobs that are in the wrong place.

The heaps are not on the trail. A job is saved whenever it is filed, and a worker whenever its costs are read again.
Undo then queues the jobs that it restores, and marks those workers as outdated.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import pair_cost, units_without_levels
from reassign.linear.core.potentials import potential_in_parts, takes_part
from reassign.linear.core.prices import price_in_parts
from reassign.linear.core.side import Side, cells_read, extent_of, stacked
from reassign.linear.core.trail import save, touch
from reassign.linear.depots.heaps import FREE, DepotHeaps, enqueue, insert, remove, replay_moves_to, waiting_in
from reassign.linear.depots.search import CELLS_PER_FILED_COST, fits_half


@inline
def _holder_of(heaps: DepotHeaps, jobs: Side, job: int) -> int:
    if not jobs.lines[job].capacity:
        return NONE
    worker = partner_of(jobs, job)
    return waiting_in(heaps) if worker == NONE else worker


@inline
def _units_of(near: Side, far: Side, x: int, y: int) -> int:
    cost = pair_cost(near, far, x, y)
    return units_without_levels(near, far, x, y, cost) if cost <= near.fixed_point.max_cost else UNREACHED


@inline
def _potential_with(heaps: DepotHeaps, workers: Side, job: int, holder: int) -> tuple[int, int]:
    """The potential that a job would have with this holder. It belongs where that is least."""
    units = heaps.units[job, holder]
    if holder == waiting_in(heaps):
        return heaps.price_level[job], units
    if units == UNREACHED or not takes_part(workers, holder):
        return UNREACHED, UNREACHED
    level, potential = potential_in_parts(workers, holder)
    return -level, units - potential


@inline
def _is_best(heaps: DepotHeaps, workers: Side, job: int, holder: int) -> bool:
    own = _potential_with(heaps, workers, job, holder)
    for other in range(len(heaps.labels)):  # noqa: SIM110 (numba has no generators)
        if _potential_with(heaps, workers, job, other) < own:
            return False
    return True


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
    jobs.counters.cells += CELLS_PER_FILED_COST * len(heaps.labels)
    line.is_stale = False
    heaps.price_level[job], heaps.units[job, waiting_in(heaps)] = price_in_parts(jobs, job, False)
    for worker in range(waiting_in(heaps)):
        heaps.units[job, worker] = _units_of(jobs, workers, job, worker)
    if _is_best(heaps, workers, job, holder):
        insert(heaps, job, holder)
        return fits_half(heaps.units[job, holder])
    touch(jobs, job)
    if holder != waiting_in(heaps):
        unlink(workers, jobs, holder, job)
    heaps.holder[job] = FREE
    return True


@step
def file_queued(heaps: DepotHeaps, workers: Side, jobs: Side, pause_after: int) -> Outcome:
    while heaps.header.queued:
        if cells_read(workers, jobs) > pause_after:
            return Outcome.PAUSED
        job = int(heaps.queue[heaps.header.queued - 1])
        if not _file(heaps, workers, jobs, job):
            return Outcome.OVERFLOW
        heaps.is_queued[job] = False
        heaps.header.queued -= 1
    return Outcome.DONE


@step
def queue_changed_jobs(heaps: DepotHeaps, jobs: Side) -> None:
    for job in stacked(jobs):
        holder = _holder_of(heaps, jobs, job)
        is_still_free = heaps.holder[job] == FREE and holder == waiting_in(heaps)
        has_new_costs = jobs.lines[job].is_stale and holder != NONE
        if has_new_costs or not (is_still_free or heaps.holder[job] == holder):
            enqueue(heaps, job)


@step
def read_worker_again(heaps: DepotHeaps, workers: Side, jobs: Side, worker: int) -> None:
    """Take in a worker's new costs, and queue its own jobs and those that it now attracts."""
    save(workers, worker)
    heaps.read_in[worker] = workers.changed.heights.epoch
    heaps.is_outdated[worker] = False
    for job in range(extent_of(jobs)):
        holder = int(heaps.holder[job])
        if holder == worker:
            enqueue(heaps, job)
        elif holder != NONE and not heaps.is_queued[job]:
            heaps.units[job, worker] = _units_of(workers, jobs, worker, job)
            with_worker = _potential_with(heaps, workers, job, worker)
            if holder != FREE and with_worker < _potential_with(heaps, workers, job, holder):
                enqueue(heaps, job)
    replay_moves_to(heaps, worker)
    workers.counters.scans += 1
    workers.counters.cells += CELLS_PER_FILED_COST * extent_of(jobs)


@step
def follow_revision(heaps: DepotHeaps, workers: Side, jobs: Side) -> None:
    """File the jobs whose discount and rounding have passed to a new pair. Any that does not fit stays queued."""
    if heaps.header.is_filled:
        for job in stacked(jobs):
            if jobs.lines[job].may_have_moved:
                enqueue(heaps, job)
        file_queued(heaps, workers, jobs, UNREACHED)
