"""When each layout and each speed-up is used. Nothing here bears on which matchings are optimal."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Tests replace `TUNING` to force each strategy and layout."""

    two_ends_after: int = 8
    """A search may start from the other end too once it has read as many cells as there are in so many full lines."""
    shortlists_from: int = 512
    """The fewest lines, on each side, for which shortlists can pay."""
    depth: int = 14
    """About how many pairs a shortlist holds, from 1 to 32."""
    shortlist_budget: int = 2
    """How many times the cost of making them shortlists may waste before they are given up."""
    auction_after: int = 16
    """Searches give way to an auction when they are on course to read the whole block so many times."""
    coarsen_after: int = 2000
    """Searches among points give way to a coarser problem when they are on course for so many cells for each line."""
    coarsest_lines: int = 128
    """A coarser problem with fewer lines than this on either side is solved directly."""
    largest_copy: int = 1 << 22
    """One with at most so many pairs may be copied into a block of its own."""
    slack_by_recent_paths: float = 1.0
    """Among points, a line is first scanned up to a slack of so many times the length of recent paths."""
    slack_by_distance: float = 1.0
    """So many times the distance at which it was entered is added to that."""
    slack_growth: float = 3.0
    """It is scanned again up to so many times the least slack that was skipped."""
    most_depots: int = 4096
    """Searches may run on the workers alone if there are at most so many, ..."""
    depots_from: int = 8
    """... with at least so many jobs and places for each, on average."""
    depots_after: int = 1
    """They do once the general searches have wasted so many times the cost of filling the heaps."""
    most_depot_pairs: int = 1 << 26
    """The heaps take about 10 bytes for each pair. This bounds them where the costs themselves take far less."""
    depot_leaf_jobs: int = 16
    """A leaf of a worker's heaps has about so many of its jobs."""
    large_capacity: int = 128
    """A worker with so many places makes the general search slow, however few the others have."""
    lift_after: int = 4
    """A large worker is put at its price once the square of its change in load is so many times the number of jobs."""
    cells_per_call: int = 1 << 26
    """A kernel returns to Python after about so many cells, so that an interrupt is seen within a moment."""
    cells_per_part: int = 1 << 22
    """Threads share work in parts of at least so many cells, so that waiting for a busy core counts for little."""
    restart_rank: int = 32
    """A batch is solved from nothing if it leaves a typical line with so many better pairs than its own."""
    sparse_from: int = 1 << 20
    """The fewest cells for which edge lists are used."""
    sparse_below: float = 1 / 16
    """A huge problem that grows or is loaded takes edge lists if less than this share of its cells have a cost."""
    dense_above: float = 1 / 6
    """It returns to a block when more than this share have one."""


TUNING = Tuning()
