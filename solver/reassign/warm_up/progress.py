"""Show how far the compiler has come: as a bar on a terminal, and in the log elsewhere."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from reassign._jit import caching

# The wheel is built with numba alone, so the bar cannot come from a library.
_BAR_WIDTH = 30
_SECONDS_BETWEEN_BARS = 0.25
_SECONDS_BETWEEN_LOG_LINES = 5


def log(event: str, **fields: object) -> None:
    logging.getLogger("reassign").info(event, extra={"fields": fields})


@contextmanager
def shown_progress(total: int) -> Iterator[Callable[[str], None]]:
    """Yield a function that takes the name of each finished kernel. The work may end before all `total` are named."""
    kernels: set[str] = set()
    has_ended = threading.Event()
    started = time.monotonic()
    has_terminal = caching.has_terminal()

    def show(percent: int) -> None:
        seconds = round(time.monotonic() - started)
        if has_terminal:
            bar = "#" * (_BAR_WIDTH * percent // 100)
            _write(f"\rCompiling [{bar:{_BAR_WIDTH}}] {percent:3}% {seconds} s")
        else:
            log("compiling", percent=percent, seconds=seconds)

    def keep_showing() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_BARS if has_terminal else _SECONDS_BETWEEN_LOG_LINES):
            show(min(100 * len(kernels) // total, 99))

    caching.explain_the_wait()
    show(0)
    display = threading.Thread(target=keep_showing, name="progress", daemon=True)
    display.start()
    try:
        try:
            yield kernels.add
        finally:
            has_ended.set()
            display.join()
        show(100)
    finally:
        if has_terminal:
            _write("\n")


def _write(text: str) -> None:
    with suppress(OSError):  # The terminal may have been closed meanwhile.
        print(text, end="", file=sys.stderr, flush=True)
