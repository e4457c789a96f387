"""From an xlsx workbook to rows."""

import io
import warnings
import zipfile
from contextlib import closing
from typing import Any

from reassign_service.files.grid import Row, is_number, trimmed
from reassign_service.files.options import FileError, ReadOptions

_UNPACKED_BYTES_PER_CELL = 64


def _cells(sheet: Any, options: ReadOptions) -> list[list[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, count = [], 0
    for cells in sheet.iter_rows(values_only=True):
        rows.append(list(cells))
        count += len(cells) + 1
        if count > options.most_cells:
            raise FileError(f"the sheet has more than {options.most_cells:,} cells")
    return rows


def _chosen(book: Any, options: ReadOptions) -> tuple[str, list[list[Any]]]:
    titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible" or options.sheet]
    named = [title for title in titles if options.sheet is None or title.lower() == options.sheet.lower()]
    if not named:
        raise FileError(f"there is no sheet {options.sheet!r:.40}", "sheet", *map(repr, titles))
    sheets = {title: _cells(book[title], options) for title in named}
    tables = [
        title for title, rows in sheets.items() if sum(is_number(trimmed(cell)) for row in rows for cell in row) > 1
    ]
    if len(tables) > 1:
        raise FileError("more than one sheet holds numbers", "sheet", *map(repr, tables))
    return (tables or named)[0], sheets[(tables or named)[0]]


def _read(data: bytes, options: ReadOptions) -> list[Row]:
    import openpyxl  # slow to import, and seldom needed

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _UNPACKED_BYTES_PER_CELL * options.most_cells:
            raise FileError(f"unpacked, the workbook is too large for {options.most_cells:,} cells")
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        title, values = _chosen(book, options)
    width = max(map(len, values), default=0)
    if width * len(values) > options.most_cells:
        raise FileError(f"the sheet has more than {options.most_cells:,} cells")
    rows = [Row(number, cells + [None] * (width - len(cells))) for number, cells in enumerate(values, 1)]
    with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as book:
        has_results = False
        unknown = []
        for row, formulas in zip(rows, _cells(book[title], options), strict=False):
            for at, formula in enumerate(formulas):
                if formula != row.cells[at]:
                    has_results |= row.cells[at] is not None
                    unknown += [row.place(at)] if row.cells[at] is None else []
    if unknown and not has_results:  # else they are formulas that give an empty text
        raise FileError(f"{unknown[0]} is a formula without its result; open the workbook and save it again")
    return rows


def rows_in(data: bytes, options: ReadOptions) -> list[Row]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
            return _read(data, options)
    except FileError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise FileError("this is no xlsx workbook, or it is damaged; save it as xlsx or CSV") from error
