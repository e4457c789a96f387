"""The library's main class. Each method builds a change, or asks a question."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import asdict, replace
from dataclasses import fields as dataclass_fields
from typing import Self, TypeAlias, TypedDict, Unpack, cast

from numpy.typing import ArrayLike

from reassign.analysis import ranking, reasons, trade_off
from reassign.analysis.best_pairs import PairSearch
from reassign.array_types import Floats
from reassign.errors import InputError
from reassign.history import Transaction
from reassign.inputs.labels import frame_state
from reassign.inputs.values import Id
from reassign.interactions.placements.terms import PlacementCost
from reassign.model import changes, reading
from reassign.model.changes import Change
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.model.pipeline.given import Pairs, numbered_ids, pairs_as_state
from reassign.networks.network import Route
from reassign.results import (
    BestMatchings,
    BestPairs,
    Certificate,
    Diff,
    Matching,
    Pair,
    TradeOff,
    TradeOffMatching,
    WhyBelowMinimum,
    WhyNot,
    WhyWaiting,
)
from reassign.schema.fields import (
    Costs,
    JobDetails,
    JobFields,
    ListedJob,
    ListedWorker,
    SideName,
    WorkerDetails,
    WorkerFields,
)
from reassign.schema.settings import SERVICE_ONLY, Metric, OtherSettings, Sense, SettingChanges, SettingsBesideMetric
from reassign.schema.state import ConflictEntry, Matrix, SeparationEntry

Workers: TypeAlias = Iterable[Id | ListedWorker]
Jobs: TypeAlias = Iterable[Id | ListedJob]


class Interactions(TypedDict, total=False):
    flows: Matrix | None
    """Job by job. Each is paid times the distance between the two jobs' workers."""
    distances: Matrix | None
    """Worker by worker."""
    conflicts: Iterable[ConflictEntry] | None
    separations: Iterable[SeparationEntry] | None


class SettingsAndInteractions(SettingChanges, Interactions, total=False):
    pass


class SettingsAndTables(SettingsAndInteractions, total=False):
    ranks: Matrix | None


class Problem:
    """Workers, jobs and the costs of their pairs, with a matching that is repaired as they change.

    A pair without a cost, or with None or infinity, is forbidden. The matching assigns as many required jobs as
    possible, at the least objective, and moves nobody without a gain. A refused change raises `InputError`. A call
    that raises anything, an interrupt included, changes nothing. One thread at a time may use a problem.

    An id is text, and an integer stands for its decimal text. Every answer is the caller's own copy.
    """

    def __init__(self, sense: Sense = "min", **settings: Unpack[OtherSettings]) -> None:
        """Make an empty problem.

        Args:
            sense: "min" to minimise costs, or "max" to maximise values.
            skip_cost: The price of leaving a job out. Without one, a job is required.
            max_cost: More expensive pairs are forbidden, unless they are pinned.
            switch_cost: What a move must gain before an assigned job is moved.
            metric: "euclidean" or "haversine" makes costs the distances between locations.
            criterion: How ranks count: "cost", "product", "weighted" or "compromise".
            rank_weight: For "weighted", the cost of one rank.
            method: A published method, in place of the default timed search.
            time_limit: Seconds for each timed search.
            iterations: The most steps of a timed search.
            seed: The seed of a timed search's random choices.
            network: A `Network`, which makes costs the travel times between locations.
            now: The time that costs count from, where jobs have a `ready_at` or workers a `free_at`.
            travel_cost: What a second of travel to a job with a `ready_at` costs, beside the time until it starts.
            groups: By the name of a group of workers, its `capacity` and its `per_job`.
        """
        self._model = Model()
        parts = self._model.parts
        parts.workers.is_hosted = parts.jobs.is_hosted = parts.fields.is_hosted = False
        if settings or sense != "min":
            changes.Configure({"sense": sense, **settings}).apply(self._model)

    @classmethod
    def from_matrix(
        cls,
        costs: Matrix | None,
        workers: Workers | None = None,
        jobs: Jobs | None = None,
        *,
        ranks: Matrix | None = None,
        **settings: Unpack[SettingsAndInteractions],
    ) -> Self:
        """Make a problem with a row of costs for each worker. Ids default to "0", "1", ...

        In place of an id, a dictionary such as {"id": "ann", "capacity": 2} gives other fields too.
        In a SciPy sparse matrix every stored value is a cost, zero included, and the other pairs are forbidden.
        Besides the settings of `Problem`, this takes the interactions of `set_matrix`.
        """
        state = changes.SetMatrix(
            costs,
            workers,
            jobs,
            ranks,
            flows=settings.pop("flows", None),
            distances=settings.pop("distances", None),
            conflicts=settings.pop("conflicts", None),
            separations=settings.pop("separations", None),
        )
        problem = cls(**cast(SettingChanges, settings))
        state.apply(problem._model)  # If this fails there is nothing to undo, since nobody gets the problem.
        return problem

    @classmethod
    def from_pairs(
        cls,
        pairs: Pairs,
        workers: Workers | None = None,
        jobs: Jobs | None = None,
        **settings: Unpack[SettingsAndTables],
    ) -> Self:
        """Make a problem from triples of worker, job and cost. The ids default to those that the pairs name."""
        return cls.from_matrix(*pairs_as_state(pairs, workers, jobs), **settings)

    @classmethod
    def from_frame(cls, frame: object, **settings: Unpack[SettingsAndTables]) -> Self:
        """Make a problem from a pandas DataFrame. Its index and columns are the ids, and missing values forbid."""
        return cls.from_matrix(*frame_state(frame), **settings)

    @classmethod
    def from_locations(
        cls,
        worker_points: ArrayLike,
        job_points: ArrayLike,
        workers: Workers | None = None,
        jobs: Jobs | None = None,
        metric: Metric = "euclidean",
        **settings: Unpack[SettingsBesideMetric],
    ) -> Self:
        """Make a problem whose costs are distances, without ever building their matrix.

        Each side's points are rows of x and y, or for "haversine" of latitude and longitude.
        With a `network`, costs are travel times, and the metric is the network's.
        Ids are as in `from_matrix`.
        """
        is_left_to_network = settings.get("network") is not None and metric == "euclidean"
        problem = cls(metric=None if is_left_to_network else metric, **settings)
        if workers is None:
            workers = numbered_ids(worker_points, "worker")
        if jobs is None:
            jobs = numbered_ids(job_points, "job")
        state = changes.SetMatrix(None, workers, jobs, worker_points=worker_points, job_points=job_points)
        state.apply(problem._model)
        return problem

    def __repr__(self) -> str:
        return f"<Problem with {len(self._parts.workers)} workers and {len(self._parts.jobs)} jobs>"

    def _apply(self, change: Change) -> None:
        model = self._model
        model.parts.history.run_atomically(model, change.apply, model)

    @property
    def _parts(self) -> Parts:
        """The parts, for a read. It must not see an undo that a second interrupt has cut short."""
        self._model.parts.history.recover()
        return self._model.parts

    def worker(self, id: Id) -> WorkerDetails:
        """A copy of a worker's fields, with its jobs in the optimal matching as `partners`."""
        return cast(WorkerDetails, self._details("worker", id))

    def job(self, id: Id) -> JobDetails:
        """A copy of a job's fields and pin, with its workers in the optimal matching as `partners`."""
        return cast(JobDetails, self._details("job", id))

    def _details(self, side: SideName, id: Id) -> dict[str, object]:
        roster = self._parts.rosters[side]
        known = roster.known_id(id)
        partners = self._model.atomically(lambda model: model.partners(roster, known))
        return {"id": known, **reading.fields_of(self._parts, roster, known), "partners": partners}

    # Changes

    def put_worker(self, id: Id, costs: Costs | None = None, **fields: Unpack[WorkerFields]) -> None:
        """Add or replace a worker.

        Args:
            costs: By job, or in the order of `jobs`.
            fields: Its `location`, `capacity`, `ranks` and so on. Those left out get their defaults.
        """
        self._apply(changes.PutWorker(id, costs, fields))

    def put_job(self, id: Id, costs: Costs | None = None, **fields: Unpack[JobFields]) -> None:
        """Add or replace a job.

        Args:
            costs: By worker, or in the order of `workers`.
            fields: Its `location`, `skip_cost`, `ranks` and so on. Those left out get their defaults.
        """
        self._apply(changes.PutJob(id, costs, fields))

    def patch_worker(self, id: Id, costs: Costs | None = None, **fields: Unpack[WorkerFields]) -> None:
        """Change only what is named of an existing worker."""
        self._apply(changes.PatchWorker(id, costs, fields))

    def patch_job(self, id: Id, costs: Costs | None = None, **fields: Unpack[JobFields]) -> None:
        """Change only what is named of an existing job."""
        self._apply(changes.PatchJob(id, costs, fields))

    def move_workers(self, ids: Iterable[Id], points: ArrayLike) -> None:
        """Give each of these workers a new location. Either all move or none does, and their overrides stay."""
        self._apply(changes.MoveWorkers(ids, points))

    def move_jobs(self, ids: Iterable[Id], points: ArrayLike) -> None:
        """Give each of these jobs a new location. Either all move or none does, and their overrides stay."""
        self._apply(changes.MoveJobs(ids, points))

    def set_cost(self, worker: Id, job: Id, cost: float | None) -> None:
        """Change one pair's cost. None forbids the pair."""
        self._apply(changes.SetCost(worker, job, cost))

    def clear_cost(self, worker: Id, job: Id) -> None:
        """Forget one given cost. With a metric the distance applies again, and otherwise the pair is forbidden."""
        self._apply(changes.ClearCost(worker, job))

    def pin(self, job: Id, worker: Id) -> None:
        """Fix a pair until it is unpinned or either end is removed. Raises `PinError` if it cannot be.

        A job with a demand above 1 gets one more pin. Any other has only one, which this replaces.
        """
        self._apply(changes.Pin(job, worker))

    def unpin(self, job: Id, worker: Id | None = None) -> None:
        """Free this worker's pin, if it has one, or else all the job's."""
        self._apply(changes.Unpin(job, worker))

    def remove_worker(self, id: Id) -> None:
        self._apply(changes.RemoveWorker(id))

    def remove_job(self, id: Id) -> None:
        self._apply(changes.RemoveJob(id))

    def set_matrix(
        self,
        costs: Matrix | None,
        workers: Workers | None = None,
        jobs: Jobs | None = None,
        *,
        ranks: Matrix | None = None,
        **terms: Unpack[Interactions],
    ) -> None:
        """Bring the problem to this whole state. Only what differs is repaired."""
        self._apply(changes.SetMatrix(costs, workers, jobs, ranks, **terms))

    def set_pairs(
        self, pairs: Pairs, workers: Workers | None = None, jobs: Jobs | None = None, **terms: Unpack[Interactions]
    ) -> None:
        """As `set_matrix`, from triples of worker, job and cost."""
        self._apply(changes.SetMatrix(*pairs_as_state(pairs, workers, jobs), **terms))

    def set_flow(self, from_job: Id, to_job: Id, flow: float | None) -> None:
        """A flow is paid times the distance from the one job's worker to the other's. None or 0 removes it."""
        self._apply(changes.SetFlow(from_job, to_job, flow))

    def set_distance(self, from_worker: Id, to_worker: Id, distance: float | None) -> None:
        self._apply(changes.SetDistance(from_worker, to_worker, distance))

    def set_conflict(self, pairs: Sequence[tuple[Id, Id]], penalty: float | None) -> None:
        """Set the penalty for choosing all of these pairs of worker and job. None or 0 removes it."""
        self._apply(changes.SetConflict(pairs, penalty))

    def set_separation(
        self,
        jobs: tuple[Id, Id],
        penalty: float | None,
        *,
        more_than: float | None = None,
        exactly: float | None = None,
    ) -> None:
        """Set the penalty that is paid unless the distance between the two jobs' workers is as asked."""
        self._apply(changes.SetSeparation(jobs, penalty, more_than, exactly))

    def set_placement_cost(self, function: PlacementCost | None) -> None:
        """Each assigned job adds `function` of the pairs of worker and job up to its own, in the order of `jobs`."""
        self._apply(changes.SetPlacementCost(function))

    def configure(self, **settings: Unpack[SettingChanges]) -> None:
        """Change the settings that are named. They are those of `Problem`."""
        self._apply(changes.Configure(settings))

    def solve(self) -> Diff:
        """Repair the matching for all changes since the last solve, as one new revision."""
        model = self._model
        return model.parts.history.run_atomically(model, Model.solve, model)

    def transaction(self) -> Transaction:
        """Open a `with` block that can be undone, solves included. Transactions nest."""
        return self._model.transaction()

    # Reading. The answers take in changes that are not yet solved, and leave them to the next diff.

    @property
    def total_cost(self) -> float:
        """The sum of the matched pairs' costs, correctly rounded."""
        return self._model.atomically(lambda model: model.delta()).sums.costs.value

    @property
    def matching(self) -> Matching:
        """This is a new copy at each read, so keep it in a variable across a loop."""
        kept = self._model.atomically(Model.matching)
        matching = replace(kept, **{field.name: copy(getattr(kept, field.name)) for field in dataclass_fields(kept)})
        matching.team_pins = self.team_pins
        return matching

    @property
    def revision(self) -> int:
        """How many solves there have been."""
        return self._model.atomically(lambda model: model.ledger.revision)

    @property
    def workers(self) -> list[str]:
        return self._parts.workers.ids()

    @property
    def jobs(self) -> list[str]:
        return self._parts.jobs.ids()

    @property
    def pins(self) -> dict[str, str]:
        """The worker of each pinned job. For a team it is the first by id."""
        return dict(self._parts.rules.pins)

    @property
    def team_pins(self) -> dict[str, list[str]]:
        """The pinned workers of each job that has any, and a demand above 1."""
        return self._parts.rules.team_pins()

    @property
    def settings(self) -> SettingChanges:
        """A dictionary of all the settings."""
        settings = asdict(self._parts.settings)
        return cast(SettingChanges, {name: value for name, value in settings.items() if name not in SERVICE_ONLY})

    def to_matrix(self) -> Floats:
        """A copy of the costs, `workers` by `jobs`, infinite where a pair is forbidden."""
        return reading.matrix(self._parts)

    def to_pairs(self) -> list[Pair]:
        """The costs that were given. With a metric those are the overrides, infinite where they forbid."""
        return reading.given_pairs(self._parts)

    def route(self, job: Id) -> Route | None:
        """The way of the job's worker on the network, or None if the job waits or either has no location."""
        if not self._parts.costs.source.network:
            raise InputError("a route needs a network, and the problem has none")
        details = self.job(job)
        return reading.route_of(self._parts, details["partners"][0], details["id"]) if details["partners"] else None

    def verify(self) -> None:
        """Check the dual certificate against every cost. Raises `VerificationError` if it fails.

        A timed search has no such certificate: of its matching only the rules and the total are checked.
        """
        self._model.atomically(Model.verify)

    # Answers about the current matching. None of them changes the problem.

    def certificate(self) -> Certificate:
        """The dual potentials that prove the matching optimal."""
        return self._model.atomically(reasons.certificate)

    def why_not(self, worker: Id, job: Id) -> WhyNot:
        """How much worse the best matching with this pair is, and the moves that it takes."""
        return self._model.atomically(lambda model: reasons.why_not(model, worker, job))

    def why_waiting(self, job: Id) -> WhyWaiting:
        """The jobs that compete with this one for too few workers, or the price that loses."""
        return self._model.atomically(lambda model: reasons.why_waiting(model, job))

    def why_below_minimum(self, worker: Id) -> WhyBelowMinimum:
        """The workers that compete with this one for too few jobs to meet their `min_load`."""
        return self._model.atomically(lambda model: reasons.why_below_minimum(model, worker))

    def best_pairs(self, k: int | None = None, *, time_limit: float | None = None) -> BestPairs:
        """The best matching of k pairs, or of as many as can be, and the best total for each smaller number."""
        return PairSearch(self._parts, k, is_copy=False).run(time_limit)

    def best_matchings(self, k: int, *, time_limit: float | None = None) -> BestMatchings:
        """The k best matchings in order, or all if there are fewer."""
        return self._model.atomically(lambda model: ranking.best_matchings(model, k, time_limit))

    def trade_off(self, *, time_limit: float | None = None) -> TradeOff:
        """The corners of the curve between total cost and total rank."""
        return trade_off.Choices(self._parts, is_copy=False).run(time_limit)

    def trade_off_matching(self, rank_weight: float) -> TradeOffMatching:
        """The matching at the point of the curve that has this weight."""
        return trade_off.Choices(self._parts, is_copy=False).matching(rank_weight)
