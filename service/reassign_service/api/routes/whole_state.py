"""Routes that take and give all of a problem's costs."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import Annotated, Literal

import numpy as np
import orjson
from fastapi import Query, Request, Response
from fastapi.responses import StreamingResponse

from reassign.hosting import Cells, Floats, SetCosts, SetMatrix
from reassign_service.api.body.forms import JSON, StateOrCostsBody
from reassign_service.api.openapi import answering
from reassign_service.api.preconditions import NewProblemHeaders
from reassign_service.api.responses import check_may_overwrite, etag, submit
from reassign_service.api.routing import WRITE_OPTIONS, Incoming, PathId, Router, registry_of
from reassign_service.live.read.reads import copy_whole_state
from reassign_service.resources.memory import Claim
from reassign_service.wire import npy, requests

router = Router("/v1/problems/{problem}/matrix")

_CELLS_PER_CHUNK = 1 << 14


@router.plain("PUT", "", StateOrCostsBody(), parameters=(*WRITE_OPTIONS, NewProblemHeaders))
async def put_matrix(incoming: Incoming, body: requests.WholeState | Floats) -> Response:
    """Bring the problem to this whole state. Only what differs is repaired.

    A `.npy` body holds the costs alone, for the current workers and jobs in their order; infinity forbids a pair.
    """
    change = body.to_set_matrix() if isinstance(body, requests.WholeState) else SetCosts(body)
    await check_may_overwrite(incoming)
    return await submit(incoming, [change])


def _row_groups(matrix: Floats) -> Iterator[Floats]:
    step = max(1, _CELLS_PER_CHUNK // max(matrix.shape[1], 1))
    return (matrix[start : start + step] for start in range(0, len(matrix), step))


def _triple_groups(state: SetMatrix, cells: Cells) -> Iterator[list[tuple[str, str, float]]]:
    workers = state.listed_ids("worker")
    jobs = state.listed_ids("job")
    step = _CELLS_PER_CHUNK // 8
    for start in range(0, len(cells.costs), step):
        parts = (part[start : start + step].tolist() for part in cells)
        yield [(workers[row], jobs[column], cost) for row, column, cost in zip(*parts, strict=True)]


def _list_member(name: str, groups: Iterator[object]) -> Iterator[bytes]:
    """A further member of a JSON object, whose list is encoded a group of items at a time. Infinity becomes null."""
    yield f',"{name}":['.encode()
    separator = b""
    for group in groups:
        yield separator + orjson.dumps(group, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
        separator = b","
    yield b"]"


def _json(state: SetMatrix) -> Iterator[bytes]:
    members, _ = state.to_journal()  # These are all but the tables.
    yield orjson.dumps(members).removesuffix(b"}")
    if isinstance(state.costs, Cells):
        yield from _list_member("pairs", _triple_groups(state, state.costs))
    tables = {"costs": state.costs, "flows": state.flows, "distances": state.distances, "ranks": state.ranks}
    for name, table in tables.items():
        if isinstance(table, np.ndarray):
            yield from _list_member(name, _row_groups(table))
    yield b"}"


def _npy(matrix: Floats) -> Iterator[bytes]:
    yield npy.header_of(matrix)
    yield from (rows.tobytes() for rows in _row_groups(matrix))


async def _paced(chunks: Iterator[bytes], claim: Claim) -> AsyncIterator[bytes]:
    with claim:
        for chunk in chunks:
            yield chunk
            await asyncio.sleep(0)  # A fast reader would otherwise keep the event loop to itself.


@router.get("", responses=answering({JSON: requests.WholeState, npy.MEDIA_TYPE: None}))
async def get_matrix(
    problem: PathId,
    request: Request,
    form: Annotated[
        Literal["rows", "pairs", "npy"],
        Query(description="`pairs` lists only the costs that were given. `Accept: application/x-npy` means `npy`."),
    ] = "rows",
) -> Response:
    """Read the whole state, in a form that PUT takes."""
    with registry_of(request).use(problem) as live:
        state, cursor, claim = await copy_whole_state(live.reader, "pairs" if form == "pairs" else "rows")
    headers = {"ETag": etag(cursor), "Vary": "Accept"}
    if isinstance(state.costs, np.ndarray) and (form == "npy" or npy.MEDIA_TYPE in request.headers.get("accept", "")):
        return StreamingResponse(_paced(_npy(state.costs), claim), 200, headers, npy.MEDIA_TYPE)
    return StreamingResponse(_paced(_json(state), claim), 200, headers, JSON)
