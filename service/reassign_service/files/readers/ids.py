"""Ids as people type them: twice, or in two spellings."""

import unicodedata
from collections.abc import Container
from typing import TypeVar

from reassign_service.files.grid import Row
from reassign_service.files.numbers import is_marked
from reassign_service.files.options import LETTER_CASE_CHOICES, Choice, FileError, ReadOptions, duplicate
from reassign_service.files.readers.fields import names_in
from reassign_service.files.reading import PAIR_COLUMNS
from reassign_service.files.table import Table

_Line = TypeVar("_Line")

_LINES_PER_SLIP = 10
"""If more than one line in so many repeats a name, the column holds no ids, and dropping those lines is no advice."""


def numbered(table: Table, lines: list[_Line], side: str) -> dict[str, _Line]:
    table.options.account.remark(f"the {side}s have no names, and are numbered from 0")
    return {str(position): line for position, line in enumerate(lines)}


def rows_by_id(table: Table, rows: list[Row], side: str) -> dict[str, Row]:
    column = [*table.reading.columns_with(side), *table.reading.columns_with("id"), None][0]
    if column is None:
        return numbered(table, rows, side)
    otherwise = table.ignoring(column)._replace(meaning=f"{table.described(column).capitalize()} holds no ids")
    may_be_pairs = table.reading.layout == "matrix" and table.width >= PAIR_COLUMNS
    choices = [otherwise, *table.layout_offers("pairs")] if may_be_pairs else [otherwise]
    positions = positions_by_id([(row, column) for row in rows], side, table.options, *choices)
    return {id: rows[position] for id, position in positions.items()}


def positions_by_id(
    cells: list[tuple[Row, int]], side: str, options: ReadOptions, *otherwise: Choice
) -> dict[str, int]:
    """For each id in these cells, the position among them of the one that counts."""
    positions: dict[str, int] = {}
    repeats = []
    for position, (row, column) in enumerate(cells):
        if row.cells[column] == "" and otherwise:
            raise FileError(f"{row.address(column)} should name a {side}, and is empty", *otherwise)
        id = row.id_in(column, side)
        if id not in positions or options.duplicates == "last":
            positions[id] = position
        elif not options.duplicates:
            repeats.append(position)
    if not repeats:
        return positions
    row, column = cells[repeats[0]]
    cause = f"{row.address(column)} names {side} {row.id_in(column, side)!r:.40} again"
    if otherwise and len(repeats) > max(1, len(cells) // _LINES_PER_SLIP):
        raise FileError(f"{cause}, and {len(repeats):,} of {len(cells):,} rows repeat a name", *otherwise)
    raise FileError(cause, *duplicate(cause).choices, *otherwise)


def conflicts_in(table: Table, row: Row, known: Container[str]) -> list[str]:
    """The ids that this row lists in its columns of conflicts."""
    found = []
    for column in table.reading.columns_with("conflict"):
        cell = row.cells[column]
        names = [str(cell)] if cell in known else names_in(cell) if is_marked(cell) else []
        found += [name for name in names if name in known]
        unknown = next((name for name in names if name not in known), None)
        if unknown and table.reading.layout == "matrix":
            cause = f"{row.address(column)} has a conflict with {unknown!r:.40}, which heads no column"
            raise FileError(cause, *table.offers(column, "ignore", "costs"))
    return found


def folded(id: str) -> str:
    return unicodedata.normalize("NFKC", id).casefold().rstrip(".")


class Spellings:
    """The ids of one side. Two that differ only in case, width or a final stop are likely to be meant as one."""

    def __init__(self, side: str, options: ReadOptions) -> None:
        self._side = side
        self._letter_case = options.letter_case
        self._first_spellings: dict[str, str] = {}

    def id_in(self, row: Row, column: int) -> str:
        return self.spelled(row.id_in(column, self._side), row, column)

    def spelled(self, id: str, row: Row, column: int) -> str:
        if self._letter_case == "keep":
            return id
        first = self._first_spellings.setdefault(folded(id), id)
        if first != id and not self._letter_case:
            raise FileError(f"{id!r:.40} in {row.address(column)} may be {first!r:.40}", *LETTER_CASE_CHOICES)
        return first
