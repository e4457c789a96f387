"""The lines that a search has entered, on the side where it starts."""

import numpy as np

from reassign._jit import Bundle, Record, step
from reassign.array_types import Integers, resident_zeros
from reassign.linear.core.line import UNREACHED


class Progress(Record):
    entered: int
    """How many lines have been entered."""
    radius: int
    """The distance of the far line that was closed last."""
    shortest: int
    """The length of the best whole path so far. Both directions have the same."""
    meeting_line: int
    """This side's line of the pair at which the two halves of that path meet."""
    next_scan: int
    """The least distance at which a pair that the scans have put off may matter."""
    is_two_ended: bool
    ends_at_room: bool
    """Whether this direction looks for the ends itself."""
    is_prepared: bool
    """Whether `scanner.prepare_search` came first."""


class SearchTree(Bundle):
    progress: Progress
    entered: Integers
    distance: Integers
    """By slot, the distance at which a line was entered, or UNREACHED."""
    entered_through: Integers
    """By slot, the partner through which it was entered."""


def new_search_tree(slots: int) -> SearchTree:
    return SearchTree(
        progress=Progress.new(),
        entered=resident_zeros(slots),
        distance=np.full(slots, UNREACHED),
        entered_through=resident_zeros(slots),
    )


@step
def clear_tree(tree: SearchTree) -> None:
    for x in tree.entered[: tree.progress.entered]:
        tree.distance[x] = UNREACHED
    tree.progress.entered = 0
