"""Send each excess, and fetch each deficit, along a shortest path. The root gives and takes whatever is left."""

from enum import IntEnum

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE
from reassign.flow.amounts import INFINITE_LEVEL, infinite, is_less, minus, plus, read, signed, write
from reassign.flow.labels import pop_nearest, reach, signed_potential, step_towards_parent
from reassign.flow.lines import allowed_cost
from reassign.flow.pairs import find_pair, record_of, set_status
from reassign.flow.places import add_flow, equal_steps
from reassign.flow.scans import scan
from reassign.flow.state import FREE, MATCHED, ROOT, State, is_worker, save_node
from reassign.linear.core.side import Side


class Outcome(IntEnum):
    DONE = 0
    PAUSED = 1
    NEEDS_PAIRS = 2


@step
def _search(state: State, workers: Side, jobs: Side, start: int) -> None:
    """It always finds an end, since the flow that unbalanced the start can go back the way that it came."""
    search = state.scratch.search
    search.sign = 1 if state.nodes[start].excess > 0 else -1
    search.reached = search.waiting = 0
    write(search.bound, infinite())
    reach(state, start, signed_potential(state, start), NONE, NONE)
    node = pop_nearest(state)
    while node != NONE:
        scan(state, workers, jobs, node)
        node = pop_nearest(state)


@step
def _move_potentials(state: State) -> None:
    """Make the path tight, and clear the labels."""
    scratch = state.scratch
    bound = read(scratch.search.bound)
    for node in scratch.reached[: scratch.search.reached]:
        distance = read(scratch.distances[node])
        scratch.distances[node].level = INFINITE_LEVEL
        if is_less(distance, bound):
            save_node(state, node)
            shift = signed(minus(distance, bound), scratch.search.sign)
            write(state.potentials[node], plus(read(state.potentials[node]), shift))


@inline
def _own_arc_between(state: State, previous: int, node: int) -> tuple[int, int]:
    """The node whose own arc a step of the path uses, and what the step adds to its flow."""
    if previous != ROOT and state.nodes[previous].parent == node:
        return previous, step_towards_parent(state, previous)
    return node, -step_towards_parent(state, node)


@step
def _bottleneck(state: State, start: int) -> int:
    node = state.scratch.search.end
    units = abs(state.nodes[start].excess)
    if node != ROOT:
        units = min(units, abs(state.nodes[node].excess))
    while node != start:
        label = state.scratch.labels[node]
        if label.job != NONE:
            return 1
        owner, step = _own_arc_between(state, label.previous, node)
        units = min(units, equal_steps(state, owner, step))
        node = label.previous
    return units


@step
def _change_team(state: State, workers: Side, jobs: Side, job: int, tail: int, head: int) -> None:
    """The flow goes from a worker that joins to one that leaves. Either end may be the job itself."""
    if is_worker(state, tail):
        set_status(state, record_of(state, tail, job, allowed_cost(state, workers, jobs, tail, job)), MATCHED)
    if is_worker(state, head):
        set_status(state, find_pair(state, head, job), FREE)


@step
def _augment(state: State, workers: Side, jobs: Side, start: int) -> None:
    search = state.scratch.search
    units = _bottleneck(state, start)
    node = search.end
    while node != start:
        label = state.scratch.labels[node]
        if label.job == NONE:
            owner, step = _own_arc_between(state, label.previous, node)
            add_flow(state, owner, step * units)
        elif search.sign > 0:
            _change_team(state, workers, jobs, label.job, label.previous, node)
        else:
            _change_team(state, workers, jobs, label.job, node, label.previous)
        node = label.previous


@kernel
def balance(state: State, workers: Side, jobs: Side, most_cells: int) -> int:
    """Returns a value of `Outcome`. Only the nodes on the trail can be unbalanced, unless an earlier call has stopped.

    Excesses go first. A worker may have as many as it has places, and sends back in one step those that it cannot use.
    """
    header = state.header
    if header.is_unbalanced:
        for node in range(len(state.nodes)):
            if state.nodes[node].excess:
                save_node(state, node)
    header.is_unbalanced = True
    candidates = state.counts.saved_nodes
    first_cell = header.cells
    for sign in (1, -1):
        for node in state.trail.node_indices[:candidates]:
            while node != ROOT and state.nodes[node].excess * sign > 0:
                if header.cells - first_cell > most_cells:
                    return Outcome.PAUSED.value
                if header.pair_count + len(workers.lines) > len(state.pairs):  # Each worker on a path may take one.
                    return Outcome.NEEDS_PAIRS.value
                _search(state, workers, jobs, node)
                _move_potentials(state)
                _augment(state, workers, jobs, node)
    header.is_unbalanced = False
    return Outcome.DONE.value
