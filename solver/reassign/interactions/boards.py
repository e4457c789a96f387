"""A placement that Python code changes and prices: by the field's table, or by a caller's function."""

import math

import numpy as np

from reassign.errors import InputError
from reassign.interactions import pricing
from reassign.interactions.field import Field, total
from reassign.interactions.terms import PlacementCost
from reassign.linear.lines import NONE, Floats, Integers


class Board:
    def __init__(self, field: Field) -> None:
        self.field = field

    def place_all(self, at: Integers) -> None:
        pricing.place_all(self.field, at)

    def move(self, job: int, column: int) -> None:
        pricing.move(self.field, job, column)

    def row(self, job: int) -> Floats:
        """What the job adds in each column. It is only to be read, and only until the next move."""
        return self.field.table[job]  # type: ignore[no-any-return]

    def rows(self, jobs: Integers) -> Floats:
        return self.field.table[jobs]

    def row_for(self, at: Integers, job: int, wanted: np.ndarray) -> Floats:
        """The same for another placement; infinite for the columns that are not wanted."""
        pricing.price_row(self.field, at, job, row := np.empty(len(wanted)))
        row[~wanted] = np.inf
        return row

    def total(self, at: Integers) -> float:
        return total(self.field, at)


class FunctionBoard(Board):
    """Each assigned job adds the function of the placements up to its own, in the order of the jobs."""

    def __init__(self, field: Field, function: PlacementCost, workers: list[str], jobs: list[str]) -> None:
        super().__init__(field)
        self._function, self._workers, self._jobs = function, workers, jobs

    def _from(self, at: Integers, first: int) -> float:
        """What the jobs from this one on add through the function."""
        placements, added = [], []
        for job, column in enumerate(at.tolist()):
            if 0 <= column < len(self._workers):
                placements.append((self._workers[column], self._jobs[job]))
                added.append(self._function(list(placements)) if job >= first else 0.0)
                if not 0 <= added[-1] < math.inf:
                    raise InputError(f"the placement cost must be finite and at least 0; it gave {added[-1]!r:.40}")
        return math.fsum(added)

    def row_for(self, at: Integers, job: int, wanted: np.ndarray) -> Floats:
        row, at = super().row_for(at, job, wanted), at.copy()
        at[job] = NONE
        without = self._from(at, job)
        for column in np.flatnonzero(row < np.inf):
            at[job] = column
            row[column] += self._from(at, job) - without
        return row

    def row(self, job: int) -> Floats:
        wanted = self.field.load < self.field.capacity
        wanted[self.field.at[job]] |= self.field.at[job] != NONE
        return self.row_for(self.field.at, job, wanted)

    def rows(self, jobs: Integers) -> Floats:
        return np.array([self.row(job) for job in jobs.tolist()])

    def total(self, at: Integers) -> float:
        return super().total(at) + self._from(at, 0)
