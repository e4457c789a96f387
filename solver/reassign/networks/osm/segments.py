"""The geometry that all profiles share: ways cut into short segments between numbered nodes."""

from typing import NamedTuple

import numpy as np

from reassign.array_types import NONE, Flags, Floats, Integers
from reassign.costs.storage.distances import EARTH_RADIUS
from reassign.networks import limits
from reassign.networks.osm.extract import Extract

MAX_METRES = 50.0
"""A location joins a node, so longer segments are divided."""


class Segments(NamedTuple):
    points: Floats
    node_ids: Integers
    """The ids of the first so many nodes, in ascending order. The others divide long segments."""
    starts: Integers
    ends: Integers
    metres: Floats
    ways: Integers
    """For each segment, the index of its way. A way's segments follow each other, in its order."""

    def node_of(self, node_id: int) -> int:
        index = int(np.searchsorted(self.node_ids, node_id))
        return index if index < len(self.node_ids) and self.node_ids[index] == node_id else NONE


class Edges(NamedTuple):
    """The directions of segments that a profile may use."""

    tails: Integers
    heads: Integers
    segments: Integers


def segments_of(extract: Extract, is_used: Flags) -> Segments:
    """The segments of the ways that are used. A way is broken where the file lacks one of its nodes."""
    ways = np.repeat(np.arange(len(extract.ways.sizes)), extract.ways.sizes)
    nodes = np.searchsorted(extract.node_ids, extract.ways.node_ids)
    is_usable = is_used[ways] & ~np.isnan(extract.points[nodes, 0])
    is_segment = is_usable[:-1] & is_usable[1:] & (ways[:-1] == ways[1:]) & (nodes[:-1] != nodes[1:])
    firsts = np.flatnonzero(is_segment)
    kept, renumbered = np.unique(np.concatenate([nodes[firsts], nodes[firsts + 1]]), return_inverse=True)
    starts, ends = np.split(renumbered, 2)
    points = extract.points[kept]
    metres = _metres_between(points[starts], points[ends])
    return _divided(Segments(points, extract.node_ids[kept], starts, ends, metres, ways[firsts]))


def _metres_between(origins: Floats, destinations: Floats) -> Floats:
    north, east = np.sin(np.radians(destinations - origins) / 2).T
    haversine = north**2 + east**2 * np.cos(np.radians(origins[:, 0])) * np.cos(np.radians(destinations[:, 0]))
    metres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def _divided(whole: Segments) -> Segments:
    counts = np.maximum(np.ceil(whole.metres / MAX_METRES), 1).astype(np.int64)
    limits.check_count(len(whole.points) + int((counts - 1).sum()), limits.MOST_NODES, "nodes")
    parents = np.repeat(np.arange(len(counts)), counts)
    positions = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
    starts, ends = whole.starts[parents], whole.ends[parents]

    inner = np.flatnonzero(positions > 0)
    shares = positions[inner] / counts[parents[inner]]
    new_points = _between(whole.points[starts[inner]], whole.points[ends[inner]], shares)
    starts[inner] = ends[inner - 1] = len(whole.points) + np.arange(len(inner))

    points = np.concatenate([whole.points, new_points])
    return Segments(points, whole.node_ids, starts, ends, (whole.metres / counts)[parents], whole.ways[parents])


def _between(origins: Floats, destinations: Floats, shares: Floats) -> Floats:
    """Longitudes are wrapped, since a segment may cross the 180th meridian."""
    steps = (destinations - origins + 180) % 360 - 180
    points: Floats = (origins + shares[:, None] * steps + 180) % 360 - 180
    return points
