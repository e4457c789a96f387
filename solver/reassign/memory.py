"""How the solver asks its host for memory, and spares the garbage collector."""

import gc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeAlias

import numpy as np

ClaimMemory: TypeAlias = Callable[[int], AbstractContextManager[object]]
"""It is called before a large allocation, which it may refuse by raising. Its result is kept, or entered, as long."""


def resident_zeros(shape: int | tuple[int, int], kind: type = np.int64) -> np.ndarray:
    """Zeros whose pages are taken at once. Taking one page can take far longer than a change does."""
    return np.full(shape, 0, kind)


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
