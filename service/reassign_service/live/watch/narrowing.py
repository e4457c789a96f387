"""What a watch that is narrowed to some workers and jobs gets of a revision."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import orjson

from reassign.hosting import SideName
from reassign_service import metrics
from reassign_service.live.recorded import parsed_diff
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

SideAndId: TypeAlias = tuple[SideName, str]
WorkerOf: TypeAlias = Callable[[str], str | None]

_TURNOVER: tuple[Literal["added", "removed"], ...] = ("added", "removed")
_NARROWED_MEMBERS = (*_TURNOVER, "pins", "demands", "team_pins", "assigned", "released")


class Interest(NamedTuple):
    """A narrowed watch holds the pairs that have one of these workers or one of these jobs."""

    workers: frozenset[str]
    jobs: frozenset[str]

    def covers(self, worker: str | None, job: str) -> bool:
        return worker in self.workers or job in self.jobs

    def covered(self, workers: Iterable[str], job: str) -> list[str]:
        return [worker for worker in workers if self.covers(worker, job)]

    def lines(self) -> Iterator[SideAndId]:
        for worker in self.workers:
            yield "worker", worker
        for job in self.jobs:
            yield "job", job


def _in_both(some: Collection[str], others: Collection[str]) -> list[str]:
    """This goes through the smaller of the two."""
    if len(some) > len(others):
        some, others = others, some
    return [id for id in some if id in others]


def _positions(ids: Iterable[str]) -> dict[str, int]:
    return {id: position for position, id in enumerate(ids)}


def _in_order(wanted: Collection[str], positions: dict[str, int]) -> list[str]:
    return sorted(_in_both(wanted, positions), key=positions.__getitem__)


class IndexedRevision:
    """A diff by worker and by job, so that narrowing it takes only as long as the result."""

    def __init__(
        self, stored: StoredRevision, details: answers.DiffDetails | None = None, worker_of: WorkerOf | None = None
    ) -> None:
        """With `details` comes `worker_of`, which gives a job's worker at this revision."""
        metrics.REVISIONS_INDEXED.inc()
        diff = parsed_diff(stored.diff)
        self._details = details
        self._common = orjson.dumps({name: value for name, value in diff.items() if name not in _NARROWED_MEMBERS})
        self._previous_workers = stored.previous_workers
        self._previous_teams = stored.previous_teams
        self._assigned: dict[str, list[answers.Pair]] = {}
        for pair in diff["assigned"]:
            self._assigned.setdefault(pair["job"], []).append(pair)
        self._released = set(diff["released"])
        self._pins = diff.get("pins", {})
        self._team_pins = diff.get("team_pins", {})
        self._demands = diff.get("demands", {})
        self._offers = details.get("offers", {}) if details else {}
        self._offered_to = {job: worker_of(job) for job in self._offers} if worker_of else {}
        self._turnover = {
            name: (_positions(diff[name]["workers"]), _positions(diff[name]["jobs"]))
            for name in _TURNOVER
            if name in diff
        }
        jobs = [*self._assigned, *diff["released"], *self._pins, *self._team_pins, *self._offers]
        self._jobs = _positions(dict.fromkeys(jobs))
        """Those with a new pair, pin or offer."""
        self._jobs_of = self._jobs_by_worker()

    def _jobs_by_worker(self) -> dict[str, list[str]]:
        jobs_of = defaultdict(list)
        for job in self._jobs:
            workers = {*self._workers_before(job), self._pins.get(job), self._offered_to.get(job)}
            for pair in self._assigned.get(job, ()):
                workers.add(pair["worker"])
            for worker in workers:
                if worker is not None:
                    jobs_of[worker].append(job)
        return jobs_of

    def _workers_before(self, job: str) -> Sequence[str]:
        first = self._previous_workers.get(job)
        return () if first is None else self._previous_teams.get(job, (first,))

    @property
    def concerns_everyone(self) -> bool:
        return self._details is not None and "settings" in self._details

    def lines(self) -> Iterator[SideAndId]:
        """Unless it concerns everyone, a watch that has none of these gets nothing."""
        workers = [*self._jobs_of]
        jobs = [*self._jobs, *self._demands]
        if self._details:
            workers += self._details["changed"]["workers"]
            jobs += self._details["changed"]["jobs"]
            for its_workers, its_jobs in self._turnover.values():
                workers += its_workers
                jobs += its_jobs
        yield from (("worker", worker) for worker in workers)
        yield from (("job", job) for job in jobs)

    def narrowed_to(self, interest: Interest) -> bytes | None:
        """To a narrowed watch, a job that goes to a worker outside its interest is released, and its pin is gone."""
        jobs = self._jobs_for(interest)
        assigned = []
        released = []
        for job in jobs:
            pairs = self._assigned.get(job, ())
            was_covered = any(interest.covers(worker, job) for worker in self._workers_before(job))
            if covered := [pair for pair in pairs if interest.covers(pair["worker"], job)]:
                assigned += covered
            elif was_covered and (pairs or job in self._released):
                released.append(job)
        rules = self._pins_and_demands_for(interest, jobs)
        events = self._turnover_for(interest) | rules
        details = self._details_for(interest, jobs)
        # Without details, a narrowed watch skips the revisions that leave its pairs alone.
        if not (assigned or released or rules or (details and (events or _has_changes(details)))):
            return None
        own = orjson.dumps({"assigned": assigned, "released": released, **events, **details})
        return b"%b,%b" % (self._common[:-1], own[1:])

    def _jobs_for(self, interest: Interest) -> list[str]:
        jobs = set(_in_both(interest.jobs, self._jobs))
        for worker in _in_both(interest.workers, self._jobs_of):
            jobs.update(self._jobs_of[worker])
        return sorted(jobs, key=self._jobs.__getitem__)

    def _pins_and_demands_for(self, interest: Interest, its_jobs: list[str]) -> answers.Events:
        events: answers.Events = {}
        for job in its_jobs:
            if job in self._pins:
                events.setdefault("pins", {})[job] = self._pins[job] if interest.covers(self._pins[job], job) else None
            if job in self._team_pins:
                events.setdefault("team_pins", {})[job] = interest.covered(self._team_pins[job], job)
        for job in sorted(_in_both(interest.jobs, self._demands)):
            events.setdefault("demands", {})[job] = self._demands[job]
        return events

    def _turnover_for(self, interest: Interest) -> answers.Events:
        events: answers.Events = {}
        for name, (all_workers, all_jobs) in self._turnover.items():
            workers = _in_order(interest.workers, all_workers)
            jobs = _in_order(interest.jobs, all_jobs)
            if workers or jobs:
                events[name] = {"workers": workers, "jobs": jobs}
        return events

    def _details_for(self, interest: Interest, its_jobs: list[str]) -> answers.DiffDetails:
        if self._details is None:
            return {}
        workers = self._details["changed"]["workers"]
        jobs = self._details["changed"]["jobs"]
        narrowed: answers.DiffDetails = {
            "changed": {
                "workers": {id: workers[id] for id in sorted(_in_both(interest.workers, workers))},
                "jobs": {id: jobs[id] for id in sorted(_in_both(interest.jobs, jobs))},
            }
        }
        if "settings" in self._details:
            narrowed["settings"] = self._details["settings"]
        offered = [job for job in its_jobs if job in self._offers]
        if offered:
            narrowed["offers"] = {
                job: self._offers[job] if interest.covers(self._offered_to[job], job) else None for job in offered
            }
        return narrowed


def _has_changes(details: answers.DiffDetails) -> bool:
    return len(details) > 1 or any(details["changed"].values())
