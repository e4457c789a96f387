"""Share independent work among the cores. Kernels release the GIL, so plain threads will do.

The threads last for one call, so there is no pool for a fork to break or for callers to queue at. Work is divided by
its size alone, and never by the number of threads, so the answer is the same on every machine.
"""

import _thread
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Generic, TypeVar

from reassign import tuning

Part = TypeVar("Part")
Result = TypeVar("Result")

ITEMS_APART = 256
"""The least length of a thread's scratch array. numpy puts shorter ones side by side, even in one cache line."""
_MOST_THREADS = 8  # More would only wait for memory.
_MOST_PARTS = 64


def count_cores() -> int:
    """The cores that this process may use, within its container's quota if it has one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # Without a quota the file says "max".
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(quota // period, 1))
    return cores


def count_threads() -> int:
    """How many threads may work on one call, with the caller's."""
    with suppress(KeyError, ValueError):
        return max(int(os.environ["NUMBA_NUM_THREADS"]), 1)
    return min(count_cores(), _MOST_THREADS)


def count_parts(cells: int) -> int:
    """Into how many parts to divide work that takes as long as reading so many cells. It is a power of two."""
    parts = min(cells // tuning.TUNING.cells_per_part, _MOST_PARTS)
    return 1 << max(parts.bit_length() - 1, 0)


def divide(count: int, cells: int) -> list[slice]:
    """Even parts of so many items, which together take as long as reading so many cells."""
    parts = max(min(count_parts(cells), count), 1)
    return [slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1))]


def map_in_threads(task: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """The result for each part, in order. When this returns or raises, no task is running any more."""
    threads = min(count_threads(), len(parts)) if len(parts) > 1 else 1
    if threads == 1:
        return list(map(task, parts))
    team = _Team(task, parts)
    try:
        try:
            team.work(helpers=threads - 1)
        finally:
            team.wait()
    finally:
        team.wait()  # An interrupt may have cut the first wait short.
    if team.errors:
        raise team.errors[0]
    return [team.results[index] for index in range(len(parts))]


class _Team(Generic[Part, Result]):
    def __init__(self, task: Callable[[Part], Result], parts: Sequence[Part]) -> None:
        self._task = task
        self._waiting = deque(enumerate(parts))
        self._busy: list[threading.RLock] = []  # Each helper holds its lock while it works.
        self.results: dict[int, Result] = {}
        self.errors: list[BaseException] = []

    def work(self, helpers: int) -> None:
        with suppress(RuntimeError):  # If the system has no more threads, those that there are do all the work.
            for _ in range(helpers):
                self._busy.append(threading.RLock())
                # `Thread.start` would wait until the thread runs, which takes long if the other cores are busy.
                _thread.start_new_thread(self._help, (self._busy[-1],))
        self._take_parts()

    def wait(self) -> None:
        """A helper that has not yet begun will find nothing to do."""
        self._waiting.clear()
        for busy in self._busy:
            with busy:
                pass

    def _help(self, busy: threading.RLock) -> None:
        with busy:
            try:
                self._take_parts()
            except BaseException as error:
                self.errors.append(error)
                self._waiting.clear()

    def _take_parts(self) -> None:
        while True:
            try:
                index, part = self._waiting.popleft()
            except IndexError:
                return
            self.results[index] = self._task(part)
