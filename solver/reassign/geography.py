"""Locations, and the costs that were given explicitly and so override distances."""

import math
from typing import Any, TypeAlias

import numpy as np

from reassign.errors import InputError
from reassign.history import History
from reassign.inputs import checked_number
from reassign.linear.distances import measure, on_sphere
from reassign.linear.lines import Floats, Integers
from reassign.roster import Roster
from reassign.settings import Settings

Location: TypeAlias = tuple[float, float]

BYTES_PER_OVERRIDE = 250
_LARGEST_COORDINATE = 1e14  # so that every distance is a valid cost


def checked_location(value: Any, id: str, metric: str | None) -> Location | None:
    if value is None:
        return None
    if metric is None:
        raise InputError(f'{id!r} has a location but the problem has no metric; set it to "euclidean" or "haversine"')
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, object)) != (2,):
        raise InputError(f"the location of {id!r} must be two numbers")
    parts = (("latitude", 90), ("longitude", 180)) if metric == "haversine" else (("x", None), ("y", None))
    first, second = (
        checked_number(one, f"the {name} of {id!r}", -(most or _LARGEST_COORDINATE), most or _LARGEST_COORDINATE)
        for one, (name, most) in zip(value, parts, strict=True)
    )
    return first, second


class Geography:
    """Everything is by side, then by slot. Overrides are costs as given, infinite where they forbid."""

    def __init__(self, history: History, workers: Roster, jobs: Roster) -> None:
        self._history, self._rosters = history, (workers, jobs)
        self.locations: tuple[dict[int, Location], ...] = ({}, {})
        self.overrides: tuple[dict[int, dict[int, float]], ...] = ({}, {})
        self.override_count = 0
        self._points = [np.empty((3, 0)), np.empty((3, 0))]

    def _point(self, side: int, slot: int) -> Floats:
        points = self._points[side]
        if slot >= points.shape[1]:
            points = self._points[side] = np.pad(points, ((0, 0), (0, slot + 32)), constant_values=np.nan)
        return points[:, slot]

    def _set_point(self, side: int, slot: int, point: Any) -> None:
        self._point(side, slot)[:] = point

    def place(self, side: int, slot: int, location: Location | None, metric: str | None) -> None:
        self._history.put(self.locations[side], slot, location)
        self._history.record(self._set_point, side, slot, self._point(side, slot).tolist())
        point = math.nan if location is None else on_sphere(*location) if metric == "haversine" else (*location, 0.0)
        self._set_point(side, slot, point)

    def _set_override(self, side: int, slot: int, far_slot: int, cost: float | None) -> None:
        for lines, own, other in ((self.overrides[side], slot, far_slot), (self.overrides[1 - side], far_slot, slot)):
            line = lines.setdefault(own, {})
            before = line.pop(other, None)
            if cost is not None:
                line[other] = cost
            elif not line:
                del lines[own]
        self.override_count += (cost is not None) - (before is not None)

    def override(self, side: int, slot: int, costs: dict[int, float], *, replace: bool) -> None:
        before = self.overrides[side].get(slot, {})
        for far_slot, cost in ((dict.fromkeys(before) | costs) if replace else costs).items():
            if cost != before.get(far_slot):
                self._history.record(self._set_override, side, slot, far_slot, before.get(far_slot))
                self._set_override(side, slot, far_slot, cost)

    def distances(self, side: int, slot: int, settings: Settings) -> Floats:
        """As engine costs, for each far slot."""
        costs = np.empty(len(self._rosters[1 - side].id_at))
        self._point(1 - side, len(costs))
        x, y, z = self._point(side, slot).tolist()
        measure(x, y, z, self._points[1 - side], settings.metric == "haversine", settings.sign, costs)
        return costs

    def line(self, side: int, slot: int, settings: Settings) -> tuple[Integers, Floats]:
        """The far slots and the engine costs of a whole line."""
        costs = self.distances(side, slot, settings)
        for far_slot, cost in self.overrides[side].get(slot, {}).items():
            costs[far_slot] = cost * settings.sign + 0.0 if cost < math.inf else cost
        slots = np.flatnonzero(costs < np.inf)
        return slots, costs[slots]


def as_given(slots: Integers, costs: Floats, sign: float) -> dict[int, float]:
    """Engine costs as overrides."""
    return {
        slot: cost * sign + 0.0 if cost < math.inf else cost
        for slot, cost in zip(slots.tolist(), costs.tolist(), strict=True)
    }
