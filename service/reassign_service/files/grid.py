"""Cells as a spreadsheet shows them."""

import re
from collections.abc import Sequence
from datetime import datetime
from enum import Enum
from typing import NamedTuple, TypeAlias

from reassign_service.files.options import FileError


class Shown(NamedTuple):
    """A value that is shown as another text, such as 230 as "0230". An id takes the text, and a cost the value."""

    value: float
    """NaN for a date, which is no cost."""
    text: str
    unit: str = ""
    moment: datetime | None = None
    """The date and time in a workbook's cell, which has no zone."""

    def __str__(self) -> str:
        return self.text


class Formula(Enum):
    """This is refused only if it is needed, so a row of totals may hold it."""

    WITHOUT_RESULT = "without result"


Cell: TypeAlias = str | float | Shown | Formula | None
"""A text file has only text. A workbook or JSON can have the others."""

_INVISIBLE = " \t\r\n\xa0\u200b\u202f\u2009\u3000"
_LINE_BREAK = re.compile(r"[\t\n\r\v\f\x85\u2028\u2029]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_EVERY_COLUMN = range(2**31)


def letters_of(column: int) -> str:
    remaining = column + 1
    letters = ""
    while remaining:
        remaining, letter = divmod(remaining - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


class Row(NamedTuple):
    number: int
    cells: list[Cell]
    sheet_columns: Sequence[int] = _EVERY_COLUMN
    """For each cell, its column in the sheet."""

    def letters(self, column: int) -> str:
        return letters_of(self.sheet_columns[column])

    def address(self, column: int) -> str:
        """Such as "cell B2", for a message."""
        return f"cell {self.letters(column)}{self.number}"

    def filled_columns(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    def filled_count(self) -> int:
        return len(self.cells) - self.cells.count("")

    def id_in(self, column: int, side: str) -> str:
        self.require_result(column)
        id = as_id(self.cells[column])
        if not id:
            raise FileError(f"{self.address(column)} should name a {side}, and is empty")
        return self.checked_id(id, column, side)

    def checked_id(self, id: str, column: int, side: str) -> str:
        """The id may be only a part of its cell."""
        if control := _CONTROL.search(id):
            cause = f"{self.address(column)} names a {side} {id!r:.40}"
            raise FileError(f"{cause} with the control character U+{ord(control[0]):04X}; remove that character")
        return id

    def require_result(self, column: int) -> None:
        if self.cells[column] is Formula.WITHOUT_RESULT:
            advice = "open the workbook, recalculate all formulas and save it"
            raise FileError(f"{self.address(column)} is a formula without its result; {advice}")


class Sheet(NamedTuple):
    """The rows of a text file, or of one sheet of a workbook."""

    rows: list[Row]
    delimiter: str
    name: str = ""


def trimmed(cell: Cell) -> Cell:
    """Text loses the space around it, and an empty cell becomes the empty text."""
    if cell is None:
        return ""
    return cell.strip(_INVISIBLE) if isinstance(cell, str) else cell


def as_id(cell: Cell) -> str:
    """A name that is wrapped within its cell becomes one line."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if text.isprintable():
        return text
    return " ".join(filter(None, (line.strip(" ") for line in _LINE_BREAK.split(text))))


def whole_numbers(cells: Sequence[Cell]) -> list[int]:
    """The numbers in these cells if each holds digits alone, and otherwise none. pandas may add ".0"."""
    numbers = []
    for cell in cells:
        text = as_id(cell).removesuffix(".0")
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            return []
        numbers.append(int(text))
    return numbers


def is_most(count: int, total: int) -> bool:
    """A line is what most of its cells are, so that a few slips do not change its role."""
    return 2 * count > total


def are_distinct(cells: Sequence[Cell]) -> bool:
    return len(set(cells)) == len(cells)


def are_distinct_numbers(cells: Sequence[Cell]) -> bool:
    return bool(whole_numbers(cells)) and are_distinct(cells)


def counts_up(cells: Sequence[Cell]) -> bool:
    numbers = whole_numbers(cells)
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
