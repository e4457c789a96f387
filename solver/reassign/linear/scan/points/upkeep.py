"""Keep a tree's bounds in step with the potentials, with the search, and with the points as they move."""

import numpy as np

from reassign._jit import LEAF_SIZE, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.points import ROOT, first_leaf, is_many, leaf_node_at, leaves_below, place_all, place_point
from reassign.linear.core import scanner
from reassign.linear.core.side import Side
from reassign.linear.scan.points.bounds import refit_above, refit_leaf, refit_node, set_bound, tree_bound_of, tree_of
from reassign.linear.scan.points.summaries import follow_traits, summarise_subtree


@kernel
def follow_potential(side: Side, x: int) -> None:
    position = side.costs.points.position[x]
    if position != NONE:
        set_bound(tree_of(side), side.costs.points, position, tree_bound_of(side, x))


@kernel
def follow_closing(far: Side, y: int) -> None:
    position = far.costs.points.position[y]
    if position != NONE:
        set_bound(tree_of(far), far.costs.points, position, -np.inf)


@step
def _refit_subtree(side: Side, top: int) -> None:
    """Bring the bounds up to date after the points of a subtree have been arranged anew."""
    points = side.costs.points
    first, count = leaves_below(points, top)
    for node in range(first, first + count):
        start = (node - first_leaf(points)) * LEAF_SIZE
        for position in range(start, start + LEAF_SIZE):
            slot = points.slot_at[position]
            tree_of(side).by_position[position] = -np.inf if slot == NONE else tree_bound_of(side, slot)
        refit_leaf(tree_of(side), points, node)
    while count > 1:
        first //= 2
        count //= 2
        for node in range(first, first + count):
            refit_node(tree_of(side), node)
    refit_above(tree_of(side), top)
    summarise_subtree(side, top)


@kernel
def place(side: Side, x: int, first: float, second: float) -> None:
    points = side.costs.points
    before = points.position[x]
    rebuilt = place_point(points, x, first, second)
    if before != NONE and points.slot_at[before] == NONE:
        set_bound(tree_of(side), points, before, -np.inf)
        summarise_subtree(side, leaf_node_at(points, before))
    if rebuilt == NONE:
        follow_potential(side, x)
        follow_traits(side, x)
    else:
        _refit_subtree(side, rebuilt)


@kernel
def place_many(side: Side, slots: Integers, locations: Floats) -> None:
    if is_many(side.costs.points, len(slots)):
        place_all(side.costs.points, slots, locations)
        _refit_subtree(side, ROOT)
    else:
        for k in range(len(slots)):
            scanner.place(side, slots[k], locations[k, 0], locations[k, 1])
