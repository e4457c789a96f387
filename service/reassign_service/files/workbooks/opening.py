"""Open a workbook of any format, and read the sheets that may hold the problem."""

import io
from collections.abc import Callable, Iterator
from zipfile import ZipFile

from reassign_service.errors import Refusal
from reassign_service.files.options import Choice, FileError, ReadOptions
from reassign_service.files.workbooks.worksheet import CellCounter, Worksheet

ZIP_MAGIC = b"PK\x03\x04"
_BINARY_MAGIC = b"\xd0\xcf\x11\xe0"
_UNPACKED_BYTES_PER_CELL = 64
_BYTES_PER_UNPACKED_BYTE = 3

_Reader = Callable[[bytes, Callable[[str, bool], bool], CellCounter], Iterator[Worksheet]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MAGIC, _BINARY_MAGIC))


def choosing_among(names: list[str]) -> list[Choice]:
    return [Choice("sheet", name, f"Read the sheet {name!r:.40}") for name in names]


def worksheets_in(data: bytes, options: ReadOptions) -> list[Worksheet]:
    """The sheet that the options name, or else those that are visible. There is at least one."""
    names = []

    def is_wanted(name: str, is_visible: bool) -> bool:
        names.append(name)
        return is_visible if options.sheet is None else name.lower() == options.sheet.lower()

    try:
        sheets = list(_reader_for(data, options)(data, is_wanted, CellCounter(options)))
    except (FileError, Refusal):
        raise
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        cause = "this is not an xlsx, xls or ods workbook, or it is damaged or has a password"
        raise FileError(f"{cause}; save it as xlsx or CSV") from error
    if not sheets:
        cause = "no sheet is visible" if options.sheet is None else f"there is no sheet {options.sheet!r:.40}"
        raise FileError(cause, *choosing_among(names))
    return sheets


def _reader_for(data: bytes, options: ReadOptions) -> _Reader:
    """The libraries are slow to import, and seldom needed."""
    if data.startswith(_BINARY_MAGIC):
        from reassign_service.files.workbooks import xls

        options.reserve(min(len(data) * xls.MOST_BYTES_PER_BYTE, xls.MOST_BYTES_PER_SHEET))
        return xls.worksheets
    with ZipFile(io.BytesIO(data)) as archive:
        unpacked_bytes = sum(part.file_size for part in archive.infolist())
        is_open_document = "content.xml" in archive.namelist()
    if unpacked_bytes > _UNPACKED_BYTES_PER_CELL * options.most_cells:
        raise FileError(f"unpacked, the workbook is too large for {options.most_cells:,} cells")
    options.reserve(unpacked_bytes * _BYTES_PER_UNPACKED_BYTE)
    if is_open_document:
        from reassign_service.files.workbooks import ods

        return ods.worksheets
    from reassign_service.files.workbooks import xlsx

    return xlsx.worksheets
