"""Pins, and the pairs of the last revision."""

from reassign._jit import kernel
from reassign.array_types import NONE, Integers
from reassign.flow.lines import allowed_cost
from reassign.flow.pairs import discard_if_unused, list_job, next_pair, record_of, set_status
from reassign.flow.state import FREE, MATCHED, PINNED, State, save_node, save_pair
from reassign.linear.core.side import Side


@kernel
def choose(
    state: State, workers: Side, jobs: Side, changed: Integers, rows: Integers, columns: Integers, status: int
) -> None:
    """Let just these pairs of the changed jobs have a status, but match none that is pinned.

    All are given as nodes, and the caller has both ends priced.
    """
    for job in changed:
        pair = state.nodes[job].first_pair
        while pair != NONE:
            following = state.pairs[pair].next_of_job
            if state.pairs[pair].status == status:
                set_status(state, pair, FREE)
            pair = following
    for k in range(len(rows)):
        pair = record_of(state, rows[k], columns[k], allowed_cost(state, workers, jobs, rows[k], columns[k]))
        if state.pairs[pair].status != PINNED:
            set_status(state, pair, status)


@kernel
def set_last_revision(
    state: State, workers: Side, jobs: Side, changed: Integers, rows: Integers, columns: Integers
) -> None:
    """Let the changed jobs have just these pairs, now and at the last revision. The caller has the jobs priced."""
    state.header.is_unbalanced = True
    for job in changed:
        list_job(state, job)
        pair = state.nodes[job].first_pair
        while pair != NONE:
            arc = state.pairs[pair]
            following = arc.next_of_job
            save_pair(state, pair)
            arc.was_chosen = False
            if arc.status != PINNED:
                set_status(state, pair, FREE)
            pair = following
    for k in range(len(rows)):
        pair = record_of(state, rows[k], columns[k], allowed_cost(state, workers, jobs, rows[k], columns[k]))
        state.pairs[pair].was_chosen = True
        if state.pairs[pair].status == FREE:
            set_status(state, pair, MATCHED)


@kernel
def list_jobs(state: State, found: Integers) -> int:
    """The jobs whose teams may be new. Returns their count."""
    count = 0
    job = state.header.first_listed
    while job != NONE:
        found[count] = job
        count += 1
        job = state.nodes[job].next_listed
    return count


@kernel
def list_pairs(state: State, nodes: Integers, found: Integers) -> int:
    """The records of these workers or jobs. Returns their count."""
    count = 0
    for node in nodes:
        pair = state.nodes[node].first_pair
        while pair != NONE:
            found[count] = pair
            count += 1
            pair = next_pair(state, pair, node)
    return count


@kernel
def commit(state: State) -> None:
    """The discount passes to the chosen pairs, which only adds slack, so no search is needed."""
    header = state.header
    while header.first_listed != NONE:
        job = header.first_listed
        save_node(state, job)
        node = state.nodes[job]
        node.is_listed = False
        header.first_listed = node.next_listed
        pair = node.first_pair
        while pair != NONE:
            arc = state.pairs[pair]
            following = arc.next_of_job
            save_pair(state, pair)
            arc.was_chosen = arc.status != FREE
            discard_if_unused(state, pair)
            pair = following
    header.scans = header.cells = 0
