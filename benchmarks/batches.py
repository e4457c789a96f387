"""Solving from nothing, and batches that change every row."""

import time

import numpy as np

from benchmarks import peers
from benchmarks.inputs import City, Plane, Products, Uniform, Whole, dense_inputs
from benchmarks.tables import duration, header, ratio, row, solved, spread, timed
from reassign import linear_sum_assignment

TICKS = 20


def cold_seconds(costs):
    """The best of three, as for the peers, and the solved problem."""
    seconds = []
    while len(seconds) < 3 and max(seconds, default=0) < 1.5:
        problem, started = None, time.perf_counter()
        problem = solved(costs)
        seconds.append(time.perf_counter() - started)
    return min(seconds), problem


def cold():
    header("input", "peer", "`Problem`", "times faster", "`linear_sum_assignment`", "times faster")
    for source in (*dense_inputs(), Whole(4000, 4000), Products(1000, 1000)):
        seconds, problem = cold_seconds(costs := source.matrix())
        alone, peer = peers.seconds_of(linear_sum_assignment, costs, problem.total_cost), peers.fastest(problem)
        ours = (cell for one in (seconds, alone) for cell in (duration(one), ratio(peer.seconds / one, least=1)))
        row(source.label, f"{peer.name} {duration(peer.seconds)}", *ours)


def move_all(problem, points):
    for worker, point in zip(problem.workers, points, strict=True):
        problem.patch_worker(worker, location=point)


def ticks():
    header("every worker moves", "sent as", "mean", "p50", "p99", "peer", "times faster")
    for source in (Plane(4000, 4000), Plane(4000, 4400), City(8000, 1800)):
        workers, jobs = (
            [{"id": str(k), "location": point} for k, point in enumerate(points)]
            for points in (source.worker_points, source.job_points)
        )
        located, plain = solved(None, workers, jobs, metric="euclidean"), solved(source.matrix())
        times, step = {"locations": [], "a matrix": []}, np.ptp(source.job_points) / 1000
        for _ in range(TICKS):
            source.worker_points += source.rng.normal(0, step, source.worker_points.shape)
            times["locations"].append(timed(located, move_all, located, source.worker_points.tolist()))
            times["a matrix"].append(timed(plain, plain.set_matrix, source.matrix()))
        assert np.isclose(located.total_cost, plain.total_cost, rtol=1e-12)
        peer = peers.fastest(plain)
        for form, seconds in times.items():
            speed = ratio(peer.seconds / np.mean(seconds), least=3)
            row(source.label, form, *spread(seconds), f"{peer.name} {duration(peer.seconds)}", speed)

    header("an unrelated matrix as one batch", "batch", "our cold solve", "ratio")
    for kind, *shape in ((Uniform, 4000, 4000), (Plane, 4000, 4000), (Uniform, 4000, 4400), (City, 8000, 1800)):
        problem, source = solved(kind(*shape).matrix()), kind(*shape, seed=1)
        seconds = timed(problem, problem.set_matrix, costs := source.matrix())
        afresh, fresh = cold_seconds(costs)
        assert np.isclose(problem.total_cost, fresh.total_cost, rtol=1e-12)
        row(source.label, duration(seconds), duration(afresh), ratio(seconds / afresh, most=2))
