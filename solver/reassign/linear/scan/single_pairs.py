"""What all scanners do exactly, for one pair or one list of pairs at a time."""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.costs.side import cost_of_override
from reassign.linear.core.fixed_point import float_above, units_up
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_left_previous_partner, next_partner, partner_of
from reassign.linear.core.pairs import is_allowed, pair_cost, pair_units
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.search.paths import offer, propose_path

# Reading a list takes as long as reading so many cells of a block, and so many more for each edge.
_CELLS_PER_LIST = 128
_CELLS_PER_EDGE = 4


@inline
def count_list(near: Side, length: int) -> int:
    cells = _CELLS_PER_LIST + _CELLS_PER_EDGE * length
    near.counters.cells += cells
    return cells


@inline
def discount_of(side: Side, x: int) -> float:
    """A job's old pair is open again once it has moved, and is cheaper than it looks by at most so many units."""
    if not has_left_previous_partner(side, x):
        return 0.0
    return float_above(units_up(side.fixed_point, side.fixed_point.switch_cost) + 1)


# Pricing


@inline
def highest_by_pair(near: Side, far: Side, x: int, y: int, cost: float) -> int:
    if not is_allowed(near, far, x, y, cost) or not takes_part(far, y):
        return UNREACHED
    return int(pair_units(near, far, x, y, cost) - far.potential[y])


@inline
def highest_by_edges(near: Side, far: Side, x: int) -> int:
    lists = near.costs.edges
    span = lists.spans[x]
    highest = UNREACHED
    for edge in range(span.start, span.start + span.length):
        highest = min(highest, highest_by_pair(near, far, x, lists.others[edge], cost_of_override(lists.costs[edge])))
    count_list(near, span.length)
    return highest


@inline
def highest_by_previous_pairs(near: Side, far: Side, x: int) -> int:
    """The pairs of the last revision that still stand, or a job's own, are cheaper than any bound takes them to be."""
    if is_jobs(near):
        worker = near.lines[x].previous_partner
        return UNREACHED if worker == NONE else highest_by_pair(near, far, x, worker, pair_cost(near, far, x, worker))
    highest = UNREACHED
    job = partner_of(near, x)
    while job != NONE:
        highest = min(highest, highest_by_pair(near, far, x, job, pair_cost(near, far, x, job)))
        job = next_partner(far, job)
    return highest


@inline
def level_by_pair(near: Side, far: Side, x: int, y: int, cost: float, level: int) -> int:
    """The level of x, lowered as far as this pair demands."""
    is_binding = -far.rules[y].level < level and takes_part(far, y) and is_allowed(near, far, x, y, cost)
    return -far.rules[y].level if is_binding else level


@inline
def level_by_edges(near: Side, far: Side, x: int, level: int) -> int:
    lists = near.costs.edges
    span = lists.spans[x]
    for edge in range(span.start, span.start + span.length):
        level = level_by_pair(near, far, x, lists.others[edge], cost_of_override(lists.costs[edge]), level)
    return level


# Scanning


@inline
def distance_through(near: Side, far: Side, x: int, y: int, cost: float) -> int:
    """The distance to y by its pair with the entered line x."""
    return int(near.tree.distance[x] - near.potential[x] + pair_units(near, far, x, y, cost) - far.potential[y])


@inline
def meet_other_direction(near: Side, far: Side, x: int, y: int, distance: int) -> None:
    """A pair that is read late may lead to a line that the other direction has entered without having seen x."""
    if distance < near.tree.progress.shortest - far.tree.distance[y]:
        propose_path(near, far, x, y, distance + far.tree.distance[y])


@step
def relax(near: Side, far: Side, x: int, y: int, cost: float) -> None:
    if not is_allowed(near, far, x, y, cost) or not takes_part(far, y):
        return
    distance = distance_through(near, far, x, y, cost)
    if near.tree.progress.is_two_ended:
        meet_other_direction(near, far, x, y, distance)
    offer(near, far, x, y, distance)
