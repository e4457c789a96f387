"""Routes for whole problems."""

from urllib.parse import quote

from fastapi import Request, Response

from reassign_service.api.body.forms import JSON, JsonBody, NoBody, StateBody
from reassign_service.api.leaving import noticing_departure
from reassign_service.api.openapi import answering
from reassign_service.api.preconditions import NewProblemHeaders
from reassign_service.api.responses import json_response, submit
from reassign_service.api.routing import WRITE_OPTIONS, After, Incoming, Limit, PathId, Router, registry_of
from reassign_service.live.one_off import solve_once
from reassign_service.live.read.reads import read_revisions, read_view
from reassign_service.live.replica.view import View
from reassign_service.live.write.writes import Write
from reassign_service.resources.limits import check_id
from reassign_service.wire import answers, requests

router = Router("/v1")

_CREATED = {JSON: answers.CreatedProblem}


@router.plain(
    "POST",
    "/problems",
    StateBody(requests.NewProblem),
    parameters=(*WRITE_OPTIONS, NewProblemHeaders),
    answers={201: _CREATED, 200: _CREATED},
)
async def create_problem(incoming: Incoming, body: requests.NewProblem) -> Response:
    """Create a problem, empty or with a whole state, as its revision 1. A dry run answers 200."""
    incoming.parameters(NewProblemHeaders)  # This refuses all but `If-None-Match: *`, which every creation honours.
    check_id(body.id, "id", incoming.registry.config)
    response = await submit(incoming, body.to_changes(), problem=body.id, kind="create")
    if response.status_code == 201:
        prefix = incoming.registry.config.path_prefix
        response.headers["Location"] = f"{prefix}/v1/problems/{quote(body.id, safe='')}"
    return response


@router.get("/problems", responses=answering(answers.Page))
async def list_problems(
    request: Request,
    after: After = "",
    limit: Limit = 100,
) -> Response:
    """List ids in code point order. This loads no problem."""
    ids = await registry_of(request).store.ids(after, limit + 1)
    has_more = len(ids) > limit
    page = answers.Page(problems=[{"id": id} for id in ids[:limit]], next=ids[limit - 1] if has_more else None)
    return json_response(page)


@router.get("/problems/{problem}", responses=answering(answers.Summary))
async def get_problem(problem: PathId, request: Request) -> Response:
    """Read the settings, the size and the totals."""
    with registry_of(request).use(problem) as live:
        view = await live.reader.current_view()
        return json_response(view.summary(problem), view.head.cursor)


@router.plain("PATCH", "/problems/{problem}", JsonBody(requests.Settings))
async def patch_problem(incoming: Incoming, body: requests.Settings) -> Response:
    """Change the settings that are named."""
    return await submit(incoming, [body.to_configure()])


@router.plain("DELETE", "/problems/{problem}", NoBody())
async def delete_problem(incoming: Incoming, body: None) -> Response:
    """Delete the problem and its history. The diff releases every job."""
    return await submit(incoming, [], kind="delete")


@router.get("/problems/{problem}/matching", responses=answering(answers.Matching))
async def get_matching(problem: PathId, request: Request) -> Response:
    with registry_of(request).use(problem) as live:
        view = await live.reader.current_view()
        cursor = view.head.cursor
        return json_response(await read_view(live.replica, view, View.encoded_matching), cursor)


@router.get("/problems/{problem}/revisions", responses=answering(answers.RevisionPage))
async def list_revisions(problem: PathId, request: Request, after: After = "", limit: Limit = 100) -> Response:
    """List the diffs that the journal still holds, oldest first. `after` is a cursor."""
    with registry_of(request).use(problem) as live:
        answer = await read_revisions(live.reader, after, limit)
    return json_response(answer.body, answer.cursor)


@router.plain("POST", "/problems/{problem}/changes", JsonBody(requests.Batch))
async def apply_changes(incoming: Incoming, body: requests.Batch) -> Response:
    """Apply many changes in order, all or none, as one revision."""
    return await submit(incoming, body.to_changes(), is_batch=True)


@router.plain("POST", "/solve", StateBody(requests.OneOff), parameters=(), answers={200: {JSON: answers.Matching}})
async def solve(incoming: Incoming, body: requests.OneOff) -> Response:
    """Answer a matching and store nothing. Its revision is 0 and its cursor empty."""
    write = Write(body.to_changes(), size=incoming.body.size)
    with noticing_departure(incoming.receive):
        return json_response(await solve_once(incoming.registry, write))
