"""One problem's subscribers: where each starts, and following what other processes write."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import orjson

from reassign_service.errors import Refusal
from reassign_service.live.documents import position_of
from reassign_service.live.read.missed import MissedDiffs
from reassign_service.live.read.reader import Reader
from reassign_service.live.read.reads import read_view
from reassign_service.live.replica.view import View
from reassign_service.live.watch.narrowing import Interest
from reassign_service.live.watch.subscribers import DELETED, Message, Subscriber, Waker
from reassign_service.resources.memory import Shortage
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import Head
from reassign_service.store.errors import StoreError

_POLL_SECONDS = 1.0  # The store is asked this often even without a hint, since hints can be lost.
_ROOM_POLL_SECONDS = 0.2


class Watches:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._replica = reader.replica
        self._missed = MissedDiffs(reader.replica)
        self._waker = Waker()
        self._hint = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    @asynccontextmanager
    async def subscribe(
        self, after: str | None, interest: Interest | None, *, is_full: bool = False
    ) -> AsyncIterator[Subscriber]:
        """The subscriber starts with the diffs since the cursor `after` if it can, and otherwise with a snapshot."""
        replica = self._replica
        with self._new_subscriber() as subscriber:
            if is_full:
                async with self._reader.current_problem() as (_, head):
                    if replica.view and replica.view.details is None:
                        await in_thread(replica.start_details)
                    replica.start_details()  # The last other such watch may have ended meanwhile.
                    replica.audience.of_details.add(subscriber, interest)
                if after != head.cursor:  # The journal does not say which fields a revision has changed.
                    after = None
            else:
                head = (await self._reader.current_view()).head
                replica.audience.of_pairs.add(subscriber, interest)
            self._start_following()
            missed = await self._missed.since(after, head, interest) if after else None
            if missed is None:
                subscriber.start_over()
            else:
                subscriber.put_first(missed)
            yield subscriber

    @asynccontextmanager
    async def subscribe_to_own_view(self, worker: str, origin: str | None) -> AsyncIterator[Subscriber]:
        own_views = self._replica.audience.of_own_views
        with self._new_subscriber() as subscriber:
            subscriber.awaits_deletion = False
            async with self._reader.problem_with(worker, origin) as (problem, _):
                own_views.add(subscriber, worker, problem)
                subscriber.push(own_views.last_message(subscriber))
            self._start_following()
            yield subscriber

    @contextmanager
    def _new_subscriber(self) -> Iterator[Subscriber]:
        """It leaves the audience at the end."""
        replica = self._replica
        subscriber = Subscriber(replica.memory, replica.config.max_backlog, self._waker)
        try:
            yield subscriber
        finally:
            had_details = subscriber in replica.audience.of_details.interests
            replica.audience.discard(subscriber)
            if had_details and not replica.audience.of_details:
                replica.stop_details()
            if not replica.audience:
                self._hint.set()  # This wakes the task, so that it ends.

    def _start_following(self) -> None:
        if self._task is None:
            self._task = asyncio.create_task(self._follow())

    async def next_message(self, subscriber: Subscriber) -> Message | None:
        """None if there is nothing to send now. If the problem is gone, the last message says so."""
        replica = self._replica
        while subscriber.needs_snapshot and replica.view and not subscriber.ending:
            with suppress(Shortage):
                return await self._snapshot_for(subscriber, replica.view)
            subscriber.start_over()
            await self._wait_for_room(subscriber)
        message = subscriber.pop()
        if message is None and subscriber.ending is DELETED and subscriber.awaits_deletion:
            subscriber.awaits_deletion = False
            return Message(replica.memory, "deleted", orjson.dumps({"id": replica.id}))
        return message

    async def _snapshot_for(self, subscriber: Subscriber, view: View) -> Message:
        replica = self._replica
        audience = replica.audience
        subscriber.needs_snapshot = False
        if subscriber in audience.of_own_views:
            return audience.of_own_views.last_message(subscriber)
        is_full = subscriber in audience.of_details.interests
        interest = (audience.of_details if is_full else audience.of_pairs).interests[subscriber]
        return await read_view(replica, view, lambda view: view.snapshot_message(replica.memory, interest, is_full))

    async def _wait_for_room(self, subscriber: Subscriber) -> None:
        """Room comes when other readers take what they were sent, or are closed for being too slow."""
        while not (self._replica.memory.has_room_for_unsent or subscriber.ending):
            await asyncio.sleep(_ROOM_POLL_SECONDS)

    async def _follow(self) -> None:
        replica = self._replica
        last_heartbeat = time.monotonic()
        replica.store.listen(replica.id, self._hint.set)
        try:
            while await self._wait_for_hint():
                try:
                    view = await self._reader.current_view()
                except (Refusal, StoreError):
                    continue  # A heartbeat says that a subscriber is up to date, so none may be sent now.
                if time.monotonic() - last_heartbeat >= replica.config.heartbeat_seconds:
                    last_heartbeat = time.monotonic()
                    self._send_heartbeat(view.head)
        finally:
            replica.store.listen(replica.id, None)
            self._task = None

    async def _wait_for_hint(self) -> bool:
        """Return whether there are still subscribers."""
        with suppress(TimeoutError):
            async with asyncio.timeout(min(_POLL_SECONDS, self._replica.config.heartbeat_seconds)):
                await self._hint.wait()
        self._hint.clear()
        return bool(self._replica.audience)

    def _send_heartbeat(self, head: Head) -> None:
        message = Message(self._replica.memory, "heartbeat", orjson.dumps(position_of(head)))
        for subscriber in self._replica.audience.of_diffs():
            subscriber.push(message)
