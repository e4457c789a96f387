"""Any file of costs or places as a whole state. Its kind is told from its bytes, not its name."""

import io
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reassign.hosting import LARGEST_COST, Floats, JsonObject
from reassign_service.files import decoding, delimited, framing, json_file
from reassign_service.files.account import Account, counted, listed
from reassign_service.files.contents import Contents
from reassign_service.files.formats import dimacs, geojson, matrix_market, preflib, size_line
from reassign_service.files.grid import Sheet
from reassign_service.files.layouts import choices, coordinates, matrix, pair_columns, pairs, places
from reassign_service.files.options import FileError, ReadOptions
from reassign_service.files.table import Table
from reassign_service.files.workbooks import opening
from reassign_service.files.workbooks.worksheet import Worksheet
from reassign_service.wire import npy
from reassign_service.wire.requests import OneOff, validated


class NamedFile(NamedTuple):
    name: str
    data: bytes


def read(data: bytes, options: ReadOptions) -> OneOff:
    """The state has its tables as arrays, in which infinity forbids a pair. `options.account` says how it was read.

    Raises FileError if the file cannot be read, and Refusal if what it holds does not fit the schema of a request.
    """
    opened = _opened(data, options)
    if isinstance(opened, dict):
        state = validated(OneOff, opened)
        if opened.keys() == {"costs"} and state.costs is not None:
            rows, columns = state.costs.shape
            options.account.set_shape(f"{counted(rows, 'worker')} in rows, {counted(columns, 'job')} in columns")
        else:
            options.account.set_shape(f"a whole state, with {listed(list(opened)) or 'nothing'}")
        return state
    if isinstance(opened, Contents):
        return _state_of(opened)
    if len(opened) == 2:
        first, second = (_table_in(sheet, options) for sheet in opened)
        return _state_of(places.read_two(first, second, are_in_order=False))
    return _state_of(_contents_of(opened[0], options))


def read_files(files: list[NamedFile], options: ReadOptions) -> OneOff:
    """One file of any kind, or two tables of places."""
    if len(files) == 1:
        return read(files[0].data, options)
    workers, jobs = files
    return _read_places(workers, jobs, options)


def _read_places(workers: NamedFile, jobs: NamedFile, options: ReadOptions) -> OneOff:
    """Two tables of places. They change sides if their names or headings say so."""
    tables = []
    for file in (workers, jobs):
        try:
            opened = _opened(file.data, options)
            if not isinstance(opened, list) or len(opened) > 1:
                raise FileError("there should be one table of places")
            tables.append(_table_in(opened[0]._replace(name=file.name), options))
        except FileError as error:
            raise error.within(file.name) from None
    return _state_of(places.read_two(*tables, are_in_order=True))


def _state_of(contents: Contents) -> OneOff:
    return validated(OneOff, contents.members())


def _opened(data: bytes, options: ReadOptions) -> JsonObject | Contents | list[Sheet]:
    """The members of a whole state, what a format of the field holds, or the one or two sheets that count."""
    if data.startswith(npy.MAGIC):
        return {"costs": _matrix_in_npy(data)}
    if opening.is_workbook(data):
        return [sheet.as_sheet(options) for sheet in _chosen_sheets(opening.worksheets_in(data, options), options)]
    text = decoding.decode(data, options)
    if geojson.is_geojson(text):
        return [geojson.sheet_in(text, options)]
    if preflib.is_preflib(text):
        return preflib.read(text, options)
    if json_file.is_json(text):
        contents = json_file.contents_of(text, options)
        return [contents] if isinstance(contents, Sheet) else contents
    if matrix_market.is_matrix_market(text):
        return matrix_market.read(text, options)
    if dimacs.is_dimacs(text):
        return dimacs.read(text, options)
    return [delimited.sheet_in(text, options)]


def _chosen_sheets(sheets: list[Worksheet], options: ReadOptions) -> list[Worksheet]:
    """The only sheet that holds numbers, or the only two that hold places."""
    with_numbers = [sheet for sheet in sheets if sheet.has_numbers()]
    if len(with_numbers) > 1:
        with_places = [sheet for sheet in with_numbers if _has_places(sheet, options)]
        if len(with_places) != 2:
            raise FileError(
                "more than one sheet holds numbers", *opening.choosing_among([one.name for one in with_numbers])
            )
        for sheet in with_numbers:
            if sheet not in with_places:
                options.account.leave_out(f"sheet {sheet.name!r:.40}", "")
        return with_places
    chosen = with_numbers[0] if with_numbers else max(sheets, key=lambda sheet: sum(map(len, sheet.rows)))
    if len(sheets) > 1:
        options.account.remark(f"from sheet {chosen.name!r:.40}")
    return [chosen]


def _has_places(sheet: Worksheet, options: ReadOptions) -> bool:
    silent = replace(options, account=Account(), note=lambda text: None)
    try:
        return coordinates.find(_table_in(sheet.as_sheet(silent), silent)) is not None
    except FileError:
        return False


def _table_in(sheet: Sheet, options: ReadOptions) -> Table:
    return framing.table_of(framing.filled_rows(sheet, options), sheet, options, is_alone=False)


def _contents_of(sheet: Sheet, options: ReadOptions) -> Contents:
    """Each layout is asked in turn whether the table is of its kind. What none claims is a matrix."""
    rows = framing.filled_rows(sheet, options)
    if contents := size_line.read(rows, sheet.delimiter, options):
        return contents
    if options.layout == "qaplib":
        raise FileError("a QAPLIB file has a size, and then two square matrices of that size")
    table = framing.table_of(rows, sheet, options)
    if choice_columns := choices.find_columns(table):
        return choices.read(table, choice_columns)
    if not pair_columns.has_exact_headings(table) and (contents := places.read_one(table)):
        return contents
    if columns := pair_columns.find(table):
        return pairs.read(table, columns)
    return matrix.read(table)


def _matrix_in_npy(data: bytes) -> Floats:
    file = io.BytesIO(data)
    try:
        header = npy.read_header(file)
        if not header.is_matrix_of_numbers:
            raise ValueError
        stored = np.frombuffer(data, header.dtype, offset=file.tell()).reshape(header.shape, order=header.order)
    except (ValueError, TypeError):
        raise FileError("a .npy file must hold one whole matrix of numbers") from None
    costs = np.array(stored, np.float64, order="C")
    is_cost = (costs >= -LARGEST_COST) & ((costs <= LARGEST_COST) | (costs == np.inf))
    if not is_cost.all():
        row, column = np.unravel_index(is_cost.argmin(), costs.shape)
        rule = "a cost is a number from -1e15 to 1e15, and inf forbids a pair"
        raise FileError(f"the cost at [{row}, {column}] is {costs[row, column]}; {rule}")
    return costs
