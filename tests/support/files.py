"""Files to read, and what the reader makes of them."""

import io
import math
import re
import shlex
import zipfile
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import xlwt

from reassign_service.config import Config
from reassign_service.files.options import FileError, ReadOptions
from reassign_service.files.reader import NamedFile, read, read_files
from reassign_service.live import one_off
from reassign_service.live.write.writes import Write

SAMPLES = Path(__file__).parent.parent / "files" / "samples"


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def state_in(data, **options):
    return read(as_bytes(data), ReadOptions(**options)).to_set_matrix()


def costs_in(data, **options):
    state = state_in(data, **options)
    workers, jobs = state.listed_ids("worker"), state.listed_ids("job")
    if isinstance(state.costs, np.ndarray):
        cells = [(row, column, cost) for (row, column), cost in np.ndenumerate(state.costs)]
    else:
        cells = zip(*state.costs, strict=True)
    return {(workers[row], jobs[column]): cost for row, column, cost in cells if math.isfinite(cost)}


def account_of(data, **options):
    notes = []
    read(as_bytes(data), options := ReadOptions(note=notes.append, **options))
    return "; ".join([str(options.account), *notes])


def advice_in(message):
    """The options that a message of the command line offers, each as keywords for the reader."""
    offers = re.search(r"; give (--.*)", message)[1].split(" or --")
    words = (shlex.split(offer.removeprefix("--")) for offer in offers)
    return [{name.replace("-", "_"): value} for name, value in words]


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def old_workbook(**sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    return saved(book)


def open_cell(value):
    if isinstance(value, str):
        return f'<t:table-cell o:value-type="string"><x:p>{escape(value)}</x:p></t:table-cell>'
    return "<t:table-cell/>" if value is None else f'<t:table-cell o:value-type="float" o:value="{value}"/>'


def open_workbook(**sheets):
    """A row may also be given as its XML."""
    namespaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    tables = ""
    for title, rows in sheets.items():
        lines = (
            row if isinstance(row, str) else f"<t:table-row>{''.join(map(open_cell, row))}</t:table-row>"
            for row in rows
        )
        tables += f'<t:table t:name="{title}">{"".join(lines)}</t:table>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<o:document-content {namespaces}>{tables}</o:document-content>")
    return file.getvalue()


class Outcome(NamedTuple):
    """What the reader makes of some files with some options."""

    options: dict
    state: object
    """None if there is a question or a refusal."""
    doubts: list
    """The question, or the warnings."""


def outcome_of(files, **options):
    """`files` has each file's content by its name."""
    asked = ReadOptions(**options)
    try:
        state = read_files([NamedFile(name, as_bytes(data)) for name, data in files.items()], asked)
    except FileError as error:
        return Outcome(options, None, [error])
    return Outcome(options, state, asked.warnings)


def outcomes_of(files, depth=4, **options):
    """The outcome, and those of following each choice that a question or the first warning offers, and so on."""
    outcome = outcome_of(files, **options)
    yield outcome
    for choice in outcome.doubts[0].choices if outcome.doubts and depth else ():
        assert options.get(choice.option) != choice.value, f"{choice} is offered again"
        yield from outcomes_of(files, depth - 1, **options | {choice.option: choice.value})


def matching_of(state):
    return one_off.solve(Write(state.to_changes()), Config.model_construct())


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def as_strict(data):
    """An xlsx workbook as Strict Open XML."""
    usual = re.compile(rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/")
    parts = {name: usual.sub(rb"http://purl.oclc.org/ooxml/\1/", part) for name, part in parts_of(data).items()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"<workbook ", b'<workbook conformance="strict" ')
    return zipped(parts)
