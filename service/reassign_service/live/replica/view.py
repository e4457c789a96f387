"""The last stored revision. Readers use it while the problem itself is ahead of it, or busy in a thread."""

import asyncio
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import groupby
from operator import attrgetter
from typing import TypeVar
from weakref import WeakValueDictionary

import orjson

from reassign import Pair
from reassign.hosting import Commit, HostedProblem, SideName, TeamChanges, Turnover
from reassign_service.live.documents import (
    Triple,
    encoded_with_pairs,
    pair_documents,
    position_of,
    settings_document,
    teams_document,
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
_BYTES_PER_FURTHER_PAIR = 300  # Its share of the team's entry, of a frozen copy, and of the encoded matching.
_MOST_MENDED_IDS = 1000  # Beyond this, sorting again is quicker than mending a sorted list.


class View:
    """It holds no object for a job's first pair, so that a large problem takes little memory and collecting."""

    def __init__(self, problem: HostedProblem, head: Head) -> None:
        matching = problem.matching()
        self.head = head
        self._settings = problem.settings
        self._totals = totals_of(matching)
        self._workers: dict[str, None] = dict.fromkeys(problem.ids("worker", in_order=True))
        """All the workers, in order."""
        jobs = problem.ids("job", in_order=True)
        self._worker_of: dict[str, str | None] = {job: matching.pairs.get(job) for job in jobs}
        """All the jobs, in order, each with its first worker or None."""
        self._cost_of = dict(matching.costs)
        """The jobs that are assigned."""
        self._pins = dict(matching.pins)
        self._demands = dict(problem.demands)
        self._team_pins = dict(matching.team_pins)
        self._further: dict[str, list[Pair]] = {}
        """For each job that has several pairs, all but the first. A list is replaced, and never changed."""
        self._further_count = 0
        if self._demands:
            self._assign_teams(matching.assignments)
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
    def bytes_for(lines: int, further_pairs: int) -> int:
        """This is a bound and no measurement, since a write must have the room before the view takes it."""
        return _BYTES_PER_LINE * lines + _BYTES_PER_FURTHER_PAIR * further_pairs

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
            self._drop_further(job)
        self._workers = _after_turnover(self._workers, commit.workers)
        self._worker_of = _after_turnover(self._worker_of, commit.jobs)
        if self._demands or commit.teams.demands:
            self._assign_teams(commit.diff.assigned)
            self._change_teams(commit.teams)
        else:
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

    def _drop_further(self, job: str) -> None:
        self._further_count -= len(self._further.pop(job, ()))

    def _assign_teams(self, pairs: Iterable[Pair]) -> None:
        """The pairs of one job follow each other."""
        for job, team in groupby(pairs, attrgetter("job")):
            first, *further = team
            self._worker_of[job] = first.worker
            self._cost_of[job] = first.cost
            self._drop_further(job)
            if further:
                self._further[job] = further
                self._further_count += len(further)

    def _change_teams(self, changes: TeamChanges) -> None:
        for job, demand in changes.demands.items():
            if demand > 1:
                self._demands[job] = demand
            else:
                del self._demands[job]
        for job, pinned in changes.pins.items():
            if pinned:
                self._team_pins[job] = pinned
            else:
                del self._team_pins[job]

    @property
    def line_count(self) -> int:
        return len(self._workers) + len(self._worker_of)

    @property
    def size(self) -> int:
        """The work of reading it, in lines."""
        return self.line_count + self._further_count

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
        view._demands = self._demands.copy()
        view._team_pins = self._team_pins.copy()
        view._further = self._further.copy()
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
            "pair_count": len(self._cost_of) + self._further_count,
        }

    def _without_pairs(self) -> answers.Matching:
        busy = set(self._worker_of.values())
        busy.update(pair.worker for further in self._further.values() for pair in further)
        short = {job for job in self._demands if self._has_free_place(job)}
        return {
            **position_of(self.head),
            **self._totals,
            "pairs": [],
            "waiting_jobs": [job for job, worker in self._worker_of.items() if worker is None or job in short],
            "idle_workers": [worker for worker in self._workers if worker not in busy],
            "pins": dict(sorted(self._pins.items())),
            **teams_document(self._demands, self._team_pins),
        }

    def _has_free_place(self, job: str) -> bool:
        return (job in self._cost_of) + len(self._further.get(job, ())) < self._demands.get(job, 1)

    def matching(self) -> answers.Matching:
        return {**self._without_pairs(), "pairs": pair_documents(self._pairs(self._worker_of.items()))}

    def _matching_for(self, interest: Interest) -> answers.Matching:
        workers, jobs = interest
        further = self._further
        candidates = [
            (job, first) for job, first in self._worker_of.items() if first in workers or job in jobs or job in further
        ]
        pairs = [(worker, job, cost) for worker, job, cost in self._pairs(candidates) if interest.covers(worker, job)]
        busy = {worker for worker, _, _ in pairs}
        demands = {job: self._demands[job] for job in jobs if job in self._demands}
        team_pins = {job: seen for job, pinned in self._team_pins.items() if (seen := interest.covered(pinned, job))}
        return {
            **position_of(self.head),
            **self._totals,
            "pairs": pair_documents(pairs),
            "waiting_jobs": sorted(job for job in jobs if job in self._worker_of and self._has_free_place(job)),
            "idle_workers": sorted(worker for worker in interest.workers - busy if worker in self._workers),
            "pins": {job: worker for worker, job, _ in pairs if self._pins.get(job) == worker},
            **teams_document(demands, team_pins),
        }

    def _pairs(self, jobs_with_first_workers: Iterable[tuple[str, str | None]]) -> Iterator[Triple]:
        cost_of = self._cost_of
        further = self._further
        for job, worker in jobs_with_first_workers:
            if worker is not None:
                yield worker, job, cost_of[job]
                if job in further:
                    yield from further[job]

    def encoded_matching(self) -> bytes:
        if self._encoded_matching is None:
            pairs = self._pairs(self._worker_of.items())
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
