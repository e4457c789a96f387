"""Where on a network the city lies, and how a courier moves there."""

import math
from collections import deque
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from reassign import Network
from reassign.hosting import Floats

Location: TypeAlias = list[float]

_METRES_PER_DEGREE = 111_195.0
_CITY_METRES = np.array([9000.0, 14_000.0])
_DISTRICTS = np.array(
    [(0, 0), (1900, -3400), (-2000, -2600), (2300, 1500), (-1700, 2700), (500, 4600), (-300, -5000)], dtype=float
)
"""Metres north and east of the centre."""
_DISTRICT_RADIUS = 850
_NEAR_A_STREET_METRES = 30.0
_STEP_METRES = 20.0
_MOST_STEPS = 1000
_PROBES = 3600
_DRAWS = 2000


def metres_per_degree(latitude: float) -> Floats:
    return np.array([_METRES_PER_DEGREE, _METRES_PER_DEGREE * math.cos(math.radians(latitude))])


class Geography:
    """The city shrinks to fit a small map. A map on a plane has no known unit, so it counts as the city's size."""

    def __init__(self, network: Network) -> None:
        self.network = network
        low, high = np.array(network.bounds)
        if network.metric == "haversine":
            self._metres_per_unit = metres_per_degree((low[0] + high[0]) / 2)
            self._near = _NEAR_A_STREET_METRES
        else:
            scale = _CITY_METRES.max() / ((high - low).max() or 1.0)
            self._metres_per_unit = np.full(2, scale)
            self._near = _NEAR_A_STREET_METRES / scale
        size = np.minimum(high - low, _CITY_METRES / self._metres_per_unit)
        self._units_per_city_metre = size / _CITY_METRES
        self._centre = self._densest_place(low + size / 2, high - size / 2, size)

    def _densest_place(self, low: Floats, high: Floats, size: Floats) -> Floats:
        """The centre between these corners around which a city of this size has the most streets."""
        probes = np.random.default_rng(0).uniform(low - size / 2, high + size / 2, (_PROBES, 2))
        distances = self.network.access_distances(probes)
        on_streets = probes[distances <= np.quantile(distances, 0.1)]
        neighbours = (np.abs(on_streets[:, None] - on_streets) <= size / 4).all(axis=2).sum(axis=1)
        return np.asarray(np.clip(on_streets[neighbours.argmax()], low, high))

    def addresses(self) -> Iterator[Location]:
        """Endless places beside the streets, which crowd around the districts' centres."""
        rng = np.random.default_rng(0)
        while True:
            offsets = rng.normal(rng.choice(_DISTRICTS, _DRAWS), _DISTRICT_RADIUS)
            places = np.clip(self._centre + offsets * self._units_per_city_metre, *self.network.bounds)
            distances = self.network.access_distances(places)
            yield from places[distances <= max(self._near, distances.min())].round(6).tolist()

    def steps(self, start: Location, goal: Location, profile: str | None) -> deque[Location]:
        """A courier's place at each tick of the quickest way, from the start to the goal."""
        if profile not in self.network.profiles:  # A visitor may have changed the problem's network.
            profile = None
        way = self.network.route(start, goal, profile).points
        lengths = np.linalg.norm(np.diff(way, axis=0) * self._metres_per_unit, axis=1)
        travelled = np.concatenate([[0], lengths.cumsum()])
        # A visitor may put an order on another continent.
        step = max(_STEP_METRES, travelled[-1] / _MOST_STEPS)
        marks = np.arange(step, travelled[-1], step)
        places = np.column_stack([np.interp(marks, travelled, axis) for axis in way.T])
        return deque([start, *places.round(6).tolist(), goal])
