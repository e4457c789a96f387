"""From errors to HTTP statuses. Every error leaves as problem+json (RFC 9457), and none echoes a body."""

from typing import NamedTuple

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException
from starlette.routing import Match, Route, WebSocketRoute

from reassign.hosting import Rule
from reassign_service.errors import Reason, Refusal
from reassign_service.files.description import choice_data, printable
from reassign_service.files.options import FileError
from reassign_service.store.errors import Damaged, NewerFormat, OutcomeUnknown, StoreError, Unavailable
from reassign_service.wire.answers import Failure, FieldError
from reassign_service.wire.requests import SchemaRefusal

MEDIA_TYPE = "application/problem+json"

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}


class Status(NamedTuple):
    code: int
    title: str


STATUSES = {
    Reason.MALFORMED: Status(400, "The request cannot be read"),
    Reason.UNAUTHORIZED: Status(401, "An API key is needed"),
    Reason.FORBIDDEN: Status(403, "Not allowed"),
    Reason.NOT_FOUND: Status(404, "Not found"),
    Reason.METHOD_NOT_ALLOWED: Status(405, "Method not allowed"),
    Reason.TIMEOUT: Status(408, "The request came too slowly"),
    Reason.CONFLICT: Status(409, "The request conflicts with the current state"),
    Reason.GONE: Status(410, "The events are no longer kept"),
    Reason.STALE: Status(412, "The problem has changed"),
    Reason.TOO_LARGE: Status(413, "The request is too large"),
    Reason.URL_TOO_LONG: Status(414, "The URL is too long"),
    Reason.MEDIA_TYPE: Status(415, "Unsupported content type"),
    Reason.INVALID: Status(422, "The request is not valid"),
    Reason.UNKNOWN_ID: Status(422, "Unknown worker or job"),
    Reason.KEY_REUSED: Status(422, "The idempotency key was used for another request"),
    Reason.LIMIT: Status(422, "A limit is reached"),
    Reason.NO_ROOM: Status(429, "The service has no room for this now"),
    Reason.INTERNAL: Status(500, "Internal error"),
    Reason.DAMAGED: Status(500, "The stored problem is damaged"),
    Reason.NEWER_FORMAT: Status(500, "The stored data is of a newer format"),
    Reason.UNAVAILABLE: Status(503, "The store is unavailable"),
    Reason.OUTCOME_UNKNOWN: Status(503, "The store did not confirm the write"),
    Reason.STARTING: Status(503, "The service is starting"),
    Reason.STOPPING: Status(503, "The service is stopping"),
}
_STORE_REASONS: dict[type[StoreError], Reason] = {
    Unavailable: Reason.UNAVAILABLE,
    OutcomeUnknown: Reason.OUTCOME_UNKNOWN,
    Damaged: Reason.DAMAGED,
    NewerFormat: Reason.NEWER_FORMAT,
}


class UnclearFile(Refusal):
    def __init__(self, error: FileError) -> None:
        super().__init__(
            Reason.INVALID,
            error.explained("{}={}"),
            rule=Rule("unclear-file", question=str(error)) if error.choices else None,
        )
        self.choices = list(map(choice_data, error.choices))


def as_refusal(error: Refusal | StoreError) -> Refusal:
    """Anything that reads or writes a problem can raise either of these."""
    if isinstance(error, Refusal):
        return error
    reason = next(reason for kind, reason in _STORE_REASONS.items() if isinstance(error, kind))
    return Refusal(reason, str(error))


def _errors_of(refusal: Refusal) -> list[FieldError]:
    if isinstance(refusal, SchemaRefusal):
        return refusal.errors
    return [FieldError(field=refusal.field, message=refusal.detail)] if refusal.field else []


def response_for(refusal: Refusal) -> Response:
    status = STATUSES[refusal.reason]
    failure = Failure(
        type=f"urn:reassign:{refusal.reason.name.lower().replace('_', '-')}",
        title=status.title,
        status=status.code,
        detail=printable(f"{refusal.field}: {refusal.detail}" if refusal.field else refusal.detail),
        errors=[
            FieldError(field=printable(error["field"]), message=printable(error["message"]))
            for error in _errors_of(refusal)
        ],
    )
    if refusal.rule:
        failure["code"] = refusal.rule.code
        failure["about"] = {name: printable(f"{text!s:.1000}") for name, text in refusal.rule.about.items()}
    if isinstance(refusal, UnclearFile) and refusal.choices:
        failure["choices"] = refusal.choices
    return Response(orjson.dumps(failure), status.code, _HEADERS.get(status.code), MEDIA_TYPE)


def internal_error() -> Response:
    return response_for(Refusal(Reason.INTERNAL, "the request failed; see the service's log"))


def _wrong_method(request: Request) -> Response:
    """Each method of a path is a route of its own, and Starlette would name only the first."""
    methods: set[str] = set()
    for route in request.app.routes:
        if isinstance(route, Route) and route.matches(request.scope)[0] is not Match.NONE:
            methods.update(route.methods or ())
    if "GET" in methods or not methods:  # The static files of /docs have no route.
        methods.update(("GET", "HEAD"))
    allowed = ", ".join(sorted(methods))
    response = response_for(Refusal(Reason.METHOD_NOT_ALLOWED, f"this path takes {allowed}; see /docs"))
    response.headers["Allow"] = allowed
    return response


def _is_for_websocket(request: Request) -> bool:
    path = request.scope["path"]
    return any(isinstance(route, WebSocketRoute) and route.path_regex.match(path) for route in request.app.routes)


def install(app: FastAPI) -> None:
    @app.exception_handler(Refusal)
    @app.exception_handler(StoreError)
    async def refused(request: Request, error: Refusal | StoreError) -> Response:
        return response_for(as_refusal(error))

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(request: Request, error: RequestValidationError) -> Response:
        # FastAPI starts each location with "path" or "query", which is no part of a field's name.
        details: list[ErrorDetails] = [detail | {"loc": detail["loc"][1:]} for detail in error.errors()]
        return response_for(SchemaRefusal(details))

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        if error.status_code == 405:
            return _wrong_method(request)
        if _is_for_websocket(request):  # A 404 would tell a subscriber that its problem is gone.
            detail = "this route is a WebSocket; a proxy must pass on the Upgrade and Connection headers"
            return response_for(Refusal(Reason.MALFORMED, detail))
        reason = Reason.NOT_FOUND if error.status_code == 404 else Reason.MALFORMED
        return response_for(Refusal(reason, "there is no such route; see /docs, and percent-encode ids"))

    @app.exception_handler(Exception)
    async def failed(request: Request, error: Exception) -> Response:
        return internal_error()
