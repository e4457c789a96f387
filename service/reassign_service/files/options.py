"""What settles a file that can be read in more than one way."""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple, get_args, get_origin, get_type_hints

from reassign.hosting import JsonObject
from reassign_service.files.account import Account

BYTES_PER_CELL = 120
_BYTES_PER_ROW = 400
_MOST_WARNINGS = 30
MOST_CHOICES = 20
REPEATABLE = ("column", "row", "word", "ignore", "forbid", "sheet")
"""Giving one of these twice is the same as giving both values with a comma between them."""

Layout = Literal["matrix", "pairs", "choices", "places", "qaplib"]


def _ignore(told: object) -> None:
    pass


@dataclass(frozen=True)
class ReadOptions:
    """A member with a text in `Annotated` is also a query parameter of an upload and an option of the command line."""

    column: Annotated[
        str | None, "ROLE=COLUMN, as in latitude=B or speed:km/h=Tempo. Put FILE: or SHEET: first for one of two."
    ] = None
    row: Annotated[str | None, "ROLE=NUMBER, as in demand=7 or header=3."] = None
    word: Annotated[str | None, "What a word among the costs stands for, as in yes=1 or conflict=forbid."] = None
    better: Annotated[Literal["lower", "higher"] | None, "Which numbers are better; it sets the sense."] = None
    layout: Annotated[Layout | None, "What the table holds."] = None
    names: Annotated[Literal["both", "rows", "columns", "none"] | None, "Which of a matrix's lines have names."] = None
    rows: Annotated[Literal["workers", "jobs"] | None, "What the rows of a matrix are."] = None
    headings: Annotated[Literal["names"] | None, "Take headings such as Capacity or Total as plain names."] = None
    worker_column: Annotated[str | None, "The heading or letter of the column that names the workers."] = None
    job_column: Annotated[str | None, "The heading or letter of the column that names the jobs."] = None
    cost_column: Annotated[str | None, "The heading or letter of the costs in a list of pairs."] = None
    workers: Annotated[str | None, "Which file, sheet or kind of row holds the workers' places."] = None
    ignore: Annotated[str | None, "What to leave out: headings, column letters and row numbers, as in B,5."] = None
    forbid: Annotated[str | None, "More texts that forbid a pair, as in closed,never."] = None
    dash: Annotated[Literal["forbid", "zero"] | None, "What a dash among the costs means."] = None
    hidden: Annotated[Literal["read", "skip"] | None, "What to do with a workbook's hidden rows and columns."] = None
    delimiter: Annotated[str | None, "One character, or tab."] = None
    decimal: Annotated[Literal["point", "comma"] | None, "The decimal mark."] = None
    encoding: Annotated[str | None, "Such as utf-8 or cp1250."] = None
    sheet: Annotated[str | None, "Which sheet of a workbook, or which two."] = None
    duplicates: Annotated[Literal["first", "last"] | None, "Which of two entries for the same name or pair counts."] = (
        None
    )
    short_rows: Annotated[Literal["forbid"] | None, "Forbid the pairs that a short row lacks."] = None
    letter_case: Annotated[
        Literal["ignore", "keep"] | None, "Whether names that differ only in case, width or a final stop are different."
    ] = None
    most_cells: int = 2**62
    is_for_network: bool = False
    """Whether the costs will be times on a road network."""
    is_maximizing: bool = False
    """Whether the problem is known to maximize, whatever the file holds."""
    shared: frozenset[str] = frozenset()
    """These options are also meant for another file, so they need not have an effect on this one."""
    warnings: list["FileError"] = field(default_factory=list)
    """This collects what was left out or assumed and could change the answer, with the choices that settle it."""
    account: Account = field(default_factory=Account)
    """This collects how the file was read."""
    note: Callable[[str], object] = _ignore
    """This is told what was inferred and is worth a second look."""
    reserve: Callable[[int], object] = _ignore
    """This is told how many bytes reading is about to take in all, and may raise."""

    def expect(self, cells: int, rows: int) -> None:
        """Call this before building a table, since a short file can stand for a very large one."""
        if cells > self.most_cells:
            raise FileError(f"the file has more than {self.most_cells:,} cells, counting the empty ones")
        self.reserve(cells * BYTES_PER_CELL + rows * _BYTES_PER_ROW)

    def warn(self, cause: str, *choices: "Choice") -> None:
        if len(self.warnings) < _MOST_WARNINGS and cause not in map(str, self.warnings):
            self.warnings.append(FileError(cause, *choices))


def items_of(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


class Option(NamedTuple):
    annotation: object
    help: str


class Choice(NamedTuple):
    """One way to read an unclear file, and the value of the option that selects it."""

    option: str
    value: str
    meaning: str

    def spelled(self, form: str) -> str:
        """`form` spells an option with its value, as "--{} {}" and "{}={}" do."""
        name = self.option.replace("_", "-") if form.startswith("--") else self.option
        if self.option == "sheet" and re.fullmatch(r"\w+", self.value):
            return form.format(name, f"'{self.value}'")
        return form.format(name, shlex.quote(self.value))


class FileError(ValueError):
    """A file cannot be read. Where an option would settle that, this has the choices."""

    def __init__(self, cause: str, *choices: Choice) -> None:
        super().__init__(cause)
        self.choices = choices[:MOST_CHOICES]

    def explained(self, form: str) -> str:
        if not self.choices:
            return str(self)
        return f"{self}; give {' or '.join(choice.spelled(form) for choice in self.choices)}"


LETTER_CASE_CHOICES = (
    Choice("letter_case", "ignore", "They are the same"),
    Choice("letter_case", "keep", "They are different"),
)


def duplicate(cause: str) -> FileError:
    first = Choice("duplicates", "first", "Keep the first")
    last = Choice("duplicates", "last", "Keep the last")
    return FileError(cause, first, last)


USER_OPTIONS = {
    name: Option(list[str] | None if name in REPEATABLE else get_args(annotation)[0], get_args(annotation)[1])
    for name, annotation in get_type_hints(ReadOptions, include_extras=True).items()
    if get_origin(annotation) is Annotated
}

FIXED_VALUES: dict[str, tuple[str, ...]] = {
    name: get_args(get_args(USER_OPTIONS[name].annotation)[0])
    for name in ("layout", "names", "rows", "headings", "dash", "hidden", "decimal", "duplicates", "short_rows")
}
"""The values of those options that may differ between two tables, and so may have a table's name before them."""


def options_from(given: Mapping[str, object]) -> ReadOptions:
    """From the values of a query or a command line, in which a repeated option is a list."""
    values: JsonObject = {name: given.get(name) for name in USER_OPTIONS}
    values |= {name: ",".join(value) or None for name, value in values.items() if isinstance(value, list | tuple)}
    return ReadOptions(**values)
