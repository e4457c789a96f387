"""Costs between pairs, against brute force and on public instances."""

import itertools

import numpy as np
import pytest

from benchmarks.instances import HARD, celar, qaplib
from reassign import InputError, Problem
from reassign.interactions import annealing, bounding, default
from reassign.interactions.placements.objective import total
from reassign.interactions.placements.placement import place_all
from reassign.schema.settings import METHODS
from reassign.timed.clock import Clock
from tests.solver.test_properties import Walk
from tests.support.data import outside
from tests.support.interacting import InteractingChanges

NO_HURRY = {"time_limit": 1000}
COSTS = ["ties", "whole", "fractions"]


def walk(seed, costs, **options):
    return Walk(InteractingChanges(seed, costs, most=5, **options), 2**-40 * (costs == "fractions"))


@pytest.mark.sampled
@pytest.mark.parametrize("costs", COSTS)
def test_the_default_proves_what_exhaustive_search_finds(costs, seeds):
    for seed in seeds(6):
        walk(seed, costs).run(15)


@pytest.mark.sampled
@pytest.mark.parametrize("costs", COSTS)
def test_branching_alone_finds_the_optimum(costs, seeds, monkeypatch):
    monkeypatch.setattr(default.Search, "run", lambda search, *_: search._incumbent.branch(10**9, Clock(None)))
    for seed in seeds(8):
        walk(f"alone {seed}", costs).run(10)


@pytest.mark.sampled
@pytest.mark.parametrize("costs", COSTS)
def test_every_method_keeps_the_rules_and_a_true_bound(costs, seeds):
    searches = [{"method": method} for method in METHODS[1:]] + [{"iterations": 0}, {"iterations": 200}]
    for seed, search in itertools.product(seeds(1), searches):
        walk(f"{seed} {search}", costs, searches=[search]).run(6)


def test_annealing_prices_its_moves_exactly(seeds, monkeypatch):
    checked = []

    def anneal(placement, run, moves, cooling):
        annealing.anneal(placement, run, moves, cooling)
        assert run.state.current == total(placement.objective, placement.column_of)
        assert run.state.best == total(placement.objective, run.best_column_of)
        assert np.all(placement.load <= placement.capacity)
        place_all(fresh := placement.empty_copy(), placement.column_of)
        checked.append(np.array_equal(fresh.marginal_costs, placement.marginal_costs))

    monkeypatch.setattr(default, "anneal", anneal)
    for seed in seeds(12):
        walk(f"priced {seed}", "whole").run(4)
    assert len(checked) > 100
    assert all(checked)


def crowding(placements):
    """A cost for each earlier placement with a neighbouring worker and job."""
    *earlier, (worker, job) = [tuple(map(int, pair)) for pair in placements]
    return sum(7 for one, other in earlier if abs(one - worker) + abs(other - job) <= 2) ** 1.5


@pytest.mark.parametrize("method", [None, *METHODS[1:]])
def test_a_placement_cost(method, seeds):
    for seed in seeds(6):
        rng = np.random.default_rng(seed)
        costs = np.where((rng.random((6, 5)) < 0.3) & (np.eye(6, 5) == 0), np.inf, rng.integers(0, 30, (6, 5)))

        def objective(workers, costs=costs):
            placements = [(str(worker), str(job)) for job, worker in enumerate(workers)]
            return sum(costs[worker, job] + crowding(placements[: job + 1]) for job, worker in enumerate(workers))

        problem = Problem.from_matrix(costs, method=method, **NO_HURRY)
        problem.set_placement_cost(crowding)
        found, best = problem.matching, min(map(objective, itertools.permutations(range(6), 5)))
        assert found.objective == pytest.approx(objective([int(found.pairs[str(job)]) for job in range(5)]))
        assert found.optimal or method
        assert found.objective == pytest.approx(best) if found.optimal else found.lower_bound <= best


def test_the_layered_method_is_a_heuristic():
    costs = [[0, 3, 1, 1], [6, 3, 6, 6], [1, 4, 3, 0], [0, 5, 7, 5]]
    found = Problem.from_matrix(costs, method="layered_dijkstra", **NO_HURRY).matching
    assert (found.objective, found.optimal, found.lower_bound) == (9, False, 4)


def test_an_iteration_budget_makes_a_run_repeatable():
    flows, distances = np.random.default_rng(0).integers(0, 99, (2, 40, 40))
    terms = {"flows": flows, "distances": distances, "iterations": 200_000, **NO_HURRY}
    first, again, other = (Problem.from_matrix(np.zeros((40, 40)), seed=seed, **terms).matching for seed in (1, 1, 2))
    assert first == again != other


def test_without_its_interactions_a_problem_is_linear_again():
    problem = Problem.from_matrix(
        [[0, 1], [1, 0]], conflicts=[{"pairs": [("0", "0"), ("1", "1")], "penalty": 5}], **NO_HURRY
    )
    assert problem.solve().objective == 2
    with pytest.raises(InputError, match="interactions"):
        problem.why_not("0", "0")
    problem.set_conflict([("1", "1"), ("0", "0")], None)
    assert (problem.solve().objective, problem.why_not("0", "1").alternative.worse_by) == (0, 2)


@pytest.mark.parametrize("name", ["chr12a", "had12", "nug12", "tai12a"])
def test_qaplib_of_twelve_is_proved(name):
    arguments, known = qaplib(outside(f"data/qaplib/{name}.dat"))
    found = Problem.from_matrix(**arguments, **NO_HURRY).matching
    assert (found.objective, found.optimal) == (known, True)


def test_a_frequency_plan_keeps_its_hard_rules():
    found = Problem.from_matrix(**celar(outside("data/celar/CELAR6-SUB1")), iterations=3_000_000, **NO_HURRY).matching
    assert found.lower_bound <= 2669 <= found.objective < 3300 < HARD


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda problem: problem.set_conflict([("0", "0")], 1), "two or more"),
        (lambda problem: problem.set_conflict([("0", "0"), ("9", "1")], 1), "no worker '9'"),
        (lambda problem: problem.set_conflict([("0", "0"), ("1", "1")], -1), "penalty"),
        (lambda problem: problem.set_separation(("0", "1"), 1), "either more_than or exactly"),
        (lambda problem: problem.set_separation(("0", "0"), 1, exactly=1), "different jobs"),
        (lambda problem: problem.set_flow("0", "1", float("nan")), "flow from '0' to '1'"),
        (lambda problem: problem.set_matrix([[1]], flows=[[1]]), "need distances"),
        (lambda problem: problem.set_matrix([[1]], flows=[[1, 2]], distances=[[1]]), "1 rows of 1, by jobs"),
        (lambda problem: problem.set_matrix([[1]], conflicts=[{"pair": 1}]), r"conflicts\[0\]"),
        (lambda problem: problem.configure(sense="max"), 'sense "min"'),
        (lambda problem: problem.configure(criterion="compromise"), "compromise"),
        (lambda problem: problem.set_placement_cost(len), "cannot be combined"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(change, message):
    problem = Problem.from_matrix([[0, 1], [1, 0]], flows=[[0, 1], [0, 0]], distances=[[0, 9], [1, 0]], **NO_HURRY)
    before = problem.matching
    with pytest.raises(InputError, match=message):
        change(problem)
    assert problem.matching == before
    assert before.objective == 3


@pytest.mark.parametrize("method", [None, *METHODS[1:]])
def test_a_job_keeps_waiting_where_serving_it_gains_nothing(method):
    problem = Problem.from_matrix([[0]], skip_cost=1, flows=[[1]], distances=[[1]], method=method, **NO_HURRY)
    assert (problem.matching.pairs, problem.matching.objective) == ({}, 1)


def test_a_first_bound_that_is_cut_short_is_still_true(monkeypatch, seeds):
    monkeypatch.setattr(bounding, "_MOST_SAVED_CELLS", 0)  # as if too large to branch
    weaker = 0
    for seed in seeds(10):
        costs, flows, distances = np.random.default_rng(seed).integers(-5 * (seed % 2), 30, (3, 6, 6))
        terms = {"flows": flows * (seed % 3 > 0), "distances": distances, "method": "greedy", **NO_HURRY}
        best = min(
            costs[at, range(6)].sum() + (terms["flows"] * distances[np.ix_(at, at)]).sum()
            for at in itertools.permutations(range(6))
        )
        bounds = []
        for steps in (0, 20, 45, 10**9):
            monkeypatch.setattr(bounding, "_STEPS_PER_SECOND", steps / NO_HURRY["time_limit"])
            found = Problem.from_matrix(costs, **terms).matching
            bounds.append(found.objective if found.optimal else found.lower_bound)
        assert max(bounds) <= best
        weaker += seed % 3 == 0 and bounds[1] < bounds[-1]
    assert weaker
