"""The two kinds of route, and what their handlers know of a request.

FastAPI reads the parameters of a route that takes no body. A route that writes or takes a body is a plain Starlette
endpoint, since it must limit its body while that arrives, and since FastAPI would take a third of a small write's time.
"""

import hashlib
from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence, Set
from dataclasses import dataclass
from operator import itemgetter
from typing import Annotated, Generic, TypeAlias, TypeVar
from urllib.parse import unquote_to_bytes

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import AfterValidator
from starlette.requests import HTTPConnection
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from reassign_service.api.body.forms import JSON, BodyForm, Content
from reassign_service.api.body.stream import BodyStream
from reassign_service.api.leaving import noticing_departure
from reassign_service.errors import Reason, Refusal
from reassign_service.live.registry import Registry
from reassign_service.wire import answers
from reassign_service.wire.options import Parameters, WriteHeaders, WriteQuery
from reassign_service.wire.requests import validated

Schema = TypeVar("Schema", bound=Parameters)

Body = TypeVar("Body")
Handler: TypeAlias = Callable[["Incoming", Body], Awaitable[Response]]
Answers: TypeAlias = Mapping[int, Content]
"""What a route answers when it succeeds, by status."""

READ_METHODS = ("GET", "HEAD")

_PRECONDITIONS = {
    name.lower().encode(): name
    for name in ("If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since", "If-Range")
}
WRITE_OPTIONS = (WriteQuery, WriteHeaders)
_DIFF: Answers = {200: {JSON: answers.WriteAnswer}}


def decode_id(segment: str) -> str:
    """Routes are matched on the path as it was sent, so that an id can hold a slash."""
    if segment.isascii() and "%" not in segment:
        return segment
    try:
        return unquote_to_bytes(segment.encode("latin-1")).decode()
    except UnicodeError:
        raise ValueError("an id in a path is percent-encoded UTF-8") from None


PathId = Annotated[str, AfterValidator(decode_id), Path()]
After = Annotated[str, Query(description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=1000)]


def path_ids(connection: HTTPConnection) -> dict[str, str]:
    """The ids in the path by their names, for a route whose parameters FastAPI does not read."""
    ids = {}
    for name, segment in connection.path_params.items():
        try:
            ids[name] = decode_id(segment)
        except ValueError as error:
            raise Refusal(Reason.INVALID, str(error), name) from None
    return ids


def refuse_unknown_parameters(connection: HTTPConnection, known: Set[str]) -> None:
    """A misspelt dry_run must not turn into a write."""
    if not connection.scope["query_string"]:
        return
    for name in connection.query_params:
        if name not in known:
            choices = ", ".join(sorted(known)) or "none"
            raise Refusal(Reason.INVALID, f"there is no such query parameter; this route takes: {choices}", name[:80])


def refuse_other_preconditions(scope: Scope, honoured: Set[str] = frozenset()) -> None:
    """A write that was meant to be conditional must not be made without its condition."""
    for header, _ in scope["headers"]:
        name = _PRECONDITIONS.get(header)
        if name is not None and name not in honoured:
            choices = ", ".join(known for known in _PRECONDITIONS.values() if known in honoured) or "none"
            raise Refusal(Reason.INVALID, f"this route cannot check that precondition; it takes: {choices}", name)


def registry_of(connection: HTTPConnection) -> Registry:
    registry: Registry = connection.scope["app"].state.registry
    return registry


class Incoming:
    def __init__(self, request: Request) -> None:
        self._request = request
        self.scope = request.scope
        self.receive = request.receive
        self.registry = registry_of(request)
        self.ids = path_ids(request)
        self.headers: dict[bytes, bytes] = dict(reversed(request.scope["headers"]))
        """By name in lower case. Of a header that is repeated, the first counts."""
        self.body = BodyStream(request.receive, self.headers, self.registry)

    @property
    def has_query(self) -> bool:
        return bool(self._request.scope["query_string"])

    def parameters(self, schema: type[Schema]) -> Schema:
        if schema.location == "query":
            query = self._request.query_params
            repeated = {name: query.getlist(name) for name in schema.repeatable if name in query}
            return validated(schema, {**query, **repeated})
        given = {}
        for name in schema.spellings():
            if (value := self.headers.get(name.lower().encode())) is not None:
                given[name] = value.decode("latin-1")
        return validated(schema, given)

    def fingerprint(self) -> str:
        """A hash of the method, the path, the query and the body. It is stored with an idempotency key."""
        query = sorted(self._request.query_params.multi_items(), key=itemgetter(0)) if self.has_query else []
        target = f"{self._request.method} {self._request.scope['path']} {query} "
        return hashlib.sha256(target.encode() + self.body.digest).hexdigest()


class StrictRoute(APIRoute):
    """A FastAPI route that refuses the query parameters which it does not know."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[object, object, Response]]:
        handle = super().get_route_handler()
        known = {parameter.alias for parameter in self.dependant.query_params}

        async def check_and_handle(request: Request) -> Response:
            refuse_unknown_parameters(request, known)
            if request.method not in READ_METHODS:
                refuse_other_preconditions(request.scope)
            with noticing_departure(request.receive):
                return await handle(request)

        return check_and_handle


@dataclass
class PlainEndpoint(Generic[Body]):
    """An ASGI application that reads a body, and has a handler answer it. The OpenAPI document is made from it too."""

    path: str
    handler: Handler[Body]
    body: BodyForm[Body]
    parameters: Sequence[type[Parameters]]
    answers: Answers

    def __post_init__(self) -> None:
        self._query_names = self._names_in("query")
        self._header_names = self._names_in("header")

    def _names_in(self, location: str) -> set[str]:
        return {name for schema in self.parameters if schema.location == location for name in schema.spellings()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        refuse_unknown_parameters(request, self._query_names)
        refuse_other_preconditions(scope, self._header_names)
        incoming = Incoming(request)
        try:
            response = await self.handler(incoming, await self.body.read(incoming.body))
        finally:
            incoming.body.release_claims()
        await response(scope, receive, send)


class Router(APIRouter):
    """The routes of one topic. `get` and its kin make FastAPI routes, and `plain` makes plain ones."""

    def __init__(self, prefix: str) -> None:
        super().__init__(prefix=prefix, route_class=StrictRoute)

    def plain(
        self,
        method: str,
        path: str,
        body: BodyForm[Body],
        *,
        parameters: Sequence[type[Parameters]] = WRITE_OPTIONS,
        answers: Answers = _DIFF,
    ) -> Callable[[Handler[Body]], Handler[Body]]:
        """Make a decorator for a handler. By default its route is a write, which answers a diff."""

        def add(handler: Handler[Body]) -> Handler[Body]:
            endpoint = PlainEndpoint(self.prefix + path, handler, body, parameters, answers)
            self.routes.append(Route(endpoint.path, endpoint, methods=[method], name=handler.__name__))
            return handler

        return add
