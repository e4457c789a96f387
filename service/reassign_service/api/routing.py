"""The two kinds of route.

FastAPI reads the parameters of a route that takes no body. A route that writes or takes a body is a plain Starlette
endpoint, since it must limit its body while that arrives, and since FastAPI would take a third of a small write's time.
"""

from collections.abc import Awaitable, Callable, Coroutine, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from reassign_service.api.body.forms import JSON, BodyForm, Content
from reassign_service.api.incoming import Incoming
from reassign_service.api.leaving import noticing_departure
from reassign_service.api.parameters import refuse_unknown_parameters
from reassign_service.api.preconditions import READ_METHODS, refuse_other_preconditions
from reassign_service.wire import answers
from reassign_service.wire.options import Parameters, WriteHeaders, WriteQuery

Body = TypeVar("Body")
Handler: TypeAlias = Callable[[Incoming, Body], Awaitable[Response]]
Answers: TypeAlias = Mapping[int, Content]
"""What a route answers when it succeeds, by status."""

WRITE_OPTIONS = (WriteQuery, WriteHeaders)
_DIFF: Answers = {200: {JSON: answers.WriteAnswer}}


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
