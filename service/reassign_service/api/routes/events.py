"""Routes for what has happened in a problem."""

from contextlib import suppress
from typing import Annotated

from fastapi import Query, Request, Response

from reassign import InputError
from reassign.hosting import Time
from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response
from reassign_service.api.routing import After, Limit, PathId, Router, registry_of
from reassign_service.errors import Reason, Refusal
from reassign_service.live.read.stats import read_stats
from reassign_service.resources.threads import client_gone
from reassign_service.wire.events import EventPage, Stats

router = Router("/v1")

Wait = Annotated[float, Query(ge=0, le=300, description="If there is no event, wait this many seconds for one.")]
Latest = Annotated[bool, Query(description="In place of `after`: start with the last `limit` events.")]
Moment = Annotated[str | None, Query(description="Seconds since 1970, or RFC 3339.")]

_TIME = Time()


@router.get("/problems/{problem}/events", responses=answering(EventPage))
async def list_events(
    problem: PathId, request: Request, after: After = "", limit: Limit = 100, wait: Wait = 0, latest: Latest = False
) -> Response:
    """List the events after an id, oldest first. If some of those are no longer kept, the answer is 410."""
    if latest and after:
        raise Refusal(Reason.INVALID, "give either after or latest", "latest")
    stopping = request.app.state.stopping
    gone = client_gone.get()

    def is_wanted() -> bool:
        return not (stopping.is_set() or (gone and gone.is_set()))

    with registry_of(request).use(problem) as live:
        return json_response(await live.events.page(after, limit, wait, is_wanted, latest=latest))


@router.get("/problems/{problem}/stats", responses=answering(Stats))
async def get_stats(problem: PathId, request: Request, since: Moment = None, until: Moment = None) -> Response:
    """Count the jobs in each state now, and the events from `since` to just before `until`."""
    start = 0.0 if since is None else _seconds(since, "since")
    end = _TIME.most if until is None else _seconds(until, "until")
    if end < start:
        raise Refusal(Reason.INVALID, "until must not be before since", "until")
    with registry_of(request).use(problem) as live:
        return json_response(await read_stats(live.reader, live.events, start, end))


def _seconds(text: str, name: str) -> float:
    value: str | float = text
    with suppress(ValueError):
        value = float(text)
    try:
        return _TIME.checked(value, name)
    except InputError as error:
        raise Refusal(Reason.INVALID, str(error), name) from None
