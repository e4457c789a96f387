"""One worker's own view: the jobs that are offered or pinned to it, and nothing of the plan or of other workers."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import orjson

from reassign.hosting import Commit, HostedProblem, PinnedJob
from reassign_service import metrics
from reassign_service.live.watch.subscribers import Message, Subscriber
from reassign_service.resources.memory import Memory
from reassign_service.resources.threads import in_thread_if
from reassign_service.wire import answers

_MOST_INLINE_WORKERS = 200


def own_view(jobs: Iterable[PinnedJob]) -> answers.WorkerJobs:
    view: answers.WorkerJobs = {"offered": [], "pinned": []}
    for job in jobs:
        shown: answers.OwnJob = {"id": job.id, "location": job.location, "data": job.data, "cost": job.cost}
        if job.offer_ends is None:
            view["pinned"].append(shown)
        else:
            view["offered"].append({**shown, "expires_at": job.offer_ends / 1e6})
    return view


class _Shown(NamedTuple):
    message: Message
    without_costs: bytes
    """All that is known of the jobs but their costs, which drift with every move. A message is due if it differs."""


class OwnViews:
    """The subscribers to own views, by worker. Whoever passes a problem holds the replica's lock."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._subscribers: dict[str, set[Subscriber]] = {}
        self._worker_of: dict[Subscriber, str] = {}
        self._shown: dict[str, _Shown] = {}

    def __len__(self) -> int:
        return len(self._worker_of)

    def __iter__(self) -> Iterator[Subscriber]:
        return iter(self._worker_of)

    def __contains__(self, subscriber: Subscriber) -> bool:
        return subscriber in self._worker_of

    def add(self, subscriber: Subscriber, worker: str, problem: HostedProblem) -> None:
        self._shown[worker] = self._read(problem, worker)
        self._worker_of[subscriber] = worker
        self._subscribers.setdefault(worker, set()).add(subscriber)
        problem.reports_edits = True

    def discard(self, subscriber: Subscriber) -> None:
        worker = self._worker_of.pop(subscriber, None)
        if worker is None:
            return
        self._subscribers[worker].remove(subscriber)
        if not self._subscribers[worker]:
            del self._subscribers[worker]
            del self._shown[worker]

    def last_message(self, subscriber: Subscriber) -> Message:
        return self._shown[self._worker_of[subscriber]].message

    def follow_reload(self, problem: HostedProblem) -> None:
        problem.reports_edits = bool(self)
        for worker in self._subscribers:
            self._show(worker, self._read(problem, worker))

    async def follow(self, problem: HostedProblem, commit: Commit) -> None:
        """The problem may be at a later stored revision than this one, and then that is shown."""
        problem.reports_edits = bool(self)
        concerned = {*commit.pins.values(), *map(commit.previous_workers.get, commit.pins), *commit.edited_for}
        for job, pinned in commit.teams.pins.items():
            concerned.update(pinned, commit.teams.previous_workers.get(job) or [commit.previous_workers.get(job)])
        workers = [worker for worker in concerned if worker is not None and worker in self._subscribers]
        if not workers:
            return
        metrics.WATCHES_EXAMINED.inc(len(workers))
        is_long = len(workers) > _MOST_INLINE_WORKERS
        views = await in_thread_if(is_long, lambda: [self._read(problem, worker) for worker in workers])
        for worker, shown in zip(workers, views, strict=True):
            if worker in self._subscribers:  # Its last subscriber may have left meanwhile.
                self._show(worker, shown)

    def _read(self, problem: HostedProblem, worker: str) -> _Shown:
        jobs = problem.pinned_jobs(worker)
        without_costs = orjson.dumps(
            [(job.id, job.fields, job.offer_ends) for job in jobs], option=orjson.OPT_SORT_KEYS
        )
        return _Shown(Message(self._memory, None, orjson.dumps(own_view(jobs))), without_costs)

    def _show(self, worker: str, shown: _Shown) -> None:
        if shown.without_costs != self._shown[worker].without_costs:
            self._shown[worker] = shown
            for subscriber in self._subscribers[worker]:
                subscriber.push(shown.message)
