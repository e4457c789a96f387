"""A profile's edges, and the time that each takes."""

from typing import NamedTuple

import numpy as np

from reassign.array_types import NONE, Flags, Floats
from reassign.networks.graph import ProfileGraph
from reassign.networks.osm.extract import Extract, Ways
from reassign.networks.osm.profiles import Profile, rank_of
from reassign.networks.osm.segments import Edges, Segments
from reassign.networks.osm.tags import Access, duration_of, is_ferry, is_tunnel
from reassign.networks.osm.turns import forbidden_turns
from reassign.networks.through_traffic import entry_delays

_KMH = 1 / 3.6
_SECONDS_AT_SIGNALS = 2.0


class Passages(NamedTuple):
    """The `Passage` of each way."""

    speeds: Floats
    """Forward and backward, in metres a second."""
    is_local: Flags


class _Obstacles(NamedTuple):
    """By node."""

    is_blocked: Flags
    is_local: Flags
    seconds: Floats


def passages_of(profile: Profile, ways: Ways) -> Passages:
    rows = np.array([profile.passage(tags) for tags in ways.tags], np.float64).reshape(-1, 3)[ways.kinds]
    return Passages(rows[:, :2] * _KMH, rows[:, 2] > 0)


def profile_graph(profile: Profile, passages: Passages, extract: Extract, segments: Segments) -> ProfileGraph:
    obstacles = _obstacles(profile, extract, segments)
    speeds = passages.speeds[segments.ways]
    speeds[obstacles.is_blocked[segments.starts] | obstacles.is_blocked[segments.ends]] = 0
    used, is_backward = np.nonzero(speeds)
    tails = np.where(is_backward, segments.ends[used], segments.starts[used])
    heads = np.where(is_backward, segments.starts[used], segments.ends[used])
    edges = Edges(tails, heads, used)
    ways = segments.ways[used]

    timetabled = _timetabled_speeds(extract.ways, segments)[ways]
    seconds = segments.metres[used] / np.where(timetabled > 0, timetabled, speeds[used, is_backward])
    seconds += obstacles.seconds[heads] + _junction_seconds(profile, extract.ways, segments, edges)
    is_local = passages.is_local[ways] | obstacles.is_local[tails] | obstacles.is_local[heads]
    seconds += entry_delays(tails, heads, seconds, is_local, len(segments.points))

    turns = forbidden_turns(extract.restrictions, profile.restriction_modes, segments, edges, extract.ways.ids[ways])
    return ProfileGraph(tails, heads, seconds, _may_join(extract.ways, segments, edges), turns)


def _obstacles(profile: Profile, extract: Extract, segments: Segments) -> _Obstacles:
    node_count = len(segments.points)
    obstacles = _Obstacles(np.zeros(node_count, np.bool_), np.zeros(node_count, np.bool_), np.zeros(node_count))
    for node_id, tags in extract.node_tags.items():
        node = segments.node_of(node_id)
        if node == NONE:
            continue
        if "barrier" in tags:
            access = profile.barrier_access(tags)
            obstacles.is_blocked[node] = access is Access.DENIED
            obstacles.is_local[node] = access is Access.LOCAL
        if tags.get("highway") == "traffic_signals":
            obstacles.seconds[node] = _SECONDS_AT_SIGNALS
    return obstacles


def _timetabled_speeds(ways: Ways, segments: Segments) -> Floats:
    """By way, the speed of a ferry that states its duration, and NaN for all others."""
    durations = np.array([duration_of(tags) if is_ferry(tags) else np.nan for tags in ways.tags])[ways.kinds]
    speeds: Floats = np.bincount(segments.ways, segments.metres, len(ways.ids)) / durations
    return speeds


def _junction_seconds(profile: Profile, ways: Ways, segments: Segments, edges: Edges) -> Floats:
    """An edge cannot know the turn that follows it. But between a lesser road and a greater one, most traffic turns."""
    node_count = len(segments.points)
    used = np.unique(edges.segments)
    is_junction = np.bincount(np.concatenate([segments.starts[used], segments.ends[used]]), minlength=node_count) > 2
    ranks = np.array([rank_of(tags) for tags in ways.tags])[ways.kinds[segments.ways[edges.segments]]]
    highest_ranks = np.zeros(node_count)
    np.maximum.at(highest_ranks, edges.tails, ranks)
    turns = sum(is_junction[ends] & (ranks < highest_ranks[ends]) for ends in (edges.tails, edges.heads))
    seconds: Floats = profile.junction_seconds * is_junction[edges.heads] + profile.turn_seconds * turns
    return seconds


def _may_join(ways: Ways, segments: Segments, edges: Edges) -> Flags:
    """By node. The mouth of a tunnel and a ferry's pier may be joined, and so may a ramp, up to the motorway."""
    kinds = ways.kinds[segments.ways[edges.segments]]
    ends = np.column_stack([edges.tails, edges.heads])
    is_open_road = np.array([not (is_tunnel(tags) or is_ferry(tags)) for tags in ways.tags], np.bool_)
    is_motorway = np.array([tags.get("highway") == "motorway" for tags in ways.tags], np.bool_)
    may_join = np.zeros(len(segments.points), np.bool_)
    may_join[ends[is_open_road[kinds]]] = True
    may_join[ends[is_motorway[kinds]]] = False
    return may_join
