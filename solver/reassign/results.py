"""What a problem answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Pair(NamedTuple):
    worker: str
    job: str
    cost: float


class Work(NamedTuple):
    """What a repair took. A line is the costs of one worker or one job."""

    lines_scanned: int
    seconds: float


class Verdict(NamedTuple):
    """What a timed search says of its matching."""

    objective: float
    optimal: bool
    lower_bound: float | None = None
    trace: list[tuple[float, float]] | None = None


@dataclass(slots=True, kw_only=True)
class Totals:
    total_cost: float
    objective: float
    optimal: bool
    """True only when proved."""
    total_rank: float | None = None
    """Where the problem has ranks."""
    lower_bound: float | None = None
    """Where it is not optimal: no matching has a smaller objective."""
    trace: list[tuple[float, float]] | None = None
    """For Uzawa's method: the lower bound and the objective after each step."""


@dataclass(slots=True, kw_only=True)
class Diff(Totals):
    """How one revision differs from the one before."""

    revision: int
    assigned: list[Pair]
    """The jobs whose worker or cost is new."""
    released: list[str]
    """The jobs that had a worker, and now have none or are gone."""
    work: Work


@dataclass(slots=True, kw_only=True)
class Matching(Totals):
    """A whole matching. It is a copy, which later changes leave alone."""

    pairs: dict[str, str]
    """The worker of each assigned job."""
    costs: dict[str, float]
    """The cost of each assigned job's pair."""
    waiting_jobs: list[str]
    idle_workers: list[str]


@dataclass(slots=True, kw_only=True)
class Alternative:
    """Another matching, as the moves that lead to it from the current one."""

    total_cost: float
    total_rank: float | None = None
    objective: float
    more_waiting: int
    """How many more required jobs wait. This weighs more than any cost."""
    worse_by: float
    """How much worse the objective is. It can be negative only where more jobs wait."""
    assigned: list[Pair]
    released: list[str]


@dataclass(slots=True, kw_only=True)
class WhyNot:
    reason: Literal["matched", "worse", "tie", "forbidden", "max_cost", "pinned", "capacity"]
    alternative: Alternative | None = None
    """The best matching that contains the pair, if any does."""


@dataclass(slots=True, kw_only=True)
class WhyWaiting:
    reason: Literal["assigned", "shortage", "price"]
    jobs: list[str] = field(default_factory=list)
    """For a shortage: this job, and the required jobs that it competes with."""
    workers: list[str] = field(default_factory=list)
    """All the workers that have a place and are allowed to do any of them."""
    places: int = 0
    """How many of them those workers can take: one too few."""
    break_even: float | None = None
    """For a price: the skip cost above which the job would be assigned."""
    alternative: Alternative | None = None
    """For a price: the best matching that assigns it."""


@dataclass(slots=True, kw_only=True)
class Certificate:
    """Dual potentials that prove the matching optimal; docs/answers.md shows how to check them."""

    workers: dict[str, tuple[int, float]]
    """Level and value, for each worker with a place that no pin takes."""
    jobs: dict[str, tuple[int, float]]
    """Likewise for each job that is not pinned."""
    tolerance: float
    """By how much rounding can make a condition fail; 0 for whole costs."""


@dataclass(slots=True, kw_only=True)
class BestPairs:
    pairs: list[Pair]
    """The best matching of the largest size in `total_costs`."""
    total_costs: dict[int, float]
    """The best total for each number of pairs."""
    complete: bool
    """False if the time ran out first."""


@dataclass(slots=True, kw_only=True)
class BestMatchings:
    matchings: list[Alternative]
    """In order. The first is the current one."""
    complete: bool
    """False if the time ran out first."""


class TradeOffPoint(NamedTuple):
    total_cost: float
    total_rank: float
    rank_weight: float
    """Under this weight the point is the best."""


@dataclass(slots=True, kw_only=True)
class TradeOff:
    points: list[TradeOffPoint]
    """The corners of the curve, from the best in cost to the best in rank."""
    complete: bool
    """False if the time ran out first."""


@dataclass(slots=True, kw_only=True)
class TradeOffMatching:
    total_cost: float
    total_rank: float
    pairs: list[Pair]
