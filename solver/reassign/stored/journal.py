"""The changes of one revision as the journal holds them."""

from collections.abc import Sequence
from typing import NamedTuple

from reassign.model.changes import OPERATIONS, Change
from reassign.schema.declarations import JsonObject
from reassign.schema.state import Arrays
from reassign.stored.formats import format_of_changes, format_of_snapshot
from reassign.stored.snapshots import Snapshot

_RESTORE = "restore"  # An imported problem's journal begins with this, in place of changes.


class JournalForm(NamedTuple):
    header: list[JsonObject]
    """One object for each operation."""
    arrays: Arrays
    """Each is named for its operation's position and its own name, as in "0.costs"."""


def format_of(record: Sequence[Change] | Snapshot) -> int:
    """The format of a journal entry, a snapshot or an export."""
    return format_of_snapshot(record.header) if isinstance(record, Snapshot) else format_of_changes(record)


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
