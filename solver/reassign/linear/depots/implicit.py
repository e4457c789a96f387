"""The jobs' potentials are implicit in this repair: each is its pair's cost less its worker's potential."""

from reassign._jit import kernel, step
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import LIMIT
from reassign.linear.core.matching import partner_of
from reassign.linear.core.pairs import pair_cost, units_without_levels
from reassign.linear.core.potentials import potential_in_parts, set_potential_in_parts, takes_part
from reassign.linear.core.prices import price_in_parts
from reassign.linear.core.side import Side, extent_of
from reassign.linear.core.trail import save


@step
def make_one_explicit(workers: Side, jobs: Side, job: int) -> None:
    """Store the potential that makes a job's pair, or its waiting, tight."""
    if not jobs.lines[job].capacity:
        return
    worker = partner_of(jobs, job)
    level, remainder = price_in_parts(jobs, job, False)
    if worker != NONE:
        units = units_without_levels(jobs, workers, job, worker, pair_cost(jobs, workers, job, worker))
        if abs(units) > 2 * LIMIT or not takes_part(workers, worker):
            return  # The pair has changed, and awaits a repair.
        level_of_worker, potential_of_worker = potential_in_parts(workers, worker)
        level, remainder = -level_of_worker, units - potential_of_worker
    if not takes_part(jobs, job) or (level, remainder) != potential_in_parts(jobs, job):
        save(jobs, job)
        set_potential_in_parts(jobs, job, level, remainder)


@kernel
def make_explicit(workers: Side, jobs: Side) -> None:
    """Bring the jobs' potentials up to date, if they are implicit. This comes before reading them."""
    if jobs.fixed_point.has_implicit_potentials:
        for job in range(extent_of(jobs)):
            make_one_explicit(workers, jobs, job)
