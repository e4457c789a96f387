"""The distances of Dijkstra's search, and its heap.

A search against the arcs is one along them with the potentials negated, so both read a potential times the sign.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.flow.amounts import INFINITE_LEVEL, Amount, is_less, minus, plus, read, signed, write
from reassign.flow.places import cost_of_step
from reassign.flow.state import ROOT, State, is_job


@inline
def signed_potential(state: State, node: int) -> Amount:
    return signed(read(state.potentials[node]), state.scratch.search.sign)


@inline
def path_cost(state: State, node: int) -> Amount:
    """What the path to a node costs, plus the signed potential of its start."""
    return plus(read(state.scratch.distances[node]), signed_potential(state, node))


@inline
def step_towards_parent(state: State, node: int) -> int:
    """What the search adds to the flow of a node's own arc when it goes from the node to its parent."""
    sign = state.scratch.search.sign
    return sign if is_job(state, node) else -sign


@inline
def _is_nearer(state: State, first: int, second: int) -> bool:
    return is_less(read(state.scratch.distances[first]), read(state.scratch.distances[second]))


@inline
def _put(state: State, position: int, node: int) -> None:
    state.scratch.heap[position] = node
    state.scratch.labels[node].position = position


@step
def _move_up(state: State, node: int, position: int) -> None:
    heap = state.scratch.heap
    while position > 0 and _is_nearer(state, node, heap[(position - 1) >> 1]):
        _put(state, position, heap[(position - 1) >> 1])
        position = (position - 1) >> 1
    _put(state, position, node)


@step
def pop_nearest(state: State) -> int:
    """Returns NONE once no node is nearer than the end."""
    scratch = state.scratch
    search = scratch.search
    heap = scratch.heap
    if not search.waiting or not is_less(read(scratch.distances[heap[0]]), read(search.bound)):
        return NONE
    nearest = heap[0]
    search.waiting -= 1
    last = heap[search.waiting]
    position = 0
    while 2 * position + 1 < search.waiting:
        child = 2 * position + 1
        if child + 1 < search.waiting and _is_nearer(state, heap[child + 1], heap[child]):
            child += 1
        if not _is_nearer(state, heap[child], last):
            break
        _put(state, position, heap[child])
        position = child
    _put(state, position, last)
    return int(nearest)


@step
def reach(state: State, node: int, cost: Amount, previous: int, job: int) -> None:
    """Offer a path of this cost to a node. It goes on to the parents at once, so that the bound falls early."""
    scratch = state.scratch
    search = scratch.search
    while True:
        distance = minus(cost, signed_potential(state, node))
        if not (is_less(distance, read(search.bound)) and is_less(distance, read(scratch.distances[node]))):
            return
        label = scratch.labels[node]
        if scratch.distances[node].level == INFINITE_LEVEL:
            scratch.reached[search.reached] = node
            search.reached += 1
            label.position = NONE
        write(scratch.distances[node], distance)
        label.previous = previous
        label.job = job
        if node == ROOT or state.nodes[node].excess * search.sign < 0:
            search.end = node
            write(search.bound, distance)
            return
        if label.position == NONE:
            label.position = search.waiting
            search.waiting += 1
        _move_up(state, node, label.position)
        step = cost_of_step(state, node, step_towards_parent(state, node))
        if step[0] == INFINITE_LEVEL:
            return
        cost = plus(cost, step)
        previous = node
        node = state.nodes[node].parent
        job = NONE
