"""Cells as a spreadsheet shows them, and the numbers in them."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from reassign_service.files.options import FileError, ReadOptions

_FORBIDDEN = frozenset(
    ("", "-", "\u2013", "\u2014", "x", "×", "n/a", "#n/a", "na", "null", "inf", "+inf", "infinity", "∞")
)
_GROUPING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(?=[.,]?\d)[\d.,]+(?:e[-+]?\d+)?", re.ASCII)
_FORMS = {
    "point": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?(?:e[-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:e[-+]?\d+)?"),
}
_INVISIBLE = " \t\r\n\xa0\u200b\u202f\u2009\u3000"


class Row(NamedTuple):
    number: int
    cells: list[Any]
    """Text, or from a workbook also numbers."""
    first: int = 0
    """The column of the first."""

    def place(self, at: int) -> str:
        column, letters = self.first + at + 1, ""
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"cell {letters}{self.number}"


def trimmed(cell: Any) -> Any:
    return cell.strip(_INVISIBLE) if isinstance(cell, str) else "" if cell is None else cell


def as_id(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _plain(text: str) -> str:
    text = text.lower()
    return text if _NUMBER.fullmatch(text) else _GROUPING.sub("", text.replace("\u2212", "-"))


def is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell))) if isinstance(cell, str) else type(cell) in (int, float)


def is_name(cell: Any) -> bool:
    return not (is_number(cell) or (isinstance(cell, str) and cell.lower() in _FORBIDDEN))


class Numbers:
    """One file has one decimal mark, which any cell that can be read in only one way gives away."""

    def __init__(self, cells: Iterable[tuple[Row, int]], delimiter: str, options: ReadOptions) -> None:
        shown: dict[str, str] = {}
        doubtful, has_whole = "", False
        for row, at in () if options.decimal else cells:
            text = row.cells[at]
            if not isinstance(text, str) or not ("." in text or "," in text):
                has_whole = has_whole or is_number(text)
                continue
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_plain(text))]
            if len(marks) == 1 and marks[0] not in shown:
                shown[marks[0]] = f"{text!r} in {row.place(at)}"
            elif len(marks) == 2 and not doubtful:
                doubtful = f"{text!r} in {row.place(at)}"
        if len(shown) == 2:
            raise FileError(f"{shown['point']} has a decimal point and {shown['comma']} a comma; use one of them")
        # Where commas part the cells the mark is a point, as it is where every number has one.
        is_point = delimiter == "," or (delimiter != ";" and "," not in doubtful and not has_whole)
        if doubtful and not shown and not is_point:
            raise FileError(f"{doubtful} may have decimals or thousands", "decimal", "point", "comma")
        self._mark: str = options.decimal or ("comma" if "comma" in shown else "point")

    def cost(self, row: Row, at: int) -> float:
        cell, value = row.cells[at], math.nan
        if type(cell) in (int, float):
            value = float(min(max(cell, -1e300), 1e300)) if cell != math.inf else cell
        elif isinstance(cell, str) and cell.lower() in _FORBIDDEN:
            return math.inf
        elif isinstance(cell, str) and _NUMBER.fullmatch(text := _plain(cell)) and _FORMS[self._mark].fullmatch(text):
            value = min(
                float(text.replace(",", "") if self._mark == "point" else text.replace(".", "").replace(",", ".")),
                1e300,
            )
        if not (abs(value) <= 1e15 or value == math.inf):
            mend = "a cost is a number from -1e15 to 1e15, and an empty cell, -, x, N/A or inf forbids the pair"
            raise FileError(f"{row.place(at)} holds {str(cell)!r:.40}: {mend}")
        return value
