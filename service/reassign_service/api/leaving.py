"""Notice that a client has gone, so that work for it can stop."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.types import Receive

from reassign_service.resources.threads import client_gone


@contextmanager
def noticing_departure(receive: Receive) -> Iterator[None]:
    """The request's body must have been read, since the rest of it is thrown away."""
    gone = threading.Event()

    async def listen() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        gone.set()

    listener = asyncio.create_task(listen())
    token = client_gone.set(gone)
    try:
        yield
    finally:
        gone.set()
        client_gone.reset(token)
        listener.cancel()
