"""Check the optimality conditions from the stored costs, sharing no loop with the repair."""

from collections.abc import Iterator

import numpy as np

from reassign.errors import VerificationError
from reassign.linear import layout
from reassign.linear.grid import CLAMP, LEVEL, LIMIT, Grid
from reassign.linear.lines import ABSENT, NONE, Floats, Integers, Side
from reassign.linear.rescale import split_potentials

_CELLS_AT_ONCE = 1 << 16


def _require(holds: np.bool_ | bool, failure: str) -> None:
    if not holds:
        raise VerificationError(f"the matching is not proved optimal: {failure}")


def _units(costs: Floats, grid: Grid) -> Integers:
    with np.errstate(over="ignore"):
        return np.rint(np.clip(costs * grid["scale"], -CLAMP, CLAMP)).astype(np.int64)  # type: ignore[no-any-return]


def _pair_units(jobs: Side, rows: Integers, columns: Integers, costs: Floats) -> Integers:
    discount = _units(np.array([jobs.grid["switch_cost"]]), jobs.grid)
    is_held = jobs.line["held"][columns] == rows
    return _units(costs, jobs.grid) - np.where(is_held, discount, 0)


def _check_lines(side: Side, loads: Integers) -> None:
    line = side.line
    _require(np.array_equal(loads, line["load"]) and np.all(loads <= line["capacity"]), "a capacity is exceeded")
    _require(np.array_equal(side.potential != ABSENT, line["capacity"] > 0), "a potential is missing")
    slots, levels, rests = split_potentials(side)
    _require(np.all(np.abs(rests) <= 2 * LIMIT), "a potential is out of range")
    prices = line["price"][slots]
    slack = np.where(np.isinf(prices), LEVEL, _units(prices, side.grid)) - (levels * LEVEL + rests)
    _require(np.all(slack >= 0), "a potential is above the price of staying unmatched")
    has_room = loads[slots] < line["capacity"][slots]
    _require(np.all(slack[has_room] <= side.grid["tolerance"]), "an unmatched worker or job is below its price")


def _listed(side: Side, other: Side) -> layout.Cells:
    lines, others, costs = layout.cells_of((side, other))
    rows, columns = (others, lines) if side.tally["is_jobs"] else (lines, others)
    order = np.argsort(rows << 32 | columns)
    return layout.Cells(rows[order], columns[order], costs[order])


def _all_cells(workers: Side, jobs: Side) -> Iterator[layout.Cells]:
    """In parts, each checked against the copy that the jobs keep."""
    if workers.plan["is_sparse"]:
        cells = _listed(workers, jobs)
        _require(all(map(np.array_equal, cells, _listed(jobs, workers))), "the copies of the costs differ")
        yield cells
        return
    block = layout.rows_of((workers, jobs))
    step = 1 + _CELLS_AT_ONCE // max(block.shape[1], 1)
    for top in range(0, workers.tally["extent"], step):
        some = slice(top, top + step)
        is_behind = workers.stamp[some, None] > jobs.caught_up
        _require(np.all(is_behind | (block[some] == jobs.costs[:, some].T)), "the copies of the costs differ")
        rows, columns, costs = layout.cells_in(block[some])
        yield layout.Cells(rows + top, columns, costs)


def check(workers: Side, jobs: Side) -> None:
    """Raise VerificationError unless the potentials prove the matching optimal."""
    grid = workers.grid
    partners = np.ascontiguousarray(jobs.line["partner"])
    is_matched = partners != NONE
    _check_lines(jobs, is_matched.astype(np.int64))
    _check_lines(workers, np.bincount(partners[is_matched], minlength=len(workers.line)))
    tight = 0
    for rows, columns, costs in _all_cells(workers, jobs):
        counts = (costs <= grid["ceiling"]) & (workers.potential[rows] != ABSENT) & (jobs.potential[columns] != ABSENT)
        rows, columns, costs = rows[counts], columns[counts], costs[counts]
        slack = _pair_units(jobs, rows, columns, costs) - workers.potential[rows] - jobs.potential[columns]
        of_matched = slack[partners[columns] == rows]
        _require(np.all(of_matched <= grid["tolerance"]), "a matched pair costs more than its potentials")
        _require(np.all(slack >= 0), "a pair costs less than its potentials")
        tight += len(of_matched)
    _require(tight == np.count_nonzero(is_matched), "a forbidden pair is matched")
