"""Puts the graph of each profile together."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from reassign.array_types import NONE, Flags, Floats, Integers
from reassign.errors import InputError
from reassign.networks.graph import ProfileGraph, RoadGraph
from reassign.networks.osm.extract import Extract, Ways, read_extract
from reassign.networks.osm.profiles import PROFILES, Profile
from reassign.networks.osm.segments import Edges, Segments, segments_of
from reassign.networks.osm.tags import Access, duration_of, is_ferry, is_tunnel
from reassign.networks.osm.turns import forbidden_turns

CREDIT = "© OpenStreetMap contributors"
ACCESS_SPEED = 4.0
"""In metres a second. Most of the way to a node runs along a street, so this lies between walking and driving."""
_STEP = "Reading the map"
_KMH = 1 / 3.6


def read_osm(
    path: str | PathLike[str], profiles: Sequence[str], progress: Callable[[str, float], None] | None = None
) -> RoadGraph:
    names = _checked_names(profiles)

    def report(share: float) -> None:
        if progress:
            progress(_STEP, share)

    report(0.0)
    extract = read_extract(Path(path), lambda share: report(0.9 * share))
    passages = {name: _passages(extract.ways, PROFILES[name]) for name in names}
    is_used = np.logical_or.reduce([each[:, :2].any(axis=1) for each in passages.values()])
    segments = segments_of(extract, is_used)
    graphs = {name: _graph_of(PROFILES[name], passages[name], extract, segments) for name in names}
    for name, graph in graphs.items():
        if not len(graph.tails):
            raise InputError(f"the map has no roads for the profile {name!r}")
        if not graph.may_join.any():
            raise InputError(f"the map has no roads for the profile {name!r} but motorways, tunnels and ferries")
    report(1.0)
    return RoadGraph(segments.points, segments.node_ids, graphs, "haversine", ACCESS_SPEED, CREDIT)


def _checked_names(profiles: Sequence[str]) -> list[str]:
    names = [profiles] if isinstance(profiles, str) else list(profiles)
    known = ", ".join(PROFILES)
    if not names:
        raise InputError(f"a network needs at least one of the profiles {known}")
    for name in names:
        if not isinstance(name, str) or name not in PROFILES:
            raise InputError(f"there is no profile {name!r}; the profiles are {known}")
    return list(dict.fromkeys(names))


def _passages(ways: Ways, profile: Profile) -> Floats:
    """A row for each way, with the fields of its `Passage`."""
    return np.array([profile.passage(tags) for tags in ways.tags], np.float64).reshape(-1, 3)[ways.kinds]


def _graph_of(profile: Profile, passages: Floats, extract: Extract, segments: Segments) -> ProfileGraph:
    is_blocked, is_local_gate, delays = _obstacles(profile, extract, segments)
    speeds = passages[segments.ways, :2] * _KMH
    speeds[is_blocked[segments.starts] | is_blocked[segments.ends]] = 0
    used, is_backward = np.nonzero(speeds)
    tails = np.where(is_backward, segments.ends[used], segments.starts[used])
    heads = np.where(is_backward, segments.starts[used], segments.ends[used])
    ways = segments.ways[used]

    timetabled = _timetabled_speeds(extract.ways, segments)[ways]
    seconds = segments.metres[used] / np.where(timetabled > 0, timetabled, speeds[used, is_backward]) + delays[heads]
    is_local = (passages[ways, 2] > 0) | is_local_gate[tails] | is_local_gate[heads]
    is_public = np.zeros(len(segments.points), np.bool_)
    is_public[heads[~is_local]] = True
    seconds[is_local & is_public[tails]] += 120

    may_join = _may_join(extract.ways, segments, used)
    way_ids = extract.ways.ids[ways]
    turns = forbidden_turns(extract.restrictions, profile.restriction_modes, segments, Edges(tails, heads, used), way_ids)
    return ProfileGraph(tails, heads, seconds, may_join, turns)


def _obstacles(profile: Profile, extract: Extract, segments: Segments) -> tuple[Flags, Flags, Floats]:
    """By node: whether a barrier blocks it, whether one lets only local traffic pass, and the seconds of waiting."""
    is_blocked, is_local_gate = np.zeros((2, len(segments.points)), np.bool_)
    delays = np.zeros(len(segments.points))
    for node_id, tags in extract.node_tags.items():
        node = segments.node_of(node_id)
        if node == NONE:
            continue
        if "barrier" in tags:
            access = profile.barrier_access(tags)
            is_blocked[node] = access is Access.DENIED
            is_local_gate[node] = access is Access.LOCAL
        if tags.get("highway") == "traffic_signals":
            delays[node] = profile.signal_seconds
    return is_blocked, is_local_gate, delays


def _timetabled_speeds(ways: Ways, segments: Segments) -> Floats:
    """By way, the speed of a ferry that states its duration, and NaN for all others."""
    durations = np.array([duration_of(tags) if is_ferry(tags) else np.nan for tags in ways.tags])[ways.kinds]
    speeds: Floats = np.bincount(segments.ways, segments.metres, len(ways.ids)) / durations
    return speeds


def _may_join(ways: Ways, segments: Segments, used: Integers) -> Flags:
    """By node. The mouth of a tunnel and a ferry's pier may be joined, and so may a ramp, up to the motorway."""
    kinds = ways.kinds[segments.ways[used]]
    ends = np.column_stack([segments.starts[used], segments.ends[used]])
    is_open_road = np.array([not (is_tunnel(tags) or is_ferry(tags)) for tags in ways.tags], np.bool_)
    is_motorway = np.array([tags.get("highway") == "motorway" for tags in ways.tags], np.bool_)
    may_join = np.zeros(len(segments.points), np.bool_)
    may_join[ends[is_open_road[kinds]]] = True
    may_join[ends[is_motorway[kinds]]] = False
    return may_join
