"""The bodies of answers, and the messages of a watch.

They are plain dictionaries, which are cheap to build and to encode. The text in `Annotated` describes a key in the API
documents. Settings and fields are inherited from the library, so a new one needs no edit here.
"""

from typing import Annotated, Literal, NotRequired, TypeAlias, TypedDict

from reassign.hosting import (
    DispatchState,
    JobFields,
    JsonObject,
    ServiceSettings,
    SideName,
    WaitingCause,
    WhyNotReason,
    WorkerFields,
)
from reassign_service.wire.readings import Doubt, ReadingChoice, TableReading

# Matchings and diffs


class Position(TypedDict):
    """A revision in the history of a problem."""

    revision: int
    cursor: Annotated[str, "Opaque. It resumes a watch, and in quotes it is the ETag."]


class Totals(TypedDict):
    total_cost: Annotated[float, "The sum of the matched pairs' costs."]
    objective: float
    optimal: Annotated[bool, "True only when proved."]
    total_rank: NotRequired[Annotated[float, "The sum of their ranks, where the problem has ranks."]]
    lower_bound: NotRequired[Annotated[float, "Where it is not optimal: no objective is smaller."]]
    trace: NotRequired[Annotated[list[list[float]], "For `uzawa`: the bound and the objective by steps."]]


class Pair(TypedDict):
    worker: str
    job: str
    cost: float


class Teams(TypedDict, total=False):
    """A member that would be empty is left out."""

    demands: Annotated[dict[str, int], "By job, the demands above 1."]
    team_pins: Annotated[dict[str, list[str]], "All the pinned workers of each job with a demand above 1."]


class Matching(Position, Totals, Teams):
    pairs: Annotated[list[Pair], "A job is listed once for each of its workers."]
    waiting_jobs: Annotated[list[str], "Those with a free place."]
    idle_workers: list[str]
    pins: Annotated[dict[str, str], "The worker of each pinned job. For a team it is the first by id."]


class Work(TypedDict):
    lines_scanned: Annotated[int, "How many workers' or jobs' costs the repair read."]
    seconds: float


class Ids(TypedDict):
    workers: list[str]
    jobs: list[str]


class Events(TypedDict, total=False):
    """What a revision did besides moving jobs. A member that would be empty is left out."""

    time: Annotated[str, "When it was written, in RFC 3339. Only what the first release wrote lacks this."]
    added: Ids
    removed: Ids
    pins: Annotated[dict[str, str | None], "By job, the pins that are new, with `null` for one that is gone."]
    demands: Annotated[dict[str, int], "By job, the demands that are new, with 1 for a team that is gone."]
    team_pins: Annotated[dict[str, list[str]], "For each team whose pins are new, all of them. It may have none left."]
    cause: Annotated[
        Literal["expired", "repaired", "clock", "offered"], "Only on a revision that the service made itself."
    ]


class Diff(Position, Totals, Events):
    assigned: Annotated[list[Pair], "All the pairs of each job whose workers or costs are new."]
    released: Annotated[list[str], "The jobs that had a worker, and now have none or are gone."]
    work: Work


class RevisionPage(TypedDict):
    revisions: list[Diff]
    skipped: NotRequired[Annotated[int, "Only if revisions between `after` and this page are gone: how many."]]
    next: Annotated[str | None, "The `after` of the next page, if there is one."]


Ignored: TypeAlias = dict[SideName, str]
"""The worker, the job or the pair of an entry that was dropped."""


class WriteOutcome(TypedDict, total=False):
    """What the options of a write add to its answer."""

    ignored: Annotated[list[Ignored], "With `unknown=ignore`: what was dropped."]
    dry_run: Annotated[bool, "If true, `revision` and `cursor` are those that the write was tried on."]


class WriteAnswer(Diff, WriteOutcome):
    pass


class _HowItWasRead(TypedDict):
    reading: NotRequired[Annotated[str, "How the file was read, in a sentence for the person who gave it."]]
    tables: NotRequired[Annotated[list[TableReading], "The same as data."]]
    warnings: NotRequired[Annotated[list[Doubt], "What was left out or assumed, and could change the answer."]]


class UploadAnswer(WriteAnswer, _HowItWasRead):
    pass


# Problems


class ListedProblem(TypedDict):
    id: str


class CreatedProblem(ListedProblem, ServiceSettings, Matching, WriteOutcome):
    pass


class CreatedFromFile(CreatedProblem, _HowItWasRead):
    pass


class Summary(ListedProblem, Position, ServiceSettings, Totals):
    worker_count: int
    job_count: int
    pair_count: int


class Page(TypedDict):
    problems: list[ListedProblem]
    next: Annotated[str | None, "The `after` of the next page, if there is one."]


class Preview(TypedDict):
    workers: list[str | JsonObject]
    jobs: list[str | JsonObject]
    costs: list[list[float | None]] | None


# One worker or job


_TeamPins = Annotated[list[str], "All its pinned workers, if its `demand` is above 1."]


class LineCosts(TypedDict):
    costs: Annotated[dict[str, float], "Of the pairs that have one, even above `max_cost`."]
    overrides: Annotated[dict[str, float | None], "With a metric: the costs that were given explicitly."]


class JobProgress(TypedDict):
    state: Annotated[DispatchState, "A job is `waiting` while it has a free place, and `pinned` once every place is."]
    added_at: Annotated[float | None, "In seconds since 1970, or `null` if that was not recorded."]


class WorkerWithoutCosts(WorkerFields):
    """The answer with `?costs=false`."""

    id: str
    jobs: Annotated[list[str], "Its current partners."]


class WorkerState(LineCosts, WorkerWithoutCosts):
    """It has every field, whether or not that has its default. The ranks are those that were given."""


class JobWithoutCosts(JobFields, JobProgress):
    """The answer with `?costs=false`."""

    id: str
    pin: str | None
    team_pins: _TeamPins
    worker: Annotated[str | None, "Its current partner. For a team it is the first by id."]
    workers: Annotated[list[str], "All its current partners."]


class JobState(LineCosts, JobWithoutCosts):
    """It has every field, whether or not that has its default. The ranks are those that were given."""


class PagedWorker(WorkerFields):
    """A worker with every field, and without its costs."""

    id: str
    partners: Annotated[list[str], "Its current jobs."]


class PagedJob(JobFields, JobProgress):
    """A job with every field, and without its costs."""

    id: str
    pin: str | None
    team_pins: _TeamPins
    partners: Annotated[list[str], "Its current workers."]


class WorkerPage(TypedDict):
    workers: list[PagedWorker]
    next: Annotated[str | None, "The `after` of the next page, if there is one."]


class JobPage(TypedDict):
    jobs: list[PagedJob]
    next: Annotated[str | None, "The `after` of the next page, if there is one."]


# One worker's own view


class OwnJob(TypedDict):
    id: str
    location: list[float] | None
    data: Annotated[object, "The job's own `data`."]
    cost: Annotated[float, "As it was when this was sent."]


class OwnOffer(OwnJob):
    expires_at: Annotated[float, "When the offer lapses, in seconds since 1970."]


class WorkerJobs(TypedDict):
    """The jobs that are offered or pinned to one worker, in the order of their ids."""

    offered: list[OwnOffer]
    pinned: list[OwnJob]


class Token(TypedDict):
    token: Annotated[str, "It is sent as a key is."]
    expires_at: Annotated[float, "In seconds since 1970."]


# Analyses


class Alternative(TypedDict):
    """Another matching, as the moves that lead to it from the current one."""

    total_cost: float
    total_rank: float | None
    objective: float
    more_waiting: Annotated[int, "How many more places of required jobs are free. This weighs more than any cost."]
    worse_by: Annotated[float, "How much worse the objective is."]
    assigned: list[Pair]
    released: list[str]


class Certificate(Position):
    workers: Annotated[dict[str, list[float]], "Level and value, for each worker with an unpinned place."]
    jobs: Annotated[dict[str, list[float]], "Level and value, for each job with an unpinned place."]
    tolerance: float
    groups: Annotated[dict[str, list[float]], "Level and value, for each group with a capacity."]
    required_level: Annotated[int, "The level of a place of a required job without a priority."]


_AccessDistance = Annotated[float | None, "On a network: how far it is from the nearest road that it can join."]


class WhyNot(Position):
    reason: WhyNotReason
    alternative: Alternative | None
    missing_skills: Annotated[list[str], "For skills: what the job needs and the worker lacks."]
    jobs: Annotated[list[str], "For a priority: the jobs with one that would lose a worker instead."]
    workers: Annotated[list[str], "For a minimum load: the workers that would fall below theirs, or further below."]
    cause: Annotated[
        Literal["no_location", "forbidden", "paused"] | None,
        "Tells a missing location from a declined pair, and a paused worker from a full one.",
    ]
    worker_access_distance: _AccessDistance
    job_access_distance: _AccessDistance
    groups: Annotated[list[str], "The worker's group, if that is full in all or on this job."]


class WhyWaiting(Position):
    reason: Literal["assigned", "shortage", "price", "skills", "priority", "min_load"]
    jobs: Annotated[list[str], "For a shortage: this job, and the required jobs that it competes with."]
    workers: Annotated[
        list[str], "All the workers that could do any of them. For a minimum load: those that would fall short."
    ]
    places: Annotated[int, "For a shortage: how many places of those jobs can be filled."]
    break_even: Annotated[float | None, "For a price: the skip cost above which the job would get one more worker."]
    alternative: Alternative | None
    missing_skills: Annotated[list[str], "For skills: the needs that keep the job from workers who could do it."]
    higher_priority: Annotated[list[str], "Those of `jobs` that have a higher priority than this one."]
    cause: Annotated[
        WaitingCause | None,
        "For a shortage: why there are too few workers. With `forbidden`, all in reach have declined or are barred.",
    ]
    job_access_distance: _AccessDistance
    groups: Annotated[list[str], "The full groups that keep out a worker."]
    missing: Annotated[int | None, "In a problem with teams or quotas: how many places of the job are free."]


class WhyBelowMinimum(Position):
    reason: Literal["met", "shortage", "quota"]
    workers: Annotated[list[str], "For a shortage: this worker, and the others whose minimums it competes with."]
    jobs: Annotated[list[str], "All the jobs with an unpinned place that any of them may do. For a quota: the group's."]
    missing: Annotated[int, "How many jobs the worker lacks."]
    worker_access_distance: _AccessDistance
    groups: Annotated[list[str], "The full groups that keep any of those workers from a job."]


class BestPairs(Position):
    pairs: list[Pair]
    total_costs: Annotated[dict[str, float], "By the number of pairs."]
    complete: bool


class BestMatchings(Position):
    matchings: list[Alternative]
    complete: bool


class TradeOffPoint(TypedDict):
    total_cost: float
    total_rank: float
    rank_weight: Annotated[float, "Under this weight the point is the best."]


class TradeOff(Position):
    points: list[TradeOffPoint]
    complete: bool


class TradeOffMatching(Position):
    total_cost: float
    total_rank: float
    pairs: list[Pair]


# Networks


class ListedNetwork(TypedDict):
    id: str


class NetworkPage(TypedDict):
    networks: list[ListedNetwork]
    next: Annotated[str | None, "The `after` of the next page, if there is one."]


class NetworkFacts(TypedDict):
    profiles: Annotated[list[str], "The first is the default."]
    metric: str
    node_count: int
    edge_count: int
    bounds: Annotated[list[list[float]], "The lowest and the highest coordinates, as two locations."]
    credit: Annotated[str | None, "Who must be named wherever the network is shown."]
    memory_bytes: Annotated[int, "What it counts against the memory limit while it is loaded."]
    unknown_segments: Annotated[int, "For traffic: how many rows named no segment of the base."]


class NetworkSummary(ListedNetwork, NetworkFacts):
    stored_bytes: int


class StreetLevel(TypedDict):
    sizes: Annotated[list[int], "How many points each street has."]
    steps: Annotated[
        list[int], "Two numbers for each point: the units from the point before it, or for the first from `origin`."
    ]


class Streets(TypedDict):
    metric: str
    origin: Annotated[list[float], "A location."]
    unit: Annotated[float, "What a step of 1 adds to a coordinate."]
    levels: Annotated[
        list[StreetLevel], "The first profile's faster streets, its other streets, and those of further profiles alone."
    ]


class LineString(TypedDict):
    type: Literal["LineString"]
    coordinates: Annotated[list[list[float]], "On a map, the longitude comes first, unlike in a location."]


class RouteProperties(Position):
    job: str
    worker: str | None
    time: Annotated[float | None, "Seconds on the network, before the worker's `speed` and `delay`."]
    credit: Annotated[str | None, "Who must be named wherever the route is shown."]


class RouteFeature(TypedDict):
    """A GeoJSON feature (RFC 7946)."""

    type: Literal["Feature"]
    geometry: Annotated[LineString | None, "It is `null` while the job waits."]
    properties: RouteProperties


# Health and failures


class Health(TypedDict):
    status: Literal["ok"]
    warning: NotRequired[str]


class FieldError(TypedDict):
    field: str
    message: str


class Failure(TypedDict):
    """An error in the form of RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError]
    code: NotRequired[Annotated[str, "For some refusals, the rule that was broken, such as `pin-skill`."]]
    about: NotRequired[Annotated[dict[str, str], "With `code`: the names involved, such as `job` and `worker`."]]
    choices: NotRequired[Annotated[list[ReadingChoice], "Where a file can be read in several ways."]]


# The messages of a watch


class SnapshotDetails(TypedDict, total=False):
    """What `detail=full` adds to a snapshot."""

    workers: Annotated[list[JsonObject], "With `detail=full`: each has its `id` and every field but `ranks`."]
    jobs: Annotated[list[JsonObject], "With `detail=full`: each has its `id` and every field but `ranks`."]
    settings: Annotated[JsonObject, "With `detail=full`."]
    offers: Annotated[dict[str, str], "With `detail=full`: by job, when each running offer ends."]


class Changed(TypedDict):
    """By id, the fields whose values are new. A worker or job that is new has them all."""

    workers: dict[str, JsonObject]
    jobs: dict[str, JsonObject]


class DiffDetails(TypedDict, total=False):
    """What `detail=full` adds to a diff."""

    changed: Annotated[Changed, "With `detail=full`."]
    settings: Annotated[JsonObject, "With `detail=full`: all the settings, if any is new."]
    offers: Annotated[dict[str, str | None], "With `detail=full`: the new ends of offers, or `null` if one is over."]


class SnapshotMessage(Matching, SnapshotDetails):
    """Replaces all that the client holds. It may come at any time."""

    type: Literal["snapshot"]


class DiffMessage(Diff, DiffDetails):
    """The next revision, once it is stored."""

    type: Literal["diff"]


class HeartbeatMessage(Position):
    """The store was asked just now, and this is its last revision."""

    type: Literal["heartbeat"]


class DeletedMessage(TypedDict):
    """The problem is gone. The server closes the connection."""

    type: Literal["deleted"]
    id: str


WatchMessage: TypeAlias = SnapshotMessage | DiffMessage | HeartbeatMessage | DeletedMessage
WATCH_MESSAGES: dict[str, type] = {
    "snapshot": SnapshotMessage,
    "diff": DiffMessage,
    "heartbeat": HeartbeatMessage,
    "deleted": DeletedMessage,
}
