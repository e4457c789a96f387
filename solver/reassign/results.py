"""What a problem answers."""

from dataclasses import dataclass
from typing import NamedTuple


class Pair(NamedTuple):
    worker: str
    job: str
    cost: float


class Work(NamedTuple):
    """What a repair took. A line is the costs of one worker or one job."""

    lines_scanned: int
    seconds: float


@dataclass(slots=True, kw_only=True)
class Diff:
    """How one revision differs from the one before."""

    revision: int
    total_cost: float
    objective: float
    optimal: bool
    assigned: list[Pair]
    """The jobs whose worker or cost is new."""
    released: list[str]
    """The jobs that had a worker, and now have none or are gone."""
    work: Work


@dataclass(slots=True, kw_only=True)
class Matching:
    """A whole matching. It is a copy, which later changes leave alone."""

    total_cost: float
    objective: float
    optimal: bool
    pairs: dict[str, str]
    """The worker of each assigned job."""
    costs: dict[str, float]
    """The cost of each assigned job's pair."""
    waiting_jobs: list[str]
    idle_workers: list[str]
