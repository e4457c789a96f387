"""How a file is read, as data."""

from typing import Annotated, Literal, TypedDict


class ReadingChoice(TypedDict):
    """One way to read an unclear file. To choose it, send the file again with this query parameter added."""

    option: str
    value: str
    meaning: str


class Doubt(TypedDict):
    """A warning or a question about a file."""

    text: str
    choices: list[ReadingChoice]


class ColumnReading(TypedDict):
    letter: str
    heading: str
    role: Annotated[str | None, "It is null if a question came before this column's turn."]
    unit: str | None
    option: Annotated[str, "The value of `column` that states a role: put one, or `role:unit`, in place of `{role}`."]


class RowReading(TypedDict):
    number: int
    role: str


class RowText(TypedDict):
    number: int
    cells: list[str]


class TableReading(TypedDict):
    name: Annotated[str, "That of its file or sheet, if it has one."]
    prefix: Annotated[str, "Put this before a value of `column`, `row` or `ignore` to aim it at this table."]
    layout: Literal["matrix", "pairs", "choices", "places", "list"] | None
    side: Annotated[Literal["worker", "job"] | None, "What each row is, unless it is a pair or a column tells."]
    row_count: int
    column_count: int
    columns: Annotated[list[ColumnReading], "The first 200."]
    rows: Annotated[list[RowReading], "Those that have a role, such as the header."]
    words: Annotated[dict[str, float | None], "What each word costs; null forbids the pair."]
    first_rows: Annotated[list[RowText], "Up to 12, with a cell for each of `columns`."]


class RoleOffer(TypedDict):
    role: str
    meaning: Annotated[str, 'It follows "This column" or "This row".']
    units: list[str]


class FileReading(TypedDict):
    reading: Annotated[str | None, "The account in words. It is null if there is a question."]
    tables: Annotated[list[TableReading], "There are none for a format such as .npy, or if no table could be opened."]
    warnings: list[Doubt]
    question: Annotated[Doubt | None, "Why the file cannot be read as it is. It may have no choices."]
    column_roles: list[RoleOffer]
    row_roles: list[RoleOffer]
