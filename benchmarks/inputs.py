"""Seeded problems, each with a supply of further rows and columns like its own."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist


class Uniform:
    name = "uniform"

    def __init__(self, workers, jobs, seed=0):
        self.rng, self.workers, self.jobs = np.random.default_rng(seed), workers, jobs
        self.label = f"{self.name} {workers}×{jobs}"

    def matrix(self):
        return self.rng.random((self.workers, self.jobs))

    def new_row(self, worker):
        return self.rng.random(self.jobs)

    def new_column(self, job):
        return self.rng.random(self.workers)


class Plane(Uniform):
    name = "plane"

    def __init__(self, workers, jobs, seed=0):
        super().__init__(workers, jobs, seed)
        self.worker_points, self.job_points = self.points(workers), self.points(jobs)

    def points(self, count):
        return self.rng.random((count, 2))

    def costs(self, here, there):
        return cdist(here, there)

    def matrix(self):
        return self.costs(self.worker_points, self.job_points)

    def new_row(self, worker):
        self.worker_points[worker] = self.points(1)[0]
        return self.costs(self.worker_points[[worker]], self.job_points)[0]

    def new_column(self, job):
        self.job_points[job] = self.points(1)[0]
        return self.costs(self.job_points[[job]], self.worker_points)[0]


class City(Plane):
    """Metres, in a town 30 km across where most people are in twelve districts."""

    name = "city"

    def points(self, count):
        districts = np.random.default_rng(99)
        centres, spreads = districts.uniform(5000, 25000, (12, 2)), districts.uniform(500, 2000, (12, 1))
        chosen = self.rng.integers(12, size=count)
        points = centres[chosen] + spreads[chosen] * self.rng.normal(size=(count, 2))
        return np.where(self.rng.random((count, 1)) < 0.1, self.rng.uniform(0, 30000, (count, 2)), points)


class Whole(Uniform):
    name = "whole 1 to 100"

    def matrix(self):
        return self.rng.integers(1, 101, (self.workers, self.jobs)).astype(float)


class Products(Uniform):
    name = "c = i·j"

    def matrix(self):
        return np.outer(np.arange(1.0, self.workers + 1), np.arange(1.0, self.jobs + 1))


class Nearby(Plane):
    """Each worker has costs for its 20 nearest jobs only."""

    name = "nearby"

    def __init__(self, workers, jobs, seed=0):
        super().__init__(workers, jobs, seed)
        self._tree = KDTree(self.job_points)

    def matrix(self):
        costs, jobs = self._tree.query(self.worker_points, 20)
        return csr_array((costs.ravel(), jobs.ravel(), np.arange(self.workers + 1) * 20), (self.workers, self.jobs))

    def new_row(self, worker):
        self.worker_points[worker] = self.points(1)[0]
        costs, jobs = self._tree.query(self.worker_points[worker], 20)
        return dict(zip(map(str, jobs), costs.tolist(), strict=True))


def dense_inputs():
    shapes = [(Uniform, 4000, 4000), (Plane, 4000, 4000), (Uniform, 4000, 4400), (Plane, 4000, 4400)]
    return (kind(workers, jobs) for kind, workers, jobs in [*shapes, (City, 8000, 1800), (City, 1800, 8000)])
