"""Problems on the streets of a real city. The peers solve a minimum-cost flow on the streets, or a table of times."""

import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from benchmarks import peers, solvers
from benchmarks.changes import MOVES, TICKS
from benchmarks.tables import duration, header, megabytes, ratio, row, timed, with_mean_seconds, with_seconds
from reassign import Network, Problem
from reassign.networks.osm import read_osm

PROFILES = ("car", "bicycle", "foot")
METRES_PER_DEGREE = 111_000


class Streets:
    """A strongly connected network without turn restrictions, of which a flow knows nothing."""

    def __init__(self, points, tails, heads, seconds, metric):
        graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(points),) * 2)
        parts = connected_components(graph, connection="strong")[1]
        is_kept = parts == np.bincount(parts).argmax()
        is_inside = is_kept[tails] & is_kept[heads]
        number = np.cumsum(is_kept) - 1
        self.points = points[is_kept]
        self.metres = self.points * [1, np.cos(np.radians(points[0, 0]))] * METRES_PER_DEGREE
        if metric == "euclidean":
            self.metres = self.points
        self.tails, self.heads = number[tails[is_inside]], number[heads[is_inside]]
        self.milliseconds = np.round(1000 * seconds[is_inside]).astype(np.int64)
        self.network = Network.from_edges(self.points, self.tails, self.heads, self.milliseconds / 1000, metric)
        self._heads_by_tail = self.heads[np.argsort(self.tails, kind="stable")]
        self._starts = np.append(0, np.cumsum(np.bincount(self.tails)))

    def next_nodes(self, nodes, rng):
        return self._heads_by_tail[rng.integers(self._starts[nodes], self._starts[nodes + 1])]

    def meal_delivery(self, workers, jobs):
        """The nodes of the workers and of the jobs, which are spread as in `cities.meal_delivery`."""
        rng = np.random.default_rng(0)
        centres = self.metres[rng.integers(len(self.metres), size=20)]
        spreads = rng.uniform(800, 2500, 20)

        def around(districts, narrowing, count):
            squares = ((self.metres[:, None] - centres[:districts]) ** 2).sum(axis=2)
            weights = np.exp(-squares / (2 * (narrowing * spreads[:districts]) ** 2))
            return rng.choice(len(self.metres), size=count, p=(weights / weights.sum(axis=0)).mean(axis=1))

        restaurants = around(12, 0.6, jobs // 2)
        popularity = 1 / (np.arange(len(restaurants)) + 20.0)
        return around(20, 1, workers), rng.choice(restaurants, size=jobs, p=popularity / popularity.sum())

    def with_chains_merged(self, kept):
        """The edges that are left once every other node with at most two neighbours has been bypassed."""
        after, before = defaultdict(dict), defaultdict(dict)

        def join(tail, head, time):
            if tail != head:
                after[tail][head] = before[head][tail] = min(time, after[tail].get(head, time))

        for edge in zip(self.tails.tolist(), self.heads.tolist(), self.milliseconds.tolist(), strict=True):
            join(*edge)
        waiting = list(after)
        while waiting:
            node = waiting.pop()
            neighbours = after[node].keys() | before[node].keys()
            if node not in kept and len(neighbours) <= 2:
                for other in neighbours:
                    after[other].pop(node, None)
                    before[other].pop(node, None)
                for tail, first in before.pop(node).items():
                    for head, second in after[node].items():
                        join(tail, head, first + second)
                del after[node]
                waiting += neighbours
        return np.array([(tail, *edge) for tail, edges in after.items() for edge in edges.items()]).T


def _city(data):
    graph = read_osm(data / "roads" / "porto.osm.pbf", ("car",), None)
    car = graph.profiles["car"]
    is_open = car.seconds < np.inf
    return Streets(graph.points, car.tails[is_open], car.heads[is_open], car.seconds[is_open], graph.metric)


def _grid(side=63):
    nodes = np.arange(side * side).reshape(side, side)
    first = np.append(nodes[:-1], nodes[:, :-1])
    second = np.append(nodes[1:], nodes[:, 1:])
    points = 200.0 * np.column_stack(np.divmod(nodes.ravel(), side))
    seconds = np.random.default_rng(0).uniform(12, 36, 2 * len(first))
    return Streets(points, np.append(first, second), np.append(second, first), seconds, "euclidean")


def _by_flow(edges, workers, jobs):
    tails, heads, milliseconds = edges
    nodes, ends = np.unique(np.append(tails, heads), return_inverse=True)
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(*ends.reshape(2, -1), np.full(len(tails), len(jobs)), milliseconds)
    supplies, demands = (np.bincount(np.searchsorted(nodes, one), minlength=len(nodes)) for one in (workers, jobs))
    flow.set_nodes_supplies(np.arange(len(nodes)), supplies - demands)
    assert flow.solve_max_flow_with_min_cost() == flow.OPTIMAL
    return [flow.optimal_cost() / 1000]


def _by_table(streets, workers, jobs):
    return solvers.by_laprust(streets.network.times(streets.points[workers], streets.points[jobs]))


def _peers(streets, problem, workers, jobs):
    """OR-Tools on every node, and the best peer. Merging the chains is not counted in its time."""
    whole = streets.tails, streets.heads, streets.milliseconds
    on_every_node = peers.seconds_of(partial(_by_flow, whole, workers, jobs), problem.total_cost)
    merged = streets.with_chains_merged({*workers.tolist(), *jobs.tolist()})
    candidates = {
        "OR-Tools, chains merged": partial(_by_flow, merged, workers, jobs),
        "our table and laprust": partial(_by_table, streets, workers, jobs),
    }
    return on_every_node, peers.fastest_of(candidates, problem, best=peers.Peer(on_every_node, "OR-Tools"))


def _solved(network, worker_points, job_points, *ids):
    problem = Problem.from_locations(worker_points, job_points, *ids, network=network)
    problem.solve()
    return problem


def _tick_and_move(streets, problem, workers):
    """In a tick every worker moves to a neighbouring node, and in a move one does."""
    rng = np.random.default_rng(0)
    ids = problem.workers
    ticks, moves = [], []
    for _ in range(TICKS):
        workers = streets.next_nodes(workers, rng)
        ticks.append(timed(problem, problem.move_workers, ids, streets.points[workers]))
    for worker in rng.integers(len(workers), size=MOVES):
        workers[worker] = streets.next_nodes(workers[worker], rng)
        moves.append(timed(problem, problem.move_workers, [ids[worker]], streets.points[workers[[worker]]]))
    problem.verify()
    return np.mean(ticks), np.mean(moves)


def roads(data):
    header(
        "city",
        "OR-Tools on every node",
        "best peer",
        "cold solve",
        "a tick",
        "one move",
        "times faster than the best peer",
    )
    city = _city(data)
    for name, streets, shape in (
        ("lunch", city, (8000, 1800)),
        ("rush", city, (8000, 7000)),
        ("grid", _grid(), (8000, 7000)),
    ):
        workers, jobs = streets.meal_delivery(*shape)
        problem, cold = with_mean_seconds(_solved, streets.network, streets.points[workers], streets.points[jobs])
        on_every_node, peer = _peers(streets, problem, workers, jobs)
        times = cold, *_tick_and_move(streets, problem, workers)
        ratios = "; ".join(ratio(peer.seconds / seconds) for seconds in times)
        whole = duration(on_every_node) if on_every_node < np.inf else f"over {peers.TIMEOUT} s"
        row(f"{name} {shape[0]}×{shape[1]}", whole, peer, *map(duration, times), ratios)


def _with_fields(network, worker_points, job_points):
    rng = np.random.default_rng(0)
    skills = rng.random((len(worker_points), 2)) < [0.3, 0.5]
    needs = rng.random((len(job_points), 2)) < [0.1, 0.2]
    names = np.array(["van", "cold"])
    profiles = rng.choice(PROFILES, len(worker_points), p=[0.5, 0.4, 0.1]).tolist()
    speeds = rng.choice([0.8, 1, 1.2], len(worker_points)).tolist()
    workers = [
        {"id": id, "skills": names[skills[id]].tolist(), "profile": profiles[id], "speed": speeds[id]}
        for id in range(len(worker_points))
    ]
    jobs = [{"id": id, "needs": names[needs[id]].tolist(), "priority": 1 + id % 3} for id in range(len(job_points))]
    problem, cold = with_mean_seconds(_solved, network, worker_points, job_points, workers, jobs)
    for job, worker in list(problem.matching.pairs.items())[::50]:
        problem.set_cost(worker, job, None)
    return problem, cold + with_seconds(problem.solve)[1]


def road_fields(data):
    streets = _city(data)
    network = Network.from_osm(data / "roads" / "porto.osm.pbf", PROFILES)
    workers, jobs = streets.meal_delivery(8000, 1800)
    points = streets.points[workers], streets.points[jobs]
    header("lunch 8000×1800", "cold solve", "a tick", "one move")
    times = []
    for name, build in (("plain", partial(with_mean_seconds, _solved)), ("with the fields", _with_fields)):
        problem, cold = build(network, *points)
        times.append([cold, *_tick_and_move(streets, problem, workers)])
        row(name, *map(duration, times[-1]))
    row("ratio", *map(ratio, np.divide(times[1], times[0])))


def road_preparation(data):
    header("profiles", "from the extract", "loading a saved network", "new speeds for a car", "memory")
    for profiles in (PROFILES[:1], PROFILES):
        network, preparing = with_seconds(Network.from_osm, data / "roads" / "porto.osm.pbf", profiles)
        with tempfile.TemporaryDirectory() as folder:
            network.save(Path(folder, "saved"))
            loading = with_mean_seconds(Network.load, Path(folder, "saved"))[1]
        graph = read_osm(data / "roads" / "porto.osm.pbf", profiles[:1], None)
        ends = np.column_stack((graph.profiles["car"].tails, graph.profiles["car"].heads))
        jammed = graph.node_ids[ends[(ends < len(graph.node_ids)).all(axis=1)][::10]].tolist()
        traffic = with_seconds(network.with_speeds, [(*segment, 3.0) for segment in jammed])[1]
        row(", ".join(profiles), *map(duration, (preparing, loading, traffic)), megabytes(network.nbytes))
