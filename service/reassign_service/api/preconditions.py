"""Conditional requests (RFC 9110, section 13). A route honours a precondition or refuses it, and never ignores it."""

from typing import Literal

from fastapi import Response
from pydantic import Field
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reassign_service.api.failures import response_for
from reassign_service.api.routing import READ_METHODS, refuse_other_preconditions
from reassign_service.errors import Reason, Refusal
from reassign_service.wire.options import Parameters

_HEADERS_OF_A_304 = ("etag", "vary", "cache-control")


class ReadHeaders(Parameters):
    location = "header"

    if_match: str | None = Field(None, alias="If-Match", description="Answer 412 unless this is the answer's ETag.")
    if_none_match: str | None = Field(
        None, alias="If-None-Match", description="Answer 304 if this is the answer's ETag."
    )


class NewProblemHeaders(Parameters):
    location = "header"

    if_none_match: Literal["*"] | None = Field(
        None, alias="If-None-Match", description="Never overwrite a problem that exists."
    )


# These two only allow a shorter answer, so the whole answer always satisfies them.
_HONOURED_BY_READS = {*ReadHeaders.spellings(), "If-Modified-Since", "If-Range"}


def _tags(request: Headers, name: str) -> list[str]:
    return [tag.strip() for line in request.getlist(name) for tag in line.split(",")]


def _includes(tags: list[str], etag: str | None) -> bool:
    """As for a write, the quotes around a tag may be left out."""
    return "*" in tags or (etag is not None and etag.strip('"') in (tag.strip('"') for tag in tags))


def is_cached(request: Headers, etag: str | None) -> bool:
    """Whether the client has the answer with this tag, so that it will get no body."""
    # A proxy that compresses an answer marks its tag as weak.
    return _includes([tag.removeprefix("W/") for tag in _tags(request, "if-none-match")], etag)


def _replacement(request: Headers, answer: Headers) -> Response | None:
    """What to send instead of a successful answer, if a precondition fails."""
    etag = answer.get("etag")
    if "if-match" in request and not _includes(_tags(request, "if-match"), etag):
        detail = f"the ETag is now {etag}" if etag else "this answer has no ETag"
        return response_for(Refusal(Reason.STALE, detail, "If-Match"))
    if is_cached(request, etag):
        return Response(None, 304, {name: answer[name] for name in _HEADERS_OF_A_304 if name in answer})
    return None


class ConditionalReads:
    """Checks the preconditions of every read against the ETag of its answer. A watch takes none."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_read = scope.get("method") in READ_METHODS
        try:
            if is_read:
                refuse_other_preconditions(scope, _HONOURED_BY_READS)
            elif scope["type"] == "websocket":
                refuse_other_preconditions(scope)
        except Refusal as refusal:
            return await response_for(refusal)(scope, receive, send)
        await self._app(scope, receive, _checking(scope, receive, send) if is_read else send)


def _checking(scope: Scope, receive: Receive, send: Send) -> Send:
    replacement: Response | None = None

    async def check_and_send(message: Message) -> None:
        nonlocal replacement
        if message["type"] == "http.response.start" and 200 <= message["status"] < 300:
            headers = MutableHeaders(scope=message)
            if scope["path"].startswith("/v1/"):
                # An ETag names a revision, not the bytes: a timed analysis may get further when it is asked again.
                headers.setdefault("Cache-Control", "no-store")
            replacement = _replacement(Headers(scope=scope), headers)
            if replacement is not None:
                await replacement(scope, receive, send)
        if replacement is None:
            await send(message)

    return check_and_send
