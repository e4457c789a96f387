"""The default search where a caller's function adds to the costs. Kernels cannot call it, so this is plain Python."""

import math
from typing import NamedTuple

import numpy as np

from reassign.array_types import Floats, Integers
from reassign.interactions.incumbent import Incumbent
from reassign.interactions.placements.completion import FeasibleColumns, first_jobs_of
from reassign.interactions.placements.evaluators import Evaluator
from reassign.interactions.published import layered_dijkstra, two_neighbourhood
from reassign.timed.clock import Clock


class _Node(NamedTuple):
    """A partial placement of the first `depth` jobs."""

    cost: float
    depth: int
    completion: Integers


def _least_remaining_costs(own_costs: Floats) -> Floats:
    """For each depth, a lower bound on what the later jobs add. The function adds at least 0."""
    sums_from_the_end = np.cumsum(own_costs.min(axis=1)[::-1])
    return np.append(sums_from_the_end[::-1], 0.0)


def _children(evaluator: Evaluator, node: _Node, least_after: float, limit: float) -> list[_Node]:
    """The ways to place the next job that can stay within the limit, with the cheapest last."""
    placement = evaluator.placement
    job = node.depth
    column_of = first_jobs_of(node.completion, job)
    feasible = FeasibleColumns(placement, column_of, node.completion, job)
    is_promising = node.cost + placement.objective.own_costs[job] + least_after <= limit
    costs = node.cost + evaluator.row_in(column_of, job, feasible.is_feasible & is_promising)
    columns = np.flatnonzero(costs + least_after <= limit)
    dearest_first = columns[np.argsort(-costs[columns])]
    return [_Node(costs[column], job + 1, feasible.completion_with(column)) for column in dearest_first]


def search(evaluator: Evaluator, incumbent: Incumbent, clock: Clock, most_nodes: int | None) -> None:
    """Start with two of the published heuristics, and then branch and bound in the order of the jobs."""
    for start in (incumbent.column_of, layered_dijkstra(evaluator, incumbent.column_of, clock)):
        incumbent.offer(start)
        incumbent.offer(two_neighbourhood(evaluator, start, clock))

    least_remaining = _least_remaining_costs(evaluator.placement.objective.own_costs)
    nodes_left = math.inf if most_nodes is None else most_nodes
    stack = [_Node(0.0, 0, incumbent.column_of)]
    while stack and nodes_left > 0 and not incumbent.is_proved and not clock.is_up:
        node = stack.pop()
        if node.depth == len(node.completion):
            incumbent.offer(node.completion)
        elif node.cost + least_remaining[node.depth] <= incumbent.limit:
            nodes_left -= 1
            stack += _children(evaluator, node, least_remaining[node.depth + 1], incumbent.limit)
    if not stack:
        incumbent.is_proved = True
