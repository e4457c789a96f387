"""A whole state, and its form as JSON and named arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NotRequired, Self, TypeAlias, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from reassign.array_types import Cells, Floats, Integers
from reassign.inputs.values import Id
from reassign.schema.declarations import JsonObject
from reassign.schema.fields import ListedJob, ListedWorker, SideName

Matrix: TypeAlias = Sequence[Sequence[float | None]] | ArrayLike | Cells
Arrays: TypeAlias = dict[str, Floats | Integers]

TABLES = {
    "costs": ("pair_rows", "pair_columns", "pair_costs"),
    "ranks": ("rank_rows", "rank_columns", "pair_ranks"),
    "flows": ("flow_rows", "flow_columns", "pair_flows"),
    "distances": ("distance_rows", "distance_columns", "pair_distances"),
}
"""A matrix is stored under its table's name, and `Cells` under these three."""


class ConflictEntry(TypedDict):
    """A conflict in a whole state."""

    pairs: Sequence[Sequence[Id]]
    penalty: float


class SeparationEntry(TypedDict):
    """A separation in a whole state."""

    jobs: Sequence[Id]
    more_than: NotRequired[float | None]
    exactly: NotRequired[float | None]
    penalty: float


@dataclass(frozen=True, slots=True)
class WholeState:
    """All the workers and jobs, with their costs, ranks and interactions.

    To be stored it must list both sides, and hold its tables as arrays or `Cells`.
    """

    costs: Matrix | None = None
    workers: Iterable[Id | ListedWorker] | None = None
    jobs: Iterable[Id | ListedJob] | None = None
    ranks: Matrix | None = None
    flows: Matrix | None = None
    distances: Matrix | None = None
    conflicts: Iterable[ConflictEntry] | None = None
    separations: Iterable[SeparationEntry] | None = None
    worker_points: ArrayLike | None = None
    """A location for each worker, in place of one among its fields."""
    job_points: ArrayLike | None = None
    may_lack_points: bool = False
    """If so, the points are arrays, in which a row of NaN stands for no location."""

    def listed_ids(self, side: SideName) -> list[str]:
        """The ids of one side, as they were given."""
        lines = self.workers if side == "worker" else self.jobs
        return [str(line["id"] if isinstance(line, dict) else line) for line in lines or ()]

    def to_journal(self) -> tuple[JsonObject, Arrays]:
        members: JsonObject = {"workers": self.workers, "jobs": self.jobs}
        if self.conflicts:
            members["conflicts"] = self.conflicts
        if self.separations:
            members["separations"] = self.separations
        arrays: Arrays = {}
        for name in TABLES:
            arrays |= table_to_arrays(name, getattr(self, name))
        for name, points in (("worker_points", self.worker_points), ("job_points", self.job_points)):
            if points is not None:
                arrays[name] = np.asarray(points, np.float64)
        return members, arrays

    @classmethod
    def from_journal(cls, members: JsonObject, arrays: Arrays) -> Self:
        return cls(
            workers=members["workers"],
            jobs=members["jobs"],
            costs=table_from_arrays("costs", arrays),
            ranks=table_from_arrays("ranks", arrays),
            flows=table_from_arrays("flows", arrays),
            distances=table_from_arrays("distances", arrays),
            conflicts=members.get("conflicts"),
            separations=members.get("separations"),
            worker_points=arrays.get("worker_points"),
            job_points=arrays.get("job_points"),
            may_lack_points=True,
        )


def table_to_arrays(name: str, table: object) -> Arrays:
    if table is None:
        return {}
    if isinstance(table, Cells):
        return dict(zip(TABLES[name], (table.rows, table.columns, table.costs), strict=True))
    assert isinstance(table, np.ndarray)
    return {name: table}


def table_from_arrays(name: str, arrays: Arrays) -> Floats | Cells | None:
    if TABLES[name][0] in arrays:
        return Cells._make(arrays[part] for part in TABLES[name])
    return cast(Floats | None, arrays.get(name))
