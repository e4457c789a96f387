"""The scanner of a network, which reaches the far lines through the hubs that their labels share with a near one."""

from functools import cache

from reassign._jit import bytes_per_slot
from reassign.array_types import Floats, Integers
from reassign.costs.side import CostSides
from reassign.costs.storage.labels import new_line_labels
from reassign.linear.core.scanner import Scanner
from reassign.linear.core.side import Side
from reassign.linear.scan.hubs import pricing, scans, upkeep
from reassign.linear.scan.hubs.buckets import buckets_of, new_buckets
from reassign.linear.scan.measured import MeasuredCostScanner, is_too_slow


class HubScanner(MeasuredCostScanner):
    kernels = (
        pricing.highest_potential,
        pricing.highest_level,
        pricing.cells_to_price_in_threads,
        scans.scan,
        scans.scan_further,
        scans.count_other_ends,
        scans.begin_two_ends,
        scans.finish_search,
        is_too_slow,
        upkeep.follow_potential,
        upkeep.follow_all_lines,
        upkeep.follow_traits,
        upkeep.review,
        upkeep.place,
    )

    @classmethod
    def for_costs(cls, costs: CostSides) -> tuple[Scanner, Scanner]:
        workers, jobs = (cls(new_buckets(side.labels)) for side in costs)
        return workers, jobs

    @classmethod
    def bytes_for(cls, shape: tuple[int, int]) -> int:
        return sum(shape) * _bytes_per_slot()

    def finish_cold_solve(self, workers: Side, jobs: Side) -> None:
        """The solve may have read only one side's buckets, and a single change should not have to fill the others."""
        upkeep.review(workers, jobs)
        upkeep.review(jobs, workers)
        workers.counters.cells = jobs.counters.cells = 0

    def place_all(self, side: Side, slots: Integers, locations: Floats) -> None:
        upkeep.place_many(side, slots, locations)

    def prepare_for_threads(self, near: Side, far: Side) -> None:
        """Reading a bucket mends the keys that are out of date, so there must be none."""
        buckets_of(far).header.is_filled = False
        upkeep.review(near, far)


@cache
def _bytes_per_slot() -> int:
    return bytes_per_slot(lambda slots: new_buckets(new_line_labels(slots, 0, 0)))
