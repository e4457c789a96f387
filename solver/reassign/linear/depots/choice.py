"""When the repair on the workers alone takes over from the general one.

Filing reads every pair, while the general repair reads few as long as few workers are full. So the general repair goes
first, and gives way once it has wasted as much as the filing costs.
"""

from reassign._jit import inline, step
from reassign.costs.side import is_block
from reassign.linear.core import scanner
from reassign.linear.core.side import Side, extent_of, stacked
from reassign.linear.depots.heaps import DepotHeaps
from reassign.linear.depots.search import CELLS_PER_ARC, CELLS_PER_FILED_COST

_ARCS_PER_SCAN = 256  # The general search scans each job of a worker that it enters, and this one follows each arc.
_FEW_WORKERS = 128  # With no more than these, the heaps take about a kilobyte for each job.
_CLOSED_PER_CHANGE = 32  # A change closes about so many workers here.


@step
def suits_depots(heaps: DepotHeaps, workers: Side, jobs: Side) -> bool:
    """Whether the shape allows this repair. It stays in use down to half the size, so that switches are rare."""
    count = extent_of(workers)
    strategy = workers.strategy
    if count > strategy.most_depots or heaps.header.is_refused:
        return False
    margin = 2 if workers.fixed_point.has_implicit_potentials else 1
    pairs = margin * min(extent_of(jobs), workers.census.total_capacity)
    if pairs < count * strategy.depots_from or pairs * _ARCS_PER_SCAN < count * count:
        return False
    is_small = count <= _FEW_WORKERS or count * extent_of(jobs) <= margin * strategy.most_depot_pairs
    return is_small or is_block(jobs.costs)  # A block is as large as the heaps.


@inline
def _cells_for_filing(workers: Side, jobs: Side) -> int:
    return CELLS_PER_FILED_COST * (extent_of(workers) + 1) * extent_of(jobs)


@inline
def is_guess_quicker(workers: Side, jobs: Side) -> bool:
    """Whether a start from a guess costs less than the filing. A guess knows nothing of the rules on loads."""
    if is_block(jobs.costs):
        return False
    cells = float(_cells_for_filing(workers, jobs))
    return not workers.census.with_load_rules and scanner.is_too_slow(jobs, workers, cells)


@inline
def cells_until_depots(workers: Side, jobs: Side) -> int:
    """How much more the general repair may waste."""
    return workers.strategy.depots_after * _cells_for_filing(workers, jobs) - workers.census.cells_without_depots


@inline
def _cells_with_depots(workers: Side, jobs: Side) -> int:
    """What the repair that has just ended would have cost on the workers alone."""
    filed = 0
    for job in stacked(jobs):
        filed += jobs.lines[job].may_have_moved
    return (CELLS_PER_FILED_COST * filed + CELLS_PER_ARC * _CLOSED_PER_CHANGE) * extent_of(workers)


@inline
def count_waste(workers: Side, jobs: Side, cells: int, is_done: bool) -> None:
    """The general repair has read so many cells."""
    waste = cells - _cells_with_depots(workers, jobs) if is_done else cells
    workers.census.cells_without_depots = max(workers.census.cells_without_depots + waste, 0)
