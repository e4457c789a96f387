"""The shapes of the service's answers. docs/http.md says what the fields mean."""

from typing import Any, NotRequired, TypedDict


class Pair(TypedDict):
    worker: str
    job: str
    cost: float


class Place(TypedDict):
    revision: int
    cursor: str


class Totals(Place):
    total_cost: float
    objective: float
    optimal: bool
    total_rank: NotRequired[float]
    lower_bound: NotRequired[float]
    trace: NotRequired[list[list[float]]]


class Matching(Totals):
    pairs: list[Pair]
    waiting_jobs: list[str]
    idle_workers: list[str]


class Work(TypedDict):
    lines_scanned: int
    seconds: float


class Diff(Totals):
    assigned: list[Pair]
    released: list[str]
    work: Work
    ignored: NotRequired[list[dict[str, str]]]
    dry_run: NotRequired[bool]


class Page(TypedDict):
    problems: list[dict[str, str]]
    next: str | None


class Alternative(TypedDict):
    total_cost: float
    total_rank: float | None
    objective: float
    more_waiting: int
    worse_by: float
    assigned: list[Pair]
    released: list[str]


class WhyNot(Place):
    reason: str
    alternative: Alternative | None


class WhyWaiting(WhyNot):
    jobs: list[str]
    workers: list[str]
    places: int
    break_even: float | None


class Certificate(Place):
    workers: dict[str, list[float]]
    jobs: dict[str, list[float]]
    tolerance: float


class BestPairs(Place):
    pairs: list[Pair]
    total_costs: dict[str, float]
    complete: bool


class BestMatchings(Place):
    matchings: list[Alternative]
    complete: bool


class TradeOff(Place):
    points: list[dict[str, float]]
    complete: bool


class TradeOffMatching(Place):
    total_cost: float
    total_rank: float
    pairs: list[Pair]


Document = dict[str, Any]
