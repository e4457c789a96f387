"""The fields of one side of a whole state, as a column for each field, so that no step is taken for each line."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain, compress, repeat
from numbers import Integral
from operator import ne
from typing import Any, cast

import numpy as np

from reassign.errors import InputError
from reassign.schema.declarations import Count, Declaration, Flag, Name, Names, Number, Time
from reassign.schema.fields import FIELDS, LineFields, SideName, checked_fields

_NUMBER_TYPES = {int, float, np.int64, np.int32, np.float64, np.float32}


class FieldColumns:
    """Each column has a checked value for every id, which is the default where none was given."""

    def __init__(self, side: SideName, lines: Mapping[str, Mapping[str, object]]) -> None:
        self.side: SideName = side
        self.ids = list(lines)
        self.given: dict[str, list[Any]] = {}
        """The columns of the fields that any line names."""
        self._unusual: dict[str, dict[int, Any]] = {}
        for name in dict.fromkeys(chain.from_iterable(filter(None, lines.values()))):
            self.given[name] = self._checked_column(name, lines)

    def _checked_column(self, name: str, lines: Mapping[str, Mapping[str, object]]) -> list[Any]:
        declaration = FIELDS[self.side].get(name)
        default = declaration.default if declaration else None
        if declaration:
            values = [fields.get(name, default) for fields in lines.values()]
            if (column := _checked_at_once(declaration, values)) is not None:
                return column
        return [
            checked_fields(cast(Any, {name: fields[name]}), self.side, id)[name] if name in fields else default
            for id, fields in lines.items()
        ]

    def __getitem__(self, name: str) -> list[Any]:
        return self.given.get(name) or [FIELDS[self.side][name].default] * len(self.ids)

    def unusual(self, name: str) -> dict[int, Any]:
        """The values that differ from the default, by the positions of their lines. This is no copy."""
        if name not in self._unusual:
            column = self.given.get(name, ())
            differs = map(ne, column, repeat(FIELDS[self.side][name].default))
            self._unusual[name] = dict(compress(enumerate(column), differs))
        return self._unusual[name]

    def has_any(self, *names: str) -> bool:
        """Whether any line has a value for one of these fields, whose default is None."""
        return any(value is not None for name in names for value in self.given.get(name, ()))

    def lines(self) -> Iterator[tuple[str, LineFields]]:
        """Each id in turn, with its fields."""
        for id, *values in zip(self.ids, *self.given.values(), strict=True):
            yield id, cast(LineFields, dict(zip(self.given, values, strict=True)))


def _checked_at_once(declaration: Declaration, values: list[Any]) -> list[Any] | None:
    """The plain forms, or None if each value needs its own check, which also names the line that is at fault."""
    types = set(map(type, values))
    if declaration.is_nullable and type(None) in types:
        others = _checked_at_once(declaration, [value for value in values if value is not None])
        remaining = iter(others or ())
        return None if others is None else [None if value is None else next(remaining) for value in values]
    try:
        if isinstance(declaration.kind, Number | Time | Count) and types <= _NUMBER_TYPES:
            return _checked_numbers(declaration, values, types)
        if isinstance(declaration.kind, Names) and types <= {list, tuple}:
            return _checked_once_each(declaration, list(map(tuple, values)))
        if isinstance(declaration.kind, Name | Flag) and types in ({str}, {bool}):
            return _checked_once_each(declaration, values)
    except (InputError, OverflowError, TypeError):
        pass
    return None


def _checked_numbers(declaration: Declaration, values: list[Any], types: Collection[type]) -> list[Any] | None:
    """The valid numbers are a range, so only the least and the greatest need a check. A NaN is both."""
    is_count = isinstance(declaration.kind, Count)
    if is_count and not all(issubclass(kind, Integral) for kind in types):
        return None
    numbers = np.array(values, np.int64 if is_count else np.float64)
    if values:
        declaration.checked(numbers.min())
        declaration.checked(numbers.max())
    return cast(list[Any], (numbers + 0).tolist())  # Adding zero removes -0.0.


def _checked_once_each(declaration: Declaration, values: list[Any]) -> list[Any]:
    plain_form_of = {value: declaration.checked(value) for value in set(values)}
    return list(map(plain_form_of.__getitem__, values))
