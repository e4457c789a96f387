"""The fields of all workers and jobs at a view's revision. They are held only while a watch has `detail=full`."""

from collections.abc import Collection, Iterable, Mapping

import orjson

from reassign.hosting import FIELDS, Commit, Details, Json, JsonObject, Settings, SideName
from reassign_service.live import clock
from reassign_service.live.documents import encoded_list, settings_document
from reassign_service.wire import answers

_BYTES_PER_LINE = 400
_DEFAULTS = {
    side: {name: field.default for name, field in fields.items() if name != "ranks"} for side, fields in FIELDS.items()
}
"""Ranks are left out, since there are as many of them as of costs."""


class DetailedView:
    def __init__(self, details: Details, settings: Settings) -> None:
        self._fields = details.fields
        self._offers = details.offers
        self._settings = settings

    @staticmethod
    def bytes_for(lines: int) -> int:
        """As for the view, this is a bound."""
        return _BYTES_PER_LINE * lines

    def copy(self) -> "DetailedView":
        fields = {side: by_id.copy() for side, by_id in self._fields.items()}
        return DetailedView(Details(fields, self._offers.copy()), self._settings)

    def snapshot(self, workers: Iterable[str], jobs: Iterable[str], pins: Collection[str]) -> Mapping[str, object]:
        """The members of `answers.SnapshotDetails`, with the two lists already encoded."""
        return {
            "workers": self._listed("worker", workers),
            "jobs": self._listed("job", jobs),
            "settings": dict(settings_document(self._settings)),
            "offers": {job: clock.as_text(end) for job, end in self._offers.items() if job in pins},
        }

    def _listed(self, side: SideName, ids: Iterable[str]) -> orjson.Fragment:
        fields = self._fields[side]
        return orjson.Fragment(encoded_list({"id": id, **_DEFAULTS[side], **fields[id]} for id in ids if id in fields))

    def advance(self, commit: Commit) -> answers.DiffDetails:
        """Take the next revision, and say what is new in it."""
        details = commit.details
        assert details is not None
        changed: answers.Changed = {
            "workers": self._advance_side("worker", commit.workers.removed, details),
            "jobs": self._advance_side("job", commit.jobs.removed, details),
        }
        changes: answers.DiffDetails = {"changed": changed}
        if commit.settings != self._settings:
            self._settings = commit.settings
            changes["settings"] = dict(settings_document(commit.settings))
        if offers := self._advance_offers([*commit.jobs.removed, *details.fields["job"]], details):
            changes["offers"] = offers
        return changes

    def _advance_side(self, side: SideName, removed: Iterable[str], details: Details) -> dict[str, JsonObject]:
        held = self._fields[side]
        given = details.fields[side]
        for id in removed:
            if id not in given:
                del held[id]
        changed = {}
        for id, fields in given.items():
            before = held.get(id)
            held[id] = fields
            if before is None:
                changed[id] = _DEFAULTS[side] | fields
            elif new := _new_fields(side, before, fields):
                changed[id] = new
        return changed

    def _advance_offers(self, jobs: Iterable[str], details: Details) -> dict[str, str | None]:
        changed: dict[str, str | None] = {}
        for job in jobs:
            end = details.offers.get(job)
            if end == self._offers.get(job):
                continue
            if end is None:
                del self._offers[job]
                changed[job] = None
            else:
                self._offers[job] = end
                changed[job] = clock.as_text(end)
        return changed


def _new_fields(side: SideName, before: JsonObject, after: JsonObject) -> JsonObject:
    new = {name: _DEFAULTS[side][name] for name in before if name not in after}
    for name, value in after.items():
        if name not in before or value != before[name] or (name == "data" and not Json.is_same(value, before[name])):
            new[name] = value
    return new
