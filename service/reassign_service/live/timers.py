"""Do what is due in the loaded problems, though no request asks for them: expiries, steps of the clock and offers.

Every replica that has a problem loaded tries. The journal's conditional append lets one succeed, and the others then
catch up and find nothing due.
"""

import asyncio
from logging import ERROR, WARNING
from weakref import WeakKeyDictionary

from reassign_service.errors import Reason, Refusal
from reassign_service.live.journal import revisions_in
from reassign_service.live.registry import Registry
from reassign_service.live.replica.replica import Replica
from reassign_service.logs import log
from reassign_service.store.base import Head
from reassign_service.store.errors import Outage, StoreError, Unreadable

_TICK_SECONDS = 0.1
_RETRY_SECONDS = 0.5
_LOOK_SECONDS = 0.4
_SECONDS_PER_LOOK = 0.002  # With many problems loaded, this limits the requests to the store.
_ENTRIES_PER_LOOK = 128
_IDS_PER_LOOK = 1000


class Timers:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._updates: dict[str, asyncio.Task[None]] = {}
        self._looked_at: WeakKeyDictionary[Replica, Head] = WeakKeyDictionary()
        """For a replica that is behind, a head up to which the journal is known to start no deadline."""

    async def run(self, compiled: asyncio.Event) -> None:
        await asyncio.gather(self._watch_the_clock(), self._watch_the_store(), self._load_offering_problems(compiled))

    async def _load_offering_problems(self, compiled: asyncio.Event) -> None:
        """Workers wait for their offers without asking, so after a start no request may come to load these."""
        await compiled.wait()
        after = ""
        while True:
            try:
                ids = await self._registry.store.ids(after, _IDS_PER_LOOK)
                for id in ids:
                    if await self._makes_offers(id):
                        self._start_update(id)
                        await self._updates[id]
                    after = id
                if not ids:
                    return
            except Outage:
                await asyncio.sleep(_RETRY_SECONDS)

    async def _makes_offers(self, id: str) -> bool:
        store = self._registry.store
        try:
            head = await store.head(id)
            entries = await store.entries(id, head.revision - 1, 1) if head.revision else []
            return any(stored.makes_offers for stored in await revisions_in(entries, head))
        except Unreadable:
            return False  # Requests report this.

    async def _watch_the_clock(self) -> None:
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            for id in [replica.id for replica in self._registry.loaded() if replica.is_overdue]:
                self._start_update(id)

    async def _watch_the_store(self) -> None:
        """Another replica may start a deadline, and be gone by the time that it is due."""
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            for replica in self._registry.loaded():
                try:
                    if await self._may_lack_deadlines(replica):
                        self._start_update(replica.id)
                except StoreError:
                    pass  # Requests report this, and the next round looks again.
                except Exception as error:
                    log(ERROR, "a look for deadlines failed", error=error, problem=replica.id)
                await asyncio.sleep(_SECONDS_PER_LOOK)

    async def _may_lack_deadlines(self, replica: Replica) -> bool:
        """Reading the headers of the new entries spares a problem without deadlines their replay."""
        if replica.lock.locked() or replica.view is None:
            return False
        head = await replica.store.head(replica.id)
        known = self._looked_at.get(replica, replica.head)
        if known.origin != replica.head.origin or known.revision < replica.head.revision:
            known = replica.head
        if head == known:
            return False
        if replica.has_deadlines or head.origin != known.origin:
            return True
        revision = known.revision
        while revision < head.revision:
            entries = await replica.store.entries(replica.id, revision, _ENTRIES_PER_LOOK)
            if not entries or entries[0].revision != revision + 1:
                return True  # The journal was trimmed, so only a load can tell.
            if any(stored.has_deadline for stored in await revisions_in(entries, head)):
                return True
            revision = entries[-1].revision
        self._looked_at[replica] = head
        return False

    def _start_update(self, id: str) -> None:
        if id not in self._updates:
            self._updates[id] = asyncio.create_task(self._update(id))

    async def _update(self, id: str) -> None:
        """Bringing the view up to date expires what is due."""
        try:
            with self._registry.use(id, counts_as_recent=False) as live:
                await live.reader.current_view()
        except (Refusal, StoreError) as error:
            if not (isinstance(error, Refusal) and error.reason is Reason.NOT_FOUND):
                log(WARNING, "an expiry is put off", problem=id, cause=str(error))
                await asyncio.sleep(_RETRY_SECONDS)
        finally:
            del self._updates[id]
