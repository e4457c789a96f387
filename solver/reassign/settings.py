"""What a problem optimises."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

from reassign.errors import InputError


@dataclass(frozen=True, slots=True)
class Settings:
    sense: Literal["min", "max"] = "min"

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError(f'sense must be "min" or "max", not {self.sense!r:.40}')

    @property
    def sign(self) -> float:
        """The engine always minimises: it holds each cost times this."""
        return 1.0 if self.sense == "min" else -1.0

    def changed(self, changes: Mapping[str, Any]) -> Self:
        known = [field.name for field in fields(self)]
        for name in changes:
            if name not in known:
                raise InputError(f"there is no setting {name!r}; the settings are {', '.join(known)}")
        return replace(self, **changes)
