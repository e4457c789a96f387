"""The source of costs for a problem with a metric: distances between locations, or travel times on a network.

A given cost overrides one. The output table holds the locations and the overrides, and measures a pair
whenever it is asked for one.
"""

import math
from collections.abc import Sequence
from itertools import repeat
from typing import cast

import numpy as np

from reassign.array_types import WORKERS, Cells, Floats, Integers
from reassign.costs.intake import with_sign
from reassign.costs.table import CostTable
from reassign.errors import InputError
from reassign.inputs.values import Id, as_floats
from reassign.model.pipeline.given import EMPTY_LINE, LineValues, Table
from reassign.model.pipeline.sources import COORDINATES, GivenCosts, checked_coordinates
from reassign.model.pipeline.timetable import Location
from reassign.networks.network import Network
from reassign.schema.fields import LineFields
from reassign.schema.settings import Settings

_NOWHERE = (math.nan, math.nan)


class Distances(GivenCosts):
    # Locations

    def checked_location(self, value: object, id: str) -> Location | None:
        return checked_coordinates(value, id, self.settings.metric or "")

    def checked_locations(self, values: object, ids: Sequence[Id]) -> Floats:
        try:
            locations = as_floats(values) if len(ids) or np.size(cast(Floats, values)) else np.empty((0, 2))
        except InputError:
            raise InputError("each location must be two numbers") from None
        if locations.shape != (len(ids), 2):
            raise InputError(f"{len(ids)} ids need {len(ids)} rows of two numbers; these have shape {locations.shape}")
        (_, first_most), (_, second_most) = COORDINATES[self.settings.metric or ""]
        is_valid = (np.abs(locations[:, 0]) <= first_most) & (np.abs(locations[:, 1]) <= second_most)
        if not is_valid.all():
            index = int(is_valid.argmin())
            self.checked_location(locations[index], str(ids[index]))
        return locations + 0.0

    def location(self, side: int, slot: int) -> Location | None:
        own = self._timetable.own_locations.get(slot) if side == WORKERS else None
        location = own or self.output.locations.of_line(side, slot)
        return None if math.isnan(location[0]) else location

    def origin(self, side: int, slot: int) -> Location | None:
        location = self.output.locations.of_line(side, slot)
        return None if math.isnan(location[0]) else location

    def locations(self, side: int) -> Floats:
        roster = self._rosters[side]
        locations = self.output.locations.of_lines(side, roster.order())
        if side == WORKERS and (own := self._timetable.own_locations):
            locations[roster.indices()[list(own)]] = list(own.values())
        return locations

    def move(self, side: int, slots: Integers, locations: Floats) -> None:
        if side == WORKERS and self._timetable.own_locations:
            slots, locations = self._timetable.keep_own_locations(slots, locations)
        self.output.locations.move_lines(side, slots, locations)

    # Writing

    def change_line(
        self, side: int, slot: int, line: LineValues | None, fields: LineFields, replace: bool
    ) -> Integers | None:
        if line or replace:
            self.output.write(side, slot, *(line or EMPTY_LINE), replace)
        if replace or "location" in fields:
            location = cast("Location", fields.get("location") or _NOWHERE)
            if side == WORKERS and slot in self._timetable.own_locations:
                self._history.put(self._timetable.own_locations, slot, location)
            else:
                self.output.locations.move_line(side, slot, *location)
            return None
        return (line or EMPTY_LINE)[0]

    def clear_cost(self, worker: int, job: int) -> None:
        slots, costs = self.output.overrides_of(WORKERS, worker)
        stays = slots != job
        if not stays.all():
            self.output.write(WORKERS, worker, slots[stays], costs[stays], True)

    def pairs_to_expect(self, workers: int, jobs: int, table: Table | None) -> int:
        return len(table.values.costs) if table and isinstance(table.values, Cells) else 0

    def replace_all(self, table: Table | None) -> None:
        """In a matrix, only costs that differ from the distances override them, so it can be read and put back."""
        if table is None and not self.output.size:
            return
        workers, jobs = (roster.order() for roster in self._rosters)
        lines = table.lines(len(workers), jobs) if table else repeat(EMPTY_LINE)
        is_matrix = table is not None and not isinstance(table.values, Cells)
        for worker, (slots, costs) in zip(workers.tolist(), lines, strict=False):
            if is_matrix:
                differs = costs != self.output.locations.distances_of(WORKERS, worker)[slots]
                slots, costs = slots[differs], costs[differs]
            if len(slots) or self.output.size:
                self.output.write(WORKERS, worker, slots, costs, True)

    def vacate(self, side: int, slot: int) -> None:
        self.output.locations.move_line(side, slot, *_NOWHERE)

    # Coming and going

    def start(self) -> None:
        """Whatever costs the output holds become overrides."""
        self._timetable.forget_own_locations()
        self._check_free_locations()
        self._start_on(self.output)

    def _check_free_locations(self) -> None:
        for worker, timing in self._timetable.timings.items():
            self.checked_free_location(timing.free_location, self._rosters[WORKERS].id_at[worker])

    def _start_on(self, table: CostTable) -> None:
        table.start_measuring(self.settings.metric == "haversine", self.settings.sign)
        self._timetable.write_all(table, self.settings)
        self._profiles.put_table_on(self.network, table)

    def stop(self) -> None:
        """Only the overrides that give a cost stay in the output."""
        self._remove_locations()
        self._profiles.put_table_on(None, self.output)
        self._timetable.clear(self.output)
        overrides = self.output.overrides()
        for worker in np.unique(overrides.rows[overrides.costs == np.inf]).tolist():
            slots, costs = self.output.overrides_of(WORKERS, worker)
            self.output.write(WORKERS, worker, slots[costs < np.inf], costs[costs < np.inf], True)
        self.output.stop_measuring()

    def _remove_locations(self) -> None:
        for side, roster in enumerate(self._rosters):
            self.output.locations.move_lines(side, roster.order(), np.full((len(roster), 2), np.nan))

    def set_network(self, network: Network | None) -> None:
        if network is not self.network:
            self._history.assign(self, "network", network)
            self._profiles.put_table_on(network, self.output)

    def follow_settings(self, before: Settings) -> None:
        if self.settings.metric != before.metric:
            self._change_metric()
        if (self.settings.now, self.settings.travel_cost) != (before.now, before.travel_cost):
            self._timetable.write_clock(self.output, self.settings)

    def _change_metric(self) -> None:
        self.set_network(None)  # It has the old metric.
        self._check_free_locations()
        locations = [self.locations(side) for side, _ in enumerate(self._rosters)]
        self._remove_locations()
        self.output.locations.set_sphere(self.settings.metric == "haversine")
        for roster, its_locations in zip(self._rosters, locations, strict=True):
            is_located = ~np.isnan(its_locations[:, 0])
            slots = roster.order()[is_located]
            self.move(roster.side, slots, self.checked_locations(its_locations[is_located], roster.ids_at(slots)))
        self._timetable.write_all(self.output, self.settings)

    def transfer_to(self, target: CostTable) -> None:
        workers = self._rosters[WORKERS].order().tolist()
        for worker in workers:
            target.write(WORKERS, worker, *EMPTY_LINE, True)
        self._start_on(target)
        for side, roster in enumerate(self._rosters):
            target.locations.move_lines(side, roster.order(), self.output.locations.of_lines(side, roster.order()))
        for worker in workers:
            target.write(WORKERS, worker, *self.output.overrides_of(WORKERS, worker), True)
        self.stop()

    # Reading

    def given_cells(self) -> Cells:
        """The overrides, which are infinite where they forbid."""
        workers, jobs = self._rosters
        cells = self.output.overrides()
        costs = with_sign(cells.costs, self.settings.sign) + 0.0
        return Cells(workers.indices()[cells.rows], jobs.indices()[cells.columns], costs)

    def overrides_of(self, side: int, slot: int) -> dict[int, float]:
        slots, costs = self.output.overrides_of(side, slot)
        return dict(zip(slots.tolist(), (with_sign(costs, self.settings.sign) + 0.0).tolist(), strict=True))
