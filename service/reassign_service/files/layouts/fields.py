"""The lines of a table that give a field of each worker or job, such as a column headed Capacity."""

import math
import re
from itertools import dropwhile
from typing import NamedTuple

from reassign.hosting import FIELDS, JsonObject, SideName
from reassign_service.files import headings, numbers
from reassign_service.files.grid import Cell, Row, as_id
from reassign_service.files.options import Choice, FileError
from reassign_service.files.table import Table

DEMAND = "demand"
"""How many workers a job takes. It is no field: the job is listed that many times."""

_LIMITS = "capacity, cap, quota, limit, max capacity, max load, max workload, slot, seat, spot, kapazitat, capacite"
_PHRASES: dict[SideName, dict[str, str]] = {
    "worker": {
        "capacity": f"{_LIMITS}, capacidad, supply, stock, available, availability, load limit, max *, * limit",
        "min_load": "min load, min workload, min *",
        "load_cost": "load cost",
        "skills": "skill, qualification, capability, certification, skill set",
        "speed": "speed, avg speed, average speed, velocity",
        "delay": "delay, busy, free after, available after",
    },
    "job": {
        DEMAND: f"{_LIMITS}, demand, required, requirement, needed, headcount, bedarf, demanda, max *",
        "skip_cost": "skip cost, skip penalty, penalty, unassigned cost, unassigned penalty, cost if unassigned",
        "priority": "priority, prio, urgency, priority level",
        "needs": "need, require, skill, required skill, skill required, skill needed, needed skill",
    },
}
"""A star stands for a word such as "jobs" or "papers". Such a word may also come first, as in "Job priority"."""
_FIELD_BY_PHRASE = {
    side: {phrase: field for field, phrases in by_field.items() for phrase in phrases.split(", ")}
    for side, by_field in _PHRASES.items()
}
_QUALIFIERS = headings.vocabulary("max daily weekly monthly remaining free available")
_LIMIT_NOUNS = headings.vocabulary("capacity quota limit kapazitat")
_SHORT_FORMS = {"maximum": "max", "minimum": "min", "review": "job"}
_COUNTING_WORDS = headings.vocabulary("no nr num number # unit total")
_SPEED_UNITS = {"kmh": 1 / 3.6, "kph": 1 / 3.6, "kmph": 1 / 3.6, "mph": 0.44704, "ms": 1.0, "mps": 1.0}
_DELAY_UNITS = {"s": 1.0, "sec": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0, "h": 3600.0, "hour": 3600.0}
_UNITS = {"speed": _SPEED_UNITS, "delay": _DELAY_UNITS}
"""To metres a second and to seconds, in which distances on the globe give arrival times."""
_PRIORITIES = {"lowest": 1, "low": 2, "normal": 3, "medium": 3, "standard": 3, "high": 4, "highest": 5, "urgent": 5}
_PRIORITIES |= {"critical": 6}
_UNITS_OF_GOODS = frozenset(("kg", "lb", "t", "l", "ton", "tonne", "litre", "liter", "m3", "h", "hour"))
_PROFILE_KINDS = headings.vocabulary("routing travel vehicle")
_NO_LIMIT = frozenset(("inf", "infinity", "∞", "unlimited", "no limit", "any"))


def field_named(heading: Cell, side: SideName) -> str | None:
    words = [_SHORT_FORMS.get(word, word) for word in headings.main_words(heading) if word not in _COUNTING_WORDS]
    if not words:
        return None
    own_words = list(dropwhile(headings.is_side_word, words))
    starred = ["*" if headings.is_side_word(word) else word for word in words]
    for phrase in (words, starred, own_words):
        if field := _FIELD_BY_PHRASE[side].get(" ".join(phrase)):
            return field
    if len(words) == 2 and words[0] in _QUALIFIERS and words[1] in _LIMIT_NOUNS:
        return _FIELD_BY_PHRASE[side][words[1]]
    if side == "worker" and "".join(words[1:]) in _UNITS.get(words[0], ()):
        return words[0]
    return None


def is_field(heading: Cell) -> bool:
    return bool(field_named(heading, "worker") or field_named(heading, "job"))


def is_profile(heading: Cell) -> bool:
    """Only a table of places has this field. In a matrix it would be a job's name."""
    words = headings.main_words(heading)
    return words[-1:] == ("profile",) and all(
        word in _PROFILE_KINDS or headings.is_side_word(word) for word in words[:-1]
    )


def is_in_units_of_goods(heading: Cell) -> bool:
    return "".join(headings.words(heading)[1:]) in _UNITS_OF_GOODS


class FieldLine(NamedTuple):
    """A row or a column that gives one field."""

    side: SideName
    field: str
    heading: Cell
    title: str
    """Such as "column B"."""
    cells: list[tuple[Row, int]]
    """One for each worker or job."""


def column_of(table: Table, column: int, side: SideName, field: str, rows: list[Row]) -> FieldLine:
    return FieldLine(side, field, table.top.cells[column], table.title_of(column), [(row, column) for row in rows])


def add_field(table: Table, line: FieldLine, owners: list[JsonObject], *, in_metres: bool = False) -> None:
    """Give each of these workers or jobs the value in its cell. An empty cell leaves the default."""
    read_text = {"skills": _names_in, "needs": _names_in, "profile": as_id}.get(line.field)
    mark = "" if read_text else numbers.decimal_mark(line.cells, table.delimiter, table.options)
    heading_unit = "".join(headings.words(line.heading)[1:])
    values: dict[int, object] = {}
    for position, (row, column) in enumerate(line.cells):
        row.require_result(column)
        cell = row.cells[column]
        if cell == "" or cell in numbers.DASHES or (line.field == "priority" and as_id(cell) == "0"):
            continue
        try:
            value = read_text(cell) if read_text else _number_in(cell, line.field, mark, heading_unit, in_metres)
            values[position] = _checked(line, value)
        except ValueError as error:
            cause = f"{line.title} looks like the {line.field}, but {row.address(column)} holds {str(cell)!r:.40}"
            raise FileError(f"{cause}: {error}", _ignoring(table, line, row, column)) from None
    for position, checked in values.items():
        if owners[position].get(line.field, checked) != checked:
            row, column = line.cells[position]
            raise FileError(f"{row.address(column)} gives a second {line.field}", _ignoring(table, line, row, column))
        owners[position][line.field] = checked
    table.options.account.remark(_described(line, in_metres))


def add_speed_factor(table: Table, line: FieldLine, workers: list[JsonObject]) -> None:
    """On a network the speed divides each time, so one with a unit, such as 15 km/h, would give wrong times."""
    texts = [*headings.words(line.heading)[1:], *(str(row.cells[column]) for row, column in line.cells)]
    letters = re.sub(r"[^a-z]", "", "".join(texts).lower())
    if letters.endswith(tuple(_SPEED_UNITS)):
        table.options.note(f"{line.title} is left out, since the network's profiles have the speeds")
    else:
        add_field(table, line, workers)
        table.options.note(f"{line.title} is a factor on the network's speeds: 2 halves each time")


def _ignoring(table: Table, line: FieldLine, row: Row, column: int) -> Choice:
    return table.ignoring_row(row) if line.title.startswith("row") else table.ignoring(column)


def _described(line: FieldLine, in_metres: bool) -> str:
    details = {"priority": ", higher first"}
    if in_metres:
        details |= {"speed": ", which is kept in metres a second", "delay": ", which is kept in seconds"}
    return f"{line.title} is the {line.field.replace('_', ' ')}{details.get(line.field, '')}"


def _names_in(cell: Cell) -> list[str]:
    """The parts of "van; cold box", or of a list as Python or JSON prints it."""
    parts = (part.strip(" '\"") for part in re.split(r"[;,|\n]", as_id(cell).strip("[]{}")))
    return list(dict.fromkeys(filter(None, parts)))


def _number_in(cell: Cell, field: str, mark: str, heading_unit: str, in_metres: bool) -> float | None:
    text = str(cell).lower()
    if field == "priority" and text in _PRIORITIES:
        return _PRIORITIES[text]
    if field == "capacity" and text in _NO_LIMIT:
        return None
    value, unit = numbers.number_in(cell, mark)
    if not math.isfinite(value):
        raise ValueError("that is no number")
    if field in ("capacity", DEMAND) and (unit or heading_unit in _UNITS_OF_GOODS):
        raise ValueError("it must count jobs or workers, with no unit")
    if in_metres and field in _UNITS:
        unit = "min" if unit in numbers.TIME_UNITS else unit.replace("/", "")
        value *= _UNITS[field].get(unit or heading_unit, 1.0)
    return int(value) if value.is_integer() else value


def _checked(line: FieldLine, value: object) -> object:
    if line.field != DEMAND:
        FIELDS[line.side][line.field].checked(value)
        return value
    if not isinstance(value, int) or value < 0:
        raise ValueError("a demand is a whole number of workers")
    return value
