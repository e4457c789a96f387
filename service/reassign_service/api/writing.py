"""From a request's changes and options to a write, and from its outcome to a response."""

import hashlib
from collections.abc import Mapping
from typing import Literal

from fastapi import Response

from reassign.hosting import Change
from reassign_service.api.incoming import Incoming
from reassign_service.api.preconditions import NewProblemHeaders
from reassign_service.api.responses import json_response
from reassign_service.errors import Reason, Refusal
from reassign_service.live.documents import with_members
from reassign_service.live.writes import Idempotency, Write
from reassign_service.wire.options import WriteHeaders, WriteQuery

_HEADER_NAMES = frozenset(name.lower().encode() for name in WriteHeaders.spellings())


async def submit(
    incoming: Incoming,
    changes: list[Change],
    *,
    problem: str | None = None,
    kind: Literal["create", "change", "delete"] = "change",
    is_batch: bool = False,
    must_be_new: bool = False,
    replaces_state: bool = False,
    more: Mapping[str, str] | None = None,
) -> Response:
    """Make the changes as one revision of a problem, which is by default the one in the path.

    The answer also gets the members in `more`.
    """
    write = Write(changes, kind, is_batch, incoming.body.size, must_be_new=must_be_new)
    if incoming.has_query:
        _take_query(write, incoming)
    if not _HEADER_NAMES.isdisjoint(incoming.headers):
        _take_headers(write, incoming)
    if replaces_state:
        await _check_may_overwrite(incoming)
    with incoming.registry.use(problem or incoming.ids["problem"]) as live:
        answer = await live.writer.submit(write)
    status = 201 if kind == "create" and not write.dry_run else 200
    body = with_members(answer.body, more or {})
    response = json_response(body, answer.cursor, status)
    if answer.is_repeat:
        response.headers["Idempotent-Replayed"] = "true"
    return response


async def _check_may_overwrite(incoming: Incoming) -> None:
    """A route that replaces a problem's state never creates one, so under `If-None-Match: *` it never writes."""
    if incoming.parameters(NewProblemHeaders).if_none_match is None:
        return
    problem = incoming.ids["problem"]
    with incoming.registry.use(problem) as live:
        await live.current_view()  # This answers 404 if there is no such problem.
    raise Refusal(Reason.STALE, f"problem {problem!r:.300} exists already", "If-None-Match")


def _take_query(write: Write, incoming: Incoming) -> None:
    query = incoming.parameters(WriteQuery)
    write.dry_run = query.dry_run
    write.ignores_unknown = query.unknown == "ignore"


def _take_headers(write: Write, incoming: Incoming) -> None:
    headers = incoming.parameters(WriteHeaders)
    if headers.if_match is not None:
        write.if_match = [tag.strip().strip('"') for tag in headers.if_match.split(",")]
    if headers.idempotency_key is not None and not write.dry_run:
        key = hashlib.sha256(headers.idempotency_key.encode()).hexdigest()[:32]
        longest = incoming.registry.config.idempotency_seconds
        seconds = min(int(headers.idempotency_seconds or longest), longest)
        write.idempotency = Idempotency(key, incoming.fingerprint(), seconds)
