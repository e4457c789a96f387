"""How the solver asks its host for memory."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeAlias

ClaimMemory: TypeAlias = Callable[[int], AbstractContextManager[object]]
"""It is called before a large allocation, which it may refuse by raising. Its result is kept, or entered, as long."""
