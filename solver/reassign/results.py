"""What a problem answers."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias


class Pair(NamedTuple):
    """A worker and a job, with the cost of giving the one to the other."""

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
    """The sums of a matching, and what is proved about it."""

    total_cost: float
    """The sum of the matched pairs' costs."""
    objective: float
    """What is optimised. Beside the costs it counts skip and switch costs, the criterion and interactions."""
    optimal: bool
    """This is true only when it is proved."""
    total_rank: float | None = None
    """The sum of the matched pairs' ranks, or None if the problem has no ranks."""
    lower_bound: float | None = None
    """No matching has a smaller objective than this. It is None if the matching is optimal."""
    trace: list[tuple[float, float]] | None = None
    """The lower bound and the objective after each step of Uzawa's method, or None for other methods."""


@dataclass(slots=True, kw_only=True)
class Diff(Totals):
    """How one revision differs from the one before."""

    revision: int
    assigned: list[Pair]
    """All the pairs of each job whose workers or costs are new."""
    released: list[str]
    """The jobs that had a worker, and now have none or are gone."""
    work: Work


@dataclass(slots=True, kw_only=True)
class Matching(Totals):
    """A whole matching. It is a copy, which later changes leave alone."""

    pairs: dict[str, str]
    """The worker of each assigned job. For a team it is the first by id."""
    costs: dict[str, float]
    """The cost of each assigned job's pair."""
    waiting_jobs: list[str]
    """Those with a free place."""
    idle_workers: list[str]
    pins: dict[str, str] = field(default_factory=dict)
    """The worker of each pinned job. For a team it is the first by id."""
    assignments: list[Pair] = field(default_factory=list)
    """All the pairs, in the order of the jobs, and within a team by the workers' ids."""
    team_pins: dict[str, list[str]] = field(default_factory=dict)
    """The pinned workers of each job that has any, and a demand above 1."""


@dataclass(slots=True, kw_only=True)
class Alternative:
    """Another matching, as the moves that lead to it from the current one."""

    total_cost: float
    total_rank: float | None = None
    objective: float
    more_waiting: int
    """How many more places of required jobs are free. This weighs more than any cost."""
    worse_by: float
    """How much worse the objective is. It can be negative only where more jobs wait."""
    assigned: list[Pair]
    """All the pairs of each job whose workers would be new."""
    released: list[str]


WhyNotReason: TypeAlias = Literal[
    "matched",
    "worse",
    "tie",
    "forbidden",
    "max_cost",
    "pinned",
    "capacity",
    "skills",
    "priority",
    "min_load",
    "quota",
]


@dataclass(slots=True, kw_only=True)
class WhyNot:
    """Why a pair is not in the matching."""

    reason: WhyNotReason
    alternative: Alternative | None = None
    """The best matching that contains the pair, if any does."""
    missing_skills: list[str] = field(default_factory=list)
    """If the reason is the skills, these are what the job needs and the worker lacks."""
    jobs: list[str] = field(default_factory=list)
    """If the reason is a priority, these are the jobs with one that would lose a worker instead."""
    workers: list[str] = field(default_factory=list)
    """If the reason is a minimum load, these are the workers that would fall below theirs, or further below."""
    cause: Literal["no_location", "forbidden", "paused"] | None = None
    """This tells a missing location from a pair that was forbidden or declined, and a paused worker from a full one."""
    worker_access_distance: float | None = None
    """On a network, how far the worker is from the nearest road that it can join."""
    job_access_distance: float | None = None
    """On a network, how far the job is from the nearest road that the worker can join."""
    groups: list[str] = field(default_factory=list)
    """The worker's group if it is full, in all or on this job, so that the pair must replace another of the group."""


WaitingCause: TypeAlias = Literal[
    "competition", "no_workers", "no_places", "forbidden", "max_cost", "no_location", "quota", "too_few_allowed"
]
"""Other jobs have the workers; there are none; those who may do it are paused or full with pins; those in reach have
declined it or are forbidden; all are beyond `max_cost`; the job, or every worker, has no location; a group is full; or
the team already has every worker who may do it."""


@dataclass(slots=True, kw_only=True)
class WhyWaiting:
    """Why a job has a free place. Which fields are filled depends on the reason."""

    reason: Literal["assigned", "shortage", "price", "skills", "priority", "min_load"]
    jobs: list[str] = field(default_factory=list)
    """In a shortage, these are the job and the required jobs that it competes with."""
    workers: list[str] = field(default_factory=list)
    """In a shortage, these are all the workers that have a place and may do any of those jobs, or are pinned to one.

    If the reason is a minimum load, they are those that would fall below theirs, or further below.
    """
    places: int = 0
    """In a shortage, this is how many places of those jobs the workers can fill, which is too few."""
    break_even: float | None = None
    """If the reason is the price, the job would get one more worker with a skip cost above this."""
    alternative: Alternative | None = None
    """If the reason is the price or a minimum load, this is the best matching that gives the job one more worker."""
    missing_skills: list[str] = field(default_factory=list)
    """If the reason is the skills, these are the needs that keep the job from the workers in its reach."""
    higher_priority: list[str] = field(default_factory=list)
    """Those of `jobs` that have a higher priority. If all the others do, the reason is the priority."""
    cause: WaitingCause | None = None
    """In a shortage, why there are too few workers."""
    job_access_distance: float | None = None
    """On a network, how far the job is from the nearest road that the first profile can join."""
    groups: list[str] = field(default_factory=list)
    """The full groups that keep out a worker. In a shortage, the quotas of all others make no difference."""
    missing: int | None = None
    """In a problem with teams or quotas, how many places of the job are free."""


@dataclass(slots=True, kw_only=True)
class WhyBelowMinimum:
    """Why a worker has fewer jobs than its `min_load`."""

    reason: Literal["met", "shortage", "quota"]
    workers: list[str] = field(default_factory=list)
    """In a shortage, these are the worker and the others whose minimums it competes with.

    If the reason is the quota, they are the worker and those that have the jobs of its group.
    """
    jobs: list[str] = field(default_factory=list)
    """In a shortage, these are all the jobs with an unpinned place that any of them may do. They are too few.

    If the reason is the quota, they are the jobs that the group has.
    """
    missing: int = 0
    """How many jobs the worker lacks."""
    worker_access_distance: float | None = None
    """On a network, how far the worker is from the nearest road that it can join."""
    groups: list[str] = field(default_factory=list)
    """The full groups that keep any of those workers from a job."""


@dataclass(slots=True, kw_only=True)
class Certificate:
    """Dual potentials that prove the matching optimal; docs/answers.md shows how to check them."""

    workers: dict[str, tuple[int, float]]
    """The potential, as a level and a value, of each worker with a place that no pin takes."""
    jobs: dict[str, tuple[int, float]]
    """The potential, as a level and a value, of each job with a place that no pin takes."""
    tolerance: float
    """By how much rounding can make a condition fail. It is 0 for whole costs."""
    groups: dict[str, tuple[int, float]] = field(default_factory=dict)
    """The potential, as a level and a value, of each group with a capacity."""
    required_level: int = 1
    """The level of a place of a required job without a priority, where a place of a minimum load has 1."""


@dataclass(slots=True, kw_only=True)
class BestPairs:
    """The best matching of a number of pairs, and the best total for each smaller number."""

    pairs: list[Pair]
    """The best matching of the largest size in `total_costs`."""
    total_costs: dict[int, float]
    """The best total for each number of pairs."""
    complete: bool
    """This is false if the time ran out first."""


@dataclass(slots=True, kw_only=True)
class BestMatchings:
    matchings: list[Alternative]
    """The matchings from the best on. The first is the current one."""
    complete: bool
    """This is false if the time ran out first."""


class TradeOffPoint(NamedTuple):
    """A corner of the curve between total cost and total rank."""

    total_cost: float
    total_rank: float
    rank_weight: float
    """Under this weight the point is the best."""


@dataclass(slots=True, kw_only=True)
class TradeOff:
    points: list[TradeOffPoint]
    """The corners of the curve, from the best in cost to the best in rank."""
    complete: bool
    """This is false if the time ran out first."""


@dataclass(slots=True, kw_only=True)
class TradeOffMatching:
    """The matching at one point of the curve between total cost and total rank."""

    total_cost: float
    total_rank: float
    pairs: list[Pair]
