"""From a matching that is optimal in units to one that is optimal in exact arithmetic, by cost scaling.

Rounding changes a matching's sum by less than one unit for each pair. So a better matching can use only pairs whose
slack is below the number of pairs. Their slacks are small whole numbers, which leaves room for more bits of what
was rounded off. Solving them again with those bits, until no bit is left, gives the exact optimum.
Mostly those pairs allow no other matching, and then nothing is solved again.
"""

import math

import numpy as np

from reassign.array_types import JOBS, WORKERS, Cells, Floats, Integers
from reassign.linear.core.fixed_point import FINEST_EXPONENT
from reassign.linear.engine import Engine
from reassign.one_shot.components import strong_components

_WHOLE_BITS = 52  # Whole numbers whose sums have no more bits are solved exactly.


def solve_loaded(engine: Engine, shape: tuple[int, ...], has_negatives: bool, has_fractions: bool) -> Integers:
    """Match as many columns as possible, one to a row. Returns each column's row, or NONE."""
    rows, columns = (np.arange(length) for length in shape)
    engine.set_lines(WORKERS, rows, 1, 0.0)
    engine.set_lines(JOBS, columns, 1, np.inf)
    engine.finish_load(has_negatives, has_fractions)
    engine.repair()
    return engine.partners()[columns]


def _near_ties(engine: Engine, shape: tuple[int, ...]) -> tuple[Cells, Integers, Integers]:
    """The pairs that a better matching could use, with their slacks, and what using each saves on the longer side.

    A line of the longer side may stay unmatched, which costs its slack. Beyond twice the number of pairs, that
    slack rules this out whatever its size.
    """
    size = min(shape)
    cells, slacks = engine.nearly_tight(size)
    if shape[WORKERS] == shape[JOBS]:
        return cells, slacks, np.zeros_like(slacks)
    longer = WORKERS if shape[WORKERS] > shape[JOBS] else JOBS
    lines = cells.rows if longer == WORKERS else cells.columns
    return cells, slacks, np.minimum(engine.line_slacks(longer, lines), 2 * size + 2)


def _remainders(costs: Floats, exponent: int) -> Floats:
    """What is left of each cost, with its sign, once its whole units are taken away. This is exact."""
    return np.fmod(costs, math.ldexp(1.0, -exponent))


def _positions(wanted: Cells, among: Cells) -> Integers:
    keys = among.rows << 32 | among.columns
    order = np.argsort(keys)
    return order[np.searchsorted(keys, wanted.rows << 32 | wanted.columns, sorter=order)]


def _is_proved(shape: tuple[int, ...], row_of: Integers, cells: Cells, savings: Integers, remainders: Floats) -> bool:
    """Whether no exchange among these near ties changes a remainder, by the argument in `one_shot/proof.py`."""
    is_matched = row_of[cells.columns] == cells.rows
    shorter, longer = (cells.rows, cells.columns) if shape[WORKERS] <= shape[JOBS] else (cells.columns, cells.rows)
    size = min(shape)
    holder = np.full(max(shape), size)
    holder[longer[is_matched]] = shorter[is_matched]
    matched_remainder = np.zeros(size)
    matched_remainder[shorter[is_matched]] = remainders[is_matched]

    may_give_up = shorter[is_matched & (savings <= size)]
    tails = np.concatenate([shorter, np.full(len(may_give_up), size)])
    heads = np.concatenate([holder[longer], may_give_up])
    starts = np.concatenate([[0], np.cumsum(np.bincount(tails, minlength=size + 1))])
    component = strong_components(starts, heads[np.argsort(tails, kind="stable")])
    is_on_a_cycle = component[shorter] == component[holder[longer]]
    return not (is_on_a_cycle & (remainders != matched_remainder[shorter])).any()


def refined(engine: Engine, shape: tuple[int, ...], row_of: Integers) -> Integers:
    """The exactly optimal row of each column, given an engine whose matching fills the shorter side."""
    if engine.is_exact or not min(shape):
        return row_of
    size = min(shape)
    exponent = engine.exponent
    cells, slacks, savings = _near_ties(engine, shape)
    remainders = _remainders(cells.costs, exponent)
    more_bits = _WHOLE_BITS - (4 * (size + 1) ** 2).bit_length()
    is_rounded_up = np.ldexp(remainders, exponent) > 0  # As in the engine, a tiny cost can underflow to 0.
    while remainders.any() and not _is_proved(shape, row_of, cells, savings, remainders):
        # In units, a pair's exact value is this whole number plus its remainder.
        whole = slacks - savings - is_rounded_up
        shift = min(more_bits, FINEST_EXPONENT - exponent)
        exponent += shift
        finer = _remainders(remainders, exponent)
        costs = (whole << shift) + np.ldexp(remainders - finer, exponent) + (finer > 0)
        engine = Engine()
        engine.costs.load(shape[WORKERS], shape[JOBS], cells._replace(costs=costs), len(costs))
        row_of = solve_loaded(engine, shape, True, False)
        kept, slacks, savings = _near_ties(engine, shape)
        remainders = finer[_positions(kept, cells)]
        is_rounded_up = remainders > 0
        cells = kept
    return row_of
