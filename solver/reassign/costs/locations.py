"""The locations of a table that measures distances: set them undoably, and read them."""

import math
from collections.abc import Callable

import numpy as np

from reassign.array_types import JOBS, WORKERS, Floats, Integers
from reassign.costs import measuring
from reassign.costs.storage.labels import Labeller, store_labels
from reassign.costs.writer import Writer
from reassign.history import History


class Locations:
    """A location is two numbers, which are NaN for a line that has none."""

    def __init__(self, history: History, writer: Writer, enlarge: Callable[[bool], None]) -> None:
        """`enlarge` lays the table out with more room for labels, and is told whether that is for an undo."""
        self._history = history
        self._writer = writer
        self._enlarge = enlarge
        self.labeller: Labeller | None = None
        """The network, if there is one."""
        self.profiles_of_jobs = 0
        """A bit for each of its profiles that a worker has had. A job needs the labels of all of them."""

    def set_sphere(self, is_sphere: bool) -> None:
        """No line may have a location."""
        self._history.record(self._store_sphere, self._writer.cost_sides[WORKERS].points.geometry.is_sphere)
        self._store_sphere(is_sphere)

    def _store_sphere(self, is_sphere: bool) -> None:
        for side in self._writer.cost_sides:
            side.points.geometry.is_sphere = is_sphere

    def move_line(self, side: int, slot: int, first: float, second: float) -> None:
        before = self.of_line(side, slot)
        self._history.record(self._put_line_back, side, slot, before)
        self._writer.move_line(side, slot, first, second)
        if self.labeller and before != (first, second) and not (math.isnan(first) and math.isnan(before[0])):
            self._relabel(side, np.array([slot]), is_undo=False)

    def _put_line_back(self, side: int, slot: int, location: tuple[float, float]) -> None:
        self._put_back(side, np.array([slot]), np.array([location]))

    def move_lines(self, side: int, slots: Integers, locations: Floats) -> None:
        """Set a location for each of these slots, none of which is there twice."""
        self._history.record(self._put_back, side, slots, self.of_lines(side, slots))
        self._writer.move_lines(side, slots, locations)
        self._relabel(side, slots, is_undo=False)

    def _put_back(self, side: int, slots: Integers, locations: Floats, is_undo: bool = True) -> None:
        self._writer.put_back(side, slots, locations)
        self._relabel(side, slots, is_undo)

    def _relabel(self, side: int, slots: Integers, is_undo: bool) -> None:
        """Give lines that have just been placed the labels of their locations."""
        if self.labeller:
            profiles = self._writer.cost_sides[side].labels.profiles
            wanted = profiles[slots] if side == WORKERS else np.full(len(slots), self.profiles_of_jobs)
            labels = self.labeller.labels(self.of_lines(side, slots), wanted, side == WORKERS)
            while not store_labels(self._writer.cost_sides[side].labels, slots, *labels):
                self._enlarge(is_undo)

    def relabel_all(self, side: int, is_undo: bool) -> None:
        slots = np.arange(self._writer.cost_sides[side].header.slots)
        self._put_back(side, slots, self.of_lines(side, slots), is_undo)

    def set_profile(self, worker: int, profile: int) -> None:
        """Give a worker the network's profile of this number."""
        side = self._writer.cost_sides[WORKERS]
        self._history.record(self._store_profile, worker, side.labels.profiles.item(worker), True)
        self._writer.note_new_costs(WORKERS, worker)
        self._store_profile(worker, 1 << profile, False)

    def _store_profile(self, worker: int, bit: int, is_undo: bool) -> None:
        if not self.profiles_of_jobs & bit:
            before = self.profiles_of_jobs
            try:
                self.profiles_of_jobs |= bit
                self.relabel_all(JOBS, is_undo)
            except BaseException:  # The jobs still lack those labels.
                self.profiles_of_jobs = before
                raise
        self._writer.cost_sides[WORKERS].labels.profiles[worker] = bit
        if not math.isnan(self.of_line(WORKERS, worker)[0]):
            slots = np.array([worker])
            self._put_back(WORKERS, slots, self.of_lines(WORKERS, slots), is_undo)

    def set_speeds(self, workers: Integers, speeds: Floats, delays: Floats) -> None:
        """A worker arrives after `delay + distance / speed`."""
        points = self._writer.cost_sides[WORKERS].points
        self._history.record(self._writer.set_speeds, workers, points.speeds[workers], points.delays[workers], True)
        self._writer.set_speeds(workers, speeds, delays, False)

    def set_ready_times(self, jobs: Integers, seconds: Floats) -> None:
        """Say how long it is until each job can start, or give ANY_TIME."""
        before = self._writer.cost_sides[JOBS].points.ready_in[jobs]
        self._history.record(self._writer.set_ready_times, jobs, before, True)
        self._writer.set_ready_times(jobs, seconds, False)

    def set_travel_cost(self, travel_cost: float) -> None:
        geometry = self._writer.cost_sides[JOBS].points.geometry
        if travel_cost != geometry.travel_cost:
            self._history.record(self._store_travel_cost, geometry.travel_cost)
            self._store_travel_cost(travel_cost)
            if geometry.with_ready:
                self._writer.note_new_distances(are_unrelated=False)

    def _store_travel_cost(self, travel_cost: float) -> None:
        for side in self._writer.cost_sides:
            side.points.geometry.travel_cost = travel_cost

    def of_line(self, side: int, slot: int) -> tuple[float, float]:
        locations = self._writer.cost_sides[side].points.locations
        return locations.item(slot, 0), locations.item(slot, 1)

    def of_lines(self, side: int, slots: Integers) -> Floats:
        return self._writer.cost_sides[side].points.locations.take(slots, axis=0)

    def distances_of(self, side: int, slot: int) -> Floats:
        """A line's signed distance to each far slot in use, whatever the overrides."""
        sides = self._writer.cost_sides
        distances = np.empty(sides[1 - side].header.extent)
        measuring.measure_distances(sides[side], sides[1 - side], slot, distances)
        return distances
