"""Apply a new write, with the checks that a replayed one is spared."""

from collections.abc import Sized
from typing import NamedTuple

import numpy as np

from reassign import InputError, PinError, UnknownIdError
from reassign.hosting import (
    Change,
    ClearCost,
    Configure,
    HostedProblem,
    LineChange,
    Pin,
    Removal,
    SetCosts,
    SetMatrix,
    Unpin,
)
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.live.limits import check_distances, check_id, check_size
from reassign_service.live.unknown_ids import refusal_for, without_unknown_ids
from reassign_service.live.writes import Write
from reassign_service.wire.answers import Ignored


class Admitted(NamedTuple):
    changes: list[Change]
    """The changes as they were applied, which is how the journal must hold them."""
    ignored: list[Ignored]


def admit(problem: HostedProblem, write: Write, config: Config, time: int = 0) -> Admitted:
    """After a refusal, the caller must undo the changes that came before it."""
    admitted = Admitted([], [])
    for position, change in enumerate(write.changes):
        if write.must_be_new:
            _check_is_new(problem, change)
        if isinstance(change, SetCosts):
            change = _for_bare_matrix(problem, change)
        if write.ignores_unknown:
            kept, ignored = without_unknown_ids(problem, change, is_batch=write.is_batch)
            admitted.ignored.extend(ignored)
            if kept is None:
                continue
            change = kept
        batch_field = f"changes[{position}]" if write.is_batch else None
        _check_limits(problem, change, batch_field, config)
        change = problem.without_idle_fields(change)
        _apply(problem, change, batch_field, time)
        admitted.changes.append(change)
    return admitted


def only_removes(problem: HostedProblem, change: Change) -> bool:
    """Such a change may need memory while it is made, but it is how users get below the limit."""
    if isinstance(change, LineChange):
        is_known = change.id in problem.ids(change.side)
        return is_known and change.costs is None and all(value is None for value in change.fields.values())
    if isinstance(change, SetMatrix) and isinstance(change.workers, Sized) and isinstance(change.jobs, Sized):
        workers = len(problem.ids("worker")) - len(change.workers)
        jobs = len(problem.ids("job")) - len(change.jobs)
        return min(workers, jobs) >= 0 and workers + jobs > 0
    return isinstance(change, Removal | Unpin | ClearCost)


def _check_is_new(problem: HostedProblem, change: Change) -> None:
    if isinstance(change, Pin) and problem.is_pinned(str(change.job)):
        raise Refusal(Reason.STALE, f"job {change.job!r:.300} is pinned already", "If-None-Match")
    if isinstance(change, LineChange) and change.id in problem.ids(change.side):
        raise Refusal(Reason.STALE, f"{change.side} {change.id!r:.300} exists already", "If-None-Match")


def _for_bare_matrix(problem: HostedProblem, change: SetCosts) -> Change:
    """A bare matrix is for the current workers and jobs. If there are none, it brings numbered ones."""
    assert isinstance(change.costs, np.ndarray)
    rows, columns = change.costs.shape
    workers = len(problem.ids("worker"))
    jobs = len(problem.ids("job"))
    if not workers and not jobs:
        return SetMatrix(change.costs, list(map(str, range(rows))), list(map(str, range(columns))))
    if (rows, columns) != (workers, jobs):
        counts = f"{workers} workers and {jobs} jobs"
        message = f"the matrix has {rows} rows of {columns}, but there are {counts}; first PUT their lists as JSON"
        raise Refusal(Reason.INVALID, message, "body")
    return change


def _check_limits(problem: HostedProblem, change: Change, batch_field: str | None, config: Config) -> None:
    if isinstance(change, Configure) and change.settings.get("time_limit", 0) > config.max_time_limit:
        raise Refusal(Reason.LIMIT, f"it can be at most {config.limit('max_time_limit')}", "time_limit")
    estimate = problem.estimate(change)
    if estimate is None:  # The problem does not grow.
        return
    if isinstance(change, LineChange):
        check_id(str(change.id), f"{batch_field}.id" if batch_field else "id", config)
    check_size(estimate.workers, estimate.jobs, config, estimate.cells)
    check_distances(estimate.distances, "a criterion with ranks, or an interaction, needs", config)
    if isinstance(change, SetMatrix):
        _check_listed_ids(problem, change, config)


def _check_listed_ids(problem: HostedProblem, change: SetMatrix, config: Config) -> None:
    for side in ("worker", "job"):
        known = problem.ids(side)
        for position, id in enumerate(change.listed_ids(side)):
            if id not in known:
                check_id(id, f"{side}s[{position}]", config)


def _apply(problem: HostedProblem, change: Change, batch_field: str | None, time: int) -> None:
    try:
        problem.apply(change, time)
    except UnknownIdError as error:
        raise refusal_for(error, change, batch_field) from None
    except PinError as error:
        raise Refusal(Reason.CONFLICT, str(error), batch_field) from None
    except InputError as error:
        field = ".".join(filter(None, (batch_field, error.field)))
        raise Refusal(Reason.INVALID, str(error), field or None) from None
