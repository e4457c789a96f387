"""A start for a cold solve: Bertsekas's auction with scaling, in floats, for lines with several places.

It heeds only costs and capacities. The searches then make its prices exact, so nothing here bears on the answer.
"""

from typing import NamedTuple

import numpy as np

from reassign._jit import Bundle, Int32, Record, Records, inline, kernel, step
from reassign.array_types import JOBS, NO_COSTS, NONE, Flags, Floats, Integers
from reassign.flow.lines import read_line
from reassign.flow.state import State
from reassign.linear.core.side import Side
from reassign.linear.engine import Engine

_PHASES = 6
_FIRST_INCREMENT = 1 / 64  # Of the spread of the costs.
_SCALING = 4  # Each phase divides the increment by this.
_RELIEF = 2 * _SCALING  # In increments.
_COARSE_PHASES = 4  # These come first where some places cannot be filled, and prices must climb to the reservation.
_RESERVATION = 32  # A line that must be served pays up to so many spreads more than a dear pair costs.
_SPARE_CANDIDATES = 12
_MOST_BIDS = 20  # For each place and phase.
_MOST_PLACES = 512  # A bid takes a step for each place of its bidder and its lot.
_SAMPLED_LINES = 32


class Sale(NamedTuple):
    """Who got what, by slots, and the price of each far line."""

    bidders: Integers
    lots: Integers
    has_level: Flags
    """Where lots are too few, the reservation stood for a level. It has been taken off those prices."""
    prices: Floats


class Bidder(Record):
    bound: float
    """No line that is not among its candidates costs less than this, with its price."""
    most: float
    """It leaves a place free rather than pay more."""
    places: Int32
    free: Int32
    first: Int32
    """Its places begin here among the bids, and its candidates at this plus the spare ones of the bidders before it."""
    candidates: Int32
    is_waiting: bool


class Lot(Record):
    """A line of the far side."""

    room: Int32
    load: Int32
    first_bid: Int32
    held_by: Int32


class Bid(Record):
    price: float
    bidder: Int32
    lot: Int32
    following: Int32
    """The bids on a lot are in a linked list, the lowest first."""


class Auction(Bundle):
    bidders: Records[Bidder]
    lots: Records[Lot]
    prices: Floats
    bids: Records[Bid]
    candidate_slots: Integers
    candidate_costs: Floats
    values: Floats
    queue: Integers


def _new_auction(places: Integers, most: Floats, rooms: Integers) -> Auction:
    bidders = Bidder.array(len(places))
    bidders["places"] = places
    bidders["first"] = np.cumsum(places) - places
    bidders["most"] = most
    bidders["bound"] = -np.inf
    lots = Lot.array(len(rooms))
    lots["room"] = rooms
    bids = Bid.array(int(places.sum()))
    bids["bidder"] = np.repeat(np.arange(len(places)), places)
    candidates = len(bids) + _SPARE_CANDIDATES * len(places)
    return Auction(
        bidders=bidders,
        lots=lots,
        prices=np.where(rooms > 0, 0.0, np.inf),
        bids=bids,
        candidate_slots=np.empty(candidates, np.int64),
        candidate_costs=np.empty(candidates),
        values=np.empty(int(places.max(initial=0)) + _SPARE_CANDIDATES + 1),
        queue=np.empty(len(places), np.int64),
    )


@inline
def _first_candidate(auction: Auction, x: int) -> int:
    return auction.bidders[x].first + _SPARE_CANDIDATES * x


@step
def _choose_candidates(auction: Auction, state: State, near: Side, far: Side, x: int) -> None:
    """List the lots that cost a bidder least, by insertion."""
    bidder = auction.bidders[x]
    first = _first_candidate(auction, x)
    size = bidder.places + _SPARE_CANDIDATES
    slots = auction.candidate_slots[first : first + size]
    costs = auction.candidate_costs[first : first + size]
    values = auction.values
    limit = np.inf
    if bidder.candidates == size:  # The old candidates are so many that nothing dearer than all of them is needed.
        limit = -np.inf
        for k in range(size):
            limit = max(limit, costs[k] + auction.prices[slots[k]])
        limit = np.nextafter(limit, np.inf)
    count = 0
    for k in range(np.uint64(read_line(state, near, far, x))):
        y = state.scratch.line_slots[k]
        value = state.scratch.line_costs[k] + auction.prices[np.uint64(y)]
        if value < limit:
            position = min(count, size - 1)
            while position > 0 and values[position - 1] > value:
                values[position] = values[position - 1]
                slots[position] = slots[position - 1]
                costs[position] = costs[position - 1]
                position -= 1
            values[position] = value
            slots[position] = y
            costs[position] = state.scratch.line_costs[k]
            count = min(count + 1, size)
            if count == size:
                limit = values[size - 1]
    bidder.candidates = count
    bidder.bound = limit if count == size else np.inf


@step
def _two_best(auction: Auction, x: int) -> tuple[int, float, float]:
    """Of the candidates that a bidder does not hold: the best lot, what it costs, and what the next costs."""
    bidder = auction.bidders[x]
    for place in range(bidder.first, bidder.first + bidder.places):
        if auction.bids[place].lot != NONE:
            auction.lots[auction.bids[place].lot].held_by = x
    best_lot = NONE
    best = second = np.inf
    first = _first_candidate(auction, x)
    for k in range(first, first + bidder.candidates):
        y = auction.candidate_slots[k]
        value = auction.candidate_costs[k] + auction.prices[y]
        if value < second and auction.lots[y].held_by != x:
            second = max(value, best)
            if value < best:
                best = value
                best_lot = y
    return best_lot, best, second


@step
def _place_bid(auction: Auction, x: int, y: int, price: float) -> int:
    """Returns the bidder that is outbid, or NONE."""
    bids = auction.bids
    lot = auction.lots[y]
    outbid = NONE
    if lot.load == lot.room:
        lowest = bids[lot.first_bid]
        outbid = lowest.bidder
        lowest.lot = NONE
        lot.first_bid = lowest.following
        lot.held_by = NONE
        auction.bidders[outbid].free += 1
    else:
        lot.load += 1
    place = auction.bidders[x].first
    while bids[place].lot != NONE:
        place += 1
    auction.bidders[x].free -= 1
    bids[place].lot = y
    bids[place].price = price
    lower = NONE
    higher = lot.first_bid
    while higher != NONE and bids[higher].price < price:
        lower = higher
        higher = bids[higher].following
    bids[place].following = higher
    if lower == NONE:
        lot.first_bid = place
    else:
        bids[lower].following = place
    if lot.load == lot.room:
        auction.prices[y] = bids[lot.first_bid].price
    return outbid


@step
def _begin_phase(auction: Auction, relief: float) -> None:
    """Bids only raise prices, so those that the coarser phase has raised too far must first come down."""
    for y in range(len(auction.lots)):
        lot = auction.lots[y]
        lot.load = 0
        lot.first_bid = lot.held_by = NONE
        auction.prices[y] = max(auction.prices[y] - relief, 0.0)
    for bid in auction.bids:
        bid.lot = NONE
    for x in range(len(auction.bidders)):
        bidder = auction.bidders[x]
        bidder.free = bidder.places
        bidder.bound -= relief
        bidder.is_waiting = True
        auction.queue[x] = x


@kernel
def _hold_phase(auction: Auction, state: State, near: Side, far: Side, increment: float, spread: float) -> bool:
    """Returns whether the bidding has come to an end."""
    _begin_phase(auction, _RELIEF * increment)
    size = len(auction.queue)
    head = 0
    tail = size
    count = 0
    while head < tail and count < _MOST_BIDS * len(auction.bids):
        x = auction.queue[head % size]
        head += 1
        bidder = auction.bidders[x]
        while bidder.free:
            y, best, second = _two_best(auction, x)
            if best > bidder.bound:
                _choose_candidates(auction, state, near, far, x)
                y, best, second = _two_best(auction, x)
            if best >= bidder.most:
                break
            margin = min(min(second, bidder.bound, bidder.most) - best, spread)
            outbid = _place_bid(auction, x, y, auction.prices[y] + max(margin, 0.0) + increment)
            count += 1
            if outbid != NONE and not auction.bidders[outbid].is_waiting:
                auction.bidders[outbid].is_waiting = True
                auction.queue[tail % size] = outbid
                tail += 1
        bidder.is_waiting = False
    return head == tail


def _usual_costs(engine: Engine, side: int, places: Integers) -> tuple[float, float]:
    """A cheap and a dear cost, from a sample. Outliers are left out, unless all the others are equal."""
    lines = np.flatnonzero(places)
    sample = lines[:: 1 + len(lines) // _SAMPLED_LINES].tolist()
    costs = np.concatenate([NO_COSTS, *(engine.allowed_pairs(side, line)[1] for line in sample)])
    if not len(costs):
        return 0.0, 0.0
    cheap, dear = np.quantile(costs, [0.001, 0.9], method="nearest").tolist()
    return (cheap, dear) if cheap < dear else (float(costs.min()), float(costs.max()))


def hold_auction(state: State, engine: Engine, side: int, places: Integers, rooms: Integers) -> Sale | None:
    """The lines of this side bid, each with so many places. Returns None where an auction would not help."""
    places = np.minimum(places, np.count_nonzero(rooms))
    rooms = np.minimum(rooms, np.count_nonzero(places))
    cheap, dear = _usual_costs(engine, side, places)
    spread = dear - cheap
    if not spread or max(places.max(), places.sum() // np.count_nonzero(rooms)) > _MOST_PLACES:
        return None
    reservation = dear + _RESERVATION * spread
    most = np.minimum(reservation, engine.prices()) if side == JOBS else np.full(len(places), reservation)
    auction = _new_auction(places, most, rooms)

    def hold_phase(phase: int) -> bool:
        return _hold_phase(auction, state, *engine.sides(side), spread * _FIRST_INCREMENT / _SCALING**phase, spread)

    for phase in range(1 if hold_phase(0) else -_COARSE_PHASES, _PHASES):
        hold_phase(phase)
    bids = auction.bids[auction.bids["lot"] != NONE]
    prices = np.where(rooms > 0, auction.prices, 0.0)
    has_level = (prices > _RESERVATION * spread / 2) & (auction.bidders["free"][most == reservation].any())
    return Sale(
        bids["bidder"].astype(np.int64), bids["lot"].astype(np.int64), has_level, prices - has_level * reservation
    )
