"""The WebSocket route."""

import asyncio
from contextlib import suppress
from logging import INFO

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from reassign_service import metrics
from reassign_service.api.access import SUBPROTOCOL
from reassign_service.api.failures import as_refusal, response_for
from reassign_service.api.fragments import FRAGMENT, Fragment
from reassign_service.api.routing import path_ids, refuse_unknown_parameters, registry_of
from reassign_service.errors import Reason, Refusal
from reassign_service.live.read.watches import Watches
from reassign_service.live.watch.narrowing import Interest
from reassign_service.live.watch.subscribers import Ending, Message, Subscriber
from reassign_service.logs import log
from reassign_service.resources.memory import PIECE_BYTES
from reassign_service.store.errors import StoreError

router = APIRouter()

PATH = "/v1/problems/{problem}/watch"
PARAMETERS = {
    "after": "A cursor. The diffs since then come instead of a snapshot.",
    "worker": "Send only pairs with this worker. It may be repeated.",
    "job": "Send only pairs with this job. It may be repeated.",
    "detail": "With `full`, also send the fields of workers and jobs, the settings, and when offers end.",
}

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
            await asyncio.wait_for(socket.close(*ending), timeout)
    finally:
        listener.cancel()


@router.websocket(PATH)
async def watch(socket: WebSocket) -> None:
    registry = registry_of(socket)
    registry.subscribers += 1
    metrics.SUBSCRIBERS.inc()
    try:
        refuse_unknown_parameters(socket, PARAMETERS.keys())
        if registry.subscribers > registry.config.max_subscribers:
            limit = registry.config.limit("max_subscribers")
            raise Refusal(Reason.NO_ROOM, f"there are as many subscribers as there may be, {limit}")
        with registry.use(path_ids(socket)["problem"]) as live:
            after = socket.query_params.get("after")
            async with live.watches.subscribe(after, _interest(socket), is_full=_is_full(socket)) as subscriber:
                # Starlette raises RuntimeError if the socket closes during a send.
                with suppress(WebSocketDisconnect, TimeoutError, RuntimeError):
                    await _serve(socket, live.watches, subscriber)
    except (Refusal, StoreError) as failure:
        await socket.send_denial_response(response_for(as_refusal(failure)))
    finally:
        registry.subscribers -= 1
        metrics.SUBSCRIBERS.dec()
