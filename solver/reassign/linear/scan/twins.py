"""Lines at one location have the same costs, so a search scans only the one that it reaches best."""

import numpy as np

from reassign._jit import inline, magnitude_bits
from reassign.array_types import Integers
from reassign.costs.side import is_network
from reassign.costs.storage.points import point_of
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.side import Side, is_jobs

_BUCKETS = 4093  # This is a prime.


def new_twins() -> Integers:
    """By a hash of its point, a line that has been scanned. It counts only if the present search has entered it."""
    return np.zeros(_BUCKETS, np.int64)


@inline
def have_same_times(side: Side, x: int, twin: int) -> bool:
    """Whether two lines turn a distance into the same cost."""
    points = side.costs.points
    are_same = not points.geometry.with_speed or (
        points.speeds[x] == points.speeds[twin] and points.delays[x] == points.delays[twin]
    )
    if points.geometry.with_ready:
        are_same &= points.ready_in[x] == points.ready_in[twin]
    return bool(are_same)


@inline
def _are_alike(side: Side, x: int, twin: int) -> bool:
    are_alike = have_same_times(side, x, twin)
    if side.fixed_point.has_level_words:  # Shrinking the potentials searches from all levels at once.
        are_alike &= side.rules[x].level == side.rules[twin].level
    if is_network(side.costs):
        are_alike &= side.costs.labels.profiles[x] == side.costs.labels.profiles[twin]
    for word in range(side.skill_bits.shape[1]):
        are_alike &= side.skill_bits[x, word] == side.skill_bits[twin, word]
    return bool(are_alike)


@inline
def has_better_twin(twins: Integers, near: Side, x: int) -> bool:
    """Whether this search has scanned a line at the same point, through which every path is at least as short."""
    point = point_of(near.costs.points, x)
    bucket = (magnitude_bits(point[0]) % _BUCKETS + 7 * (magnitude_bits(point[1]) % _BUCKETS)) % _BUCKETS
    twin = twins[bucket]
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
    twins[bucket] = x
    return False
