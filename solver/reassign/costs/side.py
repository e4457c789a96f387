"""One side's costs, in whichever layout they have."""

import sys
from enum import IntEnum
from typing import TypeAlias

import numpy as np

from reassign._jit import Bundle, Record, inline, kernel
from reassign.array_types import Floats, Integers, ShortIntegers
from reassign.costs.storage import block, edges
from reassign.costs.storage.block import Block
from reassign.costs.storage.cell_changes import CellChanges, new_cell_changes
from reassign.costs.storage.distances import Geometry, chord_between
from reassign.costs.storage.edges import EdgeLists
from reassign.costs.storage.labels import LineLabels, new_line_labels, time_between
from reassign.costs.storage.points import Points, cost_of_chord, cost_of_distance, new_points, point_of

FORBIDDING = sys.float_info.max
"""The override that forbids its pair. In an edge list, infinity would mean that there is no override."""


class Layout(IntEnum):
    BLOCK = 0
    EDGES = 1
    POINTS = 2
    """A pair costs the distance between its points, unless the edge lists hold an override for it."""
    NETWORK = 3
    """As POINTS, but the time between the pair's labels stands for the distance."""


class Header(Record):
    layout: int
    slots: int
    extent: int
    is_jobs: bool
    is_negated: bool
    """Whether the costs have had their signs turned an odd number of times."""


class CostSide(Bundle):
    """The members of the layouts that are not in use are empty."""

    header: Header
    block: Block
    edges: EdgeLists
    points: Points
    labels: LineLabels
    changes: CellChanges
    """What the last write to a line of the other side has changed."""


CostSides: TypeAlias = tuple[CostSide, CostSide]

NO_LABELS = new_line_labels(0, 0, 0)


def empty_side(is_jobs: bool) -> CostSide:
    return CostSide(
        header=Header.new(is_jobs=is_jobs),
        block=block.new_block(np.empty((0, 0))),
        edges=edges.new_edge_lists(0, 0),
        points=new_points(Geometry.new(), 0),
        labels=NO_LABELS,
        changes=new_cell_changes(0),
    )


def successor(
    side: CostSide, slots: int, costs: Block | EdgeLists, points: Points | None = None, labels: LineLabels | None = None
) -> CostSide:
    """A side for the same lines that holds these costs. The old one stays whole."""
    header = side.header.duplicate()
    header.slots = slots
    if points:
        header.layout = Layout.NETWORK if labels else Layout.POINTS
    else:
        header.layout = Layout.BLOCK if isinstance(costs, Block) else Layout.EDGES
    return CostSide(
        header=header,
        block=costs if isinstance(costs, Block) else block.new_block(np.empty((0, 0))),
        edges=costs if isinstance(costs, EdgeLists) else edges.new_edge_lists(0, 0),
        points=points or new_points(Geometry.new(), 0),
        labels=labels or NO_LABELS,
        changes=new_cell_changes(slots),
    )


@inline
def is_sparse(side: CostSide) -> bool:
    return side.header.layout == Layout.EDGES


@inline
def is_block(side: CostSide) -> bool:
    return side.header.layout == Layout.BLOCK


@inline
def is_network(side: CostSide) -> bool:
    return side.header.layout == Layout.NETWORK


@inline
def is_measured(side: CostSide) -> bool:
    """Whether its lines have locations, and its edge lists hold only overrides."""
    return side.header.layout == Layout.POINTS or is_network(side)


@inline
def has_unlisted_negatives(side: CostSide) -> bool:
    """Whether it has negative costs that were never written one by one, as negated distances are."""
    return is_measured(side) and side.points.geometry.sign < 0


def nearby_order(side: CostSide) -> ShortIntegers:
    """The slots in an order in which neighbours have similar costs, if one is known. It follows later moves."""
    return side.points.slot_at


@inline
def cost_of_override(override: float) -> float:
    return np.inf if override == FORBIDDING else override


@inline
def measured_cost(near: CostSide, far: CostSide, x: int, y: int) -> float:
    """What a pair costs without its override."""
    if is_network(near):
        return cost_of_distance(near.points, far.points, x, y, time_between(near.labels, far.labels, x, y))
    return cost_of_chord(
        near.points, far.points, x, y, chord_between(point_of(near.points, x), point_of(far.points, y))
    )


@kernel
def read_cell(near: CostSide, far: CostSide, x: int, y: int) -> float:
    if is_block(near):
        return block.read(near.block, far.block, x, y)
    listed = edges.read(near.edges, far.edges, x, y) if near.edges.pool.edges else np.inf
    if is_sparse(near):
        return listed
    if listed < np.inf:
        return cost_of_override(listed)
    return measured_cost(near, far, x, y)


@kernel
def read_cells(workers: CostSide, jobs: CostSide, rows: Integers, columns: Integers, costs: Floats) -> None:
    for k in range(len(costs)):
        costs[k] = read_cell(workers, jobs, rows[k], columns[k])
