"""One town in any layout of costs, with the same changes in each: as points, as a matrix, or on a network."""

import math
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.cities import SIDE
from reassign import Network, Problem

LAYOUTS = ("points", "matrix", "network")
"""A town can also be "pairs": a matrix in which only near pairs are allowed."""
MEASURED = ("points", "network")
CORNER = np.array([500_000.0, 4_500_000.0])
"""Where the town is on the map, in metres. So 0, 0 is far from it, as it is from most real ones."""
NULL_ISLAND = np.zeros(2)


@cache
def street_grid(side):
    """So many streets each way, whose stretches are driven at 5 to 15 m/s."""
    nodes = np.arange(side * side).reshape(side, side)
    first = np.append(nodes[:-1], nodes[:, :-1])
    second = np.append(nodes[1:], nodes[:, 1:])
    block = SIDE / (side - 1)
    points = CORNER + block * np.column_stack(np.divmod(nodes.ravel(), side))
    seconds = block / np.random.default_rng(0).uniform(5, 15, 2 * len(first))
    return Network.from_edges(points, np.append(first, second), np.append(second, first), seconds, "euclidean")


def uniform(rng, *count):
    return CORNER + rng.uniform(0, SIDE, (*count, 2))


class Town:
    """`build` makes the problem. Ids are the positions in the lists of points, which only grow."""

    def __init__(self, layout, worker_points, job_points, workers=None, jobs=None, **settings):
        self.points = {"worker": np.array(worker_points), "job": np.array(job_points)}
        self._lines = workers, jobs
        self._settings = settings
        if layout == "network":
            self._settings |= {"network": street_grid(20 + math.isqrt(min(len(worker_points), 10_000)))}
        self.has_locations = layout in MEASURED
        self._longest = 2 * SIDE / math.sqrt(len(worker_points)) if layout == "pairs" else np.inf
        self._matrix = None if self.has_locations else self._costs(worker_points, job_points)
        self.problem = None

    def _costs(self, points, other_points):
        distances = cdist(points, other_points)
        distances[distances > self._longest] = np.inf
        return distances

    def build(self):
        if not self.has_locations:
            self.problem = Problem.from_matrix(self._matrix, *self._lines, **self._settings)
        else:
            self.problem = Problem.from_locations(*self.points.values(), *self._lines, **self._settings)

    def _where(self, side, id):
        if self.has_locations:
            return {"location": self.points[side][id]}
        others = self.problem.jobs if side == "worker" else self.problem.workers
        other_points = self.points["job" if side == "worker" else "worker"][np.array(others, np.int64)]
        return {"costs": self._costs(self.points[side][[id]], other_points)[0]}

    # Each of these prepares a change, and returns the call that makes it.

    def arrival(self, side, point, **fields):
        self.points[side] = np.vstack((self.points[side], point))
        id = len(self.points[side]) - 1
        fields |= self._where(side, id)
        return lambda: getattr(self.problem, f"put_{side}")(id, **fields)

    def departure(self, side, id):
        return lambda: getattr(self.problem, f"remove_{side}")(id)

    def move(self, side, id, point):
        self.points[side][id] = point
        where = self._where(side, id)
        return lambda: getattr(self.problem, f"patch_{side}")(id, **where)

    def tick(self, worker_points):
        self.points["worker"] = worker_points
        if self.has_locations:
            return lambda: self.problem.move_workers(range(len(worker_points)), worker_points)
        costs = self._costs(*self.points.values())
        return lambda: self.problem.set_matrix(costs)
