"""Routes for what has happened in a problem."""

from typing import Annotated

from fastapi import Query, Request, Response

from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response
from reassign_service.api.routing import After, Limit, PathId, Router, registry_of
from reassign_service.resources.threads import client_gone
from reassign_service.wire.events import EventPage

router = Router("/v1")

Wait = Annotated[float, Query(ge=0, le=300, description="Hold an empty answer back for so many seconds.")]


@router.get("/problems/{problem}/events", responses=answering(EventPage))
async def list_events(
    problem: PathId, request: Request, after: After = "", limit: Limit = 100, wait: Wait = 0
) -> Response:
    """List the events after an id, oldest first. If some of those are no longer kept, the answer is 410."""
    stopping = request.app.state.stopping
    gone = client_gone.get()

    def is_wanted() -> bool:
        return not (stopping.is_set() or (gone and gone.is_set()))

    with registry_of(request).use(problem) as live:
        return json_response(await live.events.page(after, limit, wait, is_wanted))
