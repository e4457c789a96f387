"""Put the routes, the middleware and the handlers of errors together."""

import asyncio
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from reassign_service.api import failures
from reassign_service.api.access import normal_origin
from reassign_service.api.middleware import Dispatcher, Farewell, Gate, Timing
from reassign_service.api.openapi import openapi
from reassign_service.api.preconditions import ConditionalReads
from reassign_service.api.routes import (
    analyses,
    events,
    files,
    health,
    lines,
    networks,
    page,
    phones,
    problems,
    watch,
    whole_state,
)
from reassign_service.api.tokens import Tokens
from reassign_service.live.job_gauges import JobGauges
from reassign_service.live.registry import Registry

_TOPICS = (lines, phones, problems, events, whole_state, files, analyses, networks, watch, health, page)
"""A path is tried against each route in turn, so the most frequent requests come first."""
_EXPOSED_HEADERS = ["ETag", "Location", "Idempotent-Replayed", "Retry-After", "Reassign-Notes"]


def app_with_routes() -> FastAPI:
    app = FastAPIOffline(
        title="reassign",
        version=version("reassign"),
        summary="Keeps an assignment of workers to jobs optimal while both change.",
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.router.routes[:0] = [route for topic in _TOPICS for route in topic.router.routes]
    failures.install(app)
    app.add_middleware(ConditionalReads)
    app.openapi = cache(lambda: openapi(app))  # type: ignore[method-assign]
    return app


def create_app(registry: Registry, compiled: asyncio.Event, stopping: asyncio.Event | None = None) -> ASGIApp:
    config = registry.config
    routes = app_with_routes()
    routes.state.registry = registry
    routes.state.job_gauges = JobGauges(registry)
    routes.state.tokens = tokens = Tokens(registry.store)
    routes.state.compiled = compiled
    routes.state.stopping = stopping or asyncio.Event()
    app = Timing(Farewell(Gate(Dispatcher(routes), config, compiled, tokens)), logs_requests=config.access_log)
    if not config.allowed_origins:
        return app
    return CORSMiddleware(
        app,
        allow_origins=[normal_origin(origin) for origin in config.allowed_origins],
        allow_methods=["*"],
        allow_headers=["*"],
        expose_headers=_EXPOSED_HEADERS,
    )
