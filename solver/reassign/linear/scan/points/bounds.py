"""The highest potential in each node of one side's tree of points.

The distance to a node's box, less that potential, is a lower bound on the reduced cost of every pair that ends in the
node. So a scan can skip whole regions, and stay exact. During a search, a closed line counts as minus infinity.
"""

import numpy as np

from reassign._jit import LEAF_SIZE, Bundle, Record, Records, inline, step
from reassign.array_types import Floats, Integers
from reassign.costs.storage.points import ROOT, Points, first_leaf, leaf_node_at
from reassign.linear.core.fixed_point import DOUBT, LIMIT, float_above, scaled_cost
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.scanner import SCANNING
from reassign.linear.core.side import Side
from reassign.linear.scan.measured import Rescans, new_rescans
from reassign.linear.scan.single_pairs import discount_of
from reassign.linear.scan.twins import new_twins

_DEEPEST_STACK = 64


class Summary(Record):
    """What the lines in a node are like, at best. See `summaries`."""

    level: int
    signature: int
    least_pace: float
    """A pace is one over a speed."""
    greatest_pace: float


class Demands(Record):
    """What a walk asks of a node's summary."""

    least_level: int
    signature: int
    reads_summaries: bool


class TreeBounds(Bundle):
    by_position: Floats
    """Each point's potential, with its level, plus a moved job's discount, less a worker's delay, rounded up."""
    by_node: Floats
    summaries: Records[Summary]
    """By node. It is empty while all lines are alike."""
    paces: Floats
    """By position. Without summaries, it holds one leaf's."""
    # The next four serve one walk down this tree.
    demands: Demands
    waiting_nodes: Integers
    waiting_bounds: Floats
    lane_bounds: Floats
    # The others serve a search that starts on this side.
    rescans: Rescans
    twins: Integers
    scanned_up_to: Floats
    """By slot, the slack up to which an entered line has been scanned."""


tree_of = SCANNING.state_reader(TreeBounds)


def new_tree_bounds(points: Points) -> TreeBounds:
    slots = len(points.position)
    return TreeBounds(
        by_position=np.full(len(points.slot_at), -np.inf),
        by_node=np.full(len(points.nodes), -np.inf),
        rescans=new_rescans(slots),
        summaries=Summary.array(0),
        paces=np.ones(LEAF_SIZE),
        demands=Demands.new(),
        waiting_nodes=np.empty(_DEEPEST_STACK, np.int64),
        waiting_bounds=np.empty(_DEEPEST_STACK),
        lane_bounds=np.empty(LEAF_SIZE),
        twins=new_twins(),
        scanned_up_to=np.empty(slots),
    )


@inline
def _higher(first: float, second: float) -> float:
    return first if first > second else second  # noqa: FURB136 (max would also test for NaN)


@inline
def refit_leaf(bounds: TreeBounds, points: Points, node: int) -> None:
    start = (node - first_leaf(points)) * LEAF_SIZE
    highest = -np.inf
    for lane in range(LEAF_SIZE):
        highest = _higher(bounds.by_position[np.uint64(start + lane)], highest)
    bounds.by_node[node] = highest


@inline
def refit_node(bounds: TreeBounds, node: int) -> bool:
    """Returns whether the node's bound is new."""
    highest = _higher(bounds.by_node[2 * node], bounds.by_node[2 * node + 1])
    is_new = highest != bounds.by_node[node]
    bounds.by_node[node] = highest
    return bool(is_new)


@inline
def refit_above(bounds: TreeBounds, node: int) -> None:
    while node > ROOT and refit_node(bounds, node // 2):
        node //= 2


@step
def set_bound(bounds: TreeBounds, points: Points, position: int, bound: float) -> None:
    before = bounds.by_position[position]
    bounds.by_position[position] = bound
    node = leaf_node_at(points, position)
    if bound > bounds.by_node[node]:
        bounds.by_node[node] = bound
        refit_above(bounds, node)
    elif bound < before == bounds.by_node[node]:
        refit_leaf(bounds, points, node)
        refit_above(bounds, node)


@inline
def delay_lower_bound(side: Side, x: int) -> float:
    """At least how many units a line's delay adds to each of its distances."""
    points = side.costs.points
    if not points.geometry.with_speed:
        return 0.0
    units = scaled_cost(side.fixed_point, points.delays[x])
    return min(units, LIMIT) * (1 - DOUBT) if points.geometry.sign > 0 else -units * (1 + DOUBT)


@inline
def tree_bound_of(side: Side, x: int) -> float:
    if not takes_part(side, x):
        return -np.inf
    return float_above(side.potential[x]) + discount_of(side, x) - delay_lower_bound(side, x)
