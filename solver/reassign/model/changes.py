"""Every change that a problem can take, as a value. Each answers for itself: what it does, its footprint, its record.

A change holds what its caller gave. It is checked when it is applied, since most checks need the problem. Only a server
asks for a footprint, and its changes hold nothing but JSON's values, arrays and `Cells`.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from reassign.array_types import Cells
from reassign.errors import InputError
from reassign.inputs.values import Id
from reassign.interactions.placements.terms import PlacementCost
from reassign.schema.declarations import BASE_FORMAT, JsonObject
from reassign.schema.fields import FIELDS, Costs, LineFields, SideName, WorkerFields
from reassign.schema.settings import SettingChanges
from reassign.schema.state import TABLES, Arrays, Matrix, WholeState, table_to_arrays

if TYPE_CHECKING:  # A client builds changes too, and must not wait for numba.
    from reassign.model.model import Model
    from reassign.model.parts import Parts

NamedIds: TypeAlias = list[tuple[SideName, Id]]
CurrentIds: TypeAlias = Callable[[SideName], Collection[str]]

_CELLS_PER_SKILLED_WORKER = 128


class Growth(NamedTuple):
    """What a problem would hold after a change."""

    workers: int
    jobs: int
    cells: int
    """The cells of its matrix, or 0 if it would hold only the allowed pairs or the locations."""
    distances: int
    """With a metric, about how many distances a blend with ranks, a timed search or a team would need."""
    new_ids: Iterable[tuple[str, str]] = ()
    """Each id that it adds, after the member of the change that has it."""


class Effort(NamedTuple):
    """The work of applying a change, before any repair."""

    lines: int = 1
    """How many workers and jobs it writes."""
    other_cells: float = 0
    """What else it reads or copies. This is infinite if that may be every cost."""
    may_add_to: SideName | None = None


class Filtered(NamedTuple):
    kept: "Change | None"
    ignored: list[dict[SideName, str]]


_ONE_LINE = Effort()
_EVERY_COST = Effort(other_cells=math.inf)


@dataclass(frozen=True, slots=True)
class Change:
    op: ClassVar[str]
    """Its name on the wire and in the journal."""
    format: ClassVar[int] = BASE_FORMAT
    """The first stored format that has this operation."""
    may_alter_any_line: ClassVar[bool] = False
    """Whether it also bears on workers and jobs that it does not name."""
    renews_ttl: ClassVar[bool] = True
    """Whether the `ttl` of the workers and jobs that it names starts again."""

    @staticmethod
    def of(op: str, /, **members: object) -> "Change":
        """The change with these members, by the names that they have on the wire."""
        return OPERATIONS[op].from_journal(members, {})

    def apply(self, model: "Model") -> None:
        raise NotImplementedError

    # The ids that it names

    def named_ids(self) -> NamedIds:
        """The workers and jobs that it is about. Those that only key a line's costs or ranks do not count."""
        return []

    def member_naming(self, side: str, id: str) -> str:
        """The member that has this id, for an error. It is empty if no single member is at fault."""
        return side

    def without_unknown_ids(self, current: CurrentIds, may_drop: bool) -> Filtered:
        """What is left once the entries that name no current id are gone. With `may_drop` that can be nothing."""
        named = self.named_ids()
        if may_drop and any(id not in current(side) for side, id in named):
            return Filtered(None, [{side: str(id) for side, id in named}])
        return Filtered(self, [])

    def update_ids(self, side: SideName, ids: set[str]) -> set[str]:
        """Add to and remove from a side's ids as applying it would. Returns those that it removed."""
        return set()

    # Its growth and its work

    def growth(self, parts: "Parts") -> Growth | None:
        """None if it cannot make the problem larger."""
        return None

    def only_removes(self, parts: "Parts") -> bool:
        return False

    def effort(self, parts: "Parts") -> Effort:
        return _ONE_LINE

    def copied_bytes(self) -> int:
        """The size of its tables, which may be copied to give them the other sign or another order."""
        return 0

    # Its bearing on deadlines

    def gives_ttl(self) -> bool:
        return False

    def offers(self) -> Mapping[str, float | None]:
        """For each job that it pins, the seconds after which that ends, or None if it stays."""
        return {}

    def pins_at_stake(self, parts: "Parts") -> Iterable[str]:
        """The jobs whose pins it may end."""
        return ()

    # Its record

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        """What is stored besides `op`."""
        return {member.name: getattr(self, member.name) for member in fields(self)}, {}

    @classmethod
    def from_journal(cls, members: JsonObject, arrays: Arrays) -> Self:
        return cls(**members, **arrays)


def _all_distances(parts: "Parts", workers: int, jobs: int) -> int:
    """Under a max_cost they cannot be counted ahead, and only the memory that they claim limits them."""
    return workers * jobs if parts.settings.metric and parts.settings.max_cost is None else 0


def _growth_by_distances(parts: "Parts", max_cost: float | None) -> Growth:
    """For a change after which the distances between the present locations must be held."""
    workers = len(parts.workers)
    jobs = len(parts.jobs)
    distances = workers * jobs if max_cost is None else parts.costs.source.output.count_pairs(max_cost)
    return Growth(workers, jobs, 0, distances)


def _is_team(job: object) -> bool:
    """A job is given by its fields, or in a whole state by its id alone."""
    return isinstance(job, dict) and job.get("demand", 1) != 1


def _bytes_of_table(table: object) -> int:
    if isinstance(table, Cells):
        return sum(part.nbytes for part in table)
    return table.nbytes if isinstance(table, np.ndarray) else 0


# One worker or job


def _ids_in(entries: object) -> Collection[str]:
    """A request gives costs and ranks by id, or ranks as a list of ids."""
    return entries if isinstance(entries, dict | list) else ()


def _only(known: Collection[str], entries: object) -> object:
    if isinstance(entries, dict):
        return {id: number for id, number in entries.items() if id in known}
    return [id for id in _ids_in(entries) if id in known]


@dataclass(frozen=True, slots=True)
class LineChange(Change):
    """New costs or fields for one worker or job."""

    side: ClassVar[SideName]
    replaces: ClassVar[bool]
    """If so, the worker or job need not exist, and whatever is not named returns to its default."""

    id: Id
    costs: Costs | None = None
    fields: LineFields = field(default_factory=WorkerFields)

    def apply(self, model: "Model") -> None:
        model.edit().change_line(self.side, self.id, self.costs, self.fields, self.replaces)

    def named_ids(self) -> NamedIds:
        return [(self.side, self.id)]

    def member_naming(self, side: str, id: str) -> str:
        if side == self.side:
            return "id"
        return "costs" if id in _ids_in(self.costs) else "ranks"

    def update_ids(self, side: SideName, ids: set[str]) -> set[str]:
        if side == self.side:
            ids.add(str(self.id))
        return set()

    def without_unknown_ids(self, current: CurrentIds, may_drop: bool) -> Filtered:
        if may_drop and not self.replaces and self.id not in current(self.side):
            return Filtered(None, [{self.side: str(self.id)}])
        other_side: SideName = "job" if self.side == "worker" else "worker"
        known = current(other_side)
        ranks = self.fields.get("ranks")
        unknown_in_costs = [id for id in _ids_in(self.costs) if id not in known]
        unknown_in_ranks = [id for id in _ids_in(ranks) if id not in known]
        kept = self
        if unknown_in_costs:
            kept = replace(kept, costs=cast("Costs", _only(known, self.costs)))
        if unknown_in_ranks:
            kept = replace(kept, fields=cast(WorkerFields, {**self.fields, "ranks": _only(known, ranks)}))
        unknown = dict.fromkeys(unknown_in_costs + unknown_in_ranks)
        return Filtered(kept, [{self.side: str(self.id), other_side: id} for id in unknown])

    def growth(self, parts: "Parts") -> Growth | None:
        starts_teams = self._starts_teams_with_metric(parts)
        if not self.replaces or self.id in parts.rosters[self.side].slot_of:
            return _growth_by_distances(parts, parts.settings.max_cost) if starts_teams else None
        workers = len(parts.workers) + (self.side == "worker")
        jobs = len(parts.jobs) + (self.side == "job")
        cells = 0 if parts.settings.metric or parts.engine.is_sparse else workers * jobs
        needs_distances = parts.costs.criterion.blends or not parts.is_linear or parts.has_teams
        distances = _all_distances(parts, workers, jobs) if needs_distances or starts_teams else 0
        if starts_teams and not distances:
            distances = _growth_by_distances(parts, parts.settings.max_cost).distances
        return Growth(workers, jobs, cells, distances, [("id", str(self.id))])

    def _starts_teams_with_metric(self, parts: "Parts") -> bool:
        return _is_team(self.fields) and bool(parts.settings.metric) and not parts.has_teams

    def only_removes(self, parts: "Parts") -> bool:
        is_known = self.id in parts.rosters[self.side].slot_of
        return is_known and self.costs is None and all(value is None for value in self.fields.values())

    def effort(self, parts: "Parts") -> Effort:
        if self._starts_teams_with_metric(parts):  # The allowed pairs are counted.
            return _EVERY_COST
        needs = self.fields.get("needs")
        workers_to_read = parts.rules.skills.count_workers_to_read(needs) if isinstance(needs, list | tuple) else 0
        cells = _CELLS_PER_SKILLED_WORKER * workers_to_read
        if parts.costs.is_new_profile(self.fields.get("profile")):  # Every job needs its labels.
            cells += len(parts.jobs) * parts.cells_per_line
        return Effort(1, cells, self.side if self.replaces else None)

    def gives_ttl(self) -> bool:
        return self.fields.get("ttl") is not None

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        costs = {} if self.costs is None else {"costs": self.costs}
        return {"id": self.id, **costs, **self.fields}, {}

    @classmethod
    def from_journal(cls, members: JsonObject, arrays: Arrays) -> Self:
        others = {name: value for name, value in members.items() if name not in ("id", "costs")}
        return cls(members["id"], members.get("costs"), cast(LineFields, others))


class PutWorker(LineChange):
    op = "put_worker"
    side = "worker"
    replaces = True


class PutJob(LineChange):
    op = "put_job"
    side = "job"
    replaces = True


class PatchWorker(LineChange):
    op = "patch_worker"
    side = "worker"
    replaces = False


class PatchJob(LineChange):
    op = "patch_job"
    side = "job"
    replaces = False


class PauseSilent(PatchWorker):
    """Pause a worker whose `ttl` has run out, until its next report."""

    op = "pause_silent"
    format = 4
    renews_ttl = False

    def only_removes(self, parts: "Parts") -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Removal(Change):
    side: ClassVar[SideName]

    id: Id

    def apply(self, model: "Model") -> None:
        model.edit().remove(self.side, self.id)

    def named_ids(self) -> NamedIds:
        return [(self.side, self.id)]

    def member_naming(self, side: str, id: str) -> str:
        return "id"

    def update_ids(self, side: SideName, ids: set[str]) -> set[str]:
        removed = {str(self.id)} if side == self.side else set()
        ids -= removed
        return removed

    def only_removes(self, parts: "Parts") -> bool:
        return True

    def pins_at_stake(self, parts: "Parts") -> Iterable[str]:
        return parts.rules.pins_on(parts.rosters[self.side], str(self.id))


class RemoveWorker(Removal):
    op = "remove_worker"
    side = "worker"


class RemoveJob(Removal):
    op = "remove_job"
    side = "job"


@dataclass(frozen=True, slots=True)
class Move(Change):
    """New locations for many workers, or many jobs. All else about them stays."""

    side: ClassVar[SideName]

    ids: Iterable[Id]
    points: ArrayLike
    """A row of two numbers for each id."""

    def apply(self, model: "Model") -> None:
        model.edit().move(self.side, self.ids, self.points)

    def named_ids(self) -> NamedIds:
        return [(self.side, id) for id in self.ids]

    def member_naming(self, side: str, id: str) -> str:
        return "ids"

    def without_unknown_ids(self, current: CurrentIds, may_drop: bool) -> Filtered:
        known = current(self.side)
        ids = cast(list[str], self.ids)
        points = np.asarray(self.points)
        ignored = [{self.side: id} for id in ids if id not in known]
        if not ignored or len(points) != len(ids):  # Lists whose lengths differ are refused when they are applied.
            return Filtered(self, [])
        rows = [row for row, id in enumerate(ids) if id in known]
        return Filtered(replace(self, ids=[ids[row] for row in rows], points=points[rows]), ignored)

    def effort(self, parts: "Parts") -> Effort:
        return Effort(lines=len(cast(Sized, self.ids)))

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        return {"ids": self.ids}, {"points": np.asarray(self.points, np.float64).reshape(-1, 2)}


class MoveWorkers(Move):
    op = "move_workers"
    side = "worker"


class Arrive(MoveWorkers):
    """Workers reach their `free_location`. The service infers this, so it is no report from them."""

    op = "arrive"
    format = 4
    renews_ttl = False


class MoveJobs(Move):
    op = "move_jobs"
    side = "job"


# One pair


@dataclass(frozen=True, slots=True)
class SetCost(Change):
    op = "set_cost"

    worker: Id
    job: Id
    cost: float | None

    def apply(self, model: "Model") -> None:
        model.edit().change_line("worker", self.worker, cast("Costs", {self.job: self.cost}), {}, False)

    def named_ids(self) -> NamedIds:
        return [("worker", self.worker), ("job", self.job)]


@dataclass(frozen=True, slots=True)
class ClearCost(Change):
    op = "clear_cost"

    worker: Id
    job: Id

    def apply(self, model: "Model") -> None:
        model.edit().clear_cost(self.worker, self.job)

    def named_ids(self) -> NamedIds:
        return [("worker", self.worker), ("job", self.job)]

    def only_removes(self, parts: "Parts") -> bool:
        return True


@dataclass(frozen=True, slots=True)
class Pin(Change):
    op = "pin"

    job: Id
    worker: Id
    ttl: float | None = None
    """With this the pin is an offer, which ends after so many seconds. Only a `HostedProblem` keeps time."""

    def apply(self, model: "Model") -> None:
        model.edit().pin(self.job, self.worker)

    def named_ids(self) -> NamedIds:
        return [("worker", self.worker), ("job", self.job)]

    def gives_ttl(self) -> bool:
        return self.ttl is not None

    def offers(self) -> Mapping[str, float | None]:
        return {str(self.job): self.ttl}


class MakeOffer(Pin):
    """An automatic offer. It renews no `ttl`, so that it keeps no silent worker alive."""

    op = "make_offer"
    format = 4
    renews_ttl = False


@dataclass(frozen=True, slots=True)
class Unpin(Change):
    op = "unpin"

    job: Id
    worker: Id | None = None
    """With this, only that worker's pin is freed."""

    def apply(self, model: "Model") -> None:
        model.edit().unpin(self.job, self.worker)

    def named_ids(self) -> NamedIds:
        return [("job", self.job)] if self.worker is None else [("worker", self.worker), ("job", self.job)]

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        worker = {} if self.worker is None else {"worker": self.worker}
        return {"job": self.job, **worker}, {}

    def only_removes(self, parts: "Parts") -> bool:
        return True

    def pins_at_stake(self, parts: "Parts") -> Iterable[str]:
        return [str(self.job)]


class WithdrawOffer(Unpin):
    """Take an offer back from a worker that has fallen silent. It forbids nothing."""

    op = "withdraw_offer"
    format = 4
    renews_ttl = False


class Decline(Unpin):
    """Free a job's pin, if it has one, and forbid that pair."""

    op = "decline"

    def apply(self, model: "Model") -> None:
        model.edit().decline(self.job, self.worker)


class ExpireOffer(Decline):
    """Nobody asks for this, so it does not renew the job's own `ttl`."""

    op = "expire_offer"
    renews_ttl = False


# Interactions


@dataclass(frozen=True, slots=True)
class TermChange(Change):
    """A change to one interaction. It names its ids in the order in which they are looked for."""

    def member_naming(self, side: str, id: str) -> str:
        return ""

    def without_unknown_ids(self, current: CurrentIds, may_drop: bool) -> Filtered:
        for side, id in self.named_ids():
            if id not in current(side):
                return Filtered(None, [{side: str(id)}])
        return Filtered(self, [])

    def growth(self, parts: "Parts") -> Growth | None:
        starts_timed_searches = parts.settings.metric and parts.is_linear
        return _growth_by_distances(parts, parts.settings.max_cost) if starts_timed_searches else None


@dataclass(frozen=True, slots=True)
class SetFlow(TermChange):
    op = "set_flow"

    from_job: Id
    to_job: Id
    flow: float | None

    def apply(self, model: "Model") -> None:
        with model.edit().changing_terms() as terms:
            terms.flows.set(self.from_job, self.to_job, self.flow)

    def named_ids(self) -> NamedIds:
        return [("job", self.from_job), ("job", self.to_job)]


@dataclass(frozen=True, slots=True)
class SetDistance(TermChange):
    op = "set_distance"

    from_worker: Id
    to_worker: Id
    distance: float | None

    def apply(self, model: "Model") -> None:
        with model.edit().changing_terms() as terms:
            terms.distances.set(self.from_worker, self.to_worker, self.distance)

    def named_ids(self) -> NamedIds:
        return [("worker", self.from_worker), ("worker", self.to_worker)]


@dataclass(frozen=True, slots=True)
class SetConflict(TermChange):
    op = "set_conflict"

    pairs: Sequence[Sequence[Id]]
    penalty: float | None

    def apply(self, model: "Model") -> None:
        with model.edit().changing_terms() as terms:
            terms.set_penalty(terms.conflict(self.pairs), self.penalty)

    def named_ids(self) -> NamedIds:
        named: NamedIds = []
        for worker, job in sorted(map(tuple, self.pairs)):
            named += [("worker", worker), ("job", job)]
        return named


@dataclass(frozen=True, slots=True)
class SetSeparation(TermChange):
    op = "set_separation"

    jobs: Sequence[Id]
    penalty: float | None
    more_than: float | None = None
    exactly: float | None = None

    def apply(self, model: "Model") -> None:
        with model.edit().changing_terms() as terms:
            terms.set_penalty(terms.separation(self.jobs, self.more_than, self.exactly), self.penalty)

    def named_ids(self) -> NamedIds:
        return [("job", job) for job in self.jobs]


@dataclass(frozen=True, slots=True)
class SetPlacementCost(Change):
    """A function cannot be journalled, so only the library has this change."""

    function: PlacementCost | None

    def apply(self, model: "Model") -> None:
        with model.edit().changing_terms() as terms:
            terms.set_function(self.function)


# The whole problem


@dataclass(frozen=True, slots=True)
class Configure(Change):
    op = "configure"
    may_alter_any_line = True

    settings: SettingChanges

    def apply(self, model: "Model") -> None:
        model.edit().configure(self.settings)

    def growth(self, parts: "Parts") -> Growth | None:
        """It counts even if the distances are held already, since it may allow more pairs."""
        if not parts.settings.metric:
            return None
        try:
            settings = parts.settings.changed(self.settings)
        except InputError:  # It is refused when it is applied.
            return None
        has_teams = parts.rules.demands or settings.has_quotas
        if settings.metric and (parts.has_terms or settings.needs_every_pair or has_teams):
            return _growth_by_distances(parts, settings.max_cost)
        return None

    def effort(self, parts: "Parts") -> Effort:
        return _EVERY_COST


@dataclass(frozen=True, slots=True)
class StepClock(Change):
    """Set `now`. Unlike other changes of the settings, it alters no worker or job, and is no more work than a tick."""

    op = "step_clock"
    format = 4

    now: float

    def apply(self, model: "Model") -> None:
        model.edit().configure({"now": self.now})

    def effort(self, parts: "Parts") -> Effort:
        return Effort(lines=len(parts.fields.of_workers) + len(parts.fields.of_jobs) + len(parts.rules.pins))


class SetMatrix(WholeState, Change):
    """Bring the problem to a whole state."""

    op = "set_matrix"
    may_alter_any_line = True

    def apply(self, model: "Model") -> None:
        model.replace_state(self)

    def named_ids(self) -> NamedIds:
        return [(side, id) for side in FIELDS for id in self.listed_ids(side)]

    def member_naming(self, side: str, id: str) -> str:
        return f"{side}s"

    def without_unknown_ids(self, current: CurrentIds, may_drop: bool) -> Filtered:
        return Filtered(self, [])

    def update_ids(self, side: SideName, ids: set[str]) -> set[str]:
        listed = set(self.listed_ids(side))
        removed = ids - listed
        ids -= removed
        ids |= listed
        return removed

    def _counts(self) -> tuple[int, int]:
        return len(cast(Sized, self.workers)), len(cast(Sized, self.jobs))

    def growth(self, parts: "Parts") -> Growth | None:
        workers, jobs = self._counts()
        pairs = len(self.costs.costs) if isinstance(self.costs, Cells) else 0
        cells = workers * jobs if isinstance(self.costs, np.ndarray) else parts.cells_for(workers, jobs, pairs)
        has_terms = self.flows is not None or self.conflicts or self.separations
        has_teams = parts.settings.has_quotas or any(map(_is_team, self.jobs or ()))
        needs_distances = has_terms or has_teams or parts.settings.needs_every_pair
        distances = _all_distances(parts, workers, jobs) if needs_distances else 0
        new_ids = (
            (f"{side}s[{position}]", id)
            for side, roster in parts.rosters.items()
            for position, id in enumerate(self.listed_ids(side))
            if id not in roster.slot_of
        )
        return Growth(workers, jobs, cells, distances, new_ids)

    def only_removes(self, parts: "Parts") -> bool:
        workers, jobs = self._counts()
        fewer_workers = len(parts.workers) - workers
        fewer_jobs = len(parts.jobs) - jobs
        return min(fewer_workers, fewer_jobs) >= 0 and fewer_workers + fewer_jobs > 0

    def effort(self, parts: "Parts") -> Effort:
        return _EVERY_COST

    def copied_bytes(self) -> int:
        return sum(_bytes_of_table(getattr(self, name)) for name in TABLES)

    def gives_ttl(self) -> bool:
        sides = (self.workers or (), self.jobs or ())
        return any(isinstance(line, dict) and "ttl" in line for lines in sides for line in lines)

    def pins_at_stake(self, parts: "Parts") -> Iterable[str]:
        return parts.rules.pins


@dataclass(frozen=True, slots=True)
class SetCosts(Change):
    """New costs for the current workers and jobs, in their order. All else stays."""

    op = "set_costs"

    costs: Matrix

    def apply(self, model: "Model") -> None:
        model.replace_costs(self.costs)

    def effort(self, parts: "Parts") -> Effort:
        return _EVERY_COST

    def copied_bytes(self) -> int:
        return _bytes_of_table(self.costs)

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        return {}, table_to_arrays("costs", self.costs)


OPERATIONS: dict[str, type[Change]] = {
    kind.op: kind
    for kind in (
        *(PutWorker, PutJob, PatchWorker, PatchJob, RemoveWorker, RemoveJob),
        *(MoveWorkers, MoveJobs),
        *(SetCost, ClearCost, Pin, Unpin, Decline, ExpireOffer),
        *(SetFlow, SetDistance, SetConflict, SetSeparation),
        *(Configure, SetMatrix, SetCosts),
        *(StepClock, Arrive, MakeOffer, WithdrawOffer, PauseSilent),
    )
}
"""The changes that can be journalled, by `op`."""
