"""What OpenStreetMap's tags mean, whoever travels."""

import math
import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import TypeAlias

Tags: TypeAlias = Mapping[str, str]

YES = frozenset({"yes", "1", "true"})
NO = frozenset({"no", "0", "false"})


class Access(Enum):
    UNSTATED = auto()
    ALLOWED = auto()
    LOCAL = auto()
    """Only for a trip that begins or ends there."""
    DENIED = auto()


_ACCESS_VALUES = {
    Access.ALLOWED: ("yes", "designated", "permissive", "official", "public", "discouraged"),
    Access.LOCAL: ("private", "destination", "delivery", "customers", "residents", "permit"),
    Access.DENIED: (
        *("no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi"),
        *("use_sidepath", "dismount"),
    ),
}
_KMH_BY_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_KMH_BY_ZONE = {
    "walk": 7.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "nsl_single": 96.0,
    "trunk": 110.0,
    "nsl_dual": 112.0,
    "motorway": 130.0,
    "none": 140.0,
}


def most_specific(tags: Tags, keys: Sequence[str]) -> str:
    """The value of the first of these keys that is there, or an empty text."""
    return next((tags[key] for key in keys if key in tags), "")


def values_of(text: str) -> set[str]:
    return {value.strip() for value in text.split(";")}


def access_of(tags: Tags, keys: Sequence[str]) -> Access:
    """The first key with a known value decides. Of several values in one tag, the most generous counts."""
    for key in keys:
        values = values_of(tags.get(key, ""))
        for access, words in _ACCESS_VALUES.items():
            if not values.isdisjoint(words):
                return access
    return Access.UNSTATED


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def is_for_motors_only(tags: Tags) -> bool:
    return tags.get("highway") in ("motorway", "motorway_link") or tags.get("motorroad") in YES


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train") and "highway" not in tags


def is_tunnel(tags: Tags) -> bool:
    return tags.get("tunnel", "no") not in (*NO, "building_passage")


def is_impassable(tags: Tags) -> bool:
    unbuilt = tags.get("highway") in ("construction", "proposed", "planned", "abandoned", "disused", "razed")
    return unbuilt or tags.get("impassable") in YES or tags.get("smoothness") == "impassable"


def directions_of(oneway: str) -> tuple[bool, bool]:
    """Whether this value of a `oneway` tag allows travel forward and backward."""
    if oneway == "reversible":
        return False, False
    return oneway not in ("-1", "reverse"), oneway not in YES


def speed_limit(text: str) -> float | None:
    """In km/h, from `50`, `30 mph`, `DE:urban` or `DE:zone30`. Of several limits, the first counts."""
    value = re.split(r"[;|]", text)[0].strip().lower().rpartition(":")[2]
    number = re.fullmatch(r"(?:zone)?([0-9]{1,3}(?:\.[0-9]+)?) *([a-z/]*)", value)
    if number and number[2] in _KMH_BY_UNIT:
        limit = float(number[1]) * _KMH_BY_UNIT[number[2]]
        return limit if limit >= 1 else None
    return _KMH_BY_ZONE.get(value)


def duration_of(tags: Tags) -> float:
    """In seconds, from `mm`, `hh:mm`, `hh:mm:ss` or ISO 8601's `PT1H30M`. It is NaN if there is none."""
    text = tags.get("duration", "").strip()
    number = r"([0-9]{1,5}(?:\.[0-9]+)?)"
    forms = (
        rf"(){number}(?: *min)?()",
        rf"{number}:{number}(?::{number})?",
        rf"PT(?:{number}H)?(?:{number}M)?(?:{number}S)?",
    )
    for form in forms:
        if parts := re.fullmatch(form, text):
            hours, minutes, seconds = (float(part or 0) for part in parts.groups())
            return 3600 * hours + 60 * minutes + seconds or math.nan
    return math.nan
