"""Changes to a line's capacity, price, pin, priority and rules on loads."""

from reassign._jit import inline, kernel
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.intake import is_fractional
from reassign.linear.core.line import ABSENT, LOWEST_LEVEL
from reassign.linear.core.matching import count_previous_job, load_of, partner_of, unlink
from reassign.linear.core.potentials import set_level, set_potential, unpack_levels
from reassign.linear.core.prices import count_payment
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.core.trail import mark_lost_job, mark_moved, mark_new_prices, mark_stale, touch
from reassign.linear.state import State, sides_from


@kernel
def configure_line(near: Side, far: Side, x: int, is_present: bool, capacity: int, price: float) -> None:
    """Open, change or vacate a line. Partners past the capacity are freed."""
    near.fixed_point.has_fractions |= is_fractional(price)
    mark_moved(near, x)
    line = near.lines[x]
    while load_of(near, x) > capacity:
        unlink(near, far, x, partner_of(near, x))
    if capacity == 0:
        set_potential(near, x, ABSENT)
        set_level(near, x, LOWEST_LEVEL)
    elif line.capacity == 0 or line.price != price:
        line.is_stale = True
    if not is_jobs(near):
        near.census.total_capacity += capacity - line.capacity
        large = near.strategy.large_capacity
        near.census.large_workers += int(capacity >= large) - int(line.capacity >= large)
    elif is_present != line.is_present:
        count_previous_job(far, line.previous_partner, x, 1 if is_present else -1, True)
    line.is_present = is_present
    line.capacity = capacity
    line.price = price
    near.costs.header.extent = max(extent_of(near), x + 1)


@kernel
def configure_lines(near: Side, far: Side, slots: Integers, capacity: int, price: float) -> None:
    for x in slots:
        configure_line(near, far, x, True, capacity, price)


@kernel
def configure_each(near: Side, far: Side, capacities: Integers, prices: Floats) -> None:
    """Open the first so many lines."""
    for x in range(len(capacities)):
        configure_line(near, far, x, True, capacities[x], prices[x])


@inline
def _count_pin(workers: Side, worker: int, times: int) -> None:
    if worker != NONE:
        touch(workers, worker)
        rules = workers.rules[worker]
        rules.pinned += times
        if rules.min_load > 0 or rules.load_cost > 0:
            mark_new_prices(workers, worker)


@kernel
def pin(workers: Side, jobs: Side, job: int, worker: int) -> None:
    mark_moved(jobs, job)
    previous = jobs.lines[job].previous_partner
    if previous != NONE and previous != worker:
        mark_lost_job(workers, previous)
    if jobs.lines[job].pin != worker:
        _count_pin(workers, jobs.lines[job].pin, -1)
        _count_pin(workers, worker, 1)
    jobs.lines[job].pin = worker


@kernel
def set_line_rules(state: State, side: int, x: int, priority: int, min_load: int, load_cost: float) -> bool:
    """Returns whether any is new."""
    near = sides_from(state, side)[0]
    rules = near.rules[x]
    if priority == rules.priority and min_load == rules.min_load and load_cost == rules.load_cost:
        return False
    numbers = near.fixed_point
    if not numbers.has_level_words:
        unpack_levels(state.workers, state.jobs)
    numbers.has_fractions |= is_fractional(load_cost)
    mark_stale(near, x)
    census = near.census
    census.with_priority += int(priority > 0) - int(rules.priority > 0)
    census.with_load_rules += int(min_load > 0 or load_cost > 0) - int(rules.min_load > 0 or rules.load_cost > 0)
    census.cells_since_rules = 0
    if rules.load_cost:
        count_payment(near, x, 0.0)  # The repair counts it again only while there are rules on loads.
    rules.priority = priority
    rules.min_load = min_load
    rules.load_cost = load_cost
    return True


@kernel
def set_rules_of_each(state: State, side: int, priorities: Integers, min_loads: Integers, load_costs: Floats) -> bool:
    """As `set_line_rules`, for the first so many lines."""
    is_any_new = False
    for x in range(len(priorities)):
        is_any_new |= set_line_rules(state, side, x, priorities[x], min_loads[x], load_costs[x])
    return is_any_new
