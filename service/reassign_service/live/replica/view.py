"""The last stored revision. Readers use it while the problem itself is ahead of it, or busy in a thread."""

import asyncio
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable
from copy import copy
from typing import TypeVar
from weakref import WeakValueDictionary

import orjson

from reassign.hosting import Commit, HostedProblem, SideName, Turnover
from reassign_service.live.documents import (
    encoded_with_pairs,
    position_of,
    settings_document,
    totals_of,
    with_members,
)
from reassign_service.live.watch.details import DetailedView
from reassign_service.live.watch.narrowing import Interest
from reassign_service.live.watch.subscribers import Message
from reassign_service.resources.memory import Memory
from reassign_service.store.base import Head
from reassign_service.wire import answers

Value = TypeVar("Value")

_BYTES_PER_LINE = 800  # A line's entries, its pair, a frozen copy, and its share of the encoded matching.
_MOST_MENDED_IDS = 1000  # Beyond this, sorting again is quicker than mending a sorted list.


class View:
    """It holds no object for each pair, so that a large problem takes little memory and no time of the collector."""

    def __init__(self, problem: HostedProblem, head: Head) -> None:
        matching = problem.matching()
        self.head = head
        self._settings = problem.settings
        self._totals = totals_of(matching)
        self._workers: dict[str, None] = dict.fromkeys(problem.ids("worker", in_order=True))
        """All the workers, in order."""
        jobs = problem.ids("job", in_order=True)
        self._worker_of: dict[str, str | None] = {job: matching.pairs.get(job) for job in jobs}
        """All the jobs, in order. One that waits has None."""
        self._cost_of = dict(matching.costs)
        """The jobs that are assigned."""
        self._pins = dict(matching.pins)
        self.next_deadline = problem.next_deadline()
        self.details: DetailedView | None = None
        self._sorted_ids: dict[SideName, list[str]] = {}
        """A side is here once it has been paged through."""
        self._encoded_matching: bytes | None = None
        self._snapshots: WeakValueDictionary[tuple[Interest | None, bool], Message] | None = None
        """The snapshots that are being sent, by what their subscribers asked for."""
        self._frozen: View | None = None
        self.reading = asyncio.Lock()
        """Threads read frozen copies one at a time, so that the first one's encoding serves the others."""

    @staticmethod
    def bytes_for(lines: int) -> int:
        """This is a bound and no measurement, since a write must have the room before the view takes it."""
        return _BYTES_PER_LINE * lines

    def advance(self, head: Head, commit: Commit) -> None:
        self.head = head
        self._settings = commit.settings
        self._totals = totals_of(commit.diff)
        self._encoded_matching = None
        self._snapshots = None
        self._frozen = None
        for job in commit.diff.released:
            self._worker_of[job] = None
            del self._cost_of[job]
        self._workers = _after_turnover(self._workers, commit.workers)
        self._worker_of = _after_turnover(self._worker_of, commit.jobs)
        for worker, job, cost in commit.diff.assigned:
            self._worker_of[job] = worker
            self._cost_of[job] = cost
        for job, pinned_to in commit.pins.items():
            if pinned_to is None:
                del self._pins[job]
            else:
                self._pins[job] = pinned_to
        self.next_deadline = commit.next_deadline
        if self._sorted_ids:
            self._mend_sorted_ids("worker", commit.workers)
            self._mend_sorted_ids("job", commit.jobs)

    @property
    def line_count(self) -> int:
        return len(self._workers) + len(self._worker_of)

    def frozen(self) -> "View":
        """A copy that stays at this revision, so that a thread can read it. It remembers what it has encoded."""
        if self._frozen is None or (self.details and not self._frozen.details):
            self._frozen = self.copy()
        return self._frozen

    def copy(self) -> "View":
        view = copy(self)
        view._workers = self._workers.copy()
        view._worker_of = self._worker_of.copy()
        view._cost_of = self._cost_of.copy()
        view._pins = self._pins.copy()
        view.details = view.details and view.details.copy()
        view._sorted_ids = {}
        view._frozen = None
        return view

    def _mend_sorted_ids(self, side: SideName, turnover: Turnover) -> None:
        if len(turnover.removed) + len(turnover.added) > _MOST_MENDED_IDS:
            self._sorted_ids.pop(side, None)
        elif (ids := self._sorted_ids.get(side)) is not None:
            for id in turnover.removed:
                del ids[bisect_left(ids, id)]
            for id in turnover.added:
                insort(ids, id)

    def ids_after(self, side: SideName, after: str, limit: int) -> list[str]:
        """In code point order. The caller holds the replica's lock."""
        if side not in self._sorted_ids:
            self._sorted_ids[side] = sorted(self._workers if side == "worker" else self._worker_of)
        ids = self._sorted_ids[side]
        start = bisect_right(ids, after)
        return ids[start : start + limit]

    def worker_of(self, job: str) -> str | None:
        return self._worker_of.get(job)

    def assigned_jobs(self) -> list[str]:
        return list(self._cost_of)

    def summary(self, id: str) -> answers.Summary:
        return {
            "id": id,
            **position_of(self.head),
            **settings_document(self._settings),
            **self._totals,
            "worker_count": len(self._workers),
            "job_count": len(self._worker_of),
            "pair_count": len(self._cost_of),
        }

    def _without_pairs(self) -> answers.Matching:
        busy = set(self._worker_of.values())
        return {
            **position_of(self.head),
            **self._totals,
            "pairs": [],
            "waiting_jobs": [job for job, worker in self._worker_of.items() if worker is None],
            "idle_workers": [worker for worker in self._workers if worker not in busy],
            "pins": dict(sorted(self._pins.items())),
        }

    def matching(self) -> answers.Matching:
        return {**self._without_pairs(), "pairs": self._pairs(self._worker_of.items())}

    def _matching_for(self, interest: Interest) -> answers.Matching:
        workers, jobs = interest
        pairs = self._pairs(
            [(job, worker) for job, worker in self._worker_of.items() if worker in workers or job in jobs]
        )
        busy = {pair["worker"] for pair in pairs}
        return {
            **position_of(self.head),
            **self._totals,
            "pairs": pairs,
            "waiting_jobs": sorted(job for job in interest.jobs if job in self._worker_of and job not in self._cost_of),
            "idle_workers": sorted(worker for worker in interest.workers - busy if worker in self._workers),
            "pins": {pair["job"]: pair["worker"] for pair in pairs if pair["job"] in self._pins},
        }

    def _pairs(self, jobs_with_workers: Iterable[tuple[str, str | None]]) -> list[answers.Pair]:
        cost_of = self._cost_of
        return [
            {"worker": worker, "job": job, "cost": cost_of[job]}
            for job, worker in jobs_with_workers
            if worker is not None
        ]

    def encoded_matching(self) -> bytes:
        if self._encoded_matching is None:
            pairs = ((worker, job, self._cost_of[job]) for job, worker in self._worker_of.items() if worker is not None)
            self._encoded_matching = encoded_with_pairs(self._without_pairs(), "pairs", pairs)
        return self._encoded_matching

    def snapshot_message(self, memory: Memory, interest: Interest | None, is_full: bool) -> Message:
        """Subscribers that ask for the same share one. Raise `Shortage` if there is no room for another."""
        if self._snapshots is None:
            self._snapshots = WeakValueDictionary()
        message = self._snapshots.get((interest, is_full))
        if message is None:
            document = self._full_snapshot(interest) if is_full else self._snapshot(interest)
            memory.check_room_for_unsent(len(document))
            message = self._snapshots[interest, is_full] = Message(memory, "snapshot", document)
        return message

    def _full_snapshot(self, interest: Interest | None) -> bytes:
        assert self.details is not None
        if interest:
            matching = self._matching_for(interest)
            details = self.details.snapshot(sorted(interest.workers), sorted(interest.jobs), matching["pins"])
            return orjson.dumps({**matching, **details})
        return with_members(self.encoded_matching(), self.details.snapshot(self._workers, self._worker_of, self._pins))

    def _snapshot(self, interest: Interest | None) -> bytes:
        return orjson.dumps(self._matching_for(interest)) if interest else self.encoded_matching()


def _after_turnover(values: dict[str, Value | None], turnover: Turnover) -> dict[str, Value | None]:
    """A new id gets None. An id that left and came back keeps its value, since the diff need not mention it."""
    if turnover.order is not None:
        return {id: values.get(id) for id in turnover.order}
    if turnover.removed or turnover.added:
        removed = {id: values.pop(id) for id in turnover.removed}
        for id in turnover.added:
            values[id] = removed.get(id)
    return values
