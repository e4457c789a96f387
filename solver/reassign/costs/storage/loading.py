"""Fill both blocks of the dense layout in one pass over a matrix."""

import math

import numpy as np

from reassign._jit import CACHE_LINE, TILE, copy_tile, inline, kernel
from reassign.array_types import Cells, Floats


def _aligned_matrix(shape: tuple[int, int]) -> Floats:
    """Its cells are not set. It starts at a cache line, and so does each row if the width is a multiple of TILE."""
    size = math.prod(shape)
    memory = np.empty(size + TILE)
    start = -memory.ctypes.data % CACHE_LINE // memory.itemsize
    return memory[start : start + size].reshape(shape)


@inline
def _copy_border_tile(source: Floats, rows: Floats, columns: Floats, top: int, left: int) -> None:
    height, width = source.shape
    for x in range(top, min(top + TILE, len(rows))):
        for y in range(left, min(left + TILE, len(columns))):
            rows[x, y] = columns[y, x] = source[x, y] if x < height and y < width else np.inf


@kernel
def _copy_both_ways(source: Floats, rows: Floats, columns: Floats) -> None:
    height, width = source.shape
    is_aligned = len(rows) % TILE == 0 and len(columns) % TILE == 0
    for top in range(0, len(rows), TILE):
        for left in range(0, len(columns), TILE):
            if is_aligned and top + TILE <= height and left + TILE <= width:
                copy_tile(source, rows, columns, top, left)
            else:
                _copy_border_tile(source, rows, columns, top, left)


def rows_and_columns(costs: Floats | Cells, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """A new matrix of this shape, which is infinite wherever no cost is given, and its transpose."""
    rows = _aligned_matrix(shape)
    columns = _aligned_matrix((shape[1], shape[0]))
    if isinstance(costs, Cells):
        rows.fill(np.inf)
        rows[costs.rows, costs.columns] = costs.costs
        costs = rows
    _copy_both_ways(np.require(costs, requirements=["C", "A", "W"]), rows, columns)
    return rows, columns
