"""Routes for a worker's phone: its token, its location and its own jobs."""

from fastapi import Request, Response

from reassign.hosting import Change
from reassign_service.api.body.forms import JSON, JsonBody
from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response, submit
from reassign_service.api.routing import Incoming, PathId, Router, registry_of
from reassign_service.api.tokens import Grant, Tokens, grant_of
from reassign_service.live import clock
from reassign_service.live.watch.own_views import own_view
from reassign_service.wire import answers, requests

router = Router("/v1/problems/{problem}/workers/{worker}")


@router.plain("PUT", "/location", JsonBody(requests.WorkerLocation))
async def put_location(incoming: Incoming, body: requests.WorkerLocation) -> Response:
    """Move a worker. To a token, the answer is the worker's own jobs in place of the diff."""
    return await submit(incoming, [Change.of("patch_worker", id=incoming.ids["worker"], location=body.location)])


@router.get("/jobs", responses=answering(answers.WorkerJobs))
async def get_worker_jobs(problem: PathId, worker: PathId, request: Request) -> Response:
    """The jobs that are offered or pinned to a worker. A WebSocket at `../watch` sends this whenever they change."""
    grant = grant_of(request.scope)
    with registry_of(request).use(problem) as live:
        async with live.reader.problem_with(worker, grant.origin if grant else None) as (hosted, _):
            return json_response(own_view(hosted.pinned_jobs(worker)))


@router.plain("POST", "/token", JsonBody(requests.NewToken), parameters=(), answers={200: {JSON: answers.Token}})
async def create_token(incoming: Incoming, body: requests.NewToken) -> Response:
    """Make a bearer token with which a phone can move this worker, see its jobs, and accept or decline its offers."""
    problem = incoming.ids["problem"]
    worker = incoming.ids["worker"]
    with incoming.registry.use(problem) as live:
        async with live.reader.problem_with(worker) as (_, head):
            grant = Grant(problem, head.origin, worker, clock.now() / 1e6 + body.ttl)
    tokens: Tokens = incoming.scope["app"].state.tokens
    response = json_response(answers.Token(token=await tokens.sign(grant), expires_at=grant.expires_at))
    response.headers["Cache-Control"] = "no-store"
    return response
