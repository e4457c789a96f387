"""Undo: while a transaction is open, every change records how to take it back."""

from collections.abc import Callable
from types import TracebackType
from typing import Any, Self, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class History:
    def __init__(self) -> None:
        self.open_transactions: list[Transaction] = []
        self.steps: list[tuple[Callable[..., object], tuple[Any, ...]]] = []

    @property
    def is_recording(self) -> bool:
        return bool(self.open_transactions)

    def record(self, undo: Callable[..., object], *arguments: Any) -> None:
        if self.open_transactions:
            self.steps.append((undo, arguments))

    def assign(self, owner: object, name: str, value: object) -> None:
        """Set an attribute, undoably."""
        self.record(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)

    def put(self, mapping: dict[Key, Value], key: Key, value: Value | None) -> None:
        """Set an entry, or remove it for None, undoably."""
        self.record(_put, mapping, key, mapping.get(key))
        _put(mapping, key, value)

    def undo_to(self, height: int) -> None:
        while len(self.steps) > height:
            undo, arguments = self.steps.pop()
            undo(*arguments)


def _put(mapping: dict[Key, Value], key: Key, value: Value | None) -> None:
    if value is None:
        mapping.pop(key, None)
    else:
        mapping[key] = value


class Transaction:
    """A `with` block whose changes and solves can be taken back. They are if the block raises."""

    def __init__(self, history: History, savepoint: Callable[[], None]) -> None:
        self._history = history
        self._savepoint = savepoint
        self._height = 0

    def __enter__(self) -> Self:
        self._height = len(self._history.steps)
        self._history.open_transactions.append(self)
        self._savepoint()
        return self

    def undo(self) -> None:
        """Bring the problem back to where it was when the block began."""
        if self._history.open_transactions[-1:] != [self]:
            raise RuntimeError("only the innermost open transaction can be undone")
        self._history.undo_to(self._height)
        self._savepoint()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is not None:
            self._history.undo_to(self._height)
        self._history.open_transactions.pop()
        if not self._history.open_transactions:
            self._history.steps.clear()
