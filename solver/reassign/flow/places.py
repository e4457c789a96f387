"""The own arc of a node. Its places never get cheaper, so its flow takes them in order."""

from reassign._jit import inline, step
from reassign.flow.amounts import Amount, amount, from_cost, infinite, is_less, minus, plus, read, zero
from reassign.flow.state import State, is_job, save_node


@inline
def cost_of_place(state: State, node: int, place: int) -> Amount:
    """Places count from 1, after the pinned ones."""
    own = state.nodes[node]
    cost = own.first_cost + own.load_cost * (own.pinned + place - 1)
    level = -own.level if place <= own.places_with_level else 0
    return plus(amount(level, 0, 0, 0), from_cost(cost, state.header.scale))


@inline
def cost_of_step(state: State, node: int, step: int) -> Amount:
    """What it costs to add 1 or -1 to the flow. It is infinite if that cannot be done."""
    own = state.nodes[node]
    if step > 0:
        return cost_of_place(state, node, own.flow + 1) if own.flow < own.room else infinite()
    return minus(zero(), cost_of_place(state, node, own.flow)) if own.flow > 0 else infinite()


@step
def equal_steps(state: State, node: int, step: int) -> int:
    """How many such steps in a row cost the same."""
    own = state.nodes[node]
    if own.load_cost:
        return 1
    if step > 0:
        return (min(own.places_with_level, own.room) if own.flow < own.places_with_level else own.room) - own.flow
    return own.flow - own.places_with_level if own.flow > own.places_with_level else own.flow


@step
def add_flow(state: State, node: int, units: int) -> None:
    own = state.nodes[node]
    inflow = -units if is_job(state, node) else units
    save_node(state, node)
    save_node(state, own.parent)
    own.flow += units
    own.excess += inflow
    state.nodes[own.parent].excess -= inflow


@step
def _count_places_below(state: State, node: int, limit: Amount, with_equal: bool) -> int:
    low = 0
    high = state.nodes[node].room
    while low < high:
        middle = (low + high + 1) // 2
        cost = cost_of_place(state, node, middle)
        if is_less(cost, limit) or (with_equal and not is_less(limit, cost)):
            low = middle
        else:
            high = middle - 1
    return low


@step
def settle(state: State, node: int) -> None:
    """Of the flows that the potentials allow on a node's own arc, take the one that leaves it nearest to balance."""
    own = state.nodes[node]
    if is_job(state, node):
        worth = minus(zero(), read(state.potentials[node]))
        balancing = own.flow + own.excess
    else:
        worth = minus(read(state.potentials[node]), read(state.potentials[own.parent]))
        balancing = own.flow - own.excess
    least = _count_places_below(state, node, worth, False)
    most = _count_places_below(state, node, worth, True)
    add_flow(state, node, min(max(balancing, least), most) - own.flow)
