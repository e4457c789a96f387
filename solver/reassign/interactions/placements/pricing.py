"""What moves would cost, without making them."""

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.interactions.placements.objective import (
    Conflicts,
    Flows,
    Objective,
    Rule,
    cell_span,
    has_conflicts,
    members_of,
    span,
    worker_count,
)
from reassign.interactions.placements.placement import Placement, add_where_broken


@inline
def _are_others_in_place(conflicts: Conflicts, conflict: int, column_of: Integers, job: int) -> bool:
    """Whether all the members of a conflict are in place, apart from this job's."""
    for member in members_of(conflicts, conflict):
        member_job = conflicts.member_job[member]
        if member_job != job and column_of[member_job] != conflicts.member_column[member]:
            return False
    return True


@kernel
def price_row(objective: Objective, column_of: Integers, job: int, row: Floats) -> None:
    """Fill the row with a job's marginal costs in any placement, from the terms alone."""
    for column in range(len(row)):
        row[column] = objective.own_costs[job, column]
        if has_conflicts(objective):
            for conflict in objective.conflicts.by_cell[cell_span(objective, job, column)]:
                if _are_others_in_place(objective.conflicts, conflict, column_of, job):
                    row[column] += objective.conflicts.penalty[conflict]
    for link in objective.flows.links[span(objective.flows.start, job)]:
        there = column_of[link.job]
        if there != NONE:
            outward, inward = objective.distance_to[there], objective.distance_from[there]
            for column in range(len(row)):
                row[column] += link.outflow * outward[column] + link.inflow * inward[column]
    for rule in objective.separations.rules[span(objective.separations.start, job)]:
        add_where_broken(objective, rule, column_of[rule.job], not rule.is_first, rule.penalty, row)


@inline
def price_move(placement: Placement, job: int, column: int) -> float:
    """By how much the objective rises if one placed job moves."""
    return float(placement.marginal_costs[job, column] - placement.marginal_costs[job, placement.column_of[job]])


@inline
def _find_link(flows: Flows, job: int, other: int) -> int:
    """The index of the job's link to the other job, or NONE."""
    low, high = flows.start[job], flows.start[job + 1]
    while low < high:
        middle = (low + high) // 2
        if flows.links[middle].job == other:
            return int(middle)
        if flows.links[middle].job < other:
            low = middle + 1
        else:
            high = middle
    return NONE


@inline
def _rule_penalty(objective: Objective, rule: Rule, here: int, there: int) -> float:
    """What a rule costs with its own job here, and the other job there."""
    distance = objective.distance_from[here, there] if rule.is_first else objective.distance_from[there, here]
    are_assigned = max(here, there) < worker_count(objective)
    is_broken = (distance < rule.least) | (distance > rule.most)
    return rule.penalty if are_assigned & is_broken else 0.0


@inline
def _is_met_with(placement: Placement, conflict: int, job: int, other: int, other_column: int) -> bool:
    """Whether a conflict has the other job in that column as a member, and all those of third jobs are in place."""
    conflicts = placement.objective.conflicts
    has_other = False
    for member in members_of(conflicts, conflict):
        member_job, member_column = conflicts.member_job[member], conflicts.member_column[member]
        if member_job == other:
            if member_column != other_column:
                return False
            has_other = True
        elif member_job != job and member_column != placement.column_of[member_job]:
            return False
    return has_other


@step
def _correction(placement: Placement, job: int, column: int, other: int, other_column: int) -> float:
    """What the marginal costs miss when two jobs move at once, since they price each move with the other job unmoved.

    With f for the terms that involve both jobs, that is f(new, new) + f(old, old) - f(new, old) - f(old, new).
    """
    objective = placement.objective
    old, other_old = placement.column_of[job], placement.column_of[other]
    cases = (column, other_column, 1.0), (old, other_old, 1.0), (column, other_old, -1.0), (old, other_column, -1.0)
    correction = 0.0
    link_index = _find_link(objective.flows, job, other)
    if link_index != NONE:
        link = objective.flows.links[link_index]
        distance = objective.distance_from
        for here, there, sign in cases:
            correction += sign * (link.outflow * distance[here, there] + link.inflow * distance[there, here])
    for rule in objective.separations.rules[span(objective.separations.start, job)]:
        if rule.job == other:
            for here, there, sign in cases:
                correction += sign * _rule_penalty(objective, rule, here, there)
    if has_conflicts(objective):
        for here, there, sign in cases:
            for conflict in objective.conflicts.by_cell[cell_span(objective, job, here)]:
                if _is_met_with(placement, conflict, job, other, there):
                    correction += sign * objective.conflicts.penalty[conflict]
    return correction


@inline
def _has_only_flow_matrix(objective: Objective) -> bool:
    has_penalties = len(objective.separations.rules) > 0 or has_conflicts(objective)
    return len(objective.flows.both_ways) > 0 and not has_penalties


@inline
def price_two_moves(placement: Placement, job: int, column: int, other: int, other_column: int) -> float:
    """By how much the objective rises if two placed jobs move at once."""
    objective, marginal = placement.objective, placement.marginal_costs
    old, other_old = placement.column_of[job], placement.column_of[other]
    rise = marginal[job, column] - marginal[job, old] + marginal[other, other_column] - marginal[other, other_old]
    is_swap = column == other_old and other_column == old
    if is_swap and _has_only_flow_matrix(objective):
        # This is the correction in closed form, for the quadratic assignment problem's commonest move.
        distance = objective.distance_from
        across = distance[old, column] + distance[column, old] - distance[old, old] - distance[column, column]
        return float(rise + objective.flows.both_ways[job, other] * across)
    return float(rise + _correction(placement, job, column, other, other_column))
