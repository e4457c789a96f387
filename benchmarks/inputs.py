"""Seeded problems, each with a supply of further rows and columns like its own."""

import numpy as np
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
