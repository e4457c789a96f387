"""The distance between two points. A pair gets the same bits whichever of its ends has moved.

A point has three coordinates: x, y and 0 on the plane, or its position on the unit sphere. A missing point is NaN.
The chord is the straight line between two points, which on the plane is their distance.
"""

import math
from typing import TypeAlias

from reassign._jit import Record, inline

Point: TypeAlias = tuple[float, float, float]

EARTH_RADIUS = 6_371_008.8
"""The mean radius, in metres."""
_SERIES_LIMIT = 0.01  # Up to here, about 127 km, five terms of the arcsine are exact to the last bit.
_ROUNDING = 2.0**-40


class Geometry(Record):
    sign: float
    """A pair's cost is its distance times this."""
    fastest: float
    """No worker has a higher speed."""
    with_speed: int
    """How many workers have a speed or a delay."""
    with_ready: int
    """How many jobs have a ready time."""
    travel_cost: float
    """What a unit of travel to such a job costs, beside the time until it starts."""
    is_sphere: bool


@inline
def point_at(geometry: Geometry, first: float, second: float) -> Point:
    if not geometry.is_sphere:
        return first, second, 0.0
    north = math.radians(first)
    east = math.radians(second)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


@inline
def chord_between(here: Point, there: Point) -> float:
    x = there[0] - here[0]
    y = there[1] - here[1]
    z = there[2] - here[2]
    return math.sqrt(x * x + y * y + z * z)


@inline
def _arc(chord: float) -> float:
    half = chord / 2
    if half > _SERIES_LIMIT:
        angle = math.asin(min(half, 1.0))
    else:
        square = half * half
        angle = half + half * square * (1 / 6 + square * (3 / 40 + square * (15 / 336 + square * (105 / 3456))))
    return 2 * EARTH_RADIUS * angle


@inline
def distance_of_chord(geometry: Geometry, chord: float) -> float:
    return _arc(chord) if geometry.is_sphere else chord


@inline
def lower_bound_terms(geometry: Geometry) -> tuple[float, float]:
    """A curvature c and a factor f, for which chord * (1 + c * chord**2) * f is never above the signed distance.

    On the unit sphere an arc is from chord + chord**3 / 24 to chord + chord**3 / 7.
    """
    factor = geometry.sign - _ROUNDING
    if not geometry.is_sphere:
        return 0.0, factor
    return 1 / 24 if geometry.sign > 0 else 1 / 7, factor * EARTH_RADIUS
