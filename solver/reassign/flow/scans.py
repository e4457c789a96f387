"""Follow the arcs of one node in a search."""

import numpy as np

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.flow.amounts import INFINITE_LEVEL, Amount, minus, plus
from reassign.flow.labels import path_cost, reach, step_towards_parent
from reassign.flow.lines import read_line
from reassign.flow.pairs import (
    cost_of_new_pair,
    cost_of_pair,
    is_marked,
    is_marked_share_full,
    is_share_full,
    mark_jobs_of,
    mark_team,
)
from reassign.flow.places import cost_of_step
from reassign.flow.state import FREE, MATCHED, ROOT, State, is_job, is_worker
from reassign.linear.core.side import Side

_DROPPED_UNITS = 3  # The fractions of a path's cost, a pair's cost and a potential change a sum by less than this.


@inline
def _next_of_interest(state: State, k: int, count: int, first_node: int, base: Amount) -> int:
    """The first pair of the line from `k` on that may shorten a path, judged by levels and whole units alone."""
    scratch = state.scratch
    sign = scratch.search.sign
    scale = state.header.scale
    bound_level = scratch.search.bound.level
    bound_whole = scratch.search.bound.whole
    for index in range(np.uint64(k), np.uint64(count)):
        node = np.uint64(first_node + scratch.line_slots[index])
        potential = state.potentials[node]
        distance = scratch.distances[node]
        level = base[0] - sign * potential.level
        whole = base[1] + int(scratch.line_costs[index] * scale) - sign * potential.whole - _DROPPED_UNITS
        is_within_bound = (level < bound_level) | ((level == bound_level) & (whole <= bound_whole))
        is_shorter = (level < distance.level) | ((level == distance.level) & (whole <= distance.whole))
        if is_within_bound & is_shorter:
            return int(np.int64(index))
    return count


# Along the arcs


@step
def _reach_members(state: State, jobs: Side, job: int, base: Amount, previous: int, share: int) -> None:
    """Take the job from each of its members, or from those of one share."""
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        is_in_share = state.nodes[arc.worker].share == share
        if arc.status == MATCHED and (share == ROOT or is_in_share):
            reach(state, arc.worker, minus(base, cost_of_pair(state, jobs, pair)), previous, job)
        pair = arc.next_of_job


@step
def _join(state: State, jobs: Side, worker: int, job: int, cost: Amount) -> None:
    if not state.nodes[job].room:
        return
    share = state.nodes[worker].share
    if is_share_full(state, job, share):
        _reach_members(state, jobs, job, cost, worker, share)
    else:
        reach(state, job, cost, worker, job)


@step
def _scan_row(state: State, workers: Side, jobs: Side, worker: int) -> None:
    """The way into a full share is no shorter than that through its job, so the job's label filters both."""
    scratch = state.scratch
    base = path_cost(state, worker)
    pair = state.nodes[worker].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status == FREE and arc.cost < np.inf:
            _join(state, jobs, worker, arc.job, plus(base, cost_of_pair(state, jobs, pair)))
        pair = arc.next_of_worker
    mark_jobs_of(state, worker)
    count = read_line(state, workers, jobs, worker - state.header.first_worker)
    k = _next_of_interest(state, 0, count, state.header.first_job, base)
    while k < count:
        job = state.header.first_job + scratch.line_slots[k]
        if not is_marked(state, job):
            _join(state, jobs, worker, job, plus(base, cost_of_new_pair(state, scratch.line_costs[k])))
        k = _next_of_interest(state, k + 1, count, state.header.first_job, base)


# Against the arcs


@inline
def _may_join(state: State, worker: int, share: int) -> bool:
    """Whether it can fill a place of the marked team, which is in this full share or else in none."""
    node = state.nodes[worker]
    if is_marked(state, worker) or not node.room:
        return False
    return not is_marked_share_full(state, node.share) if share == ROOT else node.share == share


@step
def _scan_column(state: State, workers: Side, jobs: Side, job: int, base: Amount, previous: int, share: int) -> None:
    scratch = state.scratch
    mark_team(state, job)
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.cost < np.inf and _may_join(state, arc.worker, share):
            reach(state, arc.worker, plus(base, cost_of_pair(state, jobs, pair)), previous, job)
        pair = arc.next_of_job
    count = read_line(state, jobs, workers, job - state.header.first_job)
    k = _next_of_interest(state, 0, count, state.header.first_worker, base)
    while k < count:
        worker = state.header.first_worker + scratch.line_slots[k]
        if _may_join(state, worker, share):
            reach(state, worker, plus(base, cost_of_new_pair(state, scratch.line_costs[k])), previous, job)
        k = _next_of_interest(state, k + 1, count, state.header.first_worker, base)


@step
def _leave_jobs(state: State, workers: Side, jobs: Side, worker: int) -> None:
    share = state.nodes[worker].share
    pair = state.nodes[worker].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status == MATCHED:
            cost = minus(path_cost(state, worker), cost_of_pair(state, jobs, pair))
            reach(state, arc.job, cost, worker, arc.job)
            if is_share_full(state, arc.job, share):
                _scan_column(state, workers, jobs, arc.job, cost, worker, share)
        pair = arc.next_of_worker


# Groups


@step
def _list_members(state: State) -> None:
    following = state.scratch.next_member
    for group in range(state.header.first_worker):
        following[group] = NONE
    for worker in range(state.header.first_worker, state.header.first_job):
        group = state.nodes[worker].parent
        following[worker] = following[group]
        following[group] = worker
    state.counts.are_members_listed = True


@step
def _scan_group(state: State, group: int) -> None:
    if not state.counts.are_members_listed:
        _list_members(state)
    base = path_cost(state, group)
    worker = state.scratch.next_member[group]
    while worker != NONE:
        cost = cost_of_step(state, worker, -step_towards_parent(state, worker))
        if cost[0] != INFINITE_LEVEL:
            reach(state, worker, plus(base, cost), group, NONE)
        worker = state.scratch.next_member[worker]


@step
def scan(state: State, workers: Side, jobs: Side, node: int) -> None:
    is_along = state.scratch.search.sign > 0
    if is_job(state, node):
        if is_along:
            _reach_members(state, jobs, node, path_cost(state, node), node, ROOT)
        else:
            _scan_column(state, workers, jobs, node, path_cost(state, node), node, ROOT)
    elif not is_worker(state, node):
        _scan_group(state, node)
    elif is_along:
        _scan_row(state, workers, jobs, node)
    else:
        _leave_jobs(state, workers, jobs, node)
