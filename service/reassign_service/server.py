"""Run the service in this process until it is told to stop."""

import asyncio
import gc
import logging
import os
import shutil
import signal
import socket
import sys
from logging import INFO, WARNING
from typing import NamedTuple, NoReturn

import uvicorn

from reassign import Network
from reassign.hosting import warm_up
from reassign_service import logs
from reassign_service.api.access import is_loopback
from reassign_service.api.app import create_app
from reassign_service.config import Config, unknown_settings
from reassign_service.connections import Server, http_protocol, websocket_protocol
from reassign_service.demo import simulation as live_demo
from reassign_service.live.registry import Registry
from reassign_service.live.timers import Timers
from reassign_service.logs import log
from reassign_service.machine import raise_open_files_limit
from reassign_service.resources.threads import in_thread
from reassign_service.store import open_store
from reassign_service.store.errors import StoreError

_GRACE_SECONDS = 3
_COLLECTION_THRESHOLDS = (20_000, 0, 150)
"""Python's 700 allocations would walk the objects of every request that is under way. The middle generation is kept
small, since a collection stops everything, and each watch has hundreds of objects.
A full collection comes after six million allocations."""
_GIL_SECONDS = 0.0005  # A thread that runs Python may keep the event loop waiting for this long.


class Demo(NamedTuple):
    workers: int
    folder: str
    """It is removed when the service stops."""
    streets: Network | None = None


def _listen(config: Config) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(config.host, config.port, type=socket.SOCK_STREAM)[0]
        takes_ipv4_too = address[0] == "::" and socket.has_dualstack_ipv6()
        bound = socket.create_server(address, family=family, backlog=2048, dualstack_ipv6=takes_ipv4_too)
    except OSError as error:
        raise ValueError(f"cannot listen on {config.host} port {config.port}: {error.strerror}") from error
    # asyncio sets TCP_NODELAY only if the socket names its protocol. Without that, each answer waits 40 ms for an ACK.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # Without it, a closed connection lingers while its peer does not read.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(config.send_timeout * 4000))
    return listener


def warn_if_open(config: Config) -> None:
    if not (is_loopback(config.host) or config.api_keys or config.read_only_keys):
        log(WARNING, "listening beyond loopback without a key: anyone who can connect can write; set REASSIGN_API_KEYS")


def _fit_to_open_files(config: Config) -> Config:
    """Watches leave a quarter of the open files to requests and the store."""
    most = raise_open_files_limit() * 3 // 4
    if most >= config.max_subscribers:
        return config
    log(WARNING, "the limit on open files lowers REASSIGN_MAX_SUBSCRIBERS", max_subscribers=most)
    return config.model_copy(update={"max_subscribers": most})


async def _get_ready(registry: Registry, compiled: asyncio.Event, demo: Demo | None) -> None:
    try:
        await registry.store.check()
    except StoreError as error:
        log(WARNING, "the store is not ready", cause=str(error))
    await in_thread(lambda: warm_up(features_in_background=True))
    gc.collect()
    gc.freeze()  # Later collections then need not walk the compiler's objects.
    if demo:
        await live_demo.start(registry, demo.workers, demo.streets)
    else:
        live_demo.resume(registry)
    compiled.set()
    log(INFO, "ready")


async def _run(
    server: uvicorn.Server, listener: socket.socket, registry: Registry, compiled: asyncio.Event, demo: Demo | None
) -> NoReturn:
    def stop_on_failure(task: asyncio.Task[None]) -> None:
        if error := task.exception():
            log(logging.ERROR, "the service cannot get ready", error=error)
            os._exit(1)

    starting = asyncio.create_task(_get_ready(registry, compiled, demo))
    starting.add_done_callback(stop_on_failure)
    timers = asyncio.create_task(Timers(registry).run(compiled))
    await server.serve([listener])
    timers.cancel()
    await asyncio.wait([asyncio.create_task(registry.store.close())], timeout=1)
    if demo:
        shutil.rmtree(demo.folder, ignore_errors=True)
    log(INFO, "stopped")
    os._exit(0)  # A kernel cannot be interrupted, and all that was acknowledged is stored.


def serve(config: Config, demo: Demo | None = None) -> None:
    """Raise ValueError or StoreError if the service cannot start."""
    logs.set_up(config.log_format)
    for name, nearest in unknown_settings().items():
        log(WARNING, "an unknown setting is ignored", name=name, did_you_mean=nearest)
    config = _fit_to_open_files(config)
    stopping = asyncio.Event()
    registry = Registry(open_store(config), config)
    compiled = asyncio.Event()
    listener = _listen(config)
    warn_if_open(config)
    host = f"[{config.host}]" if ":" in config.host else config.host
    url = f"http://{host}:{listener.getsockname()[1]}"
    log(INFO, "listening", url=url)
    if demo:
        print(f"The demo is at {url}/ and Ctrl+C ends it.", flush=True)
    options = uvicorn.Config(
        create_app(registry, compiled, stopping),
        http=http_protocol(config.header_timeout),
        ws=websocket_protocol(stopping),
        workers=1,  # Otherwise WEB_CONCURRENCY would decide.
        lifespan="off",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_lame_duck=config.drain_seconds,  # type: ignore[arg-type]  # A fraction works too.
        timeout_graceful_shutdown=_GRACE_SECONDS,
        ws_per_message_deflate=False,  # Compression would run once for each subscriber.
        ws_max_size=1024,
    )
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    sys.setswitchinterval(_GIL_SECONDS)
    for stop in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises the signal again once it has shut down.
        signal.signal(stop, lambda *_: None)
    with asyncio.Runner(loop_factory=options.get_loop_factory()) as runner:
        runner.run(_run(Server(options, stopping), listener, registry, compiled, demo))
