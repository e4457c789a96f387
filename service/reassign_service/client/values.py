"""The numbers, ids and lines that the library takes, as plain JSON values.

What is wrong in a way that JSON can carry is passed on, so that the service names the field in its refusal.
"""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple, TypeGuard, cast

import numpy as np

from reassign import InputError, hosting
from reassign.hosting import JsonObject, SideName
from reassign.inputs.labels import is_series, labels_of
from reassign.inputs.values import as_float, as_floats, as_id, distinct_ids, is_favourites, refuse_repeats


def _fields_of_kind(kind: type) -> list[str]:
    fields = [field for side in hosting.LISTED_FIELDS.values() for field in side.values()]
    return list(dict.fromkeys(field.name for field in fields if isinstance(field.kind, kind)))


FIELDS_BY_ID = _fields_of_kind(hosting.NumbersById)
_POINT_FIELDS = _fields_of_kind(hosting.Coordinates)
_JSON_FIELDS = _fields_of_kind(hosting.Json)
_ID_MEMBERS = {"id", "worker", "job", "from_job", "to_job", "from_worker", "to_worker"}
_ID_MEMBERS.update(_fields_of_kind(hosting.WorkerId))
_ID_LISTS = {"pairs", "jobs", "ids", *_fields_of_kind(hosting.WorkerIds)}
_PLAIN_NUMBERS = {float, int, type(None)}


class Row(NamedTuple):
    """Costs or ranks that came as a sequence or a Series. The ids of the other side decide what they mean."""

    values: list[float]
    labels: list[str] | None
    other_side: SideName

    def by_label(self) -> dict[str, float] | None:
        """None if it has no labels that could be ids."""
        if self.labels is None or len(set(self.labels)) < len(self.labels):
            return None
        return dict(zip(self.labels, self.values, strict=True))

    def by_id(self, ordered_ids: Iterable[str]) -> dict[str, float]:
        """If only some labels are among the ids, the service refuses the others."""
        ids = list(ordered_ids)
        if self.labels and not set(self.labels).isdisjoint(ids):
            refuse_repeats(self.labels, self.other_side)
            ids = self.labels
        if len(ids) != len(self.values):
            wanted = f"give one number for each of {len(ids)} {self.other_side}s"
            raise InputError(f"{wanted}, by id or in their order, not {len(self.values)}")
        return dict(zip(ids, self.values, strict=True))


def is_listing(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def plain_cost(value: object) -> object:
    return as_float(value) if isinstance(value, Real | Decimal | np.bool_) or value is np.ma.masked else value


def plain_line(line: object, other_side: SideName) -> object:
    """One worker's or job's costs or ranks, as a dictionary or a `Row`."""
    if is_listing(line) and not hasattr(line, "shape"):
        entries = list(line)
        are_items = all(isinstance(entry, tuple | list) and len(entry) == 2 for entry in entries)
        line = dict(cast(list[tuple[object, object]], entries)) if are_items else entries
    if isinstance(line, Mapping):
        if set(map(type, line)) <= {str} and set(map(type, line.values())) <= _PLAIN_NUMBERS:
            return dict(line)
        return dict(zip(distinct_ids(line, other_side), map(plain_cost, line.values()), strict=True))
    if not is_listing(line):
        return line
    values = as_floats(line)
    if values.ndim != 1:
        wanted = f"give one number for each {other_side}, by id or in their order"
        raise InputError(f"{wanted}; these have shape {values.shape}")
    labels = labels_of(line.index) if is_series(line) else None
    return Row(values.tolist(), labels, other_side)


def _plain_ranks(ranks: object, other_side: SideName) -> object:
    if not is_listing(ranks):
        return plain_line(ranks, other_side)
    entries = list(ranks)
    is_array = hasattr(ranks, "shape")
    if is_favourites(entries) and (entries or not is_array):
        return [as_id(job) for job in entries]
    return plain_line(ranks if is_array else entries, other_side)


def _plain_ids(value: object) -> object:
    return [_plain_ids(entry) for entry in value] if is_listing(value) else as_id(value)


def plain_points(points: object) -> list[list[float]]:
    rows = as_floats(points)
    if rows.size and rows.shape[1:] != (2,):
        raise InputError(f"points must be rows of two numbers; these have shape {rows.shape}")
    if not np.isfinite(rows).all():  # JSON would carry it as null.
        raise InputError("a coordinate must be a finite number")
    return rows.reshape(-1, 2).tolist()


def plain_value(name: str, value: object) -> object:
    """A setting, or a field that is no id and no cost."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if name in _POINT_FIELDS and isinstance(value, Sequence) and is_listing(value):
        return [plain_value("a coordinate", coordinate) for coordinate in value]
    if isinstance(value, Real | Decimal) and not isinstance(value, Integral):
        value = as_float(value)
        if name == "ttl" and value == math.inf:
            raise InputError("a ttl must be finite; None stands for no limit")
        if value == -math.inf:  # JSON would carry it as null.
            raise InputError(f"{name} cannot be minus infinity")
    return value


def plain_members(members: Mapping[str, object], other_side: SideName = "job") -> JsonObject:
    """A change, or an entry in one of a whole state's lists."""
    plain: JsonObject = {}
    for name, value in members.items():
        if name in _ID_MEMBERS:
            plain[name] = as_id(value)
        elif name in _ID_LISTS:
            plain[name] = _plain_ids(value)
        elif name == "points":
            plain[name] = plain_points(value)
        elif name in _JSON_FIELDS:
            plain[name] = hosting.Json().checked(value, name)  # JSON would carry an infinity as null.
        elif name == "cost":
            plain[name] = plain_cost(value)
        elif name == "costs":
            plain[name] = {} if value is None else plain_line(value, other_side)
        elif name in FIELDS_BY_ID:
            plain[name] = _plain_ranks(value, other_side)
            refuse_minus_infinity(numbers_of(plain[name]), "a rank")
        else:
            plain[name] = plain_value(name, value)
    return plain


def numbers_of(line: object) -> Container[object]:
    """The numbers of a plain line."""
    if isinstance(line, Row):
        return line.values
    return line.values() if isinstance(line, dict) else ()


def refuse_minus_infinity(numbers: Container[object], noun: str) -> None:
    if -math.inf in numbers:
        raise InputError(f"{noun} cannot be minus infinity")
