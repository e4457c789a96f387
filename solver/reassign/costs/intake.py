"""Look over the numbers that callers pass as costs."""

from typing import NamedTuple

import numpy as np

from reassign._jit import inline, kernel
from reassign.array_types import NONE, Floats
from reassign.threads import divide, map_in_threads


class Findings(NamedTuple):
    first_invalid: int
    """The index of the first value that is no cost, or NONE."""
    finite: int
    has_negatives: bool
    """Whether any is negative once it has been multiplied by the sign."""
    has_fractions: bool


@inline
def is_fractional(cost: float) -> bool:
    return bool(np.floor(cost) != cost)


@inline
def _is_cost(value: float, sign: float, largest: float) -> bool:
    return (abs(value) <= largest) | (value == np.inf) | (value * sign == np.inf)


@kernel
def examine(values: Floats, sign: float, largest: float) -> tuple[int, int, bool, bool]:
    """Find the members of `Findings`, in one pass if all is well."""
    valid = finite = negative = fractional = 0
    for k in range(len(values)):
        valid += _is_cost(values[k], sign, largest)
        finite += abs(values[k]) <= largest
        negative += values[k] * sign < 0
        fractional += is_fractional(values[k])
    if valid < len(values):
        for k in range(len(values)):
            if not _is_cost(values[k], sign, largest):
                return k, 0, False, False
    return NONE, finite, negative > 0, fractional > 0


def examine_table(values: Floats, sign: float, largest: float) -> Findings:
    """As `examine`, for values of any shape, which may be enough for several threads."""
    flat = values.reshape(-1)
    parts = divide(len(flat), len(flat))
    found = map_in_threads(lambda part: examine(flat[part], sign, largest), parts)
    firsts_invalid, finite, have_negatives, have_fractions = zip(*found, strict=True)
    invalid = (part.start + first for part, first in zip(parts, firsts_invalid, strict=True) if first != NONE)
    return Findings(next(invalid, NONE), sum(finite), any(have_negatives), any(have_fractions))


def with_sign(values: Floats, sign: float) -> Floats:
    """The values themselves, or for a negative sign a negated copy, without -0.0, in which infinity still forbids.

    This turns costs as they were given into the engine's costs, and back.
    """
    if sign > 0:
        return values
    return np.subtract(0.0, values, out=np.full_like(values, np.inf), where=values != np.inf)
