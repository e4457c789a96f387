"""The long analyses keep their time limits, read little while writes wait, and claim what they take."""

import itertools
import tracemalloc
import weakref

import numpy as np
import pytest

from reassign import Problem
from reassign.analysis import best_pairs
from reassign.costs.table import CostTable
from reassign.hosting import HostedProblem
from reassign.model.changes import Configure, PatchWorker, RemoveJob, SetMatrix
from reassign.timed import clock


def city(workers, jobs, seed=0):
    rng = np.random.default_rng(seed)
    return (
        [{"id": str(id), "location": tuple(rng.random(2)), "ranks": [str(id % jobs)]} for id in range(workers)],
        [{"id": str(id), "location": tuple(rng.random(2))} for id in range(jobs)],
    )


def hosted(workers, jobs, *claim_memory):
    problem = HostedProblem(*claim_memory)
    problem.apply(Configure({"metric": "euclidean"}))
    problem.apply(SetMatrix(None, workers, jobs))
    problem.commit()
    return problem


@pytest.fixture
def lines_read(monkeypatch):
    """The number of pairs in each line that has been read from a table."""
    lengths, pairs_of = [], CostTable.pairs_of

    def counting(*arguments):
        slots, costs = pairs_of(*arguments)
        lengths.append(len(slots))
        return slots, costs

    monkeypatch.setattr(CostTable, "pairs_of", counting)
    return lengths


def test_a_few_best_pairs_need_few_of_the_distances(lines_read):
    rng = np.random.default_rng(0)
    workers, jobs = rng.random((3000, 2)), rng.random((2000, 2))
    answer = Problem.from_locations(workers, jobs).best_pairs(3)
    assert answer.complete
    assert answer.total_costs[1] == pytest.approx(np.linalg.norm(workers[:, None] - jobs, axis=2).min())
    assert sum(lines_read) < 3000 * 2000 / 10


@pytest.mark.parametrize("sense", ["min", "max"])
def test_horizons_change_no_total(sense, seeds, monkeypatch):
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        costs = rng.integers(-20, rng.choice([-15, 500]), rng.integers(5, 40, 2)).astype(float)
        costs += rng.integers(0, 200, costs.shape[1]) * (seed % 2)
        costs[rng.random(costs.shape) < rng.random()] = np.inf if sense == "min" else -np.inf
        workers = [{"id": id, "capacity": int(rng.integers(0, 4))} for id in range(len(costs))]
        problem = Problem.from_matrix(np.where(np.isinf(costs), None, costs).tolist(), workers, sense=sense)
        totals = problem.best_pairs().total_costs
        with monkeypatch.context() as patch:
            patch.setattr(best_pairs, "_FIRST_PAIRS", 1)
            patch.setattr(best_pairs, "_PAIRS_PER_WANTED", 0)
            patch.setattr(best_pairs, "_GROWTH", 2)
            for k in (1, 3, 99):
                answer = problem.best_pairs(k)
                assert answer.complete
                assert answer.total_costs == {size: total for size, total in totals.items() if size <= k}


@pytest.mark.parametrize(
    "ask",
    [
        lambda problem: problem.best_pairs(time_limit=20),
        lambda problem: problem.trade_off(time_limit=20),
    ],
)
def test_the_time_limit_covers_reading_the_costs(ask, lines_read, monkeypatch):
    problem = Problem(metric="euclidean")
    problem.set_matrix(None, *city(600, 500))
    problem.solve()
    lines_read.clear()
    monkeypatch.setattr(clock, "now", itertools.count().__next__)  # Each look at the clock takes a second.
    assert not ask(problem).complete
    assert sum(lines_read) <= 20 * 600


def test_best_matchings_stop_while_they_try_the_waiting_jobs(lines_read, monkeypatch):
    problem = Problem.from_matrix(np.full((3, 500), 9.0), jobs=[{"id": id, "skip_cost": 1} for id in range(500)])
    problem.solve()
    monkeypatch.setattr(clock, "now", itertools.count().__next__)
    answer = problem.best_matchings(5, time_limit=20)
    assert (len(answer.matchings), answer.complete) == (1, False)
    assert len(lines_read) <= 20


@pytest.mark.parametrize(
    "prepare", [lambda problem: problem.analysis("best_pairs", None), lambda problem: problem.analysis("trade_off")]
)
def test_a_copy_measures_no_distance_and_sees_no_later_change(prepare, lines_read):
    workers, jobs = city(12, 10)
    workers[0]["skills"] = jobs[0]["needs"] = ["van"]
    problem = hosted(workers, jobs)
    expected = prepare(problem).run(None)
    lines_read.clear()
    analysis = prepare(problem)
    assert not lines_read
    problem.apply(PatchWorker("0", None, {"skills": [], "location": (5, 5), "ranks": ["3", "2"]}))
    problem.apply(RemoveJob("1"))
    problem.commit()
    assert analysis.run(None) == expected


@pytest.mark.parametrize(
    "work",
    [
        lambda problem: problem.analysis("best_pairs", None).run(None),
        lambda problem: problem.analysis("best_matchings", 2).run(None),
        lambda problem: problem.analysis("trade_off").matching(1),
    ],
)
def test_an_analysis_claims_the_memory_that_it_takes(work):
    claims, totals = weakref.WeakSet(), []

    class Claim:
        def __init__(self, amount):
            self.amount = amount
            claims.add(self)
            totals.append(sum(claim.amount for claim in claims))

        def __enter__(self):
            pass

        def __exit__(self, *error):
            self.amount = 0

    problem = hosted(*city(900, 300), Claim)
    work(problem)  # Kernels are loaded now.
    before = sum(claim.amount for claim in claims)
    totals.clear()
    tracemalloc.start()
    try:
        work(problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= max(totals) - before
