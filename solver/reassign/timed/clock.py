"""Time limits. They leave out compiling and loading kernels, which would use up the first search's time."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from reassign._jit import seconds_in_compiler
from reassign.inputs.checks import checked_number
from reassign.stopping import Stopped, is_told_to_stop, stop_once

_SHORTEST_SLICE_SECONDS = 0.0002
_LONGEST_SLICE_SECONDS = 0.02
_MOST_GROWTH = 4
"""A slice has at most this many times the work of the one before."""


def now() -> float:
    """The time in seconds, without those that this thread has spent in the compiler."""
    return time.monotonic() - seconds_in_compiler()


class Clock:
    """A deadline that is so many seconds from now. With None, the time is never up."""

    def __init__(self, seconds: float | None) -> None:
        limit = math.inf if seconds is None else checked_number(seconds, "time_limit", least=0)
        self._deadline = now() + limit

    @property
    def left(self) -> float:
        """The seconds until the deadline."""
        return 0.0 if is_told_to_stop() else self._deadline - now()

    @property
    def is_up(self) -> bool:
        return self.left <= 0

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Leave the block when the time is up, even from within a long repair."""
        with suppress(Stopped), stop_once(lambda: now() >= self._deadline):
            yield

    def slices(self, first: int) -> Iterator[int]:
        """Yield amounts of work, each to take a few milliseconds, until the time is up.

        A kernel cannot look at the clock or be interrupted, so a search calls it once for each slice.
        """
        amount = first
        while not self.is_up:
            started = now()
            yield amount
            seconds_taken = max(now() - started, 1e-6)
            seconds_wanted = min(max(self.left / 4, _SHORTEST_SLICE_SECONDS), _LONGEST_SLICE_SECONDS)
            fitting_amount = int(amount * seconds_wanted / seconds_taken)
            amount = max(1, min(fitting_amount, amount * _MOST_GROWTH))
