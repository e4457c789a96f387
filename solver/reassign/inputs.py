"""Check what callers pass, before anything changes."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from reassign.errors import InputError
from reassign.linear.intake import orient
from reassign.linear.lines import NONE, Floats, Integers
from reassign.roster import Roster

LARGEST_COST = 1e15

Costs: TypeAlias = Mapping[str, float | None] | Sequence[float | None] | ArrayLike
Matrix: TypeAlias = Sequence[Sequence[float | None]] | ArrayLike


def checked_id(id: object, kind: str) -> str:
    if not isinstance(id, str):
        raise InputError(f"a {kind}'s id must be text, not {type(id).__name__}: {id!r:.40}")
    return str(id)


def checked_ids(ids: Iterable[str], kind: str) -> list[str]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{kind}s must be a list of ids")
    checked = [checked_id(id, kind) for id in ids]
    if len(set(checked)) < len(checked):
        raise InputError(f"{kind} {Counter(checked).most_common(1)[0][0]!r} is listed more than once")
    return checked


def _number(value: Any) -> float:
    """NaN stands for whatever is not a cost, so that one check finds and reports it."""
    if value is None:
        return math.inf
    try:
        return float(value) if isinstance(value, Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def _floats(values: Any) -> Floats:
    """A fresh array of the values, in which None is infinity."""
    if isinstance(values, list):
        try:
            return np.frombuffer(array("d", values))
        except (TypeError, OverflowError, ValueError):
            pass
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.inf, _floats(values.data))
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError("the rows of costs differ in length; use None for a forbidden pair") from None
    if given.dtype.kind in "fiub":
        return np.array(given, np.float64, order="C")
    given = np.asarray(values, object)
    return np.array([_number(value) for value in given.flat]).reshape(given.shape)


def _oriented(costs: Floats, sign: float, name_pair: Callable[[int], tuple[str, str]]) -> Floats:
    bad = orient(costs.reshape(-1), sign, LARGEST_COST)
    if bad != NONE:
        (worker, job), value = name_pair(bad), costs.flat[bad]
        raise InputError(
            f"the cost of worker {worker!r} for job {job!r} is {'not a number' if math.isnan(value) else value}: "
            "a cost is a number from -1e15 to 1e15; to forbid the pair, give None (null in JSON)"
        )
    return costs


def line_costs(id: str, costs: Costs, others: Roster, sign: float) -> tuple[Integers, Floats]:
    """One worker's or job's costs, by id or in the order of the other side, as slots and engine costs."""
    if isinstance(costs, Mapping):
        slots, values = others.slots(costs), _floats(list(costs.values()))
    else:
        slots, values = others.order(), _floats(costs)
    if values.shape != slots.shape:
        raise InputError(
            f"{id!r} needs one cost for each of {len(slots)} {others.kind}s, by id or in their order; "
            f"these have shape {values.shape}"
        )

    def name_pair(place: int) -> tuple[str, str]:
        other = others.id_at[slots[place]]
        return (id, other) if others.kind == "job" else (other, id)

    return slots, _oriented(values, sign, name_pair)


def matrix_costs(
    costs: Matrix | None, workers: Iterable[str] | None, jobs: Iterable[str] | None, sign: float
) -> tuple[list[str], list[str], Floats]:
    """A whole matrix as worker ids, job ids and engine costs. Without costs every pair is forbidden."""
    if costs is None:
        ids = checked_ids(workers or (), "worker"), checked_ids(jobs or (), "job")
        return *ids, np.broadcast_to(np.inf, [len(side) for side in ids])
    values = _floats(costs)
    job_ids = None if jobs is None else checked_ids(jobs, "job")
    if values.shape == (0,):
        values = values.reshape(0, len(job_ids or ()))
    if values.ndim != 2:
        raise InputError(f"costs must be a matrix with one row for each worker; these have shape {values.shape}")
    rows, columns = values.shape
    worker_ids = list(map(str, range(rows))) if workers is None else checked_ids(workers, "worker")
    named_jobs = list(map(str, range(columns))) if job_ids is None else job_ids
    if (len(worker_ids), len(named_jobs)) != values.shape:
        raise InputError(
            f"costs has {rows} rows of {columns}, but there are {len(worker_ids)} workers and {len(named_jobs)} jobs"
        )
    return (
        worker_ids,
        named_jobs,
        _oriented(values, sign, lambda k: (worker_ids[k // columns], named_jobs[k % columns])),
    )
