"""Take a request for a plain route straight to it. FastAPI's layers would take longer than a small write does."""

from fastapi import FastAPI
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from reassign_service.api.failures import as_refusal, internal_error, response_for
from reassign_service.api.routing import PlainEndpoint
from reassign_service.errors import Refusal
from reassign_service.store.errors import StoreError


class Dispatcher:
    """Every other request goes to the application, which also says what is wrong with a path or a method."""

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
