"""Put workers with a great many places at their price in one step.

A search from a worker closes all of its jobs, so filling its places one by one takes quadratic time. A worker that
keeps some room ends at its price, which under a load cost can be estimated. So the repair starts again from those
potentials alone: the jobs are priced against them, the other workers choose their jobs, and the rest come here.
The estimate does not bear on exactness.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import fits, units_up
from reassign.linear.core.line import ABSENT
from reassign.linear.core.matching import has_room, load_of, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import offset_of, set_potential, set_potential_in_parts
from reassign.linear.core.prices import price_in_parts
from reassign.linear.core.side import Side, extent_of, has_many_places, has_more_jobs, is_jobs
from reassign.linear.core.trail import mark_stale, touch


@inline
def _may_be_lifted(workers: Side, jobs: Side, worker: int) -> bool:
    """Whether it is large and likely to keep some room. Unless it cannot fill up, another guess knows better."""
    capacity = workers.lines[worker].capacity
    had_room = workers.rules[worker].previous_load < capacity and not workers.counters.has_started_over
    is_likely = had_room or capacity >= extent_of(jobs)
    return bool(is_likely) and has_many_places(workers, jobs, worker) and has_room(workers, worker)


@inline
def pays_to_lift(near: Side, far: Side, x: int) -> bool:
    """Whether this unsaturated line is a large worker, and lacks so many jobs that starting again is quicker."""
    if not near.census.large_workers or is_jobs(near) or near.counters.has_lifted:
        return False
    # It has lost so many jobs, or has gained them, and each takes a search that closes the others.
    searches = abs(near.rules[x].previous_load - load_of(near, x))
    is_due = near.counters.is_from_nothing or searches * searches >= near.strategy.lift_after * extent_of(far)
    return bool(is_due) and not has_more_jobs(near, far) and _may_be_lifted(near, far, x)


@inline
def is_lifted(near: Side, far: Side, x: int) -> bool:
    """Such a worker is searched from last, since the jobs that are left over reach it more cheaply."""
    return near.counters.has_lifted and has_many_places(near, far, x)


@inline
def _expected_load_cost(workers: Side, jobs: Side) -> float:
    """What their last places cost if the lifted workers share the jobs for which the others have no room."""
    left_over = extent_of(jobs)
    places_per_cost = 0.0
    for worker in range(extent_of(workers)):
        if not _may_be_lifted(workers, jobs, worker):
            left_over -= workers.lines[worker].capacity
        elif workers.rules[worker].load_cost:
            places_per_cost += 1 / workers.rules[worker].load_cost
        else:
            return 0.0
    return left_over / places_per_cost if left_over > 0 and places_per_cost else 0.0


@step
def lift_large_workers(workers: Side, jobs: Side) -> Outcome:
    """The repair must then begin again. Once for each revision is enough, and keeps it from going round in circles."""
    expected = (0, -units_up(workers.fixed_point, _expected_load_cost(workers, jobs)))
    if not fits(expected[1]):
        if workers.counters.is_from_nothing:
            return Outcome.OVERFLOW  # The first unit is a guess too.
        expected = (0, 0)
    workers.counters.has_lifted = True
    workers.counters.is_from_nothing = jobs.counters.is_from_nothing = False
    for worker in range(extent_of(workers)):
        if _may_be_lifted(workers, jobs, worker):
            touch(workers, worker)
            price = price_in_parts(workers, worker, False)
            level, potential = price if price < expected else expected  # noqa: FURB136 (numba has no min for tuples)
            set_potential_in_parts(workers, worker, level, potential - offset_of(workers))
        else:
            mark_stale(workers, worker)
            while partner_of(workers, worker) != NONE:
                unlink(workers, jobs, worker, partner_of(workers, worker))
            set_potential(workers, worker, ABSENT)
    for job in range(extent_of(jobs)):
        mark_stale(jobs, job)
    return Outcome.PAUSED
