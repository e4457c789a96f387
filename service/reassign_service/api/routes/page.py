"""The console at /, a problem at a glance, and the demo."""

from functools import cache
from html import escape
from pathlib import Path
from string import Template
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from reassign_service.api.openapi import answering
from reassign_service.api.responses import json_response
from reassign_service.api.routing import PathId, Router, registry_of
from reassign_service.config import Config
from reassign_service.demo import simulation
from reassign_service.demo.city import MOST_COURIERS
from reassign_service.errors import Reason, Refusal
from reassign_service.live.read.reads import read_preview
from reassign_service.wire import answers

router = Router("")

_FILES = {file.name: file for file in (Path(__file__).parents[2] / "web").iterdir()}
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_PAGE = "index.html"


def _headers(config: Config) -> dict[str, str]:
    """The page may load nothing from elsewhere, except the operator's map tiles."""
    tiles = urlsplit(config.tile_url)
    images = f"'self' {tiles.scheme}://{tiles.netloc}" if tiles.netloc else "'self'"
    return {
        "Content-Security-Policy": f"default-src 'self'; img-src {images}; base-uri 'none'; frame-ancestors 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-cache",
    }


@cache
def _page(tile_url: str, tile_attribution: str, heartbeat_seconds: float) -> str:
    template = Template(_FILES[_PAGE].read_text(encoding="utf-8"))
    return template.substitute(
        tile_url=escape(tile_url), tile_attribution=escape(tile_attribution), heartbeat_seconds=heartbeat_seconds
    )


async def page_file(request: Request) -> Response:
    config = registry_of(request).config
    name = request.path_params.get("name", _PAGE)
    if name == _PAGE:
        page = _page(config.tile_url, config.tile_attribution, config.heartbeat_seconds)
        return HTMLResponse(page, headers=_headers(config))
    if name not in _FILES:
        raise Refusal(Reason.NOT_FOUND, "the page has no such file")
    return FileResponse(_FILES[name], headers=_headers(config), media_type=_MEDIA_TYPES[_FILES[name].suffix])


router.add_route("/", page_file, include_in_schema=False)
router.add_route("/web/{name}", page_file, include_in_schema=False)


@router.get("/v1/problems/{problem}/preview", responses=answering(answers.Preview))
async def get_preview(problem: PathId, request: Request) -> Response:
    """All the workers and jobs with their fields, and without a metric the costs of the first 200 of each."""
    with registry_of(request).use(problem) as live:
        answer = await read_preview(live.reader)
    return json_response(answer.body, answer.cursor)


@router.post("/v1/demo", status_code=201, responses=answering(answers.ListedProblem, 201))
async def start_demo(
    request: Request, workers: Annotated[int, Query(ge=1, le=MOST_COURIERS)] = simulation.WORKERS
) -> Response:
    """Create the problem `demo`, a city that keeps changing until it is deleted. It goes on after a restart."""
    await simulation.start(registry_of(request), workers)
    return json_response(answers.ListedProblem(id=simulation.ID), status=201)
