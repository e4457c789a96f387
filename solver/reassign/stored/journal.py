"""The changes of one revision as the journal holds them, and which format a record needs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar, cast

from reassign.model.changes import OPERATIONS, Change, Configure, LineChange, SetMatrix
from reassign.model.parts import Parts
from reassign.schema.declarations import JsonObject
from reassign.schema.state import Arrays
from reassign.stored.snapshots import Snapshot

_Members = TypeVar("_Members")

_RESTORE = "restore"  # An imported problem's journal begins with this, in place of changes.


class JournalForm(NamedTuple):
    header: list[JsonObject]
    """One object for each operation."""
    arrays: Arrays
    """Each is named for its operation's position and its own name, as in "0.costs"."""


def format_of(record: Sequence[Change] | Snapshot) -> int:
    """The format of a journal entry, a snapshot or an export. Releases that know only earlier ones refuse it by name.

    The second release reads format 3. Format 4 adds the setting `network` and a worker's `profile`.
    """
    if isinstance(record, Snapshot):
        is_new = "network" in record.header["settings"] or _has_profiles(record.header["workers"])
    else:
        is_new = any(map(_needs_format_4, record))
    return 4 if is_new else 3


def _needs_format_4(change: Change) -> bool:
    if isinstance(change, LineChange):
        return "profile" in change.fields
    if isinstance(change, Configure):
        return "network" in change.settings
    return isinstance(change, SetMatrix) and _has_profiles(change.workers)


def _has_profiles(workers: Iterable[object] | None) -> bool:
    return any(isinstance(worker, dict) and "profile" in worker for worker in workers or ())


def in_earliest_format(change: Change, parts: Parts) -> Change:
    """The change without any `network` or `profile` of None that would alter nothing."""
    if not _needs_format_4(change):
        return change
    if isinstance(change, Configure) and parts.settings.network is None:
        return Configure(_without_none(change.settings, "network"))
    if isinstance(change, LineChange):
        patches_a_profile = not change.replaces and "profile" in parts.fields.of_workers.get(str(change.id), {})
        return change if patches_a_profile else replace(change, fields=_without_none(change.fields, "profile"))
    if isinstance(change, SetMatrix):
        return replace(change, workers=[_without_none(worker, "profile") for worker in change.workers or ()])
    return change


def _without_none(members: _Members, name: str) -> _Members:
    """A worker that is listed by its id alone has no members."""
    if isinstance(members, dict) and name in members and members[name] is None:
        return cast(_Members, {key: value for key, value in members.items() if key != name})
    return members


def to_journal(changes: Sequence[Change] | Snapshot) -> JournalForm:
    if isinstance(changes, Snapshot):
        arrays = {f"0.{name}": array for name, array in changes.arrays.items()}
        return JournalForm([{"op": _RESTORE, "facts": changes.header}], arrays)
    form = JournalForm([], {})
    for position, change in enumerate(changes):
        members, arrays = change.to_journal()
        form.header.append({"op": change.op, **members})
        for name, array in arrays.items():
            form.arrays[f"{position}.{name}"] = array
    return form


def from_journal(header: list[JsonObject], arrays: Arrays) -> list[Change] | Snapshot:
    arrays_at: dict[int, Arrays] = {}
    for key, array in arrays.items():
        prefix, _, name = key.partition(".")
        arrays_at.setdefault(int(prefix), {})[name] = array
    if header and header[0]["op"] == _RESTORE:
        return Snapshot(header[0]["facts"], arrays_at[0])
    changes = []
    for position, stored in enumerate(header):
        members = dict(stored)
        changes.append(OPERATIONS[members.pop("op")].from_journal(members, arrays_at.get(position, {})))
    return changes
