"""A location that is written in one cell."""

import json
import math
import re
from typing import Literal, NamedTuple


class Point(NamedTuple):
    first: float
    second: float
    form: Literal["wkt", "pair", "labelled", "after_text"]
    """Longitude or x is first in "wkt", and latitude in "labelled". The other forms do not tell their order."""


_LONGEST_POINT = 300
"""No pattern sees a longer text, so the time is linear whatever a cell holds."""
_TYPOGRAPHY = str.maketrans("\u2212\u00ba\u02da\u2032\u2019\u2033\u201d\uff0c", "-°°''\"\",")

_WITH_POINT = r"[-+]?(?:\d++(?:\.\d*+)?|\.\d++)(?:e[-+]?\d{1,3})?"
_WITH_COMMA = r"[-+]?\d++,\d++"
_EITHER = rf"{_WITH_COMMA}|[-+]?\d++"
_WKT = re.compile(
    r"(?:srid ?= ?\d+ ?; ?)?(?:multi)?point ?(?:zm|z|m)? ?\(+ ?"
    rf"({_WITH_POINT}) ({_WITH_POINT})(?: (?:{_WITH_POINT}|nan)){{0,2}} ?\)+",
    re.ASCII,
)
_PAIRS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"({_WITH_POINT})°?(?: ?[,;] ?| )({_WITH_POINT})°?",
        rf"({_EITHER})°? ?; ?({_EITHER})°?",
        rf"({_WITH_COMMA})°?(?: ?, ?| )({_WITH_COMMA})°?",
    )
]
_CLOSING = {"(": ")", "[": "]"}
_IN_THOUSANDS = re.compile(r"[-+]?\d{1,3}(?:,\d{3}){3}")

_PART = r"\d{1,3}(?:[.,]\d++)?"
_ANGLE = rf"([-+]?)({_PART})(?:(?: ?[°:] ?| )({_PART})(?:(?: ?[':] ?| )({_PART})(?: ?\"| ?'')?| ?')?| ?°)?"
_LABELLED = [
    re.compile(rf"{half}{between}{half}", re.ASCII)
    for half, between in (
        (rf"{_ANGLE} ?([nsew])", " ?[,;/]? ?"),
        (rf"(?=([nsew]))[nsew] ?{_ANGLE}", " ?[,;/]? ?"),
        (rf"(?=[^°]{{1,5}}° ?{_PART} ?'){_ANGLE}()", "(?: ?[,;/] ?| )"),
    )
]


def point_in(text: str) -> Point | None:
    """None unless the text is one location, or ends with one in brackets. Ranges are for the caller to check."""
    text = " ".join(text.split())
    point = _whole_point(text) if len(text) <= _LONGEST_POINT else None
    point = point or _after_text(text)
    return point if point and math.isfinite(point.first) and math.isfinite(point.second) else None


def _whole_point(text: str) -> Point | None:
    if text.startswith("{"):
        return _geojson_point(text)
    text = text.lower().translate(_TYPOGRAPHY)
    if parts := _WKT.fullmatch(text):
        return Point(float(parts[1]), float(parts[2]), "wkt")
    if text and _CLOSING.get(text[0]) == text[-1]:
        return _pair(text[1:-1].strip()) or _labelled(text[1:-1].strip())
    # Without brackets, "3,5" and "1 200" are more likely to be one number.
    is_one_number = re.fullmatch(r"[-+]?\d++(?:,\d++(?:\.\d*+)?| \d{3}(?:[.,]\d*+)?)", text)
    return None if is_one_number else _pair(text) or _labelled(text)


def _geojson_point(text: str) -> Point | None:
    """Python prints a dict with single quotes."""
    try:
        geometry = json.loads(text.replace("'", '"').replace("(", "[").replace(")", "]"), parse_int=float)
    except ValueError:
        return None
    match geometry:
        case {"type": "Point", "coordinates": [float(first), float(second), *_]}:
            return Point(first, second, "wkt")
    return None


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _pair(text: str) -> Point | None:
    parts = next(filter(None, (pattern.fullmatch(text) for pattern in _PAIRS)), None)
    if not parts or _IN_THOUSANDS.fullmatch(text):
        return None
    return Point(_number(parts[1]), _number(parts[2]), "pair")


def _after_text(text: str) -> Point | None:
    start = max(text.rfind("("), text.rfind("["))
    before, brackets = text[:start], text[start:]
    # What ends a line or a polygon in WKT is no point after an address.
    is_geometry = re.match(r"(?i)(?:srid[^;]{0,20}; ?)?(?:multi|geometry)?(?:point|line|poly|coll)\w* ?[zm]* ?\(", text)
    if start <= 0 or len(brackets) > _LONGEST_POINT or is_geometry or not any(map(str.isalpha, before)):
        return None
    point = _whole_point(brackets)
    if point is None or point.form != "pair":
        return point
    # In "Room (2, 3)" the numbers are part of a name.
    has_decimals = "." in brackets or not (point.first.is_integer() and point.second.is_integer())
    return point._replace(form="after_text") if has_decimals else None


def _labelled(text: str) -> Point | None:
    parts = next(filter(None, (pattern.fullmatch(text) for pattern in _LABELLED)), None)
    if not parts:
        return None
    groups = parts.groups()
    halves = [groups[:5], groups[5:]]
    if text[0].isalpha():
        halves = [(*angle, letter) for letter, *angle in halves]
    if halves[0][-1] in ("e", "w"):
        halves.reverse()
    if halves[0][-1] not in ("", "n", "s") or halves[1][-1] not in ("", "e", "w"):
        return None
    return Point(_degrees(*halves[0]), _degrees(*halves[1]), "labelled")


def _degrees(sign: str, degrees: str, minutes: str | None, seconds: str | None, hemisphere: str) -> float:
    """NaN if the parts contradict each other."""
    parts = [_number(part) for part in (degrees, minutes, seconds) if part]
    is_negative = hemisphere in ("s", "w")
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    if sign == "-" and hemisphere in ("n", "e"):
        return math.nan
    size = sum(part / 60**position for position, part in enumerate(parts))
    return -size if is_negative or sign == "-" else size
