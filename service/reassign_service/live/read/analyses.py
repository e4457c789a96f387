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
from reassign_service.live.read.reader import Reader
from reassign_service.live.write.writes import Answer
from reassign_service.resources.limits import check_distances
from reassign_service.resources.threads import LONG_SOLVES, in_thread, while_wanted
from reassign_service.store.base import Head
from reassign_service.wire import answers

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


async def explain(reader: Reader, worker: str | None = None, job: str | None = None) -> Answer:
    """Why the matching is as it is for a pair, a job or a worker. With neither, this is the certificate."""
    with _refusing_bad_input():
        async with reader.current_problem() as (problem, head):
            lines = len(problem.ids("worker")) + len(problem.ids("job"))
            with reader.replica.memory.claim_for_read(_BYTES_PER_LINE * lines):
                return await in_thread(while_wanted(lambda: _answer(head, problem.explain(worker, job))))


async def route(reader: Reader, job: str) -> Answer:
    with _refusing_bad_input():
        async with reader.current_problem() as (problem, head):
            return Answer(orjson.dumps(await in_thread(_route_feature, problem, head, job)), head.cursor)


def _route_feature(problem: HostedProblem, head: Head, job: str) -> answers.RouteFeature:
    if job not in problem.ids("job"):
        raise Refusal(Reason.NOT_FOUND, f"there is no job {job!r:.300}; add it with PUT")
    network = problem.network
    if network is None:
        raise Refusal(Reason.INVALID, "a route needs a network; give the problem the setting `network`")
    worker = next(iter(problem.line("job", job).partners), None)
    way = None if worker is None else problem.route(worker, job)
    geometry = None
    if way is not None:
        points = way.points[:, ::-1] if network.metric == "haversine" else way.points
        ends = points if len(points) > 1 else points.repeat(2, axis=0)  # GeoJSON wants at least two.
        geometry = answers.LineString(type="LineString", coordinates=ends.tolist())
    properties: answers.RouteProperties = {
        **position_of(head),
        "job": job,
        "worker": worker,
        "time": None if way is None else float(way.time),
        "credit": network.credit,
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties}


async def best_pairs(reader: Reader, k: int | None, time_limit: float) -> Answer:
    return await _in_time(reader, lambda problem: problem.analysis("best_pairs", k), time_limit)


async def best_matchings(reader: Reader, k: int, time_limit: float) -> Answer:
    return await _in_time(reader, lambda problem: problem.analysis("best_matchings", k), time_limit)


async def trade_off(reader: Reader, time_limit: float) -> Answer:
    return await _in_time(reader, lambda problem: problem.analysis("trade_off"), time_limit)


async def trade_off_matching(reader: Reader, rank_weight: float) -> Answer:
    choices, head = await _copy(reader, lambda problem: problem.analysis("trade_off"))
    return await _run(reader, head, choices, lambda: choices.matching(rank_weight))


async def _in_time(reader: Reader, prepare: Callable[[HostedProblem], _LongAnalysis], time_limit: float) -> Answer:
    """The time limit includes copying, and waiting for a thread."""
    deadline = time.monotonic() + time_limit

    def seconds_left() -> float:
        return max(deadline - time.monotonic(), 0.0)

    analysis, head = await _copy(reader, prepare)
    try:
        async with asyncio.timeout(seconds_left() + _GRACE_SECONDS):
            return await _run(reader, head, analysis, lambda: analysis.run(seconds_left()))
    except TimeoutError:  # Its thread ends after the present step, and keeps its claims until then.
        return await in_thread(_answer, head, analysis.so_far())


async def _copy(reader: Reader, prepare: Callable[[HostedProblem], _Analysis]) -> tuple[_Analysis, Head]:
    """Writes wait for this, and for nothing else in a long analysis."""
    with _refusing_bad_input():
        async with reader.current_problem() as (problem, head):
            return await in_thread(prepare, problem), head


async def _run(reader: Reader, head: Head, analysis: _LongAnalysis, work: Callable[[], object]) -> Answer:
    def checked_work() -> Answer:
        check_distances(analysis.count_distances(), "this analysis needs", reader.replica.config)
        return _answer(head, work())

    with _refusing_bad_input():
        return await LONG_SOLVES.run(reader.replica.config, while_wanted(checked_work))


@contextmanager
def _refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except UnknownIdError as error:
        raise Refusal(Reason.NOT_FOUND, str(error), rule=error.rule) from None
    except InputError as error:
        raise Refusal(Reason.INVALID, str(error), rule=error.rule) from None


def _answer(head: Head, result: object) -> Answer:
    document = {**position_of(head), **_members(result)}
    return Answer(orjson.dumps(document, _members, orjson.OPT_NON_STR_KEYS), head.cursor)


def _members(result: object) -> dict[str, object]:
    if isinstance(result, Pair | TradeOffPoint):
        return result._asdict()
    assert is_dataclass(result)
    return {field.name: getattr(result, field.name) for field in fields(result)}
