"""The bound of Gilmore and Lawler on what a job's flows to the jobs that are not yet placed can cost.

Those jobs will take some of the vacant places. The flows cost least if the greatest goes to the nearest vacancy, the
next greatest to the next nearest, and so on. Negative flows go to the farthest vacancies in the same way.
"""

import numpy as np

from reassign._jit import Bundle, inline
from reassign.array_types import NONE, Floats, Integers
from reassign.interactions.placements.objective import Objective, owners_of, span
from reassign.interactions.placements.placement import Placement, has_room


class FlowBound(Bundle):
    links_by_outflow: Integers
    """The indices of each job's links, from the greatest outflow down."""
    columns_by_distance: Integers
    """For each column, all the columns from the nearest on."""
    nearest: Floats
    """For each column, the distances to the nearest vacancies, in order."""
    farthest: Floats
    outflows: Floats
    """One job's flows to the jobs that are not yet placed, from the greatest down."""


def new_flow_bound(objective: Objective) -> FlowBound:
    flows = objective.flows
    most_links = np.diff(flows.start).max()
    column_count = len(objective.distance_from)
    return FlowBound(
        links_by_outflow=np.lexsort((-flows.links["outflow"], owners_of(flows.start))),
        columns_by_distance=np.argsort(objective.distance_from, axis=1),
        nearest=np.zeros((column_count, most_links)),
        farthest=np.zeros((column_count, most_links)),
        outflows=np.zeros(most_links),
    )


def no_flow_bound() -> FlowBound:
    """A bound that lists no flows, and so adds nothing."""
    return FlowBound(
        links_by_outflow=np.zeros(0, np.int64),
        columns_by_distance=np.zeros((0, 0), np.int64),
        nearest=np.zeros((0, 0)),
        farthest=np.zeros((0, 0)),
        outflows=np.zeros(0),
    )


@inline
def _list_distances(placement: Placement, column: int, others: Integers, distances: Floats) -> None:
    """Fill `distances` with those from a job in this column to the first vacancies in these other columns."""
    count = 0
    for other in others:
        vacancies = placement.capacity[other] - placement.load[other]
        if other == column:
            vacancies -= 1  # The job itself takes one.
        for _ in range(min(vacancies, len(distances) - count)):
            distances[count] = placement.objective.distance_from[column, other]
            count += 1
        if count == len(distances):
            return


@inline
def list_vacancies(bound: FlowBound, placement: Placement, unplaced_count: int, needs_farthest: bool) -> None:
    """Prepare `nearest`, and `farthest` if it is needed, for the current placement."""
    wanted = min(unplaced_count - 1, len(bound.outflows))
    for column in range(len(bound.columns_by_distance)):
        if has_room(placement, column):
            others = bound.columns_by_distance[column]
            _list_distances(placement, column, others, bound.nearest[column, :wanted])
            if needs_farthest:
                _list_distances(placement, column, others[::-1], bound.farthest[column, :wanted])


@inline
def list_outflows(bound: FlowBound, placement: Placement, job: int) -> tuple[int, int]:
    """Prepare `outflows` for a job. Returns how many there are, and how many of those are positive."""
    count = positive_count = 0
    if len(bound.links_by_outflow) == 0:
        return count, positive_count
    flows = placement.objective.flows
    for index in bound.links_by_outflow[span(flows.start, job)]:
        link = flows.links[index]
        if placement.column_of[link.job] == NONE and link.outflow:
            bound.outflows[count] = link.outflow
            count += 1
            if link.outflow > 0:
                positive_count += 1
    return count, positive_count


@inline
def plus_least_flow_cost(cost: float, bound: FlowBound, column: int, count: int, positive_count: int) -> float:
    """Add the least that the listed outflows can cost when their job is in this column."""
    for rank in range(positive_count):
        cost += bound.outflows[rank] * bound.nearest[column, rank]
    for rank in range(count - positive_count):
        cost += bound.outflows[count - 1 - rank] * bound.farthest[column, rank]
    return cost
