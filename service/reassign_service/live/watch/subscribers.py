"""What each subscriber has yet to be sent. Adding to that never waits."""

import asyncio
from collections import deque
from typing import Literal, NamedTuple

from reassign_service import metrics
from reassign_service.resources.memory import PIECE_BYTES, Memory, Unsent

_BYTES_PER_MESSAGE = 64
_BYTES_BESIDE_TEXT = 300
_WAKES_PER_TURN = 50


class Message(bytearray):
    """The JSON of a watch message. It counts against the limit, once, for as long as any subscriber has it."""

    __slots__ = ("__weakref__", "_claim")

    def __init__(
        self, memory: Memory, type: Literal["snapshot", "diff", "heartbeat", "deleted"] | None, document: bytes
    ) -> None:
        super().__init__(b'{"type":"%s",' % type.encode() if type else b"{")
        self.extend(memoryview(document)[1:])
        self._claim = Unsent(memory, len(self) + _BYTES_BESIDE_TEXT)


class Ending(NamedTuple):
    """How a watch is closed."""

    code: int
    reason: str


DELETED = Ending(1000, "the problem was deleted")
NOT_LOADABLE = Ending(1011, "the problem cannot be loaded")
RELOADING = Ending(1011, "the problem is being loaded again")
EVICTED = Ending(1011, "the problem has left memory")
TOKEN_EXPIRED = Ending(1008, "the token has expired")
INTERNAL_ERROR = Ending(1011, "internal error")


class Waker:
    """Wakes a few subscribers in each turn of the event loop, so that other requests need not wait for all to send."""

    def __init__(self) -> None:
        self._waiting: deque[asyncio.Event] = deque()

    def wake(self, event: asyncio.Event) -> None:
        if not self._waiting:
            asyncio.get_running_loop().call_soon(self._wake_some)
        self._waiting.append(event)

    def _wake_some(self) -> None:
        for _ in range(min(len(self._waiting), _WAKES_PER_TURN)):
            self._waiting.popleft().set()
        if self._waiting:
            asyncio.get_running_loop().call_soon(self._wake_some)


class Subscriber:
    def __init__(self, memory: Memory, most_bytes: int, waker: Waker) -> None:
        self._waker = waker
        self._memory = memory
        self._most_bytes = most_bytes
        self._backlog: deque[Message] = deque()
        self._bytes = 0
        self._wake = asyncio.Event()
        self.needs_snapshot = False
        """While this is set diffs are dropped, since the snapshot will hold them."""
        self.ending: Ending | None = None
        self.awaits_deletion = True
        """Whether it is still to get a message if the problem is deleted. An own view never does."""

    def push(self, message: Message) -> None:
        if self.needs_snapshot:
            return
        self._bytes += len(message) + _BYTES_PER_MESSAGE
        lacks_room = self._bytes > PIECE_BYTES and not self._memory.has_room_for_unsent
        if lacks_room or (self._backlog and self._bytes > self._most_bytes):
            metrics.OVERFLOWS.inc()
            self.start_over()
        else:
            if not self._backlog:  # Otherwise it is sending, or is about to be woken.
                self._waker.wake(self._wake)
            self._backlog.append(message)

    def put_first(self, messages: list[Message]) -> None:
        if not self.needs_snapshot:
            self._backlog.extendleft(reversed(messages))
            self._bytes += sum(len(message) + _BYTES_PER_MESSAGE for message in messages)

    def start_over(self) -> None:
        """Replace the backlog by a snapshot."""
        self._backlog.clear()
        self._bytes = 0
        self.needs_snapshot = True
        self._waker.wake(self._wake)

    def end(self, ending: Ending) -> None:
        if self.ending is None:
            self.ending = ending
        self._wake.set()

    def pop(self) -> Message | None:
        if not self._backlog:
            return None
        message = self._backlog.popleft()
        self._bytes -= len(message) + _BYTES_PER_MESSAGE
        return message

    async def wait(self) -> None:
        self._wake.clear()
        await self._wake.wait()
