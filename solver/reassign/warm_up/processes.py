"""Run exercises in child processes, which leave their kernels in the cache.

A child reads the name of one exercise at a time. It answers with a line for each kernel, and then with an empty line.
`multiprocessing` would import the program's main module again in each child.
"""

import gc
import os
import pkgutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from reassign._jit import caching
from reassign.warm_up.exercises import Exercise

_CHILD = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve_parent; serve_parent(sys.argv[1])"
_ALLOCATIONS_PER_COLLECTION = 1_000_000  # The compiler keeps most of its objects, so collecting often is wasted.


def compile_in_processes(
    exercises: Sequence[Exercise],
    folder: Path | None,
    processes: int,
    on_kernel: Callable[[str], None] = lambda _: None,
) -> None:
    """This does what it can, and raises nothing if a child fails. The caller's own run then compiles the rest."""
    if folder is None or not sys.executable or getattr(sys, "frozen", False):
        return
    waiting = deque(exercises)
    threads = [
        threading.Thread(target=_keep_child_busy, args=(waiting, folder, on_kernel), name="compiler", daemon=True)
        for _ in range(min(processes, len(exercises)))
    ]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        waiting.clear()  # After an interrupt, no further exercise begins.


def _keep_child_busy(waiting: deque[Exercise], folder: Path, on_kernel: Callable[[str], None]) -> None:
    command = [sys.executable, "-c", _CHILD, str(folder), *map(str, sys.path)]
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    with (
        suppress(OSError, IndexError),  # The second means that no exercise is left.
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere, text=True) as child,
    ):
        assert child.stdin
        assert child.stdout
        while child.poll() is None:
            exercise = waiting.popleft()
            print(f"{exercise.__module__}:{exercise.__qualname__}", file=child.stdin, flush=True)
            while kernel := child.stdout.readline().strip():
                on_kernel(kernel)


def serve_parent(folder: str) -> None:
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    caching.join_team(Path(folder), on_kernel=lambda name: print(name, flush=True))
    names: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            names.put(line.strip())
        os._exit(0)  # The parent has no more work, or has itself ended.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pkgutil.resolve_name(names.get())()
        print(flush=True)
