"""How a search or a repair has ended."""

from enum import IntEnum


class Outcome(IntEnum):
    """A search that is not done has changed nothing."""

    DONE = 0
    PAUSED = 1
    """The budget of cells has run out."""
    OVERFLOW = 2
    """A potential would be too large for the unit."""
    TOO_COARSE = 3
    """The matching is optimal in units, but the costs in use have become small beside one unit."""
    TOO_SLOW = 4
    """The searches that are left would take longer than starting over from a guess."""
    NEEDS_HEAPS = 5
    """The repair is one for `depots`, whose heaps must first be allocated."""
    NO_PATH = 6
    """A search has found no end within its level. See `search.levels`."""
    NEEDS_THREADS = 7
    """So many lines are stale that threads are to price them. See `pricing`."""
