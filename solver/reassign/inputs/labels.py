"""Read pandas' Series and DataFrames by their labels, without importing pandas. The client shares this.

Labels that are ids are aligned with them. A default index, or labels of which none is an id, are read by position.
"""

import sys
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple, Protocol, TypeAlias, TypeGuard, TypeVar

import numpy as np

from reassign.array_types import Flags, Floats
from reassign.errors import InputError
from reassign.inputs.values import as_floats, as_id, holds_any, refuse_repeats

Given = TypeVar("Given")
_Unlabelled: TypeAlias = Floats | list[object]


class Index(Protocol):
    """What is used here of pandas' Index."""

    @property
    def hasnans(self) -> bool: ...
    def tolist(self) -> list[object]: ...
    def to_flat_index(self) -> "Index": ...


class Series(Protocol):
    """What is used here of pandas' Series."""

    @property
    def index(self) -> Index: ...


class Frame(Protocol):
    """What is used here of pandas' DataFrame."""

    @property
    def index(self) -> Index: ...
    @property
    def columns(self) -> Index: ...
    def isna(self) -> "Frame": ...
    def to_numpy(self, dtype: type[bool]) -> Flags: ...
    def itertuples(self, index: bool, name: None) -> Iterable[tuple[object, ...]]: ...


class Axis(NamedTuple):
    """What the rows or the columns of a matrix stand for."""

    kind: str
    ids: list[str]


def is_series(value: object) -> TypeGuard[Series]:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series)


def is_frame(value: object) -> TypeGuard[Frame]:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def _has_series_rows(matrix: object) -> TypeGuard[Collection[object]]:
    pandas = sys.modules.get("pandas")
    return pandas is not None and holds_any(matrix, pandas.Series)


def is_labelled(matrix: object) -> bool:
    """Whether it is a DataFrame, or has a Series among its rows."""
    return is_frame(matrix) or _has_series_rows(matrix)


def _texts(index: Index) -> list[str]:
    return [str(as_id(label)) for label in index.tolist()]


def labels_of(index: Index) -> list[str] | None:
    """The labels as text, or None for a default index."""
    if isinstance(index, sys.modules["pandas"].RangeIndex) and index.start == 0 and index.step == 1:
        return None
    return _texts(index)


def are_ids(labels: list[str], ids: Collection[str], kind: str, noun: str) -> bool:
    """True if all the labels are ids, and False if none is. Anything between is refused."""
    unknown = [label for label in labels if label not in ids]
    if len(unknown) == len(labels):
        return False
    if unknown:
        raise InputError(
            f"some labels of the {noun}s are {kind}s' ids, but {unknown[0]!r:.60} is not; "
            "correct the labels, or pass .to_numpy() to go by position"
        )
    refuse_repeats(labels, kind)
    return True


def _positions(index: Index, axis: Axis, noun: str) -> list[int] | slice:
    """Where the index has each of the axis' ids, or a slice of everything if it is to be read by position."""
    labels = labels_of(index)
    if labels is None or labels == axis.ids or not are_ids(labels, set(axis.ids), axis.kind, noun):
        return slice(None)
    position_of = {label: position for position, label in enumerate(labels)}
    try:
        return [position_of[id] for id in axis.ids]
    except KeyError as error:
        raise InputError(f"the labels of the {noun}s are {axis.kind}s' ids, but lack {error.args[0]!r:.60}") from None


def _aligned_row(row: object, columns: Axis, noun: str) -> object:
    return as_floats(row)[_positions(row.index, columns, noun)] if is_series(row) else row


def _aligned(matrix: Given, rows: Axis, columns: Axis, noun: str) -> Given | _Unlabelled:
    """A labelled matrix in the order of these ids, without its labels. Any other is returned as it is."""
    if is_frame(matrix):
        in_row_order = as_floats(matrix)[_positions(matrix.index, rows, noun)]
        return in_row_order[:, _positions(matrix.columns, columns, noun)]
    if _has_series_rows(matrix):
        return [_aligned_row(row, columns, noun) for row in matrix]
    return matrix


def _axes_of(costs: object, workers: Collection[str] | None, jobs: Collection[str] | None) -> tuple[Axis, Axis]:
    """What the tables of a whole state are aligned with.

    A side that is not listed is called "0", "1", ... in the order of the costs, so their labels stand in for its ids.
    """
    row_labels = column_labels = None
    if is_frame(costs):
        row_labels = labels_of(costs.index)
        column_labels = labels_of(costs.columns)
    elif _has_series_rows(costs):
        column_labels = labels_of(next(filter(is_series, costs)).index)
    if workers is None:
        workers = row_labels or _default_ids(costs, 0)
    if jobs is None:
        jobs = column_labels or _default_ids(costs, 1)
    return Axis("worker", list(workers)), Axis("job", list(jobs))


def _default_ids(costs: object, dimension: int) -> list[str]:
    shape = costs.shape if hasattr(costs, "shape") else as_floats(costs).shape
    return [str(position) for position in range(shape[dimension])] if len(shape) == 2 else []


def aligned_tables(
    tables: Mapping[str, Given], workers: Collection[str] | None, jobs: Collection[str] | None
) -> dict[str, Given | _Unlabelled]:
    """The parts of a whole state, with its costs, ranks, flows and distances aligned."""
    if not any(map(is_labelled, tables.values())):
        return dict(tables)
    by_worker, by_job = _axes_of(tables.get("costs"), workers, jobs)
    axes = {
        "costs": (by_worker, by_job, "cost"),
        "ranks": (by_worker, by_job, "rank"),
        "flows": (by_job, by_job, "flow"),
        "distances": (by_worker, by_worker, "distance"),
    }
    return {name: _aligned(table, *axes[name]) if name in axes else table for name, table in tables.items()}


def frame_state(frame: object) -> tuple[Floats, list[str], list[str]]:
    """The costs, the workers and the jobs of a DataFrame, whose missing values forbid."""
    if not is_frame(frame):
        raise InputError(f"from_frame takes a pandas DataFrame, not {type(frame).__name__}")
    for index, kind in ((frame.index, "worker"), (frame.columns, "job")):
        if index.to_flat_index().hasnans:
            raise InputError(f"a {kind} of the frame has a missing value for its label")
    costs = np.where(frame.isna().to_numpy(bool), np.inf, as_floats(frame))
    return costs, _texts(frame.index), _texts(frame.columns)


def pair_rows(pairs: Given) -> Given | Iterable[tuple[object, ...]]:
    """A DataFrame of pairs is read by rows, though it iterates over its columns' names."""
    return pairs.itertuples(index=False, name=None) if is_frame(pairs) else pairs
