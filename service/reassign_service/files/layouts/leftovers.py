"""Columns that have no role. One that could have changed the answer is left out with a warning."""

from collections.abc import Sequence

from reassign.hosting import SideName
from reassign_service.files import headings, numbers
from reassign_service.files.grid import Cell, Row, as_id, counts_up, is_most
from reassign_service.files.readers import fields
from reassign_service.files.reading import Role
from reassign_service.files.table import Table

_MARKS = frozenset(("x", "y", "yes", "true", "t", "*", "✓", "✔", "ja", "wahr", "oui", "vrai", "sí", "si", "да", "是"))
_USUAL_FIELDS = {"worker": ("capacity",), "job": ("priority", "demand", "skip_cost")}
_FIELDS_OF_PLACES = {"worker": ("speed", "delay", "free_at", "skills"), "job": ("ready_at", "needs")}
_EPOCH_DIGITS = 10
"""A shorter plain number is not offered as a time."""
_CONTACT_DETAILS = headings.vocabulary("phone telephone tel mobile telefon telefono fax zip postcode postal plz")


def are_marks(cells: list[Cell]) -> bool:
    """Whether some cells say yes in one way, and the others are empty or say no."""
    marked = [str(cell).lower() for cell in cells if numbers.is_marked(cell)]
    return len(set(marked)) == 1 and (marked[0] in _MARKS or len(marked) < len(cells))


def could_matter(table: Table, column: int, rows: list[Row]) -> bool:
    """Numbers and marks could, unless they are ids or contact details."""
    heading = table.heading(column)
    cells = [row.cells[column] for row in rows]
    is_detail = headings.is_notes(heading) or not _CONTACT_DETAILS.isdisjoint(headings.words(heading))
    if is_detail or headings.is_label_heading(heading) or (heading == "" and counts_up(cells)):
        return False
    filled = [cell for cell in cells if cell != ""]
    if table.reading.layout == "choices" and all(numbers.unit_of(cell) in numbers.TIME_UNITS for cell in filled):
        return False  # A form records when each answer came.
    return bool(filled) and (is_most(sum(map(numbers.is_number, filled)), len(filled)) or are_marks(cells))


def likely_fields(table: Table, side: SideName) -> tuple[str, ...]:
    """What a column about this side is offered as."""
    return _USUAL_FIELDS[side] + (_FIELDS_OF_PLACES[side] if table.reading.layout == "places" else ())


def leave_out(table: Table, column: int, rows: list[Row], uses: Sequence[str], *, is_doubtful: bool = False) -> None:
    """`uses` are the roles that the column might have. The warning offers those that its cells allow."""
    table.reading.propose(column, "ignore", label=as_id(table.heading(column)))
    if is_doubtful or could_matter(table, column, rows):
        roles = [name for name in uses if _may_be(table, column, name, rows)]
        table.warn(f"{table.described(column)} is left out", *table.offers(column, *roles, "ignore"))


def _may_be(table: Table, column: int, name: str, rows: list[Row]) -> bool:
    cells = [row.cells[column] for row in rows]
    if name in ("conflict", "allowed"):
        return are_marks(cells)
    if name in ("cost", "costs"):
        return any(map(numbers.is_number, cells))
    if name in ("skills", "needs"):
        return not any(map(numbers.is_number, cells))
    if name in fields.TIME_FIELDS and all(
        numbers.unit_of(cell) == "" and len(as_id(cell)) < _EPOCH_DIGITS for cell in cells
    ):
        return False
    return name in ("worker", "job") or fields.fits(table, column, Role(name), rows)
