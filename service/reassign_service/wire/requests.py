"""The bodies of requests, their checks, and the change that each stands for.

An error names the field, and never echoes the input.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Annotated, Any, Literal, TypeVar, cast

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError, model_validator
from pydantic_core import ErrorDetails

from reassign import hosting
from reassign.hosting import Cells, Floats, JsonObject
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.answers import FieldError
from reassign_service.wire.declared import FORM_TAGS, Cost, CostsById, Id, Point, with_declared
from reassign_service.wire.tables import HOW_TO_FORBID, OR_LOCATED_LINES, PAIRS, LocatedLines, Matrix, NamedCells, Pairs

Model = TypeVar("Model", bound=BaseModel)
Piece = TypeVar("Piece")

_MOST_ERRORS = 10
_LONGEST_TOKEN_SECONDS = 366 * 86_400
_BAD_NUMBER = ("float_type", "less_than_equal", "greater_than_equal", "finite_number")
_MESSAGES = {
    "extra_forbidden": "there is no such field; check its spelling, or leave it out",
    "missing": "this is required",
    "union_tag_not_found": 'a change needs an "op"',
    "model_attributes_type": "this must be a JSON object",
    "model_type": "this must be a JSON object",
    "dict_type": "this must be a JSON object",
}

Penalty = Annotated[float, Field(ge=0, le=hosting.LARGEST_COST)]
OfferSeconds = Annotated[
    Annotated[float, Field(ge=hosting.SECONDS_TO_LIVE.least, le=hosting.SECONDS_TO_LIVE.most)] | None,
    Field(description="Makes it an offer. Unless it is accepted within this many seconds, the pair is forbidden."),
]
TwoIds = Annotated[list[Id], Field(min_length=2, max_length=2)]

_MOST_MEMBERS = 100
"""More than any schema has."""


class SchemaRefusal(Refusal):
    """A request does not fit its schema. The first of the errors is the refusal's own."""

    def __init__(self, details: Sequence[ErrorDetails]) -> None:
        self.errors = [
            FieldError(field=_field_name(detail["loc"]), message=_message(detail)) for detail in details[:_MOST_ERRORS]
        ]
        super().__init__(Reason.INVALID, self.errors[0]["message"], self.errors[0]["field"])


def validated(model: type[Model], given: object) -> Model:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise SchemaRefusal(error.errors(include_url=False, include_input=False)) from None


def validated_piece(schema: TypeAdapter[Piece], given: object, member: str, start: int) -> Piece:
    """Check a piece of a member of the body. If that is a list, the piece begins at the position `start`."""
    try:
        return schema.validate_python(given)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)
    for detail in details:
        item, *rest = detail["loc"]
        detail["loc"] = (member, item + start if isinstance(item, int) else item, *rest)
    raise SchemaRefusal(details)


def _field_name(location: Sequence[str | int]) -> str:
    """A path such as `changes[1].costs.j3`."""
    parts = [part for part in location if part not in FORM_TAGS]
    if not parts:
        return "body"
    if parts[0] == "changes":
        del parts[2:3]  # pydantic puts the change's op after its position.
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part:.80}" for part in parts).lstrip(".")


def _message(detail: ErrorDetails) -> str:
    kind = detail["type"]
    if kind == "union_tag_invalid":
        return f'"op" must be one of {detail["ctx"]["expected_tags"]}'
    is_cost = detail["loc"][-1:] == ("cost",) or detail["loc"][-2:-1] == ("costs",)
    if is_cost and kind in _BAD_NUMBER:
        return HOW_TO_FORBID
    return _MESSAGES.get(kind) or detail["msg"].removeprefix("Value error, ")


class Body(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _first_members(cls, given: object) -> object:
        """pydantic makes an error for every unknown member. The first few are enough to refuse the object."""
        if isinstance(given, dict) and len(given) > _MOST_MEMBERS:
            known = {name: given[name] for name in cls.model_fields if name in given}
            return dict(islice(given.items(), _MOST_MEMBERS)) | known
        return given

    def given(self) -> JsonObject:
        """The members that the caller named."""
        return {name: getattr(self, name) for name in self.model_fields_set}


# Settings

# The service has a lower limit of its own for this, and names that in its refusal.
_ANY_TIME_LIMIT = replace(hosting.SETTINGS["time_limit"], kind=hosting.Number(0, math.inf))


@with_declared(hosting.SETTINGS | {"time_limit": _ANY_TIME_LIMIT})
class Settings(Body):
    def to_configure(self) -> hosting.Configure:
        settings = {name: getattr(self, name) for name in hosting.SETTINGS if name in self.model_fields_set}
        return hosting.Configure(cast(hosting.SettingChanges, settings))


# One worker or job


@with_declared(hosting.FIELDS["worker"])
class Worker(Body):
    costs: CostsById = Field(default_factory=dict, description="By job. `null` forbids a pair.")


@with_declared(hosting.FIELDS["job"])
class Job(Body):
    costs: CostsById = Field(default_factory=dict, description="By worker. `null` forbids a pair.")


class Pin(Body):
    worker: Id
    ttl: OfferSeconds = None


class OfferAnswer(Body):
    worker: Id = Field(description="The worker who answers. It must hold the offer.")


# Phones


class WorkerLocation(Body):
    location: Point


class NewToken(Body):
    ttl: float = Field(gt=0, le=_LONGEST_TOKEN_SECONDS, description="For how many seconds it is valid.")


# Locations in bulk

PointsById = Annotated[dict[Id, Point], Field(fail_fast=True)]


def _as_array(points: Collection[list[float]]) -> Floats:
    return np.fromiter(chain.from_iterable(points), np.float64, 2 * len(points)).reshape(-1, 2)


def _move(op: str, given: PointsById | LocatedLines) -> hosting.Change:
    if isinstance(given, LocatedLines):
        return hosting.Change.of(op, ids=given.lines, points=given.points)
    return hosting.Change.of(op, ids=list(given), points=_as_array(given.values()))


class Locations(Body):
    workers: Annotated[PointsById, OR_LOCATED_LINES] = Field(default_factory=dict, description="By id.")
    jobs: Annotated[PointsById, OR_LOCATED_LINES] = Field(default_factory=dict, description="By id.")

    def to_changes(self) -> list[hosting.Change]:
        sides = (("move_workers", self.workers), ("move_jobs", self.jobs))
        return [_move(op, given) for op, given in sides if given]


# A whole state


class _Listed(Body):
    id: Id

    def id_or_fields(self) -> str | JsonObject:
        return self.id if len(self.model_fields_set) == 1 else self.given()


@with_declared(hosting.LISTED_FIELDS["worker"])
class ListedWorker(_Listed):
    pass


@with_declared(hosting.LISTED_FIELDS["job"])
class ListedJob(_Listed):
    pass


def _or_id_alone(model: type[_Listed]) -> BeforeValidator:
    """An id alone stands for an object that has only that id."""
    return BeforeValidator(
        lambda value: {"id": value} if isinstance(value, str) else value, json_schema_input_type=Id | model
    )


WorkerList = Annotated[list[Annotated[ListedWorker, _or_id_alone(ListedWorker)]], Field(fail_fast=True)]
JobList = Annotated[list[Annotated[ListedJob, _or_id_alone(ListedJob)]], Field(fail_fast=True)]


class _ConflictKey(Body):
    pairs: list[TwoIds] = Field(
        min_length=2, fail_fast=True, description="Each a worker and a job. The penalty is for choosing all."
    )


class _SeparationKey(Body):
    jobs: TwoIds = Field(description="The penalty is paid unless the distance between their workers is as asked.")
    more_than: Cost | None = None
    exactly: Cost | None = None


class Conflict(_ConflictKey):
    penalty: Penalty


class Separation(_SeparationKey):
    penalty: Penalty


class WholeState(Body):
    workers: Annotated[WorkerList | None, OR_LOCATED_LINES] = Field(
        None, description='Without them the rows of `costs` are called "0", "1", ..., or `pairs` names them.'
    )
    jobs: Annotated[JobList | None, OR_LOCATED_LINES] = Field(
        None, description='Without them the columns of `costs` are called "0", "1", ..., or `pairs` names them.'
    )
    costs: Matrix = Field(None, description="A row for each worker. `null` forbids a pair.")
    ranks: Matrix = Field(None, description="Like `costs`. `null` leaves a job unranked.")
    flows: Matrix = Field(None, description="Job by job. Each is paid times the distance between their workers.")
    distances: Matrix = Field(None, description="Worker by worker.")
    conflicts: Annotated[list[Conflict], Field(fail_fast=True)] | None = None
    separations: Annotated[list[Separation], Field(fail_fast=True)] | None = None
    pairs: Pairs = Field(None, description='In place of `costs`: a list of `["worker", "job", cost]`, each pair once.')

    def to_set_matrix(self) -> hosting.SetMatrix:
        if self.pairs is not None and self.costs is not None:
            raise Refusal(Reason.INVALID, "give either costs or pairs", PAIRS)
        workers = self._side("worker", self.workers)
        jobs = self._side("job", self.jobs)

        def with_width(matrix: Floats | None) -> Floats | None:
            """JSON cannot say how many columns a matrix without rows has."""
            return matrix if matrix is None or len(matrix) else matrix.reshape(0, len(jobs.lines))

        return hosting.SetMatrix(
            workers=cast(list[str | hosting.ListedWorker], workers.lines),
            jobs=cast(list[str | hosting.ListedJob], jobs.lines),
            costs=with_width(self.costs) if self.pairs is None else _cells_among(self.pairs, workers.ids(), jobs.ids()),
            ranks=with_width(self.ranks),
            flows=with_width(self.flows),
            distances=with_width(self.distances),
            conflicts=[cast(Any, entry.given()) for entry in self.conflicts or ()] or None,
            separations=[cast(Any, entry.given()) for entry in self.separations or ()] or None,
            worker_points=workers.points,
            job_points=jobs.points,
            may_lack_points=True,
        )

    def _side(self, side: hosting.SideName, listed: WorkerList | JobList | LocatedLines | None) -> LocatedLines:
        if isinstance(listed, LocatedLines):
            return listed
        if listed is None:
            return LocatedLines(list(self._implied_ids(side)), None)
        return LocatedLines([line.id_or_fields() for line in listed], None)

    def _implied_ids(self, side: hosting.SideName) -> list[str]:
        """A side that is not listed has the ids that the pairs name, or else numbers."""
        if isinstance(self.pairs, NamedCells):
            return self.pairs.workers if side == "worker" else self.pairs.jobs
        rows, columns = (0, 0) if self.costs is None else self.costs.shape
        return [str(position) for position in range(rows if side == "worker" else columns)]


def _cells_among(pairs: NamedCells | Cells, workers: list[str], jobs: list[str]) -> Cells:
    if isinstance(pairs, NamedCells):
        return pairs.among(workers, jobs)
    if (pairs.rows >= len(workers)).any() or (pairs.columns >= len(jobs)).any():
        raise Refusal(Reason.INVALID, "a pair's position is past the end of the workers or the jobs", PAIRS)
    return pairs


class OneOff(WholeState, Settings):
    def to_changes(self) -> list[hosting.Change]:
        return [self.to_configure(), self.to_set_matrix()]

    def has_only_costs(self) -> bool:
        """Whether it gives costs, and says nothing of a metric, a network or a location."""
        if (self.costs is None and self.pairs is None) or not self.model_fields_set.isdisjoint(("metric", "network")):
            return False
        if isinstance(self.workers, LocatedLines) or isinstance(self.jobs, LocatedLines):
            return False
        return not any("location" in line.model_fields_set for line in (*(self.workers or ()), *(self.jobs or ())))


class NewProblem(OneOff):
    id: Id


# The changes of a batch


class _Operation(Body):
    # Its members have the names that its change has. A docstring here would be shown in the API documents.
    def to_change(self) -> hosting.Change:
        members = self.given()
        return hosting.Change.of(members.pop("op"), **members)


class WorkerChange(Worker, _Operation):
    op: Literal["put_worker", "patch_worker"]
    id: Id


class JobChange(Job, _Operation):
    op: Literal["put_job", "patch_job"]
    id: Id


class Removal(_Operation):
    op: Literal["remove_worker", "remove_job"]
    id: Id


class MoveChange(_Operation):
    op: Literal["move_workers", "move_jobs"]
    ids: list[Id] = Field(fail_fast=True)
    points: list[Point] = Field(fail_fast=True, description="A new location for each id.")

    def to_change(self) -> hosting.Change:
        return hosting.Change.of(self.op, ids=self.ids, points=_as_array(self.points))


class CostChange(_Operation):
    op: Literal["set_cost"]
    worker: Id
    job: Id
    cost: Cost | None


class ClearCostChange(_Operation):
    op: Literal["clear_cost"]
    worker: Id
    job: Id


class PinChange(_Operation):
    op: Literal["pin"]
    job: Id
    worker: Id
    ttl: OfferSeconds = None
    if_unpinned: bool = Field(False, description="Answer 412 if the job is pinned or offered already.")

    def to_change(self) -> hosting.Change:
        if self.if_unpinned:
            return hosting.PinIfUnpinned(self.job, self.worker, self.ttl)
        return hosting.Change.of("pin", job=self.job, worker=self.worker, ttl=self.ttl)


class OfferAnswerChange(OfferAnswer, _Operation):
    op: Literal["accept", "decline"]
    job: Id

    def to_change(self) -> hosting.Change:
        answer = hosting.AcceptOffer if self.op == "accept" else hosting.DeclineOffer
        return answer(self.job, self.worker)


class UnpinChange(_Operation):
    op: Literal["unpin"]
    job: Id
    decline: bool = Field(False, description="Also forbid the pair that was pinned.")
    worker: Id | None = Field(None, description="Free only this worker's pin, if it has one.")

    def to_change(self) -> hosting.Change:
        return hosting.Change.of("decline" if self.decline else "unpin", job=self.job, worker=self.worker)


class FlowChange(_Operation):
    op: Literal["set_flow"]
    from_job: Id
    to_job: Id
    flow: Cost | None


class DistanceChange(_Operation):
    op: Literal["set_distance"]
    from_worker: Id
    to_worker: Id
    distance: Cost | None


class ConflictChange(_ConflictKey, _Operation):
    op: Literal["set_conflict"]
    penalty: Penalty | None


class SeparationChange(_SeparationKey, _Operation):
    op: Literal["set_separation"]
    penalty: Penalty | None


TermChange = FlowChange | DistanceChange | ConflictChange | SeparationChange
PairChange = CostChange | ClearCostChange | PinChange | OfferAnswerChange | UnpinChange
AnyChange = WorkerChange | JobChange | Removal | MoveChange | PairChange | TermChange
ChangeList = Annotated[list[Annotated[AnyChange, Field(discriminator="op")]], Field(fail_fast=True)]


class Batch(Body):
    changes: ChangeList

    def to_changes(self) -> list[hosting.Change]:
        return [change.to_change() for change in self.changes]
