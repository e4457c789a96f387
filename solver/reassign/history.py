"""Undo: while a transaction is open, every change records how to take it back.

An exception can arrive between any two statements, as Ctrl-C does. So a step is recorded before its change is made,
and must do the right thing however much of that change was made, and however often the step is run.
"""

import weakref
from collections.abc import Callable
from types import TracebackType
from typing import NamedTuple, Protocol, Self, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")
Argument = TypeVar("Argument")
Result = TypeVar("Result")


class Restorable(Protocol):
    """State that is saved once for each transaction, and not step by step. Nested transactions differ in depth."""

    def save(self, depth: int) -> None: ...

    def go_back(self, depth: int) -> None: ...


class _Undoing(NamedTuple):
    state: Restorable
    depth: int
    closes: bool


class History:
    def __init__(self) -> None:
        self._steps: list[tuple[Callable[..., object], tuple[object, ...]]] = []
        self._heights: list[int] = []  # Each open transaction began with so many steps.
        # The references are weak, so that a block which an interrupt kept from closing does not stay open for ever.
        self._blocks: dict[int, weakref.ref[Transaction]] = {}
        self._undoing: _Undoing | None = None
        self.period = 0
        """This counts up at each savepoint and each undo."""
        self.outermost = 0
        """The period in which the outermost open transaction began, or 0 if none is open."""

    # Recording

    def record(self, undo: Callable[..., object], *arguments: object) -> None:
        if self.outermost:
            self._steps.append((undo, arguments))

    def assign(self, owner: object, name: str, value: object) -> None:
        """Set an attribute, undoably."""
        self.record(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)

    def put(self, mapping: dict[Key, Value], key: Key, value: Value | None) -> None:
        """Set an entry, or remove it for None, undoably."""
        self.record(_put, mapping, key, mapping.get(key))
        _put(mapping, key, value)

    def put_all(self, mapping: dict[Key, Value], entries: dict[Key, Value]) -> None:
        """Set many entries, undoably. The caller leaves `entries` as it is."""
        if self.outermost:
            self.record(_put_back, mapping, entries, {key: mapping[key] for key in entries.keys() & mapping.keys()})
        mapping.update(entries)

    # Transactions

    def run_atomically(self, state: Restorable, action: Callable[[Argument], Result], argument: Argument) -> Result:
        """Undo the action if it raises. This is a `Transaction` that costs less."""
        if self._undoing or self._blocks:
            self.recover()
        depth = len(self._heights)
        try:
            try:
                self._begin(state, depth)
                result = action(argument)
                self._close(depth)
            except BaseException:
                self._undo(state, depth, closes=True)
                raise
        except BaseException:
            self._undo(state, depth, closes=True)  # An interrupt may have come before the first undo had begun.
            raise
        return result

    def recover(self) -> None:
        """Finish what an interrupt has cut short."""
        if self._undoing:
            self._undo(*self._undoing)
        while (block := self._blocks.get(len(self._heights) - 1)) and block() is None:
            self._close(len(self._heights) - 1)

    def _begin(self, state: Restorable, depth: int) -> None:
        self.period += 1
        state.save(depth)
        if not depth:
            self._steps.clear()
            self.outermost = self.period
        self._heights.append(len(self._steps))

    def _close(self, depth: int) -> None:
        """Close the transaction at this depth, and those inside it."""
        if self._blocks:
            self._blocks = {its_depth: block for its_depth, block in self._blocks.items() if its_depth < depth}
        del self._heights[depth:]
        if not depth:
            self.outermost = 0
            self._steps.clear()

    def _undo(self, state: Restorable, depth: int, closes: bool) -> None:
        self._undoing = _Undoing(state, depth, closes)
        if depth < len(self._heights):
            self.period += 1
            while len(self._steps) > self._heights[depth]:
                undo, arguments = self._steps[-1]
                undo(*arguments)
                self._steps.pop()
            state.go_back(depth)
        if closes:
            self._close(depth)
        self._undoing = None


def _put(mapping: dict[Key, Value], key: Key, value: Value | None) -> None:
    if value is None:
        mapping.pop(key, None)
    else:
        mapping[key] = value


def _put_back(mapping: dict[Key, Value], entries: dict[Key, Value], replaced: dict[Key, Value]) -> None:
    for key in entries:
        mapping.pop(key, None)
    mapping.update(replaced)


class Transaction:
    """A `with` block whose changes and solves can be taken back. They are if the block raises."""

    def __init__(self, history: History, savepoint: Restorable) -> None:
        self._history = history
        self._state = savepoint
        self._depth = -1

    def __enter__(self) -> Self:
        history = self._history
        history.recover()
        self._depth = len(history._heights)
        try:
            history._begin(self._state, self._depth)
            history._blocks[self._depth] = weakref.ref(self)
        except BaseException:
            history._close(self._depth)
            raise
        return self

    def undo(self) -> None:
        """Bring the problem back to where it was when the block began."""
        history = self._history
        history.recover()
        innermost = history._blocks.get(len(history._heights) - 1)
        if innermost is None or innermost() is not self:
            raise RuntimeError("only the innermost open transaction can be undone")
        history._undo(self._state, self._depth, closes=False)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self._history.recover()
            self._history._close(self._depth)
        else:
            self._history._undo(self._state, self._depth, closes=True)
