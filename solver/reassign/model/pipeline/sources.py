"""The first stage of the cost pipeline, which says what each pair costs.

`GivenCosts` is the plain case, and the interface of every source. Costs here have the engine's sign.
"""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from reassign.array_types import WORKERS, Cells, Floats, Integers
from reassign.costs.intake import with_sign
from reassign.costs.table import CostTable
from reassign.errors import InputError, refusal_of
from reassign.history import History
from reassign.inputs.checks import checked_number
from reassign.inputs.values import Id
from reassign.model.pipeline.given import EMPTY_LINE, LineValues, Table
from reassign.model.pipeline.roads import Profiles
from reassign.model.pipeline.timetable import Location, Timetable
from reassign.model.roster import Roster
from reassign.networks.network import Network
from reassign.schema.declarations import Coordinates
from reassign.schema.fields import LineFields
from reassign.schema.settings import Settings

COORDINATES = {
    "haversine": (("latitude", 90.0), ("longitude", 180.0)),
    "euclidean": (("x", Coordinates.largest), ("y", Coordinates.largest)),
}


def checked_coordinates(value: object, id: str, metric: str) -> Location | None:
    if value is None:
        return None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, (list, tuple)) or len(value) != 2:
        raise InputError(f"the location of {id!r} must be two numbers")
    first, second = value
    (first_name, first_most), (second_name, second_most) = COORDINATES[metric]
    if type(first) is type(second) is float and abs(first) <= first_most and abs(second) <= second_most:
        return first + 0.0, second + 0.0  # This removes -0.0.
    return (
        checked_number(first, f"the {first_name} of {id!r}", -first_most, first_most),
        checked_number(second, f"the {second_name} of {id!r}", -second_most, second_most),
    )


class GivenCosts:
    """Each cost is what a caller gave, and the next stage's table is the only copy."""

    def __init__(
        self,
        history: History,
        rosters: tuple[Roster, Roster],
        settings: Settings,
        output: CostTable,
        timetable: Timetable,
        profiles: Profiles,
    ) -> None:
        self._history = history
        self._timetable = timetable
        self._profiles = profiles
        self._rosters = rosters
        self.network: Network | None = None
        self.settings = settings
        self.output = output
        """The table in which the next stage takes its costs."""

    # Locations

    def checked_location(self, value: object, id: str) -> Location | None:
        if value is not None:
            raise InputError(
                f'{id!r} has a location but the problem has no metric; set it to "euclidean" or "haversine"'
            )
        return None

    def location(self, side: int, slot: int) -> Location | None:
        return None

    def origin(self, side: int, slot: int) -> Location | None:
        """The location from which a line's costs are measured, which may be a worker's `free_location`."""
        return None

    def checked_free_location(self, value: object, id: str) -> Location | None:
        """Without a metric it is only stored, as a speed is."""
        try:
            return checked_coordinates(value, id, self.settings.metric or "euclidean")
        except InputError as error:
            raise refusal_of("free_location", f"in a free_location, {error}") from None

    def checked_locations(self, values: object, ids: Sequence[Id]) -> Floats:
        """A row of two numbers for each id."""
        raise InputError('locations need a metric, and the problem has none; set it to "euclidean" or "haversine"')

    def locations(self, side: int) -> Floats:
        """A row for each current line, in their order, which is NaN where it has no location."""
        return np.full((len(self._rosters[side]), 2), np.nan)

    def move(self, side: int, slots: Integers, locations: Floats) -> None:
        """Take checked locations. NaN stands for none."""

    # Writing

    def change_line(
        self, side: int, slot: int, line: LineValues | None, fields: LineFields, replace: bool
    ) -> Integers | None:
        """Take one line's costs and checked fields. Returns the far slots whose costs may be new, or None for all."""
        slots, costs = line or EMPTY_LINE
        self.output.write(side, slot, slots, costs, replace)
        return None if replace else slots

    def clear_cost(self, worker: int, job: int) -> None:
        """Forget the cost that was given for one pair."""
        self.output.write(WORKERS, worker, np.array([job], np.int64), np.array([np.inf]), False)

    def pairs_to_expect(self, workers: int, jobs: int, table: Table | None) -> int:
        """At least how many costs the output will hold for a whole state."""
        return table.findings.finite if table else 0

    def replace_all(self, table: Table | None) -> None:
        """Take costs for all the current workers and jobs, in their order."""
        workers, jobs = (roster.order() for roster in self._rosters)
        lines = table.lines(len(workers), jobs) if table else repeat(EMPTY_LINE)
        for worker, (slots, costs) in zip(workers.tolist(), lines, strict=False):
            self.output.write(WORKERS, worker, slots, costs, True)

    def vacate(self, side: int, slot: int) -> None:
        """Forget a line, apart from what the output holds."""

    def start(self) -> None:
        """Take over the output from another kind of source."""

    def stop(self) -> None:
        """Leave the output with plain costs, for another kind of source."""

    def transfer_to(self, target: CostTable) -> None:
        """Make another table hold what the output does. The output is left to be overwritten."""
        for worker in self._rosters[WORKERS].order().tolist():
            target.write(WORKERS, worker, *self.output.pairs_of(WORKERS, worker), True)

    def set_network(self, network: Network | None) -> None:
        """Only a source with a metric can be given one."""

    def follow_settings(self, before: Settings) -> None:
        """Write again whatever the change from these settings to the present ones has made wrong."""

    # Reading. These answers include the costs above max_cost.

    def cost(self, worker: int, job: int) -> float:
        return self.output.cost(worker, job)

    def line(self, side: int, slot: int) -> LineValues:
        return self.output.pairs_of(side, slot)

    def matrix(self) -> Floats:
        """A new matrix of the workers by the jobs, in their order."""
        workers, jobs = self._rosters
        return self.output.matrix(workers.order(), jobs.order())

    # Reading what was given, with the caller's sign

    def given_cells(self) -> Cells:
        """The costs that callers gave, by the indices of the workers and jobs in their order."""
        workers, jobs = self._rosters
        cells = self.output.cells(workers.order(), jobs.order())
        return cells._replace(costs=with_sign(cells.costs, self.settings.sign) + 0.0)

    def overrides_of(self, side: int, slot: int) -> dict[int, float]:
        return {}

    @property
    def given_count(self) -> int:
        """About how many numbers callers have given."""
        return self.output.size

    @property
    def is_stored_as_cells(self) -> bool:
        """Whether a snapshot holds `given_cells`, and not the matrix."""
        return self.output.is_sparse
