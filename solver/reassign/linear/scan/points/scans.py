"""Scan a line whose costs are distances to a tree of points.

A line that a search enters is scanned only up to a small slack. The least slack that was skipped goes on a heap, and if
the search gets that far, the line is scanned again up to three times that slack.

With two ends, a line is due at half of that. A pair that both its lines have skipped then has more slack than they
lack of their radii together, which puts any path over it beyond the two radii.
"""

import numpy as np

from reassign._jit import inline, kernel, lowest_bit, magnitude_bits, step
from reassign.array_types import NONE
from reassign.costs.side import cost_of_override
from reassign.costs.storage import edges
from reassign.costs.storage.points import point_of
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import LIMIT, float_above
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_left_previous_partner
from reassign.linear.core.pairs import pair_cost
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.scan.points.bounds import TWIN_BUCKETS, tree_of
from reassign.linear.scan.points.walk import (
    CELLS_PER_CANDIDATE,
    CELLS_PER_WALK,
    begin_walk,
    distance_cost,
    lanes_between,
    next_leaf,
    slot_in_leaf,
    viewpoint_of,
)
from reassign.linear.scan.single_pairs import relax
from reassign.linear.search.paths import reach

_LEAST_FIRST_SLACK = 2.0**20  # This is more than the floats can be wrong by.
_RECENT_PATHS = 16
_WORTH_OF_POTENTIALS = 200  # Old potentials are usually a better start than a coarser problem gives.

# The heap of lines that must be scanned further


@inline
def _push_rescan(near: Side, x: int) -> None:
    progress = near.tree.progress
    slack = tree_of(near).least_skipped[x]
    if slack >= float_above(progress.shortest - near.tree.distance[x]):
        return
    due = near.tree.distance[x] + int(min(slack / 2 if progress.is_two_ended else slack, 2.0**62))
    heap = tree_of(near).rescans
    position = tree_of(near).searches.rescans
    tree_of(near).searches.rescans += 1
    while position and heap[(position - 1) // 2, 0] > due:
        parent = (position - 1) // 2
        heap[position, 0] = heap[parent, 0]
        heap[position, 1] = heap[parent, 1]
        position = parent
    heap[position, 0] = due
    heap[position, 1] = x
    progress.next_scan = heap[0, 0]


@inline
def _pop_rescan(near: Side) -> int:
    progress = near.tree.progress
    heap = tree_of(near).rescans
    x = int(heap[0, 1])
    tree_of(near).searches.rescans -= 1
    last = tree_of(near).searches.rescans
    position = 0
    while 2 * position + 1 < last:
        child = 2 * position + 1
        child += child + 1 < last and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[position, 0] = heap[child, 0]
        heap[position, 1] = heap[child, 1]
        position = child
    heap[position, 0] = heap[last, 0]
    heap[position, 1] = heap[last, 1]
    progress.next_scan = heap[0, 0] if last else UNREACHED
    return x


# Scanning


@inline
def _useful_slack(near: Side, far: Side, x: int) -> float:
    """No pair of x with more slack than this can be on a shorter path."""
    progress = near.tree.progress
    return float_above((progress.shortest if progress.is_two_ended else reach(near, far)) - near.tree.distance[x])


@step
def _scan_between(near: Side, far: Side, x: int, low: float, high: float) -> None:
    """Relax the pairs of x whose bounds are above `low` and at most `high`, and queue it for the rest."""
    edges.note_positions(near.costs.edges, far.costs.edges, x)
    view = viewpoint_of(near, x, -float_above(near.potential[x]))
    entered_at = -float_above(-near.tree.distance[x])
    near.counters.cells += CELLS_PER_WALK
    least_skipped = np.inf
    most = min(high, _useful_slack(near, far, x))
    height = begin_walk(near, far, x, view)
    while height:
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
                most = min(most, _useful_slack(near, far, x))
    tree_of(near).scanned_up_to[x] = high
    tree_of(near).least_skipped[x] = least_skipped
    _push_rescan(near, x)


@inline
def _are_alike(side: Side, x: int, twin: int) -> bool:
    points = side.costs.points
    are_alike = not points.geometry.with_speed or (
        points.speeds[x] == points.speeds[twin] and points.delays[x] == points.delays[twin]
    )
    for word in range(side.skill_bits.shape[1]):
        are_alike &= side.skill_bits[x, word] == side.skill_bits[twin, word]
    return bool(are_alike)


@inline
def _has_better_twin(near: Side, x: int) -> bool:
    """Whether this search has scanned a line at the same point, through which every path is at least as short."""
    point = point_of(near.costs.points, x)
    bucket = (magnitude_bits(point[0]) % TWIN_BUCKETS + 7 * (magnitude_bits(point[1]) % TWIN_BUCKETS)) % TWIN_BUCKETS
    twin = tree_of(near).twins[bucket]
    distances = near.tree.distance
    is_twin = twin != x and distances[twin] != UNREACHED and point_of(near.costs.points, twin) == point
    is_twin = is_twin and _are_alike(near, x, twin)
    # A worker may have cheaper pairs than its twin, with the jobs that have left it.
    may_skip = is_twin and (is_jobs(near) or not near.lines[x].may_have_lost_a_job)
    if (
        may_skip
        and not near.costs.edges.spans[twin].length
        and distances[twin] - near.potential[twin] <= distances[x] - near.potential[x]
    ):
        return True
    tree_of(near).twins[bucket] = x
    return False


@kernel
def scan(near: Side, far: Side, x: int) -> None:
    """Relax the overrides of a line that has just been entered, and its pairs of little slack."""
    overrides = near.costs.edges
    span = overrides.spans[x]
    for edge in range(span.start, span.start + span.length):
        relax(near, far, x, overrides.others[edge], cost_of_override(overrides.costs[edge]))
    near.counters.cells += CELLS_PER_CANDIDATE * (1 + span.length)
    if has_left_previous_partner(near, x):  # The bounds know nothing of the discount on that pair.
        worker = near.lines[x].previous_partner
        relax(near, far, x, worker, pair_cost(near, far, x, worker))
    tree_of(near).least_skipped[x] = np.inf
    if near.costs.points.position[x] == NONE or _has_better_twin(near, x):
        return
    strategy = near.strategy
    travelled = float(min(near.tree.distance[x], LIMIT))
    first_slack = (
        _LEAST_FIRST_SLACK
        + strategy.slack_by_recent_paths * tree_of(near).searches.usual_length
        + strategy.slack_by_distance * travelled
    )
    _scan_between(near, far, x, -np.inf, first_slack)


@kernel
def scan_further(near: Side, far: Side) -> None:
    """Scan the line further that is due first."""
    x = _pop_rescan(near)
    _scan_between(
        near, far, x, tree_of(near).scanned_up_to[x], near.strategy.slack_growth * tree_of(near).least_skipped[x]
    )


@kernel
def begin_two_ends(near: Side, far: Side) -> None:
    """The entered lines are now due twice as soon, so some are overdue."""
    progress = near.tree.progress
    tree_of(near).searches.rescans = 0
    progress.next_scan = UNREACHED
    for x in near.tree.entered[: progress.entered]:
        _push_rescan(near, x)
    while progress.next_scan < progress.radius:
        scanner.scan_further(near, far)


@kernel
def finish_search(near: Side, far: Side, length: int) -> None:
    for side in (near, far):
        tree_of(side).searches.rescans = 0
        for x in side.frontier.closed[: side.frontier.sizes.closed]:
            scanner.follow_potential(side, x)
    if length <= LIMIT:  # A longer one has crossed a level.
        searches = tree_of(near).searches
        searches.usual_length += (length - searches.usual_length) / _RECENT_PATHS


@kernel
def is_too_slow(near: Side, far: Side, cells: float) -> bool:
    of_coarser_start = near.strategy.coarsen_after * (extent_of(near) + extent_of(far))
    return cells > (of_coarser_start if near.counters.is_from_nothing else of_coarser_start * _WORTH_OF_POTENTIALS)
