"""Read long lists of workers and jobs, and of their new locations, into ids and an array of points."""

import math
from array import array
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Annotated, cast

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from reassign.hosting import Floats, JsonObject
from reassign_service.api.body.json.item_stream import ItemStream
from reassign_service.config import Config
from reassign_service.resources.limits import check_size
from reassign_service.wire import requests
from reassign_service.wire.declared import Id, Point
from reassign_service.wire.requests import validated_piece
from reassign_service.wire.tables import LocatedLines

_BYTES_PER_LINE = 100  # Besides its text, a line has a string's header, a place in a list, and a point.
_BYTES_PER_FIELD = 150
_NOWHERE = [math.nan, math.nan]
_STRICT = requests.Body.model_config
_IDS = TypeAdapter(Annotated[list[Id], Field(fail_fast=True)], config=_STRICT)
_POINTS = TypeAdapter(Annotated[list[Point], Field(fail_fast=True)], config=_STRICT)
_LISTED: dict[str, TypeAdapter[Sequence[requests.ListedWorker | requests.ListedJob]]] = {
    "workers": TypeAdapter(requests.WorkerList),
    "jobs": TypeAdapter(requests.JobList),
}
_POINTS_BY_ID = TypeAdapter(requests.PointsById, config=_STRICT)


def _check_count(name: str, count: int, config: Config) -> None:
    workers, jobs = (count, 0) if name == "workers" else (0, count)
    check_size(workers, jobs, config)


def _as_points(coordinates: "array[float]") -> Floats:
    return np.frombuffer(coordinates).reshape(-1, 2)


class ListedStream(ItemStream[list[object]]):
    """One side of a whole state."""

    brackets = (b"[", b"]")
    stand_in = b"0"

    def __init__(self, name: str, config: Config, claim_memory: Callable[[int], object]) -> None:
        super().__init__(name, config, claim_memory)
        self._lines: list[str | JsonObject] = []
        self._coordinates = array("d")

    def _drop_stand_in(self, items: list[object]) -> None:
        del items[0]

    def _add(self, items: list[object], text_bytes: int) -> None:
        _check_count(self._name, len(self._lines) + len(items), self._config)
        self._claim_memory(text_bytes + len(items) * _BYTES_PER_LINE)
        if not self._add_plain(items):
            self._add_with_fields(items)

    def _add_plain(self, items: list[object]) -> bool:
        """Most long lists hold only ids, or only ids and locations. Those need no model for each line."""
        located = [line for line in items if isinstance(line, dict) and len(line) == 2]
        try:
            if len(located) == len(items):
                ids = _IDS.validate_python([line.get("id") for line in located])
                points = _POINTS.validate_python([line.get("location") for line in located])
            else:
                ids = _IDS.validate_python(items)
                points = [_NOWHERE] * len(ids)
        except ValidationError:
            return False
        self._lines += ids
        self._coordinates.fromlist(list(chain.from_iterable(points)))
        return True

    def _add_with_fields(self, items: list[object]) -> None:
        field_count = 0
        for line in validated_piece(_LISTED[self._name], items, self._name, len(self._lines)):
            fields = line.given()
            self._coordinates.extend(fields.pop("location", None) or _NOWHERE)
            if len(fields) == 1:
                self._lines.append(line.id)
            else:
                self._lines.append(fields)
                field_count += len(fields) + len(fields.get("ranks") or ())
        self._claim_memory(field_count * _BYTES_PER_FIELD)

    def _gathered(self) -> LocatedLines:
        points = _as_points(self._coordinates)
        return LocatedLines(self._lines, None if np.isnan(points).all() else points)


class MovedStream(ItemStream[dict[str, object]]):
    """One side's new locations, by id."""

    brackets = (b"{", b"}")
    stand_in = b'"":0'

    def __init__(self, name: str, config: Config, claim_memory: Callable[[int], object]) -> None:
        super().__init__(name, config, claim_memory)
        self._ids: list[str] = []
        self._coordinates = array("d")

    def _drop_stand_in(self, items: dict[str, object]) -> None:
        if items[""] == 0:  # Otherwise the body has an empty id of its own, which is refused later.
            del items[""]

    def _add(self, items: dict[str, object], text_bytes: int) -> None:
        _check_count(self._name, len(self._ids) + len(items), self._config)
        self._claim_memory(text_bytes + len(items) * _BYTES_PER_LINE)
        points = validated_piece(_POINTS_BY_ID, items, self._name, 0)
        self._ids += points
        self._coordinates.fromlist(list(chain.from_iterable(points.values())))

    def _gathered(self) -> LocatedLines:
        ids = self._ids
        points = _as_points(self._coordinates)
        if len(set(ids)) < len(ids):  # Of a key that is repeated the last counts, as in any short body.
            last_row_of = {id: row for row, id in enumerate(ids)}
            ids = list(last_row_of)
            points = points[list(last_row_of.values())]
        return LocatedLines(cast(list[str | JsonObject], ids), points)
