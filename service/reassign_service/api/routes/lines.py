"""Routes for one worker or one job, and for the locations of many."""

from typing import Annotated

from fastapi import Query, Request, Response

from reassign.hosting import AcceptOffer, Change, DeclineOffer, DispatchState, SideName
from reassign_service.api.body.forms import JsonBody, LocationsBody, NoBody
from reassign_service.api.openapi import answering, answering_one_of
from reassign_service.api.responses import json_response, submit
from reassign_service.api.routing import WRITE_OPTIONS, After, Incoming, Limit, PathId, Router, registry_of
from reassign_service.live.read.reads import read_line, read_page
from reassign_service.live.write.writes import Subject
from reassign_service.wire import answers, requests
from reassign_service.wire.options import PutHeaders, UnpinQuery

router = Router("/v1/problems/{problem}")

_PUT_OPTIONS = (*WRITE_OPTIONS, PutHeaders)

WithCosts = Annotated[bool, Query(description="With `false`, `costs` and `overrides` are left out.")]
InState = Annotated[DispatchState | None, Query(description="List only the jobs in this state.")]


async def _put(incoming: Incoming, change: Change, subject: Subject) -> Response:
    must_be_new = b"if-none-match" in incoming.headers and incoming.parameters(PutHeaders).if_none_match == "*"
    return await submit(incoming, [change], must_be_new=subject if must_be_new else None)


async def _read_page(
    request: Request, problem: str, side: SideName, after: str, limit: int, state: DispatchState | None = None
) -> Response:
    with registry_of(request).use(problem) as live:
        answer = await read_page(live.reader, side, after, limit, state)
    return json_response(answer.body, answer.cursor)


async def _read(request: Request, problem: str, side: SideName, id: str, with_costs: bool) -> Response:
    with registry_of(request).use(problem) as live:
        answer = await read_line(live.reader, side, id, with_costs)
    return json_response(answer.body, answer.cursor)


@router.plain("PUT", "/workers/{worker}", JsonBody(requests.Worker), parameters=_PUT_OPTIONS)
async def put_worker(incoming: Incoming, body: requests.Worker) -> Response:
    """Add or replace a worker. Pairs that are not named are forbidden."""
    worker = incoming.ids["worker"]
    return await _put(incoming, Change.of("put_worker", id=worker, **body.given()), ("worker", worker))


@router.plain("PATCH", "/workers/{worker}", JsonBody(requests.Worker))
async def patch_worker(incoming: Incoming, body: requests.Worker) -> Response:
    """Change only what is named."""
    return await submit(incoming, [Change.of("patch_worker", id=incoming.ids["worker"], **body.given())])


@router.get("/workers/{worker}", responses=answering_one_of(answers.WorkerState, answers.WorkerWithoutCosts))
async def get_worker(problem: PathId, worker: PathId, request: Request, costs: WithCosts = True) -> Response:
    return await _read(request, problem, "worker", worker, costs)


@router.plain("DELETE", "/workers/{worker}", NoBody())
async def remove_worker(incoming: Incoming, body: None) -> Response:
    return await submit(incoming, [Change.of("remove_worker", id=incoming.ids["worker"])])


@router.plain("PUT", "/jobs/{job}", JsonBody(requests.Job), parameters=_PUT_OPTIONS)
async def put_job(incoming: Incoming, body: requests.Job) -> Response:
    """Add or replace a job. Pairs that are not named are forbidden."""
    job = incoming.ids["job"]
    return await _put(incoming, Change.of("put_job", id=job, **body.given()), ("job", job))


@router.plain("PATCH", "/jobs/{job}", JsonBody(requests.Job))
async def patch_job(incoming: Incoming, body: requests.Job) -> Response:
    """Change only what is named."""
    return await submit(incoming, [Change.of("patch_job", id=incoming.ids["job"], **body.given())])


@router.get("/jobs/{job}", responses=answering_one_of(answers.JobState, answers.JobWithoutCosts))
async def get_job(problem: PathId, job: PathId, request: Request, costs: WithCosts = True) -> Response:
    return await _read(request, problem, "job", job, costs)


@router.plain("DELETE", "/jobs/{job}", NoBody())
async def remove_job(incoming: Incoming, body: None) -> Response:
    return await submit(incoming, [Change.of("remove_job", id=incoming.ids["job"])])


@router.plain("POST", "/locations", LocationsBody())
async def move(incoming: Incoming, body: requests.Locations) -> Response:
    """Give workers and jobs new locations, all or none, as one revision. All else about them stays."""
    return await submit(incoming, body.to_changes())


@router.plain("PUT", "/jobs/{job}/pin", JsonBody(requests.Pin), parameters=_PUT_OPTIONS)
async def pin(incoming: Incoming, body: requests.Pin) -> Response:
    """Fix a pair until it is freed or either end is removed. With `ttl` it is an offer; without, it accepts one.

    A job with a `demand` above 1 gets one more pin, and takes no offers.
    """
    job = incoming.ids["job"]
    return await _put(incoming, Change.of("pin", job=job, **body.given()), ("pin", job))


@router.plain("DELETE", "/jobs/{job}/pin", NoBody(), parameters=(*WRITE_OPTIONS, UnpinQuery))
async def unpin(incoming: Incoming, body: None) -> Response:
    query = incoming.parameters(UnpinQuery)
    op = "decline" if query.decline else "unpin"
    return await submit(incoming, [Change.of(op, job=incoming.ids["job"], worker=query.worker)])


@router.plain("POST", "/jobs/{job}/accept", JsonBody(requests.OfferAnswer))
async def accept(incoming: Incoming, body: requests.OfferAnswer) -> Response:
    """Make an offer a pin that stays. It is a 409 unless this worker holds the offer, or has accepted it already."""
    return await submit(incoming, [AcceptOffer(incoming.ids["job"], body.worker)])


@router.plain("POST", "/jobs/{job}/decline", JsonBody(requests.OfferAnswer))
async def decline(incoming: Incoming, body: requests.OfferAnswer) -> Response:
    """End an offer, and forbid its pair. It is a 409 unless this worker holds the offer."""
    return await submit(incoming, [DeclineOffer(incoming.ids["job"], body.worker)])


@router.plain("DELETE", "/workers/{worker}/costs/{job}", NoBody())
async def clear_cost(incoming: Incoming, body: None) -> Response:
    """Forget one given cost. With a metric the distance applies again, and otherwise the pair is forbidden."""
    return await submit(incoming, [Change.of("clear_cost", worker=incoming.ids["worker"], job=incoming.ids["job"])])


@router.get("/workers", responses=answering(answers.WorkerPage))
async def list_workers(problem: PathId, request: Request, after: After = "", limit: Limit = 100) -> Response:
    """List the workers in code point order, without their costs."""
    return await _read_page(request, problem, "worker", after, limit)


@router.get("/jobs", responses=answering(answers.JobPage))
async def list_jobs(
    problem: PathId, request: Request, after: After = "", limit: Limit = 100, state: InState = None
) -> Response:
    """List the jobs in code point order, without their costs."""
    return await _read_page(request, problem, "job", after, limit, state)
