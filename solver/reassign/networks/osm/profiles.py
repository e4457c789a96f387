"""Where a car, a bicycle and a walker may go, and how fast. Speeds are in km/h, and follow OSRM's profiles."""

import math
from collections.abc import Callable
from typing import NamedTuple

from reassign.networks.osm.tags import (
    NO,
    Access,
    Tags,
    access_of,
    directions_of,
    is_ferry,
    is_for_motors_only,
    is_impassable,
    is_roundabout,
    most_specific,
    speed_limit,
)

_CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_CAR_MODES = ("motorcar", "motor_vehicle", "vehicle")
_BICYCLE_MODES = ("bicycle", "vehicle")

WAY_KEYS = frozenset(
    {
        *("highway", "route", "railway", "man_made", "service", "junction", "area", "tunnel", "motorroad"),
        *("surface", "smoothness", "impassable", "duration", "maxspeed", "maxspeed:forward", "maxspeed:backward"),
        *("access", "foot", "oneway", "oneway:foot", "sidewalk", *_CAR_MODES, *_BICYCLE_MODES, *_CYCLEWAY_KEYS),
        *(f"oneway:{mode}" for mode in (*_CAR_MODES, *_BICYCLE_MODES)),
        *(f"{key}:oneway" for key in _CYCLEWAY_KEYS),
    }
)
"""The profiles see only these tags of a way."""


class Passage(NamedTuple):
    """How a way is travelled. A direction that is closed has the speed 0."""

    forward: float
    backward: float
    is_local: bool = False


CLOSED = Passage(0.0, 0.0)


class Profile(NamedTuple):
    passage: Callable[[Tags], Passage]
    barrier_access: Callable[[Tags], Access]
    restriction_modes: tuple[str, ...]
    """The names by which a turn restriction may mean this traveller. With none, it may take every turn."""
    junction_seconds: float = 0.0
    """What any junction takes."""
    turn_seconds: float = 0.0
    """What it takes besides to come out of a lesser road, or to go into one."""


_FERRY_SPEED = 5.0
_WALKING_SPEED = 5.0
_PUSHING_SPEED = 4.0
_PUSHING_SPEED_ON_STEPS = 2.0
_CYCLING_SPEED = 15.0
_SHARE_OF_LIMIT = 0.8

_CAR_SPEEDS = {
    "motorway": 90.0,
    "motorway_link": 45.0,
    "trunk": 85.0,
    "trunk_link": 40.0,
    "primary": 65.0,
    "primary_link": 30.0,
    "secondary": 55.0,
    "secondary_link": 25.0,
    "tertiary": 40.0,
    "tertiary_link": 20.0,
    "unclassified": 25.0,
    "residential": 25.0,
    "service": 15.0,
    "living_street": 10.0,
    "road": 10.0,
}
_CAR_SPEED_ELSEWHERE = 10.0
_CAR_SURFACE_SPEEDS = {
    **dict.fromkeys(("compacted", "fine_gravel"), 80.0),
    **dict.fromkeys(("paving_stones", "metal", "bricks"), 60.0),
    **dict.fromkeys(("sett", "grass", "wood", "gravel", "unpaved", "ground", "dirt", "pebblestone"), 40.0),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "clay"), 30.0),
    **dict.fromkeys(("earth", "stone", "rocky", "sand"), 20.0),
    "mud": 10.0,
}
_BICYCLE_SURFACE_SPEEDS = {
    **dict.fromkeys(("paving_stones", "compacted", "fine_gravel", "cobblestone:flattened", "wood", "ground"), 10.0),
    "sett": 9.0,
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone"), 7.0),
    **dict.fromkeys(("unpaved", "gravel", "pebblestone", "dirt", "earth", "grass"), 6.0),
    **dict.fromkeys(("mud", "sand"), 3.0),
}
_TRUNK_ROADS = {"trunk", "trunk_link"}
_STREETS = _CAR_SPEEDS.keys() - {"motorway", "motorway_link", *_TRUNK_ROADS}
_BICYCLE_SPEEDS = {**dict.fromkeys((*_STREETS, "cycleway"), _CYCLING_SPEED), "path": 13.0, "track": 12.0}
_FOOTWAYS = {*_STREETS, "path", "track", "footway", "pedestrian", "steps", "platform", "corridor", "elevator"}

_BARRIERS_OPEN_TO_CARS = frozenset(
    {
        *("no", "gate", "lift_gate", "swing_gate", "sliding_gate", "entrance", "sally_port", "arch"),
        *("toll_booth", "border_control", "cattle_grid", "height_restrictor"),
    }
)
_WALLS = frozenset({"yes", "wall", "fence", "hedge", "retaining_wall"})
_BARRIERS_TO_BICYCLES = _WALLS | {"stile", "turnstile", "full-height_turnstile"}


def rank_of(tags: Tags) -> float:
    """It is higher for a more important road."""
    return _CAR_SPEEDS.get(tags.get("highway", ""), 0.0)


def _vehicle_directions(tags: Tags, modes: tuple[str, ...]) -> tuple[bool, bool]:
    implied = "yes" if is_roundabout(tags) or tags.get("highway") == "motorway" else "no"
    return directions_of(most_specific(tags, [*(f"oneway:{mode}" for mode in modes), "oneway"]) or implied)


def _drive(tags: Tags) -> Passage:
    access = access_of(tags, (*_CAR_MODES, "access"))
    if access is Access.DENIED or is_impassable(tags) or tags.get("area") == "yes":
        return CLOSED
    is_meant_for_cars = access_of(tags, _CAR_MODES) is not Access.UNSTATED
    if tags.get("service") == "emergency_access" and not is_meant_for_cars:
        return CLOSED
    highway = tags.get("highway")
    if is_ferry(tags):
        # A ferry that names who may board, and does not name cars, is for passengers.
        if access is Access.UNSTATED and ("foot" in tags or "bicycle" in tags):
            return CLOSED
        forward = backward = _FERRY_SPEED
    elif highway in _CAR_SPEEDS:
        forward, backward = (_driving_speed(tags, direction) for direction in ("forward", "backward"))
    elif (is_meant_for_cars and highway not in (None, "steps")) or (highway == "track" and access is Access.ALLOWED):
        forward = backward = _CAR_SPEED_ELSEWHERE
    else:
        return CLOSED
    may_go_forward, may_go_backward = _vehicle_directions(tags, _CAR_MODES)
    return Passage(forward * may_go_forward, backward * may_go_backward, access is Access.LOCAL)


def _driving_speed(tags: Tags, direction: str) -> float:
    limit = speed_limit(most_specific(tags, (f"maxspeed:{direction}", "maxspeed")))
    speed = _SHARE_OF_LIMIT * limit if limit else _CAR_SPEEDS[tags["highway"]]
    return min(speed, _CAR_SURFACE_SPEEDS.get(tags.get("surface", ""), math.inf))


def _cycle(tags: Tags) -> Passage:
    """A bicycle is ridden where that is allowed, and otherwise pushed where one may walk."""
    if is_impassable(tags) or tags.get("bicycle") in ("no", "use_sidepath"):
        return CLOSED
    access = access_of(tags, (*_BICYCLE_MODES, "access"))
    walk = _walk(tags)
    pushing = _PUSHING_SPEED_ON_STEPS if tags.get("highway") == "steps" else _PUSHING_SPEED
    riding = 0.0 if access is Access.DENIED else _riding_speed(tags)
    if not riding:
        return Passage(min(walk.forward, pushing), min(walk.backward, pushing), walk.is_local)
    may_go_forward, may_go_backward = _cycling_directions(tags)
    forward = riding if may_go_forward else min(walk.forward, pushing)
    backward = riding if may_go_backward else min(walk.backward, pushing)
    return Passage(forward, backward, access is Access.LOCAL)


def _riding_speed(tags: Tags) -> float:
    highway = tags.get("highway", "")
    has_lane = any(tags.get(key) in ("lane", "track", "shared_lane", "share_busway") for key in _CYCLEWAY_KEYS)
    is_meant_for_bicycles = has_lane or access_of(tags, ("bicycle",)) is not Access.UNSTATED
    if is_ferry(tags):
        return _FERRY_SPEED
    if highway in ("", "steps") or (is_for_motors_only(tags) and not is_meant_for_bicycles):
        return 0.0
    speed = _BICYCLE_SPEEDS.get(highway, _CYCLING_SPEED if is_meant_for_bicycles else 0.0)
    limit = speed_limit(tags.get("maxspeed", "")) or math.inf
    return min(speed, limit, _BICYCLE_SURFACE_SPEEDS.get(tags.get("surface", ""), math.inf))


def _cycling_directions(tags: Tags) -> tuple[bool, bool]:
    has_opposite_lane = any(
        tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in (*NO, "-1") for key in _CYCLEWAY_KEYS
    )
    if has_opposite_lane and "oneway:bicycle" not in tags:
        return True, True
    return _vehicle_directions(tags, _BICYCLE_MODES)


def _walk(tags: Tags) -> Passage:
    access = access_of(tags, ("foot", "access"))
    if access is Access.DENIED or is_impassable(tags):
        return CLOSED
    is_meant_for_walkers = "highway" in tags and access_of(tags, ("foot",)) is not Access.UNSTATED
    has_sidewalk = tags.get("highway") in _TRUNK_ROADS and tags.get("sidewalk") in ("yes", "both", "left", "right")
    is_footway = (tags.get("highway") in _FOOTWAYS or has_sidewalk) and not is_for_motors_only(tags)
    is_platform = tags.get("railway") == "platform" or tags.get("man_made") == "pier"
    if not (is_meant_for_walkers or is_footway or is_platform or is_ferry(tags)):
        return CLOSED
    may_go_forward, may_go_backward = directions_of(tags.get("oneway:foot", "no"))
    return Passage(_WALKING_SPEED * may_go_forward, _WALKING_SPEED * may_go_backward, access is Access.LOCAL)


def _barrier_access(tags: Tags, modes: tuple[str, ...], is_open: bool) -> Access:
    """A barrier that stops a traveller by its nature opens only for a tag that names the traveller, or everyone."""
    access = access_of(tags, (*modes, "access"))
    if is_open or access is Access.ALLOWED:
        return access
    return Access.LOCAL if access_of(tags, modes) is Access.LOCAL else Access.DENIED


def _car_at_barrier(tags: Tags) -> Access:
    is_low_kerb = tags["barrier"] == "kerb" and tags.get("kerb") != "raised"
    is_open = tags["barrier"] in _BARRIERS_OPEN_TO_CARS or is_low_kerb or tags.get("bollard") == "rising"
    return _barrier_access(tags, _CAR_MODES, is_open)


def _bicycle_at_barrier(tags: Tags) -> Access:
    if tags.get("bicycle") == "dismount":
        return _walker_at_barrier(tags)
    return _barrier_access(tags, _BICYCLE_MODES, tags["barrier"] not in _BARRIERS_TO_BICYCLES)


def _walker_at_barrier(tags: Tags) -> Access:
    return _barrier_access(tags, ("foot",), tags["barrier"] not in _WALLS)


PROFILES = {
    "car": Profile(_drive, _car_at_barrier, _CAR_MODES, junction_seconds=0.5, turn_seconds=2.0),
    "bicycle": Profile(_cycle, _bicycle_at_barrier, _BICYCLE_MODES, junction_seconds=0.5, turn_seconds=2.0),
    "foot": Profile(_walk, _walker_at_barrier, ()),
}
