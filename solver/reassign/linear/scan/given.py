"""What the scanners of a block and of edge lists share.

Floats, rounded towards doubt and blind to levels, rule out most pairs. The rest are done exactly.
"""

from functools import cache

import numpy as np

from reassign import tuning
from reassign._jit import Bundle, Records, bytes_per_slot, inline, kernel, step
from reassign.array_types import NONE, Floats
from reassign.costs.layouts import BYTES_PER_EDGE, line_of
from reassign.costs.side import CostSides
from reassign.costs.storage.edges import EdgeLists
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import float_above, remainder_of, scaled_cost
from reassign.linear.core.frontier import upper_bound_for
from reassign.linear.core.matching import first_partners
from reassign.linear.core.pairs import is_allowed, pair_units
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.scanner import SCANNING, NearTie, Scanner
from reassign.linear.core.side import Side, extent_of
from reassign.linear.scan.shortlist_state import Budget, Shortlists, new_shortlists
from reassign.linear.scan.single_pairs import count_list, discount_of, distance_through
from reassign.linear.search.paths import offer, reach

_SAMPLES = 15


class GivenBounds(Bundle):
    potential: Floats
    """By slot, the potential's remainder, plus the discount if the job has moved, rounded up."""
    shortlists: Shortlists
    """Only a block of some size has any."""


bounds_of = SCANNING.state_reader(GivenBounds)


@inline
def set_upper_bound(side: Side, x: int) -> float:
    bound = float_above(remainder_of(side.potential[x])) + discount_of(side, x) if takes_part(side, x) else -np.inf
    bounds_of(side).potential[x] = bound
    return bound


@kernel
def follow_all_lines(side: Side) -> None:
    for x in range(extent_of(side)):
        scanner.follow_potential(side, x)


@inline
def base_lower_bound(near: Side, x: int) -> float:
    """The distance to y through x is at least this, plus the pair's cost, less the potential of y."""
    return float(-float_above(-near.tree.distance[x]) - bounds_of(near).potential[x])


@step
def scan_list(near: Side, far: Side, x: int, lists: EdgeLists) -> int:
    """Relax the listed pairs of a line. Returns how long that took, in cells."""
    span = lists.spans[x]
    low_base = base_lower_bound(near, x)
    far_bounds = bounds_of(far).potential
    cap = upper_bound_for(reach(near, far))
    for edge in range(span.start, span.start + span.length):
        y = lists.others[edge]
        cost = lists.costs[edge]
        lower_bound = scaled_cost(near.fixed_point, cost) + low_base - far_bounds[y]
        if lower_bound < min(far.frontier.distance_upper_bound[y], cap) and is_allowed(near, far, x, y, cost):
            offer(near, far, x, y, distance_through(near, far, x, y, cost))
    return count_list(near, span.length)


@inline
def note_near_tie(
    workers: Side, jobs: Side, x: int, y: int, cost: float, most: int, found: Records[NearTie], at: int
) -> bool:
    slack = pair_units(workers, jobs, x, y, cost) - workers.potential[x] - jobs.potential[y]
    if slack <= most and at < len(found):
        found[at].worker = x
        found[at].job = y
        found[at].cost = cost
        found[at].slack = slack
    return bool(slack <= most)


def _count_better_than_partner(near: Side, far: Side, x: int, partner: int) -> int:
    slots, costs = line_of(near.costs, far.costs, x)
    with np.errstate(all="ignore"):
        reduced = costs * near.fixed_point.scale * near.fixed_point.extra_scale - bounds_of(far).potential[slots]
    of_partner = reduced[slots == partner].min(initial=np.inf)
    return int(np.count_nonzero(reduced < of_partner))


class GivenCostScanner(Scanner):
    @classmethod
    def shortlist_pool(cls, slots: int, far_slots: int) -> int:
        """How many pairs one side's shortlists have room for."""
        return 0

    @classmethod
    def for_costs(cls, costs: CostSides) -> tuple[Scanner, Scanner]:
        rows, columns = (side.header.slots for side in costs)
        budget = Budget.new()

        def scanner_for(slots: int, far_slots: int) -> Scanner:
            shortlists = new_shortlists(budget, slots, cls.shortlist_pool(slots, far_slots))
            return cls(GivenBounds(potential=np.full(slots, -np.inf), shortlists=shortlists))

        return scanner_for(rows, columns), scanner_for(columns, rows)

    @classmethod
    def bytes_for(cls, shape: tuple[int, int]) -> int:
        rows, columns = shape
        listed_pairs = cls.shortlist_pool(rows, columns) + cls.shortlist_pool(columns, rows)
        return listed_pairs * BYTES_PER_EDGE + (rows + columns) * _bytes_per_slot(listed_pairs > 0)

    def is_unrelated(self, near: Side, far: Side) -> bool:
        """It is if most lines have new costs, by which they typically prefer many others to their partners."""
        partners = first_partners(near)
        stale = np.flatnonzero(near.lines["is_stale"] & (partners != NONE))
        if 4 * len(stale) <= 3 * np.count_nonzero(partners != NONE):
            return False
        sample = stale[:: 1 + len(stale) // _SAMPLES].tolist()
        ranks = [_count_better_than_partner(near, far, x, partners[x]) for x in sample]
        return bool(np.median(ranks) >= tuning.TUNING.restart_rank)


@cache
def _bytes_per_slot(has_shortlists: bool) -> int:
    def sample(slots: int) -> Bundle:
        return GivenBounds(
            potential=np.empty(slots), shortlists=new_shortlists(Budget.new(), slots, int(has_shortlists))
        )

    return bytes_per_slot(sample)
