"""Answers about the current matching. The long ones work on a copy, so that writes go on meanwhile."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Protocol, TypeVar

import orjson

from reassign import InputError, Pair, TradeOffPoint, UnknownIdError
from reassign.hosting import HostedProblem
from reassign_service.errors import Reason, Refusal
from reassign_service.live.documents import position_of
from reassign_service.live.following import current_problem
from reassign_service.live.limits import check_distances
from reassign_service.live.replica import Replica
from reassign_service.live.threads import LONG_SOLVES, in_thread, while_wanted
from reassign_service.live.writes import Answer
from reassign_service.store.base import Head

_BYTES_PER_LINE = 200  # An answer may name every worker and job.
_GRACE_SECONDS = 0.25
"""An analysis that has not ended this long after its time limit is answered for with what it has."""


class _LongAnalysis(Protocol):
    """It works on a copy. Its results are the library's, whose members have the names that the wire has."""

    def count_distances(self) -> int: ...

    def run(self, time_limit: float | None) -> object: ...

    def so_far(self) -> object:
        """This may be called while another thread runs the analysis."""


_Analysis = TypeVar("_Analysis", bound=_LongAnalysis)


async def certificate(replica: Replica) -> Answer:
    return await _on_the_problem(replica, HostedProblem.certificate)


async def why_not(replica: Replica, worker: str, job: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_not(worker, job))


async def why_waiting(replica: Replica, job: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_waiting(job))


async def why_below_minimum(replica: Replica, worker: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_below_minimum(worker))


async def best_pairs(replica: Replica, k: int | None, time_limit: float) -> Answer:
    return await _in_time(replica, lambda problem: problem.best_pairs(k), time_limit)


async def best_matchings(replica: Replica, k: int, time_limit: float) -> Answer:
    return await _in_time(replica, lambda problem: problem.best_matchings(k), time_limit)


async def trade_off(replica: Replica, time_limit: float) -> Answer:
    return await _in_time(replica, HostedProblem.trade_off, time_limit)


async def trade_off_matching(replica: Replica, rank_weight: float) -> Answer:
    choices, head = await _copy(replica, HostedProblem.trade_off)
    return await _run(replica, head, choices, lambda: choices.matching(rank_weight))


async def _on_the_problem(replica: Replica, analyse: Callable[[HostedProblem], object]) -> Answer:
    with _refusing_bad_input():
        async with current_problem(replica) as (problem, head):
            lines = len(problem.ids("worker")) + len(problem.ids("job"))
            with replica.memory.claim_for_read(_BYTES_PER_LINE * lines):
                return await in_thread(while_wanted(lambda: _answer(head, analyse(problem))))


async def _in_time(replica: Replica, prepare: Callable[[HostedProblem], _LongAnalysis], time_limit: float) -> Answer:
    """The time limit includes copying, and waiting for a thread."""
    deadline = time.monotonic() + time_limit

    def seconds_left() -> float:
        return max(deadline - time.monotonic(), 0.0)

    analysis, head = await _copy(replica, prepare)
    try:
        async with asyncio.timeout(seconds_left() + _GRACE_SECONDS):
            return await _run(replica, head, analysis, lambda: analysis.run(seconds_left()))
    except TimeoutError:  # Its thread ends after the present step, and keeps its claims until then.
        return await in_thread(_answer, head, analysis.so_far())


async def _copy(replica: Replica, prepare: Callable[[HostedProblem], _Analysis]) -> tuple[_Analysis, Head]:
    """Writes wait for this, and for nothing else in a long analysis."""
    with _refusing_bad_input():
        async with current_problem(replica) as (problem, head):
            return await in_thread(prepare, problem), head


async def _run(replica: Replica, head: Head, analysis: _LongAnalysis, work: Callable[[], object]) -> Answer:
    def checked_work() -> Answer:
        check_distances(analysis.count_distances(), "this analysis needs", replica.config)
        return _answer(head, work())

    with _refusing_bad_input():
        return await LONG_SOLVES.run(replica.config, while_wanted(checked_work))


@contextmanager
def _refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except UnknownIdError as error:
        raise Refusal(Reason.NOT_FOUND, str(error)) from None
    except InputError as error:
        raise Refusal(Reason.INVALID, str(error)) from None


def _answer(head: Head, result: object) -> Answer:
    document = {**position_of(head), **_members(result)}
    return Answer(orjson.dumps(document, _members, orjson.OPT_NON_STR_KEYS), head.cursor)


def _members(result: object) -> dict[str, object]:
    if isinstance(result, Pair | TradeOffPoint):
        return result._asdict()
    assert is_dataclass(result)
    return {field.name: getattr(result, field.name) for field in fields(result)}
