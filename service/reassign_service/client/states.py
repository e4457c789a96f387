"""From a whole state as the library takes it to the body of a request."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeGuard

import numpy as np

from reassign import InputError, hosting
from reassign.hosting import JsonObject, SideName
from reassign.inputs.labels import aligned_tables, pair_rows
from reassign.inputs.values import as_floats, as_id, checked_id, distinct_ids, is_sparse
from reassign_service.client.values import (
    FIELDS_BY_ID,
    Row,
    is_listing,
    plain_cost,
    plain_members,
    plain_value,
    refuse_minus_infinity,
)

_MATRICES = ("costs", "ranks", "flows", "distances")
_LISTS: dict[str, SideName] = {"workers": "job", "jobs": "worker", "conflicts": "job", "separations": "job"}
"""Each list of a whole state, with the side whose ids an entry's ranks are for."""


def plain_state(given: Mapping[str, object]) -> JsonObject:
    """Settings and the options of a write may be among the members."""
    state: JsonObject = {
        name: value if name in (*_MATRICES, "pairs") else plain_value(name, value) for name, value in given.items()
    }
    _make_lists_plain(state)
    _make_pairs_plain(state)
    _make_matrices_plain(state)
    _give_rows_their_ids(state)
    if is_sparse(state.get("ranks")):
        _give_ranks_to_workers(state)
    if is_sparse(state.get("costs")):
        _turn_costs_into_pairs(state)
    return state


def has_minus_infinity(state: JsonObject) -> bool:
    """Whether it is among the costs of a plain state."""
    if isinstance(state.get("costs"), np.ndarray):
        return -math.inf in state["costs"]
    pairs = state["pairs"] if isinstance(state.get("pairs"), list) else ()
    return any(isinstance(pair, tuple) and pair[2:] == (-math.inf,) for pair in pairs)


def ids_of(lines: Iterable[object]) -> list[str]:
    """A side lists ids, or objects that have one."""
    return [str(line.get("id") if isinstance(line, dict) else line) for line in lines]


def _listed_ids(state: JsonObject, side: SideName) -> list[str] | None:
    lines = state.get(f"{side}s")
    return ids_of(lines) if isinstance(lines, list) else None


def _side_ids(state: JsonObject, side: SideName) -> list[str]:
    """The ids that are listed, or else those that the service gives to the rows or the columns of the costs."""
    if (listed := _listed_ids(state, side)) is not None:
        return listed
    shape = getattr(state.get("costs"), "shape", ())
    count = shape[0 if side == "worker" else 1] if len(shape) == 2 else 0
    return [str(position) for position in range(count)]


def _lines_with_fields(state: JsonObject) -> list[JsonObject]:
    sides = [state[name] for name in ("workers", "jobs") if isinstance(state.get(name), list)]
    return [line for lines in sides for line in lines if isinstance(line, dict)]


def _make_lists_plain(state: JsonObject) -> None:
    for name, other_side in _LISTS.items():
        if is_listing(state.get(name)):
            state[name] = [
                plain_members(entry, other_side) if isinstance(entry, Mapping) else as_id(entry)
                for entry in state[name]
            ]


def _is_triple(entry: object) -> TypeGuard[Sequence[object]]:
    return hasattr(entry, "__len__") and len(entry) == 3 and is_listing(entry)


def _make_pairs_plain(state: JsonObject) -> None:
    """This also lists the sides that only the pairs name."""
    if not is_listing(state.get("pairs")):
        return
    state["pairs"] = list(pair_rows(state["pairs"]))
    if not all(map(_is_triple, state["pairs"])):
        return
    workers, jobs, costs = zip(*state["pairs"], strict=True) if state["pairs"] else ((), (), ())
    worker_ids = _ids_in_pairs(state, "worker", workers)
    job_ids = _ids_in_pairs(state, "job", jobs)
    numbers = [cost if type(cost) is float else plain_cost(cost) for cost in costs]
    state["pairs"] = list(zip(worker_ids, job_ids, numbers, strict=True))


def _ids_in_pairs(state: JsonObject, side: SideName, given: Sequence[object]) -> list[str]:
    ids = [checked_id(id, side) for id in given]
    if state.get(f"{side}s") is None:
        state[f"{side}s"] = distinct_ids(dict.fromkeys(given), side)
    return ids


def _make_matrices_plain(state: JsonObject) -> None:
    """Sparse costs and ranks stay as they are for now."""
    matrices = {name: state[name] for name in _MATRICES if state.get(name) is not None}
    aligned = aligned_tables(matrices, _listed_ids(state, "worker"), _listed_ids(state, "job"))
    for name, matrix in aligned.items():
        if not is_sparse(matrix):
            state[name] = _plain_matrix(matrix)
        elif name in ("flows", "distances"):
            state[name] = as_floats(state[name].toarray())
        if name != "costs" and isinstance(state[name], np.ndarray):
            refuse_minus_infinity(state[name], f"one of the {name}")


def _plain_matrix(matrix: object) -> object:
    """What is no matrix of numbers stays as it is, for the service to refuse."""
    try:
        values = as_floats(matrix)
    except InputError:
        return matrix
    has_other_entries = isinstance(matrix, list) and np.isnan(values).any()
    return matrix if values.ndim == 0 or has_other_entries else values


def _give_rows_their_ids(state: JsonObject) -> None:
    for line in _lines_with_fields(state):
        for name in FIELDS_BY_ID:
            if isinstance(row := line.get(name), Row):
                line[name] = row.by_id(_side_ids(state, row.other_side))


def _stored_cells(state: JsonObject, name: str) -> list[tuple[str, str, float]]:
    """Every stored value of a sparse matrix counts, zero included, and no other."""
    workers = _side_ids(state, "worker")
    jobs = _side_ids(state, "job")
    stored = state[name].tocoo()
    if stored.shape != (len(workers), len(jobs)):
        counts = f"{len(workers)} workers and {len(jobs)} jobs"
        raise InputError(f"{name} has {stored.shape[0]} rows of {stored.shape[1]}, but there are {counts}")
    cells = zip(stored.row.tolist(), stored.col.tolist(), as_floats(stored.data).tolist(), strict=True)
    return [(workers[row], jobs[column], value) for row, column, value in cells]


def _give_ranks_to_workers(state: JsonObject) -> None:
    """JSON has no sparse matrix of ranks, and a dense one may not fit in memory."""
    if any(line.get("ranks") is not None for line in _lines_with_fields(state)):
        raise InputError("a worker or job has ranks of its own beside the matrix of ranks; give one of the two")
    ranks: dict[str, dict[str, float]] = {worker: {} for worker in _side_ids(state, "worker")}
    for worker, job, rank in _stored_cells(state, "ranks"):
        if job in ranks[worker]:
            raise InputError(f"worker {worker!r} and job {job!r} have more than one rank; give each pair once")
        refuse_minus_infinity([rank], "a rank")
        ranks[worker][job] = rank
    lines = [line if isinstance(line, dict) else {"id": line} for line in state.get("workers") or ranks]
    state["workers"] = [line | {"ranks": ranks[id]} for id, line in zip(ids_of(lines), lines, strict=True)]
    del state["ranks"]


def _turn_costs_into_pairs(state: JsonObject) -> None:
    if state.get("pairs") is not None:
        raise InputError("give either costs or pairs")
    state["pairs"] = _stored_cells(state, "costs")
    for side in hosting.FIELDS:
        if state.get(f"{side}s") is None:
            state[f"{side}s"] = _side_ids(state, side)
    del state["costs"]
