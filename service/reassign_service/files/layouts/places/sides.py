"""Tell which of two tables of places, or which rows of one, are the workers."""

from pathlib import PurePath

from reassign.hosting import SideName
from reassign_service.files import headings
from reassign_service.files.account import listed
from reassign_service.files.layouts import fields
from reassign_service.files.layouts.matrix import margins
from reassign_service.files.options import Choice, FileError, items_of
from reassign_service.files.readers.places import kind_in
from reassign_service.files.reading import SIDES
from reassign_service.files.table import Table

_KIND_WORDS = headings.vocabulary("kind type role side category entity typ art tipo")
_MOST_KINDS = 12
"""A column with more values than this holds names, not kinds."""
_SHORT_KINDS: dict[str, SideName] = {"w": "worker", "j": "job", "supply": "worker", "demand": "job"}
_TELLING_FIELDS: dict[SideName, set[str]] = {
    "worker": {"capacity", "speed", "delay", "min_load", "load_cost"},
    "job": {"priority", "skip_cost"},
}


def _side_of_kind(kind: str) -> SideName | None:
    return _SHORT_KINDS.get(kind) or headings.exact_side(kind)


def find_kind_column(table: Table, located: list[int]) -> int | None:
    """A column whose values name both sides, or else one with a few values under a heading such as "type"."""
    if stated := table.reading.columns_with("kind"):
        return stated[-1]
    asked = {kind.casefold() for kind in items_of(table.options.workers)}
    headed = None
    for column, heading in enumerate(table.top.cells):
        kinds = {kind_in(row, column) for row in table.body}
        if column in located or column in table.reading.columns or not 1 < len(kinds) <= _MOST_KINDS:
            continue
        sides = set(map(_side_of_kind, kinds))
        if (asked and asked <= kinds) or (not asked and sides == {"worker", "job"}):
            return column
        # A fleet's column "type" has vans and cars, which are all workers.
        is_one_side = len(sides - {None}) == 1 and (None not in sides or len(kinds) > len(SIDES))
        if headed is None and not is_one_side and not _KIND_WORDS.isdisjoint(headings.words(heading)):
            headed = column
    return headed


def has_both_sides(table: Table, located: list[int]) -> bool:
    column = find_kind_column(table, located)
    return column is not None and {_side_of_kind(kind_in(row, column)) for row in table.body} >= {"worker", "job"}


def sides_by_kind(table: Table, column: int) -> dict[str, SideName | None]:
    for row in table.body:
        if row.cells[column] == "":
            raise FileError(
                f"{row.address(column)} should say whether this is a worker or a job", *table.row_offers(row, "ignore")
            )
    kinds = list(dict.fromkeys(kind_in(row, column) for row in table.body))
    asked = {kind.casefold() for kind in items_of(table.options.workers)}
    if asked and asked < set(kinds):
        return {kind: "worker" if kind in asked else "job" for kind in kinds}
    sides = {kind: _side_of_kind(kind) for kind in kinds}
    known = set(sides.values()) - {None}
    if not asked and len(kinds) == len(SIDES) and len(known) == 1 and None in sides.values():
        other: SideName = "job" if known == {"worker"} else "worker"
        return {kind: side or other for kind, side in sides.items()}
    if asked or set(sides.values()) != {"worker", "job"}:
        choices = [Choice("workers", kind, f"The rows with {kind!r:.40} are the workers") for kind in kinds]
        cause = f"{table.described(column)} has {listed([f'{kind!r:.40}' for kind in kinds])}"
        raise FileError(f"{cause}, and it is unclear which are the workers", *choices)
    return sides


def workers_come_first(first: Table, second: Table, are_in_order: bool) -> bool:
    asked = first.options.workers
    if asked is None:
        for evidence in (_side_by_name, _side_by_id_heading, _side_by_fields):
            sides = evidence(first), evidence(second)
            if sides[0] != sides[1]:
                return sides[0] == "worker" or sides[1] == "job"
        if are_in_order:
            return True
    for table in (first, second):
        if asked and asked.casefold() in (table.name.casefold(), PurePath(table.name).stem.casefold()):
            return table is first
    choices = [Choice("workers", table.name, f"{table.name!r:.40} holds the workers") for table in (first, second)]
    raise FileError(f"it is unclear whether {first.name!r:.40} or {second.name!r:.40} holds the workers", *choices)


def _side_by_name(table: Table) -> SideName | None:
    return headings.mentioned_side(table.name, or_likely=False)


def _side_by_id_heading(table: Table) -> SideName | None:
    column = margins.name_column(table)
    return None if column is None else headings.exact_side(table.top.cells[column], or_likely=False)


def _side_by_fields(table: Table) -> SideName | None:
    sides = [
        side
        for side, telling in _TELLING_FIELDS.items()
        if any(fields.field_named(heading, side) in telling for heading in table.top.cells)
    ]
    return sides[0] if len(sides) == 1 else None
