"""Traffic, saving and loading, stopping, and what a network refuses."""

import copy
import hashlib
import io
import pickle
import threading

import numpy as np
import pytest

from reassign import InputError, Network
from reassign.networks import limits
from reassign.networks.graph import ProfileGraph, RoadGraph
from reassign.networks.network import is_saved_network, labeller_of, network_of
from reassign.stopping import Stopped, stop_once
from tests.support.networks import distances, expected_times, random_graph

LINE = {"points": [(0, 0), (10, 0), (30, 0)], "tails": [0, 1, 1, 2], "heads": [1, 0, 2, 1], "times": [1, 2, 3, 4]}


def saved(network):
    file = io.BytesIO()
    network.save(file)
    return file.getvalue()


def loaded(data):
    return Network.load(io.BytesIO(data))


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_new_speeds_give_the_times_of_dijkstra_and_leave_the_rest_alone(metric):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, metric)
        network, points = network_of(graph), graph.points
        before = saved(network)
        tails, heads, seconds, *_ = graph.profiles["foot"]
        seconds = seconds.copy()
        speeds = [(tails[edge], heads[edge], rng.choice([0, 3, 7.5])) for edge in rng.integers(len(tails), size=6)]
        speeds.append((tails[0], heads[0], 2))
        for tail, head, speed in speeds:
            length = distances(points[[tail]], points[[head]], metric).item()
            seconds[(tails == tail) & (heads == head)] = length / speed if speed else np.inf
        jammed = network.with_speeds(np.array(speeds) if seed % 2 else iter(speeds), "foot")

        changed = graph._replace(profiles={"foot": graph.profiles["foot"]._replace(seconds=seconds)})
        expected = expected_times(changed, "foot", points, points)
        np.testing.assert_allclose(jammed.times(points, points, "foot"), expected, 1e-12, 1e-7, err_msg=seed)
        assert np.array_equal(jammed.times(points, points), network.times(points, points))
        assert (jammed.unknown_segments, saved(network)) == (0, before)


def test_a_speed_reaches_through_the_nodes_that_divide_a_segment():
    first, second, third = -5, 2**60 + 1, 2**60
    points = np.array([(0, 0), (30, 0), (40, 0), (10, 0), (20, 0)], float)
    tails, heads = np.array([(0, 3), (3, 4), (4, 1), (1, 2), (3, 0), (4, 3), (1, 4), (2, 1)]).T
    profile = ProfileGraph(tails, heads, np.ones(8), np.ones(5, bool), np.empty((0, 2), int))
    network = network_of(RoadGraph(points, np.array([first, second, third]), {"car": profile}, "euclidean", 1, None))

    jammed = network.with_speeds([(first, second, 2), (first, third, 1), (first, 3, 1), (9, 9, 1)])
    assert jammed.unknown_segments == loaded(saved(jammed)).unknown_segments == 3
    assert jammed.times(points[:1], points).tolist() == [[0, 15, 16, 5, 10]]
    assert jammed.times(points, points[:1]).tolist() == network.times(points, points[:1]).tolist()

    closed = network.with_speeds([(second, first, 0)])
    assert closed.access_distances(points).tolist() == [30, 0, 0, 20, 10]
    assert saved(closed.with_speeds([(second, first, 10)])) == saved(network.with_speeds([])) == saved(network)


def test_a_loaded_network_is_the_same_network(tmp_path):
    for seed in range(15):
        graph = random_graph(np.random.default_rng(seed), "haversine", turns=True)._replace(credit="© Ann")
        network = network_of(graph)
        network.save(tmp_path / "roads")
        again = Network.load(tmp_path / "roads")
        assert saved(again) == saved(network) == saved(network_of(graph))
        assert is_saved_network(saved(again)[:16])
        assert (again.profiles, again.bounds, again.credit) == (("car", "foot"), network.bounds, "© Ann")
        rows = graph.points, np.full(len(graph.points), 0b11), True
        assert all(map(np.array_equal, labeller_of(again).labels(*rows), labeller_of(network).labels(*rows)))


def test_a_copy_is_the_network_itself_and_a_pickled_one_works():
    network = Network.from_edges(**LINE)
    assert copy.copy(network) is copy.deepcopy(network) is network
    assert copy.deepcopy(labeller_of(network)) is labeller_of(network)
    assert pickle.loads(pickle.dumps(network)).times([(30, 0)], [(0, 5)]).tolist() == [[7]]


def test_a_file_that_is_cut_changed_or_extended_is_refused():
    data = saved(Network.from_edges(**LINE))
    flipped = [data[:k] + bytes([data[k] ^ 4]) + data[k + 1 :] for k in range(len(data))]
    for damaged in [*(data[:k] for k in range(len(data))), *flipped, data + b"\0"]:
        with pytest.raises(InputError, match="saved network"):
            loaded(damaged)


def test_a_changed_file_with_a_right_checksum_is_refused_or_is_a_sound_network():
    rng = np.random.default_rng(4)
    graph = random_graph(rng, turns=True, profiles=["car"])
    data, refused = saved(network_of(graph))[:-32], 0
    for trial in range(400):
        changed = bytearray(data)
        place = rng.integers(*[(16, 200), (200, len(data)), (len(data) - 100, len(data))][trial % 3])
        changed[place] = rng.choice([0, 1, 127, 255, *b'9-"[.'])
        try:
            network = loaded(changed + hashlib.sha256(changed).digest())
        except InputError:
            refused += 1
        else:
            assert np.isfinite(network.times(graph.points, graph.points)).all()
    assert 100 < refused < 390


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"times": [1, -2, 3, 4]}, "time of edge 1 must be from 0"),
        ({"times": {"van": [1, 2, np.nan, 4]}}, "edge 2 of the profile 'van'"),
        ({"times": [1, 2, 3, -np.inf]}, "time of edge 3"),
        ({"times": [1, 2, 3, 1e300]}, "time of edge 3"),
        ({"times": [np.inf] * 4}, "no edge is open"),
        ({"times": [1, 2]}, "needs a tail, a head and a time"),
        ({"times": 1}, "needs a tail, a head and a time"),
        ({"times": ["a"] * 4}, "time"),
        ({"times": {}}, "at least one profile"),
        ({"times": {7: [1] * 4}}, "name must be text"),
        ({"times": {str(k): [1] * 4 for k in range(17)}}, "at most 16 profiles"),
        ({"heads": [1, 0, 3, 1]}, "edge 2 ends at node 3"),
        ({"tails": [-1, 1, 1, 2]}, "edge 0 starts at node -1"),
        ({"tails": [0.5, 1, 1, 2]}, "indices of nodes"),
        ({"tails": [None, 1, 1, 2]}, "indices of nodes"),
        ({"points": []}, "at least one node"),
        ({"points": [1, 2, 3]}, "rows of two numbers"),
        ({"points": [(0, 0), (1,), (2, 2)]}, "nodes must be"),
        ({"points": [(0, 0), (1, np.nan), (2, 2)]}, "y of node 1"),
        ({"points": [(0, 0), (1, 1), (91, 2)], "metric": "haversine"}, "latitude of node 2"),
        ({"metric": "manhattan"}, "metric must be"),
        *(({"access_speed": speed}, "access_speed") for speed in (0, -1, np.nan, np.inf, "5", None)),
    ],
)
def test_bad_edges_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Network.from_edges(**LINE | change)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("times", ([(0, 0)], [(0, 0)], "boat"), "no profile 'boat'"),
        ("times", ((0, 0), [(0, 0)]), "origins must be rows"),
        ("times", ([(0, 0)], [(0, 0), (np.inf, 0)]), "x of destination 1"),
        ("route", ((0, 0, 0), (0, 0)), "origin must be two numbers"),
        ("route", ((0, 0), (0, np.nan)), "y of the destination"),
        ("with_speeds", ([(0, 1, 1)], "boat"), "no profile 'boat'"),
        ("with_speeds", ([(0, 1, -1)],), "speed from node 0 to node 1"),
        ("with_speeds", ([(0, 1, 1e-300)],), "too low"),
        ("with_speeds", ([(0, 1)],), "must be a row"),
        ("with_speeds", ([(0, "1", 1)],), "id must be a whole number"),
        ("with_speeds", ([(0, 2**63, 1)],), "id must be a whole number"),
        ("with_speeds", (None,), "must be rows"),
        ("with_speeds", ([(0, 1, 0), (1, 0, 0), (1, 2, 0), (2, 1, 0)],), "no edge is open"),
    ],
)
def test_bad_questions_are_refused(method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(Network.from_edges(**LINE), method)(*arguments)


def test_a_network_does_not_follow_the_arrays_that_it_was_made_from():
    arrays = {name: np.array(values, float) for name, values in LINE.items()}
    network = Network.from_edges(**arrays)
    for array in arrays.values():
        array[:] = 0
    assert saved(network) == saved(Network.from_edges(**LINE))


def tangle(profile_count):
    rng = np.random.default_rng(5)
    times = {str(k): rng.uniform(1, 2, 900) for k in range(profile_count)}
    return rng.random((200, 2)), *rng.integers(200, size=(2, 900)), times


@pytest.mark.parametrize("profile_count", [1, 3])
@pytest.mark.parametrize("limit", ["MOST_SHORTCUTS", "MOST_LABEL_ENTRIES"])
def test_a_network_that_outgrows_a_limit_is_refused(monkeypatch, limit, profile_count):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match="needs more than 1,000"):
        Network.from_edges(*tangle(profile_count))


@pytest.mark.parametrize("profile_count", [1, 3])
def test_preparing_stops_when_told_and_leaves_no_thread(profile_count):
    threads = threading.active_count()
    answers = iter([False, True])
    with stop_once(lambda: next(answers)), pytest.raises(Stopped):
        Network.from_edges(*tangle(profile_count))
    assert threading.active_count() <= threads
