"""Random networks with every awkward case, and their times by SciPy's Dijkstra."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from reassign.networks.graph import ProfileGraph, RoadGraph

EARTH_RADIUS = 6_371_008.8


def random_graph(rng, metric="euclidean", turns=False, profiles=("car", "foot")):
    """Roads of several edges between junctions, with one-way streets, loops, parallel edges and islands."""
    junction_count = node_count = int(rng.integers(2, 30))
    tails, heads = [], []
    for _ in range(int(rng.integers(1, 3 * junction_count))):
        between = int(rng.choice([0, 0, 0, 1, 2, 9]))
        first, last = rng.integers(junction_count, size=2)
        road = [first, *range(node_count, node_count + between), last]
        node_count += between
        for way in [road, road[::-1]][: rng.choice([1, 2, 2])]:
            tails += way[:-1]
            heads += way[1:]
    tails, heads = np.array(tails), np.array(heads)
    if metric == "euclidean":
        points = rng.integers(0, 25, (node_count, 2)).astype(float)
    else:
        points = rng.uniform(-1, 1, (node_count, 2)) * rng.choice([0.01, 10]) + (60, 165)
    graphs = {}
    for name in profiles:
        seconds = rng.integers(0, 4, len(tails)) * 1.0 if rng.random() < 0.5 else rng.uniform(0, 99, len(tails))
        seconds[1:][rng.random(len(tails) - 1) < 0.03] = np.inf
        possible = np.argwhere(heads[:, None] == tails)
        forbidden = possible[rng.random(len(possible)) < (rng.choice([0.03, 0.2]) if turns else 0)]
        may_join = rng.random(node_count) < (0.8 if turns else 1)
        may_join[0] = True
        graphs[name] = ProfileGraph(tails, heads, seconds, may_join, forbidden)
    return RoadGraph(points, np.arange(node_count), graphs, metric, 2.5, None)


def distances(first, second, metric):
    if metric == "euclidean":
        return np.sqrt(((first[:, None] - second) ** 2).sum(axis=2))
    first, second = np.radians(first)[:, None], np.radians(second)
    sines = np.sin((first - second) / 2) ** 2
    haversine = sines[..., 0] + np.cos(first[..., 0]) * np.cos(second[..., 0]) * sines[..., 1]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine))


def _sparse(tails, heads, seconds, size):
    least = {}
    for tail, head, time in zip(tails, heads, np.round(seconds, 3), strict=True):
        if time < least.get((tail, head), np.inf):
            least[tail, head] = time
    rows, columns = np.array(list(least), np.int32).reshape(-1, 2).T
    return csr_array((list(least.values()), (rows, columns)), shape=(size, size), dtype=float)


def times_between_nodes(profile):
    """Each edge is a vertex here, so that every turn is an arc. Each node has a vertex to leave, and one to reach."""
    tails, heads, seconds, may_join, forbidden = profile
    edges, nodes = np.arange(len(tails)), np.arange(len(may_join))
    is_turn = heads[:, None] == tails
    is_turn[tuple(forbidden.T)] = False
    before, after = np.nonzero(is_turn)
    starts, ends = len(edges) + nodes, len(edges) + len(nodes) + nodes
    graph = _sparse(
        np.concatenate((before, starts[tails], edges, starts)),
        np.concatenate((after, edges, ends[heads], ends)),
        np.concatenate((seconds[after], seconds, np.zeros(len(edges) + len(nodes)))),
        ends[-1] + 1,
    )
    return dijkstra(graph, indices=starts)[:, ends]


def largest_part(profile):
    """This is for a profile without forbidden turns. Of equally large parts, it takes the one with the first node."""
    graph = _sparse(profile.tails, profile.heads, profile.seconds, len(profile.may_join))
    _, parts = connected_components(graph, connection="strong")
    return np.flatnonzero(parts == parts[np.bincount(parts)[parts].argmax()])


def expected_times(graph, name, origins, destinations):
    profile = graph.profiles[name]
    joinable = largest_part(profile)
    first, last = (distances(ends, graph.points[joinable], graph.metric) for ends in (origins, destinations))
    between = times_between_nodes(profile)[np.ix_(joinable[first.argmin(axis=1)], joinable[last.argmin(axis=1)])]
    return (first.min(axis=1)[:, None] + last.min(axis=1)) / graph.access_speed + between
