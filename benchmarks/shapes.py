"""Shapes that are hard for a search by shortest paths: workers with large capacities, and one spare job."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks import peers, solvers
from benchmarks.changes import replace_columns
from benchmarks.cities import two_towns
from benchmarks.inputs import Plane, Uniform
from benchmarks.tables import duration, header, ratio, row, solved, timed, with_mean_seconds
from reassign import Problem

JOBS = 20_000
_LOAD_COST = 100
_METRES = 10_000
_CHANGES = 100


def _depots_of(source, spare_percent=5):
    capacity = source.jobs * (100 + spare_percent) // (100 * source.workers)
    return [{"id": str(depot), "capacity": capacity} for depot in range(source.workers)]


def _depot_peers(costs, depots):
    capacities = np.array([depot["capacity"] for depot in depots])
    network = solvers.network_of(*np.indices(costs.shape).reshape(2, -1), costs.ravel(), capacities, costs.shape[1])
    candidates = {name: partial(solve, network) for name, solve in peers.ON_NETWORKS.items()}
    return candidates | {"POT": partial(solvers.by_pot, costs, capacities)}


def _duration_or_timeout(seconds):
    return duration(seconds) if seconds < np.inf else f"over {peers.TIMEOUT} s"


def depots():
    header("input", "cold solve", "OR-Tools", "peer", "times faster", "replace a job", "to a tenth of the jobs")
    shapes = [(Uniform, count, JOBS, 5) for count in (5, 10)]
    shapes += [(Plane, count, JOBS, 5) for count in (5, 10, 64, 65, 200, 500, 1000)]
    for kind, count, jobs, spare_percent in [*shapes, (Plane, 100, JOBS * 5 // 2, 1)]:
        source = kind(count, jobs)
        costs = source.matrix()
        problem, cold = with_mean_seconds(solved, costs, _depots_of(source, spare_percent))
        candidates = _depot_peers(costs, _depots_of(source, spare_percent))
        or_tools = peers.Peer(peers.seconds_of(candidates.pop("OR-Tools"), problem.total_cost), "OR-Tools")
        peer = peers.fastest_of(candidates, problem, best=or_tools)
        change = np.mean(replace_columns(problem, source))
        problem.verify()
        smaller = kind(count, jobs // 10)
        smaller_change = np.mean(replace_columns(solved(smaller.matrix(), _depots_of(smaller, spare_percent)), smaller))
        row(
            source.label,
            duration(cold),
            _duration_or_timeout(or_tools.seconds),
            peer,
            ratio(peer.seconds / cold),
            duration(change),
            ratio(change / smaller_change),
        )


def _solved_from_points(source, workers):
    problem = Problem.from_locations(source.worker_points * _METRES, source.job_points * _METRES, workers)
    problem.solve()
    return problem


def _flow_peers(problem, workers):
    """Each peer's answer adds up to the problem's objective. POT cannot state load costs."""
    costs = problem.to_matrix()
    if "load_cost" not in workers[0]:
        return _depot_peers(costs, [{"capacity": worker["capacity"] or costs.shape[1]} for worker in workers])
    network = solvers.network_with_load_cost(costs, workers[0]["load_cost"])
    return {name: partial(solve, network) for name, solve in peers.ON_NETWORKS.items()}


def _large_workers_row(label, source, workers):
    problem, cold = with_mean_seconds(_solved_from_points, source, workers)
    problem.verify()
    objective = problem.matching.objective
    times = {name: peers.seconds_of(solve, objective) for name, solve in _flow_peers(problem, workers).items()}
    peer = min(peers.Peer(seconds, name) for name, seconds in times.items())
    assert peer.seconds < np.inf, "no peer confirms the total"
    points = source.points(_CHANGES) * _METRES
    arrivals = [timed(problem, problem.put_job, f"new {k}", location=point) for k, point in enumerate(points)]
    departures = [timed(problem, problem.remove_job, str(job)) for job in range(_CHANGES)]
    cells = [duration(cold), _duration_or_timeout(times["OR-Tools"]), peer, ratio(peer.seconds / cold)]
    row(f"{source.workers}×{source.jobs}, {label}", *cells, duration(np.mean(arrivals)), duration(np.mean(departures)))


def large_workers():
    header("from locations", "cold solve", "OR-Tools", "peer", "times faster", "a job arrives", "a job leaves")
    workers = [{"id": str(id), "capacity": None, "load_cost": _LOAD_COST} for id in range(10)]
    _large_workers_row(f"no limits, and a load cost of {_LOAD_COST}", Plane(10, JOBS // 2), workers)
    for label, capacity in (("capacities of 1", 1), ("one worker without a limit", None)):
        workers = [{"id": str(id), "capacity": 1 if id else capacity} for id in range(JOBS // 5)]
        _large_workers_row(label, Plane(len(workers), 4 * len(workers)), workers)


def spare_job():
    header("two towns, as a matrix", "cold solve", "to the square", "peer", "times faster")
    costs = cdist(*two_towns(1400, 1401))
    times = []
    for jobs in (1400, 1401):
        problem, seconds = with_mean_seconds(solved, costs[:, :jobs].copy())
        times.append(seconds)
        peer = peers.on_matrix(problem, "POT")
        row(f"1400×{jobs}", duration(seconds), ratio(seconds / times[0]), peer, ratio(peer.seconds / seconds))
