"""What a server and a `HostedProblem` hand each other."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reassign.array_types import Floats
from reassign.fields import LineFields, ListedJob, ListedWorker, SideName
from reassign.results import Diff, Verdict
from reassign.settings import Settings


class Estimate(NamedTuple):
    """What a problem would hold after a change."""

    workers: int
    jobs: int
    cells: int
    """The cells of its matrix, or 0 if it would hold only the allowed pairs or the locations."""
    distances: int = 0
    """With a metric, about how many distances a blend with ranks or a timed search would have to hold."""


class Turnover(NamedTuple):
    """How the ids of one side differ from the last revision's. An id that left and came back is in both lists."""

    removed: Sequence[str] = ()
    added: Sequence[str] = ()
    """These come last, in this order."""
    order: Sequence[str] | None = None
    """All the ids, if a whole state has put them in another order."""


class Details(NamedTuple):
    """What some or all of the workers and jobs have besides their costs, ranks and pins."""

    fields: Mapping[SideName, dict[str, dict[str, object]]]
    """By id, the fields that differ from their defaults."""
    offers: dict[str, int]
    """When each running offer ends, by job, in microseconds since 1970. It covers the jobs in `fields`."""


class Commit(NamedTuple):
    """One revision."""

    diff: Diff
    previous_workers: dict[str, str]
    """For each job in the diff or in `pins` that had a worker at the revision before, that worker."""
    workers: Turnover
    jobs: Turnover
    settings: Settings
    pins: dict[str, str | None]
    """The pins that are new, with None for one that is gone."""
    next_deadline: float
    """In microseconds since 1970. It is infinite if none is running."""
    details: Details | None
    """While the problem `reports_details`, these cover every worker and job that may have changed."""


class Recorded(NamedTuple):
    """The outcome of a revision, as its stored diff gives it."""

    moves: Mapping[str, str | None]
    """The new worker of each job in the diff, or None if it was released."""
    verdict: Verdict
    time: int = 0
    """When it was written, in microseconds since 1970. The first release did not record this."""


class LineState(NamedTuple):
    """One worker or job, with its numbers by the ids of the other side."""

    fields: LineFields
    """Every field, whether or not it has its default. The ranks are those that were given, and a job has its pin."""
    costs: dict[str, float]
    overrides: dict[str, float | None]
    partners: list[str]


class Preview(NamedTuple):
    workers: list[str | ListedWorker]
    jobs: list[str | ListedJob]
    costs: Floats | None
    """The first rows and columns, unless the problem has a metric."""
