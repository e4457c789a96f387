"""One subscription connection that tells when another process has written to a watched problem."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress

from redis.asyncio.client import PubSub

from reassign_service.store.redis.connecting.client import Client
from reassign_service.store.redis.connecting.failures import FAILURES

_QUIET_SECONDS = 5.0
_RECONNECT_SECONDS = 0.5
_UNUSED_CHANNEL = "reassign"  # Subscribing to it keeps the connection open while no problem is watched.


class Hints:
    def __init__(self, client: Client, timeout: float) -> None:
        self.sender = secrets.token_hex(8)
        """A commit publishes this, so that a process can ignore the hints of its own writes."""
        self._client = client
        self._timeout = timeout
        self._listeners: dict[bytes, Callable[[], None]] = {}
        self._changed = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._is_closed = False

    def listen(self, channel: str, on_change: Callable[[], None] | None) -> None:
        if on_change is None:
            self._listeners.pop(channel.encode(), None)
        else:
            self._listeners[channel.encode()] = on_change
        self._changed.set()
        if self._task is None:
            self._task = asyncio.create_task(self._run())

    async def close(self) -> None:
        self._is_closed = True  # A task group that fails while it is cancelled raises only its failure.
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self) -> None:
        while not self._is_closed:
            with suppress(*FAILURES, ExceptionGroup):
                await self._connect_and_listen()
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _connect_and_listen(self) -> None:
        subscription = self._client.pubsub()
        try:
            async with asyncio.timeout(self._timeout):
                await self._client.initialize()
                await subscription.subscribe(_UNUSED_CHANNEL)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_subscribed(subscription))
                tasks.create_task(self._deliver(subscription))
        finally:
            await subscription.aclose()

    async def _keep_subscribed(self, subscription: PubSub) -> None:
        subscribed: set[bytes] = set()
        while True:
            self._changed.clear()
            wanted = set(self._listeners)
            if subscribed - wanted:
                await subscription.unsubscribe(*subscribed - wanted)
            # This is sent even if nothing is new, since its answer shows that Redis is alive.
            await subscription.subscribe(_UNUSED_CHANNEL, *wanted - subscribed)
            subscribed = wanted
            with suppress(TimeoutError):
                async with asyncio.timeout(_QUIET_SECONDS):
                    await self._changed.wait()

    async def _deliver(self, subscription: PubSub) -> None:
        while True:
            async with asyncio.timeout(_QUIET_SECONDS + self._timeout):
                message = await subscription.get_message(timeout=None)
            # A new subscription counts as a hint too, for what was written just before it.
            if message and message["data"] != self.sender.encode() and message["channel"] in self._listeners:
                self._listeners[message["channel"]]()
