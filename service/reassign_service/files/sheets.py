"""Choose the one or two sheets of a workbook that hold the problem."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, product

from reassign_service.files import framing, headings
from reassign_service.files.grid import Sheet
from reassign_service.files.layouts import choices
from reassign_service.files.layouts.places import coordinates, sides
from reassign_service.files.layouts.places.proposal import has_places
from reassign_service.files.options import MOST_CHOICES, Choice, FileError, ReadOptions, items_of
from reassign_service.files.statements import Aim
from reassign_service.files.workbooks import opening
from reassign_service.files.workbooks.worksheet import Worksheet

_MOST_COUPLES = 10_000
"""Only so many pairs of sheets are compared by their names."""


def chosen_in(data: bytes, options: ReadOptions, most: int) -> list[Sheet]:
    """`most` is 1 where another file has the second table."""
    chosen = _named(data, options, most) if options.sheet else []
    chosen = chosen or _proposed(data, options, most)
    aims = Aim.at_each([sheet.name for sheet in chosen])
    return [sheet.as_sheet(aim.applied_to(options)) for sheet, aim in zip(chosen, aims, strict=True)]


def has_named(data: bytes, options: ReadOptions) -> bool:
    """Whether this is a workbook with a sheet that the options name."""
    with suppress(FileError):
        return bool(options.sheet and opening.is_workbook(data) and _named(data, options, 1))
    return False


def _named(data: bytes, options: ReadOptions, most: int) -> list[Worksheet]:
    """A sheet's name may hold a comma. Beside another file, a name that this one lacks may be meant for that."""
    try:
        return opening.worksheets_in(data, options)
    except FileError as error:
        if not error.choices:
            raise
        present = {choice.value.lower() for choice in error.choices}
        names = list(dict.fromkeys(map(str.lower, items_of(options.sheet))))
        if most == 1:
            names = [name for name in names if name in present][-1:]
        if not 0 < len(names) <= 2 or not present.issuperset(names):
            if most == 1 and "sheet" in options.shared:
                return []
            cause = "at most two sheets can be read" if len(names) > 2 else str(error)
            raise FileError(cause, *error.choices) from None
    return [opening.worksheets_in(data, replace(options, sheet=name))[0] for name in names]


def _proposed(data: bytes, options: ReadOptions, most: int) -> list[Worksheet]:
    """The only sheet that holds numbers, choices or places, or the only two that belong together."""
    sheets = opening.worksheets_in(data, replace(options, sheet=None))
    if len(sheets) == 1:
        return sheets
    kinds = {sheet.name: _kind_of(sheet, options) for sheet in sheets}
    filled = [sheet for sheet in sheets if kinds[sheet.name] or sheet.has_numbers()]
    places = [sheet for sheet in filled if kinds[sheet.name] == "places"]
    has_choices = any(kinds[sheet.name] == "choices" for sheet in filled)
    if len(places) == most:
        chosen = places
    elif len(filled) <= 1 or (has_choices and len(filled) == most):
        chosen = filled or [max(sheets, key=lambda sheet: sum(map(len, sheet.rows)))]
    else:
        raise _question([sheet.name for sheet in filled], kinds, most)
    for sheet in filled:
        if sheet not in chosen:
            options.account.leave_out(f"sheet {sheet.name!r:.40}", "")
    if len(chosen) == 1:
        options.account.remark(f"from sheet {chosen[0].name!r:.40}")
    return chosen


def _question(names: list[str], kinds: dict[str, str | None], most: int) -> FileError:
    """A sheet with the places of one side is of no use alone, so it is offered with another."""
    places = [name for name in names if kinds[name] == "places"]
    if most == 1:
        return FileError("more than one sheet could be meant", *opening.choosing_among(places or names))
    by_side = {
        side: [name for name in places if headings.mentioned_side(name, or_likely=False) == side]
        for side in ("worker", "job")
    }
    couples = list(
        islice(product(*by_side.values()) if all(by_side.values()) else combinations(places, 2), _MOST_COUPLES)
    )
    # Sheets such as "Mon drivers" and "Mon orders" come first.
    couples.sort(key=lambda couple: -len(set(headings.words(couple[0])).intersection(headings.words(couple[1]))))
    others = [name for name in names if name not in places]
    couples += [(name, other) for name in names if kinds[name] == "choices" for other in others if not kinds[other]]
    both = [Choice("sheet", ",".join(two), f"Read the sheets {two[0]!r:.40} and {two[1]!r:.40}") for two in couples]
    alone = opening.choosing_among(others)
    offered = both[: MOST_CHOICES // 2 if alone else MOST_CHOICES]
    return FileError("more than one sheet holds numbers", *(offered + alone if len(places) > 1 else alone + offered))


def _kind_of(sheet: Worksheet, options: ReadOptions) -> str | None:
    """ "places" for those of one side, "both sides" or "choices"."""
    silent = ReadOptions(most_cells=options.most_cells, hidden=options.hidden)
    with suppress(FileError):
        opened = sheet.as_sheet(silent)
        table = framing.table_of(framing.filled_rows(opened, silent), opened, silent)
        if has_places(table):
            located = list(coordinates.find(table, is_expected=False).values())
            return "both sides" if sides.has_both_sides(table, located) else "places"
        return "choices" if choices.find_columns(table) else None
    return None
