"""From a profile's edges to the plain graph that is searched: no forbidden turns, and no parts out of reach."""

from typing import NamedTuple

import numpy as np

from reassign._jit import kernel
from reassign.array_types import NONE, Flags, Floats, Integers
from reassign.networks.graph import ProfileGraph


class Arcs(NamedTuple):
    """The edges between vertices."""

    tails: Integers
    heads: Integers
    seconds: Floats

    def only(self, chosen: Integers | Flags) -> "Arcs":
        return Arcs(self.tails[chosen], self.heads[chosen], self.seconds[chosen])


class VertexGraph(NamedTuple):
    nodes: Integers
    """By vertex, the node at which it lies."""
    arcs: Arcs
    departures: Integers
    """For each node that locations may join, in ascending order, the vertex from which their trips start."""
    arrivals: Integers
    """For the same nodes, the vertex at which trips end."""


def vertex_graph(profile: ProfileGraph) -> VertexGraph:
    return _largest_part(_with_split_junctions(profile))


def starts_of_groups(groups: Integers, group_count: int) -> Integers:
    """Where each group begins once the items are sorted by group, and last where they end."""
    return np.concatenate(([0], np.cumsum(np.bincount(groups, minlength=group_count))))


def members_of_groups(starts: Integers, groups: Integers) -> tuple[Integers, Integers]:
    """For each member of these groups: the index of its group in `groups`, and its place among the sorted items."""
    sizes = starts[groups + 1] - starts[groups]
    owners = np.repeat(np.arange(len(groups)), sizes)
    return owners, np.arange(len(owners)) + (starts[groups + 1] - np.cumsum(sizes))[owners]


def _with_split_junctions(profile: ProfileGraph) -> VertexGraph:
    """Each node is a vertex, and an edge after which some turn is forbidden leads to a copy of its head.

    The copy has only the edges that may follow. Trips to such a junction end at one more vertex, which all the
    junction's others lead to in no time.
    """
    node_count = len(profile.may_join)
    edge_count = len(profile.tails)
    restricted = np.unique(profile.forbidden_turns[:, 0])
    copied_nodes = profile.heads[restricted]
    copies = node_count + np.arange(len(restricted))
    heads = profile.heads.copy()
    heads[restricted] = copies

    owners, places = members_of_groups(starts_of_groups(profile.tails, node_count), copied_nodes)
    following = np.argsort(profile.tails, kind="stable")[places]
    forbidden = profile.forbidden_turns[:, 0] * edge_count + profile.forbidden_turns[:, 1]
    is_allowed = ~np.isin(restricted[owners] * edge_count + following, forbidden)
    owners, following = owners[is_allowed], following[is_allowed]

    junctions = np.unique(copied_nodes)
    arrivals = np.arange(node_count)
    arrivals[junctions] = node_count + len(copies) + np.arange(len(junctions))
    arcs = Arcs(
        np.concatenate((profile.tails, copies[owners], copies, junctions)),
        np.concatenate((heads, heads[following], arrivals[copied_nodes], arrivals[junctions])),
        np.concatenate((profile.seconds, profile.seconds[following], np.zeros(len(copies) + len(junctions)))),
    )
    nodes = np.concatenate((np.arange(node_count), copied_nodes, junctions))
    joinable = np.flatnonzero(profile.may_join)
    return VertexGraph(nodes, arcs.only(np.isfinite(arcs.seconds)), joinable, arrivals[joinable])


class _Neighbours(NamedTuple):
    starts: Integers
    targets: Integers

    @classmethod
    def of(cls, sources: Integers, targets: Integers, vertex_count: int) -> "_Neighbours":
        return cls(starts_of_groups(sources, vertex_count), targets[np.argsort(sources, kind="stable")])

    def reached_from(self, sources: Integers) -> Flags:
        is_reached = np.zeros(len(self.starts) - 1, np.bool_)
        is_reached[sources] = True
        stack = np.empty(len(is_reached), np.int64)
        stack[: len(sources)] = sources
        _spread(self.starts, self.targets, stack, len(sources), is_reached)
        return is_reached

    def strong_parts(self) -> Integers:
        """By vertex, a number that it shares with just those that it can both reach and be reached from."""
        parts = np.full(len(self.starts) - 1, NONE)
        _find_strong_parts(self.starts, self.targets, np.zeros((5, len(parts)), np.int64), parts)
        return parts


def _largest_part(graph: VertexGraph) -> VertexGraph:
    """Of equally large parts, the one with the first node is taken. A part that nothing may join does not count."""
    vertex_count = len(graph.nodes)
    ahead = _Neighbours.of(graph.arcs.tails, graph.arcs.heads, vertex_count)
    behind = _Neighbours.of(graph.arcs.heads, graph.arcs.tails, vertex_count)
    parts = ahead.strong_parts()
    in_largest = graph.departures[[np.bincount(parts)[parts[graph.departures]].argmax()]]

    # A split junction's own two vertices may lie just outside the part.
    is_joined = behind.reached_from(in_largest)[graph.departures] & ahead.reached_from(in_largest)[graph.arrivals]
    departures, arrivals = graph.departures[is_joined], graph.arrivals[is_joined]
    is_kept = ahead.reached_from(departures) & behind.reached_from(arrivals)

    numbers = np.cumsum(is_kept) - 1
    tails, heads, seconds = graph.arcs.only(is_kept[graph.arcs.tails] & is_kept[graph.arcs.heads])
    arcs = Arcs(numbers[tails], numbers[heads], seconds).only(tails != heads)
    return VertexGraph(graph.nodes[is_kept], arcs, numbers[departures], numbers[arrivals])


@kernel
def _spread(starts: Integers, targets: Integers, stack: Integers, height: int, is_reached: Flags) -> None:
    while height:
        height -= 1
        vertex = stack[height]
        for arc in range(starts[vertex], starts[vertex + 1]):
            if not is_reached[targets[arc]]:
                is_reached[targets[arc]] = True
                stack[height] = targets[arc]
                height += 1


@kernel
def _find_strong_parts(starts: Integers, targets: Integers, zeros: Integers, parts: Integers) -> None:
    """Tarjan's algorithm, without recursion."""
    indices, low_links, arcs_done, path, stack = zeros[0], zeros[1], zeros[2], zeros[3], zeros[4]
    visited = height = 0
    for root in range(len(parts)):
        path[0] = root
        depth = 0 if indices[root] else 1
        while depth:
            vertex = path[depth - 1]
            if not indices[vertex]:
                visited += 1
                indices[vertex] = low_links[vertex] = visited
                stack[height] = vertex
                height += 1
            arc = starts[vertex] + arcs_done[vertex]
            if arc == starts[vertex + 1]:
                depth -= 1
                while low_links[vertex] == indices[vertex] and parts[vertex] == NONE:
                    height -= 1
                    parts[stack[height]] = vertex
            elif not indices[targets[arc]]:
                path[depth] = targets[arc]
                depth += 1
            else:
                arcs_done[vertex] += 1
                if parts[targets[arc]] == NONE:
                    low_links[vertex] = min(low_links[vertex], low_links[targets[arc]])
