"""The binary workbooks of Excel 97 to 2003."""

import io
from collections.abc import Callable, Iterator

import xlrd

from reassign_service.files.grid import Cell
from reassign_service.files.workbooks.number_formats import as_shown
from reassign_service.files.workbooks.worksheet import Area, CellCounter, Worksheet

MOST_BYTES_PER_BYTE = 280
"""xlrd loads a sheet before it can be counted, and one cell of 10 bytes can make it build a row of 256."""
MOST_BYTES_PER_SHEET = 190 << 20


def worksheets(data: bytes, is_wanted: Callable[[str, bool], bool], counter: CellCounter) -> Iterator[Worksheet]:
    # Ragged rows keep a cell far to the right from widening every row.
    settings = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    with xlrd.open_workbook(file_contents=data, **settings) as book:
        for index in range(book.nsheets):
            source = book.sheet_by_index(index)
            counter.add(sum(map(source.row_len, range(source.nrows))), source.nrows)
            if is_wanted(source.name, source.visibility == 0):
                yield Worksheet(
                    source.name,
                    [[_cell(book, cell) for cell in source.row(row)] for row in range(source.nrows)],
                    [Area(range(top, bottom), range(left, right)) for top, bottom, left, right in source.merged_cells],
                    [range(row, row + 1) for row, info in source.rowinfo_map.items() if info.hidden],
                    [range(column, column + 1) for column, info in source.colinfo_map.items() if info.hidden],
                )
            book.unload_sheet(index)


def _cell(book: xlrd.Book, cell: xlrd.sheet.Cell) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return str(cell.value) or None
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    if cell.ctype == xlrd.XL_CELL_DATE and not number_format:  # The built-in formats of East Asia have no text.
        number_format = "h:mm" if cell.value < 1 else "yyyy-mm-dd hh:mm:ss"
    return as_shown(cell.value, number_format, counts_from_1904=book.datemode == 1)
