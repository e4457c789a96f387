"""What every request passes before its route. It is plain ASGI, which is quick and covers WebSockets too."""

import asyncio
import time
from functools import cache
from logging import INFO

from fastapi import FastAPI
from prometheus_client import Histogram
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reassign_service import metrics
from reassign_service.api.access import Access
from reassign_service.api.failures import as_refusal, internal_error, response_for
from reassign_service.api.routing import PlainEndpoint
from reassign_service.api.tokens import Tokens
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.logs import log
from reassign_service.store.errors import StoreError

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})


class Gate:
    """Refuses those who may not ask, and has the others wait until the kernels are compiled."""

    def __init__(self, app: ASGIApp, config: Config, compiled: asyncio.Event, tokens: Tokens) -> None:
        self._tokens = tokens
        self._app = app
        self._access = Access(config)
        self._compiled = compiled
        self._prefix = config.path_prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        scope["path"] = scope["raw_path"].decode("latin-1")  # Ids may hold slashes, so they are decoded after routing.
        if self._prefix:
            self._remove_prefix(scope)
        try:
            if token := self._access.check(scope):
                await self._tokens.admit(scope, token)
        except (Refusal, StoreError) as error:
            return await response_for(as_refusal(error))(scope, receive, send)
        if not self._compiled.is_set() and scope["path"].startswith("/v1/"):
            await self._compiled.wait()
        await self._app(scope, receive, send)

    def _remove_prefix(self, scope: Scope) -> None:
        """A proxy may have removed it already."""
        if scope["path"].startswith(f"{self._prefix}/"):
            scope["path"] = scope["path"].removeprefix(self._prefix)
        if scope["path"] in ("/docs", "/openapi.json"):  # FastAPI makes their links from this.
            scope["root_path"] = self._prefix


class Farewell:
    """Answers the requests that are cancelled because the service stops."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        has_answered = False

        async def note_and_send(message: Message) -> None:
            nonlocal has_answered
            has_answered = True
            await send(message)

        try:
            await self._app(scope, receive, note_and_send)
        except asyncio.CancelledError:
            if has_answered:
                raise
            if scope["method"] in ("GET", "HEAD") or scope["path"] == "/v1/solve":
                refusal = Refusal(Reason.STOPPING, "nothing was changed; send the request again")
            else:
                detail = "the service is stopping, and the write may be stored; repeat it with its Idempotency-Key"
                refusal = Refusal(Reason.OUTCOME_UNKNOWN, detail)
            await response_for(refusal)(scope, receive, send)


class Timing:
    """Measures each HTTP request for the metrics and the access log."""

    def __init__(self, app: ASGIApp, *, logs_requests: bool) -> None:
        self._app = app
        self._logs_requests = logs_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        status = 500

        async def note_status_and_send(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, note_status_and_send)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = scope.get("route") or scope.get("endpoint")  # FastAPI names only its own routes as "route".
        _histogram(method, getattr(route, "path", "other"), status).observe(seconds)
        if self._logs_requests:
            log(INFO, "request", method=method, path=scope["path"], status=status, seconds=round(seconds, 6))


@cache
def _histogram(method: str, route: str, status: int) -> Histogram:
    return metrics.REQUEST_SECONDS.labels(method, route, status)


class Dispatcher:
    """Takes a request straight to its plain route, since FastAPI's layers would take longer than a small write does.

    Every other request goes to the application, which also says what is wrong with a path or a method.
    """

    def __init__(self, app: FastAPI) -> None:
        self._app = app
        self._routes_by_method: dict[str, list[Route]] = {}
        for route in app.routes:
            if isinstance(route, Route) and isinstance(route.endpoint, PlainEndpoint):
                for method in route.methods or ():
                    self._routes_by_method.setdefault(method, []).append(route)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        method = scope.get("method", "")
        if method == "HEAD":
            return await self._answer_as_get(scope, receive, send)
        for route in self._routes_by_method.get(method, ()):
            if match := route.path_regex.match(scope["path"]):
                scope["path_params"] = match.groupdict()
                break
        else:
            return await self._app(scope, receive, send)
        scope["app"] = self._app
        scope["route"] = route
        try:
            await route.app(scope, receive, send)
        except (Refusal, StoreError) as error:
            await response_for(as_refusal(error))(scope, receive, send)
        except Exception:
            await internal_error()(scope, receive, send)
            raise

    async def _answer_as_get(self, scope: Scope, receive: Receive, send: Send) -> None:
        """The route gets a copy of the scope, since uvicorn leaves out the body only while its own says HEAD."""
        as_get = {**scope, "method": "GET"}
        try:
            await self(as_get, receive, send)
        finally:
            scope.update(as_get, method="HEAD")  # The metrics name the route that was found.
