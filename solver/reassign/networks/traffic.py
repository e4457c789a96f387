"""New times for the segments that a caller names by the ids of their ends."""

from collections.abc import Iterable
from numbers import Integral
from typing import NamedTuple

import numpy as np

from reassign.array_types import NONE, Floats, Integers
from reassign.costs.storage.distances import EARTH_RADIUS
from reassign.errors import InputError
from reassign.inputs.checks import checked_number
from reassign.networks import limits
from reassign.networks.graph import ProfileGraph, RoadGraph
from reassign.networks.vertices import members_of_groups, starts_of_groups


class Traffic(NamedTuple):
    seconds: Floats
    """By edge."""
    unknown_segments: int


def traffic_on(graph: RoadGraph, profile: ProfileGraph, speeds: Iterable[tuple[int, int, float]]) -> Traffic:
    """Of several speeds for one segment, the last counts."""
    ids, given_speeds = _checked_speeds(speeds)
    node_count = len(graph.points)
    ends = _places_in(graph.node_ids, ids)
    given_segments = np.where((ends != NONE).all(axis=1), ends[:, 0] * node_count + ends[:, 1], NONE)
    edges, segments = _segments_of_edges(profile, len(graph.node_ids), node_count)
    rows = _places_in(given_segments, segments)
    edges, rows = edges[rows != NONE], rows[rows != NONE]

    lengths = _lengths(graph, profile.tails[edges], profile.heads[edges])
    is_open = given_speeds[rows] > 0
    for row in rows[is_open & (lengths > limits.LONGEST_EDGE * given_speeds[rows])][:1]:
        raise InputError(f"the speed from node {ids[row, 0]} to node {ids[row, 1]} is too low; 0 closes a segment")
    seconds = profile.seconds.copy()
    seconds[edges] = np.divide(lengths, given_speeds[rows], out=np.full(len(edges), np.inf), where=is_open)
    return Traffic(seconds, int((_places_in(segments, given_segments) == NONE).sum()))


def _checked_speeds(speeds: Iterable[tuple[int, int, float]]) -> tuple[Integers, Floats]:
    if not isinstance(speeds, Iterable):
        raise InputError("the speeds must be rows of from node, to node and speed")
    ids, numbers = [], []
    for row in speeds.tolist() if isinstance(speeds, np.ndarray) and speeds.ndim else speeds:
        try:
            tail, head, speed = row
        except (TypeError, ValueError):
            raise InputError(f"each speed must be a row of from node, to node and speed, not {row!r:.60}") from None
        ids.append((_checked_id(tail), _checked_id(head)))
        numbers.append(checked_number(speed, f"the speed from node {tail} to node {head}", 0))
    return np.array(ids, np.int64).reshape(-1, 2), np.array(numbers, np.float64)


def _checked_id(id: object) -> int:
    """An array that also holds speeds has its ids as floats."""
    if isinstance(id, float) and id.is_integer():
        id = int(id)
    if isinstance(id, bool) or not isinstance(id, int | Integral) or not -(2**63) <= int(id) < 2**63:
        raise InputError(f"a node's id must be a whole number of at most 64 bits, not {id!r:.40}")
    return int(id)


def _places_in(values: Integers, wanted: Integers) -> Integers:
    """For each wanted value, its last place among the values, or NONE."""
    if not len(values):
        return np.full(wanted.shape, NONE)
    order = np.argsort(values, kind="stable")
    places = order[np.searchsorted(values[order], wanted, side="right") - 1]
    return np.where(values[places] == wanted, places, NONE)


def _segments_of_edges(profile: ProfileGraph, named_count: int, node_count: int) -> tuple[Integers, Integers]:
    """Edges, and for each the named nodes between which it lies, as `from * node_count + to`."""
    tails, heads = profile.tails, profile.heads
    by_tail, starts = np.argsort(tails, kind="stable"), starts_of_groups(tails, node_count)
    first_edges = np.full(len(tails), NONE)  # By edge, the one with which its segment begins.
    last_nodes = np.full(len(tails), NONE)  # By first edge, where the segment ends.
    edges = np.flatnonzero(tails < named_count)
    first_edges[edges] = edges
    while len(edges):
        is_last = heads[edges] < named_count
        last_nodes[first_edges[edges[is_last]]] = heads[edges[is_last]]
        edges = edges[~is_last]
        owners, places = members_of_groups(starts, heads[edges])
        before, after = edges[owners], by_tail[places]
        goes_on = (heads[after] != tails[before]) & (first_edges[after] == NONE)
        first_edges[after[goes_on]] = first_edges[before[goes_on]]
        edges = np.unique(after[goes_on])
    edges = np.flatnonzero((first_edges != NONE) & (last_nodes[first_edges] != NONE))
    return edges, tails[first_edges[edges]] * node_count + last_nodes[first_edges[edges]]


def _lengths(graph: RoadGraph, tails: Integers, heads: Integers) -> Floats:
    here, there = graph.points[tails].T, graph.points[heads].T
    if graph.metric == "euclidean":
        return np.asarray(np.hypot(*(there - here)))
    north, east = np.sin(np.radians(there - here) / 2) ** 2
    haversine = north + np.cos(np.radians(here[0])) * np.cos(np.radians(there[0])) * east
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
