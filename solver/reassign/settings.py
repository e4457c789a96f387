"""What a problem optimises."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

from reassign.errors import InputError
from reassign.inputs import checked_number


@dataclass(frozen=True, slots=True)
class Settings:
    sense: Literal["min", "max"] = "min"
    skip_cost: float | None = None
    max_cost: float | None = None
    switch_cost: float = 0.0
    metric: Literal["euclidean", "haversine"] | None = None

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
        return replace(self, **changes)
