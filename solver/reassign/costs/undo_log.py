"""The room for a table's old costs, and the steps of the history that take its writes back."""

from collections.abc import Callable

import numpy as np

from reassign.array_types import Floats
from reassign.costs.writes import EMPTY_LOG, TRAILER
from reassign.history import History
from reassign.memory import ClaimMemory

# The log comes in parts, each twice as long as the last, within these bounds unless one line needs more.
_SHORTEST_PART = 1 << 8
_LONGEST_PART = 1 << 20
_LONGEST_UNCOUNTED_PART = 1 << 13


class UndoLog:
    def __init__(self, history: History, claim_memory: ClaimMemory) -> None:
        self._history = history
        self._claim_memory = claim_memory
        self._whole_lines: set[tuple[float, ...]] = (
            set()
        )  # The trailers of the whole lines that this period has logged.
        self._period_of_whole_lines = -1
        self._start_part(0)

    def _start_part(self, length: int) -> None:
        claim = self._claim_memory(8 * length) if length > _LONGEST_UNCOUNTED_PART else None
        part = np.empty(max(length, _SHORTEST_PART))
        part[0] = EMPTY_LOG
        self._period = -1
        self._transaction = -1
        self._claim = claim
        self._part = part

    def part_for_writing(self, undo: Callable[[Floats, int, object], None]) -> Floats:
        """One step of the history takes back all the writes from here to the next savepoint.

        That step is `undo`, which gets the part, the height to go back to, and the part's claim on memory.
        """
        history = self._history
        if self._period == history.period and history.outermost:
            return self._part
        if self._transaction != history.outermost or not history.outermost:
            self._part[0] = EMPTY_LOG  # Nobody can undo what it holds any more.
            self._transaction = history.outermost
        history.record(undo, self._part, int(self._part.item(0)), self._claim)
        self._period = history.period
        return self._part

    def make_room(self, far_slots: int) -> None:
        longest_entry = 4 * far_slots + TRAILER + EMPTY_LOG
        self._start_part(min(2 * len(self._part), max(_LONGEST_PART, longest_entry)))

    def drop_if_repeated(self) -> None:
        """Call this after a whole line was logged. Undo ends with its oldest entry, so any later one is of no use."""
        if self._period_of_whole_lines != self._history.period:
            self._whole_lines = set()
            self._period_of_whole_lines = self._history.period
        part = self._part
        end = int(part.item(0)) - TRAILER
        trailer = tuple(part[end : end + TRAILER].tolist())
        if trailer in self._whole_lines:
            part[0] = end - trailer[0]
        else:
            self._whole_lines.add(trailer)

    def record_between_writes(self, undo: Callable[..., None], *arguments: object) -> None:
        """Later writes get a step of their own, so that they are undone before this is."""
        self._period = self._period_of_whole_lines = -1
        self._history.record(undo, *arguments)
