"""Which lines have changed since the teams were last repaired. The linear engine keeps its own account."""

from collections.abc import Iterable

from reassign.history import History


class ChangedLines:
    def __init__(self, history: History) -> None:
        self._history = history
        self.slots: tuple[dict[int, bool], dict[int, bool]] | None = None
        """By side. None stands for all of them, as it does in any problem without teams."""

    def note(self, side: int, slots: Iterable[int]) -> None:
        if self.slots:
            self._history.put_all(self.slots[side], dict.fromkeys(map(int, slots), True))

    def note_all(self) -> None:
        if self.slots:
            self._history.assign(self, "slots", None)

    def clear(self) -> None:
        self._history.assign(self, "slots", ({}, {}))
