"""Excel's workbooks. openpyxl streams the values, and what it tells only of a fully loaded book comes from the XML."""

import io
import posixpath
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING
from zipfile import ZipFile

from defusedxml import ElementTree
from openpyxl import Workbook
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, to_excel
from openpyxl.xml.constants import SHARED_STRINGS

from reassign_service.files.grid import Cell, Formula
from reassign_service.files.workbooks import escapes, strict
from reassign_service.files.workbooks.number_formats import as_shown
from reassign_service.files.workbooks.worksheet import Area, CellCounter, Worksheet

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    from openpyxl.cell.read_only import ReadOnlyCell

_TRUE = ("1", "true")


def worksheets(data: bytes, is_wanted: Callable[[str, bool], bool], counter: CellCounter) -> Iterator[Worksheet]:
    data = strict.as_transitional(data)
    # openpyxl warns about styles and extensions, which do not matter here.
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        ZipFile(io.BytesIO(data)) as archive,
        closing(_opened(data)) as book,
    ):
        paths, awaits_calculation = _contents(archive)
        for source in book.worksheets:
            name = escapes.unescaped(source.title)
            if not is_wanted(name, source.sheet_state == "visible"):
                continue
            sheet = Worksheet(name)
            source.reset_dimensions()  # Some programs state them wrongly.
            for cells in source.iter_rows():
                counter.add(len(cells), 1)
                sheet.rows.append([None if cell.value is None else _cell(cell, book.epoch) for cell in cells])
            _add_markup(sheet, archive, paths[source.title], awaits_calculation)
            yield sheet


class _Reader(ExcelReader):  # type: ignore[misc]
    def read_strings(self) -> None:
        """openpyxl drops the escape of an underscore, after which text that looks like an escape is lost."""
        part = self.package.find(SHARED_STRINGS)
        if part is None:
            return
        with self.archive.open(part.PartName[1:]) as file:
            for _, element in ElementTree.iterparse(file):
                if element.tag.endswith("}si"):
                    runs = [*element.findall("{*}t"), *element.findall("{*}r/{*}t")]
                    self.shared_strings.append("".join(run.text or "" for run in runs))
                    element.clear()


def _opened(data: bytes) -> Workbook:
    reader = _Reader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    # Numbers stay numbers, since openpyxl would make a date of a negative time.
    reader.wb._date_formats = set()
    return reader.wb


def _cell(cell: "ReadOnlyCell", epoch: datetime) -> Cell:
    value = cell.value
    if isinstance(value, str | bool):
        return escapes.unescaped(value) if isinstance(value, str) else value
    number_format = cell.number_format
    if isinstance(value, date | time | timedelta):  # Strict Open XML stores these as text.
        if number_format == "General":
            number_format = "yyyy-mm-dd hh:mm:ss" if isinstance(value, date) else "[h]:mm:ss"
        value = to_excel(value, epoch)
    return as_shown(value, number_format, counts_from_1904=epoch == MAC_EPOCH)


def _targets(archive: ZipFile, part: str) -> "list[tuple[Element, str]]":
    """The relationships of a part of the package, each with the path that it points to."""
    folder, name = posixpath.split(part)
    relationships = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return [
        (one, posixpath.normpath(posixpath.join("/", folder, one.get("Target"))).lstrip("/")) for one in relationships
    ]


def _contents(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """The path of each sheet, and whether the writer left the formulas for the next program to calculate."""
    main = next(path for one, path in _targets(archive, "") if one.get("Type", "").endswith("/officeDocument"))
    path_by_id = {one.get("Id"): path for one, path in _targets(archive, main)}
    workbook = ElementTree.fromstring(archive.read(main))
    paths = {
        sheet.get("name"): path_by_id[value]
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for name, value in sheet.items()
        if name.endswith("}id") and value
    }
    return paths, any(one.get("fullCalcOnLoad") in _TRUE for one in workbook.iterfind("{*}calcPr"))


def _add_markup(sheet: Worksheet, archive: ZipFile, path: str, awaits_calculation: bool) -> None:
    formulas: list[tuple[int, int, bool]] = []
    row = -1
    with archive.open(path) as file:
        for _, element in ElementTree.iterparse(file):
            tag = element.tag.rpartition("}")[2]
            is_hidden = element.get("hidden") in _TRUE
            if tag == "row":
                row = int(float(element.get("r", row + 2))) - 1
                formulas += _formulas_in(element, row)
                if is_hidden:
                    sheet.hidden_rows.append(range(row, row + 1))
                element.clear()
            elif tag == "col" and is_hidden:
                sheet.hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))
            elif tag == "mergeCell":
                left, top, right, bottom = range_boundaries(element.get("ref"))
                sheet.merged.append(Area(range(top - 1, bottom), range(left - 1, right)))
    _mark_uncalculated(sheet, formulas, awaits_calculation)


def _formulas_in(element: "Element", row: int) -> Iterator[tuple[int, int, bool]]:
    """The row and column of each formula, and whether its result is text, which may be empty."""
    column = -1
    for cell in element:
        address = cell.get("r")
        is_formula = any(child.tag.endswith("}f") for child in cell)
        column = coordinate_to_tuple(address)[1] - 1 if address and is_formula else column + 1
        if is_formula:
            yield row, column, cell.get("t") == "str"


def _mark_uncalculated(sheet: Worksheet, formulas: list[tuple[int, int, bool]], awaits_calculation: bool) -> None:
    """openpyxl stores no result with a formula, and XlsxWriter stores 0 with each."""
    results = [sheet.rows[row][column] for row, column, _ in formulas]
    are_placeholders = awaits_calculation and not any(results)
    for (row, column, is_text), result in zip(formulas, results, strict=True):
        if not is_text and (result is None or are_placeholders):
            sheet.rows[row][column] = Formula.WITHOUT_RESULT
    sheet.has_only_zero_results = len(results) > 1 and set(results) == {0} and not are_placeholders
