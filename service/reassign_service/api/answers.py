"""The bodies of answers, for the API documents. Handlers send JSON that is already encoded."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from reassign_service.api.requests import Settings

_PLACE: dict[str, Any] = {"revision": 8, "cursor": "8-5d41402abc4b2a76"}
_TOTALS: dict[str, Any] = {**_PLACE, "total_cost": 7.0, "objective": 7.0, "optimal": True}
_PAIR = {"worker": "ann", "job": "j3", "cost": 2.0}
_MATCHING = {
    **_TOTALS,
    "pairs": [{"worker": "bo", "job": "j2", "cost": 5.0}, _PAIR],
    "waiting_jobs": ["j1"],
    "idle_workers": [],
}
_DIFF = {**_TOTALS, "assigned": [_PAIR], "released": ["j1"], "work": {"lines_scanned": 3, "seconds": 0.00002}}


def _example(value: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [value]})


class Place(BaseModel):
    revision: int
    cursor: str = Field(description="Opaque. It resumes a watch, and in quotes it is the ETag.")


class Totals(Place):
    total_cost: float = Field(description="The sum of the matched pairs' costs.")
    objective: float
    optimal: bool = Field(description="True only when proved.")
    total_rank: float | None = Field(None, description="The sum of their ranks, where the problem has ranks.")
    lower_bound: float | None = Field(None, description="Where it is not optimal: no objective is smaller.")
    trace: list[list[float]] | None = Field(None, description="For `uzawa`: the bound and the objective by steps.")


class Pair(BaseModel):
    worker: str
    job: str
    cost: float


class Matching(Totals):
    model_config = _example(_MATCHING)
    pairs: list[Pair]
    waiting_jobs: list[str]
    idle_workers: list[str]


class Work(BaseModel):
    lines_scanned: int = Field(description="How many workers' or jobs' costs the repair read.")
    seconds: float


class Diff(Totals):
    model_config = _example(_DIFF)
    assigned: list[Pair] = Field(description="The jobs whose worker or cost is new.")
    released: list[str] = Field(description="The jobs that had a worker, and now have none or are gone.")
    work: Work


class WriteAnswer(Diff):
    ignored: list[dict[Literal["worker", "job"], str]] = Field(
        default_factory=list, description="With `unknown=ignore`: what was dropped."
    )
    dry_run: bool = Field(False, description="If true, `revision` and `cursor` are those that the write was tried on.")


class _Named(Settings):
    model_config = ConfigDict(extra="ignore")
    id: str


class CreatedProblem(Matching, _Named):
    model_config = _example({"id": "city", "sense": "min", **_MATCHING})


class Summary(Totals, _Named):
    model_config = _example(
        {"id": "city", "sense": "min", **_TOTALS, "worker_count": 2, "job_count": 3, "pair_count": 2}
    )
    worker_count: int
    job_count: int
    pair_count: int


class ListedProblem(BaseModel):
    id: str


class Page(BaseModel):
    model_config = _example({"problems": [{"id": "city"}], "next": None})
    problems: list[ListedProblem]
    next: str | None = Field(description="The `after` of the next page, if there is one.")


class _Line(BaseModel):
    id: str
    costs: dict[str, float] = Field(description="Of the pairs that have one, even above `max_cost`.")
    overrides: dict[str, float | None] = Field(description="With a metric: the costs that were given explicitly.")
    ranks: dict[str, float] = Field(description="Those that were given.")
    location: list[float] | None


_LINE: dict[str, Any] = {"overrides": {}, "ranks": {}, "location": None}


class WorkerState(_Line):
    model_config = _example({"id": "ann", "costs": {"j1": 4.0, "j3": 2.0}, **_LINE, "capacity": 1, "jobs": ["j3"]})
    capacity: int | None
    default_rank: float | None = None
    jobs: list[str] = Field(description="Its current partners.")


class JobState(_Line):
    model_config = _example(
        {"id": "j3", "costs": {"ann": 2.0}, **_LINE, "skip_cost": None, "pin": None, "worker": "ann"}
    )
    skip_cost: float | None
    pin: str | None
    worker: str | None = Field(description="Its current partner.")


class Alternative(BaseModel):
    """Another matching, as the moves that lead to it from the current one."""

    total_cost: float
    total_rank: float | None
    objective: float
    more_waiting: int = Field(description="How many more required jobs wait. This weighs more than any cost.")
    worse_by: float = Field(description="How much worse the objective is.")
    assigned: list[Pair]
    released: list[str]


_Potential = Annotated[list[float], Field(min_length=2, max_length=2)]


class Certificate(Place):
    workers: dict[str, _Potential] = Field(description="Level and value, for each worker with an unpinned place.")
    jobs: dict[str, _Potential] = Field(description="Likewise for each job that is not pinned.")
    tolerance: float


class WhyNot(Place):
    reason: Literal["matched", "worse", "tie", "forbidden", "max_cost", "pinned", "capacity"]
    alternative: Alternative | None


class WhyWaiting(Place):
    reason: Literal["assigned", "shortage", "price"]
    jobs: list[str] = Field(description="For a shortage: this job, and the required jobs that it competes with.")
    workers: list[str] = Field(description="All the workers that could do any of them.")
    places: int
    break_even: float | None = Field(description="For a price: the skip cost above which the job would be assigned.")
    alternative: Alternative | None


class BestPairs(Place):
    pairs: list[Pair]
    total_costs: dict[str, float] = Field(description="By the number of pairs.")
    complete: bool


class BestMatchings(Place):
    matchings: list[Alternative]
    complete: bool


class TradeOffPoint(BaseModel):
    total_cost: float
    total_rank: float
    rank_weight: float = Field(description="Under this weight the point is the best.")


class TradeOff(Place):
    points: list[TradeOffPoint]
    complete: bool


class TradeOffMatching(Place):
    total_cost: float
    total_rank: float
    pairs: list[Pair]


class Preview(BaseModel):
    workers: list[str | dict[str, Any]]
    jobs: list[str | dict[str, Any]]
    costs: list[list[float | None]] | None


class Health(BaseModel):
    status: Literal["ok"]


class FieldError(BaseModel):
    field: str
    message: str


class Failure(BaseModel):
    model_config = _example(
        {
            "type": "urn:reassign:unknown-id",
            "title": "Unknown worker or job",
            "status": 422,
            "detail": "costs: there is no job 'j9'; add it first, or drop it with ?unknown=ignore",
            "errors": [
                {"field": "costs", "message": "there is no job 'j9'; add it first, or drop it with ?unknown=ignore"}
            ],
        }
    )
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError]


class SnapshotMessage(Matching):
    """Replaces all that the client holds. It may come at any time."""

    model_config = _example({"type": "snapshot", **_MATCHING})
    type: Literal["snapshot"]


class DiffMessage(Diff):
    """The next revision, once it is stored."""

    model_config = _example({"type": "diff", **_DIFF})
    type: Literal["diff"]


class HeartbeatMessage(Place):
    """The store was asked just now, and this is its last revision."""

    model_config = _example({"type": "heartbeat", **_PLACE})
    type: Literal["heartbeat"]


class DeletedMessage(BaseModel):
    """The problem is gone. The server closes the connection."""

    model_config = _example({"type": "deleted", "id": "city"})
    type: Literal["deleted"]
    id: str
