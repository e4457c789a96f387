"""Choose a layout for the costs, and fill, convert and read it in bulk."""

import math
import sys
from collections.abc import Sequence
from functools import cache

import numpy as np

from reassign import tuning
from reassign._jit import LANES, bytes_per_slot
from reassign.array_types import JOBS, NO_CELLS, WORKERS, Cells, Floats, Integers
from reassign.costs import measuring
from reassign.costs.side import FORBIDDING, CostSide, CostSides, Layout, empty_side, successor
from reassign.costs.storage import block, edges, loading, points
from reassign.costs.storage.distances import Geometry
from reassign.costs.storage.labels import LineLabels, copy_of_labels, enlarged_labels, new_line_labels

BYTES_PER_EDGE = 12
_BYTES_PER_CELL = 16
_HUGE_CELLS = 1 << 26


def has_edges(side: CostSide) -> bool:
    """Whether its edge lists are in use, for its costs or for its overrides."""
    return side.header.layout != Layout.BLOCK


def has_points(side: CostSide) -> bool:
    return side.header.layout in (Layout.POINTS, Layout.NETWORK)


def has_labels(side: CostSide) -> bool:
    return side.header.layout == Layout.NETWORK


# Choosing


def _weighted_cells(cells: int) -> float:
    """Long edge lists are slower to change than a block, so they are kept only where a block would be huge."""
    return cells if cells > _HUGE_CELLS else cells / 4


def suits_edges(cells: int, pairs: int) -> bool:
    return cells >= tuning.TUNING.sparse_from and pairs <= _weighted_cells(cells) * tuning.TUNING.sparse_below


def has_outgrown_edges(cells: int, pairs: int) -> bool:
    return pairs > _weighted_cells(cells) * tuning.TUNING.dense_above


def padded_count(slots: int) -> int:
    """A row gets an odd number of vectors, so that a column does not crowd into a few cache sets."""
    return (math.ceil(slots / LANES) | 1) * LANES


def slots_to_reserve(reserved: int, needed: int) -> int:
    if needed <= reserved:
        return reserved
    return padded_count(max(needed + needed // 64, reserved + reserved // 4))


def _pool_size(slots: int, pairs: int) -> int:
    return pairs + pairs // 2 + 4 * slots


@cache
def _bytes_per_slot(layout: Layout) -> int:
    def sample(slots: int) -> CostSide:
        if layout == Layout.BLOCK:
            return successor(empty_side(False), slots, block.new_block(np.empty((slots, 0))))
        tree = points.new_points(Geometry.new(), slots) if layout != Layout.EDGES else None
        labels = new_line_labels(slots, 0, 0) if layout == Layout.NETWORK else None
        return successor(empty_side(False), slots, edges.new_edge_lists(slots, 0), tree, labels)

    return bytes_per_slot(sample)


def bytes_for(shape: tuple[int, int], layout: Layout, pairs: int) -> int:
    """What so many slots take. Edge lists have room for so many pairs."""
    rows, columns = shape
    of_slots = (rows + columns) * _bytes_per_slot(layout)
    if layout == Layout.BLOCK:
        return of_slots + rows * columns * _BYTES_PER_CELL
    return of_slots + (_pool_size(rows, pairs) + _pool_size(columns, pairs)) * BYTES_PER_EDGE


# Filling


def as_matrix(costs: Floats | Cells, shape: tuple[int, int]) -> Floats:
    """A new matrix of this shape, which is infinite wherever no cost is given."""
    if isinstance(costs, Cells):
        matrix = np.full(shape, np.inf)
        matrix[costs.rows, costs.columns] = costs.costs
        return matrix
    height, width = costs.shape
    matrix = np.empty(shape)
    matrix[:height, :width] = costs
    matrix[:height, width:] = np.inf
    matrix[height:] = np.inf
    return matrix


def with_block(sides: CostSides, rows: Floats) -> CostSides:
    """New sides that take this very array, with its cell for each pair of slots, as their rows."""
    by_rows, by_columns = block.blocks_for(rows)
    return successor(sides[WORKERS], rows.shape[0], by_rows), successor(sides[JOBS], rows.shape[1], by_columns)


def with_both_blocks(sides: CostSides, shape: tuple[int, int], costs: Floats | Cells) -> CostSides:
    """New sides that hold these costs by rows and by columns, so that no later change has to wait for fresh memory."""
    by_rows, by_columns = map(block.new_block, loading.rows_and_columns(costs, shape))
    return successor(sides[WORKERS], shape[WORKERS], by_rows), successor(sides[JOBS], shape[JOBS], by_columns)


def with_edges(
    sides: CostSides,
    shape: tuple[int, int],
    cells: Cells,
    pairs: int,
    trees: Sequence[points.Points | None] = (None, None),
    labels: Sequence[LineLabels | None] = (None, None),
) -> CostSides:
    """New sides that hold these finite costs, and have room for so many in all. Beside trees, they are overrides."""
    rows, columns = shape
    by_rows = edges.edge_lists_for(rows, _pool_size(rows, pairs), cells.rows, cells.columns, cells.costs)
    by_columns = edges.edge_lists_for(columns, _pool_size(columns, pairs), cells.columns, cells.rows, cells.costs)
    workers = successor(sides[WORKERS], rows, by_rows, trees[WORKERS], labels[WORKERS])
    return workers, successor(sides[JOBS], columns, by_columns, trees[JOBS], labels[JOBS])


def with_no_points(sides: CostSides, shape: tuple[int, int], geometry: Geometry, overrides: Cells) -> CostSides:
    """New sides in the points layout, on which no line has a location yet."""
    trees = [points.new_points(geometry.duplicate(), slots) for slots in shape]
    return with_edges(sides, shape, overrides, len(overrides.costs), trees)


def labels_with_room(sides: CostSides, shape: tuple[int, int]) -> list[LineLabels | None]:
    """Each side's labels with room for this shape, and for any that did not fit."""
    return [
        enlarged_labels(side.labels, slots) if has_labels(side) else None
        for side, slots in zip(sides, shape, strict=True)
    ]


def with_same_edges(
    sides: CostSides, shape: tuple[int, int], pairs: int, labels: Sequence[LineLabels | None] | None = None
) -> CostSides:
    """New sides with room for this shape and so many edges. They keep their points, and by default their labels."""
    trees = [
        points.enlarged_points(side.points, slots) if has_points(side) else None
        for side, slots in zip(sides, shape, strict=True)
    ]
    cells = listed_cells(sides[WORKERS].edges)
    return with_edges(sides, shape, cells, pairs, trees, labels or labels_with_room(sides, shape))


def points_of_sample(sides: CostSides, samples: Sequence[Integers]) -> CostSides:
    """New sides without overrides, for these slots of each side."""
    shape = len(samples[WORKERS]), len(samples[JOBS])
    trees = [points.new_points(sides[JOBS].points.geometry.duplicate(), slots) for slots in shape]
    labels = []
    for side, slots, tree in zip(sides, samples, trees, strict=True):
        tree.speeds[:] = side.points.speeds[slots]
        tree.delays[:] = side.points.delays[slots]
        tree.ready_in[:] = side.points.ready_in[slots]
        points.place_all(tree, np.arange(len(slots)), side.points.locations[slots])
        labels.append(copy_of_labels(side.labels, slots, len(slots)) if has_labels(side) else None)
    return with_edges((empty_side(False), empty_side(True)), shape, NO_CELLS, 0, trees, labels)


def block_of_sample(sides: CostSides, samples: Sequence[Integers]) -> CostSides:
    """New sides with a block, for these slots of each side. They are points without overrides, or a block."""
    if has_points(sides[JOBS]):
        workers, jobs = points_of_sample(sides, samples)
        costs = np.empty((len(samples[WORKERS]), len(samples[JOBS])))
        for worker, row in enumerate(costs):
            measuring.measure_distances(workers, jobs, worker, row)
    else:
        costs = rows_of(sides)[np.ix_(*samples)]
    shape = padded_count(costs.shape[0]), padded_count(costs.shape[1])
    return with_both_blocks((empty_side(False), empty_side(True)), shape, costs)


# Reading


def rows_of(sides: CostSides) -> Floats:
    """The block itself, brought up to date."""
    block.catch_up_all(sides[WORKERS].block, sides[JOBS].block)
    return sides[WORKERS].block.costs


def finite_cells(rows: Floats) -> Cells:
    indices = np.flatnonzero(rows < math.inf)
    row_numbers, column_numbers = np.divmod(indices, max(rows.shape[1], 1))
    return Cells(row_numbers, column_numbers, rows.reshape(-1)[indices])


def listed_cells(lists: edges.EdgeLists) -> Cells:
    """A copy of one side's edges, with that side's slots as the rows."""
    lengths = lists.spans["length"].astype(np.int64)
    firsts = np.cumsum(lengths) - lengths
    indices = np.repeat(lists.spans["start"] - firsts, lengths) + np.arange(lengths.sum())
    return Cells(
        np.repeat(np.arange(len(lengths)), lengths), lists.others[indices].astype(np.int64), lists.costs[indices]
    )


def cells_of(sides: CostSides) -> Cells:
    """A copy of every cost that is held, by slots. Of points, only the overrides are."""
    return listed_cells(sides[WORKERS].edges) if has_edges(sides[WORKERS]) else finite_cells(rows_of(sides))


def all_costs(sides: CostSides) -> Floats:
    """Every cost that is held, in no order and among infinities. This takes far less memory than `cells_of`."""
    if not has_edges(sides[WORKERS]):
        return rows_of(sides).reshape(-1)
    lists = sides[WORKERS].edges
    spans = lists.spans[lists.spans["length"] > 0]
    steps = np.zeros(len(lists.costs) + 1, np.int8)
    steps[spans["start"]] += 1
    steps[spans["start"] + spans["length"]] -= 1
    is_in_a_list = np.cumsum(steps, dtype=np.int8, out=steps)[:-1].view(np.bool_)
    return lists.costs[is_in_a_list]


def count_pairs(sides: CostSides) -> int:
    if has_edges(sides[WORKERS]):
        return sides[WORKERS].edges.pool.edges
    return int(np.count_nonzero(rows_of(sides) < math.inf))


def listed_line(lists: edges.EdgeLists, x: int) -> tuple[Integers, Floats]:
    span = lists.spans[x]
    start = span.start
    indices = start + np.argsort(lists.others[start : start + span.length])
    return lists.others[indices].astype(np.int64), lists.costs[indices]


def with_infinity(overrides: Floats) -> Floats:
    """Overrides as costs."""
    return np.where(overrides == FORBIDDING, np.inf, overrides)


def _points_within(near: CostSide, far: CostSide, x: int, most: float) -> tuple[Integers, Floats]:
    slots = far.changes.wanted_slots
    costs = far.changes.wanted_costs
    order = np.argsort(slots[: measuring.list_within(near, far, x, most, slots, costs)])
    return slots[order], costs[order]


def line_of(near: CostSide, far: CostSide, x: int, most: float = sys.float_info.max) -> tuple[Integers, Floats]:
    """The far slots for which a line has a cost of at most so much, in order, and those costs."""
    layout = near.header.layout
    if layout == Layout.EDGES:
        slots, costs = listed_line(near.edges, x)
        return (slots, costs) if most == sys.float_info.max else (slots[costs <= most], costs[costs <= most])
    if layout == Layout.BLOCK:
        block.catch_up(near.block, far.block, x)
        costs = near.block.costs[x, : far.header.extent]
    elif layout == Layout.POINTS and most < sys.float_info.max:
        return _points_within(near, far, x, most)
    else:
        costs = np.empty(far.header.extent)
        measuring.measure_line(near, far, x, costs)
    slots = np.flatnonzero(costs <= most)
    return slots, costs[slots]
