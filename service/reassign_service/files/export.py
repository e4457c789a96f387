"""A matching as a table or a map: a row or a feature for each pair, each waiting job and each idle worker."""

import csv
import io
import math
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import orjson

from reassign.hosting import JsonObject, SideName
from reassign_service.errors import Reason, Refusal
from reassign_service.files.workbooks.escapes import escaped
from reassign_service.wire.answers import Matching

if TYPE_CHECKING:
    from reassign.hosting import HostedProblem

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
}
NO_LOCATIONS = "GeoJSON needs locations, and this problem has none; write the matching as csv or xlsx"

_Cell: TypeAlias = str | float | None
_Position: TypeAlias = list[float]
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def as_file(matching: Matching, form: str) -> bytes:
    rows: list[list[_Cell]] = [["worker", "job", "cost"]]
    rows += [[pair["worker"], pair["job"], pair["cost"]] for pair in matching["pairs"]]
    rows += [[None, job, None] for job in matching["waiting_jobs"]]
    rows += [[worker, None, None] for worker in matching["idle_workers"]]
    return _csv(rows) if form == "csv" else _xlsx(rows)


def _never_a_formula(cell: _Cell) -> _Cell:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _csv(rows: list[list[_Cell]]) -> bytes:
    text = io.StringIO()
    # All text is quoted, so that a program that expects semicolons cannot start a cell inside an id.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_never_a_formula, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _xlsx(rows: list[list[_Cell]]) -> bytes:
    import openpyxl  # It is slow to import, and seldom needed.

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("matching")
    for row in rows:
        cells = [
            openpyxl.cell.WriteOnlyCell(sheet, escaped(value) if isinstance(value, str) else value) for value in row
        ]
        for cell in cells:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # openpyxl would store text that starts with "=" as a formula.
        sheet.append(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


class Places(NamedTuple):
    """The longitude and latitude, or x and y, of those workers and jobs that have a location."""

    workers: dict[str, _Position]
    jobs: dict[str, _Position]
    is_on_globe: bool


def places_of(problem: "HostedProblem") -> Places:
    metric = problem.network.metric if problem.network else problem.settings.metric
    if metric is None:
        raise Refusal(Reason.INVALID, NO_LOCATIONS, "form")
    is_on_globe = metric == "haversine"

    def positions(side: SideName) -> dict[str, _Position]:
        points = problem.locations(side)[:, :: -1 if is_on_globe else 1].tolist()
        lines = zip(problem.ids(side, in_order=True), points, strict=True)
        return {id: point for id, point in lines if not math.isnan(point[0])}

    return Places(positions("worker"), positions("job"), is_on_globe)


def as_geojson(matching: Matching, places: Places) -> bytes:
    """What has no location is a feature without a geometry."""
    features = []
    for pair in matching["pairs"]:
        line = _line(places.workers.get(pair["worker"]), places.jobs.get(pair["job"]), places.is_on_globe)
        features.append(_feature(line, "pair", pair["worker"], pair["job"], pair["cost"]))
    features += [_feature(_point(places.jobs.get(id)), "waiting job", job=id) for id in matching["waiting_jobs"]]
    features += [_feature(_point(places.workers.get(id)), "idle worker", worker=id) for id in matching["idle_workers"]]
    # A null crs is how GeoJSON of 2008 says that the coordinates are not known to be degrees.
    crs = b"" if places.is_on_globe else b'"crs":null,'
    return b'{"type":"FeatureCollection",%s"features":[\n%s\n]}\n' % (crs, b",\n".join(features))


def _feature(
    geometry: JsonObject | None, kind: str, worker: str | None = None, job: str | None = None, cost: float | None = None
) -> bytes:
    properties = {"kind": kind, "worker": worker, "job": job, "cost": cost}
    encoded = orjson.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
    return bytes(memoryview(encoded))  # orjson's result keeps a buffer that is several times as large.


def _point(position: _Position | None) -> JsonObject | None:
    return None if position is None else {"type": "Point", "coordinates": position}


def _line(start: _Position | None, end: _Position | None, is_on_globe: bool) -> JsonObject | None:
    """A line that crosses the 180th meridian is cut there, or a map would draw it around the world."""
    if start is None or end is None:
        return None
    if not is_on_globe or abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    before, after = 180 - abs(start[0]), 180 - abs(end[0])
    latitude = start[1] + (end[1] - start[1]) * (before / (before + after) if before else 0)
    edge = math.copysign(180, start[0])
    return {"type": "MultiLineString", "coordinates": [[start, [edge, latitude]], [[-edge, latitude], end]]}
