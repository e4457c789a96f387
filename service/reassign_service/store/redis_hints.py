"""One subscription connection that tells when another process has written to a watched problem."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from redis.exceptions import RedisClusterException, RedisError

FAILURES = (RedisError, RedisClusterException, OSError)  # OSError takes in TimeoutError
_QUIET_SECONDS = 5.0


class Hints:
    def __init__(self, client: Any, timeout: float) -> None:
        self.sender = secrets.token_hex(8)
        self._client, self._timeout = client, timeout
        self._listeners: dict[bytes, Callable[[], None]] = {}
        self._changed = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def listen(self, channel: str, on_change: Callable[[], None] | None) -> None:
        if on_change is None:
            self._listeners.pop(channel.encode(), None)
        else:
            self._listeners[channel.encode()] = on_change
        self._changed.set()
        self._task = self._task or asyncio.create_task(self._run())

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self) -> None:
        while True:
            with suppress(*FAILURES, ExceptionGroup):
                await self._connect_and_listen()
            await asyncio.sleep(0.5)

    async def _connect_and_listen(self) -> None:
        subscription = self._client.pubsub()
        try:
            async with asyncio.timeout(self._timeout):
                await self._client.initialize()
                await subscription.subscribe("reassign")  # an unused channel keeps it open
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_subscribed(subscription))
                tasks.create_task(self._deliver(subscription))
        finally:
            await subscription.aclose()

    async def _keep_subscribed(self, subscription: Any) -> None:
        subscribed: set[bytes] = set()
        while True:
            self._changed.clear()
            wanted = set(self._listeners)
            if subscribed - wanted:
                await subscription.unsubscribe(*subscribed - wanted)
            await subscription.subscribe("reassign", *wanted - subscribed)  # its answer shows that Redis is alive
            subscribed = wanted
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), _QUIET_SECONDS)

    async def _deliver(self, subscription: Any) -> None:
        while True:
            async with asyncio.timeout(_QUIET_SECONDS + self._timeout):
                message = await subscription.get_message(timeout=None)
            # A new subscription counts as a hint too, for what was written just before it.
            if message and message["data"] != self.sender.encode() and message["channel"] in self._listeners:
                self._listeners[message["channel"]]()
