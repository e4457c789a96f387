"""Callers' ids as text, and their numbers as floats.

An id is text, or a whole number, which stands for its decimal text. Among floats, infinity stands for None.
"""

import math
from array import array
from collections import Counter, deque
from collections.abc import Collection, Iterable
from decimal import Decimal
from numbers import Integral, Real
from typing import Protocol, TypeAlias, TypeGuard, overload

import numpy as np

from reassign.array_types import Floats, Integers
from reassign.errors import InputError

Id: TypeAlias = str | int | np.integer


def is_id(value: object) -> TypeGuard[Id]:
    """Truth values and durations are no ids, though Python and numpy count them as integers."""
    return isinstance(value, str | Integral) and not isinstance(value, bool | np.timedelta64)


@overload
def as_id(value: Id) -> str: ...
@overload
def as_id(value: object) -> object: ...
def as_id(value: object) -> object:
    """An id as plain text. Any other value is returned as it is, for the caller to refuse."""
    if isinstance(value, str):
        return str.__str__(value)  # `str` would give the name of an enum's member, not its text.
    return str(int(value)) if is_id(value) else value


def checked_id(id: object, kind: str) -> str:
    """An id as plain text. `kind` is what the error calls its owner, such as "worker"."""
    if type(id) is str:
        return id
    if not is_id(id):
        raise InputError(f"a {kind}'s id must be text or an integer, not {type(id).__name__}: {id!r:.40}")
    return as_id(id)


def refuse_repeats(ids: list[str], kind: str) -> None:
    if len(set(ids)) < len(ids):
        repeated = Counter(ids).most_common(1)[0][0]
        raise InputError(f"{kind} {repeated!r} is named more than once; a number and its text are the same id")


def distinct_ids(ids: Iterable[object], kind: str) -> list[str]:
    """The ids as plain text, checked and without repeats."""
    texts = [checked_id(id, kind) for id in ids]
    refuse_repeats(texts, kind)
    return texts


def is_favourites(ranks: object) -> bool:
    """Whether ranks are a list of jobs. A list of numbers alone is not: it has a rank for each job."""
    if not isinstance(ranks, list | tuple):
        return False
    if not ranks:
        return True
    return any(isinstance(entry, str) for entry in ranks) and all(map(is_id, ranks))


def as_float(value: object) -> float:
    """None becomes infinity. Whatever is not a number becomes NaN, so that one check finds and reports it."""
    if type(value) is float:
        return value
    if value is None or value is np.ma.masked:
        return math.inf
    try:
        return float(value) if isinstance(value, Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def holds_any(values: object, kind: type) -> TypeGuard[Collection[object]]:
    """Whether this is a sequence with an item of that class."""
    if not isinstance(values, list | tuple | deque):
        return False
    return any(issubclass(item_type, kind) for item_type in set(map(type, values)))


def as_floats(values: object) -> Floats:
    """None and masked cells become infinity. The array may be the one given, so it is only to be read."""
    if type(values) is np.ndarray and values.dtype == np.float64 and values.flags.carray:
        return values
    if isinstance(values, list) and not (values and isinstance(values[0], np.ndarray)):
        # This is the fastest way for a flat list of numbers. Unlike numpy, it does not read text as a number.
        try:
            return np.frombuffer(array("d", values))
        except (TypeError, OverflowError, ValueError):
            pass
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.inf, as_floats(values.data))
    if holds_any(values, np.ma.MaskedArray):
        values = [as_floats(row) for row in values]  # numpy would stack the rows without their masks.
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError("the rows of costs differ in length; use None for a forbidden pair") from None
    is_numeric = given.dtype.kind in "fiub"
    if is_numeric:
        return np.require(given, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
    objects = np.asarray(values, object)
    return np.array([as_float(value) for value in objects.flat]).reshape(objects.shape)


class Coordinates(Protocol):
    """What is used of a SciPy sparse matrix in the coordinate format."""

    row: Integers
    col: Integers
    data: Floats
    shape: tuple[int, int]


class SparseMatrix(Protocol):
    """What is used of a SciPy sparse matrix in any format."""

    def tocoo(self) -> Coordinates: ...
    def toarray(self) -> Floats: ...


def is_sparse(matrix: object) -> TypeGuard[SparseMatrix]:
    """Whether it is one of SciPy's sparse matrices. SciPy need not be installed."""
    return hasattr(matrix, "tocoo") and getattr(matrix, "ndim", None) == 2
