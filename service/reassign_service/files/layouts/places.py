"""Workers and jobs with their locations: two tables, or one with a column that says which each row is."""

from typing import NamedTuple

from reassign.hosting import JsonObject, SideName
from reassign_service.files import headings, numbers
from reassign_service.files.account import counted, listed
from reassign_service.files.contents import Contents
from reassign_service.files.grid import Cell, Row, as_id
from reassign_service.files.layouts import coordinates, fields, margins, place_sides
from reassign_service.files.layouts.coordinates import LocationColumns
from reassign_service.files.layouts.ids import numbered_positions, positions_by_id
from reassign_service.files.options import Choice, FileError
from reassign_service.files.table import Table


class _Places(NamedTuple):
    """The rows of one side."""

    table: Table
    rows: list[Row]
    locations: LocationColumns
    kind_column: int | None = None


def read_one(table: Table) -> Contents | None:
    """None if the table is not about places."""
    options = table.options
    is_asked = options.layout == "places" or options.workers is not None
    if not is_asked and (options.layout or options.names or options.headings or options.cost_column):
        return None
    found = coordinates.find(table)
    if found is None:
        if is_asked:
            raise _no_locations()
        return None
    if found.metric == "haversine":
        table.require_few_columns()
    kind_column = place_sides.find_kind_column(table, found)
    if kind_column is None:
        if is_asked or _are_no_costs(table, found):
            raise _one_side_only(table, found)
        return None
    kinds = place_sides.sides_by_kind(table, kind_column)
    workers, jobs = (
        _Places(
            table,
            [row for row in table.body if kinds[place_sides.kind_in(row, kind_column)] == side],
            found,
            kind_column,
        )
        for side in ("worker", "job")
    )
    options.account.remark(f"{table.title_of(kind_column)} tells workers from jobs")
    return _read(workers, jobs)


def read_two(first: Table, second: Table, *, are_in_order: bool) -> Contents:
    """Two files come in the order of workers and jobs unless they say otherwise. Two sheets come in any."""
    one, other = _whole_table(first), _whole_table(second)
    return _read(one, other) if place_sides.workers_come_first(first, second, are_in_order) else _read(other, one)


def _whole_table(table: Table) -> _Places:
    found = coordinates.find(table)
    if found is None:
        raise _no_locations().within(table.name)
    return _Places(table, table.body, found)


def _no_locations() -> FileError:
    return FileError("no columns are headed latitude and longitude, or x and y, as a table of places needs")


def _are_no_costs(table: Table, found: LocationColumns) -> bool:
    """Jobs may be called x and y, too."""
    top = table.top.cells
    if found.metric == "haversine" or any(len(as_id(top[column])) > 1 for column in found.columns):
        return True
    others = [column for column in range(1, table.width) if column not in found.columns and table.has_numbers(column)]
    has_other_jobs = any(
        not fields.is_field(top[column]) and not headings.is_numbering(top[column]) for column in others
    )
    are_all_numbers = all(numbers.is_number(row.cells[column]) for row in table.body for column in found.columns)
    return top[0] != "" and len(table.body) > 2 and are_all_numbers and not has_other_jobs


def _one_side_only(table: Table, found: LocationColumns) -> FileError:
    table.require_few_columns()
    columns = listed(list(map(table.described, found.columns)))
    cause = (
        f"{columns} hold locations, not costs. Give the workers and the jobs as two files, as two sheets, "
        'or in one table with a column "kind" that says worker or job'
    )
    top = table.top.cells
    axes = [column for column in range(table.width) if column in found.columns or coordinates.axis_of(top[column])]
    others = [column for column in range(1, table.width) if column not in axes and not fields.is_field(top[column])]
    if any(table.has_numbers(column) and not headings.is_label_heading(top[column]) for column in others):
        return FileError(f"{cause}. If the other columns are costs", table.ignoring(*axes))
    if found.metric == "euclidean":
        return FileError(f"{cause}. If they are two jobs", Choice("layout", "matrix", "They are two jobs"))
    return FileError(cause)


def _read(workers: _Places, jobs: _Places) -> Contents:
    metric = workers.locations.metric
    if jobs.locations.metric != metric:
        raise FileError("one table has latitude and longitude and the other x and y; use the same in both")
    worker_lines = _lines(workers, "worker")
    job_lines = _lines(jobs, "job")
    counts = [
        counted(len(lines), side) + (f" from {places.table.name!r:.40}" if places.kind_column is None else "")
        for lines, side, places in ((worker_lines, "worker", workers), (job_lines, "job", jobs))
    ]
    measure = "latitude and longitude" if metric == "haversine" else "x and y"
    if metric == "haversine" and not workers.table.options.is_for_network:
        measure += ", with distances in metres"
    workers.table.options.account.set_shape(f"{counts[0]} and {counts[1]}, located by {measure}")
    return Contents(worker_lines, job_lines, metric=metric)


def _lines(places: _Places, side: SideName) -> list[JsonObject]:
    try:
        return _lines_of(places, side)
    except FileError as error:
        raise error.within(places.table.name if places.kind_column is None else "") from None


def _lines_of(places: _Places, side: SideName) -> list[JsonObject]:
    table, rows, found, kind_column = places
    table.require_few_columns()
    options = table.options
    used = frozenset(column for column in (*found.columns, kind_column) if column is not None)
    id_column = _id_column(table, side, used)
    if id_column is None:
        positions = numbered_positions(len(rows))
        options.account.remark(f"the {side}s have no names, and are numbered from 0")
    else:
        positions = positions_by_id([(row, id_column) for row in rows], side, options)
    rows = [rows[position] for position in positions.values()]
    points = coordinates.read(table, found, rows)
    lines: list[JsonObject] = [{"id": id, "location": point} for id, point in zip(positions, points, strict=True)]
    if missing := points.count(None):
        options.note(f"no location is given for {counted(missing, side)}, which cannot be matched")

    for column, heading in enumerate(table.top.cells):
        if column in used or column == id_column or all(row.cells[column] == "" for row in rows):
            continue
        title = f"the {side}s' {table.title_of(column)}"
        if name := _field_of_place(heading, side, has_both_sides=kind_column is not None, table=table):
            line = fields.column_of(table, column, side, name, rows)._replace(title=title)
            if name == "speed" and options.is_for_network:
                fields.add_speed_factor(table, line, lines)
            else:
                fields.add_field(table, line, lines, in_metres=found.metric == "haversine")
        else:
            options.account.leave_out(title, as_id(heading))
    return lines


def _id_column(table: Table, side: SideName, used: frozenset[int]) -> int | None:
    asked = table.options.worker_column if side == "worker" else table.options.job_column
    if asked:
        return table.column_named(asked)
    # An order's "name" may be that of its customer, so an id comes first.
    for column, heading in enumerate(table.top.cells):
        is_own_number = headings.is_numbering(heading) and headings.exact_side(heading) == side
        if column not in used and (is_own_number or headings.main_words(heading) == ("id",)):
            return column
    used |= {column for column, heading in enumerate(table.top.cells) if fields.is_profile(heading)}
    found = margins.name_column(table, used)
    is_first_free = 0 not in used and not fields.is_field(table.top.cells[0])
    return 0 if found is None and is_first_free else found


def _field_of_place(heading: Cell, side: SideName, *, has_both_sides: bool, table: Table) -> str | None:
    """A demand beside a location, like a capacity in kg, is a load of goods, which the matching does not know."""
    if side == "worker" and fields.is_profile(heading):
        return "profile"
    name = fields.field_named(heading, side)
    if name == "capacity" and fields.is_in_units_of_goods(heading):
        return None
    if name == fields.DEMAND:
        return "needs" if headings.main_words(heading) == ("requirement",) else None
    is_shared_column = has_both_sides and name == "needs" and fields.field_named(heading, "worker")
    has_own_column = any(fields.field_named(other, "job") == "needs" and other != heading for other in table.top.cells)
    return None if is_shared_column and has_own_column else name
