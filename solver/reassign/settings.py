"""What a problem optimises."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

from reassign.errors import InputError
from reassign.inputs import checked_count, checked_number

CRITERIA = ("cost", "product", "weighted", "compromise")
METHODS = ("uzawa", "layered_dijkstra", "greedy", "ordered_greedy", "one_neighbourhood", "two_neighbourhood")


@dataclass(frozen=True, slots=True)
class Settings:
    sense: Literal["min", "max"] = "min"
    skip_cost: float | None = None
    max_cost: float | None = None
    switch_cost: float = 0.0
    metric: Literal["euclidean", "haversine"] | None = None
    criterion: Literal["cost", "product", "weighted", "compromise"] = "cost"
    rank_weight: float | None = None
    method: str | None = None
    time_limit: float = 1.0
    iterations: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError(f'sense must be "min" or "max", not {self.sense!r:.40}')
        if self.metric not in (None, "euclidean", "haversine"):
            raise InputError(f'metric must be "euclidean", "haversine" or None, not {self.metric!r:.40}')
        for name in ("skip_cost", "max_cost"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checked_number(getattr(self, name), name))
        object.__setattr__(self, "switch_cost", checked_number(self.switch_cost, "switch_cost", least=0))
        if self.max_cost is not None and self.sense == "max":
            raise InputError('max_cost needs sense "min"; with "max", forbid the unwanted pairs instead')
        object.__setattr__(self, "time_limit", checked_number(self.time_limit, "time_limit", least=0))
        if self.iterations is not None:
            object.__setattr__(self, "iterations", checked_count(self.iterations, "iterations"))
        object.__setattr__(self, "seed", checked_count(self.seed, "seed"))
        self._check_criterion()

    def _check_criterion(self) -> None:
        if self.criterion not in CRITERIA:
            raise InputError(f"criterion must be one of {', '.join(CRITERIA)}, not {self.criterion!r:.40}")
        if (self.criterion == "weighted") != (self.rank_weight is not None):
            raise InputError('the criterion "weighted" needs a rank_weight, and no other criterion takes one')
        if self.rank_weight is not None:
            object.__setattr__(self, "rank_weight", checked_number(self.rank_weight, "rank_weight", least=0))
        if self.criterion == "product" and self.sense == "max":
            raise InputError('the criterion "product" would reward disliked jobs with sense "max"; use "weighted"')
        if self.criterion == "compromise" and self.switch_cost:
            raise InputError('the criterion "compromise" has no unit for a switch_cost; use "weighted", or leave it 0')
        if self.method not in (None, *METHODS):
            raise InputError(f"method must be one of {', '.join(METHODS)} or None, not {self.method!r:.40}")
        if self.method and (self.method == "uzawa") != (self.criterion == "compromise"):
            raise InputError('the method "uzawa", and no other, is for the criterion "compromise"')

    @property
    def blends(self) -> bool:
        """The criterion is a sum over the pairs, of a blend of cost and rank."""
        return self.criterion in ("product", "weighted")

    @property
    def sign(self) -> float:
        """The engine always minimises: it holds each cost times this."""
        return 1.0 if self.sense == "min" else -1.0

    @property
    def prunes_distances(self) -> bool:
        """The engine then need not hold a distance above max_cost, unless its pair is pinned."""
        return self.metric is not None and self.max_cost is not None

    def changed(self, changes: Mapping[str, Any]) -> Self:
        known = [field.name for field in fields(self)]
        for name in changes:
            if name not in known:
                raise InputError(f"there is no setting {name!r}; the settings are {', '.join(known)}")
        if changes.get("criterion", self.criterion) != self.criterion:
            changes = {"rank_weight": None, "method": None, **changes}  # they belonged to the old one
        return replace(self, **changes)
