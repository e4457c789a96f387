"""Checks of what callers and files give. The kernels trust a graph that has passed them."""

from collections.abc import Mapping
from typing import get_args

import numpy as np

from reassign.array_types import Floats, Integers
from reassign.errors import InputError
from reassign.inputs.checks import checked_number
from reassign.inputs.values import as_floats
from reassign.networks import limits
from reassign.networks.graph import ProfileGraph, RoadGraph
from reassign.schema.declarations import Coordinates
from reassign.schema.settings import Metric

DEFAULT_PROFILE = "default"
"""The name of the only profile, where the caller gives none."""

_COORDINATES = {
    "haversine": (("latitude", 90.0), ("longitude", 180.0)),
    "euclidean": (("x", Coordinates.largest), ("y", Coordinates.largest)),
}


def graph_of_edges(
    points: object, tails: object, heads: object, times: object, metric: Metric, access_speed: float
) -> RoadGraph:
    """The graph has copies of the arrays, and is yet to be checked."""
    nodes = _as_rows(points, "node")
    ends = _as_indices(tails, "tails"), _as_indices(heads, "heads")
    may_join, no_turns = np.ones(len(nodes), np.bool_), np.empty((0, 2), np.int64)
    profiles = {
        name: ProfileGraph(*ends, _as_numbers(seconds, "the times"), may_join, no_turns)
        for name, seconds in (times if isinstance(times, Mapping) else {DEFAULT_PROFILE: times}).items()
    }
    return RoadGraph(nodes, np.arange(len(nodes)), profiles, metric, access_speed, None)


def _as_numbers(values: object, what: str) -> Floats:
    try:
        return np.array(as_floats(values), order="C")
    except InputError:
        raise InputError(f"{what} must be an array of numbers") from None


def _as_indices(values: object, what: str) -> Integers:
    numbers = _as_numbers(values, f"the {what}")
    is_whole = (np.abs(numbers) < 2.0**53) & (numbers == np.rint(numbers))
    if not is_whole.all():
        raise InputError(f"the {what} must be indices of nodes, and {numbers[~is_whole][0]:g} is none")
    return numbers.astype(np.int64)


def _as_rows(values: object, kind: str) -> Floats:
    rows = _as_numbers(values, f"the {kind}s")
    if rows.shape == (0,):
        return np.empty((0, 2))
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(f"the {kind}s must be rows of two numbers; these have shape {rows.shape}")
    return rows


def checked_locations(values: object, kind: str, metric: Metric) -> Floats:
    rows = _as_rows(values, kind)
    for column, (name, most) in zip(rows.T, _COORDINATES[metric], strict=True):
        is_valid = np.abs(column) <= most
        if not is_valid.all():
            row = int(is_valid.argmin())
            checked_number(column.item(row), f"the {name} of {kind} {row}", -most, most)
    return rows


def checked_location(value: object, kind: str, metric: Metric) -> Floats:
    location = _as_numbers(value, f"the {kind}")
    if location.shape != (2,):
        raise InputError(f"the {kind} must be two numbers")
    for number, (name, most) in zip(location.tolist(), _COORDINATES[metric], strict=True):
        checked_number(number, f"the {name} of the {kind}", -most, most)
    return location


def checked_graph(graph: RoadGraph) -> RoadGraph:
    if not isinstance(graph.metric, str) or graph.metric not in get_args(Metric):
        raise InputError(f"the metric must be 'euclidean' or 'haversine', not {graph.metric!r:.40}")
    access_speed = checked_number(graph.access_speed, "access_speed", limits.LEAST_ACCESS_SPEED)
    if graph.credit is not None and not _is_text(graph.credit, limits.LONGEST_CREDIT):
        raise InputError(f"the credit must be a line of at most {limits.LONGEST_CREDIT} characters")
    if not len(graph.points):
        raise InputError("a network needs at least one node")
    limits.check_count(len(graph.points), limits.MOST_NODES, "nodes")
    points = checked_locations(graph.points, "node", graph.metric)
    if len(graph.node_ids) > len(points) or not np.diff(np.sort(graph.node_ids)).all():
        raise InputError("each id must name a node of its own")
    if not graph.profiles:
        raise InputError("a network needs at least one profile")
    limits.check_count(len(graph.profiles), limits.MOST_PROFILES, "profiles")
    for name, profile in graph.profiles.items():
        if not _is_text(name, limits.LONGEST_NAME):
            raise InputError(
                f"a profile's name must be text of 1 to {limits.LONGEST_NAME} characters, not {name!r:.40}"
            )
        check_profile(name, profile, len(points))
    return graph._replace(points=points, access_speed=access_speed)


def _is_text(value: object, longest: int) -> bool:
    return isinstance(value, str) and 0 < len(value) <= longest and value.isprintable()


def check_profile(name: str, profile: ProfileGraph, node_count: int) -> None:
    tails, heads, seconds, may_join, _ = profile
    of_profile = "" if name == DEFAULT_PROFILE else f" of the profile {name!r}"
    if tails.ndim != 1 or not tails.shape == heads.shape == seconds.shape:
        shapes = f"{tails.shape}, {heads.shape} and {seconds.shape}"
        raise InputError(f"each edge{of_profile} needs a tail, a head and a time; these have the shapes {shapes}")
    limits.check_count(len(tails), limits.MOST_EDGES, "edges for each profile")
    for ends, verb in ((tails, "starts"), (heads, "ends")):
        for edge in np.flatnonzero((ends < 0) | (ends >= node_count))[:1]:
            raise InputError(f"edge {edge} {verb} at node {ends[edge]}, but the nodes are 0 to {node_count - 1}")
    is_open = seconds != np.inf
    for edge in np.flatnonzero(is_open & ~((seconds >= 0) & (seconds <= limits.LONGEST_EDGE)))[:1]:
        raise InputError(
            f"the time of edge {edge}{of_profile} must be from 0 to {limits.LONGEST_EDGE:g} seconds, "
            f"or infinite if it is closed, not {seconds[edge]:g}"
        )
    if node_count > 1 and not is_open.any():
        raise InputError(f"no edge{of_profile} is open")
    if may_join.shape != (node_count,) or not may_join.any():
        raise InputError(f"there is no node{of_profile} at which a location may join the network")
    _check_turns(profile, node_count)


def _check_turns(profile: ProfileGraph, node_count: int) -> None:
    turns = profile.forbidden_turns
    if ((turns < 0) | (turns >= len(profile.tails))).any():
        raise InputError("a forbidden turn names an edge that does not exist")
    edges_leaving = np.bincount(profile.tails, minlength=node_count)
    turn_count = int(edges_leaving[profile.heads[np.unique(turns[:, 0])]].sum())
    limits.check_count(max(turn_count, len(turns)), limits.MOST_TURNS, "turns at junctions with restrictions")
