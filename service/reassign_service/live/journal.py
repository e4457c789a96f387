"""Revisions on their way into a journal and out of it."""

import math
import re
import time
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple, Self

import orjson

from reassign.hosting import Change, Commit, Snapshot, format_of, from_journal, to_journal
from reassign_service import metrics
from reassign_service.resources.threads import in_thread_if
from reassign_service.store.base import PAGE_BYTES, Entry, Head, Store, Update
from reassign_service.store.blobs import Blob, drop_blob
from reassign_service.store.bodies import StoredRevision, pack, unpack
from reassign_service.store.errors import Outage, StoreError

CURSOR = re.compile(r"(?P<revision>[1-9][0-9]{0,14})-(?P<token>[0-9a-f]+)")
_PAGE_ENTRIES = 128


class Revision(NamedTuple):
    """One revision, in the forms that the store, the view and the subscribers need."""

    head: Head
    stored: StoredRevision
    commit: Commit

    @classmethod
    def after(cls, base: Head, head: Head, commit: Commit, diff: bytes, changes: bytes | Blob, format: int) -> Self:
        has_deadline = commit.next_deadline < math.inf
        previous = commit.previous_workers
        stored = StoredRevision(head.revision, head.token, base.token, diff, previous, changes, format, has_deadline)
        if has_deadline and commit.settings.auto_offer:
            stored = stored._replace(makes_offers=True)
        if commit.teams.previous_workers:
            stored = stored._replace(previous_teams=commit.teams.previous_workers)
        return cls(head, stored, commit)


class BrokenChain(Exception):
    """The journal does not go on from here: it was trimmed, replaced or damaged."""


class MissingNetwork(BrokenChain):
    """A record names a network that is gone. Unless the store is damaged, a later snapshot has replaced the record."""


class HeadMoved(Exception):
    """Another process has written first. Raising this inside a transaction undoes what was built on the old head."""


class PackedChanges(NamedTuple):
    parts: list[memoryview]
    format: int


def pack_changes(changes: Sequence[Change] | Snapshot) -> PackedChanges:
    """An imported problem's first revision has a snapshot in place of changes."""
    return PackedChanges(pack(*to_journal(changes)), format_of(changes))


def unpack_changes(payload: bytes | memoryview) -> list[Change] | Snapshot:
    return from_journal(*unpack(payload))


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


async def store_update(store: Store, problem_id: str, update: Update) -> None:
    """Store it on condition that the head has not moved. Refusals and dry runs rest on that, so an empty one checks."""
    started = time.perf_counter()
    try:
        if update.entries or update.deletes:
            is_current = await _commit(store, problem_id, update)
            metrics.STORE_SECONDS.observe(time.perf_counter() - started)
        else:
            is_current = await store.head(problem_id) == update.base
        if not is_current:
            raise HeadMoved
    except (StoreError, HeadMoved):
        await drop_blobs(store, problem_id, update)
        raise


async def _commit(store: Store, problem_id: str, update: Update) -> bool:
    try:
        is_stored = await store.commit(problem_id, update)
    except Outage as outage:
        store.write_failure = str(outage)
        raise
    store.write_failure = None
    return is_stored


async def drop_blobs(store: Store, problem_id: str, update: Update) -> None:
    for blob in update.blobs:
        await drop_blob(store, problem_id, blob)
