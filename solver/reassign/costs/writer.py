"""How a table's changes reach its arrays."""

import numpy as np

from reassign.array_types import JOBS, WORKERS, Floats, Integers
from reassign.costs import writes
from reassign.costs.side import CostSides, Layout
from reassign.costs.storage import points


class Writer:
    """Stores what a table is given. A solver brings its own, which reacts to each write in the same kernel."""

    def extra_bytes(self, shape: tuple[int, int], layout: Layout) -> int:
        """The memory that it needs beside a table of this shape."""
        return 0

    def extra_bytes_for_labels(self, pool: int, hubs: int) -> int:
        """The memory that it needs beside one side's labels."""
        return 0

    def attach(self, sides: CostSides) -> None:
        """Work on these sides from now on."""
        self._attached = sides

    @property
    def cost_sides(self) -> CostSides:
        return self._attached

    def write_line(self, side: int, slot: int, far_slots: Integers, costs: Floats, replace: bool, log: Floats) -> int:
        """Returns a value of `Stored`."""
        return writes.write_line(self._attached[side], self._attached[1 - side], slot, far_slots, costs, replace, log)

    def undo_writes(self, log: Floats, height: int) -> bool:
        return writes.undo_writes(*self._attached, log, height)

    def move_line(self, side: int, slot: int, first: float, second: float) -> None:
        self.put_back(side, np.array([slot]), np.array([[first, second]]))

    def move_lines(self, side: int, slots: Integers, locations: Floats) -> None:
        self.put_back(side, slots, locations)

    def put_back(self, side: int, slots: Integers, locations: Floats) -> None:
        """Set locations as undo does, without taking that for a change."""
        points.place_each(self._attached[side].points, slots, locations)

    def set_speeds(self, workers: Integers, speeds: Floats, delays: Floats, is_undo: bool) -> None:
        points.store_speeds(self._attached[WORKERS].points, self._attached[JOBS].points, workers, speeds, delays)

    def set_ready_times(self, jobs: Integers, seconds: Floats, is_undo: bool) -> None:
        points.store_ready_times(self._attached[WORKERS].points, self._attached[JOBS].points, jobs, seconds)

    def note_new_costs(self, side: int, slot: int) -> None:
        """Called when a line's pairs are about to be measured in another way."""

    def note_new_distances(self, are_unrelated: bool) -> None:
        """Called after a change in how all pairs are measured. Times are unrelated to the lengths of straight lines."""

    def expect_all_costs_to_change(self) -> None:
        """Called before the table changes its costs without this writer."""
