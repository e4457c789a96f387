"""The pairs that have a record: finding them, choosing and dropping them, and what they cost as arcs."""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.flow.amounts import Amount, amount, from_cost, minus, plus
from reassign.flow.state import FREE, MATCHED, ROOT, State, save_node, save_pair
from reassign.linear.core.side import Side


@inline
def cost_of_new_pair(state: State, cost: float) -> Amount:
    return plus(from_cost(cost, state.header.scale), amount(0, 0, 0, 1))


@inline
def cost_of_pair(state: State, jobs: Side, pair: int) -> Amount:
    """The switch cost is a discount on the pairs of the last revision."""
    arc = state.pairs[pair]
    if not arc.was_chosen:
        return cost_of_new_pair(state, arc.cost)
    discount = cost_of_new_pair(state, jobs.fixed_point.switch_cost)
    return minus(from_cost(arc.cost, state.header.scale), discount)


@inline
def next_pair(state: State, pair: int, node: int) -> int:
    """The record after this one in the list of its worker or its job, whichever the node is."""
    arc = state.pairs[pair]
    return arc.next_of_job if arc.job == node else arc.next_of_worker


@step
def find_pair(state: State, worker: int, job: int) -> int:
    """Both lists are walked at once, so this takes as long as the shorter."""
    of_worker = state.nodes[worker].first_pair
    of_job = state.nodes[job].first_pair
    while of_worker != NONE and of_job != NONE:
        if state.pairs[of_worker].job == job:
            return of_worker
        if state.pairs[of_job].worker == worker:
            return of_job
        of_worker = state.pairs[of_worker].next_of_worker
        of_job = state.pairs[of_job].next_of_job
    return NONE


@step
def list_job(state: State, job: int) -> None:
    """Note that a job's team, or what it pays, may be new."""
    node = state.nodes[job]
    if not node.is_listed:
        save_node(state, job)
        node.is_listed = True
        node.next_listed = state.header.first_listed
        state.header.first_listed = job


@step
def _take_spare_pair(state: State) -> int:
    header = state.header
    header.pair_count += 1
    pair = header.first_spare_pair
    if pair == NONE:
        header.pairs_ever += 1
        return header.pairs_ever - 1
    header.first_spare_pair = state.pairs[pair].next_of_job
    return pair


@step
def record_of(state: State, worker: int, job: int, cost: float) -> int:
    """The pair's record. If it has none it gets a free one, with this cost."""
    pair = find_pair(state, worker, job)
    if pair != NONE:
        return pair
    pair = _take_spare_pair(state)
    save_pair(state, pair)
    save_node(state, worker)
    save_node(state, job)
    arc = state.pairs[pair]
    arc.cost = cost
    arc.worker = worker
    arc.job = job
    arc.status = FREE
    arc.was_chosen = False
    arc.previous_of_worker = arc.previous_of_job = NONE
    arc.next_of_worker = state.nodes[worker].first_pair
    arc.next_of_job = state.nodes[job].first_pair
    if arc.next_of_worker != NONE:
        save_pair(state, arc.next_of_worker)
        state.pairs[arc.next_of_worker].previous_of_worker = pair
    if arc.next_of_job != NONE:
        save_pair(state, arc.next_of_job)
        state.pairs[arc.next_of_job].previous_of_job = pair
    state.nodes[worker].first_pair = state.nodes[job].first_pair = pair
    return pair


@step
def discard_if_unused(state: State, pair: int) -> None:
    arc = state.pairs[pair]
    if arc.status != FREE or arc.was_chosen:
        return
    if arc.previous_of_worker == NONE:
        save_node(state, arc.worker)
        state.nodes[arc.worker].first_pair = arc.next_of_worker
    else:
        save_pair(state, arc.previous_of_worker)
        state.pairs[arc.previous_of_worker].next_of_worker = arc.next_of_worker
    if arc.next_of_worker != NONE:
        save_pair(state, arc.next_of_worker)
        state.pairs[arc.next_of_worker].previous_of_worker = arc.previous_of_worker
    if arc.previous_of_job == NONE:
        save_node(state, arc.job)
        state.nodes[arc.job].first_pair = arc.next_of_job
    else:
        save_pair(state, arc.previous_of_job)
        state.pairs[arc.previous_of_job].next_of_job = arc.next_of_job
    if arc.next_of_job != NONE:
        save_pair(state, arc.next_of_job)
        state.pairs[arc.next_of_job].previous_of_job = arc.previous_of_job
    save_pair(state, pair)
    arc.next_of_job = state.header.first_spare_pair
    state.header.first_spare_pair = pair
    state.header.pair_count -= 1


@step
def set_status(state: State, pair: int, status: int) -> None:
    """A record that is no longer needed is discarded, so a caller that walks a list reads the next one first."""
    arc = state.pairs[pair]
    more_flow = int(status == MATCHED) - int(arc.status == MATCHED)
    save_pair(state, pair)
    save_node(state, arc.worker)
    save_node(state, arc.job)
    arc.status = status
    state.nodes[arc.worker].excess -= more_flow
    state.nodes[arc.job].excess += more_flow
    list_job(state, arc.job)
    discard_if_unused(state, pair)


@step
def mark_team(state: State, job: int) -> None:
    """Give a job's members a new stamp, and count each group's share."""
    state.counts.stamp += 1
    marks = state.scratch.marks
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status != FREE:
            marks[arc.worker].stamp = state.counts.stamp
            share = marks[state.nodes[arc.worker].share]
            share.count = share.count + 1 if share.stamp == state.counts.stamp else 1
            share.stamp = state.counts.stamp
        pair = arc.next_of_job


@step
def mark_jobs_of(state: State, worker: int) -> None:
    """Give a worker's jobs a new stamp."""
    state.counts.stamp += 1
    pair = state.nodes[worker].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        if arc.status != FREE:
            state.scratch.marks[arc.job].stamp = state.counts.stamp
        pair = arc.next_of_worker


@inline
def is_marked(state: State, node: int) -> bool:
    return state.scratch.marks[node].stamp == state.counts.stamp


@inline
def marked_share(state: State, group: int) -> int:
    """The size of a group's share of the team that is marked."""
    return state.scratch.marks[group].count if is_marked(state, group) else 0


@inline
def is_marked_share_full(state: State, group: int) -> bool:
    return group != ROOT and marked_share(state, group) >= state.nodes[group].per_job


@step
def is_share_full(state: State, job: int, group: int) -> bool:
    if group == ROOT:
        return False
    count = 0
    pair = state.nodes[job].first_pair
    while pair != NONE:
        arc = state.pairs[pair]
        count += arc.status != FREE and state.nodes[arc.worker].share == group
        pair = arc.next_of_job
    return count >= state.nodes[group].per_job
