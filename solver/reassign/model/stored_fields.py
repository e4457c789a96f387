"""The fields of workers and jobs, by id. A field needs no code here: whatever `fields` states is kept."""

from copy import deepcopy
from itertools import compress
from sys import getsizeof
from typing import NoReturn, cast

from reassign.errors import refusal_of
from reassign.history import History
from reassign.model.sizes import ENTRY_BYTES, bytes_of
from reassign.schema.columns import FieldColumns
from reassign.schema.declarations import Json
from reassign.schema.fields import FIELDS, JobFields, LineFields, SideName, WorkerFields

HELD_BY_THE_PIPELINE = frozenset({"location", "ranks", "default_rank"})
"""These are part of the costs, and are kept with them."""
_DICTIONARY_BYTES = getsizeof({"capacity": 2}) + ENTRY_BYTES


def _growth(before: dict[str, object], after: dict[str, object]) -> int:
    """In bytes. A value that stays is not measured again, since it may be large."""
    growth = _DICTIONARY_BYTES * (bool(after) - bool(before))
    for name, value in after.items():
        if value is not before.get(name):
            growth += bytes_of(value)
    for name, value in before.items():
        if value is not after.get(name):
            growth -= bytes_of(value)
    return growth


def _refuse_ttl(side: SideName, id: str) -> NoReturn:
    raise refusal_of("ttl", f"{side} {id!r} cannot have a ttl: only the service runs timers")


class StoredFields:
    """Only values that differ from their defaults take room."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.of_workers: dict[str, WorkerFields] = {}
        self.of_jobs: dict[str, JobFields] = {}
        self.is_hosted = True
        """The library clears this, since it runs no timers and measures no memory."""
        self.nbytes = 0

    def _by_id(self, side: SideName) -> dict[str, dict[str, object]]:
        return cast("dict[str, dict[str, object]]", self.of_workers if side == "worker" else self.of_jobs)

    def load(self, columns: FieldColumns) -> None:
        """Take the fields of a side that has none."""
        lines: list[dict[str, object]] = [{} for _ in columns.ids]
        for name in columns.given:
            if name not in HELD_BY_THE_PIPELINE:
                for position, value in columns.unusual(name).items():
                    lines[position][name] = value
        by_id = dict(compress(zip(columns.ids, lines, strict=True), lines))
        if self.is_hosted:
            self._history.assign(self, "nbytes", self.nbytes + sum(_growth({}, fields) for fields in by_id.values()))
        elif with_ttl := columns.unusual("ttl"):
            _refuse_ttl(columns.side, columns.ids[min(with_ttl)])
        self._history.put_all(self._by_id(columns.side), by_id)

    def update(self, side: SideName, id: str, fields: LineFields, replace: bool) -> bool:
        """Take checked fields, and with `replace` reset the others. Returns whether anything is new."""
        before = self._by_id(side).get(id)
        if fields.keys() <= HELD_BY_THE_PIPELINE and not (replace and before):
            return False
        if not self.is_hosted and fields.get("ttl") is not None:
            _refuse_ttl(side, id)
        after = {} if replace or before is None else dict(before)
        for name, value in fields.items():
            if name in HELD_BY_THE_PIPELINE:
                continue
            if value == FIELDS[side][name].default:
                after.pop(name, None)
            else:
                after[name] = value
        data_before = before.get("data") if before else None
        if (after or None) == before and Json.is_same(after.get("data"), data_before):
            return False
        self._put(side, id, after or None)
        return True

    def _put(self, side: SideName, id: str, fields: dict[str, object] | None) -> None:
        by_id = self._by_id(side)
        if self.is_hosted:
            self._history.assign(self, "nbytes", self.nbytes + _growth(by_id.get(id) or {}, fields or {}))
        self._history.put(by_id, id, fields)

    def forget(self, side: SideName, id: str) -> None:
        self._put(side, id, None)

    def value(self, side: SideName, id: str, name: str) -> object:
        """A field, or None if it has its default. This is no copy."""
        fields = self._by_id(side).get(id)
        return fields.get(name) if fields else None

    def unusual(self, side: SideName, id: str) -> LineFields:
        """A copy of the fields that differ from their defaults."""
        fields = dict(self._by_id(side).get(id, ()))
        if "data" in fields:
            fields["data"] = deepcopy(fields["data"])
        return cast("LineFields", fields)
