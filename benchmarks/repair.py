"""Replace one row, against SciPy solving the whole matrix again."""

import math
import time

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.inputs import Plane, Uniform
from reassign import Problem
from reassign.warm_up import warm_up

CHANGES = 300


def main():
    warm_up()
    print("| input | mean | lines scanned | SciPy | times faster |\n|---|---|---|---|---|")
    for source in (kind(4000, jobs) for jobs in (4000, 4400) for kind in (Uniform, Plane)):
        problem, seconds, scans = Problem.from_matrix(source.matrix()), [], []
        problem.solve()
        for worker in source.rng.integers(source.workers, size=CHANGES):
            row, started = source.new_row(worker), time.perf_counter()
            problem.put_worker(str(worker), row)
            scans.append(problem.solve().work.lines_scanned)
            seconds.append(time.perf_counter() - started)
        costs, started = problem.to_matrix(), time.perf_counter()
        pairs = linear_sum_assignment(costs)
        peer, mean = time.perf_counter() - started, np.mean(seconds)
        assert math.isclose(problem.total_cost, math.fsum(costs[pairs]), rel_tol=1e-13)
        print(f"| {source.label} | {mean * 1e3:.2f} ms | {np.mean(scans):.0f} | {peer:.2f} s | {peer / mean:.0f} |")


if __name__ == "__main__":
    main()
