"""A reading as data, for a program or a page that shows it."""

import math

from reassign_service.files.grid import Cell, as_id
from reassign_service.files.options import Choice, FileError
from reassign_service.files.reading import COLUMN_ROLES, ROW_ROLES, UNITS, Role
from reassign_service.files.table import Table
from reassign_service.wire import readings

_MOST_COLUMNS = 200
_LONGEST_CELL = 200


def printable(text: str) -> str:
    """A lone surrogate, which JSON in UTF-8 cannot hold, becomes an escape."""
    return text.encode(errors="backslashreplace").decode()


def choice_data(choice: Choice) -> readings.ReadingChoice:
    return {"option": choice.option, "value": printable(choice.value), "meaning": printable(choice.meaning)}


def doubt_data(doubt: FileError) -> readings.Doubt:
    return {"text": printable(str(doubt)), "choices": list(map(choice_data, doubt.choices))}


def role_data(of_rows: bool) -> list[readings.RoleOffer]:
    roles = ROW_ROLES if of_rows else COLUMN_ROLES
    return [{"role": name, "meaning": meaning, "units": list(UNITS.get(name, ()))} for name, meaning in roles.items()]


def table_data(table: Table) -> readings.TableReading:
    reading, top = table.reading, table.first_rows[0]
    roles = {place: reading.columns.get(column) for column, place in enumerate(table.top.sheet_columns[: table.width])}
    columns: list[readings.ColumnReading] = []
    for column, cell in enumerate(top.cells[:_MOST_COLUMNS]):
        role = roles.get(top.sheet_columns[column], Role("ignore"))
        columns.append(
            {
                "letter": top.letters(column),
                "heading": _text(cell) if reading.has_header else "",
                "role": role.name if role else None,
                "unit": role.unit or None if role else None,
                "option": printable(f"{table.prefix}{{role}}={table.spelling_at(column)}"),
            }
        )
    rows = {top.number: Role("header")} | reading.rows if reading.has_header else reading.rows
    return {
        "name": printable(table.name),
        "prefix": printable(table.prefix),
        "layout": reading.layout,
        "side": reading.side,
        "row_count": len(table.rows),
        "column_count": len(top.cells),
        "columns": columns,
        "rows": [{"number": number, "role": role.name} for number, role in sorted(rows.items())],
        "words": {printable(word): cost if math.isfinite(cost) else None for word, cost in reading.words.items()},
        "first_rows": [
            {"number": row.number, "cells": list(map(_text, row.cells[:_MOST_COLUMNS]))} for row in table.first_rows
        ],
    }


def _text(cell: Cell) -> str:
    return printable(as_id(cell)[:_LONGEST_CELL])
