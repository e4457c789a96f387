"""Other exact float64 solvers. Each runs in a process of its own, under a timeout, and must match our total."""

import math
import multiprocessing
import time
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

TIMEOUT = 60
SOLVERS = {}

with suppress(ImportError):
    import laprust

    SOLVERS["laprust"] = partial(laprust.lapjv, extend_cost=True, return_cost=False)

SOLVERS["SciPy"] = linear_sum_assignment

with suppress(ImportError):
    import lap

    def _lap(costs):
        columns = lap.lapjv(costs, extend_cost=True, return_cost=False)[0]
        return np.flatnonzero(columns >= 0), columns[columns >= 0]

    SOLVERS["lap"] = _lap

with suppress(ImportError):
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    def _or_tools(costs):
        size, solver = len(costs), SimpleLinearSumAssignment()
        if costs.shape != (size, size) or (costs[0] % 1).any():
            return None  # it takes only whole costs and full matchings
        solver.add_arcs_with_cost(*np.indices(costs.shape, np.int32).reshape(2, -1), costs.astype(np.int64).ravel())
        solver.solve()
        return np.arange(size), [solver.right_mate(row) for row in range(size)]

    SOLVERS["OR-Tools"] = _or_tools


class Peer(NamedTuple):
    seconds: float
    name: str


def _measure(solve, costs, pipe):
    for _ in range(3):
        started = time.perf_counter()
        pairs = solve(costs)
        seconds = time.perf_counter() - started
        pipe.send((seconds, math.nan if pairs is None else math.fsum(costs[pairs])))
        if seconds > 1.5:
            break
    pipe.send(None)


def seconds_of(solve, costs, total, timeout=TIMEOUT):
    """The best of up to three runs; infinite if it is too slow or wrong."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_measure, args=(solve, costs, theirs))
    process.start()
    best = math.inf
    while ours.poll(timeout) and (result := ours.recv()):
        if math.isclose(result[1], total, rel_tol=1e-12):
            best = min(best, result[0])
        else:
            assert not result[1] < total - 1e-9 * abs(total), "a peer has found a better matching"
    process.kill()
    process.join()
    return best


def fastest(problem):
    """Also checks the problem's answer, by its certificate and against the peers."""
    problem.verify()
    best, costs = Peer(math.inf, ""), problem.to_matrix()
    for name, solve in SOLVERS.items():
        best = min(best, Peer(seconds_of(solve, costs, problem.total_cost, min(TIMEOUT, best.seconds + 0.5)), name))
    assert best.seconds < math.inf, "no peer confirms the total"
    return best
