"""Checks of single numbers that callers pass."""

import math
from numbers import Integral

from reassign.errors import InputError

LARGEST_COST = 1e15


def without_negative_zero(number: float) -> float:
    """-0.0 equals 0.0, but would be shown and stored differently."""
    return number + 0.0


def _as_number(value: object) -> float:
    """NaN stands for whatever is no number."""
    if type(value) is float:
        return value
    from reassign.inputs.values import as_float  # It loads numpy, which --help should not wait for.

    return math.nan if isinstance(value, bool) else as_float(value)


def checked_number(value: object, name: str, least: float = -LARGEST_COST, most: float = LARGEST_COST) -> float:
    number = _as_number(value)
    if not least <= number <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r:.40}")
    return without_negative_zero(number)


def checked_count(value: object, name: str, least: int = 0, most: float = LARGEST_COST) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        highest = f"{most:g}".replace("+", "")
        raise InputError(f"{name} must be a whole number from {least} to {highest}, not {value!r:.40}")
    return int(value)
