"""Every route, described once. A client's methods send these calls; an async client's are awaited."""

import functools
from collections.abc import Callable, Coroutine, Iterable, Mapping
from types import MethodType
from typing import TYPE_CHECKING, Any, Concatenate, Generic, Literal, ParamSpec, TypedDict, Unpack, overload

from reassign_service.client import answers
from reassign_service.client.answers import Diff, Document, Matching
from reassign_service.client.calls import Answer, Call, path_of

if TYPE_CHECKING:
    from reassign_service.client.clients import AsyncClient, Client

Arguments = ParamSpec("Arguments")
Costs = Mapping[str, float | None]


class route(Generic[Arguments, Answer]):
    def __init__(self, describe: Callable[Concatenate[Any, Arguments], Call[Answer]]) -> None:
        self._describe = describe

    @overload
    def __get__(self, client: "Client", owner: type) -> Callable[Arguments, Answer]: ...

    @overload
    def __get__(self, client: "AsyncClient", owner: type) -> Callable[Arguments, Coroutine[Any, Any, Answer]]: ...

    def __get__(self, client: Any, owner: type) -> Any:
        if client is None:
            return self._describe

        def method(*arguments: Arguments.args, **named: Arguments.kwargs) -> Any:
            return client._send(self._describe(client, *arguments, **named))

        return functools.wraps(MethodType(self._describe, client))(method)


class WriteOptions(TypedDict, total=False):
    dry_run: bool
    unknown: Literal["error", "ignore"]
    if_match: str
    """A cursor."""
    idempotency_key: str
    """By default each call makes its own."""


class WorkerFields(WriteOptions, total=False):
    capacity: int | None
    location: Iterable[float] | None
    ranks: Costs | list[str] | None
    default_rank: float | None


class JobFields(WriteOptions, total=False):
    skip_cost: float | None
    location: Iterable[float] | None
    ranks: Costs | None


def _write(method: str, path: str, fields: Mapping[str, Any], **body: Any) -> Call[Any]:
    """The fields that are no options go into the body."""
    body |= fields
    query = {name: body.pop(name, None) for name in ("dry_run", "unknown")}
    headers = {"If-Match": f'"{body.pop("if_match")}"'} if "if_match" in body else {}
    headers |= {"Idempotency-Key": body.pop("idempotency_key")} if "idempotency_key" in body else {}
    return Call(method, path, None if method == "DELETE" else body, query, headers)


def _upload(path: str, data: bytes, media_type: str, options: Mapping[str, Any]) -> Call[Diff]:
    call = _write("PUT", path, options)
    return Call("PUT", path, data, {**call.query, **call.body}, call.headers | {"Content-Type": media_type})


class Routes:
    @route
    def create(self, /, problem: str, **body: Any) -> Call[Matching]:
        """With settings and a whole state. Arrays may stand for lists, and infinity for None."""
        return _write("POST", "/v1/problems", body, id=problem)

    @route
    def solve(self, /, **body: Any) -> Call[Matching]:
        return Call("POST", "/v1/solve", body)

    @route
    def problems(self, after: str = "", limit: int = 100) -> Call[answers.Page]:
        return Call("GET", "/v1/problems", query={"after": after, "limit": limit})

    @route
    def problem(self, problem: str) -> Call[Document]:
        return Call("GET", path_of(problem))

    @route
    def configure(self, /, problem: str, **settings: Any) -> Call[Diff]:
        return _write("PATCH", path_of(problem), settings)

    @route
    def delete(self, problem: str, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("DELETE", path_of(problem), options)

    @route
    def matching(self, problem: str) -> Call[Matching]:
        return Call("GET", path_of(problem, "matching"))

    @route
    def matching_file(self, problem: str, form: Literal["csv", "xlsx"] = "csv") -> Call[bytes]:
        return Call("GET", path_of(problem, "matching", "file"), query={"form": form})

    @route
    def matrix(self, problem: str, form: Literal["rows", "pairs"] = "rows") -> Call[Document]:
        return Call("GET", path_of(problem, "matrix"), query={"form": form})

    @route
    def npy(self, problem: str) -> Call[bytes]:
        return Call("GET", path_of(problem, "matrix"), query={"form": "npy"})

    @route
    def preview(self, problem: str) -> Call[Document]:
        return Call("GET", path_of(problem, "preview"))

    @route
    def put_matrix(self, /, problem: str, **state: Any) -> Call[Diff]:
        return _write("PUT", path_of(problem, "matrix"), state)

    @route
    def put_npy(self, problem: str, data: bytes, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _upload(path_of(problem, "matrix"), data, "application/x-npy", options)

    @route
    def put_file(self, /, problem: str, data: bytes, **options: Any) -> Call[Diff]:
        """It takes the reader's options beside those of a write."""
        return _upload(path_of(problem, "file"), data, "application/octet-stream", options)

    @route
    def changes(self, problem: str, changes: Iterable[Document], **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("POST", path_of(problem, "changes"), options, changes=list(changes))

    @route
    def set_cost(
        self, problem: str, worker: str, job: str, cost: float | None, **options: Unpack[WriteOptions]
    ) -> Call[Diff]:
        return _write("PATCH", path_of(problem, "workers", worker), options, costs={job: cost})

    @route
    def worker(self, problem: str, worker: str) -> Call[Document]:
        return Call("GET", path_of(problem, "workers", worker))

    @route
    def put_worker(
        self, problem: str, worker: str, costs: Costs | None = None, **fields: Unpack[WorkerFields]
    ) -> Call[Diff]:
        return _write("PUT", path_of(problem, "workers", worker), fields, costs=dict(costs or {}))

    @route
    def patch_worker(
        self, problem: str, worker: str, costs: Costs | None = None, **fields: Unpack[WorkerFields]
    ) -> Call[Diff]:
        return _write("PATCH", path_of(problem, "workers", worker), fields, costs=dict(costs or {}))

    @route
    def remove_worker(self, problem: str, worker: str, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("DELETE", path_of(problem, "workers", worker), options)

    @route
    def job(self, problem: str, job: str) -> Call[Document]:
        return Call("GET", path_of(problem, "jobs", job))

    @route
    def put_job(self, problem: str, job: str, costs: Costs | None = None, **fields: Unpack[JobFields]) -> Call[Diff]:
        return _write("PUT", path_of(problem, "jobs", job), fields, costs=dict(costs or {}))

    @route
    def patch_job(self, problem: str, job: str, costs: Costs | None = None, **fields: Unpack[JobFields]) -> Call[Diff]:
        return _write("PATCH", path_of(problem, "jobs", job), fields, costs=dict(costs or {}))

    @route
    def remove_job(self, problem: str, job: str, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("DELETE", path_of(problem, "jobs", job), options)

    @route
    def pin(self, problem: str, job: str, worker: str, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("PUT", path_of(problem, "jobs", job, "pin"), options, worker=worker)

    @route
    def unpin(self, problem: str, job: str, **options: Unpack[WriteOptions]) -> Call[Diff]:
        return _write("DELETE", path_of(problem, "jobs", job, "pin"), options)

    @route
    def why_not(self, problem: str, worker: str, job: str) -> Call[answers.WhyNot]:
        return Call("GET", path_of(problem, "jobs", job, "why-not", worker))

    @route
    def why_waiting(self, problem: str, job: str) -> Call[answers.WhyWaiting]:
        return Call("GET", path_of(problem, "jobs", job, "why-waiting"))

    @route
    def certificate(self, problem: str) -> Call[answers.Certificate]:
        return Call("GET", path_of(problem, "certificate"))

    @route
    def best_pairs(
        self, problem: str, k: int | None = None, *, time_limit: float | None = None
    ) -> Call[answers.BestPairs]:
        return Call("GET", path_of(problem, "best-pairs"), query={"k": k, "time_limit": time_limit})

    @route
    def best_matchings(self, problem: str, k: int, *, time_limit: float | None = None) -> Call[answers.BestMatchings]:
        return Call("GET", path_of(problem, "best-matchings"), query={"k": k, "time_limit": time_limit})

    @route
    def trade_off(self, problem: str, *, time_limit: float | None = None) -> Call[answers.TradeOff]:
        return Call("GET", path_of(problem, "trade-off"), query={"time_limit": time_limit})

    @route
    def trade_off_matching(self, problem: str, rank_weight: float) -> Call[answers.TradeOffMatching]:
        return Call("GET", path_of(problem, "trade-off", "matching"), query={"rank_weight": rank_weight})

    @route
    def start_demo(self, workers: int | None = None) -> Call[Document]:
        return Call("POST", "/v1/demo", query={"workers": workers})

    @route
    def health(self) -> Call[Document]:
        return Call("GET", "/healthz")

    @route
    def readiness(self) -> Call[Document]:
        return Call("GET", "/readyz")

    @route
    def metrics(self) -> Call[bytes]:
        return Call("GET", "/metrics")
