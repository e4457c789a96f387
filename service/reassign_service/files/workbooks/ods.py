"""OpenDocument spreadsheets, which store the text that each cell shows beside its value."""

import io
import math
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING
from zipfile import ZipFile

from defusedxml import ElementTree

from reassign_service.files.grid import Cell, Formula, Shown
from reassign_service.files.numbers import HOURS_AND_MINUTES
from reassign_service.files.workbooks.worksheet import Area, CellCounter, Worksheet

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_DURATION = re.compile(r"-?P(?:0+Y)?(?:0+M(?=.*[DT]))?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PADDED_NUMBER = re.compile(r"\D*0\d[\d -]*")
_MOST_ROWS = 1 << 24
_MOST_COLUMNS = 1 << 14


def worksheets(data: bytes, is_wanted: Callable[[str, bool], bool], counter: CellCounter) -> Iterator[Worksheet]:
    hidden_styles = set()
    builder = _SheetBuilder(counter)
    with ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                builder.add_row(element)
                element.clear()
            elif element.tag == f"{_TABLE}table-column":
                builder.add_column(element)
            elif element.tag == f"{_STYLE}style" and any(one.get(f"{_TABLE}display") == "false" for one in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                builder.sheet.name = element.get(f"{_TABLE}name", "")
                if is_wanted(builder.sheet.name, element.get(f"{_TABLE}style-name") not in hidden_styles):
                    yield builder.sheet
                builder = _SheetBuilder(counter)
                element.clear()


def _count(element: "Element", name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", "1")), 1)


def _is_hidden(element: "Element") -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")


class _SheetBuilder:
    """Equal rows and cells are stored once with a count. Empty ones are built only if something follows them."""

    def __init__(self, counter: CellCounter) -> None:
        self.sheet = Worksheet("")
        self._counter = counter
        self._next_row = 0
        self._next_column = 0

    def add_column(self, element: "Element") -> None:
        columns = range(self._next_column, self._next_column + _count(element, "columns-repeated"))
        if _is_hidden(element):
            self.sheet.hidden_columns.append(columns)
        self._next_column = columns.stop

    def add_row(self, element: "Element") -> None:
        rows = range(self._next_row, self._next_row + _count(element, "rows-repeated"))
        if _is_hidden(element):
            self.sheet.hidden_rows.append(rows)
        if cells := self._cells_in(element):
            if rows.stop > _MOST_ROWS:
                raise ValueError("no spreadsheet has this many rows")
            self._counter.add(len(cells) * (len(rows) - 1), rows.stop - len(self.sheet.rows))
            self.sheet.rows += [[]] * (rows.start - len(self.sheet.rows)) + [cells] * len(rows)
        self._next_row = rows.stop

    def _cells_in(self, row: "Element") -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for element in row:
            repeats = _count(element, "columns-repeated")
            cell = _cell(element)
            if cell is not None:
                if column + repeats > _MOST_COLUMNS:
                    raise ValueError("no spreadsheet has this many columns")
                self._counter.add(column + repeats - len(cells))
                cells += [None] * (column - len(cells)) + [cell] * repeats
                height = _count(element, "rows-spanned")
                width = _count(element, "columns-spanned")
                if height * width > 1:
                    self.sheet.merged.append(
                        Area(range(self._next_row, self._next_row + height), range(column, column + width))
                    )
            column += repeats
        return cells


def _cell(element: "Element") -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")
    text = "\n".join(map(_text_of, paragraphs))
    kind = element.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        value = float(element.get(f"{_OFFICE}value", "nan"))
        if text.startswith(("#", "Err:")) and text.strip("#"):
            return text
        return (
            Shown(value, text) if kind == "float" and value.is_integer() and _PADDED_NUMBER.fullmatch(text) else value
        )
    if kind == "date":
        stored = element.get(f"{_OFFICE}date-value", "")
        return Shown(math.nan, text or stored, moment=_moment_in(stored))
    if kind == "time" and (parts := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        sign = -1 if parts[0].startswith("-") else 1
        return Shown(sign * ((days * 24 + hours) * 60 + minutes + seconds / 60), text or parts[0], HOURS_AND_MINUTES)
    if kind is None and not paragraphs and element.get(f"{_TABLE}formula"):
        return Formula.WITHOUT_RESULT
    return text or element.get(f"{_OFFICE}string-value") or None


def _moment_in(stored: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(stored)
        return moment.astimezone(UTC) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        return None


def _text_of(element: "Element") -> str:
    """Spaces after the first, tabs and line breaks are elements of their own."""
    parts = [" " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else element.text or ""]
    for child in element:
        parts += [_text_of(child), child.tail or ""]
    return "".join(parts)
