"""A matching as a table for a spreadsheet: a row for each pair, each waiting job and each idle worker."""

import csv
import io
from collections.abc import Mapping
from typing import Any

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def _rows(matching: Mapping[str, Any]) -> list[list[Any]]:
    return [
        ["worker", "job", "cost"],
        *([pair["worker"], pair["job"], pair["cost"]] for pair in matching["pairs"]),
        *([None, job, None] for job in matching["waiting_jobs"]),
        *([worker, None, None] for worker in matching["idle_workers"]),
    ]


def _csv(rows: list[list[Any]]) -> bytes:
    # All text is quoted, so that a program that expects semicolons cannot start a cell inside an id.
    writer = csv.writer(text := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell for cell in row
        )
    return text.getvalue().encode("utf-8-sig")


def _xlsx(rows: list[list[Any]]) -> bytes:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("matching")
    for row in rows:
        cells = [openpyxl.cell.WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            cell.data_type = "s" if isinstance(value, str) else cell.data_type  # never a formula
        sheet.append(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_file(matching: Mapping[str, Any], form: str) -> bytes:
    return (_csv if form == "csv" else _xlsx)(_rows(matching))
