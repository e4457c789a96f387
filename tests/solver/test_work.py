"""A change costs what it carries, counted in lines scanned."""

import numpy as np
import pytest

from reassign import Problem


def solved(workers, jobs):
    rng = np.random.default_rng(0)
    problem = Problem.from_matrix(rng.random((workers, jobs)))
    problem.solve()
    return problem, rng


def test_a_cost_that_breaks_nothing_needs_no_search():
    problem, _ = solved(200, 200)
    worker = problem.matching.pairs["0"]
    problem.set_cost(worker, "1", 0.9)
    problem.set_cost(worker, "0", problem.matching.costs["0"] / 2)
    assert problem.solve().work.lines_scanned == 0


def test_a_whole_state_is_repaired_only_where_it_differs():
    problem, _ = solved(200, 220)
    problem.set_matrix(problem.to_matrix()[::-1], problem.workers[::-1], problem.jobs)
    assert problem.solve().work.lines_scanned == 0


@pytest.mark.parametrize(("workers", "jobs", "most"), [(1000, 1100, 60), (1100, 1000, 60), (1000, 1000, 200)])
def test_a_new_row_reads_few_lines(workers, jobs, most):
    problem, rng = solved(workers, jobs)
    scans = []
    for worker in rng.choice(problem.workers, 100):
        problem.put_worker(worker, rng.random(jobs))
        scans.append(problem.solve().work.lines_scanned)
    assert np.mean(scans) < most
    problem.verify()
