"""A network's times, routes and labels, against SciPy's Dijkstra."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

from reassign import Network
from reassign.costs.storage.labels import TIME_BITS
from reassign.networks.graph import ProfileGraph, RoadGraph
from reassign.networks.network import labeller_of, network_of
from tests.support.networks import distances, expected_times, random_graph, times_between_nodes


def from_edges(graph):
    tails, heads, *_ = graph.profiles["car"]
    times = {name: profile.seconds for name, profile in graph.profiles.items()}
    return Network.from_edges(graph.points, tails, heads, times, graph.metric, graph.access_speed)


def some_locations(rng, graph, count=12):
    """On the plane many are equally near to two nodes. The last is far away."""
    steps = rng.integers(-2, 3, (count, 2)) * (0.5 if graph.metric == "euclidean" else 0.001)
    return np.vstack((rng.choice(graph.points, count) + steps, (-40, -20)))


def label_at(labels, row):
    span = slice(*labels.starts[row : row + 2])
    return dict(zip(labels.hubs[span].tolist(), labels.times[span].tolist(), strict=True))


def grid(size, rng, between=0):
    """Two-way streets, each with so many nodes between its junctions."""
    side = (size - 1) * (between + 1) + 1
    points = np.array(
        [(x, y) for x in range(side) for y in range(side) if not (x % (between + 1) and y % (between + 1))]
    )
    index = {tuple(point): k for k, point in enumerate(points.tolist())}
    pairs = [(k, index[to]) for (x, y), k in index.items() for to in ((x + 1, y), (x, y + 1)) if to in index]
    tails, heads = np.array(pairs + [pair[::-1] for pair in pairs]).T
    return points, tails, heads, np.tile(rng.uniform(5, 15, len(pairs)), 2)


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_times_are_those_of_dijkstra(metric):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, metric)
        network = from_edges(graph)
        origins, destinations = some_locations(rng, graph), some_locations(rng, graph)
        for name in graph.profiles:
            expected = expected_times(graph, name, origins, destinations)
            np.testing.assert_allclose(network.times(origins, destinations, name), expected, 1e-12, 1e-7, err_msg=seed)


def test_times_and_routes_heed_forbidden_turns():
    detours = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, "haversine", turns=True, profiles=["car"])
        network, profile = network_of(graph), graph.profiles["car"]
        joined = np.flatnonzero(network.access_distances(graph.points) == 0)
        assert profile.may_join[joined].all()
        expected = times_between_nodes(profile)
        times = network.times(graph.points[joined], graph.points[joined])
        np.testing.assert_allclose(times, expected[np.ix_(joined, joined)], atol=1e-7, err_msg=seed)
        assert np.isfinite(times).all()
        for plain in np.setdiff1d(joined, profile.heads[profile.forbidden_turns[:, 0]])[:1]:
            has_a_round_trip = np.isfinite(expected[plain] + expected[:, plain])
            assert joined.tolist() == np.flatnonzero(has_a_round_trip & profile.may_join).tolist()
        free = times_between_nodes(profile._replace(forbidden_turns=np.empty((0, 2), int)))
        detours += (times > free[np.ix_(joined, joined)] + 1e-6).sum()
        for first, last in rng.choice(joined, (4, 2)):
            route = network.route(graph.points[first], graph.points[last])
            assert time_along(graph, profile, route.points[1:-1]) == pytest.approx(expected[first, last], abs=1e-7)
    assert detours > 1000


def time_along(graph, profile, points):
    """The least time through just these nodes, by allowed turns. A loop may be taken at any of them."""
    nodes = distances(points, graph.points, graph.metric).argmin(axis=1)
    forbidden = set(map(tuple, profile.forbidden_turns.tolist()))

    def extended(time_by_last_edge, tail, head):
        return {
            edge: round(profile.seconds[edge], 3)
            + min((time for last, time in time_by_last_edge.items() if (last, edge) not in forbidden), default=np.inf)
            for edge in np.flatnonzero((profile.tails == tail) & (profile.heads == head)).tolist()
        }

    times = {None: 0.0}
    for tail, head in pairwise(nodes):
        for _ in range(3):
            times |= extended(times, tail, tail)
        times = extended(times, tail, head)
    return min(times.values())


def test_times_routes_and_labels_give_the_same_bits():
    for seed in range(15):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, "haversine", turns=seed % 2)
        network = network_of(graph)
        labeller = labeller_of(network)
        origins, destinations = some_locations(rng, graph, 3), some_locations(rng, graph, 3)
        profiles = rng.integers(2, size=4)
        near = labeller.labels(origins, 1 << profiles, True)
        far = labeller.labels(destinations, np.full(4, 0b11), False)
        for labels in (near, far):
            assert not (labels.times * 2.0**TIME_BITS % 1).any()
            assert 0 <= labels.hubs.min() <= labels.hubs.max() < labeller.hub_count
            assert all((np.diff(hubs) > 0).all() for hubs in np.split(labels.hubs, labels.starts[1:-1]))
        for row, column in np.ndindex(4, 4):
            name = network.profiles[profiles[row]]
            ahead, behind = label_at(near, row), label_at(far, column)
            merged = min(ahead[hub] + behind[hub] for hub in ahead.keys() & behind.keys())
            route = network.route(origins[row], destinations[column], name)
            assert merged == route.time == network.times(origins, destinations, name)[row, column]
            assert route.points[[0, -1]].tolist() == [origins[row].tolist(), destinations[column].tolist()]


def test_a_row_without_a_location_or_a_profile_has_no_label():
    labeller = labeller_of(from_edges(random_graph(np.random.default_rng(0))))
    labels = labeller.labels(np.array([(np.nan, np.nan), (1, 1), (1, 1)]), np.array([1, 0, 2]), True)
    assert (np.diff(labels.starts) > 0).tolist() == [False, False, True]
    assert labeller.labels(np.empty((0, 2)), np.empty(0, int), False).starts.tolist() == [0]


@pytest.mark.parametrize("edges", [([], [], []), ([0], [0], [7])])
def test_two_locations_at_the_only_node_have_just_their_legs(edges):
    network = Network.from_edges([(0, 0)], *edges, access_speed=2)
    assert network.times([(3, 4)], [(0, 1), (3, 4)]).tolist() == [[3, 5]]
    assert network.route((3, 4), (0, 1)).points.tolist() == [[3, 4], [0, 0], [0, 1]]
    assert network.access_distances([(3, 4)]).tolist() == [5]
    assert network.times([], [(0, 0)]).shape == (0, 1)


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_a_long_ring_has_short_labels_and_finds_the_nearest_node_from_anywhere(metric):
    rng = np.random.default_rng(1)
    points, ring = rng.normal((40, 179), 0.1, (5000, 2)), rng.permutation(5000)
    network = Network.from_edges(points, ring, np.roll(ring, -1), np.ones(5000), metric)
    assert network.times(points[ring[:1]], points[ring]).tolist() == [list(range(5000))]
    assert np.diff(labeller_of(network).labels(points, np.ones(5000, int), True).starts).max() < 30
    locations = np.vstack((rng.normal((40, 179), 0.2, (100, 2)), rng.uniform(-1, 1, (100, 2)) * (90, 180)))
    nearest = distances(locations, points, metric).min(axis=1)
    np.testing.assert_allclose(network.access_distances(locations), nearest, 1e-9, 1e-7)


def test_the_labels_of_a_town_are_short_and_threads_share_them():
    points, *edges = grid(30, np.random.default_rng(2), between=2)
    network = Network.from_edges(points, *edges)

    def all_labels(_):
        return labeller_of(network).labels(points, np.ones(len(points), int), True)

    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(all_labels, range(8))
    assert np.diff(first.starts).mean() < 45
    assert all(np.array_equal(first.times, other.times) for other in others)


def test_a_dense_network_outgrows_the_first_room_for_shortcuts_and_labels():
    rng = np.random.default_rng(3)
    graph = random_graph(rng, profiles=["car"])
    tails, heads = rng.integers(200, size=(2, 900))
    profile = graph.profiles["car"]._replace(
        tails=tails, heads=heads, seconds=rng.uniform(1, 2, 900), may_join=np.ones(200, bool)
    )
    graph = graph._replace(points=rng.random((200, 2)), profiles={"car": profile})
    expected = expected_times(graph, "car", graph.points, graph.points)
    np.testing.assert_allclose(from_edges(graph).times(graph.points, graph.points), expected, atol=1e-7)


def test_a_part_that_nothing_may_join_is_passed_over():
    ring_and_pair = np.array([0, 1, 2, 3, 4]), np.array([1, 2, 0, 4, 3]), np.ones(5)
    profile = ProfileGraph(*ring_and_pair, np.arange(5) >= 3, np.empty((0, 2), int))
    points = np.array([(x, 0.0) for x in range(5)])
    network = network_of(RoadGraph(points, np.arange(5), {"car": profile}, "euclidean", 1.0, None))
    assert network.access_distances(points).tolist() == [3, 2, 1, 0, 0]
