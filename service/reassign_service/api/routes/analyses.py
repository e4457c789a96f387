"""Routes that explain the current matching. None changes anything."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Query, Request, Response

from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response
from reassign_service.api.routing import PathId, Router, registry_of
from reassign_service.live.read import analyses
from reassign_service.live.read.reader import Reader
from reassign_service.live.write.writes import Answer
from reassign_service.wire import answers

router = Router("/v1/problems/{problem}")

TimeLimit = Annotated[
    float, Query(ge=0, le=60, description="Seconds. What is found by then comes with `complete: false`.")
]


async def _ask(request: Request, problem: str, analysis: Callable[[Reader], Awaitable[Answer]]) -> Response:
    with registry_of(request).use(problem) as live:
        answer = await analysis(live.reader)
    return json_response(answer.body, answer.cursor)


@router.get("/certificate", responses=answering(answers.Certificate))
async def get_certificate(problem: PathId, request: Request) -> Response:
    """Dual potentials, with which a client can check the matching without trusting the service."""
    return await _ask(request, problem, analyses.explain)


@router.get("/jobs/{job}/why-not/{worker}", responses=answering(answers.WhyNot))
async def why_not(problem: PathId, job: PathId, worker: PathId, request: Request) -> Response:
    """How much worse the best matching with this pair is, and the moves that it takes."""
    return await _ask(request, problem, lambda reader: analyses.explain(reader, worker, job))


@router.get("/jobs/{job}/why-waiting", responses=answering(answers.WhyWaiting))
async def why_waiting(problem: PathId, job: PathId, request: Request) -> Response:
    """The jobs that compete with this one for too few workers, or the price that loses."""
    return await _ask(request, problem, lambda reader: analyses.explain(reader, job=job))


@router.get("/workers/{worker}/why-below-minimum", responses=answering(answers.WhyBelowMinimum))
async def why_below_minimum(problem: PathId, worker: PathId, request: Request) -> Response:
    """The workers whose minimum loads compete with this one's for too few jobs."""
    return await _ask(request, problem, lambda reader: analyses.explain(reader, worker=worker))


@router.get("/best-pairs", responses=answering(answers.BestPairs))
async def best_pairs(
    problem: PathId,
    request: Request,
    k: Annotated[int | None, Query(ge=0, le=10**9, description="Default: as many as can be.")] = None,
    time_limit: TimeLimit = 5,
) -> Response:
    """The best matching of k pairs, and the best total for each smaller number."""
    return await _ask(request, problem, lambda reader: analyses.best_pairs(reader, k, time_limit))


@router.get("/best-matchings", responses=answering(answers.BestMatchings))
async def best_matchings(
    problem: PathId, request: Request, k: Annotated[int, Query(ge=1, le=1000)] = 10, time_limit: TimeLimit = 5
) -> Response:
    """The k best matchings in order, each as the moves from the current one."""
    return await _ask(request, problem, lambda reader: analyses.best_matchings(reader, k, time_limit))


@router.get("/trade-off", responses=answering(answers.TradeOff))
async def trade_off(problem: PathId, request: Request, time_limit: TimeLimit = 5) -> Response:
    """The corners of the curve between total cost and total rank."""
    return await _ask(request, problem, lambda reader: analyses.trade_off(reader, time_limit))


@router.get("/trade-off/matching", responses=answering(answers.TradeOffMatching))
async def trade_off_matching(
    problem: PathId,
    request: Request,
    rank_weight: Annotated[float, Query(ge=0, le=1e15, openapi_examples={"one": {"value": 1}})],
) -> Response:
    """The matching at the point of the curve that has this weight."""
    return await _ask(request, problem, lambda reader: analyses.trade_off_matching(reader, rank_weight))
