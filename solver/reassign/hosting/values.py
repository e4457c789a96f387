"""What a server and a `HostedProblem` hand each other."""

from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeAlias, cast

from reassign.model.roster import Turnover
from reassign.results import Diff, Totals
from reassign.schema.fields import LineFields, SideName
from reassign.schema.settings import Settings

DispatchState: TypeAlias = Literal["waiting", "planned", "offered", "pinned"]
"""How far a job has come. A planned job has a worker in the matching, and no pin.

A team is waiting while it has a free place, and pinned once every place is.
"""

Cause: TypeAlias = Literal["expired", "clock", "offered"]
"""Why a server changes a problem by itself. What is due at one time is done in this order."""


class Footprint(NamedTuple):
    """What a server needs to know of a write before it applies the changes."""

    is_quick: bool
    """Whether they write only one line, or at most as many cells as were asked about."""
    only_removes: bool
    """Such changes may need memory while they are made, but they are how users get below a limit."""


class Details(NamedTuple):
    """What some or all of the workers and jobs have besides their costs, ranks and pins."""

    fields: Mapping[SideName, dict[str, dict[str, object]]]
    """By id, the fields that differ from their defaults."""
    offers: dict[str, int]
    """When each running offer ends, by job, in microseconds since 1970. It covers the jobs in `fields`."""


EVENT_TYPES = (
    *("job.added", "job.removed", "job.pinned", "job.freed"),
    *("worker.added", "worker.removed", "worker.paused", "worker.resumed"),
    *("offer.made", "offer.accepted", "offer.declined", "offer.lapsed", "offer.withdrawn"),
    *("settings.changed", "state.replaced"),
)


class Event(NamedTuple):
    """Something that happened in a revision, other than a move or a change of the plan."""

    type: str
    """One of `EVENT_TYPES`."""
    job: str | None = None
    worker: str | None = None
    cause: str | None = None
    """It is set where the service acted by itself."""
    waited: float | None = None
    """When a job is accepted or pinned, the seconds since it was added, if that is known."""


class JobCounts(NamedTuple):
    by_state: dict[DispatchState, int]
    oldest_added_at: float | None
    """The earliest known `added_at` of the jobs that nobody has accepted, in seconds since 1970."""


class TeamChanges(NamedTuple):
    """What a revision did to jobs with a demand above 1, beside their pairs."""

    demands: dict[str, int]
    """Those that are new, with 1 for a team that is gone."""
    pins: dict[str, list[str]]
    """All the pinned workers of each team where those are new."""
    previous_workers: dict[str, list[str]]
    """For each job in the diff or with new pins that had several workers at the revision before, all of them."""


class Commit(NamedTuple):
    """One revision."""

    diff: Diff
    previous_workers: dict[str, str]
    """For each job in the diff or with new pins that had a worker at the revision before, the first of them."""
    workers: Turnover
    jobs: Turnover
    settings: Settings
    pins: dict[str, str | None]
    """The pins that are new, with None for one that is gone."""
    cells_scanned: int
    """The work of its repair, as cells of a matrix that take as long to read."""
    next_deadline: float
    """In microseconds since 1970. It is infinite if none is running."""
    details: Details | None
    """While the problem `reports_details`, these cover every worker and job that may have changed."""
    teams: TeamChanges
    events: Sequence[Event] = ()
    """In the order in which they happened."""
    edited_for: Collection[str] = ()
    """While the problem `reports_edits`, the workers with a pinned job whose fields or offer may have changed."""


class PinnedJob(NamedTuple):
    id: str
    cost: float
    fields: dict[str, object]
    """Those that differ from their defaults."""
    offer_ends: int | None
    """In microseconds since 1970, or None if it is no offer."""

    @property
    def location(self) -> list[float] | None:
        return cast(list[float] | None, self.fields.get("location"))

    @property
    def data(self) -> object:
        return self.fields.get("data")


class Recorded(NamedTuple):
    """The outcome of a revision, as its stored diff gives it."""

    moves: Mapping[str, str | None]
    """The first new worker of each job in the diff, or None if it was released."""
    totals: Totals
    time: int = 0
    """When it was written, in microseconds since 1970. The first release did not record this."""
    teams: Mapping[str, Sequence[str]] = MappingProxyType({})
    """All the workers of each job in the diff that has several."""


class LineState(NamedTuple):
    """One worker or job, with its numbers by the ids of the other side."""

    fields: LineFields
    """Every field, whether or not it has its default. The ranks are those that were given, and a job has its pin."""
    costs: dict[str, float]
    overrides: dict[str, float | None]
    """This and `costs` are empty unless they were asked for."""
    partners: list[str]
