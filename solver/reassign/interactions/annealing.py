"""Simulated annealing. A move is priced from the table, which only an accepted move has to update.

A job moves to a column with room, swaps with a job there, or starts a chain where forbidden pairs bar the swap.
A job that is to be exactly some distance from another takes that one along.

Invariant: `best` is the best placement that was ever left by a move that lost, and `state.best` its objective.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reassign.interactions.field import Field
from reassign.interactions.pricing import move, price_two
from reassign.linear.bundle import Bundle, record
from reassign.linear.jit import inline, kernel, step
from reassign.linear.lines import NONE, Integers

_LONGEST_CHAIN, _SWAPS_PER_CHAIN = 12, 8
_HOPELESS = 20.0  # temperatures

_STATE = np.dtype(
    [
        ("luck", "u8"),
        *((name, "f8") for name in ("current", "best", "temperature", "largest_rise", "least_rise")),
        *((name, "i8") for name in ("rises", "is_unsaved", "focus")),
    ]
)


class Walk(Bundle):
    state: Any
    best: Integers
    tie: Integers  # a rule of the job that asks for an exact distance, or NONE
    mate: NDArray[np.int32]  # by job and column: the only column that keeps that rule, once it is known
    chain: Integers  # rows of job and column
    jobs: Integers  # moves start from the first `state.focus` of these
    place: Integers  # of each job there


def new_walk(field: Field, seed: int) -> Walk:
    state, tie = record(_STATE), np.full(len(field.at), NONE)
    state["luck"], state["least_rise"] = (
        np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1),
        np.inf,
    )
    exact = np.flatnonzero(field.rule["least"] == field.rule["most"])
    exact = exact[np.argsort(field.rule["penalty"][exact], kind="stable")]
    tie[np.searchsorted(field.rule_start, exact, "right") - 1] = exact  # the dearest comes last
    state["focus"], jobs = len(tie), np.arange(len(tie))
    mate, chain = (
        np.full(field.base.shape if len(exact) else (0, 0), NONE, np.int32),
        np.zeros((_LONGEST_CHAIN, 2), np.int64),
    )
    return Walk(state=state, best=field.at.copy(), tie=tie, mate=mate, chain=chain, jobs=jobs, place=jobs.copy())


@inline
def _draw(state: Any, count: int) -> int:
    """From 0 to count - 1, by xorshift."""
    luck = state.luck
    luck ^= luck << np.uint64(13)
    luck ^= luck >> np.uint64(7)
    luck ^= luck << np.uint64(17)
    state.luck = luck
    return int(np.int64(luck >> np.uint64(33)) * count >> 31)


@inline
def _any_option(field: Field, state: Any, job: int) -> int:
    return int(
        field.option[field.option_start[job] + _draw(state, field.option_start[job + 1] - field.option_start[job])]
    )


@inline
def _any_job_in(field: Field, state: Any, column: int) -> int:
    load = field.load[column]
    return int(field.seat[field.seat_start[column] + (_draw(state, load) if load > 1 else 0)])


@step
def _save_best(field: Field, walk: Walk) -> None:
    if walk.state.is_unsaved:
        walk.state.is_unsaved = False
        for job in range(len(walk.best)):
            walk.best[job] = field.at[job]


@inline
def _accepts(field: Field, walk: Walk, rise: float) -> bool:
    state = walk.state
    if not rise <= 0:
        if not rise < _HOPELESS * state.temperature or _draw(state, 1 << 30) >= np.exp(-rise / state.temperature) * (
            1 << 30
        ):
            return False
        state.rises += 1
        state.largest_rise, state.least_rise = max(state.largest_rise, rise), min(state.least_rise, rise)
        _save_best(field, walk)
    state.current += rise
    if state.current < state.best:
        state.best, state.is_unsaved = state.current, True
    return True


@inline
def _column_at_distance(field: Field, walk: Walk, job: int, column: int) -> int:
    """One with room where the job's tied job would keep their rule, or NONE."""
    rule, found, count = field.rule[walk.tie[job]], int(walk.mate[job, column]), 0
    if found == NONE:
        distances = field.distance[column] if rule.is_first else field.distance_to[column]
        for other in range(len(field.load) - 2):
            if distances[other] == rule.least and field.base[rule.job, other] < np.inf:
                count += 1
                found = other if _draw(walk.state, count) == 0 else found
        walk.mate[job, column] = found if count == 1 else NONE
    return found if found != NONE and field.load[found] + (found == column) < field.capacity[found] else NONE


@inline
def _any_neighbour(field: Field, state: Any, job: int) -> int:
    """A job that this one interacts with, or itself."""
    rules, links = field.rule_start[job + 1] - field.rule_start[job], field.link_start[job + 1] - field.link_start[job]
    first = last = 0
    if len(field.conflict):
        first, last = field.conflict_start[job * len(field.load)], field.conflict_start[(job + 1) * len(field.load)]
    k = _draw(state, rules + links + last - first)
    if k < rules + links:
        return int(
            field.rule[field.rule_start[job] + k].job
            if k < rules
            else field.link[field.link_start[job] + k - rules].job
        )
    if first == last:
        return job
    conflict = field.conflict[first + k - rules - links]
    start = field.member_start[conflict]
    return int(field.member_job[start + _draw(state, field.member_start[conflict + 1] - start)])


@inline
def _bring_into_focus(walk: Walk, job: int) -> None:
    at, first = walk.place[job], walk.state.focus
    if at >= first:
        walk.jobs[at], walk.place[walk.jobs[first]] = walk.jobs[first], at
        walk.jobs[first], walk.place[job] = job, first
        walk.state.focus += 1


@kernel
def focus(field: Field, walk: Walk, job: int, size: int) -> None:
    """Keep the moves to a cluster of about so many jobs that interact, grown from one."""
    state = walk.state
    state.focus = 0
    for _ in range(20 * size):
        _bring_into_focus(walk, job)
        if walk.tie[job] != NONE:
            _bring_into_focus(walk, field.rule[walk.tie[job]].job)
        if state.focus >= size:
            return
        job = _any_neighbour(field, state, walk.jobs[_draw(state, state.focus)])


@step
def _try_chain(field: Field, walk: Walk, job: int, column: int) -> None:
    """Each job displaces the next, until one finds room or the place that the first has left."""
    chain, state, home, length = walk.chain, walk.state, field.at[job], 0
    while True:
        for k in range(length):
            if chain[k, 1] == column:
                return
        chain[length, 0], chain[length, 1], length = job, column, length + 1
        if column == home or field.load[column] < field.capacity[column]:
            break
        if length == _LONGEST_CHAIN or field.load[column] == 0:
            return
        job = _any_job_in(field, state, column)
        column = home if field.base[job, home] < np.inf else _any_option(field, state, job)
    _save_best(field, walk)
    rise = 0.0
    for k in range(length):
        job, column = chain[k, 0], chain[k, 1]
        rise += field.table[job, column] - field.table[job, field.at[job]]
        chain[k, 1] = field.at[job]
        move(field, job, column)
    if not _accepts(field, walk, rise):
        for k in range(length - 1, -1, -1):
            move(field, chain[k, 0], chain[k, 1])


@kernel
def anneal(field: Field, walk: Walk, moves: int, cooling: float) -> None:
    """Try so many moves, multiplying the temperature by `cooling` after each."""
    state = walk.state
    for _ in range(moves):
        state.temperature *= cooling
        job = walk.jobs[_draw(state, state.focus)]
        column, other, its_column = _any_option(field, state, job), NONE, field.at[job]
        if column == its_column:
            continue
        is_full = field.load[column] >= field.capacity[column]
        if is_full and field.load[column] == 0:
            continue
        if is_full or (
            field.load[column] and field.load[column] + 2 >= field.capacity[column] and _draw(state, 4) == 0
        ):
            other = _any_job_in(field, state, column)
            if field.base[other, its_column] == np.inf:
                if _draw(state, _SWAPS_PER_CHAIN) == 0:
                    _try_chain(field, walk, job, column)
                continue
        elif walk.tie[job] != NONE and column < len(field.load) - 2 and _draw(state, 16):
            its_column = _column_at_distance(field, walk, job, column)
            other = NONE if its_column == NONE else field.rule[walk.tie[job]].job
        if other == NONE:
            rise = field.table[job, column] - field.table[job, field.at[job]]
        else:
            rise = price_two(field, job, column, other, its_column)
        if _accepts(field, walk, rise):
            move(field, job, column)
            if other != NONE:
                move(field, other, its_column)
    _save_best(field, walk)
