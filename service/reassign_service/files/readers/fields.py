"""Give workers and jobs the fields that a column or a row holds."""

import math
import re
import unicodedata
from typing import NamedTuple

from reassign.hosting import FIELDS, JsonObject, SideName
from reassign_service.files import numbers, times
from reassign_service.files.grid import Cell, Row, as_id
from reassign_service.files.options import FileError
from reassign_service.files.reading import COLUMN_ROLES, SIDE_OF_FIELD, UNITS, Role
from reassign_service.files.table import Table

_PRIORITIES = {
    word: level
    for level, words in enumerate(
        (
            "lowest",
            "low niedrig basse baja bassa baixa laag",
            "normal medium standard mittel normale moyenne media média",
            "high hoch haute alta hoog",
            "highest urgent dringend urgente",
            "critical kritisch critique crítica",
        ),
        1,
    )
    for word in words.split()
}
_NO_LIMIT = frozenset(("inf", "infinity", "∞", "unlimited", "no limit", "any"))
_UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m/s": "ms mps msec metrespersecond meterspersecond мс",
        "km/h": "kmh kph kmph kmhr kmu kmt kmstd kmperhour kmperh kilometresperhour kilometersperhour кмч",
        "mph": "mph mih milesperhour",
        "knots": "kn kt kts knot knots",
        "m/min": "mmin",
        "km/min": "kmmin",
        "s": "s sec secs second seconds sek sekunden secondes segundos сек 秒",
        "min": "min mins minute minutes minuten minutos minuti мин 分 分钟",
        "h": "h hr hrs hour hours std stunden heures horas ore ч 小时",
    }.items()
    for spelling in spellings.split()
}
TIME_FIELDS = ("ready_at", "free_at")
_COUNTS = ("capacity", "demand", "copies")


class FieldLine(NamedTuple):
    """A row or a column that gives one field."""

    role: Role
    title: str
    """Such as "column B"."""
    cells: list[tuple[Row, int]]
    """One for each worker or job."""


def unit_named(text: str, field: str) -> str | None:
    unit = _UNIT_SPELLINGS.get("".join(filter(str.isalpha, text.lower())))
    return unit if unit in UNITS.get(field, ()) else None


def add_columns(table: Table, side: SideName, rows: list[Row], owners: list[JsonObject], whose: str = "") -> None:
    """`rows` has the row of each owner."""
    for column, role in table.reading.fields_of(side):
        add_field(table, FieldLine(role, whose + table.title_of(column), [(row, column) for row in rows]), owners)


def add_field(table: Table, line: FieldLine, owners: list[JsonObject]) -> None:
    """Give each of these workers or jobs the value in its cell. An empty cell leaves the default."""
    field = line.role.name
    for position, value in _values(table, line).items():
        if owners[position].setdefault(field, value) != value:
            raise _unfit(table, line, position, f"that is a second {field}")
    unit = f", in {line.role.unit}" if line.role.unit else ""
    table.options.account.remark(f"{line.title} {COLUMN_ROLES[field]}{unit}")


def fits(table: Table, column: int, role: Role, rows: list[Row]) -> bool:
    """Whether these cells of the column could be read in this role."""
    try:
        _values(table, FieldLine(role, "", [(row, column) for row in rows]))
    except FileError:
        return False
    return True


def _values(table: Table, line: FieldLine) -> dict[int, object]:
    field = line.role.name
    read_text = {"skills": names_in, "needs": names_in, "profile": as_id, "group": as_id}.get(field)
    mark = "" if read_text else numbers.decimal_mark(line.cells, table.delimiter, table.options)
    values: dict[int, object] = {}
    for position, (row, column) in enumerate(line.cells):
        row.require_result(column)
        cell = row.cells[column]
        if cell == "" or cell in numbers.DASHES or (field == "priority" and as_id(cell) == "0"):
            continue
        try:
            values[position] = _checked(field, read_text(cell) if read_text else _number_in(cell, line.role, mark))
        except ValueError as error:
            raise _unfit(table, line, position, str(error)) from None
    return values


def _unfit(table: Table, line: FieldLine, position: int, reason: str) -> FileError:
    row, column = line.cells[position]
    cause = f"{line.title} looks like the {line.role.name}, but {row.address(column)} holds"
    roles = ("ignore", "costs") if table.reading.layout == "matrix" else ("ignore",)
    choices = table.row_offers(row, *roles) if line.title.startswith("row") else table.offers(column, *roles)
    return FileError(f"{cause} {str(row.cells[column])!r:.40}: {reason}", *choices)


def names_in(cell: Cell) -> list[str]:
    """The parts of "van; cold box", or of a list as Python or JSON prints it. Any kind of space is a space."""
    text = cell if isinstance(cell, str) else as_id(cell)
    parts = re.split("[;,|\n\uff0c\uff1b\u3001]", unicodedata.normalize("NFC", text).strip("[]{}"))
    return list(dict.fromkeys(filter(None, (" ".join(part.split()).strip(" '\"") for part in parts))))


def _number_in(cell: Cell, role: Role, mark: str) -> float | None:
    text = str(cell).lower()
    if role.name == "priority" and text in _PRIORITIES:
        return _PRIORITIES[text]
    if role.name == "capacity" and text in _NO_LIMIT:
        return None
    value, unit = numbers.number_in(cell, mark)
    if role.name in TIME_FIELDS and (moment := times.seconds_in(cell)) and moment.form != "number":
        return moment.seconds
    if not math.isfinite(value):
        raise ValueError(
            "write a time as 14:30 or 2031-03-24 14:30" if role.name in TIME_FIELDS else "that is not a number"
        )
    if role.name in _COUNTS and unit:
        raise ValueError("it must count jobs or workers, with no unit")
    if role.unit:
        known = unit_named("min" if unit in numbers.TIME_UNITS else _text_unit(text) or role.unit, role.name)
        if known is None:
            raise ValueError(f"the units are {', '.join(UNITS[role.name])}")
        value *= UNITS[role.name][known]
    return int(value) if value.is_integer() else value


def _text_unit(text: str) -> str:
    """The "km/h" of "36 km/h"."""
    return re.split(r"\d", text)[-1].strip(" .,") if not re.search(r"\dh\w* ?\d", text) else "min"


def _checked(field: str, value: object) -> object:
    """A job that takes no worker is dropped later, so here a demand may be 0."""
    if field not in ("demand", "copies"):
        FIELDS[SIDE_OF_FIELD[field]][field].checked(value)
    elif not isinstance(value, int) or value < 0:
        raise ValueError("a demand is a whole number of workers")
    elif field == "demand" and value:
        FIELDS["job"][field].checked(value)
    return value
