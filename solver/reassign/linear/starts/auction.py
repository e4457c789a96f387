"""A rough solve by Bertsekas' auction with epsilon-scaling, for problems on which searches grow long.

The lines of the smaller side, the near one, bid for those of the far side. For each spare far line there is a dummy
bidder, to which all lines cost the same.

It only proposes potentials for the far lines, in floats. The repair then prices every near line against them
and searches as always, so nothing here bears on exactness.
"""

import numpy as np

from reassign._jit import LANES, Bundle, inline, kernel, lane_minima
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.block import catch_up
from reassign.linear.core.fixed_point import CLAMP, LEVEL, LIMIT, scaled_cost, scaling_of
from reassign.linear.core.matching import link, partner_of, unlink
from reassign.linear.core.potentials import fold_offset, pack_levels, set_potential
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.core.trail import mark_stale, touch
from reassign.linear.scan import shortlists
from reassign.stopping import stop_if_told

_EPSILON_DIVISOR = 6
_MOST_BIDS_PER_LINE = 3000  # Without a full matching, the bidding would never end.
_SAMPLES = 16
_MOST_DUMMIES_PER_BIDDER = 1.0  # With more spare lines than this, the searches are quicker.
_DUMMY = -2
_UNSCALED = (1.0, 1.0, CLAMP, CLAMP)


class Auction(Bundle):
    potential: Floats
    """By far line. Each bid lowers one, and it is minus infinity for a line that takes no part."""
    potential_for_dummies: Floats
    """The same, but minus infinity for a line that a dummy holds."""
    dummy_costs: Floats
    """These are all zero."""
    holder: Integers
    """By far line, the near line or the dummy whose bid stands, or NONE."""
    bidders: Integers
    """A stack of the near lines and dummies that hold nothing."""
    lane_minima: Floats


def _is_one_to_one(workers: Side, jobs: Side) -> bool:
    """Whether every worker takes at most one job, and every job is required."""
    is_optional = (jobs.lines["capacity"] > 0) & (jobs.lines["price"] < np.inf)
    return not (is_optional.any() or (workers.lines["capacity"] > 1).any())


@kernel
def _spread_of_costs(near: Side, far: Side) -> float:
    """The range of a sample of the costs, in units, or 0 where an auction does not apply."""
    numbers = near.fixed_point
    if numbers.switch_cost:
        return 0.0
    for x in range(extent_of(near)):
        catch_up(near.costs.block, far.costs.block, x)
    least = np.inf
    most = -np.inf
    for sample in range(_SAMPLES):
        x = (2 * sample + 1) * extent_of(near) // (2 * _SAMPLES)
        for cost in near.costs.block.costs[x, : extent_of(far)]:
            if cost <= numbers.max_cost:
                least = min(least, cost)
                most = max(most, cost)
    return min(scaled_cost(numbers, most - least), LIMIT / 2)


@inline
def _two_best(
    costs: Floats, potential: Floats, extent: int, scaling: tuple[float, float, float, float], minima: Floats
) -> tuple[int, float, float]:
    """A bidder's best far line at these potentials, what that costs, and what the next best costs."""
    scale, extra_scale, clamp, max_cost = scaling
    lane_minima(costs, potential, extent, scaling, minima)
    best_lane = 0
    best = second = np.inf
    for lane in range(LANES):
        best_lane = lane if minima[lane] < best else best_lane
        second = min(second, max(best, minima[lane]))
        best = min(best, minima[lane])
    chosen = NONE
    best = np.inf
    for start in range(0, extent, LANES):
        y = min(start, len(costs) - LANES) + best_lane
        value = min(costs[y] * scale * extra_scale, clamp) - potential[y] if costs[y] <= max_cost else np.inf
        chosen = y if value < best else chosen
        second = min(second, max(best, value))
        best = min(best, value)
    return chosen, best, second


@inline
def _choose(near: Side, far: Side, auction: Auction, bidder: int) -> tuple[int, float, float]:
    """The dummies are all alike, so they do not bid against each other, which would take long and settle nothing."""
    minima = auction.lane_minima
    if bidder == _DUMMY:
        return _two_best(auction.dummy_costs, auction.potential_for_dummies, extent_of(far), _UNSCALED, minima)
    costs = near.costs.block.costs[bidder]
    return _two_best(costs, auction.potential, extent_of(far), scaling_of(near.fixed_point), minima)


@kernel
def _bid(
    near: Side, far: Side, auction: Auction, bidders: int, epsilon: float, most_gain: float, most_bids: int
) -> tuple[int, int]:
    """Returns how many bidders are left, or NONE if one has no pair at all, and how many bids were made."""
    bids = 0
    while bidders and bids < most_bids:
        bidder = auction.bidders[bidders - 1]
        y, best, second = _choose(near, far, auction, bidder)
        if y == NONE:
            return NONE, bids
        auction.potential[y] -= min(second - best, most_gain) + epsilon
        auction.potential_for_dummies[y] = -np.inf if bidder == _DUMMY else auction.potential[y]
        outbid = auction.holder[y]
        auction.holder[y] = bidder
        auction.bidders[bidders - 1] = outbid
        bidders -= outbid == NONE
        bids += 1
        near.counters.cells += extent_of(far)
    return bidders, bids


@kernel
def _adopt_bids(near: Side, far: Side, auction: Auction, at_price: float) -> None:
    """The far lines whose potentials are at least `at_price` are put at their price."""
    fold_offset(near, far)
    for y in range(extent_of(far)):
        if partner_of(far, y) != NONE:
            unlink(near, far, partner_of(far, y), y)
    price = LEVEL if is_jobs(far) else 0
    for y in range(extent_of(far)):
        if far.lines[y].capacity:
            touch(far, y)
            set_potential(far, y, price + int(np.floor(min(auction.potential[y] - at_price, 0.0))))
            if auction.holder[y] != _DUMMY:
                link(near, far, auction.holder[y], y)
                mark_stale(near, auction.holder[y])


def _run_rounds(near: Side, far: Side, auction: Auction, spread: float) -> bool:
    """Bid with ever smaller increments. Returns whether every bidder came to hold a line."""
    all_bidders = auction.bidders.copy()
    size = far.costs.header.extent
    bids_per_call = 1 + near.strategy.cells_per_call // size
    bids_left = _MOST_BIDS_PER_LINE * size
    epsilon = spread
    while epsilon > spread / (size * size * 16):
        epsilon /= _EPSILON_DIVISOR
        auction.holder[:] = NONE
        auction.potential_for_dummies[:] = auction.potential
        auction.bidders[:] = all_bidders
        bidders = len(all_bidders)
        while bidders:
            bidders, bids = _bid(near, far, auction, bidders, epsilon, spread, bids_per_call)
            stop_if_told()
            bids_left -= bids
            if bidders == NONE or bids_left <= 0:
                return False
    return True


def hold_auction(workers: Side, jobs: Side) -> None:
    """Afterwards every line of the smaller side is stale, or else nothing has changed."""
    workers.counters.has_started_over = jobs.counters.has_started_over = True
    if workers.census.with_priority or workers.census.with_load_rules or not _is_one_to_one(workers, jobs):
        return
    near, far = sorted((workers, jobs), key=lambda side: np.count_nonzero(side.lines["capacity"]))
    real_bidders = np.flatnonzero(near.lines["capacity"])
    takes_part = far.lines["capacity"] > 0
    spare = np.count_nonzero(takes_part) - len(real_bidders)
    if not len(real_bidders) or spare > _MOST_DUMMIES_PER_BIDDER * len(real_bidders):
        return
    spread = _spread_of_costs(near, far)
    if not spread > 0:
        return
    auction = Auction(
        potential=np.where(takes_part, 0.0, -np.inf),
        potential_for_dummies=np.empty(len(takes_part)),
        dummy_costs=np.zeros(len(takes_part)),
        holder=np.empty(len(takes_part), np.int64),
        bidders=np.concatenate((np.full(spare, _DUMMY), real_bidders)),
        lane_minima=np.empty(LANES),
    )
    if _run_rounds(near, far, auction, spread) and np.ptp(auction.potential[takes_part]) <= LIMIT / 2:
        if near.fixed_point.has_level_words:
            pack_levels(workers, jobs)
        of_spare_lines = auction.potential[auction.holder == _DUMMY]
        shortlists.drop(near, far)
        _adopt_bids(near, far, auction, float(of_spare_lines.min(initial=auction.potential.max())))
