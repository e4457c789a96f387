"""Generated networks whose times SciPy knows, and histories of changes on them."""

from functools import cache

import numpy as np
from scipy.sparse.csgraph import connected_components, csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

from reassign import Network
from tests.support.dispatch import DispatchChanges, DispatchMirror

PROFILES = ("car", "foot")
ACCESS_SPEED = 2.0
GRID = 2.0**34
"""A network holds each time as a multiple of one over this."""


class KnownNetwork:
    def __init__(self, points, tails, heads, times):
        self.points = points
        self.network = Network.from_edges(points, tails, heads, times, access_speed=ACCESS_SPEED)
        self._by_profile = {name: self._solved(tails, heads, seconds) for name, seconds in times.items()}

    def _solved(self, tails, heads, seconds):
        matrix = np.full((len(self.points),) * 2, np.inf)
        np.minimum.at(matrix, (tails, heads), np.round(seconds * GRID) / GRID)
        graph = csgraph_from_dense(matrix, null_value=np.inf)
        parts = connected_components(graph, connection="strong")[1]
        return np.flatnonzero(parts == np.bincount(parts).argmax()), dijkstra(graph)

    def times(self, origins, destinations, profile=None):
        nodes, between = self._by_profile[profile or PROFILES[0]]

        def joined(locations):
            distances = cdist(locations, self.points[nodes])
            return nodes[distances.argmin(axis=1)], np.round(distances.min(axis=1) / ACCESS_SPEED * GRID) / GRID

        (starts, first_legs), (ends, last_legs) = joined(origins), joined(destinations)
        return first_legs[:, None] + between[np.ix_(starts, ends)] + last_legs


def tangle(seed, nodes=14):
    """One-way streets around a ring, with edges of no time, parallel and closed edges, and an island of two nodes."""
    rng = np.random.default_rng(seed)
    ring = np.arange(nodes - 2)
    chords = rng.integers(nodes - 2, size=(2, nodes))
    tails = np.concatenate((ring, chords[0], chords[0, :3], [nodes - 2, nodes - 1, 0]))
    heads = np.concatenate((np.roll(ring, 1), chords[1], chords[1, :3], [nodes - 1, nodes - 2, nodes - 1]))
    times = {name: rng.choice([0, 1, 1, 2, 0.001, 7.345], len(tails)) for name in PROFILES}
    times["foot"][len(ring) :: 3] = np.inf
    return KnownNetwork(rng.uniform(0, 9, (nodes, 2)), tails, heads, times)


def town_edges(side, seed=0):
    """A grid with blocks of 100 m, some one-way streets, and a river with three bridges."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(side * side).reshape(side, side)
    is_street = np.ones((side - 1, side), bool)
    is_street[side // 2] = np.isin(np.arange(side), [1, side // 2, side - 2])
    first = np.concatenate((nodes[:-1][is_street], nodes[:, :-1].ravel()))
    second = np.concatenate((nodes[1:][is_street], nodes[:, 1:].ravel()))
    car = np.round(rng.uniform(5, 20, 2 * len(first)), 3)
    car[rng.random(len(car)) < 0.05] = np.inf
    points = 100.0 * np.column_stack(np.divmod(nodes.ravel(), side)) + rng.uniform(-9, 9, (side * side, 2))
    return points, np.append(first, second), np.append(second, first), {"car": car, "foot": np.full(len(car), 72.0)}


class NetworkMirror(DispatchMirror):
    fields = ((*DispatchMirror.fields[0], "profile"), DispatchMirror.fields[1])

    def __init__(self):
        super().__init__()
        self.known = {}

    def distance(self, fields, here, there):
        if not self.settings.get("network"):
            return super().distance(fields, here, there)
        key = self.settings["network"], fields.get("profile"), *here, *there
        if key not in self.known:
            self.known[key] = self.known[key[0]].times([here], [there], key[1]).item()
        return self.known[key]


class NetworkChanges(DispatchChanges):
    """The problem changes between two networks and, at times, straight lines or given costs."""

    def __init__(self, seed, costs="whole", most=6, clock=0):
        super().__init__(seed, costs, most, "euclidean", clock)
        self._networks = [tangle(self.rng.randrange(1 << 30)) for _ in range(2)]

    def new_mirror(self):
        mirror = NetworkMirror()
        mirror.known = {one.network: one for one in self._networks}
        return mirror

    def _fields(self, noun, mirror):
        fields = super()._fields(noun, mirror)
        if noun == "worker" and self.rng.random() < 0.4:
            fields["profile"] = self.rng.choice([None, *PROFILES])
        return fields

    def settings(self, mirror):
        change = super().settings(mirror)
        settings = change["settings"]
        if not (mirror.settings | settings)["metric"] or self.rng.random() < 0.1:
            settings["network"] = None
        elif not mirror.settings.get("network") or self.rng.random() < 0.5:
            settings["network"] = self.rng.choice(self._networks).network
        return change


@cache
def town():
    return KnownNetwork(*town_edges(20))
