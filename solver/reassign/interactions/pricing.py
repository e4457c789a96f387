"""What moves cost, and making them. Each keeps the field's table true."""

from typing import Any

from reassign.interactions.field import Field
from reassign.linear.jit import inline, kernel, step
from reassign.linear.lines import NONE, Floats, Integers


@inline
def _is_outside(rule: Any, distance: float) -> bool:
    return bool((distance < rule.least) | (distance > rule.most))


@inline
def _add_rule(field: Field, rule: Any, column: int, is_first: bool, penalty: float, row: Floats) -> None:
    """For one of a separation's jobs in this column, to the row of the other."""
    workers = len(field.load) - 2
    if 0 <= column < workers:
        distances = field.distance[column] if is_first else field.distance_to[column]
        least, most = rule.least, rule.most
        for other in range(workers):
            row[other] += penalty if (distances[other] < least) | (distances[other] > most) else 0.0


@step
def _count_member(field: Field, job: int, column: int, sign: int) -> None:
    """A job comes to a column, or for -1 has left it."""
    cell = job * len(field.load) + column
    for conflict in field.conflict[field.conflict_start[cell] : field.conflict_start[cell + 1]]:
        others_missing = field.missing[conflict] - (sign > 0)
        field.missing[conflict] -= sign
        for member in range(
            field.member_start[conflict], field.member_start[conflict + 1] if others_missing < 2 else 0
        ):
            other, its_column = field.member_job[member], field.member_column[member]
            if other != job and (others_missing == 0 or field.at[other] != its_column):
                field.table[other, its_column] += sign * field.penalty[conflict]


@kernel
def move(field: Field, job: int, column: int) -> None:
    """Either end may be NONE. A column may be one over its capacity for a moment."""
    old, columns = field.at[job], len(field.load)
    field.at[job] = column
    if old != NONE:
        field.load[old] -= 1
        last = field.seat[field.seat_start[old] + field.load[old]]
        field.seat[field.seat_of[job]], field.seat_of[last] = last, field.seat_of[job]
    if column != NONE:
        field.seat_of[job] = field.seat_start[column] + field.load[column]
        field.seat[field.seat_of[job]] = job
        field.load[column] += 1
    if field.link_start[job] < field.link_start[job + 1]:
        away, towards = field.change[0], field.change[1]
        for k in range(columns):  # NONE is the last column, whose distances are 0
            away[k] = field.distance[column, k] - field.distance[old, k]
            towards[k] = field.distance_to[column, k] - field.distance_to[old, k]
        for link in field.link[field.link_start[job] : field.link_start[job + 1]]:
            row, outflow, inflow = field.table[link.job], link.outflow, link.inflow
            for k in range(columns):
                row[k] += outflow * away[k] + inflow * towards[k]
    for rule in field.rule[field.rule_start[job] : field.rule_start[job + 1]]:
        _add_rule(field, rule, old, rule.is_first, -rule.penalty, field.table[rule.job])
        _add_rule(field, rule, column, rule.is_first, rule.penalty, field.table[rule.job])
    if len(field.conflict):
        if old != NONE:
            _count_member(field, job, old, -1)
        if column != NONE:
            _count_member(field, job, column, 1)


@kernel
def place_all(field: Field, at: Integers) -> None:
    """Build the table anew, which also rids it of rounding."""
    for job in range(len(at)):
        field.at[job] = NONE
        for column in range(len(field.load)):
            field.table[job, column] = field.base[job, column]
    for column in range(len(field.load)):
        field.load[column] = 0
    for conflict in range(len(field.missing)):
        field.missing[conflict] = field.member_start[conflict + 1] - field.member_start[conflict]
    for job in range(len(at)):
        if at[job] != NONE:
            move(field, job, at[job])


@inline
def _others_are_in_place(field: Field, at: Integers, conflict: int, job: int, other: int, column: int) -> bool:
    """All members but the job's own. Unless it is NONE, the other job must be one, and is taken to be in the column."""
    has_other = other == NONE
    for member in range(field.member_start[conflict], field.member_start[conflict + 1]):
        one = field.member_job[member]
        has_other |= one == other
        if one != job and field.member_column[member] != (column if one == other else at[one]):
            return False
    return has_other


@kernel
def price_row(field: Field, at: Integers, job: int, row: Floats) -> None:
    """A job's row of the table for any placement, without the table."""
    for column in range(len(row)):
        row[column] = field.base[job, column]
        if len(field.conflict):
            cell = job * len(row) + column
            for conflict in field.conflict[field.conflict_start[cell] : field.conflict_start[cell + 1]]:
                row[column] += field.penalty[conflict] * _others_are_in_place(field, at, conflict, job, NONE, NONE)
    for link in field.link[field.link_start[job] : field.link_start[job + 1]]:
        there = at[link.job]
        for column in range(len(row) if there != NONE else 0):
            row[column] += link.outflow * field.distance_to[there, column] + link.inflow * field.distance[there, column]
    for rule in field.rule[field.rule_start[job] : field.rule_start[job + 1]]:
        _add_rule(field, rule, at[rule.job], not rule.is_first, rule.penalty, row)


@inline
def _rule_cost(field: Field, rule: Any, here: int, there: int) -> float:
    distance = field.distance[here, there] if rule.is_first else field.distance[there, here]
    return float(rule.penalty * ((max(here, there) < len(field.load) - 2) & _is_outside(rule, distance)))


@step
def _correction(field: Field, job: int, column: int, other: int, its_column: int) -> float:
    """What two jobs cost together when both or neither have moved, less that when just one has."""
    here, there, cost, link = field.at[job], field.at[other], 0.0, NONE
    cases = (column, its_column, 1.0), (here, there, 1.0), (column, there, -1.0), (here, its_column, -1.0)
    low, high = field.link_start[job], field.link_start[job + 1]
    while low < high:
        middle = (low + high) // 2
        link = middle if field.link[middle].job == other else link
        low, high = (middle + 1, high) if field.link[middle].job < other else (low, middle)
    if link != NONE:
        outflow, inflow = field.link[link].outflow, field.link[link].inflow
        for one, two, sign in cases:
            cost += sign * (outflow * field.distance[one, two] + inflow * field.distance[two, one])
    for rule in field.rule[field.rule_start[job] : field.rule_start[job + 1]]:
        if rule.job == other:
            for one, two, sign in cases:
                cost += sign * _rule_cost(field, rule, one, two)
    if len(field.conflict):
        for one, two, sign in cases:
            cell = job * len(field.load) + one
            for conflict in field.conflict[field.conflict_start[cell] : field.conflict_start[cell + 1]]:
                cost += (
                    sign * field.penalty[conflict] * _others_are_in_place(field, field.at, conflict, job, other, two)
                )
    return cost


@inline
def price_two(field: Field, job: int, column: int, other: int, its_column: int) -> float:
    """By how much the objective rises if two jobs move at once. The table prices each with the other unmoved."""
    here, there, table, distance = field.at[job], field.at[other], field.table, field.distance
    rise = table[job, column] - table[job, here] + table[other, its_column] - table[other, there]
    if (
        column == there
        and its_column == here
        and len(field.flow_both_ways)
        and len(field.rule) + len(field.conflict) == 0
    ):
        across = distance[here, there] + distance[there, here] - distance[here, here] - distance[there, there]
        return float(rise + field.flow_both_ways[job, other] * across)
    return float(rise + _correction(field, job, column, other, its_column))
