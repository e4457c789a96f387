"""A network's edges as lines to draw."""

from typing import NamedTuple

import numpy as np

from reassign.array_types import Flags, Floats, Integers
from reassign.networks.graph import RoadGraph

_MAIN_SPEED_FACTOR = 1.25
"""A main street is this much faster than the median segment."""


class Streets(NamedTuple):
    points: Floats
    """The locations along each street, one street after another."""
    sizes: Integers
    """How many points each street has."""


class _Segments(NamedTuple):
    tails: Integers
    heads: Integers
    seconds: Floats
    profiles: Integers
    """The index of the first profile that may use each."""


def street_levels(graph: RoadGraph) -> list[Streets]:
    """The first profile's main streets, its other streets, and those that only further profiles may use."""
    segments = _distinct_segments(graph)
    # A map lists a way's segments in order, so each run of segments that join up is one street.
    goes_on = (segments.tails[1:] == segments.heads[:-1]) & (np.diff(segments.profiles) == 0)
    is_first = np.concatenate([[True], ~goes_on])[: len(segments.tails)]
    street_of = is_first.cumsum() - 1
    is_main = _are_main(_lengths(graph, segments), segments, street_of)
    levels = np.where(segments.profiles > 0, 2, np.where(is_main[street_of], 0, 1))

    def streets_at(level: int) -> Streets:
        chosen = levels == level
        starts = np.flatnonzero(is_first[chosen])
        nodes = np.insert(segments.heads[chosen], starts, segments.tails[chosen][starts])
        return Streets(graph.points[nodes], np.diff(starts, append=chosen.sum()) + 1)

    return [streets_at(level) for level in range(3)]


def _distinct_segments(graph: RoadGraph) -> _Segments:
    """Each pair of neighbours once, whatever the direction and the profile, in the order of the edges."""
    profiles = graph.profiles.values()
    tails = np.concatenate([edges.tails for edges in profiles], dtype=np.int64)
    heads = np.concatenate([edges.heads for edges in profiles], dtype=np.int64)
    seconds = np.concatenate([edges.seconds for edges in profiles])
    owners = np.repeat(np.arange(len(profiles)), [len(edges.tails) for edges in profiles])
    keys = np.minimum(tails, heads) * len(graph.points) + np.maximum(tails, heads)
    kept = np.sort(np.unique(keys, return_index=True)[1])
    return _Segments(tails[kept], heads[kept], seconds[kept], owners[kept])


def _lengths(graph: RoadGraph, segments: _Segments) -> Floats:
    """They serve only to compare speeds, so on the globe they are in degrees of latitude."""
    starts = graph.points[segments.tails]
    first, second = (graph.points[segments.heads] - starts).T
    if graph.metric == "haversine":
        second = ((second + 180) % 360 - 180) * np.cos(np.radians(starts[:, 0]))
    return np.asarray(np.hypot(first, second))


def _are_main(lengths: Floats, segments: _Segments, street_of: Integers) -> Flags:
    """By street. Segments that are closed, or take no time, have no speed to judge by."""
    has_speed = np.isfinite(segments.seconds) & (segments.seconds > 0) & (segments.profiles == 0)
    usual_speed = np.median(lengths[has_speed] / segments.seconds[has_speed]) if has_speed.any() else 0.0
    street_lengths = np.bincount(street_of, np.where(has_speed, lengths, 0))
    street_seconds = np.bincount(street_of, np.where(has_speed, segments.seconds, 0))
    return np.asarray(street_lengths > _MAIN_SPEED_FACTOR * usual_speed * street_seconds)
