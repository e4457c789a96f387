"""When workers, jobs and offers expire. Nothing here reads a clock: times are given, in microseconds since 1970."""

import heapq
import math
from typing import Literal, TypeAlias, cast

from reassign.hosting.offers import Holder
from reassign.model.changes import Change, ExpireOffer, Removal, RemoveJob, RemoveWorker
from reassign.model.parts import Parts
from reassign.model.sizes import ENTRY_BYTES, bytes_of
from reassign.schema.fields import SECONDS_TO_LIVE, SideName

Subject: TypeAlias = Literal["offer", "worker", "job"]
"""An offer goes by the id of its job."""
StoredDeadlines: TypeAlias = dict[Subject, dict[str, int]]

_EXPIRY: dict[Subject, type[ExpireOffer] | type[Removal]] = {
    "offer": ExpireOffer,
    "worker": RemoveWorker,
    "job": RemoveJob,
}
"""Offers come first, so that both ends of each are still there when it expires."""
_SPARE_ENTRIES = 64
_BYTES_PER_DEADLINE = ENTRY_BYTES + bytes_of((1 << 50, "worker", ""))


class Deadlines:
    """For each deadline the heap has an entry that is no later. So a renewal, which postpones it, needs no new one."""

    def __init__(self, parts: Parts, stored: StoredDeadlines | None = None) -> None:
        self._parts = parts
        self._due: StoredDeadlines = {subject: dict((stored or {}).get(subject, {})) for subject in _EXPIRY}
        self.heap: list[tuple[int, Subject, str]] = []
        """While this is empty, no deadline is running."""
        self._rebuild_heap()

    def __len__(self) -> int:
        return sum(map(len, self._due.values()))

    @property
    def nbytes(self) -> int:
        return _BYTES_PER_DEADLINE * len(self.heap)

    def stored(self) -> StoredDeadlines:
        return {subject: dict(times) for subject, times in self._due.items()}

    @property
    def offers(self) -> dict[str, int]:
        """This is no copy."""
        return self._due["offer"]

    def holder(self, job: str) -> Holder | None:
        worker = self._parts.rules.pins.get(job)
        return None if worker is None else Holder(worker, self.offers.get(job))

    # Following changes

    def offers_at_stake(self, change: Change) -> dict[str, str]:
        """The worker of each offer that a change may end. Ask this before it is applied."""
        pins = self._parts.rules.pins
        return {job: pins[job] for job in change.pins_at_stake(self._parts) if job in self.offers}

    def follow(self, change: Change, offers_at_stake: dict[str, str], time: int) -> None:
        """Start, renew or cancel the deadlines on which a change bears, once it is applied."""
        for job, worker in offers_at_stake.items():
            if self._parts.rules.pins.get(job) != worker:
                self._set("offer", job, None)
        for job, ttl in change.offers().items():
            self._set("offer", job, None if ttl is None else _after(time, SECONDS_TO_LIVE.checked(ttl, "ttl")))
        if change.may_alter_any_line:
            for side, roster in self._parts.rosters.items():
                for gone in self._due[side].keys() - roster.slot_of.keys():
                    self._set(side, gone, None)
        if change.renews_ttl:
            for side, id in change.named_ids():
                self._renew(side, str(id), time)

    def _renew(self, side: SideName, id: str, time: int) -> None:
        self._set(side, id, _after(time, cast(float | None, self._parts.fields.value(side, id, "ttl"))))

    def _set(self, subject: Subject, id: str, due: int | None) -> None:
        before = self._due[subject].get(id)
        if due != before:
            self._parts.history.record(self._put, subject, id, before)
            self._put(subject, id, due)

    def _put(self, subject: Subject, id: str, due: int | None) -> None:
        times = self._due[subject]
        if due is None:
            times.pop(id, None)
            return
        is_earlier = due < times.get(id, math.inf)
        times[id] = due
        if is_earlier:
            heapq.heappush(self.heap, (due, subject, id))
            if len(self.heap) > 2 * len(self) + _SPARE_ENTRIES:
                self._rebuild_heap()

    def _rebuild_heap(self) -> None:
        self.heap = [(due, subject, id) for subject, times in self._due.items() for id, due in times.items()]
        heapq.heapify(self.heap)

    # Expiry

    def earliest(self) -> float:
        """It is infinite if no deadline is running."""
        heap = self.heap
        while heap:
            queued, subject, id = heap[0]
            due = self._due[subject].get(id)
            if due == queued:
                return due
            if due is None:
                heapq.heappop(heap)
            else:
                heapq.heapreplace(heap, (due, subject, id))
        return math.inf

    def expiries(self, time: int) -> list[Change]:
        """The changes that are due. Their deadlines go on until they are applied."""
        entries = set()
        while self.earliest() <= time:
            entries.add(heapq.heappop(self.heap))
        ids: dict[Subject, list[str]] = {subject: [] for subject in _EXPIRY}
        for entry in sorted(entries):
            heapq.heappush(self.heap, entry)
            ids[entry[1]].append(entry[2])
        return [expiry(id) for subject, expiry in _EXPIRY.items() for id in ids[subject]]


def _after(time: int, seconds: float | None) -> int | None:
    return None if seconds is None else time + math.ceil(seconds * 1e6)
