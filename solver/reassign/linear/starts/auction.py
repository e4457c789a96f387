"""A rough solve by Bertsekas' auction with epsilon-scaling, for problems on which searches grow long.

The lines of the smaller side, the near one, bid for those of the far side. For each spare far line there is a dummy
bidder, to which all lines cost the same.

It only proposes potentials for the far lines, in floats. The repair then prices every near line against them
and searches as always, so nothing here bears on exactness.
"""

import numpy as np

from reassign._jit import LANES, Bundle, inline, kernel, lane_minima
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.block import catch_up_all
from reassign.linear.core.fixed_point import CLAMP, LEVEL, LIMIT, FixedPoint, scaling_of
from reassign.linear.core.matching import link, partner_of, unlink
from reassign.linear.core.potentials import fold_offset, pack_levels, set_potential
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.core.trail import mark_stale, touch
from reassign.stopping import stop_if_told

_EPSILON_DIVISOR = 6
_MOST_BIDS_PER_LINE = 3000  # Without a full matching, the bidding would never end.
_SAMPLES = 16
_MOST_DUMMIES_PER_BIDDER = 1.0  # With more spare lines than this, the searches are quicker.
_FLOAT_NOISE = 2.0**-40  # A bid must raise a potential by more than this share of it.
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


def suits_auction(workers: Side, jobs: Side) -> bool:
    """Whether every worker takes at most one job, every job is required, and only the costs count."""
    is_optional = (jobs.lines["capacity"] > 0) & (jobs.lines["price"] < np.inf)
    has_rules = workers.census.with_priority or workers.census.with_load_rules or workers.census.with_needs
    return not (has_rules or is_optional.any() or (workers.lines["capacity"] > 1).any())


def _in_units(costs: Floats, numbers: FixedPoint) -> Integers:
    with np.errstate(over="ignore"):
        return np.ceil(np.clip(costs * numbers.scale * numbers.extra_scale, -CLAMP, CLAMP)).astype(np.int64)


def _spread_of(sample: Floats, potentials: Integers, numbers: FixedPoint) -> float:
    """The widest range of one line's reduced costs, in units."""
    reduced = np.ma.masked_where(sample > numbers.max_cost, _in_units(sample, numbers) - potentials)
    return min(float(np.ma.filled(reduced.max(axis=1) - reduced.min(axis=1), 0).max()), LIMIT / 2)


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
    return _two_best(
        near.costs.block.costs[bidder], auction.potential, extent_of(far), scaling_of(near.fixed_point), minima
    )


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
def _adopt_bids(near: Side, far: Side, below_price: Integers, holder: Integers) -> None:
    fold_offset(near, far)
    for y in range(extent_of(far)):
        if partner_of(far, y) != NONE:
            unlink(near, far, partner_of(far, y), y)
    price = LEVEL if is_jobs(far) else 0
    for y in range(extent_of(far)):
        if far.lines[y].capacity:
            touch(far, y)
            set_potential(far, y, price + below_price[y])
            if holder[y] >= 0:
                link(near, far, holder[y], y)
    for x in range(extent_of(near)):
        if near.lines[x].capacity:
            mark_stale(near, x)


def _run_rounds(near: Side, far: Side, auction: Auction, spread: float) -> bool:
    """Bid with ever smaller increments. Returns whether every bidder came to hold a line."""
    all_bidders = auction.bidders.copy()
    size = far.costs.header.extent
    bids_per_call = 1 + near.strategy.cells_per_call // size
    bids_left = _MOST_BIDS_PER_LINE * size
    epsilon = spread
    finest = max(spread / (size * size * 16), -auction.potential[np.isfinite(auction.potential)].min() * _FLOAT_NOISE)
    while epsilon > finest:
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


def _bid_from(near: Side, far: Side, potentials: Integers, spread: float) -> tuple[Integers, Integers] | None:
    """The potentials after the bidding, and each far line's holder. It is None if the auction has failed."""
    takes_part = far.lines["capacity"] > 0
    real_bidders = np.flatnonzero(near.lines["capacity"])
    spare = np.count_nonzero(takes_part) - len(real_bidders)
    if spare > _MOST_DUMMIES_PER_BIDDER * len(real_bidders):
        return None
    auction = Auction(
        potential=np.where(takes_part, potentials, -np.inf),
        potential_for_dummies=np.empty(len(takes_part)),
        dummy_costs=np.zeros(len(takes_part)),
        holder=np.full(len(takes_part), NONE),
        bidders=np.concatenate((np.full(spare, _DUMMY), real_bidders)),
        lane_minima=np.empty(LANES),
    )
    if not _run_rounds(near, far, auction, spread):
        return None
    at_price = auction.potential[auction.holder == _DUMMY].min(initial=auction.potential.max())
    below_price = np.floor(np.clip(auction.potential - at_price, -CLAMP, 0))
    return below_price.astype(np.int64), auction.holder


def _start_from(near: Side, far: Side, potentials: Integers, in_demand: Integers) -> None:
    """Bidders that are all alike would take longest to settle, but for them these potentials are already right."""
    bidders = np.flatnonzero(near.lines["capacity"])
    sample = near.costs.block.costs[np.ix_(bidders[:: 1 + len(bidders) // _SAMPLES], in_demand)]
    spread = _spread_of(sample, potentials[in_demand], near.fixed_point)
    are_alike = spread <= -potentials[in_demand[0]] * _FLOAT_NOISE
    outcome = (potentials, np.full(len(potentials), NONE)) if are_alike else _bid_from(near, far, potentials, spread)
    if outcome and outcome[0][far.lines["capacity"] > 0].min() >= -LIMIT // 2:
        if near.fixed_point.has_level_words:
            pack_levels(near, far)
        scanner_of(near).expect_all_to_change(near, far)
        _adopt_bids(near, far, *outcome)


def hold_auction(workers: Side, jobs: Side) -> bool:
    """Afterwards every line of the smaller side is stale, or else nothing has changed.

    Returns False if the unit is too fine for the costs that any full matching must use.
    """
    near, far = sorted((workers, jobs), key=lambda side: np.count_nonzero(side.lines["capacity"]))
    bidders, lines = (np.flatnonzero(side.lines["capacity"]) for side in (near, far))
    numbers = near.fixed_point
    catch_up_all(near.costs.block, far.costs.block)
    least_costs = near.costs.block.costs.min(axis=0, where=near.lines["capacity"][:, None] > 0, initial=np.inf)
    in_demand = lines[np.argsort(least_costs[lines], kind="stable")[: len(bidders)]]
    if len(bidders) and least_costs[in_demand[-1]] <= numbers.max_cost:
        # This is column reduction. The lines that are not in demand are spare, and have the highest potential.
        least = _in_units(least_costs, numbers)
        potentials = np.minimum(least - least[in_demand[-1]], 0)
        if potentials[in_demand[0]] < -LIMIT // 2:
            return False
        _start_from(near, far, potentials, in_demand)
    workers.counters.has_started_over = jobs.counters.has_started_over = True
    return True
