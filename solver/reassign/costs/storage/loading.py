"""Fill both blocks of the dense layout in one pass over a matrix."""

import math

import numpy as np

from reassign._jit import CACHE_LINE, TILE, copy_tile, inline, kernel
from reassign.array_types import Cells, Floats
from reassign.threads import divide, map_in_threads

_CELLS_PER_PAGE = 512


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
def _copy_both_ways(source: Floats, rows: Floats, columns: Floats, start: int, stop: int) -> None:
    """Copy the rows of tiles from `start` to `stop`."""
    height, width = source.shape
    is_aligned = len(rows) % TILE == 0 and len(columns) % TILE == 0
    for top in range(start * TILE, stop * TILE, TILE):
        for left in range(0, len(columns), TILE):
            if is_aligned and top + TILE <= height and left + TILE <= width:
                copy_tile(source, rows, columns, top, left)
            else:
                _copy_border_tile(source, rows, columns, top, left)


@kernel
def _write_to_each_page(memory: Floats) -> None:
    for cell in range(0, len(memory), _CELLS_PER_PAGE):
        memory[cell] = 0.0


def _take_pages(memory: Floats) -> None:
    """Every row writes to every page of the columns, so threads that copy would all wait for the same fresh page."""
    map_in_threads(_write_to_each_page, [memory[part] for part in divide(len(memory), len(memory))])


def rows_and_columns(costs: Floats | Cells, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """A new matrix of this shape, which is infinite wherever no cost is given, and its transpose."""
    rows = _aligned_matrix(shape)
    columns = _aligned_matrix((shape[1], shape[0]))
    if isinstance(costs, Cells):
        rows.fill(np.inf)
        rows[costs.rows, costs.columns] = costs.costs
        costs = rows
    source = np.require(costs, requirements=["C", "A", "W"])
    parts = divide(math.ceil(len(rows) / TILE), rows.size)
    _take_pages(columns.reshape(-1))
    map_in_threads(lambda part: _copy_both_ways(source, rows, columns, part.start, part.stop), parts)
    return rows, columns
