"""The matrices and pairs of a whole state. They are turned into arrays before the rest of it is validated."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainValidator, ValidatorFunctionWrapHandler, WithJsonSchema, WrapValidator

from reassign.hosting import LARGEST_COST, Cells, Floats, JsonObject, SideName
from reassign_service.errors import Reason, Refusal

MATRICES = ("costs", "ranks", "flows", "distances")
PAIRS = "pairs"

HOW_TO_FORBID = "a cost is a number from -1e15 to 1e15; to forbid a pair, give null"
MATRIX_FORM = "a matrix is a list of rows, each a list of numbers and nulls"
ROW_FORM = f"a row is a list of numbers and nulls: {HOW_TO_FORBID}"
PAIRS_FORM = 'pairs are a list of ["worker", "job", cost]'


def uneven_row(length: int, first_length: int) -> str:
    return f"this row has {length} entries and the first has {first_length}; null forbids a pair"


class NamedCells(NamedTuple):
    """Pairs, whose rows and columns are positions in lists of the ids that they name."""

    cells: Cells
    workers: list[str]
    jobs: list[str]

    @classmethod
    def of(cls, triples: Sequence[tuple[str, str, float]]) -> "NamedCells":
        row_of: dict[str, int] = {}
        column_of: dict[str, int] = {}
        rows = np.array([row_of.setdefault(worker, len(row_of)) for worker, _, _ in triples], np.int64)
        columns = np.array([column_of.setdefault(job, len(column_of)) for _, job, _ in triples], np.int64)
        costs = np.array([cost for _, _, cost in triples], np.float64)
        return cls(Cells(rows, columns, costs), list(row_of), list(column_of))

    def among(self, workers: list[str], jobs: list[str]) -> Cells:
        """The same pairs by positions in these lists."""
        rows = _positions(self.workers, workers, "worker")[self.cells.rows]
        columns = _positions(self.jobs, jobs, "job")[self.cells.columns]
        return Cells(rows, columns, self.cells.costs)


def _positions(named: list[str], listed: list[str], side: SideName) -> NDArray[np.int64]:
    position_of = {id: position for position, id in enumerate(listed)}
    try:
        return np.array([position_of[id] for id in named], np.int64)
    except KeyError as error:
        message = f"{side} {error.args[0]!r:.300} is not in the list of {side}s"
        raise Refusal(Reason.UNKNOWN_ID, message, PAIRS) from None


class LocatedLines(NamedTuple):
    """Many workers or jobs, which were checked while they arrived."""

    lines: list[str | JsonObject]
    """Each is an id, or an object with the id and any fields but the location."""
    points: Floats | None
    """A row for each line, which is NaN where it has no location. None if no line has one."""

    def ids(self) -> list[str]:
        return [line if isinstance(line, str) else line["id"] for line in self.lines]


def _unless_checked(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    return value if isinstance(value, LocatedLines) else validate(value)


OR_LOCATED_LINES = WrapValidator(_unless_checked)
"""A member with this annotation holds `LocatedLines` in place of its declared type if it was long."""


def _require_matrix(value: object) -> object:
    if value is not None and not isinstance(value, np.ndarray):
        raise ValueError(MATRIX_FORM)
    return value


def _require_pairs(value: object) -> object:
    if value is not None and not isinstance(value, NamedCells | Cells):
        raise ValueError(PAIRS_FORM)
    return value


_CELL = {"type": ["number", "null"], "minimum": -LARGEST_COST, "maximum": LARGEST_COST}
_TRIPLE = {"type": "array", "minItems": 3, "maxItems": 3, "items": {"type": ["string", "number", "null"]}}

Matrix = Annotated[
    Floats | None,
    PlainValidator(_require_matrix),
    WithJsonSchema({"type": ["array", "null"], "items": {"type": "array", "items": _CELL}}),
]
Pairs = Annotated[
    NamedCells | Cells | None,
    PlainValidator(_require_pairs),
    WithJsonSchema({"type": ["array", "null"], "items": _TRIPLE}),
]
"""Plain `Cells` are by positions in the state's own lists of workers and jobs."""
