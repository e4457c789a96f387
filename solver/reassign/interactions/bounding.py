"""Branch and bound. Each level of the tree places one more job.

In a column, a job that is not yet placed pays its marginal cost, and at least the bound of Gilmore and Lawler for its
flows to the other such jobs. Penalties among those jobs count as 0. A transportation problem on these values bounds
the node, and is repaired from one node to the next.

Invariant: every placement with an objective of at most `limit` is under a child that is still to be tried.
"""

import numpy as np

from reassign._jit import Bundle, Record, Records, inline, kernel, step
from reassign.array_types import NONE, Floats
from reassign.interactions.gilmore_lawler import (
    FlowBound,
    list_outflows,
    list_vacancies,
    new_flow_bound,
    no_flow_bound,
    plus_least_flow_cost,
)
from reassign.interactions.placements.objective import Objective, owners_of
from reassign.interactions.placements.placement import Placement, has_room, move
from reassign.timed.outcome import Outcome
from reassign.timed.transport import (
    Transport,
    backtrack,
    deactivate,
    deactivate_others,
    edges_of,
    net_value,
    new_transport,
    reduced_cost,
    solve,
)

_MOST_SAVED_CELLS = 1 << 22
"""Each level saves the marginal costs. A problem that needs more room for that gets only the root's bound."""
_STEPS_PER_SECOND = 1 << 25
"""Such a root's flow bound and its transportation problem each get this many steps for a second of the time limit.

That is about a tenth of the time.
"""


class Node(Record):
    is_new: bool
    """Whether it is still to be bounded."""
    job: int
    """The job that it branches on, or NONE if it has no children."""
    trail_length: int
    """The length of the transport's trail from which its children start."""
    cost: float
    """What the jobs that are placed cost."""
    bound: float
    share: float
    """A guess at its share of the whole tree. Once it has children, this is the share of each."""


class TreeState(Record):
    depth: int
    nodes_opened: int
    limit: float
    negative_total: float
    """The most that all the negative terms together can take off an objective, as a positive number."""
    share_searched: float


class Tree(Bundle):
    state: TreeState
    placement: Placement
    transport: Transport
    flow_bound: FlowBound
    path: Records[Node]
    """The nodes from the root to the current one."""
    child_bounds: Floats
    """By depth, the bound for each option of the node's job. It is infinite once that child has been tried."""
    saved_costs: Floats
    """The marginal costs of each depth, one below the other. Undoing a move would leave rounding behind."""


def can_branch(placement: Placement) -> bool:
    depth_count = len(placement.column_of) + 1
    return depth_count * placement.marginal_costs.size <= _MOST_SAVED_CELLS


def _least_flow_total(objective: Objective) -> float:
    """A lower bound on what the flows cost, however many of the jobs are placed. It is at most 0."""
    outflows = objective.flows.links["outflow"]
    shortest = objective.distance_from.min(initial=0)
    longest = objective.distance_from.max(initial=0)
    return float(np.minimum(outflows * shortest, outflows * longest).sum())


def new_tree(placement: Placement, time_limit: float) -> Tree:
    """Set up a search that starts from an empty placement, and changes it.

    A node cannot be interrupted. So where only the root is opened, its bound is as strong as the time affords.
    """
    objective = placement.objective
    job_count, column_count = objective.own_costs.shape
    depth_count = job_count + 1 if can_branch(placement) else 1
    most_steps = np.inf if can_branch(placement) else time_limit * _STEPS_PER_SECOND
    least_flow_total = _least_flow_total(objective)
    least_own_total = objective.own_costs.min(axis=1, initial=0).sum()

    path = Node.array(depth_count + 1)
    root = path[0]
    root.is_new = True
    root.share = 1.0
    if 0 < len(objective.flows.links) * column_count <= most_steps:
        flow_bound = new_flow_bound(objective)
    else:
        flow_bound = no_flow_bound()
        root.cost = least_flow_total

    options = placement.options
    return Tree(
        state=TreeState.new(negative_total=-least_own_total - least_flow_total),
        placement=placement,
        transport=new_transport(owners_of(options.start), options.column, placement.capacity, most_steps),
        flow_bound=flow_bound,
        path=path,
        child_bounds=np.zeros((depth_count, column_count)),
        saved_costs=np.zeros((depth_count * job_count, column_count)),
    )


# Bounding a node


@inline
def _value_edges_of(tree: Tree, job: int, highest_value: float) -> None:
    placement, transport = tree.placement, tree.transport
    count, positive_count = list_outflows(tree.flow_bound, placement, job)
    for edge in edges_of(transport, job):
        column = transport.edges.worker[edge]
        if transport.edges.is_active[edge] and has_room(placement, column):
            marginal_cost = placement.marginal_costs[job, column]
            value = plus_least_flow_cost(marginal_cost, tree.flow_bound, column, count, positive_count)
            transport.edges.value[edge] = value
            if value > highest_value:
                deactivate(transport, edge)
        else:
            deactivate(transport, edge)


@step
def _value_edges(tree: Tree, node: Node) -> None:
    """Give each edge the least that its job can add in that column."""
    state, placement = tree.state, tree.placement
    job_count = len(placement.column_of)
    list_vacancies(tree.flow_bound, placement, job_count - state.depth, state.negative_total > 0)
    # A dearer edge cannot be within the limit. Dropping it keeps huge values from drowning the small ones in rounding.
    highest_value = state.limit - node.cost + 2 * state.negative_total
    for job in range(job_count):
        if placement.column_of[job] == NONE:
            _value_edges_of(tree, job, highest_value)
        else:
            for edge in edges_of(tree.transport, job):
                tree.transport.edges.value[edge] = 0.0


@inline
def _drop_edges(transport: Transport, job: int, gap: float) -> tuple[int, float]:
    """Deactivate the job's edges whose reduced cost is beyond the gap.

    Returns how many stay active, and the sum of their reduced costs.
    """
    count = 0
    total = 0.0
    for edge in edges_of(transport, job):
        if not transport.edges.is_active[edge]:
            continue
        if reduced_cost(transport, job, edge) > gap:
            deactivate(transport, edge)
        else:
            count += 1
            total = total + net_value(transport, edge) - transport.job_potential[job]
    return count, total


@inline
def _choose_branching_job(tree: Tree, gap: float) -> tuple[int, int]:
    """Drop the edges that cannot be used. Returns the job with the fewest left, and how many those are.

    Of equals it takes the one with the greatest reduced costs, whose children are the likeliest to be pruned.
    """
    placement = tree.placement
    best_job = NONE
    fewest = len(placement.load) + 1
    greatest_total = 0.0
    for job in range(len(placement.column_of)):
        if placement.column_of[job] != NONE:
            continue
        count, total = _drop_edges(tree.transport, job, gap)
        if 0 < count < fewest or (count == fewest and total > greatest_total):
            best_job = job
            fewest = count
            greatest_total = total
    return best_job, fewest


@inline
def _bound_children(tree: Tree, node: Node) -> None:
    transport = tree.transport
    bounds = tree.child_bounds[tree.state.depth]
    for option, edge in enumerate(edges_of(transport, node.job)):
        if transport.edges.is_active[edge]:
            bounds[option] = node.bound + net_value(transport, edge) - transport.job_potential[node.job]
        else:
            bounds[option] = np.inf


@inline
def _saved_rows(tree: Tree) -> slice:
    """The rows of `saved_costs` that belong to the current node."""
    job_count = len(tree.placement.column_of)
    return slice(tree.state.depth * job_count, (tree.state.depth + 1) * job_count)


@inline
def _copy_unplaced_rows(placement: Placement, source: Floats, target: Floats) -> None:
    for job in range(len(placement.column_of)):
        if placement.column_of[job] == NONE:
            for column in range(len(placement.load)):
                target[job, column] = source[job, column]


@step
def _open(tree: Tree, node: Node) -> None:
    """Bound the current node, and either prune it or choose the job to branch on."""
    node.is_new = False
    _value_edges(tree, node)
    node.bound = node.cost + solve(tree.transport)
    gap = tree.state.limit - node.bound
    node.job, child_count = _choose_branching_job(tree, gap) if gap >= 0 else (NONE, 0)
    if node.job == NONE:
        tree.state.share_searched += node.share
        return
    node.share /= child_count
    node.trail_length = tree.transport.state.trail_length
    _bound_children(tree, node)
    _copy_unplaced_rows(tree.placement, tree.placement.marginal_costs, tree.saved_costs[_saved_rows(tree)])


# Moving through the tree


@inline
def _leave_child(tree: Tree, node: Node) -> None:
    """Bring the placement and the transport back to how they were when the node was opened."""
    placement = tree.placement
    if placement.column_of[node.job] != NONE:
        move(placement, node.job, NONE)
        _copy_unplaced_rows(placement, tree.saved_costs[_saved_rows(tree)], placement.marginal_costs)
    backtrack(tree.transport, node.trail_length)


@inline
def _take_best_child(tree: Tree, node: Node) -> int:
    """The edge of the untried child with the least bound, or NONE if none is within the limit."""
    bounds = tree.child_bounds[tree.state.depth]
    first_edge = tree.transport.edges.start[node.job]
    best = 0
    for option in range(tree.transport.edges.start[node.job + 1] - first_edge):
        if bounds[option] < bounds[best]:
            best = option
    if bounds[best] > tree.state.limit:
        return NONE
    bounds[best] = np.inf
    return int(first_edge + best)


@step
def _enter_next_child(tree: Tree, node: Node) -> bool:
    """Go down to the current node's next child. Returns False if none is left."""
    _leave_child(tree, node)
    edge = _take_best_child(tree, node)
    if edge == NONE:
        return False
    column = tree.transport.edges.worker[edge]
    tree.state.depth += 1
    child = tree.path[tree.state.depth]
    child.is_new = True
    child.cost = node.cost + tree.placement.marginal_costs[node.job, column]
    child.share = node.share
    deactivate_others(tree.transport, node.job, edge)
    move(tree.placement, node.job, column)
    return True


@kernel
def search(tree: Tree, most_nodes: int) -> Outcome:
    """Go on with the search. After FOUND, the tree's placement is full and within the limit."""
    state = tree.state
    last_node = state.nodes_opened + most_nodes
    while state.depth >= 0:
        node = tree.path[state.depth]
        is_leaf = state.depth == len(tree.placement.column_of)
        if is_leaf:
            state.depth -= 1
            if node.cost <= state.limit:
                return Outcome.FOUND
            continue
        if node.is_new:
            _open(tree, node)
            state.nodes_opened += 1
        if node.job == NONE:
            state.depth -= 1
        elif state.nodes_opened >= last_node:
            return Outcome.PAUSED
        elif not _enter_next_child(tree, node):
            state.depth -= 1
    return Outcome.EXHAUSTED
