"""Bring a model up to a journal's head, from nothing or from an earlier revision."""

from collections.abc import AsyncIterator
from typing import NamedTuple

import numpy as np
import orjson

from reassign import InputError, VerificationError, state
from reassign.linear.storage import ClaimMemory
from reassign.model import Model
from reassign_service.live.changes import Change, apply, from_parcel
from reassign_service.live.documents import Document
from reassign_service.live.memory import Memory
from reassign_service.live.threads import in_thread
from reassign_service.store.base import NO_HEAD, Head, Store, damaged
from reassign_service.store.blobs import Blob, read_blob
from reassign_service.store.parcel import unpack
from reassign_service.store.records import Record, Snapshot

_PAGE = 128


class Revision(NamedTuple):
    head: Head
    record: Record
    changes: list[Change]
    diff: Document


class BrokenChain(Exception):
    """The journal does not go on from here: it was trimmed, replaced or damaged."""


async def records_after(
    store: Store, problem: str, revision: int, token: str, last: Head
) -> AsyncIterator[list[Record]]:
    """Pages of the records that lead from one entry to `last`."""
    while revision < last.revision:
        entries = await store.entries(problem, revision, min(_PAGE, last.revision - revision))
        records = [Record.from_entry(entry) for entry in entries if entry.revision <= last.revision]
        if not records:
            raise BrokenChain
        for record in records:
            if record.parent != token:
                raise BrokenChain
            revision, token = record.revision, record.token
        yield records
    if (revision, token) != last[:2]:
        raise BrokenChain


def restore_change(saved: state.State) -> Change:
    """The first change of an imported problem."""
    return {"op": "restore", "facts": saved.facts, **saved.arrays}


def _restore(saved: state.State, claim: ClaimMemory) -> Model:
    try:
        with claim(sum(array.nbytes for array in saved.arrays.values())):
            return state.restore(saved, claim)
    except (InputError, VerificationError) as error:
        raise damaged(f"its snapshot cannot be restored ({error})") from error


class Recovery:
    def __init__(self, store: Store, memory: Memory, problem: str, model: Model | None, head: Head) -> None:
        self._store, self._memory, self._problem = store, memory, problem
        self.model = model or Model(memory.claim)
        self.head = head

    async def start_at_snapshot(self) -> None:
        assert self.head == NO_HEAD
        if manifest := await self._store.manifest(self._problem):
            snapshot = Snapshot.from_manifest(manifest)
            with self._memory.claim(snapshot.blob.size):
                saved = state.State(*unpack(await read_blob(self._store, self._problem, snapshot.blob)))
                self.model, self.head = await in_thread(_restore, saved, self._memory.claim), snapshot.head

    async def replay_to(self, last: Head) -> AsyncIterator[list[Revision]]:
        """Yields runs of revisions, each once the model has taken it."""
        async for records in records_after(self._store, self._problem, self.head.revision, self.head.token, last):
            run: list[tuple[Record, bytes | memoryview]] = []
            for record in records:
                if isinstance(record.changes, Blob):
                    with self._memory.claim(record.changes.size):
                        run.append((record, await read_blob(self._store, self._problem, record.changes)))
                        revisions, run = await in_thread(self._replay, run), []
                    yield revisions
                else:
                    run.append((record, record.changes))
            yield await in_thread(self._replay, run)

    def _replay(self, run: list[tuple[Record, bytes | memoryview]]) -> list[Revision]:
        revisions = []
        for record, parcel in run:
            changes, diff = from_parcel(unpack(parcel)), orjson.loads(record.diff)
            try:
                self._take(changes, diff)
            except (InputError, VerificationError) as error:
                raise damaged(f"revision {record.revision} cannot be replayed ({error})") from error
            self.head = self.head.followed_by(record.revision, record.token)
            revisions.append(Revision(self.head, record, changes, diff))
        return revisions

    def _take(self, changes: list[Change], diff: Document) -> None:
        if changes and changes[0]["op"] == "restore":
            arrays = {name: value for name, value in changes[0].items() if isinstance(value, np.ndarray)}
            self.model = _restore(state.State(changes[0]["facts"], arrays), self._memory.claim)
            return
        for change in changes:
            apply(self.model, change)
        moves = dict.fromkeys(diff["released"]) | {pair["job"]: pair["worker"] for pair in diff["assigned"]}
        self.model.adopt(moves, state.verdict_in(diff))
