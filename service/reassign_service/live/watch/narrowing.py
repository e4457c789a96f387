"""What a watch that is narrowed to some workers and jobs gets of a revision."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Literal, NamedTuple, TypeAlias

import orjson

from reassign.hosting import SideName
from reassign_service.live.documents import encoded_list
from reassign_service.live.recorded import parsed_diff
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

SideAndId: TypeAlias = tuple[SideName, str]
WorkerOf: TypeAlias = Callable[[str], str | None]

_TURNOVER: tuple[Literal["added", "removed"], ...] = ("added", "removed")


class JobMove(NamedTuple):
    """What a diff does to one job."""

    job: str
    previous_worker: str | None
    pair: answers.Pair | None
    """None if the job is released."""

    def lines(self) -> list[SideAndId]:
        lines: list[SideAndId] = [("job", self.job)]
        if self.previous_worker is not None:
            lines.append(("worker", self.previous_worker))
        if self.pair:
            lines.append(("worker", self.pair["worker"]))
        return lines


def moves_in(stored: StoredRevision, diff: answers.Diff) -> list[JobMove]:
    previous = stored.previous_workers
    assigned = [JobMove(pair["job"], previous.get(pair["job"]), pair) for pair in diff["assigned"]]
    released = [JobMove(job, previous.get(job), None) for job in diff["released"]]
    return assigned + released


class Interest(NamedTuple):
    """A narrowed watch holds the pairs that have one of these workers or one of these jobs."""

    workers: frozenset[str]
    jobs: frozenset[str]

    def covers(self, worker: str, job: str) -> bool:
        return worker in self.workers or job in self.jobs

    def lines(self) -> Iterator[SideAndId]:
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


def narrowed_diff(
    interest: Interest,
    stored: StoredRevision,
    diff: answers.Diff,
    moves: Iterable[JobMove],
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
    if not (assigned or released or "pins" in events or (details and (events or _has_changes(details)))):
        return None
    common = {name: value for name, value in diff.items() if name not in (*_TURNOVER, "pins")}
    pairs = orjson.Fragment(encoded_list(assigned))
    return orjson.dumps({**common, "assigned": pairs, "released": released, **events, **(details or {})})


def _has_changes(details: answers.DiffDetails) -> bool:
    return len(details) > 1 or any(details["changed"].values())


def narrowed_details(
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


def lines_with_new_pins(stored: StoredRevision, diff: answers.Diff) -> Iterator[SideAndId]:
    for job, worker in diff.get("pins", {}).items():
        yield "job", job
        yield from (("worker", id) for id in (worker, stored.previous_workers.get(job)) if id is not None)


def diff_for(interest: Interest | None, stored: StoredRevision) -> bytes | None:
    """What one subscriber gets of a revision, if anything."""
    if interest is None:
        return stored.diff
    diff = parsed_diff(stored.diff)
    return narrowed_diff(interest, stored, diff, moves_in(stored, diff))
