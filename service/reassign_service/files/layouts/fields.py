"""The lines of a table that give a field of each worker or job, such as a column headed Capacity."""

import re
from itertools import dropwhile

from reassign.hosting import SideName
from reassign_service.files import headings
from reassign_service.files.grid import Cell
from reassign_service.files.options import FileError
from reassign_service.files.readers.fields import unit_named
from reassign_service.files.reading import UNITS
from reassign_service.files.table import Table

_LIMITS = "capacity, cap, quota, limit, max capacity, max load, max workload, slot, seat, spot, kapazitat, capacite"
_LIMITS += ", capacidad, capacita, capacidade, capaciteit, вместимость, 容量"
_SKILLS = "fahigkeiten, qualifikation, competence, habilidade, competenze, навыки, 技能"
_PHRASES: dict[SideName, dict[str, str]] = {
    "worker": {
        "capacity": f"{_LIMITS}, supply, stock, available, availability, load limit, max *, * limit",
        "min_load": "min load, min workload, min *",
        "load_cost": "load cost",
        "skills": f"skill, qualification, capability, certification, skill set, {_SKILLS}",
        "speed": "speed, avg speed, average speed, velocity, "
        "geschwindigkeit, vitesse, velocidad, velocita, скорость, 速度",
        "delay": "delay, busy, free after, available after",
    },
    "job": {
        "demand": f"{_LIMITS}, demand, required, requirement, needed, headcount, bedarf, demanda, "
        "max *, place, platze, plaza, posti, vaga, team size, crew size, group size, max size",
        "skip_cost": "skip cost, skip penalty, penalty, unassigned cost, unassigned penalty, cost if unassigned",
        "priority": "priority, prio, urgency, priority level, prioritat, priorite, prioridad, priorita, "
        "prioridade, prioriteit, priorytet, приоритет, 优先级",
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
_PLACES_FOR_PEOPLE = headings.vocabulary("headcount seat place platze plaza posti vaga team crew")
_UNITS_OF_GOODS = frozenset(("kg", "lb", "t", "l", "ton", "tonne", "litre", "liter", "m3", "h", "hour"))
_PLAIN_PHRASES: dict[SideName, dict[str, str]] = {
    "worker": {
        "profile": "profile, routing profile, travel profile",
        "group": "group, gruppe, groupe, grupo, gruppo, группа",
        "free_at": "free at, free from, available at, available from, busy until, shift start, frei ab, verfugbar ab",
    },
    "job": {"ready_at": "ready at, ready, ready time, ready from, ready by, release time, earliest start, bereit ab"},
}
"""These may also head names or costs, so they count only for a column that is neither."""
ONLY_FOR_PLACES = ("profile", "free_at", "ready_at")
_LONGEST_HEADING = 200
"""Only so many characters are searched for a unit, which bounds the time for a heading."""
_UNIT_IN_HEADING = re.compile(r"[(\[](?:in )?([^][()]*)[)\]]|(?:\bin |[ _,])(km.?h|m.s|[^\W\d_]+)$", re.IGNORECASE)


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
    if (
        side == "worker"
        and isinstance(heading, str)
        and (parts := _UNIT_IN_HEADING.search(heading[:_LONGEST_HEADING]))
        and parts[2]
    ):
        field = field_named(heading[: parts.start()], side) if any(unit_named(parts[2], one) for one in UNITS) else None
        return field if field and unit_named(parts[2], field) else None
    return None


def is_field(heading: Cell) -> bool:
    return bool(field_named(heading, "worker") or field_named(heading, "job"))


def plain_field_named(heading: Cell, side: SideName) -> str | None:
    words = list(dropwhile(headings.is_side_word, headings.main_words(heading)))
    phrase = " ".join(words[:-1] if words and unit_named(words[-1], "delay") else words)
    return next((field for field, phrases in _PLAIN_PHRASES[side].items() if phrase in phrases.split(", ")), None)


def any_field_named(heading: Cell, side: SideName) -> str | None:
    """For a column that is known to hold neither names nor costs."""
    return field_named(heading, side) or plain_field_named(heading, side)


def counts_people(heading: Cell) -> bool:
    """Such as "Reviewers needed" and "Seats", and unlike "Demand"."""
    return headings.names_people(heading) or not _PLACES_FOR_PEOPLE.isdisjoint(headings.words(heading))


def is_in_units_of_goods(heading: Cell) -> bool:
    return "".join(headings.words(heading)[1:]) in _UNITS_OF_GOODS


def has_unit_of_speed(heading: Cell) -> bool:
    """Whatever its words, "Nopeus (km/h)" heads speeds. "ms" may be milliseconds, and a limit is the road's."""
    parts = _UNIT_IN_HEADING.search(str(heading)[:_LONGEST_HEADING])
    is_limit = not {"limit", "max", "top", "wind"}.isdisjoint(headings.words(heading))
    return parts is not None and not is_limit and unit_named(parts[1] or parts[2] or "", "speed") in ("km/h", "mph")


def unit_in(table: Table, column: int, field: str) -> str:
    """The unit that the heading names, or none. One in brackets that is not known is a question."""
    parts = _UNIT_IN_HEADING.search(str(table.heading(column))[:_LONGEST_HEADING])
    if field not in UNITS or not parts:
        return ""
    unit = unit_named(parts[1] or parts[2] or "", field)
    if unit is None and parts[1] and field in ("speed", "delay") and ":" not in parts[1]:
        roles = [f"{field}:{known}" for known in UNITS[field]]
        cause = f"{table.described(column)} is the {field}, in the unknown unit {parts[1]!r:.30}"
        raise FileError(cause, *table.offers(column, *roles, "ignore"))
    return unit or ""


def propose_columns(table: Table, side: SideName) -> None:
    """For a table without locations, in which each row is of this side."""
    for column in table.free_columns():
        heading = table.heading(column)
        if (name := any_field_named(heading, side)) and name not in ONLY_FOR_PLACES:
            propose_count_or_field(table, column, name)


def propose_count_or_field(table: Table, column: int, name: str) -> None:
    if name in ("capacity", "demand") and is_in_units_of_goods(table.heading(column)):
        cause = f"{table.described(column)} measures goods, but a {name} counts jobs or workers"
        raise FileError(cause, *table.offers(column, "ignore", name))
    table.reading.propose(column, name)
