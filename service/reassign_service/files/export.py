"""A matching as a table for a spreadsheet: a row for each pair, each waiting job and each idle worker."""

import csv
import io
from typing import TypeAlias

from reassign_service.files.workbooks.escapes import escaped
from reassign_service.wire.answers import Matching

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}

_Cell: TypeAlias = str | float | None
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def as_file(matching: Matching, form: str) -> bytes:
    rows: list[list[_Cell]] = [["worker", "job", "cost"]]
    rows += [[pair["worker"], pair["job"], pair["cost"]] for pair in matching["pairs"]]
    rows += [[None, job, None] for job in matching["waiting_jobs"]]
    rows += [[worker, None, None] for worker in matching["idle_workers"]]
    return _csv(rows) if form == "csv" else _xlsx(rows)


def _never_a_formula(cell: _Cell) -> _Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _csv(rows: list[list[_Cell]]) -> bytes:
    text = io.StringIO()
    # All text is quoted, so that a program that expects semicolons cannot start a cell inside an id.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_never_a_formula, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _xlsx(rows: list[list[_Cell]]) -> bytes:
    import openpyxl  # It is slow to import, and seldom needed.

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("matching")
    for row in rows:
        cells = [
            openpyxl.cell.WriteOnlyCell(sheet, escaped(value) if isinstance(value, str) else value) for value in row
        ]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # openpyxl would store text that starts with "=" as a formula.
        sheet.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
