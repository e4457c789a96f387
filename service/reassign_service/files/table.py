"""A rectangle of cells, and the questions that every layout asks of it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from reassign_service.files import numbers
from reassign_service.files.grid import Cell, Row, as_id, is_most
from reassign_service.files.options import Choice, FileError, ReadOptions
from reassign_service.files.reading import (
    COLUMN_ROLES,
    LAYOUT_OPTIONS,
    LOCATION_ROLES,
    OPTIONS_BY_LAYOUT,
    ROW_ROLES,
    SIDE_OF_FIELD,
    SINGLE_ROLES,
    Reading,
    TableLayout,
)
from reassign_service.files.statements import Statement, about_columns, about_rows, in_one_of_two

_SAMPLED_LINES = 30
"""So many rows and columns are enough to tell the unit that most costs have."""
_MOST_COLUMNS_OF_A_LIST = 1000
"""A list, unlike a matrix, has its headings compared with each other."""
_LAYOUT_MEANINGS = {
    "matrix": "Each row is a worker, with its cost for each job",
    "pairs": "Each row is a pair: a worker, a job and a cost",
    "choices": "Each row lists a worker's choices, the best first",
}


@dataclass
class Table:
    rows: list[Row]
    """They are all equally long, and none is empty."""
    delimiter: str
    options: ReadOptions
    name: str = ""
    """That of its sheet or file, where there are several."""
    prefix: str = ""
    """What aims an option at this table, where there are two."""
    first_rows: list[Row] = field(default_factory=list)
    """These still have the columns that the user leaves out."""
    reading: Reading = field(default_factory=Reading)
    stated: dict[int, Statement] = field(default_factory=dict)
    """The columns whose roles the user gave."""
    heeded: set[Statement] = field(default_factory=set)
    """The statements whose row or column this table has."""
    _statements: list[tuple[int, Statement]] = field(default_factory=list)
    used_words: set[str] = field(default_factory=set)
    short_row: FileError | None = None
    """Set if a row had to be filled up, which only some layouts allow."""

    @property
    def top(self) -> Row:
        return self.rows[0]

    @property
    def width(self) -> int:
        return len(self.top.cells)

    @cached_property
    def body(self) -> list[Row]:
        """The rows below the first, whether or not that is a header."""
        return self.rows[1:]

    @property
    def records(self) -> list[Row]:
        """The rows that the reading takes as workers, jobs or pairs."""
        roles = self.reading.rows
        rows = self.body if self.reading.has_header else self.rows
        return [row for row in rows if row.number not in roles or roles[row.number].name == "costs"]

    def heading(self, column: int) -> Cell:
        return self.top.cells[column] if self.reading.has_header else ""

    def free_columns(self) -> list[int]:
        """Those that have no role yet."""
        return [column for column in range(self.width) if column not in self.reading.columns]

    @cached_property
    def stated_layout(self) -> str | None:
        """The layout that the user has named, or that follows from the roles that the user gave."""
        options = self.options
        roles = {statement.role.name for statement in self.stated.values()}
        signs = {
            "places": options.workers is not None or not roles.isdisjoint((*LOCATION_ROLES, "kind")),
            "choices": "choices" in roles,
            "pairs": not roles.isdisjoint(("cost", "allowed")),
            "matrix": options.names or "costs" in roles,
        }
        return options.layout or next((layout for layout, is_stated in signs.items() if is_stated), None)

    def state(self, statements: list[tuple[int, Statement]]) -> None:
        """Give these columns the user's roles. Where two statements clash, the later counts."""
        for column in self.stated:
            del self.reading.columns[column]
        self._statements, self.stated = statements, {}
        for column, statement in statements:
            if statement.role.name in SINGLE_ROLES:
                self.stated = {one: earlier for one, earlier in self.stated.items() if earlier.role != statement.role}
            self.stated[column] = statement
        self.reading.columns |= {column: statement.role for column, statement in self.stated.items()}

    def withdraw_other_side(self) -> None:
        """Of two tables, a role such as the priority is meant for the one whose side has it."""
        others = {one for _, one in self._statements if one.role.side() not in (None, self.reading.side)}
        self.heeded -= others
        self.state([(column, one) for column, one in self._statements if one not in others])

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            raise in_one_of_two(error, self.name, self.prefix) from None

    def warn(self, cause: str, *choices: Choice) -> None:
        warning = in_one_of_two(FileError(cause, *choices), self.name, self.prefix)
        self.options.warn(str(warning), *warning.choices)

    def below(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.body]

    def require_even_rows(self) -> None:
        if self.short_row:
            raise self.short_row

    def require_few_columns(self) -> None:
        if self.width > _MOST_COLUMNS_OF_A_LIST:
            raise FileError(f"a list of pairs, choices or places may have {_MOST_COLUMNS_OF_A_LIST:,} columns")

    # What the cells hold

    @cached_property
    def _usual_unit(self) -> str:
        """In a tie the unit further right wins, since names come before costs."""
        cells = (cell for row in self.body[:_SAMPLED_LINES] for cell in row.cells[:0:-1][:_SAMPLED_LINES])
        units = Counter(unit for unit in map(numbers.unit_of, cells) if unit is not None)
        return max(units, key=units.__getitem__, default="")

    def is_name(self, cell: Cell) -> bool:
        """A text such as "09:00" or "100 m" is a name unless the costs look like it."""
        unit = numbers.unit_of(cell)
        if unit is None:
            return numbers.is_name(cell)
        return unit not in ("", self._usual_unit) and not numbers.is_currency(unit)

    def may_forbid(self, cell: Cell) -> bool:
        """Whether this is a word that may stand for a cost, and so says nothing about what its line holds."""
        return numbers.is_name_or_forbids(cell) or str(cell).lower() in self.reading.words

    def are_names(self, cells: list[Cell]) -> bool:
        """Whether most of these cells are names."""
        telling = [cell for cell in cells if not self.may_forbid(cell)]
        return is_most(sum(map(self.is_name, telling)), len(telling))

    def has_numbers(self, column: int) -> bool:
        return any(numbers.is_number(row.cells[column]) for row in self.body)

    def is_text_column(self, column: int) -> bool:
        """Whether the cells below the first have names or times of day, and nothing like a cost."""
        has_name = False
        for row in self.body:
            cell = row.cells[column]
            unit = numbers.unit_of(cell)
            if unit is not None and (unit not in numbers.TIME_UNITS or self._usual_unit in numbers.TIME_UNITS):
                return False
            has_name = has_name or (self.is_name(cell) and not self.may_forbid(cell))
        return has_name

    # How options and messages name a column

    def title_of(self, column: int) -> str:
        return f"column {self.top.letters(column)}"

    def described(self, column: int) -> str:
        heading = as_id(self.heading(column))
        return f"{self.title_of(column)} ({heading:.30})" if heading else self.title_of(column)

    def spelling_of(self, column: int) -> str:
        return self.spelling_at(self.first_rows[0].sheet_columns.index(self.top.sheet_columns[column]))

    def spelling_at(self, position: int) -> str:
        """What an option calls a column of the first rows: its heading if that is one plain word, or its letter."""
        top = self.first_rows[0]
        heading, letters = as_id(top.cells[position]), top.letters(position)
        has_headings = self.reading.layout is not None and self.reading.has_header
        is_letter_taken = find_column(top, letters) != position
        if (has_headings or is_letter_taken) and heading.isidentifier() and find_column(top, heading) == position:
            return heading
        return f"${letters}" if is_letter_taken else letters

    def stating(self, **columns: int) -> Choice:
        """The choice that gives each of these roles, which may have a unit, to its column."""
        value = ",".join(f"{self.prefix}{role}={self.spelling_of(column)}" for role, column in columns.items())
        meanings = (
            f"{self.described(column)} {COLUMN_ROLES[role.partition(':')[0]]}"
            + (f", in {role.partition(':')[2]}" if ":" in role else "")
            for role, column in columns.items()
        )
        return Choice("column", value, "C" + ", and ".join(meanings)[1:])

    def offers(self, column: int, *roles: str) -> list[Choice]:
        """A choice for each role that the column may have."""
        return [self.ignoring(column) if role == "ignore" else self.stating(**{role: column}) for role in roles]

    def row_offers(self, row: Row, *roles: str) -> list[Choice]:
        if row.number == self.top.number and about_columns(self.options):  # Options find their columns by this row.
            roles = tuple(role for role in roles if role != "ignore")
        leaving_out = Choice("ignore", f"{self.prefix}{row.number}", f"Leave out row {row.number}")
        return [
            leaving_out
            if role == "ignore"
            else Choice("row", f"{self.prefix}{role}={row.number}", f"Row {row.number} {ROW_ROLES[role]}")
            for role in roles
        ]

    def layout_offers(self, *layouts: TableLayout) -> list[Choice]:
        return [Choice("layout", layout, _LAYOUT_MEANINGS[layout]) for layout in layouts if self._may_become(layout)]

    def turning(self) -> list[Choice]:
        """The choice that makes a matrix's rows the other side, unless the user has said which they are."""
        other = "workers" if self.reading.side == "job" else "jobs"
        return [] if self.options.rows else [Choice("rows", other, f"The rows are {other}")]

    def _may_become(self, layout: TableLayout) -> bool:
        """Whether all that the user has stated would still have an effect."""
        stated_rows = [one.role for one in about_rows(self.options)]
        return (
            self.stated_layout in (None, layout)
            and self.options.layout is None
            and not (self.options.word and self.reading.layout)  # The words were given for this layout's costs.
            and not any(getattr(self.options, name) for name in LAYOUT_OPTIONS - OPTIONS_BY_LAYOUT[layout])
            and all(one.role.belongs_in(layout) for one in self.stated.values())
            and (layout == "matrix" or not any(role.name in SIDE_OF_FIELD for role in stated_rows))
        )

    def ignoring(self, *columns: int) -> Choice:
        spelled = ",".join(self.prefix + self.spelling_of(column) for column in columns)
        return Choice("ignore", spelled, f"Leave out {' and '.join(map(self.described, columns))}")


def find_column(top: Row, name: str) -> int | None:
    """The column with this heading, or else with these letters. "$B" is column B even if another is headed "b"."""
    wanted = name.strip().casefold()
    columns = range(len(top.cells))
    by_heading = (column for column in columns if as_id(top.cells[column]).casefold() == wanted)
    by_letters = (column for column in columns if top.letters(column).casefold() == wanted.removeprefix("$"))
    found = next(by_heading, None)
    return next(by_letters, None) if found is None else found
