"""Scan a line whose costs are distances to a tree of points. `scan.measured` says how far."""

import numpy as np

from reassign._jit import inline, kernel, lowest_bit, step
from reassign.array_types import NONE
from reassign.costs.storage import edges
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import LEVEL, float_above
from reassign.linear.core.side import Side
from reassign.linear.scan.measured import (
    CELLS_PER_CANDIDATE,
    finish_rescans,
    first_slack,
    pop_rescan,
    push_rescan,
    relax_exceptions,
    rescan_for_two_ends,
)
from reassign.linear.scan.points.bounds import tree_of
from reassign.linear.scan.points.walk import (
    CELLS_PER_WALK,
    begin_walk,
    distance_cost,
    lanes_between,
    next_leaf,
    slot_in_leaf,
    viewpoint_of,
)
from reassign.linear.scan.single_pairs import relax
from reassign.linear.scan.twins import has_better_twin
from reassign.linear.search.paths import is_done_with


@inline
def _useless_slack(near: Side, x: int) -> int:
    """No pair of x with so much slack can be on a shorter path."""
    return int(near.tree.progress.shortest - near.tree.distance[x])


@step
def _scan_between(near: Side, far: Side, x: int, low: float, high: float) -> None:
    """Relax the pairs of x whose bounds are above `low` and at most `high`, and queue it for the rest."""
    edges.note_positions(near.costs.edges, far.costs.edges, x)
    view = viewpoint_of(near, x, -float_above(near.potential[x]))
    entered_at = -float_above(-near.tree.distance[x])
    near.counters.cells += CELLS_PER_WALK
    least_skipped = np.inf
    most = min(high, float_above(_useless_slack(near, x)))
    height = begin_walk(near, far, x, view)
    while height and not is_done_with(near, x):
        tree_of(far).demands.useless_from = min(_useless_slack(near, x), 2 * LEVEL) + near.potential[x]
        leaf, height, skipped = next_leaf(near, far, view, height, most)
        least_skipped = min(least_skipped, skipped)
        if leaf == NONE:
            break
        lanes, skipped = lanes_between(near, far, leaf, view, low, most)
        least_skipped = min(least_skipped, skipped)
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            y = slot_in_leaf(far, leaf, lane)
            if entered_at + tree_of(far).lane_bounds[lane] < far.frontier.distance_upper_bound[y]:
                near.counters.cells += CELLS_PER_CANDIDATE
                relax(near, far, x, y, distance_cost(near, far, x, leaf, lane))
                most = min(most, float_above(_useless_slack(near, x)))
    tree_of(near).scanned_up_to[x] = high
    push_rescan(tree_of(near).rescans, near, x, least_skipped)


@kernel
def scan(near: Side, far: Side, x: int) -> None:
    relax_exceptions(near, far, x)
    rescans = tree_of(near).rescans
    rescans.least_skipped[x] = np.inf
    if near.costs.points.position[x] != NONE and not has_better_twin(tree_of(near).twins, near, x):
        _scan_between(near, far, x, -np.inf, first_slack(rescans, near, x))


@kernel
def scan_further(near: Side, far: Side) -> None:
    x, most_slack = pop_rescan(tree_of(near).rescans, near)
    _scan_between(near, far, x, tree_of(near).scanned_up_to[x], most_slack)


@kernel
def begin_two_ends(near: Side, far: Side) -> None:
    rescan_for_two_ends(tree_of(near).rescans, near, far)


@kernel
def finish_search(near: Side, far: Side, length: int) -> None:
    finish_rescans(tree_of(near).rescans, tree_of(far).rescans, length)
    for side in (near, far):
        for x in side.frontier.closed[: side.frontier.sizes.closed]:
            scanner.follow_potential(side, x)
