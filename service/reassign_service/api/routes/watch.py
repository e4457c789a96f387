"""The WebSocket routes."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Set
from contextlib import AbstractAsyncContextManager, ExitStack, asynccontextmanager, suppress
from logging import INFO
from typing import TypeAlias

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from reassign_service import metrics
from reassign_service.api.access import SUBPROTOCOL
from reassign_service.api.failures import as_refusal, response_for
from reassign_service.api.fragments import FRAGMENT, Fragment
from reassign_service.api.routing import path_ids, refuse_unknown_parameters, registry_of
from reassign_service.api.tokens import grant_of
from reassign_service.errors import Reason, Refusal
from reassign_service.live.read.watches import Watches
from reassign_service.live.watch.narrowing import Interest
from reassign_service.live.watch.subscribers import TOKEN_EXPIRED, Ending, Message, Subscriber
from reassign_service.logs import log
from reassign_service.resources.memory import PIECE_BYTES
from reassign_service.store.errors import StoreError

router = APIRouter()

PATH = "/v1/problems/{problem}/watch"
WORKER_PATH = "/v1/problems/{problem}/workers/{worker}/watch"
PARAMETERS = {
    "after": "A cursor. The diffs since then come instead of a snapshot.",
    "worker": "Send only pairs with this worker. It may be repeated.",
    "job": "Send only pairs with this job. It may be repeated.",
    "detail": "With `full`, also send the fields of workers and jobs, the settings, and when offers end.",
}

_Subscribe: TypeAlias = Callable[[WebSocket, Watches], AbstractAsyncContextManager[Subscriber]]

_GONE = Ending(1001, "the client has gone")
_TOO_SLOW = Ending(1013, "this subscriber reads too slowly; connect again with ?after=CURSOR")


def _interest(socket: WebSocket) -> Interest | None:
    workers = frozenset(socket.query_params.getlist("worker"))
    jobs = frozenset(socket.query_params.getlist("job"))
    return Interest(workers, jobs) if workers or jobs else None


def _is_full(socket: WebSocket) -> bool:
    detail = socket.query_params.get("detail")
    if detail not in (None, "full"):
        raise Refusal(Reason.INVALID, 'it must be "full", or be left out', "detail")
    return detail == "full"


async def _listen(socket: WebSocket, subscriber: Subscriber) -> None:
    """Clients have nothing to say, but only a reader sees their pongs and their leaving."""
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
    subscriber.end(_GONE)


async def _send_message(socket: WebSocket, message: Message, timeout: float) -> None:
    """A long one goes in fragments, so that a slow subscriber's connection holds no copy of it."""
    for start in range(0, len(message), PIECE_BYTES):
        end = start + PIECE_BYTES
        is_last = end >= len(message)
        async with asyncio.timeout(timeout):
            await socket.send({"type": "websocket.send", FRAGMENT: Fragment(message[start:end], start == 0, is_last)})
        if not is_last:
            await asyncio.sleep(0)  # A fast reader would otherwise keep the event loop to itself.


async def _send(socket: WebSocket, watches: Watches, subscriber: Subscriber, timeout: float) -> Ending:
    while True:
        while message := await watches.next_message(subscriber):
            try:
                await _send_message(socket, message, timeout)
            except TimeoutError:
                log(INFO, "a subscriber is too slow", path=socket.scope["path"])
                return _TOO_SLOW
            del message  # It would otherwise be held while the next one waits for room.
        if subscriber.ending:
            return subscriber.ending
        await subscriber.wait()


async def _serve(socket: WebSocket, watches: Watches, subscriber: Subscriber) -> None:
    timeout = registry_of(socket).config.send_timeout
    await socket.accept(SUBPROTOCOL if SUBPROTOCOL in socket.scope["subprotocols"] else None)
    listener = asyncio.create_task(_listen(socket, subscriber))
    try:
        ending = await _send(socket, watches, subscriber, timeout)
        if ending is not _GONE:
            async with asyncio.timeout(timeout):
                await socket.close(*ending)
    finally:
        listener.cancel()


async def _watch(socket: WebSocket, parameters: Set[str], subscribe: _Subscribe) -> None:
    registry = registry_of(socket)
    registry.subscribers += 1
    metrics.SUBSCRIBERS.inc()
    try:
        refuse_unknown_parameters(socket, parameters)
        if registry.subscribers > registry.config.max_subscribers:
            limit = registry.config.limit("max_subscribers")
            raise Refusal(Reason.NO_ROOM, f"there are as many subscribers as there may be, {limit}")
        with registry.use(path_ids(socket)["problem"]) as live:
            async with subscribe(socket, live.watches) as subscriber:
                # Starlette raises RuntimeError if the socket closes during a send.
                with suppress(WebSocketDisconnect, TimeoutError, RuntimeError):
                    await _serve(socket, live.watches, subscriber)
    except (Refusal, StoreError) as failure:
        await socket.send_denial_response(response_for(as_refusal(failure)))
    finally:
        registry.subscribers -= 1
        metrics.SUBSCRIBERS.dec()


def _to_diffs(socket: WebSocket, watches: Watches) -> AbstractAsyncContextManager[Subscriber]:
    return watches.subscribe(socket.query_params.get("after"), _interest(socket), is_full=_is_full(socket))


@asynccontextmanager
async def _to_own_view(socket: WebSocket, watches: Watches) -> AsyncIterator[Subscriber]:
    grant = grant_of(socket.scope)
    async with watches.subscribe_to_own_view(path_ids(socket)["worker"], grant.origin if grant else None) as subscriber:
        with ExitStack() as stack:
            if grant:
                expiry = asyncio.get_running_loop().call_later(grant.expires_at - time.time(), _expire, subscriber)
                stack.callback(expiry.cancel)
            yield subscriber


def _expire(subscriber: Subscriber) -> None:
    subscriber.start_over()  # This drops its backlog, and all later messages.
    subscriber.end(TOKEN_EXPIRED)


@router.websocket(PATH)
async def watch(socket: WebSocket) -> None:
    await _watch(socket, PARAMETERS.keys(), _to_diffs)


@router.websocket(WORKER_PATH)
async def watch_worker(socket: WebSocket) -> None:
    await _watch(socket, frozenset(), _to_own_view)
