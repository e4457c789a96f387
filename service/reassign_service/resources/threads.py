"""Where long work runs. The kernels release the GIL, so the event loop goes on meanwhile."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from typing import TypeVar, TypeVarTuple

from reassign.hosting import Stopped, stop_when
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

# There are many more threads than cores, so that short work does not queue behind a few long solves.
_POOL = ThreadPoolExecutor(64, "solver")

client_gone: ContextVar[threading.Event | None] = ContextVar("client_gone", default=None)


class BoundedPool:
    """Threads for work that may take a minute. It queues apart from ordinary writes and reads, up to a limit."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._threads = ThreadPoolExecutor(16, name)
        self._under_way = 0

    async def run(self, config: Config, work: Callable[[], Result]) -> Result:
        if self._under_way >= config.max_solves:
            limit = config.limit("max_solves")
            raise Refusal(Reason.NO_ROOM, f"as many {self._name} are under way as may be, {limit}")
        self._under_way += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work)
        finally:
            self._under_way -= 1


LONG_SOLVES = BoundedPool("solves")
"""For work that stores nothing: `/solve` and the long analyses."""
TIMED_WRITES = BoundedPool("timed searches")


async def in_thread(work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    return await asyncio.get_running_loop().run_in_executor(_POOL, work, *arguments)


async def in_thread_if(is_long: bool, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
    """Short work stays on the event loop, since going to a thread would cost more."""
    return await in_thread(work, *arguments) if is_long else work(*arguments)


def while_wanted(work: Callable[[], Result]) -> Callable[[], Result]:
    """Make work that stores nothing stop once this request's client has gone."""
    gone = client_gone.get() or threading.Event()

    def work_while_wanted() -> Result:
        with suppress(Stopped), stop_when(gone):
            if not gone.is_set():
                return work()
        raise _unwanted()

    return work_while_wanted


def stop_if_unwanted() -> None:
    """A read that had to wait for its turn calls this before it begins."""
    gone = client_gone.get()
    if gone is not None and gone.is_set():
        raise _unwanted()


def _unwanted() -> Refusal:
    return Refusal(Reason.TIMEOUT, "the client has gone")
