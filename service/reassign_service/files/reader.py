"""Any file of costs or places as a whole state. Its kind is told from its bytes, not its name."""

import io
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reassign.hosting import LARGEST_COST, Floats, JsonObject
from reassign_service.files import decoding, delimited, effects, framing, json_file, sheets
from reassign_service.files.account import counted, listed
from reassign_service.files.contents import Contents
from reassign_service.files.formats import dimacs, geojson, matrix_market, preflib, size_line
from reassign_service.files.grid import Sheet
from reassign_service.files.layouts import lists, proposal
from reassign_service.files.layouts.places import proposal as place_proposal
from reassign_service.files.options import FileError, ReadOptions
from reassign_service.files.readers import carrying_out, finishing
from reassign_service.files.statements import Aim, in_one_of_two, require_known_values, with_earlier
from reassign_service.files.table import Table
from reassign_service.files.workbooks import opening
from reassign_service.wire import npy
from reassign_service.wire.requests import OneOff, validated


class NamedFile(NamedTuple):
    name: str
    data: bytes


def read(data: bytes, options: ReadOptions) -> OneOff:
    return FileReader([NamedFile("", data)], options).read()


def read_files(files: list[NamedFile], options: ReadOptions) -> OneOff:
    return FileReader(files, options).read()


class FileReader:
    """Reads one file of any kind, or two tables."""

    def __init__(self, files: list[NamedFile], options: ReadOptions) -> None:
        self._files = files
        self._options = options
        self._sources: list[effects.Source] = []
        self.tables: list[Table] = []
        """Each has its reading. After a question, that is as far as it has been proposed."""

    def read(self) -> OneOff:
        """The state has its tables as arrays, in which infinity forbids a pair. The options collect the account.

        Raises FileError if the file cannot be read, and Refusal if what it holds does not fit the schema of a request.
        """
        options = self._options
        try:
            contents = self._read_one(self._files[0]) if len(self._files) == 1 else self._read_two()
            effects.check(options, self.tables, self._sources)
        except FileError as error:
            raise self._with_earlier(error) from None
        finally:
            options.warnings[:] = map(self._with_earlier, options.warnings)
        if isinstance(contents, Contents):
            contents = (finishing.finished(contents, options) if self.tables else contents).members()
        if options.better:
            contents["sense"] = "max" if options.better == "higher" else "min"
        return validated(OneOff, contents)

    def _with_earlier(self, error: FileError) -> FileError:
        return FileError(str(error), *(with_earlier(choice, self._options) for choice in error.choices))

    def _read_one(self, file: NamedFile) -> JsonObject | Contents:
        (aim,) = Aim.at_each([file.name])
        options = (aim.without_position() if opening.is_workbook(file.data) else aim).applied_to(self._options)
        self._sources.append(effects.Source(file.data, options))
        opened = _opened(file.data, options, most_sheets=2)
        if isinstance(opened, dict):
            _tell_state(opened, options)
        if not isinstance(opened, list):
            return opened
        aims = Aim.at_each([sheet.name for sheet in opened])
        if len(opened) == 2:
            for sheet, aim in zip(opened, aims, strict=True):
                self._add_table(sheet, aim.applied_to(options), aim.prefix)
            return _contents_of_two(*self.tables, are_in_order=False)
        sheet, options = opened[0], aims[0].applied_to(options)
        require_known_values(options)
        rows = framing.filled_rows(sheet, options)
        if not (options.column or options.row) and (contents := size_line.read(rows, sheet.delimiter, options)):
            return contents
        if options.layout == "qaplib":
            raise FileError("a QAPLIB file has a size, and then two square matrices of that size")
        self.tables.append(framing.table_of(rows, sheet, options))
        effects.check_lines(self.tables)
        return _contents_of(self.tables[0])

    def _read_two(self) -> Contents:
        formats: list[Contents] = []
        for file, aim in zip(self._files, Aim.at_each([file.name for file in self._files]), strict=True):
            options = aim.applied_to(self._options)
            if any(sheets.has_named(other.data, options) for other in self._files if other is not file):
                options = replace(options, shared=options.shared | {"sheet"})
            self._sources.append(effects.Source(file.data, options))
            try:
                opened = _opened(file.data, options, most_sheets=1)
                if isinstance(opened, list):
                    self._add_table(opened[0]._replace(name=file.name), options, aim.prefix)
                elif isinstance(opened, Contents) and not formats:
                    formats.append(opened)
                else:
                    raise FileError("there should be one table")
            except FileError as error:
                raise in_one_of_two(error, file.name, aim.prefix) from None
        if formats:
            return _with_list(formats[0], self.tables[0])
        return _contents_of_two(*self.tables, are_in_order=True)

    def _add_table(self, sheet: Sheet, options: ReadOptions, prefix: str) -> None:
        require_known_values(options)
        self.tables.append(framing.table_of(framing.filled_rows(sheet, options), sheet, options, prefix))


def _tell_state(members: JsonObject, options: ReadOptions) -> None:
    if members.keys() == {"costs"} and (costs := validated(OneOff, members).costs) is not None:
        rows, columns = costs.shape
        options.account.set_shape(f"{counted(rows, 'worker')} in rows, {counted(columns, 'job')} in columns")
    else:
        options.account.set_shape(f"a whole state, with {listed(list(members)) or 'nothing'}")


def _opened(data: bytes, options: ReadOptions, most_sheets: int) -> JsonObject | Contents | list[Sheet]:
    """The members of a whole state, what a format of the field holds, or the one or two sheets that count."""
    if opening.is_workbook(data):
        return sheets.chosen_in(data, options, most_sheets)
    require_known_values(options)
    if data.startswith(npy.MAGIC):
        return {"costs": _matrix_in_npy(data)}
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


def _contents_of(table: Table) -> Contents:
    with table.naming_errors():
        proposal.propose(table)
        return carrying_out.read(table)


def _contents_of_two(first: Table, second: Table, *, are_in_order: bool) -> Contents:
    """Two tables of places, or a table of costs or choices and a list of its jobs or workers."""
    effects.check_lines([first, second])
    main = lists.main_table(first, second)
    if main is None:
        workers, jobs = place_proposal.propose_two(first, second, are_in_order=are_in_order)
        return carrying_out.read_places(workers, jobs)
    return _with_list(_contents_of(main), second if main is first else first)


def _with_list(contents: Contents, table: Table) -> Contents:
    with table.naming_errors():
        lists.propose(table, contents)
    return carrying_out.read_list(table, contents)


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
