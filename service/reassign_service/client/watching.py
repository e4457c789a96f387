"""A local copy of a matching, kept by a watch's messages."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Generic, Literal, TypeVar, cast
from urllib.parse import urlencode

import orjson
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.frames import CloseCode

from reassign.hosting import JsonObject
from reassign.inputs.values import Id, checked_id
from reassign_service.client.calls import path_of
from reassign_service.client.errors import NOT_FOUND, ServiceError, error_for
from reassign_service.client.tries import is_temporary, pauses
from reassign_service.wire.answers import DiffMessage, Pair, SnapshotMessage, WatchMessage, WorkerJobs

State = TypeVar("State")
Value = TypeVar("Value")

_SIDES: tuple[Literal["workers", "jobs"], ...] = ("workers", "jobs")


def _by_id(lines: Iterable[JsonObject]) -> dict[str, JsonObject]:
    return {line["id"]: {name: value for name, value in line.items() if name != "id"} for line in lines}


def _update(values: dict[str, Value], changes: Mapping[str, Value | None], gone: Value | None = None) -> None:
    for job, value in changes.items():
        if value is None or value == gone:
            values.pop(job, None)
        else:
            values[job] = value


class LiveMatching:
    """A watch yields the same one each time, brought up to date.

    One that began `after` a cursor holds only what has changed since, until a snapshot comes. `message` has each diff.
    """

    def __init__(self, only_workers: Iterable[str] = (), only_jobs: Iterable[str] = ()) -> None:
        self._only_workers = set(only_workers)
        self._only_jobs = set(only_jobs)
        self.workers: dict[str, JsonObject] = {}
        """By id. With `detail="full"` each has its fields, and otherwise it is empty."""
        self.jobs: dict[str, JsonObject] = {}
        self.pins: dict[str, str] = {}
        """By job. For a team it is the first worker by id."""
        self.team_pins: dict[str, list[str]] = {}
        """All the pinned workers of each job with a demand above 1."""
        self.demands: dict[str, int] = {}
        """Those above 1."""
        self.offers: dict[str, str] = {}
        """With `detail="full"`: by job, when each running offer ends."""
        self.settings: JsonObject = {}
        """With `detail="full"`."""
        self.pairs: dict[str, Pair] = {}
        """By job. For a team it is that of the first worker by id."""
        self._teams: dict[str, list[Pair]] = {}
        self.revision = 0
        self.cursor = ""
        self.total_cost = 0.0
        self.objective = 0.0
        self.optimal = True
        self.message = cast(SnapshotMessage | DiffMessage, {})
        """The snapshot or the diff that came last. A watch yields nothing before the first has come."""

    @property
    def assignments(self) -> list[Pair]:
        """All the pairs."""
        return [pair for team in self._teams.values() for pair in team]

    @property
    def waiting_jobs(self) -> list[str]:
        """Those with a free place."""
        return [job for job in self.jobs if len(self._teams.get(job, ())) < self.demands.get(job, 1)]

    @property
    def idle_workers(self) -> list[str]:
        busy = {pair["worker"] for pair in self.assignments}
        return [worker for worker in self.workers if worker not in busy]

    def _assign(self, pairs: Iterable[Pair]) -> None:
        """The pairs of one job follow each other, and replace all that it had."""
        for job, team in groupby(pairs, itemgetter("job")):
            self._teams[job] = list(team)
            self.pairs[job] = self._teams[job][0]

    def _take_snapshot(self, snapshot: SnapshotMessage) -> None:
        self.pairs = {}
        self._teams = {}
        self._assign(snapshot["pairs"])
        self.team_pins = dict(snapshot.get("team_pins", {}))
        self.demands = dict(snapshot.get("demands", {}))
        self.pins = dict(snapshot.get("pins", {}))
        self.offers = dict(snapshot.get("offers", {}))
        if "workers" in snapshot:
            self.workers = _by_id(snapshot["workers"])
            self.jobs = _by_id(snapshot["jobs"])
            return
        is_whole = not (self._only_workers or self._only_jobs)
        workers = [*(pair["worker"] for pair in snapshot["pairs"]), *snapshot["idle_workers"]]
        self.workers = {id: {} for id in workers if is_whole or id in self._only_workers}
        self.jobs = {id: {} for id in (*self.pairs, *snapshot["waiting_jobs"]) if is_whole or id in self._only_jobs}

    def _take_diff(self, diff: DiffMessage) -> None:
        for job in diff["released"]:
            self.pairs.pop(job, None)
            self._teams.pop(job, None)
        self._assign(diff["assigned"])
        _update(self.team_pins, diff.get("team_pins", {}), gone=[])
        _update(self.demands, diff.get("demands", {}), gone=1)
        _update(self.pins, diff.get("pins", {}))
        _update(self.offers, diff.get("offers", {}))
        for side in _SIDES:
            lines = self.workers if side == "workers" else self.jobs
            if "removed" in diff:
                for id in diff["removed"][side]:
                    lines.pop(id, None)
            if "added" in diff:
                lines.update((id, {}) for id in diff["added"][side])
            if "changed" in diff:
                for id, fields in diff["changed"][side].items():
                    lines.setdefault(id, {}).update(fields)

    def _take(self, message: SnapshotMessage | DiffMessage) -> None:
        if message["type"] == "snapshot":
            self._take_snapshot(message)
        else:
            self._take_diff(message)
        self.settings = message.get("settings", self.settings)
        self.revision = message["revision"]
        self.cursor = message["cursor"]
        self.total_cost = message["total_cost"]
        self.objective = message["objective"]
        self.optimal = message["optimal"]
        self.message = message


class Watch(ABC, Generic[State]):
    """All of a watch but its socket."""

    state: State
    """What the messages so far add up to."""

    def __init__(self, url: str, path: str, retry_for: float) -> None:
        self._url = "ws" + url.removeprefix("http") + path
        self._retry_for = retry_for
        self._pauses = pauses(retry_for)
        self._has_begun = False
        self.is_over = False

    @property
    def url(self) -> str:
        return self._url

    def take(self, text: str | bytes) -> bool:
        """Take one message, and say whether the state is new."""
        self._pauses = pauses(self._retry_for)
        self._has_begun = True
        return self._take(text)

    @abstractmethod
    def _take(self, text: str | bytes) -> bool: ...

    def pause_after(self, error: Exception) -> float:
        """How long to wait before connecting again. Raises ServiceError if that is no use."""
        if isinstance(error, InvalidStatus):
            failure = error_for(error.response.status_code, bytes(error.response.body or b""))
        else:
            failure = ServiceError(f"the watch cannot reach the service: {error}")
        was_deleted_meanwhile = failure.type == NOT_FOUND and self._has_begun
        if was_deleted_meanwhile:
            self.is_over = True
            return 0.0
        if is_temporary(failure) and (pause := next(self._pauses, None)) is not None:
            return pause
        raise failure from error


class MatchingWatch(Watch[LiveMatching]):
    def __init__(
        self,
        url: str,
        problem: Id,
        workers: Iterable[Id],
        jobs: Iterable[Id],
        retry_for: float,
        detail: str | None,
        after: str | None,
    ) -> None:
        super().__init__(url, path_of(problem, "watch"), retry_for)
        only_workers = [checked_id(id, "worker") for id in workers]
        only_jobs = [checked_id(id, "job") for id in jobs]
        self._query = [("worker", id) for id in only_workers] + [("job", id) for id in only_jobs]
        if detail is not None:
            self._query.append(("detail", detail))
        self.state = LiveMatching(only_workers, only_jobs)
        self.state.cursor = after or ""

    @property
    def url(self) -> str:
        after = [("after", self.state.cursor)] if self.state.cursor else []
        return f"{self._url}?{urlencode(self._query + after)}".removesuffix("?")

    def _take(self, text: str | bytes) -> bool:
        message: WatchMessage = orjson.loads(text)
        if message["type"] == "snapshot" or message["type"] == "diff":
            self.state._take(message)
            return True
        self.is_over = message["type"] == "deleted"
        return False


class WorkerWatch(Watch[WorkerJobs]):
    def __init__(self, url: str, problem: Id, worker: Id, retry_for: float) -> None:
        super().__init__(url, path_of(problem, "workers", worker, "watch"), retry_for)

    def _take(self, text: str | bytes) -> bool:
        self.state = orjson.loads(text)
        return True

    def pause_after(self, error: Exception) -> float:
        """The service closes this watch normally only when the problem is deleted."""
        if isinstance(error, ConnectionClosed) and error.rcvd and error.rcvd.code == CloseCode.NORMAL_CLOSURE:
            self.is_over = True
            return 0.0
        return super().pause_after(error)
