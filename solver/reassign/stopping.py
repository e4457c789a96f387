"""Stop long work once nobody waits for its answer, or when its time is up."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


class Stopped(Exception):
    """The work was told to stop. Like any exception, this undoes the call that it ends."""


class _ThisThread(threading.local):
    conditions: tuple[Callable[[], bool], ...] = ()


_this_thread = _ThisThread()


@contextmanager
def stop_once(condition: Callable[[], bool]) -> Iterator[None]:
    """Once the condition holds, this thread's time limits run out and its long repairs raise `Stopped`."""
    before = _this_thread.conditions
    _this_thread.conditions = (*before, condition)
    try:
        yield
    finally:
        _this_thread.conditions = before


def stop_when(event: threading.Event) -> AbstractContextManager[None]:
    """Another thread may set the event."""
    return stop_once(event.is_set)


def is_told_to_stop() -> bool:
    return any(condition() for condition in _this_thread.conditions)


def stop_if_told() -> None:
    if is_told_to_stop():
        raise Stopped
