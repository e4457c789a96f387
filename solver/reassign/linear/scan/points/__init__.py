"""The scanner of points, which skips each region of the far side's k-d tree that is too far for its potentials."""

from functools import cache

from reassign._jit import bytes_per_slot
from reassign.array_types import Floats, Integers
from reassign.costs.side import CostSides
from reassign.costs.storage.distances import Geometry
from reassign.costs.storage.points import new_points
from reassign.linear.core.scanner import Scanner
from reassign.linear.core.side import Side
from reassign.linear.scan.measured import MeasuredCostScanner, is_too_slow
from reassign.linear.scan.points import pricing, scans, summaries, upkeep
from reassign.linear.scan.points.bounds import new_tree_bounds, tree_of, with_own_walk


class PointScanner(MeasuredCostScanner):
    kernels = (
        pricing.highest_potential,
        pricing.highest_level,
        pricing.cells_to_price_in_threads,
        scans.scan,
        scans.scan_further,
        scans.begin_two_ends,
        scans.finish_search,
        is_too_slow,
        upkeep.follow_potential,
        upkeep.follow_all_lines,
        upkeep.follow_closing,
        upkeep.place,
        summaries.follow_traits,
    )

    @classmethod
    def for_costs(cls, costs: CostSides) -> tuple[Scanner, Scanner]:
        workers, jobs = costs
        return cls(new_tree_bounds(workers.points)), cls(new_tree_bounds(jobs.points))

    @classmethod
    def bytes_for(cls, shape: tuple[int, int]) -> int:
        return sum(shape) * _bytes_per_slot()

    def place_all(self, side: Side, slots: Integers, locations: Floats) -> None:
        upkeep.place_many(side, slots, locations)

    def with_own_scratch(self, far: Side) -> Side:
        return super().with_own_scratch(far).with_members(scanner=PointScanner(with_own_walk(tree_of(far))))

    def expect_traits(self, workers: Side, jobs: Side) -> None:
        summaries.keep_if_needed(workers, jobs)
        upkeep.keep_ready_maxima_if_needed(workers)
        upkeep.keep_ready_maxima_if_needed(jobs)


@cache
def _bytes_per_slot() -> int:
    return bytes_per_slot(lambda slots: new_tree_bounds(new_points(Geometry.new(), slots)))
