"""The scanner of a block, which compares many cells at a time.

With shortlists an entered line offers its listed pairs at once, and the others only if the radius
reaches its full-scan distance. Between two lines that have not had their full scans, an unlisted
pair has more slack than their margins, which puts any path over it beyond the two radii.
"""

import numpy as np

from reassign import tuning
from reassign._jit import LANES, Records, cells_below, inline, kernel, lowest_bit, step
from reassign.costs.storage.block import catch_up
from reassign.linear.core.fixed_point import CLAMP, DOUBT, float_above, scaling_of, units_up
from reassign.linear.core.frontier import upper_bound_for
from reassign.linear.core.line import ABSENT, UNREACHED
from reassign.linear.core.pairs import has_skills_for
from reassign.linear.core.scanner import NearTie
from reassign.linear.core.side import Side, extent_of, is_jobs, stacked
from reassign.linear.scan import shortlists
from reassign.linear.scan.given import (
    GivenCostScanner,
    base_lower_bound,
    bounds_of,
    follow_all_lines,
    note_near_tie,
    scan_list,
    set_upper_bound,
)
from reassign.linear.scan.shortlist_state import invalidate_shortlist
from reassign.linear.scan.single_pairs import (
    distance_through,
    highest_by_pair,
    highest_by_previous_pairs,
    level_by_pair,
    meet_other_direction,
)
from reassign.linear.search.paths import is_done_with, offer, reach

_CELLS_PER_CHECKED_CELL = 4  # A cell that is read by itself takes as long as so many in a vector loop.

# Pricing


@inline
def _highest_by_block(near: Side, far: Side, x: int) -> int:
    """This is a vector loop, so it rounds every cost up and knows no discount."""
    catch_up(near.costs.block, far.costs.block, x)
    costs = near.costs.block.costs[x]
    potentials = far.potential
    numbers = near.fixed_point
    highest = UNREACHED
    for y in range(extent_of(far)):
        counts = (costs[y] <= numbers.max_cost) & (potentials[y] != ABSENT)
        highest = min(highest, units_up(numbers, costs[y]) - potentials[y] if counts else UNREACHED)
    near.counters.cells += extent_of(far)
    return highest


@step
def _highest_cell_by_cell(near: Side, far: Side, x: int) -> int:
    """Unlike the vector loop, this knows of skills and levels."""
    catch_up(near.costs.block, far.costs.block, x)
    costs = near.costs.block.costs[x]
    highest = UNREACHED
    for y in range(extent_of(far)):
        highest = min(highest, highest_by_pair(near, far, x, y, costs[y]))
    near.counters.cells += _CELLS_PER_CHECKED_CELL * extent_of(far)
    return highest


@inline
def _highest_by_lost_jobs(workers: Side, jobs: Side, worker: int) -> int:
    highest = UNREACHED
    for job in stacked(jobs):
        if jobs.lines[job].previous_partner == worker:
            highest = min(highest, highest_by_pair(workers, jobs, worker, job, workers.costs.block.costs[worker, job]))
    return highest


@kernel
def highest_potential(near: Side, far: Side, x: int, top: int) -> int:
    if near.fixed_point.has_level_words or near.census.with_needs:
        return min(top, _highest_cell_by_cell(near, far, x))
    highest = min(top, _highest_by_block(near, far, x))
    if not is_jobs(near) and near.lines[x].may_have_lost_a_job:
        highest = min(highest, _highest_by_lost_jobs(near, far, x))
    return min(highest, highest_by_previous_pairs(near, far, x))


@kernel
def highest_level(near: Side, far: Side, x: int, top: int) -> int:
    catch_up(near.costs.block, far.costs.block, x)
    costs = near.costs.block.costs[x]
    level = top
    for y in range(extent_of(far)):
        level = level_by_pair(near, far, x, y, costs[y], level)
    near.counters.cells += _CELLS_PER_CHECKED_CELL * extent_of(far)
    return level


@kernel
def cells_to_price_in_threads(near: Side, far: Side, lines: int) -> int:
    return lines * extent_of(far)


# Scanning


@inline
def _cap(near: Side, far: Side, is_late: bool) -> float:
    return upper_bound_for(near.tree.progress.shortest if is_late else reach(near, far))


@step
def _scan_line(near: Side, far: Side, x: int, is_late: bool) -> None:
    """Read all of a line. After its shortlist, this comes late."""
    catch_up(near.costs.block, far.costs.block, x)
    costs = near.costs.block.costs[x]
    scaling = scaling_of(near.fixed_point)
    far_bounds = bounds_of(far).potential
    low_base = base_lower_bound(near, x)
    cap = _cap(near, far, is_late)
    for start in range(0, extent_of(far), LANES):
        bits = cells_below(costs, far_bounds, far.frontier.distance_upper_bound, start, scaling, low_base, cap)
        if not bits:
            continue
        while bits:
            y = start + lowest_bit(bits)
            bits &= bits - 1
            if not has_skills_for(near, far, x, y):
                continue
            distance = distance_through(near, far, x, y, costs[y])
            if is_late:
                meet_other_direction(near, far, x, y, distance)
            offer(near, far, x, y, distance)
        if is_done_with(near, x):
            break
        cap = _cap(near, far, is_late)
    near.counters.cells += extent_of(far)
    # A late scan is what shortlists waste, and any other is what they could have saved.
    bounds_of(near).shortlists.budget.balance += -extent_of(far) if is_late else extent_of(far)


@kernel
def scan(near: Side, far: Side, x: int) -> None:
    progress = near.tree.progress
    lists = bounds_of(near).shortlists
    if not (progress.is_prepared and lists.budget.is_in_use):
        _scan_line(near, far, x, False)
        return
    lists.budget.balance += extent_of(far) - scan_list(near, far, x, lists.lists)
    margin = lists.limit[x] - bounds_of(near).potential[x]
    due = UNREACHED if margin == np.inf else near.tree.distance[x] + int(min(margin, CLAMP) * (1 - DOUBT))
    lists.full_scan_distance[progress.entered - 1] = due
    progress.next_scan = min(progress.next_scan, due)


@kernel
def scan_further(near: Side, far: Side) -> None:
    """Read the whole of each line whose shortlist the search has exhausted."""
    tree = near.tree
    due = bounds_of(near).shortlists.full_scan_distance
    now = tree.progress.next_scan
    following = UNREACHED
    for index in range(tree.progress.entered):
        if due[index] == now:
            due[index] = UNREACHED
            _scan_line(near, far, tree.entered[index], True)
        following = min(following, due[index])
    tree.progress.next_scan = following


@kernel
def _list_near_ties(workers: Side, jobs: Side, most: int, found: Records[NearTie]) -> int:
    scaling = scaling_of(workers.fixed_point)
    no_bounds = jobs.frontier.distance_upper_bound  # Between searches these are all infinite.
    count = 0
    for x in range(extent_of(workers)):
        catch_up(workers.costs.block, jobs.costs.block, x)
        costs = workers.costs.block.costs[x]
        base = -bounds_of(workers).potential[x]
        for start in range(0, extent_of(jobs), LANES):
            bits = cells_below(costs, bounds_of(jobs).potential, no_bounds, start, scaling, base, float_above(most + 1))
            while bits:
                y = start + lowest_bit(bits)
                bits &= bits - 1
                count += note_near_tie(workers, jobs, x, y, costs[y], most, found, count)
    return count


@kernel
def is_too_slow(near: Side, far: Side, cells: float) -> bool:
    return cells > near.strategy.auction_after * extent_of(near) * extent_of(far)


@kernel
def follow_potential(side: Side, x: int) -> None:
    lists = bounds_of(side).shortlists
    if set_upper_bound(side, x) > lists.limit[x]:
        invalidate_shortlist(lists, x)


class BlockScanner(GivenCostScanner):
    kernels = (
        highest_potential,
        highest_level,
        cells_to_price_in_threads,
        scan,
        scan_further,
        is_too_slow,
        follow_potential,
        follow_all_lines,
        shortlists.review,
        shortlists.prepare_search,
        shortlists.follow_pricing,
        shortlists.follow_costs,
    )

    @classmethod
    def shortlist_pool(cls, slots: int, far_slots: int) -> int:
        if min(slots, far_slots) < tuning.TUNING.shortlists_from:
            return 0
        return slots * min(max(far_slots // 12, 16), 192)

    def list_near_ties(self, workers: Side, jobs: Side, most: int, found: Records[NearTie]) -> int:
        return _list_near_ties(workers, jobs, most, found)

    def expect_all_to_change(self, workers: Side, jobs: Side) -> None:
        shortlists.drop(workers, jobs)
        bounds_of(workers).shortlists.budget.balance = 0

    def finish_cold_solve(self, workers: Side, jobs: Side) -> None:
        shortlists.forgive_failures(workers, jobs)
