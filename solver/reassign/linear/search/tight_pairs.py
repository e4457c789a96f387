"""Match a line without a search, where one of its tight pairs leads to a line with room.

Where many pairs tie, as when a whole fleet is at its depot, each search would pass the partners of all the lines before
it. So after a search that found a path without slack, the next line first tries the lines with room, in turn.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.matching import has_room, link, only_previous_partner
from reassign.linear.core.pairs import pair_cost, pair_units
from reassign.linear.core.prices import excess_over_next_place
from reassign.linear.core.side import Side, extent_of

_CELLS_PER_LINE = 2  # Passing a line without room takes as long as reading so many cells of a block.
_CELLS_PER_PAIR = 60
_SHARE_OF_SEARCH = 0.25  # The tries may take this share of the time of the search that they could spare.


@inline
def _link_if_tight(near: Side, far: Side, x: int, y: int) -> bool:
    if not has_room(far, y):
        near.counters.cells += _CELLS_PER_LINE
        return False
    near.counters.cells += _CELLS_PER_PAIR
    cost = pair_cost(near, far, x, y)
    if cost > near.fixed_point.max_cost or excess_over_next_place(far, y):
        return False
    is_tight = pair_units(near, far, x, y, cost) == near.potential[x] + far.potential[y]
    if is_tight:
        link(near, far, x, y)
    return bool(is_tight)


@step
def link_tight_pair(near: Side, far: Side, x: int) -> bool:
    """Returns whether the unsaturated line has got a partner."""
    counters = near.counters
    if not counters.has_ties:
        return False
    previous = only_previous_partner(near, x)
    if previous != NONE and _link_if_tight(near, far, x, previous):
        return True
    give_up_at = counters.cells + _SHARE_OF_SEARCH * counters.usual_search
    while counters.cells + _CELLS_PER_PAIR < give_up_at:
        counters.last_tried = (counters.last_tried + 1) % extent_of(far)
        if _link_if_tight(near, far, x, counters.last_tried):
            return True
    return False
