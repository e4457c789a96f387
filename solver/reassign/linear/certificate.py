"""Check the optimality conditions from the stored costs, sharing no loop with the repair."""

import numpy as np

from reassign.errors import VerificationError
from reassign.linear.grid import CLAMP, LEVEL, LIMIT, Grid
from reassign.linear.lines import ABSENT, NONE, Floats, Integers, Side
from reassign.linear.rescale import split_potentials

_CELLS_AT_ONCE = 1 << 20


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


def check(workers: Side, jobs: Side) -> None:
    """Raise VerificationError unless the potentials prove the matching optimal."""
    grid = workers.grid
    is_matched = jobs.line["partner"] != NONE
    matched, partners = np.flatnonzero(is_matched), jobs.line["partner"][is_matched]
    _check_lines(jobs, is_matched.astype(np.int64))
    _check_lines(workers, np.bincount(partners, minlength=len(workers.line)))

    costs = workers.costs[partners, matched]
    _require(np.all(costs <= grid["ceiling"]), "a forbidden pair is matched")
    slack = _pair_units(jobs, partners, matched, costs) - workers.potential[partners] - jobs.potential[matched]
    _require(np.all(slack <= grid["tolerance"]), "a matched pair costs more than its potentials")

    rows, columns = (np.flatnonzero(side.potential != ABSENT) for side in (workers, jobs))
    for some in np.array_split(rows, 1 + len(rows) * len(columns) // _CELLS_AT_ONCE):
        costs = workers.costs[np.ix_(some, columns)]
        _require(np.array_equal(costs, jobs.costs[np.ix_(columns, some)].T), "the copies of the costs differ")
        slack = (
            _pair_units(jobs, some[:, None], columns, costs) - workers.potential[some, None] - jobs.potential[columns]
        )
        _require(np.all(slack[costs <= grid["ceiling"]] >= 0), "a pair costs less than its potentials")
