"""Time limits. They leave out compiling and loading kernels, which would use up the first search's time."""

import math
import threading
import time
from collections.abc import Iterator

from numba.core import event

from reassign.inputs import checked_number


class _Compiling(threading.local):
    depth, since, seconds = 0, 0.0, 0.0


class _CompilerTimer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: event.Event) -> None:
        if not _compiling.depth:
            _compiling.since = time.monotonic()
        _compiling.depth += 1

    def on_end(self, _: event.Event) -> None:
        if _compiling.depth == 1:
            _compiling.seconds += time.monotonic() - _compiling.since
        _compiling.depth = max(_compiling.depth - 1, 0)  # this module may be imported during a compilation


_compiling = _Compiling()
event.register("numba:compiler_lock", _CompilerTimer())


def now() -> float:
    """Seconds, without those that this thread has spent in the compiler."""
    return time.monotonic() - _compiling.seconds


class Clock:
    def __init__(self, seconds: float | None) -> None:
        limit = math.inf if seconds is None else checked_number(seconds, "time_limit", least=0)
        self._deadline = now() + limit

    @property
    def left(self) -> float:
        return self._deadline - now()

    @property
    def is_up(self) -> bool:
        return self.left <= 0

    def slices(self, first: int) -> Iterator[int]:
        """Amounts of work, each to take a few milliseconds, until the time is up."""
        amount = first
        while not self.is_up:
            started = now()
            yield amount
            wanted = min(0.02, max(self.left / 4, 0.0002))
            amount = max(1, min(amount * 4, int(amount * wanted / max(now() - started, 1e-6))))
