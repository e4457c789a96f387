"""The interactions that a search is given."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from reassign.array_types import Cells, Floats

PlacementCost: TypeAlias = Callable[[list[tuple[str, str]]], float]
Conflict: TypeAlias = tuple[tuple[str, str], ...]
"""Its pairs of worker and job, sorted."""


class Separation(NamedTuple):
    first: str
    second: str
    kind: Literal["more_than", "exactly"]
    distance: float


class Terms(NamedTuple):
    flows: Cells
    """By the indices of the jobs in their order."""
    distance_matrix: Callable[[], Floats]
    """Worker by worker. It is built only if a flow or a separation needs it."""
    penalties: Mapping[Conflict | Separation, float]
    function: PlacementCost | None
