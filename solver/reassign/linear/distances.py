"""Costs from points. A pair gets the same bits whichever of its ends has moved."""

import math

import numpy as np

from reassign.linear.jit import inline, kernel
from reassign.linear.lines import Floats, Integers

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_RUN = 128  # points that one vector loop rules out together
_SERIES_LIMIT = 0.01  # up to about 127 km, where five terms of the arcsine are exact to the last bit


def on_sphere(latitude: float, longitude: float) -> tuple[float, float, float]:
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


@inline
def _signed(distance: float, sign: float) -> float:
    return distance * sign + 0.0 if distance < np.inf else np.inf


@kernel
def measure(x: float, y: float, z: float, points: Floats, is_sphere: bool, sign: float, costs: Floats) -> None:
    """Fill `costs` with signed distances to the columns of `points`. A missing point is NaN, and gives infinity."""
    xs, ys, zs = points[0], points[1], points[2]
    if not is_sphere:
        for k in range(len(costs)):
            costs[k] = _signed(math.sqrt((xs[k] - x) ** 2 + (ys[k] - y) ** 2), sign)
        return
    for k in range(len(costs)):
        costs[k] = math.sqrt((xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2)
    for k in range(len(costs)):
        half = costs[k] / 2
        if half > _SERIES_LIMIT:
            angle = math.asin(min(half, 1.0))
        else:
            square = half * half
            angle = half + half * square * (1 / 6 + square * (3 / 40 + square * (15 / 336 + square * (105 / 3456))))
        costs[k] = _signed(2 * EARTH_RADIUS * angle, sign)


@kernel
def keep_finite(costs: Floats, slots: Integers) -> int:
    """Move the finite costs to the front, list where they were, and return their count."""
    count = 0
    for k in range(len(costs)):
        slots[k] = k
        count += costs[k] < np.inf
    if count < len(costs):
        count = 0
        for k in range(len(costs)):
            slots[count], costs[count] = k, costs[k]
            count += costs[count] < np.inf
    return count


@kernel
def find_within(x: float, y: float, z: float, points: Floats, is_sphere: bool, radius: float, slots: Integers) -> int:
    """List at least those of the first len(slots) points that are within the radius, and return their count."""
    most = (radius / EARTH_RADIUS if is_sphere else radius) ** 2 * (1 + 1e-9) + 1e-300  # a chord is below its arc
    count = 0
    for start in range(0, len(slots), _RUN):
        stop = min(start + _RUN, len(slots))
        xs, ys, zs, near = points[0, start:stop], points[1, start:stop], points[2, start:stop], 0
        for k in range(len(xs)):
            near += (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2 <= most
        for k in range(len(xs) if near else 0):
            slots[count] = start + k
            count += (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2 <= most
    return count
