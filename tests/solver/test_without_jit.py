"""With NUMBA_DISABLE_JIT=1 the kernels are plain Python, so that a debugger can step through a solve."""

import os
import subprocess
import sys

import pytest

from tests.support.data import ROOT

PROGRAM = """
import numba.core.dispatcher
from reassign import tuning
from reassign.linear.repair import repair
from reassign.warm_up.exercises import ESSENTIALS, FEATURES
from tests.solver.conftest import STRATEGIES
from tests.solver.test_properties import Walk
from tests.support.changes import Changes

assert not isinstance(repair, numba.core.dispatcher.Dispatcher)
for exercise in ESSENTIALS:
    exercise()
for name, strategy in STRATEGIES.items():
    tuning.TUNING = tuning.Tuning(**strategy)
    Walk(Changes(name, "all sizes", most=5), 2**-44).run(4)
tuning.TUNING = tuning.Tuning()
FEATURES["teams"][0]()
"""


SEARCHES = """
import numpy as np
from reassign import Problem

rng = np.random.default_rng(0)
costs, ranks = rng.integers(0, 50, (2, 9, 9))
print(Problem.from_matrix(costs).best_pairs())
print(Problem.from_matrix(costs, ranks=ranks, criterion="compromise", time_limit=1e6).matching)
for job_count, capacity, method in ((6, 1, None), (24, 8, None), (6, 1, "layered_dijkstra")):
    ring = [(job, (job + 1) % job_count) for job in range(job_count)]
    problem = Problem.from_matrix(
        np.where(rng.random((7, job_count)) < 0.2, np.inf, rng.random((7, job_count))),
        [{"id": id, "capacity": capacity} for id in range(7)],
        flows=rng.integers(-1, 3, (job_count, job_count)),
        distances=rng.integers(0, 4, (7, 7)),
        separations=[{"jobs": jobs, "exactly": 2, "penalty": 9} for jobs in ring],
        conflicts=[{"pairs": [(0, job), (1, other)], "penalty": 5} for job, other in ring],
    )
    problem.configure(method=method, iterations=8000, time_limit=1e6)
    print(problem.matching)
"""


def run_as_plain_python(program):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-W", "error", "-c", program]
    return subprocess.run(command, check=True, env=environment, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout


def test_every_strategy_runs_as_plain_python():
    run_as_plain_python(PROGRAM)


@pytest.mark.long
def test_the_timed_searches_answer_alike_as_plain_python(capsys):
    exec(SEARCHES, {})
    assert run_as_plain_python(SEARCHES) == capsys.readouterr().out
