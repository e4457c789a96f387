"""Times at which things are due, with the earliest at hand. Every change is under the problem's undo."""

import heapq
import math
from collections.abc import Mapping
from typing import Generic, TypeVar

from reassign.history import History
from reassign.model.sizes import ENTRY_BYTES, bytes_of

Kind = TypeVar("Kind", bound=str)

_SPARE_ENTRIES = 64
_BYTES_PER_ENTRY = ENTRY_BYTES + bytes_of((1 << 50, "worker", ""))


class DueTimes(Generic[Kind]):
    """For each time the heap has an entry that is no later. So postponing one needs no new entry."""

    def __init__(self, history: History, times: Mapping[Kind, Mapping[str, int]]) -> None:
        """`times` has every kind of thing, and for each the times by id."""
        self._history = history
        self._due = {kind: dict(by_id) for kind, by_id in times.items()}
        self.heap: list[tuple[int, Kind, str]] = []
        """While this is empty, nothing will be due."""
        self._rebuild_heap()

    def __len__(self) -> int:
        return sum(map(len, self._due.values()))

    @property
    def nbytes(self) -> int:
        return _BYTES_PER_ENTRY * len(self.heap)

    def set(self, kind: Kind, id: str, due: int | None) -> None:
        before = self._due[kind].get(id)
        if due != before:
            self._history.record(self._put, kind, id, before)
            self._put(kind, id, due)

    def _put(self, kind: Kind, id: str, due: int | None) -> None:
        times = self._due[kind]
        if due is None:
            times.pop(id, None)
            return
        is_earlier = due < times.get(id, math.inf)
        times[id] = due
        if is_earlier:
            heapq.heappush(self.heap, (due, kind, id))
            if len(self.heap) > 2 * len(self) + _SPARE_ENTRIES:
                self._rebuild_heap()

    def _rebuild_heap(self) -> None:
        self.heap = [(due, kind, id) for kind, times in self._due.items() for id, due in times.items()]
        heapq.heapify(self.heap)

    def earliest(self) -> float:
        """It is infinite if there is no time."""
        heap = self.heap
        while heap:
            queued, kind, id = heap[0]
            due = self._due[kind].get(id)
            if due == queued:
                return due
            if due is None:
                heapq.heappop(heap)
            else:
                heapq.heapreplace(heap, (due, kind, id))
        return math.inf

    def due_by(self, time: float) -> dict[Kind, list[str]]:
        """The ids that are due, the earliest first. They keep their times."""
        entries = set()
        while self.earliest() <= time:
            entries.add(heapq.heappop(self.heap))
        ids: dict[Kind, list[str]] = {kind: [] for kind in self._due}
        for entry in sorted(entries):
            heapq.heappush(self.heap, entry)
            ids[entry[1]].append(entry[2])
        return ids
