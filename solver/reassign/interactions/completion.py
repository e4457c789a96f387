"""Whether a partial placement can still be completed, answered exactly by one search for alternating paths."""

import numpy as np

from reassign.interactions.field import Field
from reassign.linear.jit import kernel
from reassign.linear.lines import NONE, Integers

_END = -2


@kernel
def _find_ways(field: Field, at: Integers, full: Integers, job: int, ways: Integers) -> None:
    """For each column, a free job that can leave it and where to; _END if it has room, NONE if there is no way."""
    leaver, target, queue, count, columns = ways[0], ways[1], ways[2], 0, len(field.load)
    for column in range(columns):
        target[column] = field.capacity[column]
    for other in range(len(at)):
        target[full[other]] -= other != job
    for column in range(columns):
        leaver[column], queue[count] = _END if target[column] > 0 else NONE, column
        count += leaver[column] == _END
        if count == columns:
            return
    for k in range(columns):
        if k == count:
            return
        for other in range(len(at)):
            if (
                at[other] == NONE
                and other != job
                and leaver[full[other]] == NONE
                and field.base[other, queue[k]] < np.inf
            ):
                leaver[full[other]], target[full[other]], queue[count], count = other, queue[k], full[other], count + 1


class Ways:
    """Where a job that is not placed in `at` can go. `full` is a full placement that agrees with `at`."""

    def __init__(self, field: Field, at: Integers, full: Integers, job: int) -> None:
        self._full, self._job, self._ways = full, job, np.empty((3, len(field.load)), np.int64)
        _find_ways(field, at, full, job, self._ways)
        self.is_open = self._ways[0] != NONE

    def completed(self, column: int) -> Integers:
        """A full placement that also has the job in this open column."""
        full, job = self._full.copy(), self._job
        while job != _END:
            full[job] = column
            job, column = self._ways[0, column], self._ways[1, column]
        return full
