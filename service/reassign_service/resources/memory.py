"""The memory budget: what loaded problems hold, and what work under way has claimed."""

import asyncio
import gc
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from reassign_service import metrics
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal

# Loads, reads and writes that remove things may pass the limit by this much, or a full problem would be locked.
# It is within what the manual tells operators to allow beyond the limit.
_OVERDRAFT_BYTES = 128 << 20
_UNSENT_RESERVE_BYTES = 32 << 20

PIECE_BYTES = 64 << 10
"""Answers and messages are sent in pieces of this size. One that is no longer never lacks room."""


class Shortage(Refusal):
    """A claim does not fit in the budget."""


class Memory:
    def __init__(self, config: Config, evict_one: Callable[[], bool]) -> None:
        self._config = config
        self._evict_one = evict_one
        self.used = 0
        self.unsent = 0
        """The part of `used` that is answers and messages which their readers have yet to take."""
        self._answers: WeakValueDictionary[int, Unsent] = WeakValueDictionary()
        self.lock = threading.RLock()
        """Solver threads claim memory too, so this also guards which problems are idle."""
        self.tight_load = asyncio.Lock()
        """Loads that are short of memory take turns, or each could hold what the other needs."""

    def add(self, amount: int) -> None:
        with self.lock:
            self.used += amount
            metrics.MEMORY.set(self.used)

    def check_possible(self, amount: int) -> None:
        """Refuse an amount that would not fit even alone. Nothing is claimed or evicted."""
        if amount > self._config.max_memory:
            raise self._shortage(Reason.LIMIT, amount)

    def claim(self, amount: int, overdraft: float = 0) -> "Claim":
        """Count memory that is about to be allocated. Idle problems leave to make room for it."""
        with self.lock:
            if overdraft < math.inf:
                self.check_possible(amount)
            while self.used + amount > self._config.max_memory and self._evict_one():
                pass
            if self.used + amount > self._config.max_memory + overdraft:
                gc.collect()  # A traceback may be all that still holds a claim.
            if self.used + amount > self._config.max_memory + overdraft:
                raise self._shortage(Reason.NO_ROOM, amount)
            return Claim(self, amount)

    def claim_for_read(self, amount: int) -> "Claim":
        """A problem that fills the limit can still be read."""
        return self.claim(amount, _OVERDRAFT_BYTES)

    @property
    def has_room_for_unsent(self) -> bool:
        """Readers have a reserve however full the memory is, and beyond that at most a quarter of the limit."""
        limit = self._config.max_memory
        return self.unsent <= _UNSENT_RESERVE_BYTES or (self.used <= limit and self.unsent <= limit // 4)

    def check_room_for_unsent(self, amount: int) -> None:
        with self.lock:
            while amount > PIECE_BYTES and not self.has_room_for_unsent:
                if self.unsent > self._config.max_memory // 4 or not self._evict_one():
                    limit = self._config.limit("max_memory")
                    detail = f"other clients have yet to read {self.unsent:,} bytes, which is their share of {limit}"
                    raise Shortage(Reason.NO_ROOM, detail)

    def hold_answer(self, body: bytes, *, may_refuse: bool) -> "Unsent":
        """Count a body once, however many clients it goes to. The caller keeps both until it has sent the body."""
        claim = self._answers.get(id(body))
        if claim is None:
            if may_refuse:
                self.check_room_for_unsent(len(body))
            claim = self._answers[id(body)] = Unsent(self, len(body))
        return claim

    def _shortage(self, reason: Reason, amount: int) -> Shortage:
        limit = self._config.limit("max_memory")
        detail = f"this needs {amount:,} bytes of memory, with {self.used:,} in use and a limit of {limit}"
        return Shortage(reason, detail)


class Budget:
    """One problem's access to memory. A tight load may pass the limit a little, but must end within it."""

    def __init__(self, memory: Memory, *, is_tight: bool = False) -> None:
        self._memory = memory
        self.is_tight = is_tight
        self._overdraft: float = _OVERDRAFT_BYTES if is_tight else 0

    def claim(self, amount: int) -> "Claim":
        return self._memory.claim(amount, self._overdraft)

    @contextmanager
    def overdrawn(self, *, is_unlimited: bool) -> Iterator[None]:
        """Let the problem pass the limit meanwhile. The caller holds the replica's lock."""
        self._overdraft = math.inf if is_unlimited else _OVERDRAFT_BYTES
        try:
            yield
        finally:
            self._overdraft = 0

    def end_overdraft(self) -> None:
        if self.is_tight:
            self.is_tight = False
            self._overdraft = 0
            # This raises unless what is in use now fits the limit. Slow readers must not keep a problem out.
            self._memory.claim(0, min(self._memory.unsent, _OVERDRAFT_BYTES))


class Claim:
    """Memory that counts as used to the end of this `with` block, or else for as long as something refers to this."""

    def __init__(self, memory: Memory, amount: int) -> None:
        self._memory = memory
        self._amount = amount
        self._count(amount)

    def _count(self, amount: int) -> None:
        self._memory.add(amount)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *error: object) -> None:
        self.release()

    def release(self) -> None:
        amount = self._amount
        self._amount = 0
        if amount:
            self._count(-amount)

    __del__ = release


class Unsent(Claim):
    """The memory of an answer or a message that waits for its readers."""

    def _count(self, amount: int) -> None:
        with self._memory.lock:
            self._memory.unsent += amount
            self._memory.add(amount)
