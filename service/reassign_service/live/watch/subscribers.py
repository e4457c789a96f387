"""Which subscribers get a diff, and what each has yet to be sent. Adding to that never waits."""

import asyncio
from collections import deque
from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from reassign_service import metrics
from reassign_service.live.documents import with_members
from reassign_service.live.recorded import parsed_diff
from reassign_service.live.watch.narrowing import (
    Interest,
    JobMove,
    SideAndId,
    WorkerOf,
    lines_with_new_pins,
    moves_in,
    narrowed_details,
    narrowed_diff,
)
from reassign_service.resources.memory import PIECE_BYTES, Memory, Unsent
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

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


Delivery: TypeAlias = tuple[Subscriber, Message]


class Audience:
    """A problem's subscribers. A narrowed one costs nothing while its workers and jobs stay put."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._of_everything: set[Subscriber] = set()
        self._interests: dict[Subscriber, Interest] = {}
        self._of_line: dict[SideAndId, set[Subscriber]] = {}
        self.of_details: dict[Subscriber, Interest | None] = {}
        """Those that have `detail=full`. They are in none of the other collections."""

    def __bool__(self) -> bool:
        return bool(self._of_everything or self._interests or self.of_details)

    def __iter__(self) -> Iterator[Subscriber]:
        """This goes over a copy, so subscribers can be discarded meanwhile."""
        return iter([*self._of_everything, *self._interests, *self.of_details])

    def interest_of(self, subscriber: Subscriber) -> Interest | None:
        return self._interests.get(subscriber)

    def add(self, subscriber: Subscriber, interest: Interest | None) -> None:
        if interest is None:
            self._of_everything.add(subscriber)
            return
        self._interests[subscriber] = interest
        for line in interest.lines():
            self._of_line.setdefault(line, set()).add(subscriber)

    def discard(self, subscriber: Subscriber) -> None:
        self._of_everything.discard(subscriber)
        self.of_details.pop(subscriber, None)
        if interest := self._interests.pop(subscriber, None):
            for line in interest.lines():
                self._of_line[line].remove(subscriber)
                if not self._of_line[line]:
                    del self._of_line[line]

    def copy(self) -> "Audience":
        """A thread can use it while subscribers come and go."""
        audience = Audience(self._memory)
        audience._of_everything = self._of_everything.copy()
        audience.of_details = self.of_details.copy()
        for subscriber, interest in self._interests.items():
            audience.add(subscriber, interest)
        return audience

    def deliveries(self, stored: StoredRevision) -> Iterator[Delivery]:
        """The messages about a revision for those without `detail=full`."""
        if self._of_everything:
            message = Message(self._memory, "diff", stored.diff)
            for subscriber in self._of_everything:
                yield subscriber, message
        if self._of_line:
            yield from self._narrowed_deliveries(stored, parsed_diff(stored.diff))

    def _narrowed_deliveries(self, stored: StoredRevision, diff: answers.Diff) -> Iterator[Delivery]:
        moves_for: dict[Subscriber, dict[str, JobMove]] = {}
        for move in moves_in(stored, diff):
            for line in move.lines():
                for subscriber in self._of_line.get(line, ()):
                    moves_for.setdefault(subscriber, {})[move.job] = move
        for line in lines_with_new_pins(stored, diff):
            for subscriber in self._of_line.get(line, ()):
                moves_for.setdefault(subscriber, {})
        shared: dict[Interest, Message | None] = {}
        for subscriber, moves in moves_for.items():
            interest = self._interests[subscriber]
            if interest not in shared:
                shared[interest] = self._message(narrowed_diff(interest, stored, diff, moves.values()))
            if message := shared[interest]:
                yield subscriber, message

    def detailed_deliveries(
        self, stored: StoredRevision, details: answers.DiffDetails, worker_of: WorkerOf
    ) -> Iterator[Delivery]:
        interests = set(self.of_details.values())
        shared: dict[Interest | None, Message | None] = {}
        if None in interests:
            shared[None] = self._message(with_members(stored.diff, details))
        if narrowed := [interest for interest in interests if interest is not None]:
            diff = parsed_diff(stored.diff)
            moves = moves_in(stored, diff)
            for interest in narrowed:
                its_details = narrowed_details(interest, details, stored.previous_workers, worker_of)
                shared[interest] = self._message(narrowed_diff(interest, stored, diff, moves, its_details))
        for subscriber, its_interest in self.of_details.items():
            if message := shared[its_interest]:
                yield subscriber, message

    def _message(self, diff: bytes | None) -> Message | None:
        return Message(self._memory, "diff", diff) if diff else None
