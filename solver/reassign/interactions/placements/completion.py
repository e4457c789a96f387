"""Whether a partial placement can still be completed, answered exactly by one search for alternating paths."""

import numpy as np

from reassign._jit import kernel
from reassign.array_types import NONE, Integers
from reassign.interactions.placements.objective import is_allowed
from reassign.interactions.placements.placement import Placement

_HAS_ROOM = -2
"""Stands in for the job that leaves a column, where none has to."""


@kernel
def _find_paths(
    placement: Placement, column_of: Integers, completion: Integers, job: int, load: Integers, paths: Integers
) -> None:
    """Search breadth first from the columns that have room once the job is taken out of the completion.

    The rows of `paths` become each column's leaver, the column that the leaver goes to, and the search's queue.
    """
    leaver, target, queue = paths[0], paths[1], paths[2]
    column_count = len(load)
    load[completion[job]] -= 1
    queue_length = 0
    for column in range(column_count):
        leaver[column] = NONE
        if load[column] < placement.capacity[column]:
            leaver[column] = _HAS_ROOM
            queue[queue_length] = column
            queue_length += 1

    head = 0
    while head < queue_length < column_count:
        freed = queue[head]
        head += 1
        for other in range(len(column_of)):
            column = completion[other]
            may_move = column_of[other] == NONE and other != job
            if may_move and leaver[column] == NONE and is_allowed(placement.objective, other, freed):
                leaver[column] = other
                target[column] = freed
                queue[queue_length] = column
                queue_length += 1


class FeasibleColumns:
    """The columns to which a job can go, so that the jobs that are not yet placed still all find a column.

    A column is feasible if it has room in the completion, or if a job that is not yet placed, its leaver, can go from
    there to another feasible column.
    """

    def __init__(self, placement: Placement, column_of: Integers, completion: Integers, job: int) -> None:
        """`column_of` is a partial placement without the job, and `completion` is any completion of it."""
        self._completion = completion
        self._job = job
        column_count = len(placement.load)
        paths = np.empty((3, column_count), np.int64)
        _find_paths(placement, column_of, completion, job, np.bincount(completion, minlength=column_count), paths)
        self._leaver, self._target = paths[0], paths[1]
        self.is_feasible = self._leaver != NONE

    def completion_with(self, column: int) -> Integers:
        """A completion that also has the job in this feasible column."""
        completion = self._completion.copy()
        job = self._job
        while job != _HAS_ROOM:
            completion[job] = column
            job, column = self._leaver[column], self._target[column]
        return completion


def first_jobs_of(completion: Integers, count: int) -> Integers:
    """The partial placement of only the first so many jobs."""
    column_of = completion.copy()
    column_of[count:] = NONE
    return column_of
