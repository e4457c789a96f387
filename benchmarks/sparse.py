"""Problems in which each worker has costs for a few jobs."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from benchmarks import peers
from benchmarks.batches import cold_seconds
from benchmarks.inputs import Nearby
from benchmarks.memory import peak_bytes
from benchmarks.repair import replace_rows
from benchmarks.tables import duration, header, ratio, row, solved, spread
from reassign.warm_up import warm_up


def scipy_seconds(problem):
    """SciPy reads a stored zero as no pair, and these costs are all above it."""
    problem.verify()
    workers, jobs, costs = zip(*problem.to_pairs(), strict=True)
    matrix = csr_array((costs, (np.array(workers, np.int32), np.array(jobs, np.int32))))
    return peers.seconds_of(min_weight_full_bipartite_matching, matrix, problem.total_cost, 4 * peers.TIMEOUT)


def _run(workers):
    warm_up()
    source = Nearby(workers, workers * 11 // 10)
    costs, started = source.matrix(), time.perf_counter()
    problem = solved(costs)
    cold, seconds = time.perf_counter() - started, replace_rows(problem, source, 3000)
    return source.label, cold, seconds, peak_bytes(), scipy_seconds(problem)


def nearby():
    header("input", "cold solve", "replace a worker: mean, p50, p99", "SciPy", "times faster", "to a tenth", "process")
    tenth = None
    for workers in (10_000, 100_000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            label, cold, seconds, peak, peer = fresh.submit(_run, workers).result()
        mean = np.mean(seconds)
        speed = ratio(peer / mean, least=1000 if tenth else None)
        size = ratio(peak / 1e6, most=500 if tenth else None) + " MB"
        row(
            label,
            duration(cold),
            ", ".join(spread(seconds)),
            duration(peer),
            speed,
            ratio(mean / tenth, most=2) if tenth else "",
            size,
        )
        tenth = mean


def orlib(folder):
    numbers = np.array((folder / "orlib" / "assignp5000.txt").read_text().split(), np.int32)
    workers, jobs, costs = numbers[1:].reshape(-1, 3).T
    seconds, problem = cold_seconds(csr_array((costs.astype(float), (workers - 1, jobs - 1))))
    peer = scipy_seconds(problem)
    header("input", "optimum", "cold solve", "SciPy", "times faster")
    row("assignp5000", f"{problem.total_cost:.0f}", duration(seconds), duration(peer), ratio(peer / seconds, least=1))
