import json
import math

import numpy as np
import pytest

from reassign import Problem
from tests.support.data import outside

X = None
# From Matsiy, Morozov and Panishev (2014).
RECURRENT_EXAMPLE = [
    [X, X, 2, 8, 9, 0, X],
    [15, X, 3, 0, 24, 0, 24],
    [5, X, X, 5, 0, 2, X],
    [X, 10, 2, X, 23, X, 0],
    [X, 0, 0, X, X, X, X],
    [0, 15, 10, 3, 17, X, X],
    [14, 0, 24, 2, 2, 15, X],
]


def test_the_example_of_the_recurrent_method():
    matching = Problem.from_matrix(RECURRENT_EXAMPLE).matching
    assert matching.total_cost == 0
    assert matching.pairs == {str(job - 1): str(worker) for worker, job in enumerate([6, 4, 5, 7, 3, 1, 2])}


def built_by_jobs(costs):
    problem = Problem()
    for worker in range(len(costs)):
        problem.put_worker(str(worker))
    for job, column in enumerate(zip(*costs, strict=True)):
        problem.put_job(str(job), column)
        problem.solve()
    return problem


def built_by_workers(costs):
    problem = Problem()
    for job in range(len(costs[0])):
        problem.put_job(str(job))
    for worker, row in enumerate(costs):
        problem.put_worker(str(worker), row)
        problem.solve()
    return problem


@pytest.mark.parametrize("build", [Problem.from_matrix, built_by_jobs, built_by_workers])
def test_matrices_on_which_other_solvers_fail(build):
    cases = json.loads(outside("hard-matrices.json").read_text())
    assert cases
    for case in cases:
        problem = build(case["costs"])
        problem.verify()
        assert len(problem.matching.pairs) == case["pairs"], case["kind"]
        assert problem.total_cost == pytest.approx(case["total_cost"], rel=2**-51, abs=0), case["kind"]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("assign100", 305), ("assign200", 475), ("assign500", 991), ("assignp800", 2239), ("assignp5000", 48533)],
)
def test_or_library(name, optimum):
    size, *numbers = map(int, outside(f"data/orlib/{name}.txt").read_text().split())
    if name.startswith("assignp"):
        rows, columns, values = np.reshape(numbers, (-1, 3)).T
        costs = np.full((size, size), math.inf)
        costs[rows - 1, columns - 1] = values
    else:
        costs = np.reshape(numbers, (size, size))
    problem = Problem.from_matrix(costs)
    assert (problem.total_cost, problem.matching.waiting_jobs) == (optimum, [])
    problem.verify()
