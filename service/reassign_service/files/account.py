"""A short account of how a file was read, for the person who gave it."""

from collections.abc import Sequence

_MOST_NAMED = 5
_MOST_REMARKS = 30


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str]) -> str:
    """Such as "a, b and c". Of a long list only the start is named."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


class Account:
    def __init__(self) -> None:
        self.cost_unit = ""
        """The unit or currency that the costs' cells or their heading have."""
        self._shape = ""
        self._remarks: list[str] = []
        self._left_out: list[str] = []

    def set_shape(self, shape: str) -> None:
        """What the file holds. This is told first."""
        self._shape = shape

    def remark(self, remark: str) -> None:
        if remark not in self._remarks and len(self._remarks) < _MOST_REMARKS:
            self._remarks.append(remark)

    def leave_out(self, part: str, reason: object) -> None:
        self._left_out.append(f"{part} ({reason!s:.30})" if reason != "" else part)

    def __str__(self) -> str:
        left_out = f"{listed(self._left_out)} left out" if self._left_out else ""
        return "; ".join(filter(None, [self._shape, *self._remarks, left_out]))
