"""Where each job is, and the moves that change it.

Invariant: marginal_costs[job, column] is what the job would add in that column, given where the other jobs are.
"""

import math

import numpy as np

from reassign._jit import Bundle, inline, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.interactions.placements.objective import (
    Objective,
    Rule,
    cell_span,
    has_conflicts,
    members_of,
    span,
    starts_of,
    worker_count,
)
from reassign.timed.instance import Instance


class Options(Bundle):
    start: Integers
    """The options of job j are those from start[j] up to start[j + 1]."""
    column: Integers


class Occupants(Bundle):
    """The jobs in each column, in no order."""

    start: Integers
    """Where each column's jobs begin in `jobs`. The column's load says how many there are."""
    jobs: Integers
    index_of: Integers
    """Where each placed job is in `jobs`."""


class Placement(Bundle):
    objective: Objective
    options: Options
    capacity: Integers
    load: Integers
    column_of: Integers
    """Each job's column, or NONE while it is not placed."""
    occupants: Occupants
    marginal_costs: Floats
    missing_members: Integers
    """For each conflict, how many of its members are not in place."""
    change_from: Floats
    """Scratch space for a move: by how much it changes the distance from the job to each column."""
    change_to: Floats
    """Likewise for the distance from each column to the job."""

    def empty_copy(self) -> "Placement":
        """Another placement for the same problem, in which no job is placed."""
        return _empty_placement(self.objective, self.options, self.capacity)


def _empty_placement(objective: Objective, options: Options, capacity: Integers) -> Placement:
    job_count, column_count = objective.own_costs.shape
    most_occupants = capacity + 1  # In the middle of a swap, a column holds one job too many.
    occupants = Occupants(
        start=np.cumsum(most_occupants) - most_occupants,
        jobs=np.zeros(most_occupants.sum(), np.int64),
        index_of=np.zeros(job_count, np.int64),
    )
    return Placement(
        objective=objective,
        options=options,
        capacity=capacity,
        load=np.zeros(column_count, np.int64),
        column_of=np.full(job_count, NONE),
        occupants=occupants,
        marginal_costs=objective.own_costs.copy(),
        missing_members=np.diff(objective.conflicts.member_start),
        change_from=np.zeros(column_count),
        change_to=np.zeros(column_count),
    )


def new_placement(instance: Instance, objective: Objective, waiting_count: int) -> Placement:
    """A placement in which no job is placed yet. `waiting_count` is how many required jobs must wait."""
    job_count, column_count = objective.own_costs.shape
    jobs, columns = np.nonzero(objective.own_costs < np.inf)
    options = Options(start=starts_of(jobs, job_count), column=np.ascontiguousarray(columns))
    pin_counts = np.bincount(instance.pinned.rows, minlength=len(instance.places))
    capacity = np.append(instance.places + pin_counts, [waiting_count, job_count])
    candidate_counts = np.bincount(columns, minlength=column_count)
    return _empty_placement(objective, options, np.minimum(capacity, candidate_counts))


def columns_of(instance: Instance, partners: Integers) -> Integers:
    """Each job's column in a matching."""
    is_optional = instance.skip_costs < math.inf
    return np.where(partners != NONE, partners, len(instance.places) + is_optional)


def partners_of(instance: Instance, column_of: Integers) -> Integers:
    """Each job's worker in a full placement, or NONE if it waits."""
    return np.where(column_of < len(instance.places), column_of, NONE)


@inline
def has_room(placement: Placement, column: int) -> bool:
    return bool(placement.load[column] < placement.capacity[column])


@inline
def _leave(placement: Placement, job: int, column: int) -> None:
    """The column's last occupant fills the gap."""
    occupants = placement.occupants
    placement.load[column] -= 1
    last = occupants.jobs[occupants.start[column] + placement.load[column]]
    occupants.jobs[occupants.index_of[job]] = last
    occupants.index_of[last] = occupants.index_of[job]


@inline
def _enter(placement: Placement, job: int, column: int) -> None:
    occupants = placement.occupants
    index = occupants.start[column] + placement.load[column]
    occupants.jobs[index] = job
    occupants.index_of[job] = index
    placement.load[column] += 1


@inline
def _update_flows(placement: Placement, job: int, old: int, new: int) -> None:
    objective = placement.objective
    links = objective.flows.links[span(objective.flows.start, job)]
    if len(links) == 0:
        return
    change_from, change_to = placement.change_from, placement.change_to
    column_count = len(placement.load)
    # As an index, NONE is the last column. Its distances are 0, which is right for a job that is not placed.
    for column in range(column_count):
        change_from[column] = objective.distance_from[new, column] - objective.distance_from[old, column]
        change_to[column] = objective.distance_to[new, column] - objective.distance_to[old, column]
    for link in links:
        row = placement.marginal_costs[link.job]
        outflow, inflow = link.outflow, link.inflow  # Read once, these let the loop use vector instructions.
        for column in range(column_count):
            row[column] += outflow * change_from[column] + inflow * change_to[column]


@inline
def add_where_broken(
    objective: Objective, rule: Rule, column: int, is_first: bool, penalty: float, row: Floats
) -> None:
    """One job of a separation is in this column. Add a penalty to the other job's row, wherever that would break it.

    `is_first` says whether the job in the column is the one that the distance is measured from.
    """
    if 0 <= column < worker_count(objective):
        distances = objective.distance_from[column] if is_first else objective.distance_to[column]
        least, most = rule.least, rule.most
        for worker in range(worker_count(objective)):
            is_broken = (distances[worker] < least) | (distances[worker] > most)
            row[worker] += penalty if is_broken else 0.0


@inline
def _update_separations(placement: Placement, job: int, old: int, new: int) -> None:
    objective = placement.objective
    for rule in objective.separations.rules[span(objective.separations.start, job)]:
        row = placement.marginal_costs[rule.job]
        add_where_broken(objective, rule, old, rule.is_first, -rule.penalty, row)
        add_where_broken(objective, rule, new, rule.is_first, rule.penalty, row)


@step
def _update_conflicts(placement: Placement, job: int, column: int, sign: int) -> None:
    """The sign is 1 if the job has come to the column, and -1 if it has left.

    A member's marginal cost includes the penalty exactly when all the other members are in place.
    """
    conflicts = placement.objective.conflicts
    for conflict in conflicts.by_cell[cell_span(placement.objective, job, column)]:
        others_missing = placement.missing_members[conflict] - (1 if sign > 0 else 0)
        placement.missing_members[conflict] -= sign
        if others_missing > 1:
            continue
        for member in members_of(conflicts, conflict):
            other, other_column = conflicts.member_job[member], conflicts.member_column[member]
            if other != job and (others_missing == 0 or placement.column_of[other] != other_column):
                placement.marginal_costs[other, other_column] += sign * conflicts.penalty[conflict]


@kernel
def move(placement: Placement, job: int, column: int) -> None:
    """Put a job in a column, or take it out with NONE. The column may be one over its capacity for a moment."""
    old = placement.column_of[job]
    placement.column_of[job] = column
    if old != NONE:
        _leave(placement, job, old)
    if column != NONE:
        _enter(placement, job, column)
    _update_flows(placement, job, old, column)
    _update_separations(placement, job, old, column)
    if has_conflicts(placement.objective):
        if old != NONE:
            _update_conflicts(placement, job, old, -1)
        if column != NONE:
            _update_conflicts(placement, job, column, 1)


@kernel
def place_all(placement: Placement, column_of: Integers) -> None:
    """Start over with the jobs in these columns. That also rids the marginal costs of the rounding of past moves."""
    objective = placement.objective
    for job in range(len(column_of)):
        placement.column_of[job] = NONE
        for column in range(len(placement.load)):
            placement.marginal_costs[job, column] = objective.own_costs[job, column]
    placement.load[:] = 0
    member_start = objective.conflicts.member_start
    for conflict in range(len(placement.missing_members)):
        placement.missing_members[conflict] = member_start[conflict + 1] - member_start[conflict]
    for job in range(len(column_of)):
        if column_of[job] != NONE:
            move(placement, job, column_of[job])
