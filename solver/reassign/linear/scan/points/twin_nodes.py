"""Exact bounds for the nodes of a tree whose lines are all twins, as at a depot or a restaurant.

Twins tie, and a bound in floats must let every tie through. So a walk would read all of them, though none is better
than the first. One exact cost holds for the whole of such a node, and rules it out.

Invariant: the record of each node whose box is a single point is up to date. The other records mean nothing.
"""

from reassign._jit import LEAF_SIZE, inline, step
from reassign.array_types import NONE
from reassign.costs.storage.distances import chord_between
from reassign.costs.storage.points import ROOT, Node, cost_of_chord, first_leaf, leaf_node_at, leaves_below, point_of
from reassign.linear.core.fixed_point import units_up
from reassign.linear.core.line import ABSENT
from reassign.linear.core.matching import only_previous_partner
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.scan.points.bounds import Twins, tree_of
from reassign.linear.scan.twins import have_same_times


@inline
def is_one_point(node: Node) -> bool:
    return node.low_x == node.high_x and node.low_y == node.high_y and node.low_z == node.high_z


@inline
def _include(side: Side, twins: Twins, line: int, potential: int, are_alike: bool) -> None:
    twins.are_alike &= are_alike and (twins.line == NONE or have_same_times(side, twins.line, line))
    twins.line = line
    twins.potential = max(twins.potential, potential)


@step
def refit_twins(side: Side, node: int) -> None:
    """The node must be a single point, and the records of its children up to date."""
    points = side.costs.points
    twins = tree_of(side).twins_by_node[node]
    twins.line = NONE
    twins.potential = ABSENT
    twins.are_alike = True
    if node >= first_leaf(points):
        start = (node - first_leaf(points)) * LEAF_SIZE
        for x in points.slot_at[start : start + LEAF_SIZE]:
            if x != NONE:
                _include(side, twins, x, side.potential[x], True)
        return
    for child in range(2 * node, 2 * node + 2):
        if points.nodes[child].count:
            of_child = tree_of(side).twins_by_node[child]
            _include(side, twins, of_child.line, of_child.potential, of_child.are_alike)


@inline
def refit_twins_from(side: Side, node: int) -> None:
    """Bring the records up to date, from this node towards the root."""
    nodes = side.costs.points.nodes
    while node >= ROOT and (is_one_point(nodes[node]) or not nodes[node].count):
        refit_twins(side, node)
        node //= 2


@inline
def _may_hold_previous_job(workers: Side, jobs: Side, worker: int, node: int) -> bool:
    """Such a pair is cheaper than its cost says."""
    job = only_previous_partner(workers, worker)
    if job == NONE:
        return workers.rules[worker].previous_load > 0 and workers.lines[worker].may_have_lost_a_job
    first, count = leaves_below(jobs.costs.points, node)
    return bool(first <= leaf_node_at(jobs.costs.points, jobs.costs.points.position[job]) < first + count)


@step
def holds_only_ties(near: Side, far: Side, node: int) -> bool:
    """Whether a node's lines are twins, none of which the present walk has any use for."""
    tree = tree_of(far)
    twins = tree.twins_by_node[node]
    if not (is_one_point(far.costs.points.nodes[node]) and twins.are_alike and twins.potential != ABSENT):
        return False
    x = tree.demands.line
    if not is_jobs(near) and _may_hold_previous_job(near, far, x, node):
        return False
    chord = chord_between(point_of(near.costs.points, x), point_of(far.costs.points, twins.line))
    cost = cost_of_chord(near.costs.points, far.costs.points, x, twins.line, chord)
    return bool(units_up(near.fixed_point, cost) - twins.potential >= tree.demands.useless_from)
