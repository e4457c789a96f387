"""Restore the invariant on the lines that have changed. What that leaves unbalanced is for the searches."""

from enum import IntEnum

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Integers
from reassign.flow.amounts import INFINITE_LEVEL, Amount, amount, infinite, is_less, minus, plus, read, write, zero
from reassign.flow.lines import allowed_cost, read_line
from reassign.flow.pairs import (
    cost_of_new_pair,
    cost_of_pair,
    is_marked,
    is_marked_share_full,
    is_share_full,
    list_job,
    mark_jobs_of,
    mark_team,
    marked_share,
    next_pair,
    set_status,
)
from reassign.flow.places import add_flow, cost_of_place, settle
from reassign.flow.state import FREE, MATCHED, NO_LIMIT, PINNED, ROOT, State, save_node, save_pair
from reassign.linear.core.side import Side, extent_of


class Order(IntEnum):
    """Which lines keep their potentials, so that the others are priced against them."""

    BUSY_WORKERS_FIRST = 0
    """An idle worker comes last. At its low potential, it would make each job drop its members."""
    WORKERS_FIRST = 1
    JOBS_FIRST = 2
    """Each job starts at its price, plus the potential that it was given."""


@step
def _mark_stale(state: State, job: int) -> None:
    scratch = state.scratch
    if not scratch.is_stale[job]:
        scratch.is_stale[job] = True
        scratch.stale_jobs[state.counts.stale_jobs] = job
        state.counts.stale_jobs += 1


@step
def _refresh_pair(state: State, workers: Side, jobs: Side, pair: int) -> None:
    """Read its cost again, and drop it if it can no longer be matched."""
    arc = state.pairs[pair]
    cost = allowed_cost(state, workers, jobs, arc.worker, arc.job)
    list_job(state, arc.job)  # Its rank may be new, even if nothing else is.
    if cost != arc.cost:
        save_pair(state, pair)
        arc.cost = cost
        _mark_stale(state, arc.job)
    has_room = state.nodes[arc.worker].room > 0 and state.nodes[arc.job].room > 0
    if arc.status == MATCHED and (cost == np.inf or not has_room):
        _mark_stale(state, arc.job)
        set_status(state, pair, FREE)


@step
def _refresh_pairs(state: State, workers: Side, jobs: Side, node: int) -> None:
    pair = state.nodes[node].first_pair
    while pair != NONE:
        following = next_pair(state, pair, node)
        _refresh_pair(state, workers, jobs, pair)
        pair = following


@step
def _mark_jobs_stale(state: State, worker: int) -> None:
    pair = state.nodes[worker].first_pair
    while pair != NONE:
        _mark_stale(state, state.pairs[pair].job)
        pair = state.pairs[pair].next_of_worker


# Workers


@step
def _count_pins(state: State, worker: int) -> int:
    count = 0
    pair = state.nodes[worker].first_pair
    while pair != NONE:
        count += state.pairs[pair].status == PINNED
        pair = state.pairs[pair].next_of_worker
    return count


@step
def _add_pins_to_group(state: State, group: int, count: int) -> None:
    if group != ROOT:
        save_node(state, group)
        node = state.nodes[group]
        node.pinned += count
        node.room = max(node.quota - node.pinned, 0)


@step
def _take_worker(state: State, workers: Side, jobs: Side, worker: int, group: int) -> None:
    """Take a worker's rules from the linear engine, and its group."""
    save_node(state, worker)
    node = state.nodes[worker]
    parent = group if group != ROOT and state.nodes[group].quota < NO_LIMIT else ROOT
    share = group if group != ROOT and state.nodes[group].per_job < NO_LIMIT else ROOT
    _add_pins_to_group(state, node.parent, -node.pinned)
    if parent != node.parent:
        add_flow(state, worker, -node.flow)
        node.parent = parent
        state.counts.are_members_listed = False
    if share != node.share:
        node.share = share
        _mark_jobs_stale(state, worker)
    node.pinned = _count_pins(state, worker)
    _add_pins_to_group(state, parent, node.pinned)
    slot = worker - state.header.first_worker
    never_full = len(jobs.lines) + 1
    node.room = min(workers.lines[slot].capacity, never_full)
    node.load_cost = workers.rules[slot].load_cost
    node.level = 1
    node.places_with_level = max(workers.rules[slot].min_load - node.pinned, 0)


@step
def _costliest_of_share(state: State, jobs: Side, job: int, group: int) -> Amount:
    costliest = minus(zero(), infinite())
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status == MATCHED and state.nodes[arc.worker].share == group:
            value = plus(cost_of_pair(state, jobs, pair), read(state.potentials[arc.worker]))
            if is_less(costliest, value):
                costliest = value
        pair = arc.next_of_job
    return costliest


@inline
def _raised_for_job(state: State, jobs: Side, worker: int, job: int, cost: Amount, potential: Amount) -> Amount:
    """Raise a worker's potential, if need be, until the job gains nothing by taking that worker."""
    needed = minus(read(state.potentials[job]), cost)
    if not is_less(potential, needed) or not state.nodes[job].room:
        return potential
    share = state.nodes[worker].share
    if is_share_full(state, job, share):
        needed = minus(_costliest_of_share(state, jobs, job, share), cost)
    return needed if is_less(potential, needed) else potential


@inline
def _has_no_job(state: State, worker: int) -> bool:
    return state.nodes[worker].flow == state.nodes[worker].excess


@step
def _price_worker(state: State, workers: Side, jobs: Side, worker: int, heeds_stale_jobs: bool) -> None:
    """A job that is stale will be priced against the worker, so it need not raise the worker's potential."""
    node = state.nodes[worker]
    scratch = state.scratch
    before = potential = read(state.potentials[worker])
    if _has_no_job(state, worker):
        # It starts again from the cost of its first place. With the level of a minimum load, every job would prefer it.
        _, whole, fraction, _ = cost_of_place(state, worker, 1)
        potential = plus(read(state.potentials[node.parent]), amount(0, whole, fraction, 0))
    mark_jobs_of(state, worker)
    if heeds_stale_jobs or state.counts.stale_jobs < extent_of(jobs):
        for k in range(read_line(state, workers, jobs, worker - state.header.first_worker)):
            job = state.header.first_job + scratch.line_slots[k]
            if not is_marked(state, job) and (heeds_stale_jobs or not scratch.is_stale[job]):
                cost = cost_of_new_pair(state, scratch.line_costs[k])
                potential = _raised_for_job(state, jobs, worker, job, cost, potential)
    write(state.potentials[worker], potential)
    pair = node.first_pair
    while pair != NONE:
        # A pair of the last revision has a discount, which the scan above left out, so its job is priced again.
        if state.pairs[pair].status == FREE or is_less(before, potential):
            _mark_stale(state, state.pairs[pair].job)
        pair = state.pairs[pair].next_of_worker


# Jobs


@step
def _take_job(state: State, jobs: Side, job: int, places: int) -> None:
    save_node(state, job)
    node = state.nodes[job]
    slot = job - state.header.first_job
    price = jobs.lines[slot].price
    node.room = node.places_with_level = places
    node.level = state.header.required_level * (1 + jobs.rules[slot].priority) if price == np.inf else 0
    node.first_cost = 0.0 if price == np.inf else -price
    list_job(state, job)
    _mark_stale(state, job)


@inline
def _note_outsider(state: State, worker: int, cost: Amount, least: Amount) -> Amount:
    """Lower `least` to what this worker would cost the marked team. For a full share, that goes into its mark."""
    value = plus(cost, read(state.potentials[worker]))
    if not is_less(value, least) or is_marked(state, worker) or not state.nodes[worker].room:
        return least
    share = state.nodes[worker].share
    if not is_marked_share_full(state, share):
        return value
    if is_less(value, read(state.scratch.marks[share].least)):
        write(state.scratch.marks[share].least, value)
    return least


@step
def _highest_potential(state: State, jobs: Side, job: int, count: int) -> Amount:
    """The scratch holds the job's line, which has `count` pairs."""
    scratch = state.scratch
    mark_team(state, job)
    pair = state.nodes[job].first_pair
    while pair != NONE:
        write(scratch.marks[state.nodes[state.pairs[pair].worker].share].least, infinite())
        pair = state.pairs[pair].next_of_job
    least = minus(zero(), cost_of_place(state, job, 1))
    for k in range(count):
        worker = state.header.first_worker + scratch.line_slots[k]
        least = _note_outsider(state, worker, cost_of_new_pair(state, scratch.line_costs[k]), least)
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status == FREE and arc.cost < np.inf:
            least = _note_outsider(state, arc.worker, cost_of_pair(state, jobs, pair), least)
        pair = arc.next_of_job
    return least


@step
def _drop_costly_members(state: State, jobs: Side, job: int) -> bool:
    """Returns whether a full share has lost one, which lets the other workers of its group compete for the job."""
    has_opened_a_share = False
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        following = arc.next_of_job
        if arc.status == MATCHED:
            value = plus(cost_of_pair(state, jobs, pair), read(state.potentials[arc.worker]))
            share = state.nodes[arc.worker].share
            must_go = is_less(read(state.potentials[job]), value)
            if is_marked_share_full(state, share):
                must_go |= marked_share(state, share) > state.nodes[share].per_job
                must_go |= is_less(read(state.scratch.marks[share].least), value)
                has_opened_a_share |= must_go
            if must_go:
                state.scratch.marks[share].count -= 1
                set_status(state, pair, FREE)
        pair = following
    return has_opened_a_share


@step
def _price_job(state: State, workers: Side, jobs: Side, job: int) -> None:
    save_node(state, job)
    if state.nodes[job].room:
        count = read_line(state, jobs, workers, job - state.header.first_job)
        while True:
            write(state.potentials[job], _highest_potential(state, jobs, job, count))
            if not _drop_costly_members(state, jobs, job):
                break


@step
def _price_stale_jobs(state: State, workers: Side, jobs: Side) -> None:
    for job in state.scratch.stale_jobs[: state.counts.stale_jobs]:
        _price_job(state, workers, jobs, job)
        state.scratch.is_stale[job] = False
    state.counts.stale_jobs = 0


@kernel
def take_lines(
    state: State,
    workers: Side,
    jobs: Side,
    changed_workers: Integers,
    groups: Integers,
    changed_jobs: Integers,
    places: Integers,
) -> None:
    """Read these nodes anew: the workers with their groups, and the jobs with the places that pins leave."""
    for job in state.scratch.stale_jobs[: state.counts.stale_jobs]:  # An interrupt may have left some.
        state.scratch.is_stale[job] = False
    state.counts.stale_jobs = 0
    for k in range(len(changed_workers)):
        _take_worker(state, workers, jobs, changed_workers[k], groups[k])
    for k in range(len(changed_jobs)):
        _take_job(state, jobs, changed_jobs[k], places[k])
    for worker in changed_workers:
        _refresh_pairs(state, workers, jobs, worker)
    for job in changed_jobs:
        _refresh_pairs(state, workers, jobs, job)


@kernel
def price(state: State, workers: Side, jobs: Side, changed_workers: Integers, order: int) -> None:
    """This follows `take_lines`, in an `Order`."""
    if order == Order.JOBS_FIRST:
        for job in state.scratch.stale_jobs[: state.counts.stale_jobs]:
            write(state.potentials[job], minus(read(state.potentials[job]), cost_of_place(state, job, 1)))
    for worker in changed_workers:
        if order == Order.BUSY_WORKERS_FIRST and _has_no_job(state, worker):
            write(state.potentials[worker], infinite())
        elif state.nodes[worker].room:
            _price_worker(state, workers, jobs, worker, order == Order.JOBS_FIRST)
    _price_stale_jobs(state, workers, jobs)
    for worker in changed_workers:
        if state.potentials[worker].level == INFINITE_LEVEL:
            write(state.potentials[worker], zero())
            if state.nodes[worker].room:
                _price_worker(state, workers, jobs, worker, True)
    _price_stale_jobs(state, workers, jobs)
    _settle_changed_nodes(state)


@step
def _settle_changed_nodes(state: State) -> None:
    """Groups come last, since they carry what their workers take."""
    if state.header.is_unbalanced:  # A new circulation may have potentials for groups that have no worker.
        for group in range(ROOT + 1, state.header.first_worker):
            save_node(state, group)
    for k in range(state.counts.saved_nodes):
        if state.trail.node_indices[k] >= state.header.first_worker:
            settle(state, state.trail.node_indices[k])
    for k in range(state.counts.saved_nodes):
        if ROOT < state.trail.node_indices[k] < state.header.first_worker:
            settle(state, state.trail.node_indices[k])
