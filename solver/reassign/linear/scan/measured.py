"""What the scanners of points and of networks share. Beside a few overrides, they hold no cost of any pair.

A line that a search enters is scanned only up to a small slack. The least slack that was skipped goes on a heap, and if
the search gets that far, the line is scanned again up to three times that slack.

With two ends, a line is due at half of that. A pair that both its lines have skipped then has more slack than they
lack of their radii together, which puts any path over it beyond the two radii.
"""

import numpy as np

from reassign._jit import Bundle, Record, inline, kernel, step
from reassign.array_types import Floats, Integers, resident_zeros
from reassign.costs.side import cost_of_override
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import FLOAT_ERROR, LIMIT, float_above
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_left_previous_partner
from reassign.linear.core.pairs import pair_cost
from reassign.linear.core.scanner import Scanner
from reassign.linear.core.side import Side, extent_of
from reassign.linear.scan.single_pairs import relax

CELLS_PER_CANDIDATE = 30  # Working out one pair's cost takes as long as reading so many cells of a block.
_RECENT_PATHS = 16
_LEAP = 16  # A length that is so many times the usual one says nothing about the next, as with an outlier.
_WORTH_OF_POTENTIALS = 200  # Old potentials are usually a better start than a coarser problem gives.


class RescansHeader(Record):
    count: int
    usual_length: float
    """The length of recent paths from this side, in units."""
    last_distance: int
    """The distance at which this search last entered a line."""
    leapt_to: int
    """The last distance that was far beyond the one before it, or 0."""


class Rescans(Bundle):
    """The entered lines of one side that must be scanned further."""

    header: RescansHeader
    least_skipped: Floats
    """By slot, a lower bound on the slacks that its scans have skipped."""
    heap: Integers
    """A binary heap, whose rows are a distance and the line that is then due."""


def new_rescans(slots: int) -> Rescans:
    return Rescans(
        header=RescansHeader.new(), least_skipped=resident_zeros(slots, np.float64), heap=resident_zeros((slots, 2))
    )


@inline
def first_slack(rescans: Rescans, near: Side, x: int) -> float:
    """How far a line that has just been entered is to be scanned."""
    header = rescans.header
    distance = near.tree.distance[x]
    if distance - header.leapt_to > _LEAP * (header.usual_length + (header.last_distance - header.leapt_to)):
        header.leapt_to = distance
    header.last_distance = distance
    by_recent_paths = near.strategy.slack_by_recent_paths * header.usual_length
    by_distance = near.strategy.slack_by_distance * float(min(max(distance - header.leapt_to, 0), LIMIT))
    return FLOAT_ERROR + by_recent_paths + by_distance


@step
def push_rescan(rescans: Rescans, near: Side, x: int, slack: float) -> None:
    """Note the least slack that a scan of x has skipped."""
    progress = near.tree.progress
    rescans.least_skipped[x] = slack
    if slack >= float_above(progress.shortest - near.tree.distance[x]):
        return
    due = near.tree.distance[x] + int(min(slack / 2 if progress.is_two_ended else slack, 2.0**62))
    heap = rescans.heap
    position = rescans.header.count
    rescans.header.count += 1
    while position and heap[(position - 1) // 2, 0] > due:
        parent = (position - 1) // 2
        heap[position, 0] = heap[parent, 0]
        heap[position, 1] = heap[parent, 1]
        position = parent
    heap[position, 0] = due
    heap[position, 1] = x
    progress.next_scan = heap[0, 0]


@inline
def pop_rescan(rescans: Rescans, near: Side) -> tuple[int, float]:
    """The line that is due first, and the slack up to which it is to be scanned."""
    heap = rescans.heap
    x = int(heap[0, 1])
    rescans.header.count -= 1
    last = rescans.header.count
    position = 0
    while 2 * position + 1 < last:
        child = 2 * position + 1
        child += child + 1 < last and heap[child + 1, 0] < heap[child, 0]
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[position, 0] = heap[child, 0]
        heap[position, 1] = heap[child, 1]
        position = child
    heap[position, 0] = heap[last, 0]
    heap[position, 1] = heap[last, 1]
    near.tree.progress.next_scan = heap[0, 0] if last else UNREACHED
    return x, near.strategy.slack_growth * rescans.least_skipped[x]


@step
def rescan_for_two_ends(rescans: Rescans, near: Side, far: Side) -> None:
    """The entered lines are now due twice as soon, so some are overdue."""
    progress = near.tree.progress
    rescans.header.count = 0
    progress.next_scan = UNREACHED
    for x in near.tree.entered[: progress.entered]:
        push_rescan(rescans, near, x, rescans.least_skipped[x])
    while progress.next_scan < progress.radius:
        scanner.scan_further(near, far)


@inline
def finish_rescans(of_near: Rescans, of_far: Rescans, length: int) -> None:
    for header in (of_near.header, of_far.header):
        header.count = header.last_distance = header.leapt_to = 0
    usual = of_near.header.usual_length
    if length <= LIMIT:  # A longer path has crossed a level.
        counted = min(length, _LEAP * usual) if usual > FLOAT_ERROR else length
        of_near.header.usual_length += (counted - usual) / _RECENT_PATHS


@inline
def relax_exceptions(near: Side, far: Side, x: int) -> None:
    """Relax the pairs of which the bounds know nothing: the overrides, and a job's discounted pair."""
    overrides = near.costs.edges
    span = overrides.spans[x]
    for edge in range(span.start, span.start + span.length):
        relax(near, far, x, overrides.others[edge], cost_of_override(overrides.costs[edge]))
    near.counters.cells += CELLS_PER_CANDIDATE * (1 + span.length)
    if has_left_previous_partner(near, x):
        worker = near.lines[x].previous_partner
        relax(near, far, x, worker, pair_cost(near, far, x, worker))


@kernel
def is_too_slow(near: Side, far: Side, cells: float) -> bool:
    of_coarser_start = near.strategy.coarsen_after * (extent_of(near) + extent_of(far))
    return cells > (of_coarser_start if near.counters.is_from_nothing else of_coarser_start * _WORTH_OF_POTENTIALS)


@kernel
def place_one_by_one(side: Side, slots: Integers, locations: Floats) -> None:
    for k in range(len(slots)):
        scanner.place(side, slots[k], locations[k, 0], locations[k, 1])


class MeasuredCostScanner(Scanner):
    def with_own_scratch(self, far: Side) -> Side:
        overrides = far.costs.edges
        if not overrides.pool.edges:
            return far
        overrides = overrides.with_members(position=np.zeros(len(overrides.position), np.int64))
        return far.with_members(costs=far.costs.with_members(edges=overrides))

    def is_unrelated(self, near: Side, far: Side) -> bool:
        """New lines do not count as jumps, so a problem that is being restored keeps its potentials."""
        jumps = near.counters.jumps
        near.counters.jumps = 0  # A repair that pauses must not start over again.
        return 4 * jumps > 3 * near.costs.header.extent
