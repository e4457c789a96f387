"""The options by which the user states a part of a reading, such as `column latitude=B`."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from reassign.hosting import LARGEST_COST, JsonObject
from reassign_service.files.options import FIXED_VALUES, REPEATABLE, Choice, FileError, ReadOptions, items_of
from reassign_service.files.reading import COLUMN_ROLES, ROW_ROLES, UNITS, Role

_MOST_STATEMENTS = 2000
_WORD_AND_COST = re.compile(r"= *(forbid|[-+]?\d[\d.]*) *(?:,|$)")
_FOR_ONE_FILE = ("delimiter", "encoding")
"""Their values may be commas, so they are split only before a file's name."""
_FOR_ONE_TABLE = ("column", "row", "ignore", "sheet", "worker_column", "job_column", "cost_column")
_WITH_ONE_VALUE = (*_FOR_ONE_FILE, *FIXED_VALUES, "sheet")
"""A table has one value of each, which a choice replaces."""


class Statement(NamedTuple):
    role: Role
    line: str
    """A column's heading or letter, or a row's number."""


def _items(option: str, text: str | None) -> list[str]:
    """A heading may hold commas, so a statement ends only where the next one begins."""
    if option in ("column", "row"):
        return [item.strip() for item in re.split(r",(?=[^,=]*=)", text or "") if item.strip()]
    return [text] if text and option.endswith("_column") else items_of(text)


def _parsed(option: str, item: str, roles: Mapping[str, str]) -> Statement:
    spelled, _, line = item.partition("=")
    name, _, unit = spelled.strip().lower().replace("-", "_").partition(":")
    if name not in roles or not line.strip():
        form = f"ROLE={option.upper()}, or FILE:ROLE={option.upper()} for one of two files or sheets"
        raise FileError(f"the option '{option}' takes {form}, not {item!r:.60}; the roles are {', '.join(roles)}")
    if unit and unit not in UNITS.get(name, ()):
        raise FileError(f"{unit!r:.20} is not a unit of the {name}, which has {', '.join(UNITS.get(name, ['none']))}")
    return Statement(Role(name, unit), line.strip())


def about_columns(options: ReadOptions) -> list[Statement]:
    """The options `worker_column`, `job_column`, `cost_column` and `ignore` are other spellings of `column`."""
    named = {"worker": options.worker_column, "job": options.job_column, "cost": options.cost_column}
    statements = [Statement(Role(name), line) for name, line in named.items() if line]
    statements += [_parsed("column", item, COLUMN_ROLES) for item in _items("column", options.column)]
    statements += [Statement(Role("ignore"), item) for item in items_of(options.ignore) if not item.isdigit()]
    if len(statements) > _MOST_STATEMENTS:
        raise FileError(f"at most {_MOST_STATEMENTS:,} columns can be given a role or ignored")
    return statements


def about_rows(options: ReadOptions) -> list[Statement]:
    statements = [_parsed("row", item, ROW_ROLES) for item in _items("row", options.row)]
    statements += [Statement(Role("ignore"), item) for item in items_of(options.ignore) if item.isdigit()]
    for _, line in statements:
        if not re.fullmatch(r"[1-9][0-9]{0,17}", line):
            raise FileError(f"a row is named by its number, counted from 1, and not by {line!r:.40}")
    return statements


def about_words(options: ReadOptions) -> dict[str, float]:
    """The option `forbid` is another spelling of `word WORD=forbid`."""
    costs = dict.fromkeys((text.lower() for text in items_of(options.forbid)), math.inf)
    *parts, rest = _WORD_AND_COST.split(options.word or "")
    if rest.strip():
        raise FileError(f"the option 'word' takes WORD=COST or WORD=forbid, not {rest!r:.60}")
    for word, cost in zip(parts[::2], parts[1::2], strict=True):
        if cost != "forbid" and (cost.count(".") > 1 or abs(float(cost)) > LARGEST_COST):
            raise FileError(f"the word {word!r:.40} cannot cost {cost:.40}")
        costs[word.strip().lower()] = math.inf if cost == "forbid" else float(cost)
    return costs


class Aim(NamedTuple):
    """How an option singles out one of two files or sheets: by a prefix such as "orders.csv:" or "2:"."""

    prefix: str = ""
    """The one that choices offer."""
    own: Collection[str] = ()
    others: Collection[str] = ()

    @classmethod
    def at_each(cls, names: list[str]) -> list["Aim"]:
        spellings = [
            {f"{spelling}:".lower() for spelling in (name, PurePath(name).stem, number) if spelling}
            for number, name in enumerate(names, 1)
        ]
        if len(names) == 1:
            return [cls("", spellings[0])]
        are_plain = all(re.fullmatch(r"\w[\w. -]*", name) for name in names) and names[0].lower() != names[1].lower()
        are_numbers = not {"1:", "2:"}.isdisjoint(f"{name}:" for name in names)
        if not are_numbers:  # A position outranks a file that is called 2.csv.
            spellings = [spellings[0] - {"2:"}, spellings[1] - {"1:"}]
        return [
            cls(f"{name if are_plain else position + 1}:", spellings[position], spellings[1 - position])
            for position, name in enumerate(names)
        ]

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        """The options without what is aimed at the other table, and without this one's prefix."""
        kept: JsonObject = {}
        for option in _FOR_ONE_TABLE:
            kept[option] = ",".join(self._own_among(_items(option, getattr(options, option)))) or None
        prefixes = "|".join(map(re.escape, [*self.own, *self.others]))
        for option in _FOR_ONE_FILE:
            items = re.split(f"(?i)(?<=.),(?={prefixes})", getattr(options, option) or "")
            kept[option] = ["", *self._own_among(items)][-1] or None
        for option in FIXED_VALUES:
            items = self._own_among(items_of(getattr(options, option)))
            # What still has a prefix is aimed at a sheet of this file.
            kept[option] = ",".join(items if any(":" in item for item in items) else items[-1:]) or None
        return replace(options, **kept)

    def without_position(self) -> "Aim":
        """Where a workbook is the only file, "1:" is its first table."""
        return self._replace(own=set(self.own) - {"1:"})

    def _own_among(self, items: list[str]) -> list[str]:
        kept = []
        for item in items:
            if prefix := next((prefix for prefix in self.own if item.lower().startswith(prefix)), None):
                kept.append(item[len(prefix) :])
            elif not item.lower().startswith(tuple(self.others)):
                kept.append(item)
        return kept


def require_known_values(options: ReadOptions) -> None:
    """For the options of one table, in which no prefix is left."""
    for option, values in FIXED_VALUES.items():
        if (value := getattr(options, option)) not in (None, *values):
            form = f"{' or '.join(values)}, with FILE: or SHEET: first for one of two"
            raise FileError(f"the option {option!r} takes {form}, and not {value!r:.60}")


def in_one_of_two(error: FileError, name: str, prefix: str) -> FileError:
    """The error names its table, and its choices leave the other alone. Those about columns and rows do already."""
    choices = (
        choice._replace(value=prefix + choice.value) if choice.option in _WITH_ONE_VALUE else choice
        for choice in error.choices
    )
    return FileError(f"in {name!r:.60}, {error}", *choices) if prefix else error


def with_earlier(choice: Choice, options: ReadOptions) -> Choice:
    """A choice repeats what its option says so far, so that it may be added to a request or replace the option."""
    earlier = getattr(options, choice.option)
    if not earlier or choice.option not in (*REPEATABLE, *_WITH_ONE_VALUE):
        return choice
    if choice.option in FIXED_VALUES and ":" in choice.value:
        return choice._replace(value=f"{earlier},{choice.value}")  # For each table the last value counts.
    if choice.option in _WITH_ONE_VALUE:
        prefix, is_aimed, _ = choice.value.partition(":")
        others = [item for item in items_of(earlier) if is_aimed and ":" in item and not item.startswith(f"{prefix}:")]
        return choice._replace(value=",".join([*others, choice.value]))
    items = _items(choice.option, f"{earlier},{choice.value}")
    return choice._replace(value=",".join(items if choice.option == "word" else reversed(dict.fromkeys(items[::-1]))))
