"""What the shortlists hold. `shortlists` explains them, and keeps them up to date."""

import numpy as np

from reassign._jit import LANES, Bundle, Record, inline
from reassign.array_types import Flags, Floats, Integers
from reassign.costs.storage.cell_changes import CellChanges, new_cell_changes
from reassign.costs.storage.edges import EdgeLists, new_edge_lists


class Budget(Record):
    """Both sides share this. Undo leaves it, since it has no bearing on which matchings are optimal."""

    balance: int
    """The cells that the lists may still waste. Without lists, it is minus the cells until the next try."""
    failures: int
    """How often in a row they have cost more time than they saved."""
    scale: float
    """This and the next two are the values for which the lists were made."""
    extra_scale: float
    max_cost: float
    is_in_use: bool


class Height(Record):
    invalid: int


class Shortlists(Bundle):
    budget: Budget
    lists: EdgeLists
    changes: CellChanges
    limit: Floats
    """How high each line's potential may rise while its list holds. It is infinite without lists."""
    is_invalid: Flags
    is_queued: Flags
    queue: Integers
    """A stack of the lines that have been made invalid."""
    height: Height
    full_scan_distance: Integers
    """For each line that a search has entered, in order, the distance from which its list is no longer enough."""
    lane_minima: Floats


def new_shortlists(budget: Budget, slots: int, pool: int) -> Shortlists:
    listed_slots = slots if pool else 0
    return Shortlists(
        budget=budget,
        lists=new_edge_lists(listed_slots, pool),
        changes=new_cell_changes(listed_slots),
        limit=np.full(slots, np.inf),
        is_invalid=np.zeros(slots, np.bool_),
        is_queued=np.zeros(slots, np.bool_),
        queue=np.zeros(listed_slots, np.int64),
        height=Height.new(),
        full_scan_distance=np.zeros(listed_slots, np.int64),
        lane_minima=np.zeros(LANES),
    )


@inline
def invalidate_shortlist(shortlists: Shortlists, x: int) -> None:
    shortlists.is_invalid[x] = True
    if not shortlists.is_queued[x]:
        shortlists.is_queued[x] = True
        shortlists.queue[shortlists.height.invalid] = x
        shortlists.height.invalid += 1
