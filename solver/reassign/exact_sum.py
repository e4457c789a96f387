"""A running sum of floats that loses nothing, however large the terms that come and go."""

from math import fsum
from typing import NamedTuple


class ExactSum(NamedTuple):
    parts: tuple[float, ...] = ()
    """They add up to the sum exactly. The first is the float nearest to it."""

    @property
    def value(self) -> float:
        return self.parts[0] if self.parts else 0.0

    def plus(self, terms: list[float]) -> "ExactSum":
        if not terms:
            return self
        rest, parts = [*self.parts, *terms], []
        while part := fsum(rest):
            parts.append(part)
            rest.append(-part)
        return ExactSum(tuple(parts))
