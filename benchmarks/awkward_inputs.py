"""Ordinary inputs on which a change could cost a whole solve. Tests use them too, so this imports no peer."""

import time
from typing import NamedTuple

import numpy as np

from benchmarks.cities import drift
from benchmarks.towns import NULL_ISLAND, Town, uniform

NEWEST = 10**12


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
