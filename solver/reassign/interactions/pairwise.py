"""A number for each ordered pair of workers, or of jobs: their distances, or their flows."""

import math
from itertools import pairwise

import numpy as np

from reassign.array_types import JOBS, NO_CELLS, NO_COSTS, NO_SLOTS, WORKERS, Cells, Floats
from reassign.arrays import as_floats
from reassign.checks import LARGEST_COST, checked_number
from reassign.costs.table import CostTable
from reassign.errors import InputError
from reassign.history import History
from reassign.ids import Id
from reassign.memory import ClaimMemory
from reassign.roster import Roster


class PairwiseTable:
    """A number that was not given is 0, and takes no room: the table beneath holds it as a forbidden pair."""

    def __init__(self, noun: str, history: History, roster: Roster, claim_memory: ClaimMemory) -> None:
        self._noun = noun
        self._history = history
        self._roster = roster
        self._claim_memory = claim_memory
        self._table: CostTable | None = None
        self.count = 0
        """How many of the numbers are not 0."""

    def _extended(self, pairs: int = 0) -> CostTable:
        """The table, with room for every slot that is taken."""
        table = self._table
        if table is None:
            table = CostTable(self._history, self._claim_memory)
            self._history.assign(self, "_table", table)
        slots = len(self._roster.id_at)
        table.extend(slots, slots, pairs)
        return table

    def set(self, first: Id, second: Id, value: float | None) -> None:
        row = self._roster.slot(first)
        column = self._roster.slot(second)
        number = 0.0 if value is None else checked_number(value, f"the {self._noun} from {first!r} to {second!r}")
        table = self._extended()
        was_given = table.cost(row, column) < math.inf
        table.write(WORKERS, row, np.array([column]), np.array([number or math.inf]), False)
        self._history.assign(self, "count", self.count + bool(number) - was_given)

    def forget(self, slot: int) -> None:
        if not self.count:
            return
        table = self._extended()
        for side in (WORKERS, JOBS):  # These stand for its row and its column.
            self._history.assign(self, "count", self.count - len(table.pairs_of(side, slot)[0]))
            table.write(side, slot, NO_SLOTS, NO_COSTS, True)

    def _checked(self, given: object) -> Cells:
        if isinstance(given, Cells):
            return given
        size = len(self._roster)
        values = as_floats(given.toarray() if hasattr(given, "toarray") else given)
        if values.shape != (size, size) and (size or values.size):
            shape = f"{size} rows of {size}, by {self._roster.kind}s"
            raise InputError(f"{self._noun}s must be {shape}, not {values.shape}")
        values = np.where(values == math.inf, 0.0, values).reshape(size, size)  # None has become infinity.
        invalid = np.argwhere(~(np.abs(values) <= LARGEST_COST))
        if len(invalid):
            first, second = (self._roster.ids()[index] for index in invalid[0])
            raise InputError(f"the {self._noun} from {first!r} to {second!r} must be a number from -1e15 to 1e15")
        rows, columns = np.nonzero(values)
        return Cells(rows, columns, values[rows, columns])

    def replace(self, given: object) -> None:
        """Take a matrix in the order of the lines, cells in the order of their rows, or None."""
        cells = NO_CELLS if given is None else self._checked(given)
        self._history.assign(self, "_table", None)
        self._history.assign(self, "count", len(cells.costs))
        if not self.count:
            return
        table = self._extended(self.count)
        slots = self._roster.order()
        bounds = np.searchsorted(cells.rows, np.arange(len(slots) + 1)).tolist()
        for slot, (start, stop) in zip(slots.tolist(), pairwise(bounds), strict=True):
            table.write(WORKERS, slot, slots[cells.columns[start:stop]], cells.costs[start:stop].copy(), False)

    def cells(self) -> Cells:
        """Those that are not 0, sorted, by the indices of the lines in their order."""
        if not self.count:
            return NO_CELLS
        return self._extended().cells(self._roster.order(), self._roster.order()).in_order()

    def matrix(self) -> Floats:
        cells = self.cells()
        matrix = np.zeros((len(self._roster), len(self._roster)))
        matrix[cells.rows, cells.columns] = cells.costs
        return matrix
