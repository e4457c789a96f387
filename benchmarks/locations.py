"""Problems that are given as points, with distances for costs."""

from functools import partial

import numpy as np

from benchmarks import peers, solvers
from benchmarks.changes import TICKS, located, move_seconds, tick_seconds
from benchmarks.cities import meal_delivery, spread_out, two_towns
from benchmarks.tables import duration, header, ratio, row, timed, with_mean_seconds

CITIES = {
    "lunch": (meal_delivery, 8000, 1800, "laprust"),
    "rush": (meal_delivery, 8000, 7000, "POT"),
    "two towns": (two_towns, 1650, 1500, "POT"),
    "spread out": (spread_out, 4000, 4000, "laprust"),
}
"""Each has its generator, its numbers of workers and jobs, and the peer that is likely to be the fastest."""


def cities():
    header("city", "peer", "cold solve", "times faster", "a tick", "times faster", "one move", "times faster")
    for name, (generate, workers, jobs, likely_peer) in CITIES.items():
        rng = np.random.default_rng(0)
        worker_points, job_points = generate(workers, jobs)
        problem, cold = with_mean_seconds(located, worker_points, job_points)
        tick = tick_seconds(problem, worker_points, rng)
        move = move_seconds(problem, worker_points, rng)
        peer = peers.on_points(problem, worker_points, job_points, likely_peer)
        cells = [f"{name} {workers}×{jobs}", peer]
        for seconds in (cold, tick, move):
            cells += [duration(seconds), ratio(peer.seconds / seconds)]
        row(*cells)


def _dispatch_fields(worker_count, job_count):
    rng = np.random.default_rng(0)

    def some_of(**shares):
        return [skill for skill, share in shares.items() if rng.random() < share]

    workers = [
        {"id": id, "skills": some_of(van=0.3, cold=0.5), "capacity": 2, "load_cost": 60}
        | {"speed": rng.choice([4, 8, 11]), "delay": rng.choice([0, 0, 120, 300])}
        for id in range(worker_count)
    ]
    jobs = [{"id": id, "needs": some_of(van=0.1, cold=0.2), "priority": rng.integers(1, 4)} for id in range(job_count)]
    return workers, jobs


def dispatch_fields():
    header("lunch 8000×1800", "cold solve", "a tick", "one move")
    times = []
    for name, lines in (("plain", ()), ("with the fields", _dispatch_fields(8000, 1800))):
        rng = np.random.default_rng(0)
        worker_points, job_points = meal_delivery(8000, 1800)
        problem, cold = with_mean_seconds(located, worker_points, job_points, *lines)
        times.append([cold, tick_seconds(problem, worker_points, rng), move_seconds(problem, worker_points, rng)])
        problem.verify()
        row(name, *map(duration, times[-1]))
    row("ratio", *map(ratio, np.divide(times[1], times[0])))


def _times(worker_points, job_points):
    """Meals are ready within 15 minutes, and 30% of the couriers are busy for as long, and then free elsewhere."""
    rng = np.random.default_rng(0)
    workers = [{"id": id, "speed": 5} for id in range(len(worker_points))]
    for worker in workers:
        if rng.random() < 0.3:
            worker |= {"free_at": rng.uniform(0, 900), "free_location": worker_points[rng.integers(len(workers))]}
    jobs = [{"id": id, "ready_at": rng.uniform(0, 900)} for id in range(len(job_points))]
    return workers, jobs


def clock():
    header(
        "lunch", "a plain tick", "a step of 5 s", "ratio", "a plain move", "a move", "ratio", "SciPy", "times faster"
    )
    for workers in (8000, 2667):
        rng = np.random.default_rng(0)
        worker_points, job_points = meal_delivery(workers, 1800)
        timed_problem = located(worker_points, job_points, *_times(worker_points, job_points))
        step = np.mean([timed(timed_problem, timed_problem.configure, now=5 * count) for count in range(1, TICKS + 1)])
        move = move_seconds(timed_problem, worker_points.copy(), rng)
        plain = located(worker_points, job_points)
        plain_tick = tick_seconds(plain, worker_points, rng)
        plain_move = move_seconds(plain, worker_points, rng)
        peer = peers.fastest_of({"SciPy": partial(solvers.by_scipy, timed_problem.to_matrix())}, timed_problem)
        steps = duration(plain_tick), duration(step), ratio(step / plain_tick)
        moves = duration(plain_move), duration(move), ratio(move / plain_move)
        row(f"{workers}×1800", *steps, *moves, duration(peer.seconds), ratio(peer.seconds / step))
