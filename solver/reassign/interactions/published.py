"""The published heuristics: Dijkstra's method over a layered graph, and the four of Karpuk (2007).

Each takes a full placement and returns one. Those that build their own use the given one to complete it, so they have
an answer whenever the time runs out.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from reassign.array_types import NONE, Flags, Integers
from reassign.interactions.placements.completion import FeasibleColumns, first_jobs_of
from reassign.interactions.placements.evaluators import Evaluator
from reassign.interactions.placements.objective import WAITING_COLUMNS
from reassign.interactions.placements.placement import Placement, move, place_all
from reassign.timed.clock import Clock

_ROUNDING = 2.0**-40
"""A gain of less than this share of what is paid may be only rounding."""


def _has_room(placement: Placement) -> Flags:
    return placement.load < placement.capacity


def layered_dijkstra(evaluator: Evaluator, completion: Integers, clock: Clock) -> Integers:
    """Run Dijkstra's method on a graph with a layer for each job, and a vertex for each of the job's columns.

    A step is priced along the path that leads to it. It is a heuristic, since each vertex keeps only its shortest path.
    """
    placement = evaluator.placement
    job_count, column_count = placement.marginal_costs.shape
    lengths = np.full((job_count, column_count), np.inf)
    is_closed = np.zeros((job_count, column_count), np.bool_)
    reached_through: dict[tuple[int, int], FeasibleColumns] = {}
    heap: list[tuple[float, int, int]] = []

    def label_layer(job: int, length: float, completion: Integers) -> None:
        """Extend the path that places the earlier jobs as the completion does."""
        column_of = first_jobs_of(completion, job)
        feasible = FeasibleColumns(placement, column_of, completion, job)
        new_lengths = length + evaluator.row_in(column_of, job, feasible.is_feasible & ~is_closed[job])
        for column in np.flatnonzero(new_lengths < lengths[job]).tolist():
            lengths[job, column] = new_lengths[column]
            reached_through[job, column] = feasible
            heapq.heappush(heap, (float(new_lengths[column]), job, column))

    def close_nearest_vertex() -> tuple[float, int, int]:
        while True:
            length, job, column = heapq.heappop(heap)
            if not is_closed[job, column]:
                is_closed[job, column] = True
                return length, job, column

    length = 0.0
    placed_count = most_placed = 0
    deepest = completion
    while placed_count < job_count and not clock.is_up:
        label_layer(placed_count, length, completion)
        length, job, column = close_nearest_vertex()
        completion = reached_through.pop((job, column)).completion_with(column)
        placed_count = job + 1
        if placed_count > most_placed:
            most_placed = placed_count
            deepest = completion
    return deepest


def greedy(evaluator: Evaluator, completion: Integers, clock: Clock) -> Integers:
    """Place the pair that adds least, among all the jobs that are left."""
    placement = evaluator.placement
    place_all(placement, np.full(len(completion), NONE))
    is_infeasible = np.zeros(placement.marginal_costs.shape, np.bool_)
    while len(jobs := np.flatnonzero(placement.column_of == NONE)) and not clock.is_up:
        added = np.where(_has_room(placement) & ~is_infeasible[jobs], evaluator.rows(jobs), np.inf)
        row, column = divmod(int(added.argmin()), added.shape[1])
        job = int(jobs[row])
        feasible = FeasibleColumns(placement, placement.column_of, completion, job)
        is_infeasible[job] = ~feasible.is_feasible
        if feasible.is_feasible[column]:
            move(placement, job, column)
            completion = feasible.completion_with(column)
    return completion


def ordered_greedy(evaluator: Evaluator, completion: Integers, clock: Clock) -> Integers:
    """Take the jobs by their cheapest cost, and give each the worker that adds least."""
    placement = evaluator.placement
    place_all(placement, np.full(len(completion), NONE))
    cheapest_costs = placement.objective.own_costs[:, :-WAITING_COLUMNS].min(axis=1, initial=np.inf)
    for job in np.argsort(cheapest_costs, kind="stable").tolist():
        if clock.is_up:
            break
        feasible = FeasibleColumns(placement, placement.column_of, completion, job)
        column = int(np.where(feasible.is_feasible, evaluator.row(job), np.inf).argmin())
        move(placement, job, column)
        completion = feasible.completion_with(column)
    return completion


def _move_singly(evaluator: Evaluator, clock: Clock) -> Integers:
    """Make single moves until none gains. Returns the jobs, from the one that contributes most down."""
    placement = evaluator.placement
    jobs = np.arange(len(placement.column_of))
    while True:
        rows = evaluator.rows(jobs)
        paid = rows[jobs, placement.column_of]
        rows[:, ~_has_room(placement)] = np.inf
        can_gain = paid - rows.min(axis=1) > _ROUNDING * np.abs(paid)
        if not can_gain.any() or clock.is_up:
            return np.argsort(-paid, kind="stable")
        job = int(np.where(can_gain, paid, -np.inf).argmax())
        move(placement, job, int(rows[job].argmin()))


def one_neighbourhood(evaluator: Evaluator, start: Integers, clock: Clock) -> Integers:
    """Of the jobs that can gain, move the one that contributes most to its best worker, and repeat."""
    place_all(evaluator.placement, start)
    _move_singly(evaluator, clock)
    return evaluator.placement.column_of.copy()


def _move_both(evaluator: Evaluator, job: int, other: int) -> bool:
    """Move two jobs to their best two columns if that gains, and say whether it does."""
    placement = evaluator.placement
    old, other_old = int(placement.column_of[job]), int(placement.column_of[other])
    move(placement, other, NONE)
    move(placement, job, NONE)

    alone = evaluator.row(job).copy()
    candidates = []
    for column in np.flatnonzero(_has_room(placement) & (alone < np.inf)).tolist():
        move(placement, job, column)
        together = alone[column] + np.where(_has_room(placement), evaluator.row(other), np.inf)
        candidates.append((together.min(), column, int(together.argmin())))
        if column == old:
            paid = together[other_old]

    least, best, other_best = min(candidates)
    gains = bool(paid - least > _ROUNDING * abs(paid))
    move(placement, job, best if gains else old)
    move(placement, other, other_best if gains else other_old)
    return gains


def _move_some_two(evaluator: Evaluator, jobs: Integers, clock: Clock) -> bool:
    """Move the first two of these jobs that gain by it, and say whether any did."""
    for job, other in itertools.combinations(jobs.tolist(), 2):
        if clock.is_up:
            break
        if _move_both(evaluator, job, other):
            return True
    return False


def two_neighbourhood(evaluator: Evaluator, start: Integers, clock: Clock) -> Integers:
    """Move two jobs at once where no single move gains, and go back to single moves after each gain."""
    place_all(evaluator.placement, start)
    while not clock.is_up:
        jobs_by_contribution = _move_singly(evaluator, clock)
        if not _move_some_two(evaluator, jobs_by_contribution, clock):
            break
    return evaluator.placement.column_of.copy()


BY_NAME: dict[str, Callable[[Evaluator, Integers, Clock], Integers]] = {
    method.__name__: method
    for method in (layered_dijkstra, greedy, ordered_greedy, one_neighbourhood, two_neighbourhood)
}
LOCAL_SEARCHES = ("one_neighbourhood", "two_neighbourhood")
"""These improve the placement that they are given, and the others build their own."""
