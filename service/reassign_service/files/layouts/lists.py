"""A second table that lists the jobs or the workers of the first, with fields such as the places in each project."""

from reassign.hosting import SideName
from reassign_service.files.contents import Contents, as_objects
from reassign_service.files.grid import are_distinct, as_id, is_most
from reassign_service.files.layouts import choices, fields, leftovers
from reassign_service.files.layouts.places.proposal import has_places
from reassign_service.files.numbers import is_name
from reassign_service.files.options import FileError
from reassign_service.files.readers.ids import folded
from reassign_service.files.reading import ID_ROLES
from reassign_service.files.table import Table


def main_table(first: Table, second: Table) -> Table | None:
    """The table of costs or choices, if the other lists its jobs or workers. None if the two are places."""
    if any(table.stated_layout == "places" for table in (first, second)) or (has_places(first) and has_places(second)):
        return None
    larger, smaller = sorted((first, second), key=lambda table: -table.width * len(table.rows))
    for table in (larger, smaller):
        with table.naming_errors():
            if not has_places(table) and choices.find_columns(table):
                return table
    if has_places(first) or has_places(second):
        return None
    # Two tables of places with unknown headings share no names.
    names = {cell for cell in {cell for row in larger.rows for cell in row.cells} if is_name(cell)}
    is_list = any(
        is_most(sum(cell in names for cell in smaller.below(column)), len(smaller.body))
        and are_distinct(smaller.below(column))
        for column in range(smaller.width)
    )
    return larger if is_list else None


def propose(table: Table, other: Contents) -> None:
    """The ids are in the column that names most of the other table's jobs or workers."""
    table.require_few_columns()
    reading = table.reading
    reading.layout = "list"
    lines: dict[SideName, set[str]] = {
        "job": {folded(line["id"]) for line in as_objects(other.jobs)},
        "worker": {folded(line["id"]) for line in as_objects(other.workers)},
    }
    named = [column for column in table.free_columns() if not fields.is_field(table.top.cells[column])]
    overlaps = {
        (column, side): len(ids.intersection(folded(as_id(row.cells[column])) for row in table.rows)) / max(len(ids), 1)
        for column in reading.columns_with(*ID_ROLES) or named
        for side, ids in lines.items()
        if reading.columns.get(column, (side,))[0] in (side, "id")
    }
    if not any(overlaps.values()):
        raise FileError("this is not a table of places, and no column names the other table's jobs or workers")
    column, side = max(overlaps, key=overlaps.__getitem__)
    reading.side = side
    reading.has_header = folded(as_id(table.top.cells[column])) not in lines[side]
    reading.propose(column, side)
    fields.propose_columns(table, side)
    uses = leftovers.likely_fields(table, side)
    for column in table.free_columns():
        if not reading.fields_of(side) and leftovers.could_matter(table, column, table.records):
            cause = f"it is unclear what {table.described(column)} says about each {side}"
            raise FileError(cause, *table.offers(column, *uses, "ignore"))
        leftovers.leave_out(table, column, table.records, uses)
