"""Every route, described once. A client's methods send these calls; an async client's are awaited."""

import functools
from collections.abc import Callable, Coroutine, Iterable, Mapping
from datetime import datetime
from types import MethodType
from typing import TYPE_CHECKING, Concatenate, Generic, Literal, ParamSpec, TypeAlias, Unpack, cast, overload

from numpy.typing import ArrayLike

from reassign.hosting import DispatchState, JsonObject
from reassign.inputs.labels import frame_state
from reassign.inputs.values import Id, as_id, checked_id
from reassign.schema.fields import Costs
from reassign_service.client import keywords
from reassign_service.client.calls import Answer, Call, Calls, path_of, path_of_network
from reassign_service.client.keywords import JobFields, PutOptions, WorkerFields, WriteOptions
from reassign_service.client.locations import located_lines, points_by_id
from reassign_service.client.networks import NetworkSource, Traffic, network_body, traffic_body
from reassign_service.client.values import plain_members
from reassign_service.client.writes import file_body, new_state, replace_state, send_changes, send_line, upload, write
from reassign_service.wire import answers
from reassign_service.wire.events import EventPage, Stats
from reassign_service.wire.readings import FileReading

if TYPE_CHECKING:
    from reassign_service.client.clients import AsyncClient, Client

Arguments = ParamSpec("Arguments")
Diff: TypeAlias = answers.WriteAnswer


class route(Generic[Arguments, Answer]):
    """Turns a method that describes calls into one that sends them, and waits as its client does."""

    def __init__(self, describe: Callable[Concatenate["Routes", Arguments], Call[Answer] | Calls[Answer]]) -> None:
        self._describe = describe

    @overload
    def __get__(self, client: "Client", owner: type) -> Callable[Arguments, Answer]: ...

    @overload
    def __get__(self, client: "AsyncClient", owner: type) -> Callable[Arguments, Coroutine[object, None, Answer]]: ...

    def __get__(self, client: "Client | AsyncClient | None", owner: type) -> object:
        if client is None:
            return self._describe

        def method(*arguments: Arguments.args, **named: Arguments.kwargs) -> object:
            calls = self._describe(client, *arguments, **named)
            return client._send(calls) if isinstance(calls, Call) else client._send_all(calls)

        return functools.wraps(MethodType(self._describe, client))(method)


def _creation(problem: Id, given: Mapping[str, object]) -> Call[answers.CreatedProblem]:
    return cast(Call[answers.CreatedProblem], write("POST", "/v1/problems", new_state(given), id=as_id(problem)))


class Routes:
    @route
    def create(self, /, problem: Id, **body: Unpack[keywords.NewProblem]) -> Call[answers.CreatedProblem]:
        """Create a problem, with settings and a whole state, in any form that the library takes."""
        return _creation(problem, body)

    @route
    def from_frame(
        self, /, problem: Id, frame: object, **settings: Unpack[keywords.NewProblem]
    ) -> Call[answers.CreatedProblem]:
        """Create it from a pandas DataFrame. Its index and columns are the ids, as text, and missing values forbid."""
        costs, workers, jobs = frame_state(frame)
        return _creation(problem, dict(costs=costs, workers=workers, jobs=jobs, **settings))

    @route
    def from_locations(
        self, /, problem: Id, worker_points: ArrayLike, job_points: ArrayLike, **others: Unpack[keywords.NewProblem]
    ) -> Call[answers.CreatedProblem]:
        """Create it from a row of two numbers for each worker and job.

        The default metric is the network's, or else "euclidean".
        """
        given: dict[str, object] = {"metric": None if others.get("network") else "euclidean", **others}
        workers = located_lines(given.pop("workers", None), worker_points, "worker")
        jobs = located_lines(given.pop("jobs", None), job_points, "job")
        return _creation(problem, given | {"workers": workers, "jobs": jobs})

    @route
    def solve(self, /, **body: Unpack[keywords.OneOff]) -> Call[answers.Matching]:
        return Call("POST", "/v1/solve", new_state(body))

    @route
    def problems(self, after: Id = "", limit: int = 100) -> Call[answers.Page]:
        return Call("GET", "/v1/problems", query={"after": after, "limit": limit})

    @route
    def problem(self, problem: Id) -> Call[answers.Summary]:
        return Call("GET", path_of(problem))

    @route
    def configure(self, /, problem: Id, **settings: Unpack[keywords.NewSettings]) -> Call[Diff]:
        return write("PATCH", path_of(problem), plain_members(settings))

    @route
    def delete(self, problem: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return write("DELETE", path_of(problem), options)

    @route
    def matching(self, problem: Id) -> Call[answers.Matching]:
        return Call("GET", path_of(problem, "matching"))

    @route
    def matching_file(self, problem: Id, form: Literal["csv", "xlsx", "geojson"] = "csv") -> Call[bytes]:
        return Call("GET", path_of(problem, "matching", "file"), query={"form": form})

    @route
    def matrix(self, problem: Id, form: Literal["rows", "pairs"] = "rows") -> Call[JsonObject]:
        return Call("GET", path_of(problem, "matrix"), query={"form": form})

    @route
    def npy(self, problem: Id) -> Call[bytes]:
        return Call("GET", path_of(problem, "matrix"), query={"form": "npy"})

    @route
    def preview(self, problem: Id) -> Call[answers.Preview]:
        return Call("GET", path_of(problem, "preview"))

    @route
    def put_matrix(self, /, problem: Id, **state: Unpack[keywords.NewState]) -> Calls[Diff]:
        return replace_state(problem, state)

    @route
    def put_npy(self, problem: Id, data: bytes, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return upload(path_of(problem, "matrix"), data, "application/x-npy", options)

    @route
    def put_file(
        self, /, problem: Id, data: bytes, jobs: bytes | None = None, **options: object
    ) -> Call[answers.UploadAnswer]:
        """It takes the reader's options beside those of a write. With `jobs`, there are two tables."""
        return cast(Call[answers.UploadAnswer], upload(path_of(problem, "file"), *file_body(data, jobs), options))

    @route
    def read_file(self, /, data: bytes, jobs: bytes | None = None, **options: object) -> Call[FileReading]:
        """How `put_file` would read this, with its warnings or its question. Nothing is stored."""
        body, media_type = file_body(data, jobs)
        return Call("POST", "/v1/reading", body, dict(options), {"Content-Type": media_type})

    @route
    def changes(
        self, problem: Id, changes: Iterable[Mapping[str, object]], **options: Unpack[WriteOptions]
    ) -> Calls[Diff]:
        path = path_of(problem, "changes")
        return send_changes(problem, changes, lambda plain: write("POST", path, options, changes=plain))

    @route
    def move_workers(
        self, problem: Id, ids: Iterable[Id], points: ArrayLike, **options: Unpack[WriteOptions]
    ) -> Call[Diff]:
        return write("POST", path_of(problem, "locations"), options, workers=points_by_id(ids, points, "worker"))

    @route
    def move_jobs(
        self, problem: Id, ids: Iterable[Id], points: ArrayLike, **options: Unpack[WriteOptions]
    ) -> Call[Diff]:
        return write("POST", path_of(problem, "locations"), options, jobs=points_by_id(ids, points, "job"))

    @route
    def set_cost(
        self, problem: Id, worker: Id, job: Id, cost: float | None, **options: Unpack[WriteOptions]
    ) -> Calls[Diff]:
        return send_line("PATCH", problem, "worker", worker, {job: cost}, options)

    @route
    def worker(self, problem: Id, worker: Id, *, costs: bool = True) -> Call[answers.WorkerState]:
        """With `costs=False` the answer has no `costs` and no `overrides`."""
        return Call("GET", path_of(problem, "workers", worker), query={"costs": None if costs else False})

    @route
    def put_worker(
        self, problem: Id, worker: Id, costs: Costs | None = None, **fields: Unpack[WorkerFields]
    ) -> Calls[Diff]:
        return send_line("PUT", problem, "worker", worker, costs, fields)

    @route
    def patch_worker(
        self, problem: Id, worker: Id, costs: Costs | None = None, **fields: Unpack[WorkerFields]
    ) -> Calls[Diff]:
        return send_line("PATCH", problem, "worker", worker, costs, fields)

    @route
    def remove_worker(self, problem: Id, worker: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return write("DELETE", path_of(problem, "workers", worker), options)

    @route
    def token(self, problem: Id, worker: Id, ttl: float) -> Call[answers.Token]:
        """A token for this worker's phone, valid for `ttl` seconds. A client takes it as its `key`."""
        return Call("POST", path_of(problem, "workers", worker, "token"), {"ttl": ttl})

    @route
    def put_location(
        self, problem: Id, worker: Id, location: ArrayLike, **options: Unpack[WriteOptions]
    ) -> Call[Diff | answers.WorkerJobs]:
        """To a token, the answer is the worker's own jobs in place of the diff."""
        return write("PUT", path_of(problem, "workers", worker, "location"), options, location=location)

    @route
    def worker_jobs(self, problem: Id, worker: Id) -> Call[answers.WorkerJobs]:
        return Call("GET", path_of(problem, "workers", worker, "jobs"))

    @route
    def job(self, problem: Id, job: Id, *, costs: bool = True) -> Call[answers.JobState]:
        """With `costs=False` the answer has no `costs` and no `overrides`."""
        return Call("GET", path_of(problem, "jobs", job), query={"costs": None if costs else False})

    @route
    def put_job(self, problem: Id, job: Id, costs: Costs | None = None, **fields: Unpack[JobFields]) -> Calls[Diff]:
        return send_line("PUT", problem, "job", job, costs, fields)

    @route
    def patch_job(self, problem: Id, job: Id, costs: Costs | None = None, **fields: Unpack[JobFields]) -> Calls[Diff]:
        return send_line("PATCH", problem, "job", job, costs, fields)

    @route
    def remove_job(self, problem: Id, job: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return write("DELETE", path_of(problem, "jobs", job), options)

    @route
    def pin(
        self, problem: Id, job: Id, worker: Id, *, ttl: float | None = None, **options: Unpack[PutOptions]
    ) -> Call[Diff]:
        """With `ttl` it is an offer for that many seconds. The same call without `ttl` accepts it.

        A job with a demand above 1 gets one more pin, and takes no offers.
        """
        offer = {} if ttl is None else plain_members({"ttl": ttl})
        return write("PUT", path_of(problem, "jobs", job, "pin"), options, worker=as_id(worker), **offer)

    @route
    def accept(self, problem: Id, job: Id, worker: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        """It is a 409 unless this worker holds the offer, or has accepted it already."""
        return write("POST", path_of(problem, "jobs", job, "accept"), options, worker=as_id(worker))

    @route
    def decline(self, problem: Id, job: Id, worker: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        """End the offer and forbid the pair. It is a 409 unless this worker holds the offer."""
        return write("POST", path_of(problem, "jobs", job, "decline"), options, worker=as_id(worker))

    @route
    def unpin(
        self, problem: Id, job: Id, worker: Id | None = None, *, decline: bool = False, **options: Unpack[WriteOptions]
    ) -> Call[Diff]:
        """Free this worker's pin, or else all the job's. With `decline` those pairs are forbidden too."""
        path = path_of(problem, "jobs", job, "pin")
        only = None if worker is None else checked_id(worker, "worker")
        return write("DELETE", path, options, decline=decline or None, worker=only)

    @route
    def clear_cost(self, problem: Id, worker: Id, job: Id, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return write("DELETE", path_of(problem, "workers", worker, "costs", job), options)

    @route
    def workers(self, problem: Id, after: Id = "", limit: int = 100) -> Call[answers.WorkerPage]:
        return Call("GET", path_of(problem, "workers"), query={"after": after, "limit": limit})

    @route
    def jobs(
        self, problem: Id, after: Id = "", limit: int = 100, *, state: DispatchState | None = None
    ) -> Call[answers.JobPage]:
        return Call("GET", path_of(problem, "jobs"), query={"after": after, "limit": limit, "state": state})

    @route
    def revisions(self, problem: Id, after: str = "", limit: int = 100) -> Call[answers.RevisionPage]:
        return Call("GET", path_of(problem, "revisions"), query={"after": after, "limit": limit})

    @route
    def events(
        self,
        problem: Id,
        after: str | None = None,
        limit: int | None = None,
        wait: float | None = None,
        latest: bool | None = None,
    ) -> Call[EventPage]:
        """Pass each answer's `next` as `after`. Keep `wait` below the client's `timeout`."""
        return Call(
            "GET", path_of(problem, "events"), query={"after": after, "limit": limit, "wait": wait, "latest": latest}
        )

    @route
    def stats(
        self, problem: Id, since: float | str | datetime | None = None, until: float | str | datetime | None = None
    ) -> Call[Stats]:
        """A time is seconds since 1970, RFC 3339 text, or a `datetime` with a time zone."""
        return Call("GET", path_of(problem, "stats"), query={"since": since, "until": until})

    @route
    def why_below_minimum(self, problem: Id, worker: Id) -> Call[answers.WhyBelowMinimum]:
        return Call("GET", path_of(problem, "workers", worker, "why-below-minimum"))

    @route
    def why_not(self, problem: Id, worker: Id, job: Id) -> Call[answers.WhyNot]:
        return Call("GET", path_of(problem, "jobs", job, "why-not", worker))

    @route
    def why_waiting(self, problem: Id, job: Id) -> Call[answers.WhyWaiting]:
        return Call("GET", path_of(problem, "jobs", job, "why-waiting"))

    @route
    def certificate(self, problem: Id) -> Call[answers.Certificate]:
        return Call("GET", path_of(problem, "certificate"))

    @route
    def best_pairs(
        self, problem: Id, k: int | None = None, *, time_limit: float | None = None
    ) -> Call[answers.BestPairs]:
        return Call("GET", path_of(problem, "best-pairs"), query={"k": k, "time_limit": time_limit})

    @route
    def best_matchings(self, problem: Id, k: int, *, time_limit: float | None = None) -> Call[answers.BestMatchings]:
        return Call("GET", path_of(problem, "best-matchings"), query={"k": k, "time_limit": time_limit})

    @route
    def trade_off(self, problem: Id, *, time_limit: float | None = None) -> Call[answers.TradeOff]:
        return Call("GET", path_of(problem, "trade-off"), query={"time_limit": time_limit})

    @route
    def trade_off_matching(self, problem: Id, rank_weight: float) -> Call[answers.TradeOffMatching]:
        return Call("GET", path_of(problem, "trade-off", "matching"), query={"rank_weight": rank_weight})

    @route
    def put_network(
        self, network: Id, source: NetworkSource, profiles: Iterable[str] | None = None
    ) -> Call[answers.NetworkSummary]:
        """Store a `Network`, or an OpenStreetMap extract or a saved network given as a path or as bytes."""
        query = {"profiles": profiles if profiles is None or isinstance(profiles, str) else ",".join(profiles)}
        headers = {"Content-Type": "application/octet-stream"}
        return Call("PUT", path_of_network(network), network_body(source), query, headers)

    @route
    def put_traffic(
        self, network: Id, base: Id, speeds: Traffic, profile: str | None = None
    ) -> Call[answers.NetworkSummary]:
        """Store `base` with new speeds: rows of from node, to node and km/h, or a CSV of those, or its path."""
        query = {"base": as_id(base), "profile": profile}
        return Call("PUT", path_of_network(network), traffic_body(speeds), query, {"Content-Type": "text/csv"})

    @route
    def networks(self, after: Id = "", limit: int = 100) -> Call[answers.NetworkPage]:
        return Call("GET", "/v1/networks", query={"after": after, "limit": limit})

    @route
    def network(self, network: Id) -> Call[answers.NetworkSummary]:
        return Call("GET", path_of_network(network))

    @route
    def streets(self, network: Id) -> Call[answers.Streets]:
        return Call("GET", f"{path_of_network(network)}/streets")

    @route
    def delete_network(self, network: Id) -> Call[answers.ListedNetwork]:
        return Call("DELETE", path_of_network(network))

    @route
    def start_demo(self, workers: int | None = None) -> Call[answers.ListedProblem]:
        return Call("POST", "/v1/demo", query={"workers": workers})

    @route
    def health(self) -> Call[answers.Health]:
        return Call("GET", "/healthz")

    @route
    def readiness(self) -> Call[answers.Health]:
        return Call("GET", "/readyz")

    @route
    def metrics(self) -> Call[bytes]:
        return Call("GET", "/metrics")

    # This comes last, since from here on its name hides the decorator's.
    @route
    def route(self, problem: Id, job: Id) -> Call[answers.RouteFeature]:
        """The way of the job's worker, as a GeoJSON feature."""
        return Call("GET", path_of(problem, "jobs", job, "route"))
