"""How the solver asks its host for memory, and spares the garbage collector."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeAlias

ClaimMemory: TypeAlias = Callable[[int], AbstractContextManager[object]]
"""It is called before a large allocation, which it may refuse by raising. Its result is kept, or entered, as long."""


@contextmanager
def pausing_collection() -> Iterator[None]:
    """This is for making an object for each line. The collector would read them all many times, and find no cycle."""
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()
