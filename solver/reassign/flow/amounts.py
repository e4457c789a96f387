"""Costs and potentials as four integers, which are compared in order. No sum is rounded, and none overflows.

They are the level, the whole units, the fraction of a unit, and the pairs that differ from the last revision's. So of
equally good matchings the one with the fewest moves is the best.
"""

import math
from typing import TypeAlias

from reassign._jit import Record, inline

Amount: TypeAlias = tuple[int, int, int, int]

FRACTION_BITS = 62
_ONE = 1 << FRACTION_BITS
INFINITE_LEVEL = 1 << 62

# The largest cost starts with so many bits of whole units, and may wander between the other two.
_FIRST_BITS = 32
_FEWEST_BITS = 16
_MOST_BITS = 42  # That leaves room for a path of a million such costs.
_FINEST_EXPONENT = 1023


class StoredAmount(Record):
    level: int
    whole: int
    fraction: int
    moves: int


def exponent_for(largest: float) -> int:
    """The unit is 2 to the power of minus this."""
    return min(_FIRST_BITS - math.frexp(largest)[1], _FINEST_EXPONENT)


def is_too_large(magnitude: float, exponent: int) -> bool:
    return magnitude > 0 and math.frexp(magnitude)[1] + exponent > _MOST_BITS


def is_too_small(magnitude: float, exponent: int) -> bool:
    return exponent < _FINEST_EXPONENT and (not magnitude or math.frexp(magnitude)[1] + exponent < _FEWEST_BITS)


@inline
def amount(level: int, whole: int, fraction: int, moves: int) -> Amount:
    return level, whole, fraction, moves


@inline
def zero() -> Amount:
    return amount(0, 0, 0, 0)


@inline
def infinite() -> Amount:
    return amount(INFINITE_LEVEL, 0, 0, 0)


@inline
def read(stored: StoredAmount) -> Amount:
    return amount(stored.level, stored.whole, stored.fraction, stored.moves)


@inline
def write(stored: StoredAmount, value: Amount) -> None:
    stored.level, stored.whole, stored.fraction, stored.moves = value


@inline
def plus(first: Amount, second: Amount) -> Amount:
    fraction = first[2] + second[2]
    whole = first[1] + second[1] + (fraction >> FRACTION_BITS)
    return amount(first[0] + second[0], whole, fraction & (_ONE - 1), first[3] + second[3])


@inline
def minus(first: Amount, second: Amount) -> Amount:
    fraction = first[2] - second[2]
    whole = first[1] - second[1] + (fraction >> FRACTION_BITS)
    return amount(first[0] - second[0], whole, fraction & (_ONE - 1), first[3] - second[3])


@inline
def signed(value: Amount, sign: int) -> Amount:
    return value if sign > 0 else minus(zero(), value)


@inline
def is_less(first: Amount, second: Amount) -> bool:
    if first[0] != second[0]:
        return first[0] < second[0]
    if first[1] != second[1]:
        return first[1] < second[1]
    if first[2] != second[2]:
        return first[2] < second[2]
    return first[3] < second[3]


@inline
def from_cost(cost: float, scale: float) -> Amount:
    """The magnitude is split, since a small negative cost would lose bits to its complement."""
    units = abs(cost) * scale
    whole = int(units)
    magnitude = amount(0, whole, int((units - whole) * _ONE), 0)
    return minus(zero(), magnitude) if cost < 0 else magnitude
