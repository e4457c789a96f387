"""Routes for those who run the service."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.responses import PlainTextResponse

from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response
from reassign_service.api.routing import registry_of
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.answers import Health

router = APIRouter()


@router.get("/healthz", responses=answering(Health))
async def health() -> Response:
    """The process answers."""
    return json_response(Health(status="ok"))


@router.get("/readyz", responses=answering(Health))
async def readiness(request: Request) -> Response:
    """The kernels are compiled and the store answers.

    A store that is full still serves reads and deletions, so it only adds a `warning`.
    """
    if request.app.state.stopping.is_set():
        raise Refusal(Reason.STOPPING, "send requests to another replica")
    if not request.app.state.compiled.is_set():
        raise Refusal(Reason.STARTING, "the kernels are compiling; requests wait for them")
    store = registry_of(request).store
    await store.check()
    if store.write_failure:
        return json_response(Health(status="ok", warning=f"the last write failed: {store.write_failure}"))
    return json_response(Health(status="ok"))


@router.get("/metrics", response_class=PlainTextResponse)
async def prometheus_metrics(request: Request) -> Response:
    await request.app.state.job_gauges.update()
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
