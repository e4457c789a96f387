"""An option that has no effect is an error, since whoever gave it expects another reading."""

from collections.abc import Set
from typing import NamedTuple

from reassign_service.files import statements
from reassign_service.files.options import USER_OPTIONS, FileError, ReadOptions, items_of
from reassign_service.files.reading import LAYOUT_OPTIONS, OPTIONS_BY_LAYOUT
from reassign_service.files.table import Table
from reassign_service.files.workbooks.opening import is_workbook

_FOR_WORKBOOKS = {"sheet", "hidden"}
_FOR_TEXT = {"delimiter", "encoding"}
_FOR_TABLES = {"column", "row", "worker_column", "job_column", "headings"}
_WITHOUT_A_TABLE = {"names", "forbid", "dash"}
"""The field's own formats take these."""


class Source(NamedTuple):
    """A file, with the options that are aimed at it."""

    data: bytes
    options: ReadOptions


def _given(options: ReadOptions, names: Set[str]) -> set[str]:
    return {name for name in names if getattr(options, name)}


def check(options: ReadOptions, tables: list[Table], files: list[Source]) -> None:
    """Options such as `duplicates` say what to do if a case arises, so they count wherever it could."""
    conditional = _FOR_WORKBOOKS | _FOR_TEXT | _FOR_TABLES | LAYOUT_OPTIONS | ({"layout"} if tables else set())
    effective = set(USER_OPTIONS) - conditional
    for file in files:
        effective |= _given(file.options, _FOR_WORKBOOKS if is_workbook(file.data) else _FOR_TEXT)
    for table in tables:
        effective |= _given(table.options, _FOR_TABLES | OPTIONS_BY_LAYOUT[table.reading.layout or "matrix"])
        if table.options.layout == table.reading.layout:
            effective.add("layout")
    if not tables:
        effective |= _WITHOUT_A_TABLE
        effective -= set() if all(map(str.isdigit, items_of(options.ignore))) else {"ignore"}
    for name in USER_OPTIONS:
        if getattr(options, name) and name not in effective | options.shared:
            held = f"a table of the layout {tables[0].reading.layout!r} in " if tables else ""
            raise FileError(f"the option {name!r} has no effect on {held}this kind of file")
    check_lines(tables)
    used = set().union(*(table.used_words for table in tables))
    stated = statements.about_words(ReadOptions(word=options.word))
    if stated and used.isdisjoint(stated) and "word" not in options.shared:
        raise FileError(f"the option 'word' has no effect, since no cost is {next(iter(stated))!r:.40}")


def check_lines(tables: list[Table]) -> None:
    """Each row and column that an option names must be in one of the tables that it is aimed at."""
    heeded = set().union(*(table.heeded for table in tables))
    for table in tables:
        with table.naming_errors():
            for statement in statements.about_columns(table.options):
                if statement not in heeded:
                    cause = f"no column has the heading or the letter {statement.line!r:.40}"
                    raise FileError(f"{cause} and can have the role {statement.role.name!r}")
            for statement in statements.about_rows(table.options):
                if statement not in heeded:
                    raise FileError(f"the table has no row {statement.line} for the role {statement.role.name!r}")
