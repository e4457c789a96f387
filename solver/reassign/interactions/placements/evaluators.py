"""How searches that are written in Python price placements: by the terms, or by a caller's function too."""

import math

import numpy as np

from reassign.array_types import NONE, Flags, Floats, Integers
from reassign.errors import InputError
from reassign.interactions.placements.objective import has_whole_terms, total
from reassign.interactions.placements.placement import Placement
from reassign.interactions.placements.pricing import price_row
from reassign.interactions.placements.terms import PlacementCost


class Evaluator:
    """A row is what one job adds to the objective in each column."""

    def __init__(self, placement: Placement) -> None:
        self.placement = placement

    def row(self, job: int) -> Floats:
        """The job's row in the current placement. It is only to be read, and only until the next move."""
        row: Floats = self.placement.marginal_costs[job]
        return row

    def rows(self, jobs: Integers) -> Floats:
        """A copy of these jobs' rows in the current placement."""
        return self.placement.marginal_costs[jobs]

    def row_in(self, column_of: Integers, job: int, is_wanted: Flags) -> Floats:
        """The job's row in another placement. It is infinite in the columns that are not wanted."""
        row = np.empty(len(is_wanted))
        price_row(self.placement.objective, column_of, job, row)
        row[~is_wanted] = np.inf
        return row

    def total(self, column_of: Integers) -> float:
        """The objective of a full placement."""
        return total(self.placement.objective, column_of)

    def has_whole_totals(self) -> bool:
        """Whether every placement's objective is known to be a whole number."""
        return has_whole_terms(self.placement.objective)


class FunctionEvaluator(Evaluator):
    """Each assigned job also adds a function of the pairs up to its own, in the order of the jobs.

    The function may be slow, so it is called only for the columns that a job could take.
    """

    def __init__(self, placement: Placement, function: PlacementCost, workers: list[str], jobs: list[str]) -> None:
        super().__init__(placement)
        self._function = function
        self._workers = workers
        self._jobs = jobs

    def _checked_call(self, pairs: list[tuple[str, str]]) -> float:
        cost = self._function(list(pairs))  # The function gets a copy, which it may keep or change.
        if not 0 <= cost < math.inf:
            raise InputError(f"the placement cost must be finite and at least 0; it gave {cost!r:.40}")
        return cost

    def _function_total(self, column_of: Integers, first_job: int) -> float:
        """What the jobs from this one on add through the function."""
        pairs = []
        costs = []
        for job, column in enumerate(column_of.tolist()):
            if 0 <= column < len(self._workers):
                pairs.append((self._workers[column], self._jobs[job]))
                if job >= first_job:
                    costs.append(self._checked_call(pairs))
        return math.fsum(costs)

    def row(self, job: int) -> Floats:
        placement = self.placement
        is_wanted = placement.load < placement.capacity
        if placement.column_of[job] != NONE:
            is_wanted[placement.column_of[job]] = True
        return self.row_in(placement.column_of, job, is_wanted)

    def rows(self, jobs: Integers) -> Floats:
        return np.array([self.row(job) for job in jobs.tolist()])

    def row_in(self, column_of: Integers, job: int, is_wanted: Flags) -> Floats:
        row = super().row_in(column_of, job, is_wanted)
        trial = column_of.copy()
        trial[job] = NONE
        without_job = self._function_total(trial, first_job=job)
        for column in np.flatnonzero(row < np.inf):
            trial[job] = column
            row[column] += self._function_total(trial, first_job=job) - without_job
        return row

    def total(self, column_of: Integers) -> float:
        return super().total(column_of) + self._function_total(column_of, first_job=0)

    def has_whole_totals(self) -> bool:
        return False
