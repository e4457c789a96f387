"""The curve between total cost and total rank.

Its corners are the matchings that some weighting of the two makes the only best. Between two known corners, the
weighting under which they tie either finds a matching below the line through them, or proves that there is none.
"""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from reassign.preferences.plane import ROUNDING, Plane, Point
from reassign.timed.clock import Clock


def _is_below(plane: Plane, left: Point, point: Point, right: Point) -> bool:
    """Whether a point is below the line through two others, by more than rounding."""
    cost, rank = Fraction(point.cost), Fraction(point.rank)
    cost_weight = Fraction(left.rank) - Fraction(right.rank)
    rank_weight = Fraction(right.cost) - Fraction(left.cost)
    gain = cost_weight * (Fraction(left.cost) - cost) + rank_weight * (Fraction(left.rank) - rank)
    inexact_part = Fraction(0)
    if not plane.cost.is_whole:
        inexact_part += abs(cost_weight * cost)
    if not plane.rank.is_whole:
        inexact_part += abs(rank_weight * rank)
    return gain > ROUNDING * inexact_part


def _lower_hull(plane: Plane, points: list[Point]) -> list[Point]:
    """The corners of the points' convex hull that no other point beats in both totals, from the cheapest on."""
    hull: list[Point] = []
    for point in sorted(points, key=lambda point: (point.cost, point.rank)):
        if hull and point.rank >= hull[-1].rank:
            continue
        while len(hull) > 1 and not _is_below(plane, hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def refinements(plane: Plane, clock: Clock) -> Iterator[tuple[list[Point], bool]]:
    """The corners so far, from the cheapest to the best liked, and whether they are all. It ends when the time is up.

    The gaps are filled breadth first, so a curve that is cut short is evenly coarse.
    """
    cheapest, best_liked = plane.ends
    points = [cheapest, best_liked]
    gaps = deque([(cheapest, best_liked)])
    next_report = 0
    while gaps:
        left, right = gaps.popleft()
        if left.cost >= right.cost or left.rank <= right.rank:
            continue
        if len(points) >= next_report:
            yield _lower_hull(plane, points), False
            next_report = len(points) + 1 + len(points) // 4
        point = None
        with clock.enforced():
            point = plane.best_for(left.rank - right.rank, right.cost - left.cost)
        if point is None:
            yield _lower_hull(plane, points), False
            return
        if _is_below(plane, left, point, right):
            points.append(point)
            gaps += [(left, point), (point, right)]
    yield _lower_hull(plane, points), True


def rank_weights(points: list[Point]) -> list[float]:
    """For each corner, a weight of the rank under which that corner alone is best."""
    # Two neighbouring corners tie at one weight, so a corner is best between the ties on either side of it.
    ties = [(right.cost - left.cost) / (left.rank - right.rank) for left, right in pairwise(points)]
    if not ties:
        return [1.0]
    return [(low + high) / 2 for low, high in pairwise([0.0, *ties, 3 * ties[-1]])]
