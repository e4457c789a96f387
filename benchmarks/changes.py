"""Timed runs of changes, each followed by a solve."""

import numpy as np

from benchmarks.cities import drift
from benchmarks.tables import CHANGES, timed
from reassign import Problem

TICKS = 10
MOVES = 1000


def replace_rows(problem, source, count=CHANGES):
    workers = source.rng.integers(source.workers, size=count)
    return [timed(problem, problem.put_worker, str(worker), source.new_row(worker)) for worker in workers]


def replace_columns(problem, source):
    jobs = source.rng.integers(source.jobs, size=CHANGES)
    return [timed(problem, problem.put_job, str(job), source.new_column(job)) for job in jobs]


def remove_and_add(problem, source):
    removals, additions = [], []
    for worker in source.rng.integers(source.workers, size=CHANGES):
        removals.append(timed(problem, problem.remove_worker, str(worker)))
        additions.append(timed(problem, problem.put_worker, str(worker), source.new_row(worker)))
    return removals, additions


def located(worker_points, job_points, *lines):
    problem = Problem.from_locations(worker_points, job_points, *lines)
    problem.solve()
    return problem


def tick_seconds(problem, points, rng, count=TICKS):
    """The mean time when every worker drifts at once. `points` follows them."""
    ids = list(problem.workers)
    times = []
    for _ in range(count):
        points[:] = drift(points, rng)
        times.append(timed(problem, problem.move_workers, ids, points))
    return np.mean(times)


def move_seconds(problem, points, rng):
    """The mean time when one worker drifts. `points` follows it."""
    times = []
    for worker in rng.integers(len(points), size=MOVES):
        points[worker] = drift(points[worker], rng)
        times.append(timed(problem, problem.move_workers, [str(worker)], points[[worker]]))
    return np.mean(times)
