"""Price a line by a query for its nearest neighbour, in which each far line's potential is taken off its distance."""

import sys

import numpy as np

from reassign._jit import kernel, lowest_bit, step
from reassign.array_types import NONE
from reassign.costs.storage import edges
from reassign.linear.core.fixed_point import float_above
from reassign.linear.core.matching import partner_of
from reassign.linear.core.pairs import pair_cost
from reassign.linear.core.side import Side
from reassign.linear.scan.measured import CELLS_PER_CANDIDATE
from reassign.linear.scan.points.bounds import tree_of
from reassign.linear.scan.points.walk import (
    CELLS_PER_WALK,
    begin_walk,
    begin_walk_from_level,
    distance_cost,
    lanes_between,
    next_leaf,
    slot_in_leaf,
    viewpoint_of,
)
from reassign.linear.scan.single_pairs import (
    highest_by_edges,
    highest_by_pair,
    highest_by_previous_pairs,
    level_by_edges,
    level_by_pair,
)

_ANY_BOUND = sys.float_info.max
_CELLS_PER_LINE = 700


@kernel
def cells_to_price_in_threads(near: Side, far: Side, lines: int) -> int:
    return lines * _CELLS_PER_LINE


@step
def _highest_by_points(near: Side, far: Side, x: int, highest: int) -> int:
    edges.note_positions(near.costs.edges, far.costs.edges, x)
    view = viewpoint_of(near, x, 0.0)
    near.counters.cells += CELLS_PER_WALK
    height = begin_walk(near, far, x, view)
    while height:
        tree_of(far).demands.useless_from = highest
        leaf, height, _ = next_leaf(near, far, view, height, float_above(highest))
        if leaf == NONE:
            break
        lanes, _ = lanes_between(near, far, leaf, view, -np.inf, float_above(highest))
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            if tree_of(far).lane_bounds[lane] <= float_above(highest):
                near.counters.cells += CELLS_PER_CANDIDATE
                cost = distance_cost(near, far, x, leaf, lane)
                highest = min(highest, highest_by_pair(near, far, x, slot_in_leaf(far, leaf, lane), cost))
    return highest


@kernel
def highest_potential(near: Side, far: Side, x: int, top: int) -> int:
    highest = min(top, highest_by_previous_pairs(near, far, x), highest_by_edges(near, far, x))
    return highest if near.costs.points.position[x] == NONE else _highest_by_points(near, far, x, highest)


@step
def _level_by_points(near: Side, far: Side, x: int, level: int) -> int:
    edges.note_positions(near.costs.edges, far.costs.edges, x)
    view = viewpoint_of(near, x, 0.0)
    height = begin_walk_from_level(near, far, x, view, 1 - level)
    while height:
        leaf, height, _ = next_leaf(near, far, view, height, _ANY_BOUND)
        if leaf == NONE:
            break
        lanes, _ = lanes_between(near, far, leaf, view, -np.inf, _ANY_BOUND)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            y = slot_in_leaf(far, leaf, lane)
            if -far.rules[y].level < level:
                level = level_by_pair(near, far, x, y, distance_cost(near, far, x, leaf, lane), level)
        tree_of(far).demands.least_level = 1 - level
    return level


@kernel
def highest_level(near: Side, far: Side, x: int, top: int) -> int:
    level = level_by_edges(near, far, x, top)
    if near.costs.points.position[x] == NONE:
        return level
    partner = partner_of(near, x)
    if partner != NONE:  # This usually gives the answer, so that the walk ends at the root.
        level = level_by_pair(near, far, x, partner, pair_cost(near, far, x, partner), level)
    return _level_by_points(near, far, x, level)
