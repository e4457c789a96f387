"""Walk down the far side's tree of points, nearest bound first, to the leaves that may matter to one line.

Every bound here is a float that is never above the true slack. A node's is never above those of its points, since the
same operations compute both.
"""

from typing import TypeAlias

import numpy as np

from reassign._jit import LEAF_SIZE, inline, leaf_bounds, step
from reassign.array_types import NONE
from reassign.costs.storage import edges
from reassign.costs.storage.distances import chord_between, lower_bound_terms
from reassign.costs.storage.points import (
    ANY_TIME,
    ROOT,
    chord_across_box,
    chord_to_box,
    cost_of_chord,
    first_leaf,
    point_in_leaf,
    point_of,
)
from reassign.linear.core.fixed_point import CLAMP, DOUBT, FLOAT_ERROR, scaled_cost
from reassign.linear.core.pairs import has_skills_for
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.scan.points.bounds import Demands, delay_lower_bound, tree_of, units_lower_bound
from reassign.linear.scan.points.summaries import has_summaries, lines_differ
from reassign.linear.scan.points.twin_nodes import holds_only_ties

Viewpoint: TypeAlias = tuple[float, float, float, float, float, float, float, float]
"""A line's three coordinates; the curvature and the factor that turn a chord into units; the most that this may come
to; the most that is allowed; and what is added to it. `leaf_bounds` takes the same."""
# Each of these takes as long as reading so many cells of a block.
CELLS_PER_WALK = 100
_CELLS_PER_NODE = 24
_CELLS_PER_LEAF = 40
_LARGEST_FACTOR = 1e250


@inline
def viewpoint_of(near: Side, x: int, base: float) -> Viewpoint:
    numbers = near.fixed_point
    first, second, third = point_of(near.costs.points, x)
    curvature, factor = lower_bound_terms(near.costs.points.geometry)
    most_allowed = numbers.max_cost
    if near.costs.points.geometry.with_speed:
        factor /= near.costs.points.speeds[x]
        most_allowed += abs(most_allowed) * DOUBT - near.costs.points.delays[x] * (1 - DOUBT)
    base += delay_lower_bound(near, x)
    factor = max(min(factor * numbers.scale * numbers.extra_scale, _LARGEST_FACTOR), -_LARGEST_FACTOR)
    return first, second, third, curvature, factor, CLAMP, scaled_cost(numbers, most_allowed), base


@inline
def _bound_with_ready_times(demands: Demands, units: float, base: float, by_arrival: float, by_ready: float) -> float:
    """The last two are the highest values, for each sum, of the far lines that are so many units of travel away."""
    of_arrival = min(units * demands.arrival_slope, CLAMP) + base - by_arrival
    of_ready = min(units * demands.ready_slope, CLAMP) + (base + demands.ready_shift) - by_ready
    return max(of_arrival, of_ready) if demands.takes_greater else min(of_arrival, of_ready)


@inline
def _demand_ready_times(near: Side, demands: Demands, x: int) -> None:
    points = near.costs.points
    weight = points.geometry.travel_cost
    is_negated = points.geometry.sign < 0
    has_ready_time = points.ready_in[x] != ANY_TIME
    demands.has_ready_times = points.geometry.with_ready > 0 and (has_ready_time or not is_jobs(near))
    if demands.has_ready_times:
        demands.takes_greater = is_jobs(near) and not is_negated
        demands.arrival_slope = 1 + weight if is_jobs(near) or is_negated else 1.0
        demands.ready_slope = weight
        if is_jobs(near):
            demands.ready_shift = units_lower_bound(near, points.ready_in[x])
        else:
            demands.ready_shift = -abs(delay_lower_bound(near, x)) * (1 + DOUBT)


@inline
def _node_bound(far: Side, node: int, view: Viewpoint) -> float:
    highest = tree_of(far).by_arrival.by_node[node]
    has_ready_times = tree_of(far).demands.has_ready_times
    if highest == -np.inf and not has_ready_times:
        return np.inf
    first, second, third, curvature, factor, clamp, most_allowed, base = view
    pace = 1.0
    if tree_of(far).demands.reads_summaries:
        summary = tree_of(far).summaries[node]
        if summary.level < tree_of(far).demands.least_level or summary.signature | tree_of(far).demands.signature != -1:
            return np.inf
        pace = summary.least_pace if factor > 0 else summary.greatest_pace
    box = far.costs.points.nodes[node]
    point = (first, second, third)
    chord = chord_to_box(box, point) if factor > 0 else chord_across_box(box, point)
    units = chord * (1.0 + curvature * chord * chord) * factor * pace
    units = units if units < clamp else clamp  # noqa: FURB136 (min would also test for NaN)
    if has_ready_times and units <= most_allowed:
        by_ready = tree_of(far).by_ready.by_node[node]
        return _bound_with_ready_times(tree_of(far).demands, units, base, highest, by_ready)
    return float(units + base - highest) if units <= most_allowed else np.inf


@inline
def begin_walk(near: Side, far: Side, x: int, view: Viewpoint) -> int:
    """Begin a walk to the lines with which x can be tight."""
    return begin_walk_from_level(near, far, x, view, -near.rules[x].level if near.fixed_point.has_level_words else 0)


@inline
def begin_walk_from_level(near: Side, far: Side, x: int, view: Viewpoint, least_level: int) -> int:
    """Put the root on the stack of waiting nodes, and return that stack's height."""
    tree_of(far).demands.reads_summaries = has_summaries(far) and lines_differ(far)
    tree_of(far).demands.line = x
    tree_of(far).demands.least_level = least_level
    tree_of(far).demands.signature = near.signature[x] if near.census.with_needs else -1
    _demand_ready_times(near, tree_of(far).demands, x)
    tree_of(far).waiting_nodes[0] = ROOT
    tree_of(far).waiting_bounds[0] = _node_bound(far, ROOT, view)
    return 1


@inline
def next_leaf(near: Side, far: Side, view: Viewpoint, height: int, most: float) -> tuple[int, int, float]:
    """Find the next leaf whose bound is at most this.

    Returns its number or NONE, the stack's new height, and the least bound of the nodes that were passed over.
    """
    bounds = tree_of(far)
    leaves_from = first_leaf(far.costs.points)
    least_skipped = np.inf
    while height:
        height -= 1
        node = bounds.waiting_nodes[height]
        bound = bounds.waiting_bounds[height]
        if most - FLOAT_ERROR < bound <= most and holds_only_ties(near, far, node):
            continue
        while bound <= most and node < leaves_from:
            near.counters.cells += _CELLS_PER_NODE
            left = _node_bound(far, 2 * node, view)
            right = _node_bound(far, 2 * node + 1, view)
            is_right_nearer = right < left
            node = 2 * node + is_right_nearer
            bound = right if is_right_nearer else left
            bounds.waiting_nodes[height] = node ^ 1
            bounds.waiting_bounds[height] = left if is_right_nearer else right
            height += 1
        if bound <= most:
            return node - leaves_from, height, least_skipped
        least_skipped = bound if bound < least_skipped else least_skipped  # noqa: FURB136
    return NONE, 0, least_skipped


@step
def _lanes_with_ready_times(far: Side, leaf: int, view: Viewpoint, low: float, high: float) -> tuple[int, float]:
    tree = tree_of(far)
    start = leaf * LEAF_SIZE
    bounds = tree.lane_bounds
    first, second, third, curvature, factor, clamp, most_allowed, base = view
    of_travel = first, second, third, curvature, factor, clamp, most_allowed, 0.0
    leaf_bounds(far.costs.points.leaves[leaf], tree.no_potentials, tree.paces[start:], of_travel, low, high, bounds)
    lanes = 0
    least_skipped = np.inf
    for lane in range(LEAF_SIZE):
        if bounds[lane] < np.inf:
            by_arrival = tree.by_arrival.by_position[start + lane]
            by_ready = tree.by_ready.by_position[start + lane]
            bounds[lane] = _bound_with_ready_times(tree.demands, bounds[lane], base, by_arrival, by_ready)
            lanes |= int(low < bounds[lane] <= high) << lane
            least_skipped = min(least_skipped, bounds[lane] if bounds[lane] > high else np.inf)
    return lanes, least_skipped


@inline
def lanes_between(near: Side, far: Side, leaf: int, view: Viewpoint, low: float, high: float) -> tuple[int, float]:
    """A bit for each lane whose bound is above `low` and at most `high`, and the least bound above that."""
    near.counters.cells += _CELLS_PER_LEAF
    if tree_of(far).demands.has_ready_times:
        return _lanes_with_ready_times(far, leaf, view, low, high)
    potentials = tree_of(far).by_arrival.by_position[leaf * LEAF_SIZE :]
    paces = tree_of(far).paces[leaf * LEAF_SIZE if has_summaries(far) else 0 :]
    return leaf_bounds(far.costs.points.leaves[leaf], potentials, paces, view, low, high, tree_of(far).lane_bounds)


@inline
def slot_in_leaf(far: Side, leaf: int, lane: int) -> int:
    return int(far.costs.points.slot_at[leaf * LEAF_SIZE + lane]) + 0


@inline
def distance_cost(near: Side, far: Side, x: int, leaf: int, lane: int) -> float:
    """What the pair's distance costs, or infinity if it has an override or lacks a skill. `note_positions` is first."""
    y = slot_in_leaf(far, leaf, lane)
    if not has_skills_for(near, far, x, y) or edges.is_noted(near.costs.edges, far.costs.edges, x, y):
        return np.inf
    chord = chord_between(point_of(near.costs.points, x), point_in_leaf(far.costs.points, leaf, lane))
    return cost_of_chord(near.costs.points, far.costs.points, x, y, chord)
