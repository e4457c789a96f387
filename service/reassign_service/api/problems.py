"""Routes for whole problems."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated
from urllib.parse import quote

import orjson
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from reassign_service.api import answers, requests
from reassign_service.api.parameters import Options, ProblemId, json_response
from reassign_service.api.routing import Route, registry_of
from reassign_service.live.admission import check_id
from reassign_service.live.one_off import solve_once
from reassign_service.live.reads import MatrixCopy, copy_matrix
from reassign_service.live.writes import Write

router = APIRouter(prefix="/v1", route_class=Route, tags=["problems"])

_CELLS_PER_CHUNK = 1 << 14


@router.post(
    "/problems",
    status_code=201,
    response_model=answers.CreatedProblem,
    responses={200: {"model": answers.CreatedProblem, "description": "A dry run"}},
)
async def create_problem(body: requests.NewProblem, options: Options) -> Response:
    """Create a problem, empty or with a whole state, as its revision 1."""
    check_id(body.id, "id", registry_of(options.request).config)
    response = await options.submit(body.id, *body.to_changes(), kind="create")
    if response.status_code == 201:
        response.headers["Location"] = f"/v1/problems/{quote(body.id, safe='')}"
    return response


@router.get("/problems", response_model=answers.Page)
async def list_problems(
    request: Request,
    after: Annotated[str, Query(description="The `next` of the page before.")] = "",
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """List ids in code point order. This loads no problem."""
    ids = await registry_of(request).store.ids(after, limit + 1)
    page = {"problems": [{"id": id} for id in ids[:limit]], "next": ids[limit - 1] if len(ids) > limit else None}
    return json_response(orjson.dumps(page))


@router.get("/problems/{problem}", response_model=answers.Summary)
async def get_problem(problem: ProblemId, request: Request) -> Response:
    """Read the settings, the size and the totals."""
    with registry_of(request).use(problem) as live:
        view = await live.cache.current_view()
        return json_response(orjson.dumps(view.summary(problem)), view.head.cursor)


@router.patch("/problems/{problem}", response_model=answers.WriteAnswer)
async def patch_problem(problem: ProblemId, body: requests.Settings, options: Options) -> Response:
    """Change the settings that are named."""
    return await options.submit(problem, {"op": "configure", "settings": body.named()})


@router.delete("/problems/{problem}", response_model=answers.WriteAnswer)
async def delete_problem(problem: ProblemId, options: Options) -> Response:
    """Delete the problem and its history. The diff releases every job."""
    return await options.submit(problem, kind="delete")


@router.get("/problems/{problem}/matching", response_model=answers.Matching)
async def get_matching(problem: ProblemId, request: Request) -> Response:
    with registry_of(request).use(problem) as live:
        view = await live.cache.current_view()
        return json_response(view.encoded_matching(), view.head.cursor)


@router.post("/problems/{problem}/changes", response_model=answers.WriteAnswer)
async def apply_changes(problem: ProblemId, body: requests.Batch, options: Options) -> Response:
    """Apply many changes in order, all or none, as one revision."""
    return await options.submit(problem, *(change.named() for change in body.changes), is_batch=True)


@router.put("/problems/{problem}/matrix", response_model=answers.WriteAnswer)
async def put_matrix(problem: ProblemId, body: requests.WholeState, options: Options) -> Response:
    """Bring the problem to this whole state. Only what differs is repaired."""
    return await options.submit(problem, body.to_change())


async def _matrix_json(matrix: MatrixCopy) -> AsyncIterator[bytes]:
    with matrix.claim:
        yield orjson.dumps(matrix.lines)[:-1] + b',"costs":['
        step = max(1, _CELLS_PER_CHUNK // max(matrix.costs.shape[1], 1))
        for start in range(0, len(matrix.costs), step):
            rows = orjson.dumps(matrix.costs[start : start + step], option=orjson.OPT_SERIALIZE_NUMPY)  # inf is null
            yield (b"," if start else b"") + rows[1:-1]
            await asyncio.sleep(0)  # a fast reader would otherwise keep the event loop to itself
        yield b"]}"


@router.get("/problems/{problem}/matrix", response_model=requests.WholeState)
async def get_matrix(problem: ProblemId, request: Request) -> Response:
    """Read the whole state, in the form that PUT takes."""
    with registry_of(request).use(problem) as live:
        matrix = await copy_matrix(live.cache)
    return StreamingResponse(_matrix_json(matrix), 200, {"ETag": f'"{matrix.cursor}"'}, "application/json")


@router.post("/solve", response_model=answers.Matching)
async def solve(body: requests.OneOff, request: Request) -> Response:
    """Answer a matching and store nothing. Its revision is 0 and its cursor empty."""
    return json_response(await solve_once(registry_of(request), Write(body.to_changes())))
