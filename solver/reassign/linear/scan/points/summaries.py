"""For each node of a tree of points: the highest level, the skills and the paces of its lines.

A walk skips the nodes whose summaries rule out every pair. They are kept from when lines first differ in these,
and read while they do.
"""

import numpy as np

from reassign._jit import LEAF_SIZE, inline, kernel, step
from reassign.array_types import NONE
from reassign.costs.storage.points import ROOT, first_leaf, leaf_node_at, leaves_below
from reassign.linear.core.line import LOWEST_LEVEL
from reassign.linear.core.side import Side
from reassign.linear.scan.points.bounds import Summary, tree_of


@inline
def has_summaries(side: Side) -> bool:
    return len(tree_of(side).summaries) > 0


@kernel
def lines_differ(side: Side) -> bool:
    geometry = side.costs.points.geometry
    return side.fixed_point.has_level_words or side.census.with_needs + geometry.with_speed + geometry.with_ready > 0


@step
def _summarise_leaf(side: Side, node: int) -> None:
    points = side.costs.points
    summary = tree_of(side).summaries[node]
    summary.level = LOWEST_LEVEL
    summary.signature = 0
    summary.least_pace = np.inf
    summary.greatest_pace = 0.0
    start = (node - first_leaf(points)) * LEAF_SIZE
    for position in range(start, start + LEAF_SIZE):
        x = points.slot_at[position]
        if x != NONE:
            pace = 1 / points.speeds[x]
            tree_of(side).paces[position] = pace
            summary.level = max(summary.level, side.rules[x].level)
            summary.signature |= side.signature[x]
            summary.least_pace = min(summary.least_pace, pace)
            summary.greatest_pace = max(summary.greatest_pace, pace)


@inline
def _summarise_children(side: Side, node: int) -> None:
    summaries = tree_of(side).summaries
    left = summaries[2 * node]
    right = summaries[2 * node + 1]
    summaries[node].level = max(left.level, right.level)
    summaries[node].signature = left.signature | right.signature
    summaries[node].least_pace = min(left.least_pace, right.least_pace)
    summaries[node].greatest_pace = max(left.greatest_pace, right.greatest_pace)


@kernel
def summarise_subtree(side: Side, top: int) -> None:
    """Bring the summaries up to date, below this node and above it."""
    if not has_summaries(side):
        return
    first, count = leaves_below(side.costs.points, top)
    for node in range(first, first + count):
        _summarise_leaf(side, node)
    while first > ROOT:
        first //= 2
        count = max(count // 2, 1)
        for node in range(first, first + count):
            _summarise_children(side, node)


@kernel
def follow_traits(side: Side, x: int) -> None:
    if has_summaries(side) and side.costs.points.position[x] != NONE:
        summarise_subtree(side, leaf_node_at(side.costs.points, side.costs.points.position[x]))


def keep_if_needed(workers: Side, jobs: Side) -> None:
    """Call this after lines have come to differ, and before the next walk."""
    if len(tree_of(jobs).summaries) or not lines_differ(jobs):
        return
    for side in (workers, jobs):
        points = side.costs.points
        tree_of(side).replace(paces=np.ones(len(points.slot_at)), summaries=Summary.array(len(points.nodes)))
        summarise_subtree(side, ROOT)
