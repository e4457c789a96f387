"""Answers about the current matching. The long ones work on a copy, so that writes go on meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import TypeAlias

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

_Analysis: TypeAlias = Callable[[], object]
"""It returns one of the library's results, whose members have the names that the wire has."""


async def certificate(replica: Replica) -> Answer:
    return await _on_the_problem(replica, HostedProblem.certificate)


async def why_not(replica: Replica, worker: str, job: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_not(worker, job))


async def why_waiting(replica: Replica, job: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_waiting(job))


async def why_below_minimum(replica: Replica, worker: str) -> Answer:
    return await _on_the_problem(replica, lambda problem: problem.why_below_minimum(worker))


async def best_pairs(replica: Replica, k: int | None, time_limit: float) -> Answer:
    return await _on_a_copy(replica, lambda problem: problem.best_pairs(k, time_limit))


async def best_matchings(replica: Replica, k: int, time_limit: float) -> Answer:
    return await _on_a_copy(replica, lambda problem: problem.best_matchings(k, time_limit), claims_itself=True)


async def trade_off(replica: Replica, time_limit: float) -> Answer:
    return await _on_a_copy(replica, lambda problem: problem.trade_off(time_limit))


async def trade_off_matching(replica: Replica, rank_weight: float) -> Answer:
    return await _on_a_copy(replica, lambda problem: problem.trade_off_matching(rank_weight))


async def _on_the_problem(replica: Replica, analyse: Callable[[HostedProblem], object]) -> Answer:
    with _refusing_bad_input():
        async with current_problem(replica) as (problem, head):
            with replica.memory.claim_for_read(
                _BYTES_PER_LINE * (len(problem.ids("worker")) + len(problem.ids("job")))
            ):
                return await in_thread(while_wanted(lambda: _answer(head, lambda: analyse(problem))))


async def _on_a_copy(
    replica: Replica, prepare: Callable[[HostedProblem], _Analysis], *, claims_itself: bool = False
) -> Answer:
    """`prepare` makes the copy while writes wait. Its memory is claimed here, unless it `claims_itself`."""
    with _refusing_bad_input():
        async with current_problem(replica) as (problem, head):
            check_distances(await in_thread(problem.count_distances), "this analysis needs", replica.config)
            claim = replica.memory.claim(0 if claims_itself else await in_thread(problem.analysis_bytes))
            analysis = await in_thread(prepare, problem)
        with claim:
            return await LONG_SOLVES.run(replica.config, while_wanted(lambda: _answer(head, analysis)))


@contextmanager
def _refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except UnknownIdError as error:
        raise Refusal(Reason.NOT_FOUND, str(error)) from None
    except InputError as error:
        raise Refusal(Reason.INVALID, str(error)) from None


def _answer(head: Head, analysis: _Analysis) -> Answer:
    document = {**position_of(head), **_members(analysis())}
    return Answer(orjson.dumps(document, _members, orjson.OPT_NON_STR_KEYS), head.cursor)


def _members(result: object) -> dict[str, object]:
    if isinstance(result, Pair | TradeOffPoint):
        return result._asdict()
    assert is_dataclass(result)
    return {field.name: getattr(result, field.name) for field in fields(result)}
