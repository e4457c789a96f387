"""GeoJSON's point features as a table of places, with a column for each property."""

import json
import re
from typing import NamedTuple

from reassign.hosting import Coordinates, JsonObject
from reassign_service.files import json_file
from reassign_service.files.grid import Cell, Row, Sheet, are_distinct, counts_up
from reassign_service.files.options import FileError, ReadOptions

_START = re.compile(r"[\s\x1e]*+(?:\[\s*+)?\{")
_FEATURE_TYPE = re.compile(r'"type"\s*+:\s*+"Feature(?:Collection)?"')
_OTHER_TYPE = re.compile(
    r'\s*+\{\s*+"type"\s*+:\s*+"(?:(?:Multi)?(?:Point|LineString|Polygon)|GeometryCollection|Topology)"'
)
_WGS84 = re.compile(r"CRS:?84|\b4326\b", re.IGNORECASE)
_OTHER_DEGREES = re.compile(r"CRS:?(?:83|27)|\b(?:4\d{3}|6318|6668|7844)\b", re.IGNORECASE)
"""EPSG numbers nearly all systems of degrees from 4000 to 4999, along with a few projections."""
_WEB_MERCATOR = re.compile(r"\b(?:3857|900913|102100)\b")
_AXIS_NAMES = frozenset(("latitude", "lat", "longitude", "lon", "lng", "long", "x", "y"))


class _Place(NamedTuple):
    title: str
    """Such as "feature 3 ('Depot')", for a message."""
    id: Cell
    x: float
    y: float
    properties: JsonObject


def is_geojson(text: str) -> bool:
    if not _START.match(text):
        return False
    has_features = _FEATURE_TYPE.search(text) and ('"geometry"' in text or '"features"' in text)
    return bool(has_features or _OTHER_TYPE.match(text)) and not json_file.is_whole_state(text)


def sheet_in(text: str, options: ReadOptions) -> Sheet:
    """Row 1 has the headings, and each feature is a row after it."""
    documents = json_file.documents_in(text)
    features = [feature for document in documents for feature in _features_in(document)]
    if not features:
        raise FileError("this GeoJSON has no features")
    places = [_place(feature, number) for number, feature in enumerate(features, 1)]
    names = list(dict.fromkeys(name for place in places for name in place.properties))
    options.expect((len(names) + 3) * len(places), len(places))

    properties: dict[str, list[Cell]] = {}
    for name in names:
        if name.strip().lower() in _AXIS_NAMES:
            options.account.leave_out(f"property {name!r:.40}", "the geometry has the location")
        else:
            properties[name] = [json_file.as_cell(place.properties.get(name)) for place in places]
    # Of several locations in a row the first counts, so the geometry comes before the properties.
    columns = _id_column(places, properties) | _location_columns(places, _crs_of(documents), options) | properties
    rows: list[list[Cell]] = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    return Sheet([Row(number, cells) for number, cells in enumerate(rows, 1)], ",")


def _features_in(document: object) -> list[object]:
    match document:
        case {"type": "FeatureCollection", "features": list(features)} | list(features):
            return features
        case {"type": "Feature"}:
            return [document]
    raise FileError("GeoJSON must be a FeatureCollection with a list of features, or features one to a line")


def _place(feature: object, number: int) -> _Place:
    if not isinstance(feature, dict) or not isinstance(properties := feature.get("properties") or {}, dict):
        raise FileError(f"feature {number:,} of the GeoJSON should be an object, and so should its properties")
    id = json_file.as_cell(feature.get("id"))
    label = next((one for one in (properties.get("name"), properties.get("id"), id) if one is not None), None)
    title = f"feature {number:,}" if label is None else f"feature {number:,} ({label!r:.40})"
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [x, y, *_]} | {"type": "MultiPoint", "coordinates": [[x, y, *_]]}:
            if all(type(value) in (int, float) and abs(value) <= Coordinates.largest for value in (x, y)):
                return _Place(title, id, float(x), float(y), properties)
            fault = "has coordinates that are no numbers, or too large"
        case {"type": "Point"}:
            fault = "lacks its two coordinates"
        case {"type": str(kind)}:
            fault = f"is a {kind!r:.40}"
        case _:
            fault = "has no geometry"
    raise FileError(f"{title} of the GeoJSON {fault}; each worker or job must be a Point, so give it one or remove it")


def _id_column(places: list[_Place], properties: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    """Programs such as GeoPandas number the features, and then a property has the names that the user knows."""
    ids = [place.id for place in places]
    has_names = any(
        all(isinstance(cell, str) for cell in cells) and are_distinct(cells) for cells in properties.values()
    )
    has_own_ids = any(name.lower() == "id" for name in properties)
    is_needless = (
        has_own_ids or ids.count(None) == len(ids) or (has_names and counts_up(ids) and str(ids[0]) in ("0", "1"))
    )
    return {} if is_needless else {"id": ids}


def _crs_of(documents: list[object]) -> str:
    """The name of the coordinate system, which GeoJSON could state until 2016. It is empty for WGS 84."""
    names = set()
    for document in documents:
        match document:
            case {"crs": {"properties": {"name": name} | {"code": name} | {"href": name}} | name} if name is not None:
                text = name if isinstance(name, str) else json.dumps(name)
                names.add("" if _WGS84.search(text) else text)
    if len(names) > 1:
        raise FileError("the GeoJSON names more than one coordinate system; convert it to one")
    return names.pop() if names else ""


def _location_columns(places: list[_Place], crs: str, options: ReadOptions) -> dict[str, list[Cell]]:
    xs: list[Cell] = [place.x for place in places]
    ys: list[Cell] = [place.y for place in places]
    outside = next((place for place in places if abs(place.x) > 180 or abs(place.y) > 90), None)
    if crs and (outside or not _OTHER_DEGREES.search(crs)):
        options.account.remark(f"x and y are in the units of {crs!r:.60}")
        if _WEB_MERCATOR.search(crs):
            options.note("Web Mercator stretches distances away from the equator; convert to WGS 84 for true metres")
        return {"x": xs, "y": ys}
    if outside:
        rule = "GeoJSON has the longitude and then the latitude in degrees, unless its crs names a projection"
        raise FileError(f"{outside.title} is at [{outside.x:.12g}, {outside.y:.12g}]; {rule}")
    return {"latitude": ys, "longitude": xs}
