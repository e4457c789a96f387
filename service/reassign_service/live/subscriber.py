"""What one subscriber has yet to be sent. Adding to it never waits."""

import asyncio
from collections import deque
from typing import Literal, NamedTuple

from reassign_service import metrics
from reassign_service.live.memory import PIECE_BYTES, Memory, Unsent

_BYTES_PER_MESSAGE = 64
_BYTES_BESIDE_TEXT = 300


class Message(bytearray):
    """The JSON of a watch message. It counts against the limit, once, for as long as any subscriber has it."""

    __slots__ = ("__weakref__", "_claim")

    def __init__(
        self, memory: Memory, type: Literal["snapshot", "diff", "heartbeat", "deleted"], document: bytes
    ) -> None:
        super().__init__(b'{"type":"%s",' % type.encode())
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
INTERNAL_ERROR = Ending(1011, "internal error")


class Subscriber:
    def __init__(self, memory: Memory, most_bytes: int) -> None:
        self._memory = memory
        self._most_bytes = most_bytes
        self._backlog: deque[Message] = deque()
        self._bytes = 0
        self._wake = asyncio.Event()
        self.needs_snapshot = False
        """While this is set diffs are dropped, since the snapshot will hold them."""
        self.ending: Ending | None = None
        self.knows_of_deletion = False

    def push(self, message: Message) -> None:
        if self.needs_snapshot:
            return
        self._bytes += len(message) + _BYTES_PER_MESSAGE
        lacks_room = self._bytes > PIECE_BYTES and not self._memory.has_room_for_unsent
        if lacks_room or (self._backlog and self._bytes > self._most_bytes):
            metrics.OVERFLOWS.inc()
            self.start_over()
        else:
            self._backlog.append(message)
            self._wake.set()

    def put_first(self, messages: list[Message]) -> None:
        if not self.needs_snapshot:
            self._backlog.extendleft(reversed(messages))
            self._bytes += sum(len(message) + _BYTES_PER_MESSAGE for message in messages)

    def start_over(self) -> None:
        """Replace the backlog by a snapshot."""
        self._backlog.clear()
        self._bytes = 0
        self.needs_snapshot = True
        self._wake.set()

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
