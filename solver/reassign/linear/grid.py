"""The fixed-point grid on which the engine counts.

Costs are stored as the floats they were given as, and read as whole numbers of units, a unit being
a power of two. Potentials are 64-bit counts of units, so all arithmetic is exact and no rounding
can pile up. Whole-number costs stay on the first grid, whose unit is 1. For others `rescale` keeps
the unit near 2**-54 of the largest cost in use.

A required job's price is one LEVEL. Every potential is a whole number of levels plus a rest within
LIMIT, so comparing two of them compares their levels first.
"""

import sys
from typing import Any, TypeAlias

import numpy as np

from reassign.linear.jit import inline

LEVEL_BITS = 61
LEVEL = 1 << LEVEL_BITS
LIMIT = 1 << 58
# Larger costs are read as this. Potentials within LIMIT can never make such a pair tight.
CLAMP = float(1 << 60)
# A cost of at least this many units is resolved well enough.
RESOLVED = float(1 << 48)

_HIGH_BITS, _LOW_BITS = 1.5 * 2.0**84, 1.5 * 2.0**52
_PATTERN_OF_ZERO = int(np.float64(_LOW_BITS).view(np.int64))

GRID = np.dtype(
    [
        ("scale", "f8"),  # units in a cost of 1
        ("ceiling", "f8"),  # dearer pairs are forbidden
        ("switch_cost", "f8"),
        ("threshold", "f8"),  # parts the large magnitudes from the small
        ("large", "i8"),  # how many magnitudes that bear on the potentials are large
        ("small", "i8"),  # how many are small, but not zero
        ("tolerance", "i8"),  # the most slack that rounding has left where there should be none
        ("lift", "i8"),  # counts towards every worker's potential, and against every job's
        ("places", "i8"),  # the sum of the workers' capacities, kept here so that undo restores it
        ("fractional", "?"),  # some cost was not a whole number
    ],
    align=True,
)

Grid: TypeAlias = Any  # one GRID record, which kernels change in place


def new_grid() -> Grid:
    return np.array([(1.0, sys.float_info.max, 0.0, RESOLVED, 0, 0, 0, 0, 0, False)], GRID)[0]


def is_exact(grid: Grid) -> bool:
    """Whether every cost is known to be a whole number of units."""
    return bool(grid["scale"] >= 1 and not grid["fractional"])


@inline
def units(cost: float, scale: float) -> int:
    """The nearest whole number of units.

    Few processors convert vectors of floats to 64-bit integers. Adding a large constant leaves the
    high bits, and then the low bits, in a mantissa, and all processors can do that.
    """
    scaled = cost * scale
    scaled = scaled if scaled < CLAMP else CLAMP  # noqa: FURB136 (min and max also test for NaN)
    scaled = scaled if scaled > -CLAMP else -CLAMP  # noqa: FURB136
    high = np.float64(scaled + _HIGH_BITS)
    low = np.float64(scaled - (high - _HIGH_BITS) + _LOW_BITS)
    return (high.view(np.int64) << 32) + low.view(np.int64) - _PATTERN_OF_ZERO  # type: ignore[return-value]


@inline
def price_units(price: float, scale: float) -> int:
    return LEVEL if price == np.inf else units(price, scale)


@inline
def level_of(potential: int) -> int:
    return (potential + LEVEL // 2) >> LEVEL_BITS


@inline
def rest_of(potential: int) -> int:
    return potential - (level_of(potential) << LEVEL_BITS)


@inline
def fits(potential: int) -> bool:
    return abs(rest_of(potential)) <= LIMIT


@inline
def above(count: int) -> float:
    """A float at least as large, by more than a few float operations can lose."""
    return float(count) + abs(float(count)) * 2.0**-48


@inline
def is_rounded(cost: float, scale: float) -> bool:
    return bool(np.floor(cost * scale) != cost * scale)


@inline
def count_magnitude(grid: Grid, magnitude: float, times: int) -> None:
    """Count, or with times = -1 forget, what a job pays or how far a cost is below zero."""
    grid.large += times * (magnitude >= grid.threshold)
    grid.small += times * (0 < magnitude < grid.threshold)


@inline
def is_too_coarse(grid: Grid) -> bool:
    has_large = grid.large > 0 or grid.switch_cost >= grid.threshold
    has_small = grid.small > 0 or grid.switch_cost > 0
    return bool(has_small and not has_large and (grid.fractional or grid.scale < 1))
