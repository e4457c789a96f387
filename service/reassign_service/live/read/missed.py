"""The diffs that a subscriber has missed since its cursor."""

import asyncio
from collections.abc import AsyncIterator
from typing import NamedTuple

from reassign_service.live.journal import CURSOR, BrokenChain, as_not_optimal, pages_after
from reassign_service.live.replica.replica import Replica
from reassign_service.live.watch.narrowing import IndexedRevision, Interest
from reassign_service.live.watch.subscribers import Message
from reassign_service.resources.memory import PIECE_BYTES, Claim, Shortage
from reassign_service.resources.threads import in_thread_if
from reassign_service.store.base import Head
from reassign_service.store.bodies import StoredRevision
from reassign_service.store.errors import StoreError

_KEPT_SECONDS = 10.0
_INDEX_BYTES_PER_BYTE = 12
_MOST_INLINE_LOOKUPS = 1000


class _TooMany(Exception):
    """The diffs are longer than a backlog may be."""


class _Kept(NamedTuple):
    token: str
    size: int
    """The length of its whole diff."""
    revision: IndexedRevision
    claim: Claim


class MissedDiffs:
    """Narrowed watches tend to resume together, so each revision is read and indexed once, and kept for a moment."""

    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._after: dict[tuple[int, str], _Kept] = {}
        """By the revision and the token of the entry before."""
        self._reading = asyncio.Lock()

    async def since(self, after: str, head: Head, interest: Interest | None) -> list[Message] | None:
        """The diffs from a cursor to the head, unless they are gone, too many, or of another history."""
        cursor = CURSOR.fullmatch(after)
        if cursor is None:
            return None
        revision, token = int(cursor["revision"]), cursor["token"]
        try:
            if interest is None:
                return await self._whole(revision, token, head)
            async with self._reading:
                return await self._narrowed(await self._indexed(revision, token, head), interest)
        except (BrokenChain, Shortage, StoreError, _TooMany):
            return None

    async def _pages(self, revision: int, token: str, head: Head, size: int = 0) -> AsyncIterator[list[StoredRevision]]:
        replica = self._replica
        async for page in pages_after(replica.store, replica.id, revision, token, head):
            size += sum(len(stored.diff) for stored in page)
            self._check_size(size)
            yield [as_not_optimal(stored) if stored.token in replica.not_optimal else stored for stored in page]

    def _check_size(self, size: int) -> None:
        if size > self._replica.config.max_backlog:
            raise _TooMany

    async def _whole(self, revision: int, token: str, head: Head) -> list[Message]:
        memory = self._replica.memory
        missed: list[Message] = []
        async for page in self._pages(revision, token, head):
            missed += [Message(memory, "diff", stored.diff) for stored in page]
            memory.check_room_for_unsent(sum(map(len, missed)))
        return missed

    async def _indexed(self, revision: int, token: str, head: Head) -> list[_Kept]:
        chain = []
        while revision < head.revision and (kept := self._after.get((revision, token))):
            chain.append(kept)
            revision, token = revision + 1, kept.token
        size = sum(kept.size for kept in chain)
        self._check_size(size)
        async for page in self._pages(revision, token, head, size):
            for stored in page:
                chain.append(self._after.get((stored.revision - 1, stored.parent)) or await self._keep(stored))
        return chain

    async def _keep(self, stored: StoredRevision) -> _Kept:
        size = len(stored.diff)
        claim = self._replica.memory.claim(_INDEX_BYTES_PER_BYTE * size)
        index = await in_thread_if(size > PIECE_BYTES, IndexedRevision, stored)
        parent = (stored.revision - 1, stored.parent)
        kept = self._after[parent] = _Kept(stored.token, size, index, claim)
        asyncio.get_running_loop().call_later(_KEPT_SECONDS, self._after.pop, parent)
        return kept

    async def _narrowed(self, chain: list[_Kept], interest: Interest) -> list[Message]:
        memory = self._replica.memory

        def messages() -> list[Message]:
            return [Message(memory, "diff", diff) for kept in chain if (diff := kept.revision.narrowed_to(interest))]

        lookups = len(chain) * (len(interest.workers) + len(interest.jobs))
        missed = await in_thread_if(lookups > _MOST_INLINE_LOOKUPS, messages)
        memory.check_room_for_unsent(sum(map(len, missed)))
        return missed
