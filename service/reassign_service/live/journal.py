"""Revisions on their way into a journal and out of it."""

import re
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

import orjson

from reassign.hosting import Change, Commit, JournalForm, Snapshot, format_of, from_journal, to_journal
from reassign_service.live.threads import in_thread_if
from reassign_service.store.base import PAGE_BYTES, Entry, Head, Store
from reassign_service.store.bodies import StoredRevision
from reassign_service.store.payload import pack, unpack

CURSOR = re.compile(r"(?P<revision>[1-9][0-9]{0,14})-(?P<token>[0-9a-f]+)")
_PAGE_ENTRIES = 128


class Revision(NamedTuple):
    """One revision, in the forms that the store, the view and the subscribers need."""

    head: Head
    stored: StoredRevision
    commit: Commit


class BrokenChain(Exception):
    """The journal does not go on from here: it was trimmed, replaced or damaged."""


class HeadMoved(Exception):
    """Another process has written first. Raising this inside a transaction undoes what was built on the old head."""


class PackedChanges(NamedTuple):
    parts: list[memoryview]
    format: int
    has_arrays: bool


def pack_changes(changes: Sequence[Change] | Snapshot, *, is_compact: bool = False) -> PackedChanges:
    """An imported problem's first revision has a snapshot in place of changes."""
    header, arrays = to_journal(changes, is_compact=is_compact)
    if isinstance(changes, Snapshot):
        format = changes.format
    else:
        format = 3 if any(change.needs_third_format for change in changes) else format_of(arrays)
    return PackedChanges(pack(header, arrays), format, bool(arrays))


def unpack_changes(payload: bytes | memoryview) -> list[Change] | Snapshot:
    return from_journal(JournalForm(*unpack(payload)))


def as_not_optimal(stored: StoredRevision) -> StoredRevision:
    """This is what subscribers get of a revision that was wrongly recorded as optimal."""
    return stored._replace(diff=orjson.dumps(orjson.loads(stored.diff) | {"optimal": False}))


async def revisions_in(entries: list[Entry], last: Head) -> list[StoredRevision]:
    """What the entries say, up to `last`."""
    wanted = [entry for entry in entries if entry.revision <= last.revision]
    is_long = sum(len(entry.body) for entry in wanted) > PAGE_BYTES
    return await in_thread_if(is_long, lambda: [StoredRevision.from_entry(entry) for entry in wanted])


async def pages_after(
    store: Store, problem_id: str, revision: int, token: str, last: Head
) -> AsyncIterator[list[StoredRevision]]:
    """The revisions that lead from one entry to `last`. The store also limits the bytes of a page."""
    while revision < last.revision:
        entries = await store.entries(problem_id, revision, min(_PAGE_ENTRIES, last.revision - revision))
        page = await revisions_in(entries, last)
        if not page:
            raise BrokenChain
        for stored in page:
            if stored.parent != token:
                raise BrokenChain
            revision = stored.revision
            token = stored.token
        yield page
    if revision != last.revision or token != last.token:
        raise BrokenChain
