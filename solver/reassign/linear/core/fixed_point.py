"""The fixed-point numbers in which the engine counts.

Costs are stored as the floats they were given as, and read as whole numbers of units, a unit being
a power of two. Potentials are 64-bit counts of units, so all arithmetic is exact and no rounding
can pile up. Whole-number costs keep the first unit, which is 1. For others, `rescale` keeps the
unit near 2**-54 of the largest cost in use, or coarser by SPARE_BITS.

A cost that is not a whole number of units is rounded in favour of the last revision: down for the
pairs and the waiting of that revision, and up for all others. So a gain in units is a true gain,
and no tolerance is needed to keep rounding from moving anybody.

A required job's price is one LEVEL. Every potential is a whole number of levels plus a remainder
within LIMIT, so comparing two of them compares their levels first.

Priorities and minimum loads need more levels than those bits hold. A problem that has line rules keeps each
level in a word of its own, and LEVEL then stands for any difference in levels. See `search.levels`.
"""

import math
import sys

import numpy as np

from reassign._jit import Record, inline, kernel, whole_to_integer
from reassign.costs.side import CostSide

LEVEL_BITS = 61
LEVEL = 1 << LEVEL_BITS
LIMIT = 1 << 58
WITHIN_LEVEL = LEVEL // 2
"""A path that stays within one level, and whose potentials would fit, is shorter than this."""
CLAMP = float(1 << 60)
"""Larger costs are read as this. Potentials within LIMIT can never make such a pair tight."""
DOUBT = 2.0**-40
"""This share of a number is more than a few operations on floats can lose."""
FLOAT_ERROR = 2.0**20
"""A bound in floats is wrong by fewer units than this."""
RESOLVED_BITS = 49
"""A cost of at least 2 to the power of so many units is resolved well enough."""
SPARE_BITS = 11
"""A large problem makes do with so many bits less, so that one outlier can come and go without a change of unit."""
_SPARE_BITS_FROM = 2048  # With fewer slots than this, changing the unit is quick.
FINEST_EXPONENT = 1074
"""With this exponent the unit is the smallest float above zero."""
_LARGEST_FLOAT_EXPONENT = 1023


class FixedPoint(Record):
    """How costs are read, and the other numbers that belong to the whole problem and that undo restores."""

    scale: float
    """The units in a cost of 1."""
    extra_scale: float
    """A second factor, which is 1 unless the scale is too large for one float."""
    max_cost: float
    switch_cost: float
    large_from: float
    """A magnitude of at least this is large, and one below it is small."""
    spare_bits: int
    """SPARE_BITS or 0, as `spare_bits_for` said when the unit was chosen."""
    large_count: int
    """How many of the magnitudes that bear on the potentials are large."""
    small_count: int
    """How many of them are small, but not zero."""
    potential_offset: int
    """It counts towards every worker's potential, and against every job's."""
    has_fractions: bool
    """Whether any cost has ever not been a whole number."""
    has_implicit_potentials: bool
    """Whether the jobs' stored potentials may be out of date. See `depots`."""
    has_level_words: bool
    """Whether the levels are in `LineRules`. They are while there are line rules, and for a short time after."""


def new_fixed_point() -> FixedPoint:
    return FixedPoint.new(scale=1.0, extra_scale=1.0, max_cost=sys.float_info.max, large_from=2.0**RESOLVED_BITS)


def exponent_of(numbers: FixedPoint) -> int:
    """The unit is 2 to the power of minus this."""
    return math.frexp(numbers.scale)[1] + math.frexp(numbers.extra_scale)[1] - 2


def set_exponent(numbers: FixedPoint, exponent: int) -> None:
    first = min(exponent, _LARGEST_FLOAT_EXPONENT)
    numbers.scale = math.ldexp(1.0, first)
    numbers.extra_scale = math.ldexp(1.0, exponent - first)
    numbers.large_from = math.ldexp(1.0, RESOLVED_BITS - numbers.spare_bits - exponent)


def unit_of(numbers: FixedPoint) -> float:
    return math.ldexp(1.0, -exponent_of(numbers))


@kernel
def spare_bits_for(workers: CostSide, jobs: CostSide) -> int:
    return SPARE_BITS if workers.header.slots + jobs.header.slots >= _SPARE_BITS_FROM else 0


def coarsest_share(workers: CostSide, jobs: CostSide) -> float:
    """The most that the unit may be of the largest cost in use. Potentials add up along a path, so size matters."""
    return max(2.0 ** (spare_bits_for(workers, jobs) - 43), jobs.header.extent * 2.0**-48)


def is_exact(numbers: FixedPoint) -> bool:
    """Whether every cost is known to be a whole number of units."""
    return numbers.scale >= 1 and not numbers.has_fractions


@inline
def scaling_of(numbers: FixedPoint) -> tuple[float, float, float, float]:
    """How the vector loops are to read a cost."""
    return numbers.scale, numbers.extra_scale, CLAMP, numbers.max_cost


@inline
def scaled_cost(numbers: FixedPoint, cost: float) -> float:
    """A cost in units, before rounding, and at most CLAMP."""
    scaled = float(cost) * numbers.scale * numbers.extra_scale
    return scaled if scaled < CLAMP else CLAMP  # noqa: FURB136 (min would also test for NaN)


@inline
def units_up(numbers: FixedPoint, cost: float) -> int:
    """A cost in units, rounded up."""
    scaled = np.ceil(scaled_cost(numbers, cost))
    return whole_to_integer(scaled if scaled > -CLAMP else -CLAMP)  # noqa: FURB136 (max would also test for NaN)


@inline
def units_down(numbers: FixedPoint, cost: float) -> int:
    return -units_up(numbers, -cost)


@inline
def level_of(potential: int) -> int:
    return (potential + LEVEL // 2) >> LEVEL_BITS


@inline
def remainder_of(potential: int) -> int:
    return potential - (level_of(potential) << LEVEL_BITS)


@inline
def fits(potential: int) -> bool:
    return abs(remainder_of(potential)) <= LIMIT


@inline
def float_above(units: int) -> float:
    """A float that is at least as large, by more than a few float operations can lose."""
    return float(units) + abs(float(units)) * 2.0**-48


@inline
def count_magnitude(numbers: FixedPoint, magnitude: float, times: int) -> None:
    """Count, or with times = -1 forget, what a job pays."""
    numbers.large_count += times * (magnitude >= numbers.large_from)
    numbers.small_count += times * (0 < magnitude < numbers.large_from)


@inline
def is_too_coarse(numbers: FixedPoint, has_other_small: bool) -> bool:
    has_large = numbers.large_count > 0 or numbers.switch_cost >= numbers.large_from
    has_small = has_other_small or numbers.small_count > 0 or numbers.switch_cost > 0
    return has_small and not has_large and (numbers.has_fractions or numbers.scale < 1)
