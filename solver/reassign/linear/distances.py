"""Costs from points. A pair gets the same bits whichever of its ends has moved."""

import math

import numpy as np

from reassign.linear.jit import kernel
from reassign.linear.lines import Floats

EARTH_RADIUS = 6_371_008.8  # metres, the mean
_SERIES_LIMIT = 0.01  # up to about 127 km, where five terms of the arcsine are exact to the last bit


def on_sphere(latitude: float, longitude: float) -> tuple[float, float, float]:
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


@kernel
def measure(x: float, y: float, z: float, points: Floats, is_sphere: bool, sign: float, costs: Floats) -> None:
    """Fill `costs` with signed distances to the columns of `points`. A missing point is NaN, and gives infinity."""
    xs, ys, zs = points[0], points[1], points[2]
    for k in range(len(costs)):
        costs[k] = math.sqrt((xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2)
    for k in range(len(costs) if is_sphere else 0):
        half = costs[k] / 2
        if half > _SERIES_LIMIT:
            angle = math.asin(min(half, 1.0))
        else:
            square = half * half
            angle = half + half * square * (1 / 6 + square * (3 / 40 + square * (15 / 336 + square * (105 / 3456))))
        costs[k] = 2 * EARTH_RADIUS * angle
    for k in range(len(costs)):
        costs[k] = costs[k] * sign + 0.0 if costs[k] < np.inf else np.inf
