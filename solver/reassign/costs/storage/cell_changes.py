"""The cells in which a write differs from what a line held."""

import numpy as np

from reassign._jit import Bundle, inline
from reassign.array_types import Floats, Integers


class CellChanges(Bundle):
    """Each array has room for one entry for every far slot. The caller keeps the count."""

    slots: Integers
    old: Floats
    new: Floats
    wanted_slots: Integers
    """This and `wanted_costs` hold a write that a kernel puts together, before it is compared."""
    wanted_costs: Floats


def new_cell_changes(far_slots: int) -> CellChanges:
    return CellChanges(
        slots=np.empty(far_slots, np.int64),
        old=np.empty(far_slots),
        new=np.empty(far_slots),
        wanted_slots=np.empty(far_slots, np.int64),
        wanted_costs=np.empty(far_slots),
    )


@inline
def list_change(changes: CellChanges, count: int, y: int, old: float, new: float) -> int:
    """Add a cell to a list of so many changes, if it is one, and return the new count."""
    index = np.uint64(count)  # An unsigned index spares the test for a negative one.
    changes.slots[index] = y
    changes.old[index] = old
    changes.new[index] = new
    return count + (old != new)
