"""Answers as HTTP responses."""

import asyncio

import orjson
from fastapi import Response
from starlette.types import Receive, Scope, Send

from reassign_service.api.body.forms import JSON
from reassign_service.live.memory import PIECE_BYTES


def etag(cursor: str) -> str:
    return f'"{cursor}"'


class CountedResponse(Response):
    """A long answer counts against the limit until a slow client has taken it, a piece at a time."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = {"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers}
        body = self.body
        if len(body) <= PIECE_BYTES:
            await send(start)
            return await send({"type": "http.response.body", "body": body})
        # A write has been carried out by now, so its answer cannot be refused.
        claim = scope["app"].state.registry.memory.hold_answer(body, may_refuse=scope["method"] == "GET")
        try:
            await send(start)
            for offset in range(0, len(body), PIECE_BYTES):
                end = offset + PIECE_BYTES
                await send({"type": "http.response.body", "body": body[offset:end], "more_body": end < len(body)})
                await asyncio.sleep(0)  # A fast reader would otherwise keep the event loop to itself.
        finally:
            del claim  # Others may share it, so it ends with its last reference.


class _EncodedJson(CountedResponse):
    """Starlette's own constructor would take a noticeable part of a small write's time."""

    media_type = JSON
    background = None

    def __init__(self, body: bytes, cursor: str, status: int) -> None:
        self.status_code = status
        self.body = body
        self.raw_headers = [(b"content-length", b"%d" % len(body)), (b"content-type", b"application/json")]
        if cursor:
            self.raw_headers.append((b"etag", etag(cursor).encode()))


def json_response(answer: object, cursor: str = "", status: int = 200) -> Response:
    """Bytes are taken as JSON that is already encoded."""
    body = answer if isinstance(answer, bytes) else orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
    return _EncodedJson(body, cursor, status)
