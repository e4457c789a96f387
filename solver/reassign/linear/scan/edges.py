"""The scanner of edge lists, which reads all of a line's few pairs at once."""

from reassign._jit import Records, kernel
from reassign.linear.core.scanner import NearTie
from reassign.linear.core.side import Side, extent_of
from reassign.linear.scan.given import GivenCostScanner, follow_all_lines, note_near_tie, scan_list, set_upper_bound
from reassign.linear.scan.single_pairs import highest_by_edges, level_by_edges


@kernel
def highest_potential(near: Side, far: Side, x: int, top: int) -> int:
    return min(top, highest_by_edges(near, far, x))


@kernel
def highest_level(near: Side, far: Side, x: int, top: int) -> int:
    return level_by_edges(near, far, x, top)


@kernel
def scan(near: Side, far: Side, x: int) -> None:
    scan_list(near, far, x, near.costs.edges)


@kernel
def follow_potential(side: Side, x: int) -> None:
    set_upper_bound(side, x)


@kernel
def _list_near_ties(workers: Side, jobs: Side, most: int, found: Records[NearTie]) -> int:
    lists = workers.costs.edges
    count = 0
    for x in range(extent_of(workers)):
        for edge in range(lists.spans[x].start, lists.spans[x].start + lists.spans[x].length):
            count += note_near_tie(workers, jobs, x, lists.others[edge], lists.costs[edge], most, found, count)
    return count


class EdgeScanner(GivenCostScanner):
    kernels = (highest_potential, highest_level, scan, follow_potential, follow_all_lines)

    def list_near_ties(self, workers: Side, jobs: Side, most: int, found: Records[NearTie]) -> int:
        return _list_near_ties(workers, jobs, most, found)
