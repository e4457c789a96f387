"""Which subscribers hear of a diff. A narrowed one costs nothing while its workers and jobs stay put."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

import orjson

from reassign.hosting import SideName
from reassign_service.live.documents import encoded_list, with_members
from reassign_service.live.memory import Memory
from reassign_service.live.recorded import parsed_diff
from reassign_service.live.subscriber import Message, Subscriber
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

_Line: TypeAlias = tuple[SideName, str]
WorkerOf: TypeAlias = Callable[[str], str | None]
Delivery: TypeAlias = tuple[Subscriber, Message]

_TURNOVER: tuple[Literal["added", "removed"], ...] = ("added", "removed")


class _Move(NamedTuple):
    """What a diff does to one job."""

    job: str
    previous_worker: str | None
    pair: answers.Pair | None
    """None if the job is released."""

    def lines(self) -> list[_Line]:
        lines: list[_Line] = [("job", self.job)]
        if self.previous_worker is not None:
            lines.append(("worker", self.previous_worker))
        if self.pair:
            lines.append(("worker", self.pair["worker"]))
        return lines


def _moves(stored: StoredRevision, diff: answers.Diff) -> list[_Move]:
    previous = stored.previous_workers
    assigned = [_Move(pair["job"], previous.get(pair["job"]), pair) for pair in diff["assigned"]]
    released = [_Move(job, previous.get(job), None) for job in diff["released"]]
    return assigned + released


class Interest(NamedTuple):
    """A narrowed watch holds the pairs that have one of these workers or one of these jobs."""

    workers: frozenset[str]
    jobs: frozenset[str]

    def covers(self, worker: str, job: str) -> bool:
        return worker in self.workers or job in self.jobs

    def lines(self) -> Iterator[_Line]:
        for worker in self.workers:
            yield "worker", worker
        for job in self.jobs:
            yield "job", job


def _narrowed_events(interest: Interest, diff: answers.Diff, previous_workers: Mapping[str, str]) -> answers.Events:
    """To a narrowed watch, a pin that goes to a worker outside its interest is gone."""
    events: answers.Events = {}
    for name in _TURNOVER:
        if name in diff:
            workers = [worker for worker in diff[name]["workers"] if worker in interest.workers]
            jobs = [job for job in diff[name]["jobs"] if job in interest.jobs]
            if workers or jobs:
                events[name] = {"workers": workers, "jobs": jobs}
    pins: dict[str, str | None] = {}
    for job, worker in diff.get("pins", {}).items():
        if job in interest.jobs or worker in interest.workers:
            pins[job] = worker
        elif previous_workers.get(job) in interest.workers:
            pins[job] = None
    if pins:
        events["pins"] = pins
    return events


def _narrowed_diff(
    interest: Interest,
    stored: StoredRevision,
    diff: answers.Diff,
    moves: Iterable[_Move],
    details: answers.DiffDetails | None = None,
) -> bytes | None:
    """To a narrowed watch, a job that goes to a worker outside its interest is released."""
    assigned = []
    released = []
    for job, previous_worker, pair in moves:
        if pair and interest.covers(pair["worker"], job):
            assigned.append(pair)
        elif previous_worker is not None and interest.covers(previous_worker, job):
            released.append(job)
    events = _narrowed_events(interest, diff, stored.previous_workers)
    # Without details, a narrowed watch skips the revisions that leave its pairs alone.
    if not (assigned or released or "pins" in events or (details and (events or _has_news(details)))):
        return None
    common = {name: value for name, value in diff.items() if name not in (*_TURNOVER, "pins")}
    pairs = orjson.Fragment(encoded_list(assigned))
    return orjson.dumps({**common, "assigned": pairs, "released": released, **events, **(details or {})})


def _has_news(details: answers.DiffDetails) -> bool:
    return len(details) > 1 or any(details["changed"].values())


def _narrowed_details(
    interest: Interest, details: answers.DiffDetails, previous_workers: Mapping[str, str], worker_of: WorkerOf
) -> answers.DiffDetails:
    workers = details["changed"]["workers"]
    jobs = details["changed"]["jobs"]
    narrowed: answers.DiffDetails = {
        "changed": {
            "workers": {id: workers[id] for id in sorted(interest.workers) if id in workers},
            "jobs": {id: jobs[id] for id in sorted(interest.jobs) if id in jobs},
        }
    }
    if "settings" in details:
        narrowed["settings"] = details["settings"]
    offers: dict[str, str | None] = {}
    for job, end in details.get("offers", {}).items():
        if job in interest.jobs or worker_of(job) in interest.workers:
            offers[job] = end
        elif previous_workers.get(job) in interest.workers:
            offers[job] = None
    if offers:
        narrowed["offers"] = offers
    return narrowed


def _lines_with_new_pins(stored: StoredRevision, diff: answers.Diff) -> Iterator[_Line]:
    for job, worker in diff.get("pins", {}).items():
        yield "job", job
        yield from (("worker", id) for id in (worker, stored.previous_workers.get(job)) if id is not None)


def diff_for(interest: Interest | None, stored: StoredRevision) -> bytes | None:
    """What one subscriber gets of a revision, if anything."""
    if interest is None:
        return stored.diff
    diff = parsed_diff(stored.diff)
    return _narrowed_diff(interest, stored, diff, _moves(stored, diff))


class Audience:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._of_everything: set[Subscriber] = set()
        self._interests: dict[Subscriber, Interest] = {}
        self._of_line: dict[_Line, set[Subscriber]] = {}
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
        moves_for: dict[Subscriber, dict[str, _Move]] = {}
        for move in _moves(stored, diff):
            for line in move.lines():
                for subscriber in self._of_line.get(line, ()):
                    moves_for.setdefault(subscriber, {})[move.job] = move
        for line in _lines_with_new_pins(stored, diff):
            for subscriber in self._of_line.get(line, ()):
                moves_for.setdefault(subscriber, {})
        shared: dict[Interest, Message | None] = {}
        for subscriber, moves in moves_for.items():
            interest = self._interests[subscriber]
            if interest not in shared:
                shared[interest] = self._message(_narrowed_diff(interest, stored, diff, moves.values()))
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
            moves = _moves(stored, diff)
            for interest in narrowed:
                its_details = _narrowed_details(interest, details, stored.previous_workers, worker_of)
                shared[interest] = self._message(_narrowed_diff(interest, stored, diff, moves, its_details))
        for subscriber, its_interest in self.of_details.items():
            if message := shared[its_interest]:
                yield subscriber, message

    def _message(self, diff: bytes | None) -> Message | None:
        return Message(self._memory, "diff", diff) if diff else None
