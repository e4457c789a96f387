"""The prices of a line's places, and how far its potential is from them."""

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Integers
from reassign.linear.core.fixed_point import CLAMP, LEVEL, count_magnitude, units_down, units_up
from reassign.linear.core.matching import load_of
from reassign.linear.core.potentials import offset_of
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.core.trail import save


@inline
def _price_units(side: Side, x: int) -> int:
    line = side.lines[x]
    if line.previous_partner == NONE:
        return units_down(side.fixed_point, line.price)
    return units_up(side.fixed_point, line.price)


@inline
def _last_or_next_place(workers: Side, worker: int, is_next: bool) -> int:
    """Places count from 1. Of a worker whose only jobs are pinned, the next place stands for the last."""
    load = load_of(workers, worker)
    return workers.rules[worker].pinned + (load + 1 if is_next else max(load, 1))


@inline
def price_level(side: Side, x: int, is_next: bool) -> int:
    """With levels in words, the level of the price of a line's last filled place, or of its next."""
    if is_jobs(side):
        return 1 + side.rules[x].priority if side.lines[x].price == np.inf else 0
    return int(_last_or_next_place(side, x, is_next) <= side.rules[x].min_load)


@inline
def _load_cost_units(workers: Side, worker: int, is_next: bool) -> int:
    """What filling a place adds to the objective."""
    if not (is_next or load_of(workers, worker)):
        return 0  # No place bounds the potential from above, so it need not be as low as the next one's price.
    rules = workers.rules[worker]
    place = _last_or_next_place(workers, worker, is_next)
    numbers = workers.fixed_point
    step = units_down(numbers, rules.load_cost) if place <= rules.previous_load else units_up(numbers, rules.load_cost)
    return (place - 1) * step if float(place - 1) * step < CLAMP else int(CLAMP)


@inline
def price_in_parts(side: Side, x: int, is_next: bool) -> tuple[int, int]:
    """The level and the remainder of the price of a line's last filled place, or of its next."""
    level = price_level(side, x, is_next)
    if is_jobs(side):
        return level, 0 if level else _price_units(side, x)
    return level, -_load_cost_units(side, x, is_next)


@step
def _potential_at_price(side: Side, x: int, is_next: bool) -> int:
    """With level words, the true potential at which a line is at the price of its last filled place, or its next."""
    level, remainder = price_in_parts(side, x, is_next)
    if level != side.rules[x].level:
        return LEVEL if level > side.rules[x].level else -LEVEL
    return remainder


@inline
def top_potential(side: Side, x: int) -> int:
    """The stored potential at which a line is at its price."""
    if side.fixed_point.has_level_words:
        return _potential_at_price(side, x, False) - offset_of(side)
    return (LEVEL if side.lines[x].price == np.inf else _price_units(side, x)) - offset_of(side)


@inline
def line_slack(side: Side, x: int) -> int:
    return int(top_potential(side, x) - side.potential[x])


@kernel
def read_line_slacks(side: Side, slots: Integers, slacks: Integers) -> None:
    for k in range(len(slots)):
        slacks[k] = line_slack(side, slots[k])


@inline
def slack_of_next_place(side: Side, x: int) -> int:
    """A line with room is unsaturated if this is positive. Only rules on loads let it be negative."""
    if side.census.with_load_rules:
        return int(_potential_at_price(side, x, True) - offset_of(side) - side.potential[x])
    return line_slack(side, x)


@inline
def excess_over_next_place(side: Side, x: int) -> int:
    """How far the potential of a line with room must fall before it takes another partner."""
    return max(-slack_of_next_place(side, x), 0) if side.census.with_load_rules else 0


@inline
def cost_of_last_place(workers: Side, worker: int) -> float:
    """What a worker's load cost adds for the last job that the repair has given it."""
    rules = workers.rules[worker]
    load = load_of(workers, worker)
    return (rules.pinned + load - 1) * rules.load_cost if load else 0.0


@inline
def count_payment(side: Side, x: int, paid: float) -> None:
    """Note what a line pays now, by which the unit is chosen."""
    save(side, x)
    line = side.lines[x]
    count_magnitude(side.fixed_point, line.paid, -1)
    line.paid = 0.0 if paid == np.inf or line.capacity == 0 else paid
    count_magnitude(side.fixed_point, line.paid, 1)
