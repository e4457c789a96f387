import math
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign import Problem


@pytest.mark.long
def test_a_million_changes_with_huge_costs_leave_small_ones_exact():
    rng, size = random.Random(1), 12
    ids = [str(k) for k in range(size)]
    costs = np.random.default_rng(1).uniform(1e-3, 2e-3, (size, size))
    problem, changes, huge_totals = Problem.from_matrix(costs), 0, 0

    def set_cost(worker, job, cost):
        nonlocal changes
        costs[worker, job], changes = cost, changes + 1
        problem.set_cost(ids[worker], ids[job], cost)
        if changes % 4 == 0:
            problem.solve()

    while changes < 1_000_000:
        # A whole line of huge costs forces one into the matching, and so does a single negative one.
        line = rng.randrange(size)
        cells = rng.choice([[(line, k) for k in range(size)], [(k, line) for k in range(size)], [(line, line)]])
        sign = rng.choice([1, -1])
        for cell in cells:
            set_cost(*cell, sign * (1e15 - rng.randrange(1000)))
        for _ in range(200):
            if (cell := (rng.randrange(size), rng.randrange(size))) not in cells:
                set_cost(*cell, rng.uniform(1e-3, 2e-3))
        huge_totals += abs(problem.total_cost) > 1e14
        for cell in cells:
            set_cost(*cell, rng.uniform(1e-3, 2e-3))
        for _ in range(4):
            assert problem.total_cost == math.fsum(costs[linear_sum_assignment(costs)])
            for _ in range(200):
                set_cost(rng.randrange(size), rng.randrange(size), rng.uniform(1e-3, 2e-3))
        problem.verify()
    assert huge_totals > 700
