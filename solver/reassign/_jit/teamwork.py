"""How processes that share a cache folder avoid compiling one kernel twice."""

import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO


class Teamwork:
    """A process locks a kernel's file before it compiles the kernel. The system frees the lock if the process dies.

    A kernel is locked before those that it calls, so no two processes wait for each other.
    """

    def __init__(self, on_kernel: Callable[[str], None]) -> None:
        self._on_kernel = on_kernel
        self._locks: dict[Path, IO[str]] = {}

    def claim(self, file: Path) -> None:
        """Wait until no other process is compiling into this file. Without locks, the work is merely repeated."""
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                self._locks[file] = lock = file.with_suffix(".lock").open("w")
                fcntl.flock(lock, fcntl.LOCK_EX)

    def finish(self, file: Path, kernel: str) -> None:
        """The kernel has been loaded, or compiled into the file."""
        if lock := self._locks.pop(file, None):
            Path(lock.name).unlink(missing_ok=True)
            lock.close()
        self._on_kernel(kernel)
