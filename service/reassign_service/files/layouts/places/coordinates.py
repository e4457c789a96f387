"""Find the columns that hold locations."""

import math
import re
from itertools import pairwise

from reassign_service.files import headings
from reassign_service.files.grid import Cell
from reassign_service.files.numbers import is_number
from reassign_service.files.options import Choice, FileError
from reassign_service.files.points import Point, point_in
from reassign_service.files.readers.places import are_degrees, degrees_in
from reassign_service.files.table import Table

_AXES = {
    word: axis
    for axis, words in {
        "latitude": "lat latitude latitud breite breitengrad "
        "latitudine breedtegraad szerokosc enlem широта 纬度 緯度 위도",
        "longitude": "lon lng long longitude longitud lange langengrad "
        "longitudine lengtegraad dlugosc boylam долгота 经度 経度 經度 경도",
        "x": "x easting xcoord",
        "y": "y northing ycoord",
    }.items()
    for word in headings.vocabulary(words)
}
_POINT_WORDS = headings.vocabulary("location coordinate coord position pos gps latlon latlng latlong")
_POINT_WORDS |= headings.vocabulary("lonlat lnglat longlat geo point geometry geom koordinaten coordenada coordonnee")
_COMPANIONS = _POINT_WORDS | headings.vocabulary("loc m km")
_FINE_FRACTION = re.compile(r"[.,]\d{3}")
"""Degrees with three decimals tell places 100 m apart, and costs seldom have as many."""
_NEAREST_TO_THE_ORIGIN = 2
"""Numbers within so many degrees of 0, 0 are on a plane, since there is only sea there."""
_SAMPLED_ROWS = 5
"""One of so many rows shows all the decimals that a column has."""
_MOST_OFFERED = 6
"""So many columns of numbers are offered as coordinates, each with its neighbour."""
_MOST_WORDS_OF_AN_AXIS = 4
"""Such as "pickup latitude WGS 84". A longer heading only mentions one."""
_COORDINATE_COUNTS = (2, 4)
"""A row has one place, or the two of a trip. More columns with fine fractions are costs."""
_GLOBE = ("latitude", "longitude")
_ROLE_BY_ORDER: dict[tuple[str, ...], str] = {_GLOBE: "lat_lon", _GLOBE[::-1]: "lon_lat", ("x", "y"): "x_y"}


def axis_of(heading: Cell) -> str | None:
    """ "latitude", "longitude", "x" or "y"."""
    words = headings.words(heading)
    axes = [_AXES[word] for word in words if word in _AXES]
    if len(axes) != 1:
        return None
    if axes[0] in _GLOBE and "long" not in words:
        return axes[0] if len(words) <= _MOST_WORDS_OF_AN_AXIS else None
    # "Long jump" and "Site X" are names.
    others = [word for word in headings.main_words(heading) if word not in _AXES and word not in _COMPANIONS]
    may_have_owner = axes[0] == "longitude" or "_" in str(heading)
    is_axis = not others or (
        may_have_owner and len(others) == 1 and (headings.is_side_word(others[0]) or "_" in str(heading))
    )
    return axes[0] if is_axis else None


def find(table: Table, *, is_expected: bool) -> dict[str, int]:
    """The columns of the location by their roles, or none. Of several in a row, such as two stops, the first counts."""
    found = {role.name: column for column, role in table.reading.columns.items()}
    if located := table.reading.location_columns():
        return {table.reading.columns[column].name: column for column in located}
    free = table.free_columns()
    for column in free:
        found.setdefault(axis_of(table.top.cells[column]) or "", column)
    for names in (_GLOBE, ("x", "y")):
        if all(name in found for name in names):
            return {name: found[name] for name in names}
    if owned := _owned_axes(table, free):
        return owned
    for column in free:
        if name := _role_of_points(table, column, is_expected):
            return {name: column}
    return {}


def _owned_axes(table: Table, columns: list[int]) -> dict[str, int]:
    """Two headings that differ only in their axis, such as "start x" and "start y", beside no "start z"."""
    by_owner: dict[tuple[str, ...], dict[str, int]] = {}
    for column in columns:
        words = headings.words(table.top.cells[column])
        axes = [word for word in words if word in _AXES or word == "z"]
        if len(axes) == 1:
            owner = tuple(word for word in words if word != axes[0])
            by_owner.setdefault(owner, {}).setdefault(_AXES.get(axes[0], "z"), column)
    return next((found for found in by_owner.values() if found.keys() in ({"x", "y"}, set(_GLOBE))), {})


def _role_of_points(table: Table, column: int, is_expected: bool) -> str | None:
    """For a column whose cells hold both coordinates. Their form, their heading or their range tells the order."""
    first_cell = next((row.cells[column] for row in table.body if row.cells[column] != ""), "")
    first = point_in(str(first_cell))
    if first is None:
        return None
    points: list[Point] = list(filter(None, (point_in(str(cell)) for cell in table.below(column))))
    ranges = {
        "lat_lon": all(are_degrees(point.first, point.second) for point in points),
        "lon_lat": all(are_degrees(point.second, point.first) for point in points),
    }
    if first.form in ("wkt", "labelled"):
        return "lat_lon" if first.form == "labelled" else "lon_lat" if ranges["lon_lat"] else "x_y"
    words = headings.words(table.top.cells[column])
    spelled = [part for word in words for part in re.findall(r"^(lat|lon|lng|x)g?(lat|lon|lng|y)g?$", word)]
    axes = tuple(_AXES[word] for word in (*words, *(spelled[0] if spelled else ())) if word in _AXES)
    if named := _ROLE_BY_ORDER.get(axes):
        return named
    has_decimals = not all(point.first.is_integer() and point.second.is_integer() for point in points)
    says_point = first.form == "after_text" or not _POINT_WORDS.isdisjoint(words)
    possible = [name for name, is_in_range in ranges.items() if is_in_range]
    if says_point and has_decimals and possible:
        if len(possible) > 1 and str(first_cell).startswith("["):
            cause = (
                f"{table.described(column)} is read as latitude first, but GeoJSON's arrays have the longitude first"
            )
            table.warn(cause, *table.offers(column, *reversed(possible)))
        return possible[0]
    if is_expected:
        choices = table.offers(column, *possible, "x_y")
        raise FileError(f"it is unclear what the two numbers in {table.described(column)} are", *choices)
    return None


def look_like_degrees(points: list[list[float]]) -> bool:
    """Places on the globe lie close together far from 0, 0. A plane has its origin at or among them."""
    if not points or not all(are_degrees(x, y) or are_degrees(y, x) for x, y in points):
        return False
    axes = list(zip(*points, strict=True))
    span = max(max(axis) - min(axis) for axis in axes)
    gap = math.hypot(*(max(min(axis), -max(axis), 0) for axis in axes))
    has_decimals = any(round(value, 1) != value for axis in axes for value in axis)
    return has_decimals and gap > max(span, _NEAREST_TO_THE_ORIGIN)


def unheaded_degrees(table: Table) -> list[int]:
    """Two columns that look like degrees under headings that are not known, or none."""
    sample = table.body[:_SAMPLED_ROWS]
    fine = [
        column
        for column in table.free_columns()
        if any(is_number(row.cells[column]) and _FINE_FRACTION.search(str(row.cells[column])) for row in sample)
    ]
    if len(fine) not in _COORDINATE_COUNTS:
        return []
    fine = fine[:2]
    points = [[degrees_in(row.cells[column]) for column in fine] for row in table.body if row.cells[fine[0]] != ""]
    return fine if look_like_degrees(points) else []


def offers(table: Table) -> list[Choice]:
    """The ways to take two neighbouring columns of numbers as the location."""
    likely = unheaded_degrees(table)
    rows = table.body or table.rows
    numeric = [column for column in table.free_columns() if any(is_number(row.cells[column]) for row in rows)]
    del numeric[_MOST_OFFERED:]
    choices = []
    for first, second in [likely] if likely else pairwise(numeric):
        points = [(degrees_in(row.cells[first]), degrees_in(row.cells[second])) for row in rows if row.cells[first]]
        if all(are_degrees(*point) for point in points):
            choices.append(table.stating(latitude=first, longitude=second))
        if all(are_degrees(*point[::-1]) for point in points):
            choices.append(table.stating(longitude=first, latitude=second))
        choices.append(table.stating(x=first, y=second))
    return choices
