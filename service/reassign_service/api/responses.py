"""Answers as HTTP responses, and the write that a request's changes and options stand for."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable, Mapping
from typing import Literal

import orjson
from fastapi import Response
from starlette.types import Receive, Scope, Send

from reassign.hosting import Change
from reassign_service.api.body.forms import JSON
from reassign_service.api.preconditions import NewProblemHeaders
from reassign_service.api.routing import Incoming
from reassign_service.api.tokens import Grant, grant_of, not_allowed
from reassign_service.errors import Reason, Refusal
from reassign_service.live.documents import with_members
from reassign_service.live.write.writes import Idempotency, Subject, TokenHolder, Write
from reassign_service.resources.memory import PIECE_BYTES
from reassign_service.wire.options import WriteHeaders, WriteQuery

_HEADER_NAMES = frozenset(name.lower().encode() for name in WriteHeaders.spellings())
_ABOUT_THE_REQUEST = (Reason.UNAUTHORIZED, Reason.NOT_FOUND, Reason.KEY_REUSED)
_DETAILS_FOR_TOKENS = {
    Reason.CONFLICT: "this worker's offers and pins do not allow that; read its jobs again",
    Reason.UNKNOWN_ID: "this worker or job is no longer in the problem",
}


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


async def submit(
    incoming: Incoming,
    changes: list[Change],
    *,
    problem: str | None = None,
    kind: Literal["create", "change", "delete"] = "change",
    is_batch: bool = False,
    must_be_new: Subject | None = None,
    more: Callable[[Write], Awaitable[Mapping[str, object]]] | None = None,
) -> Response:
    """Make the changes as one revision of a problem, which is by default the one in the path.

    The answer also gets the members that `more` gives after the write.
    """
    write = Write(changes, kind, is_batch, incoming.body.size, must_be_new=must_be_new, path_ids=incoming.ids)
    if grant := grant_of(incoming.scope):
        _restrict(write, incoming, grant)
    if incoming.has_query:
        _take_query(write, incoming)
    if not _HEADER_NAMES.isdisjoint(incoming.headers):
        _take_headers(write, incoming)
    with incoming.registry.use(problem or incoming.ids["problem"]) as live:
        try:
            answer = await live.writer.submit(write)
        except Refusal as refusal:
            raise (_for_token(refusal) if grant else refusal) from None
    status = 201 if kind == "create" and not write.dry_run else 200
    body = with_members(answer.body, await more(write) if more else {})
    response = json_response(body, answer.cursor, status)
    if answer.is_repeat:
        response.headers["Idempotent-Replayed"] = "true"
    return response


def _restrict(write: Write, incoming: Incoming, grant: Grant) -> None:
    workers = {id for change in write.changes for side, id in change.named_ids() if side == "worker"}
    if workers != {grant.worker}:
        raise not_allowed()
    if b"if-match" in incoming.headers:
        raise Refusal(Reason.FORBIDDEN, "a token is not told of revisions, so it cannot ask for one", "If-Match")
    write.token_holder = TokenHolder(grant.worker, grant.origin)


def _for_token(refusal: Refusal) -> Refusal:
    """Only a refusal that is about the request alone keeps its words. Others may name workers, or count them."""
    if refusal.reason in _ABOUT_THE_REQUEST or (refusal.reason is Reason.INVALID and refusal.field == "location"):
        return refusal
    return Refusal(refusal.reason, _DETAILS_FOR_TOKENS.get(refusal.reason, "the service cannot make this change now"))


async def check_may_overwrite(incoming: Incoming) -> None:
    """For a route that replaces a problem's state and never creates one. Under `If-None-Match: *` it never writes."""
    if incoming.parameters(NewProblemHeaders).if_none_match is None:
        return
    problem = incoming.ids["problem"]
    with incoming.registry.use(problem) as live:
        await live.reader.current_view()  # This answers 404 if there is no such problem.
    raise exists_already(problem)


def exists_already(problem: str) -> Refusal:
    return Refusal(Reason.STALE, f"problem {problem!r:.300} exists already", "If-None-Match")


def _take_query(write: Write, incoming: Incoming) -> None:
    query = incoming.parameters(WriteQuery)
    write.dry_run = query.dry_run
    write.ignores_unknown = query.unknown == "ignore"


def _take_headers(write: Write, incoming: Incoming) -> None:
    headers = incoming.parameters(WriteHeaders)
    if headers.if_match is not None:
        write.if_match = [tag.strip().strip('"') for tag in headers.if_match.split(",")]
    if headers.idempotency_key is not None and not write.dry_run:
        # Each worker's tokens have keys of their own, so that they never get another caller's answer.
        owner = orjson.dumps(tuple(write.token_holder)) + b"\n" if write.token_holder else b""
        key = hashlib.sha256(owner + headers.idempotency_key.encode()).hexdigest()[:32]
        longest = incoming.registry.config.idempotency_seconds
        seconds = min(int(headers.idempotency_seconds or longest), longest)
        write.idempotency = Idempotency(key, incoming.fingerprint(), seconds)
