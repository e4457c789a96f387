"""Read the costs that are measured in bulk: each pair's distance or time, unless it has an override."""

import math

import numpy as np

from reassign._jit import LEAF_SIZE, kernel, step
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.side import CostSide, Layout, cost_of_override, is_network, measured_cost
from reassign.costs.storage import edges
from reassign.costs.storage.distances import EARTH_RADIUS, chord_between, lower_bound_terms
from reassign.costs.storage.labels import longest_time, times_from
from reassign.costs.storage.points import (
    ROOT,
    chord_to_box,
    cost_of_chord,
    cost_of_distance,
    first_leaf,
    node_after,
    point_in_leaf,
    point_of,
)


@kernel
def measure_distances(near: CostSide, far: CostSide, x: int, costs: Floats) -> None:
    """Fill in the signed distances from x to the first so many far slots."""
    if is_network(near):
        times_from(near.labels, far.labels, x, costs)
        for y in range(len(costs)):
            costs[y] = cost_of_distance(near.points, far.points, x, y, costs[y])
        return
    point = point_of(near.points, x)
    for y in range(len(costs)):
        costs[y] = chord_between(point, point_of(far.points, y))
    for y in range(len(costs)):
        costs[y] = cost_of_chord(near.points, far.points, x, y, costs[y])


@kernel
def measure_line(near: CostSide, far: CostSide, x: int, costs: Floats) -> None:
    """Fill in the costs of x for all the far slots in use."""
    measure_distances(near, far, x, costs)
    span = near.edges.spans[x]
    for edge in range(span.start, span.start + span.length):
        costs[near.edges.others[edge]] = cost_of_override(near.edges.costs[edge])


@step
def _list_near_points(near: CostSide, far: CostSide, x: int, most: float, slots: Integers, costs: Floats) -> int:
    points = far.points
    point = point_of(near.points, x)
    factor = lower_bound_terms(points.geometry)[1] / max(points.geometry.fastest, 1.0)
    count = 0
    node = ROOT
    while node != NONE:
        is_near = points.nodes[node].count > 0 and (
            factor < 0 or chord_to_box(points.nodes[node], point) * factor <= most
        )
        if is_near and node < first_leaf(points):
            node *= 2
            continue
        if is_near:
            leaf = node - first_leaf(points)
            for lane in range(LEAF_SIZE):
                y = points.slot_at[leaf * LEAF_SIZE + lane]
                if y == NONE:
                    continue
                cost = cost_of_chord(near.points, points, x, y, chord_between(point, point_in_leaf(points, leaf, lane)))
                if cost <= most and not edges.is_noted(near.edges, far.edges, x, y):
                    slots[count] = y
                    costs[count] = cost
                    count += 1
        node = node_after(node, ROOT)
    return count


@kernel
def list_within(near: CostSide, far: CostSide, x: int, most: float, slots: Integers, costs: Floats) -> int:
    """Among points, list the pairs of x that cost at most so much, in no order, and return their count."""
    edges.note_positions(near.edges, far.edges, x)
    count = 0 if near.points.position[x] == NONE else _list_near_points(near, far, x, most, slots, costs)
    span = near.edges.spans[x]
    for edge in range(span.start, span.start + span.length):
        cost = cost_of_override(near.edges.costs[edge])
        if cost <= most and cost < np.inf:
            slots[count] = near.edges.others[edge]
            costs[count] = cost
            count += 1
    return count


@kernel
def nearest_distance(near: CostSide, far: CostSide, x: int) -> float:
    """The least cost of x in the leaf that a greedy descent finds."""
    points = far.points
    point = point_of(near.points, x)
    if near.points.position[x] == NONE or not points.nodes[ROOT].count:
        return np.inf
    node = ROOT
    while node < first_leaf(points):
        node *= 2
        node += chord_to_box(points.nodes[node + 1], point) < chord_to_box(points.nodes[node], point)
    leaf = node - first_leaf(points)
    least = np.inf
    for lane in range(LEAF_SIZE):
        y = points.slot_at[leaf * LEAF_SIZE + lane]
        if y != NONE:
            least = min(least, measured_cost(near, far, x, y))
    return least


def longest_distance(workers: CostSide, jobs: CostSide) -> float:
    """No pair that is measured costs more than this."""
    first, second = workers.points.nodes[ROOT], jobs.points.nodes[ROOT]
    if not (first.count and second.count):
        return 0.0
    x = max(first.high_x - second.low_x, second.high_x - first.low_x)
    y = max(first.high_y - second.low_y, second.high_y - first.low_y)
    z = max(first.high_z - second.low_z, second.high_z - first.low_z)
    chord = math.hypot(x, y, z)
    points = workers.points
    distance = chord * EARTH_RADIUS * math.pi / 2 if points.geometry.is_sphere else chord
    if workers.header.layout == Layout.NETWORK:
        distance = longest_time(workers.labels) + longest_time(jobs.labels)
    travel = distance / points.speeds if points.geometry.with_speed else distance
    longest = float(np.max(points.delays + travel))
    if points.geometry.with_ready:
        longest = max(longest, float(jobs.points.ready_in.max())) + points.geometry.travel_cost * float(np.max(travel))
    return longest
