"""Ordinary inputs on which a change could cost a whole solve. The tests run the same cases on the work counters."""

from functools import partial

import numpy as np

from benchmarks import peers, solvers
from benchmarks.awkward_inputs import at_one_point, lost_courier, lost_job, oldest_first
from benchmarks.tables import duration, header, ratio, row
from benchmarks.towns import LAYOUTS

SCIPY_TIMEOUT = 20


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
