"""Ordinary inputs on which a change could cost a whole solve. The tests run the same cases on the work counters."""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks import peers, solvers
from benchmarks.cities import drift
from benchmarks.tables import duration, header, ratio, row
from benchmarks.towns import LAYOUTS, NULL_ISLAND, Town, uniform

NEWEST = 10**12
SCIPY_TIMEOUT = 20


class Cost(NamedTuple):
    seconds: float
    cells: float
    """The engine's own count of its work."""


def cost_of(town, change):
    """What a change and its solve take."""
    started = time.perf_counter()
    change()
    engine = town.problem._model.engine
    engine.repair()
    cells = engine.cells_read
    town.problem.solve()
    return Cost(time.perf_counter() - started, cells)


def mean(costs):
    return Cost(*np.mean(costs, axis=0))


def _served_job(town, rng):
    return rng.choice(list(town.problem.matching.pairs))


def oldest_first(layout, workers, rounds=20):
    """Each job has its own priority, and a sixth of them wait. Returns a cold solve, a removal and an arrival.

    Then a worker arrives or leaves, and a job comes that jumps the queue. The mean of those is the last cost.
    """
    rng = np.random.default_rng(0)
    count = workers * 6 // 5
    jobs = [{"id": id, "priority": NEWEST - 2 * id} for id in range(count)]
    town = Town(layout, uniform(rng, workers), uniform(rng, count), jobs=jobs)
    cold = cost_of(town, town.build)
    removals, arrivals, others = [], [], []
    for round in range(rounds):
        removals.append(cost_of(town, town.departure("job", _served_job(town, rng))))
        arrivals.append(cost_of(town, town.arrival("job", uniform(rng), priority=NEWEST - 2 * (count + round))))
    for round in range(rounds // 2):
        others.append(cost_of(town, town.arrival("worker", uniform(rng))))
        others.append(cost_of(town, town.arrival("job", uniform(rng), priority=NEWEST - 2 * round - 1)))
        others.append(cost_of(town, town.departure("worker", round)))
    town.problem.verify()
    return cold, mean(removals), mean(arrivals), mean(others)


def lost_courier(layout, size, is_lost, rounds=20):
    """There are as many workers as jobs, and one may be at 0, 0. Returns a job's leaving, and another's coming."""
    rng = np.random.default_rng(0)
    worker_points = uniform(rng, size)
    if is_lost:
        worker_points[0] = NULL_ISLAND
    town = Town(layout, worker_points, uniform(rng, size))
    cost_of(town, town.build)
    removals, arrivals = [], []
    for job in rng.choice(size, rounds, replace=False):
        removals.append(cost_of(town, town.departure("job", job)))
        arrivals.append(cost_of(town, town.arrival("job", uniform(rng))))
    town.problem.verify()
    return mean(removals), mean(arrivals)


def lost_job(layout, workers, rounds=20):
    """Returns a job's move within the town, its move to 0, 0, and its move back."""
    rng = np.random.default_rng(0)
    town = Town(layout, uniform(rng, workers), uniform(rng, workers // 2))
    cost_of(town, town.build)
    moves = [[], [], []]
    for job in rng.choice(workers // 2, rounds, replace=False):
        for costs, point in zip(moves, (uniform(rng), NULL_ISLAND, uniform(rng)), strict=True):
            costs.append(cost_of(town, town.move("job", job, point)))
    town.problem.verify()
    return tuple(map(mean, moves))


def at_one_point(layout, size, sides):
    """Returns the town, a cold solve, a tick in which all workers move alike, and one in which they drift apart."""
    rng = np.random.default_rng(0)
    depot = np.tile(uniform(rng), (size, 1))
    worker_points, job_points = (depot if side in sides else uniform(rng, size) for side in ("workers", "jobs"))
    town = Town(layout, worker_points, job_points)
    cold = cost_of(town, town.build)
    together = cost_of(town, town.tick(worker_points + 100))
    apart = cost_of(town, town.tick(drift(worker_points, rng)))
    return town, cold, together, apart


def _sizes(small, large):
    """A matrix of the larger size would take gigabytes."""
    return [(layout, size) for layout in LAYOUTS for size in (small, large) if layout != "matrix" or size == small]


def cliffs():
    header("oldest first", "cold solve", "a served job leaves", "to cold", "a job comes", "other changes")
    for layout, size in _sizes(2000, 20_000):
        cold, removal, arrival, other = (cost.seconds for cost in oldest_first(layout, size))
        times = duration(cold), duration(removal), f"1/{cold / removal:.0f}", duration(arrival), duration(other)
        row(f"{layout} {size:,}×{size * 6 // 5:,}", *times)

    header("a worker at 0, 0", "a job leaves", "to without it", "a job comes", "to without it")
    for layout, size in _sizes(2000, 20_000):
        cells = [f"{layout} {size:,}×{size:,}"]
        for lost, plain in zip(lost_courier(layout, size, True), lost_courier(layout, size, False), strict=True):
            cells += [duration(lost.seconds), ratio(lost.seconds / plain.seconds)]
        row(*cells)

    header("a job moves", "in town", "to 0, 0", "ratio", "back", "ratio")
    for layout, size in zip(LAYOUTS, (100_000, 4000, 100_000), strict=True):
        plain, away, back = (cost.seconds for cost in lost_job(layout, size))
        times = duration(plain), duration(away), ratio(away / plain), duration(back), ratio(back / plain)
        row(f"{layout} {size:,}×{size // 2:,}", *times)

    header("8000×8000, at one point", "cold solve", "all move alike", "all drift apart", "SciPy on the last matrix")
    for sides in (("workers", "jobs"), ("jobs",), ("workers",)):
        for layout in LAYOUTS:
            town, *costs = at_one_point(layout, 8000, sides)
            times = (duration(cost.seconds) for cost in costs)
            row(f"{' and '.join(sides)}: {layout}", *times, _by_scipy(town.problem) if layout == "points" else "")


def _by_scipy(problem):
    seconds = peers.seconds_of(partial(solvers.by_scipy, problem.to_matrix()), problem.total_cost, SCIPY_TIMEOUT)
    return duration(seconds) if seconds < np.inf else f"over {SCIPY_TIMEOUT} s"
