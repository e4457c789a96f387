"""Changes to the costs of single pairs."""

from reassign._jit import kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.intake import is_fractional
from reassign.costs.writes import (
    Stored,
    changed_cost,
    is_most_of_line,
    last_written_line,
    overwriting_costs,
    overwritten_costs,
    store_line,
    undo_last_write,
)
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import FixedPoint, fits
from reassign.linear.core.matching import mark_partners, partner_of
from reassign.linear.core.pairs import is_allowed, pair_units
from reassign.linear.core.potentials import set_potential, takes_part
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.core.trail import mark_moved, mark_stale
from reassign.linear.state import State, sides_from


@step
def _count_magnitudes(numbers: FixedPoint, old: Floats, new: Floats) -> None:
    """Negative costs bear on the potentials even where they are not matched."""
    large_from = numbers.large_from
    large = negative = fractional = 0
    for k in range(len(new)):
        large += int(-new[k] >= large_from) - int(-old[k] >= large_from)
        negative += int(new[k] < 0) - int(old[k] < 0)
        fractional += is_fractional(new[k])
    numbers.large_count += large
    numbers.small_count += negative - large
    numbers.has_fractions |= fractional > 0


@step
def _mend_without_search(workers: Side, jobs: Side, worker: int, job: int, cost: float) -> bool:
    """Returns whether the conditions hold on a pair at its new cost, if need be after lowering its job's potential."""
    if not (takes_part(workers, worker) and takes_part(jobs, job)):
        return True
    is_matched = partner_of(jobs, job) == worker
    if is_matched:
        mark_moved(jobs, job)
    if not is_allowed(workers, jobs, worker, job, cost):
        return not is_matched
    tight_potential = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if not is_matched:
        return bool(tight_potential >= jobs.potential[job])
    if tight_potential > jobs.potential[job] or not fits(tight_potential):
        return False
    set_potential(jobs, job, tight_potential)  # Lowering it only adds slack to the job's other pairs.
    return True


@step
def _stack_broken(near: Side, far: Side, x: int, count: int) -> None:
    workers, jobs = (far, near) if is_jobs(near) else (near, far)
    changes = far.costs.changes
    broken = 0
    broken_job = NONE
    for k in range(count):
        worker, job = (changes.slots[k], x) if is_jobs(near) else (x, changes.slots[k])
        cost = changed_cost(near.costs, far.costs, x, k)
        if jobs.fixed_point.has_implicit_potentials:  # The heaps hold every cost, so each change counts.
            mark_stale(jobs, job)
            jobs.lines[job].may_have_moved |= partner_of(jobs, job) == worker
        elif not _mend_without_search(workers, jobs, worker, job, cost):
            broken += 1
            broken_job = job
    if broken == 1:  # The job is blamed, so that a column which arrives row by row stacks only one line.
        mark_stale(jobs, broken_job)
    elif broken > 1:
        mark_stale(near, x)


@kernel
def write_line(state: State, side: int, x: int, slots: Integers, costs: Floats, replace: bool, log: Floats) -> int:
    near, far = sides_from(state, side)
    stored, count = store_line(near.costs, far.costs, x, slots, costs, replace, log)
    if stored == Stored.OVERWRITTEN:
        _count_magnitudes(near.fixed_point, overwritten_costs(log, count), overwriting_costs(near.costs, x, count))
    else:
        _count_magnitudes(near.fixed_point, far.costs.changes.old, far.costs.changes.new[:count])
    if is_most_of_line(far.costs, count):
        mark_stale(near, x)
        mark_partners(near, far, x)
    else:
        _stack_broken(near, far, x, count)
    scanner.follow_costs(near, far, x, count)
    return stored.value


@kernel
def undo_writes(state: State, log: Floats, height: int) -> bool:
    """The lines come back by their trail, so only the scanner needs to follow."""
    while log[0] > height:
        is_job, x = last_written_line(log)
        near, far = sides_from(state, int(is_job))
        stored, count = undo_last_write(near.costs, far.costs, x, log)
        if stored == Stored.NO_ROOM:
            return False
        scanner.follow_costs(near, far, x, count)
    return True
