"""What a worker and a job have besides their costs. Each field is stated here and nowhere else.

From this follow its check, its default, its place in the journal and in snapshots, its request schema, and its
command-line option. A field that the solver is not told about is simply stored and given back.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal, Required, TypeAlias, TypedDict, TypeVar, cast

from reassign.errors import InputError, refusal_of
from reassign.schema.declarations import (
    About,
    Coordinates,
    Count,
    Declaration,
    Flag,
    Json,
    Name,
    Names,
    Number,
    NumbersById,
    Time,
    WorkerId,
    WorkerIds,
    declarations_of,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from reassign.inputs.values import Id
else:
    # The command line reads these declarations for its --help, which should not wait for numpy.
    ArrayLike = Id = object

SideName: TypeAlias = Literal["worker", "job"]

Costs: TypeAlias = Mapping[str, float | None] | Mapping[int, float | None] | Sequence[float | None] | ArrayLike
"""One worker's or job's numbers: by id, or in the order of the other side."""

Moment: TypeAlias = float | str | datetime
"""Seconds since 1970, RFC 3339 text, or a `datetime` with a time zone. It is given back as the number."""

_LOCATION = About(Coordinates(), "`[x, y]`, or `[latitude, longitude]` in degrees. Needs a metric.")
_DATA = About(Json(), "Any JSON of up to 16 KiB and 10 levels. It is stored and given back, and never looked at.")
SECONDS_TO_LIVE = Number(0.001, 1e9)
_TTL = About(SECONDS_TO_LIVE, "Service only. It is removed this many seconds after the last write that names it.")


class WorkerFields(TypedDict, total=False):
    location: Annotated[ArrayLike | None, _LOCATION]
    capacity: Annotated[
        int | None, About(Count(), "The most jobs that it takes; `null` for no limit.", default=1, is_option=True)
    ]
    ranks: Annotated[
        Costs | Sequence[Id] | None,
        About(NumbersById(may_be_favourites=True), "By job, lower being better; or its favourite jobs in order."),
    ]
    default_rank: Annotated[
        float | None, About(Number(), "For the other jobs; `null` for one more than its worst rank.")
    ]
    skills: Annotated[Collection[str], About(Names(), "It may take a job only if these cover its `needs`.", default=())]
    speed: Annotated[
        float, About(Number(least=1e-6), "With a metric, a pair costs `delay + distance / speed`.", default=1.0)
    ]
    delay: Annotated[float, About(Number(least=0), "With a metric, how long until it can set out.", default=0.0)]
    free_at: Annotated[Moment | None, About(Time(), "With a metric, it cannot set out before this time.", format=4)]
    free_location: Annotated[
        ArrayLike | None,
        About(Coordinates(), "Until `free_at`, it sets out from here and not from its `location`.", format=4),
    ]
    paused: Annotated[bool, About(Flag(), "It keeps its pinned jobs, and gets no others.", default=False, format=4)]
    profile: Annotated[
        str | None,
        About(Name(), "On a network, how it travels, such as `bicycle`; `null` for the first profile.", format=4),
    ]
    min_load: Annotated[int, About(Count(most=10**9), "It gets at least this many jobs, if possible.", default=0)]
    load_cost: Annotated[
        float, About(Number(least=0), "Its second job adds this to the objective, its third twice this.", default=0.0)
    ]
    group: Annotated[str | None, About(Name(), "The name of its group, whose limits are in `groups`.", format=4)]
    data: Annotated[object | None, _DATA]
    ttl: Annotated[float | None, _TTL]


class JobFields(TypedDict, total=False):
    location: Annotated[ArrayLike | None, _LOCATION]
    skip_cost: Annotated[float | None, About(Number(), "The price of leaving it out; `null` for the problem's.")]
    ranks: Annotated[Costs | None, About(NumbersById(), "The rank that each worker gives it.")]
    needs: Annotated[Collection[str], About(Names(), "The skills that its worker must have.", default=())]
    ready_at: Annotated[Moment | None, About(Time(), "With a metric, it cannot start before this time.", format=4)]
    priority: Annotated[
        int | None, About(Count(1, 10**12), "If workers are short, higher goes first. It makes the job required.")
    ]
    demand: Annotated[
        int, About(Count(1, 10**6), "It needs this many different workers.", default=1, is_option=True, format=4)
    ]
    data: Annotated[object | None, _DATA]
    ttl: Annotated[float | None, _TTL]


class ListedWorker(WorkerFields, total=False):
    """A worker in a whole state."""

    id: Required[Id]


class ListedJob(JobFields, total=False):
    """A job in a whole state."""

    id: Required[Id]
    pin: Annotated[Id | None, About(WorkerId(), "A worker, or `null` to free the job. Left out, a pin stays as it is.")]
    team_pins: Annotated[
        Sequence[Id], About(WorkerIds(), "All its pinned workers, if its `demand` is above 1.", default=(), format=4)
    ]


class WorkerDetails(WorkerFields):
    """A worker with every field, and without its costs."""

    id: str
    partners: list[str]


class JobDetails(JobFields):
    """A job with every field, and without its costs."""

    id: str
    pin: str | None
    team_pins: Sequence[str]
    partners: list[str]


LineFields: TypeAlias = WorkerFields | JobFields
AnyFields = TypeVar("AnyFields", bound=LineFields)

FIELDS: dict[SideName, dict[str, Declaration]] = {
    "worker": declarations_of(WorkerFields),
    "job": declarations_of(JobFields),
}
LISTED_FIELDS: dict[SideName, dict[str, Declaration]] = {
    "worker": declarations_of(ListedWorker),
    "job": declarations_of(ListedJob),
}
"""The fields that a whole state can give, besides the id."""


def checked_fields(fields: AnyFields, side: SideName, id: str) -> AnyFields:
    declarations = FIELDS[side]
    checked = {}
    for name, value in fields.items():
        if name not in declarations:
            raise InputError(f"{side} {id!r} cannot have {name!r}; a {side}'s fields are {', '.join(declarations)}")
        try:
            checked[name] = declarations[name].checked(value, id)
        except InputError as error:
            raise refusal_of(name, str(error)) from None
    return cast("AnyFields", checked)
