"""Keep a tree's bounds in step with the potentials, with the search, and with the points as they move."""

import numpy as np

from reassign._jit import LEAF_SIZE, inline, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.points import (
    ROOT,
    Points,
    first_leaf,
    is_many,
    leaf_node_at,
    leaves_below,
    place_all,
    place_point,
)
from reassign.linear.core.side import Side
from reassign.linear.scan.measured import place_one_by_one
from reassign.linear.scan.points.bounds import (
    Maxima,
    both_bounds_of,
    delay_lower_bound,
    has_ready_maxima,
    new_maxima,
    potential_upper_bound,
    refit_above,
    refit_leaf,
    refit_node,
    set_bound,
    tree_of,
)
from reassign.linear.scan.points.summaries import follow_traits, summarise_subtree
from reassign.linear.scan.points.twin_nodes import is_one_point, refit_twins, refit_twins_from


@kernel
def follow_potential(side: Side, x: int) -> None:
    points = side.costs.points
    position = points.position[x]
    if position == NONE:
        return
    tree = tree_of(side)
    if has_ready_maxima(side):
        by_arrival, by_ready = both_bounds_of(side, x)
        set_bound(tree.by_ready, points, position, by_ready)
    else:
        by_arrival = potential_upper_bound(side, x) - delay_lower_bound(side, x)
    set_bound(tree.by_arrival, points, position, by_arrival)
    refit_twins_from(side, leaf_node_at(points, position))


@inline
def _clear_position(side: Side, position: int) -> None:
    set_bound(tree_of(side).by_arrival, side.costs.points, position, -np.inf)
    if has_ready_maxima(side):
        set_bound(tree_of(side).by_ready, side.costs.points, position, -np.inf)


@kernel
def follow_closing(far: Side, y: int) -> None:
    position = far.costs.points.position[y]
    if position != NONE:
        _clear_position(far, position)


@step
def _refit_maxima(maxima: Maxima, points: Points, top: int) -> None:
    first, count = leaves_below(points, top)
    for node in range(first, first + count):
        refit_leaf(maxima, points, node)
    while count > 1:
        first //= 2
        count //= 2
        for node in range(first, first + count):
            refit_node(maxima, node)
    refit_above(maxima, top)


@step
def _refit_twins_below(side: Side, top: int) -> None:
    first, count = leaves_below(side.costs.points, top)
    while count > 1:
        for node in range(first, first + count):
            if is_one_point(side.costs.points.nodes[node]):
                refit_twins(side, node)
        first //= 2
        count //= 2
    refit_twins_from(side, top)


@kernel
def refit_subtree(side: Side, top: int) -> None:
    """Bring the bounds up to date after the points of a subtree have been arranged anew."""
    points = side.costs.points
    tree = tree_of(side)
    first, count = leaves_below(points, top)
    start = (first - first_leaf(points)) * LEAF_SIZE
    for position in range(start, start + count * LEAF_SIZE):
        x = points.slot_at[position]
        if has_ready_maxima(side):
            bounds = (-np.inf, -np.inf) if x == NONE else both_bounds_of(side, x)
            tree.by_arrival.by_position[position], tree.by_ready.by_position[position] = bounds
        elif x == NONE:
            tree.by_arrival.by_position[position] = -np.inf
        else:
            tree.by_arrival.by_position[position] = potential_upper_bound(side, x) - delay_lower_bound(side, x)
    _refit_maxima(tree.by_arrival, points, top)
    if has_ready_maxima(side):
        _refit_maxima(tree.by_ready, points, top)
    summarise_subtree(side, top)
    _refit_twins_below(side, top)


@kernel
def follow_all_lines(side: Side) -> None:
    refit_subtree(side, ROOT)


def keep_ready_maxima_if_needed(side: Side) -> None:
    points = side.costs.points
    if not len(tree_of(side).by_ready.by_node) and points.geometry.with_ready:
        tree_of(side).replace(by_ready=new_maxima(len(points.slot_at), len(points.nodes)))
        refit_subtree(side, ROOT)


@kernel
def place(side: Side, x: int, first: float, second: float) -> None:
    points = side.costs.points
    before = points.position[x]
    rebuilt = place_point(points, x, first, second)
    if before != NONE and points.slot_at[before] == NONE:
        _clear_position(side, before)
        summarise_subtree(side, leaf_node_at(points, before))
    if rebuilt == NONE:
        follow_potential(side, x)
        follow_traits(side, x)
    else:
        refit_subtree(side, rebuilt)
    if before != NONE:
        refit_twins_from(side, leaf_node_at(points, before))


def place_many(side: Side, slots: Integers, locations: Floats) -> None:
    if is_many(side.costs.points, len(slots)):
        place_all(side.costs.points, slots, locations)
        refit_subtree(side, ROOT)
    else:
        place_one_by_one(side, slots, locations)
