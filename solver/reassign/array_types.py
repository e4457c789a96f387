"""The arrays and constants that all parts of the solver share."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
ShortIntegers: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]

NONE = -1
"""Stands for no worker, no job or no index."""

WORKERS = 0
JOBS = 1
"""The two sides. The other side of `side` is `1 - side`."""

NO_SLOTS: Integers = np.empty(0, np.int64)
NO_COSTS: Floats = np.empty(0)


class Cells(NamedTuple):
    """Some cells of a matrix, each at most once."""

    rows: Integers
    columns: Integers
    costs: Floats

    def only(self, chosen: Integers | Flags) -> "Cells":
        return Cells(self.rows[chosen], self.columns[chosen], self.costs[chosen])

    def in_order(self) -> "Cells":
        """The same cells, sorted by row and then by column."""
        keys = self.rows << 32 | self.columns
        if (keys[1:] > keys[:-1]).all():
            return self
        return self.only(np.argsort(keys))


NO_CELLS = Cells(NO_SLOTS, NO_SLOTS, NO_COSTS)


def resident_zeros(shape: int | tuple[int, int], kind: type = np.int64) -> np.ndarray:
    """Zeros whose pages are taken at once. Taking one page can take far longer than a change does."""
    return np.full(shape, 0, kind)
