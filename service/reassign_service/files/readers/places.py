"""Read workers and jobs with their locations."""

import math
import re

from reassign.hosting import Coordinates, JsonObject, SideName
from reassign_service.files import numbers, times
from reassign_service.files.account import counted
from reassign_service.files.contents import Contents
from reassign_service.files.grid import Cell, Row, as_id
from reassign_service.files.options import FileError
from reassign_service.files.points import point_in
from reassign_service.files.readers import fields, ids
from reassign_service.files.table import Table

_DEGREES = re.compile(r"([-+]?\d{1,3}(?:[.,]\d*)?(?:e[-+]?\d{1,3})?|[-+]?[.,]\d+) ?°? ?([nsew]?)", re.ASCII)
LARGEST_DEGREES = {"latitude": 90, "longitude": 180}
_FIRST_EPOCH_TIME = 1e9
"""As seconds since 1970 this is in 2001. As seconds from now it would be 31 years away."""


def read(workers: Table, jobs: Table) -> Contents:
    """The two are the same table if it has a column that says which each row is."""
    is_on_a_plane = workers.reading.is_on_a_plane()
    if jobs.reading.is_on_a_plane() != is_on_a_plane:
        plane = workers if is_on_a_plane else jobs
        cause = "one table has latitude and longitude and the other x and y; use the same in both"
        raise FileError(cause, *(plane.stating(**roles) for roles in as_degrees(plane)))
    worker_lines, job_lines = _lines(workers, "worker"), _lines(jobs, "job")
    counts = [
        counted(len(lines), side) + (f" from {table.name!r:.40}" if workers is not jobs else "")
        for lines, side, table in ((worker_lines, "worker", workers), (job_lines, "job", jobs))
    ]
    measure = "x and y" if is_on_a_plane else "latitude and longitude"
    if not is_on_a_plane and not workers.options.is_for_network:
        measure += ", with distances in metres"
    workers.options.account.set_shape(f"{counts[0]} and {counts[1]}, located by {measure}")
    contents = Contents(worker_lines, job_lines, metric="euclidean" if is_on_a_plane else "haversine")
    return _with_clock(contents, workers, jobs, worker_lines + job_lines)


def rows_of(table: Table, side: SideName) -> list[Row]:
    kind = table.reading.column_with("kind")
    return [row for row in table.records if kind is None or table.reading.kinds[kind_in(row, kind)] == side]


def kind_in(row: Row, column: int) -> str:
    return as_id(row.cells[column]).casefold()


def as_degrees(table: Table) -> list[dict[str, int]]:
    """The roles that would make degrees of x and y, in each order that keeps the numbers in range."""
    first, second = table.reading.location_columns()[0], table.reading.location_columns()[-1]
    found = [point for point in points_in(table, table.records) if point]
    orders = [{"longitude": first, "latitude": second}, {"latitude": first, "longitude": second}]
    if first == second:
        orders = [{"lon_lat": first}, {"lat_lon": first}]
    return [
        roles
        for roles, latitude in zip(orders, (1, 0), strict=True)
        if all(are_degrees(point[latitude], point[1 - latitude]) for point in found)
    ]


def are_degrees(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= LARGEST_DEGREES["latitude"] and abs(longitude) <= LARGEST_DEGREES["longitude"]


def _lines(table: Table, side: SideName) -> list[JsonObject]:
    with table.naming_errors():
        rows = ids.rows_by_id(table, rows_of(table, side), side)
        points = points_in(table, list(rows.values()))
        lines: list[JsonObject] = [{"id": id, "location": point} for id, point in zip(rows, points, strict=True)]
        if missing := points.count(None):
            table.options.note(f"no location is given for {counted(missing, side)}, which cannot be matched")
        fields.add_columns(table, side, list(rows.values()), lines, f"the {side}s' ")
        return lines


def _with_clock(contents: Contents, workers: Table, jobs: Table, lines: list[JsonObject]) -> Contents:
    """Costs count from the earliest time in the file. Times without a date cannot follow the service's clock."""
    moments = [line[field] for line in lines for field in fields.TIME_FIELDS if field in line]
    if not moments:
        return contents
    columns = [(workers, column) for column in workers.reading.columns_with("free_at")]
    columns += [(jobs, column) for column in jobs.reading.columns_with("ready_at")]
    forms = {
        "dated" if moment.form in ("zoned", "no_zone") or moment.seconds > _FIRST_EPOCH_TIME else moment.form
        for table, column in columns
        for row in table.records
        if (moment := times.seconds_in(row.cells[column]))
    }
    choices = [table.ignoring(column) for table, column in columns]
    if "dated" in forms and len(forms) > 1:
        raise FileError("some times have a date and some have none; write all in one way", *choices)
    options = workers.options
    if not options.is_for_network and not any("speed" in line for line in lines):
        options.warn("there are times and no speeds, so each worker covers one metre or unit a second", *choices)
    # Plain numbers, such as "ready in 10 minutes", count from 0.
    now = 0.0 if forms <= {"number"} else min(moments)
    options.account.remark(f"costs are seconds from {'the earliest time in the file' if now else 'time 0'}")
    return contents._replace(now=now, has_own_clock="dated" not in forms)


def points_in(table: Table, rows: list[Row]) -> list[list[float] | None]:
    """A row whose cells are all empty has no location."""
    columns = table.reading.location_columns()
    role = table.reading.columns[columns[0]].name
    is_on_a_plane = table.reading.is_on_a_plane()
    cells = ((row, column) for row in rows for column in columns)
    mark = numbers.decimal_mark(cells, table.delimiter, table.options) if role == "x" else "point"
    points: list[list[float] | None] = []
    for row in rows:
        if all(row.cells[column] == "" for column in columns):
            points.append(None)
            continue
        if len(columns) == 1:
            point = _both_in(row.cells[columns[0]], role)
        elif is_on_a_plane:
            point = [numbers.number_in(row.cells[column], mark)[0] for column in columns]
        else:
            point = [degrees_in(row.cells[column]) for column in columns]
        _check(table, row, [columns[0], columns[-1]], point, is_on_a_plane)
        points.append(point)
    return points


def _check(table: Table, row: Row, columns: list[int], point: list[float], is_on_a_plane: bool) -> None:
    for (axis, largest), value, column in zip(LARGEST_DEGREES.items(), point, columns, strict=True):
        if not abs(value) <= (Coordinates.largest if is_on_a_plane else largest):
            row.require_result(column)
            rule = (
                "that is not a coordinate" if is_on_a_plane else f"a {axis} is in degrees from -{largest} to {largest}"
            )
            cause = f"{row.address(column)} holds {str(row.cells[column])!r:.40}: {rule}"
            raise FileError(cause, *table.row_offers(row, "ignore"))


def _both_in(cell: Cell, role: str) -> list[float]:
    """Letters for the hemispheres settle the order, whatever the role says."""
    point = point_in(str(cell))
    if point is None:
        return [math.nan, math.nan]
    is_reversed = role == "lon_lat" and point.form != "labelled"
    return [point.second, point.first] if is_reversed else [point.first, point.second]


def degrees_in(cell: Cell) -> float:
    """Degrees have no thousands, so either mark is the decimal one."""
    if not isinstance(cell, str):
        return numbers.number_in(cell, "point")[0]
    parts = _DEGREES.fullmatch(cell.lower().replace("\u2212", "-"))
    if not parts:
        return math.nan
    degrees = float(parts[1].replace(",", "."))
    return -abs(degrees) if parts[2] in ("s", "w") else degrees
