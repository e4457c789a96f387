"""Costs of very different sizes in one problem, judged in exact fractions."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from reassign import Problem, VerificationError, linear_sum_assignment, tuning
from reassign.linear import rescale
from reassign.stored import snapshots as state


def restored(problem):
    return state.restore(state.dump(problem._model))


def test_rounding_elsewhere_hides_no_gain():
    problem = Problem.from_pairs([("big", "B", 1e15), ("a", "x", 5)] + [(f"a{i}", f"j{i}", 60.3) for i in range(8)])
    problem.solve()
    problem.put_worker("b", {"x": 1})
    for i in range(8):
        problem.put_worker(f"b{i}", {f"j{i}": 10.1})
    problem.solve()
    assert problem.matching.pairs["x"] == "b"
    for i in range(8):
        problem.remove_job(f"j{i}")
    assert problem.solve().total_cost == 1e15 + 1
    assert restored(problem).matching() == problem.matching


@pytest.mark.parametrize("tiny", [1e-30, 1e-300, 1e-310, 5e-324])
def test_a_tiny_cost_gives_way_to_zero(tiny):
    problem = Problem.from_matrix([[tiny, None], [None, 1]])
    problem.solve()
    problem.remove_job("1")
    problem.set_cost("1", "0", 0)
    assert problem.solve().total_cost == 0
    assert restored(problem).matching() == problem.matching


def test_whole_numbers_are_exact_again_once_a_long_chain_of_huge_costs_has_gone():
    links = 1000
    chain = [(f"w{k}", f"j{k}", 1e15) for k in range(links)] + [(f"w{k}", f"j{k + 1}", 0) for k in range(links - 1)]
    problem = Problem.from_pairs([*chain, ("a", "x", 2), ("b", "x", 3)])
    problem.solve()
    for k in range(1, links):
        problem.remove_job(f"j{k}")
    problem.set_cost("b", "x", 1)
    assert problem.solve().total_cost == 1e15 + 1
    problem.verify()


@pytest.mark.parametrize("seed", range(2))
def test_a_guess_that_overflows_leaves_no_coarse_unit(seed, monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(coarsen_after=0, coarsest_lines=4))
    rng = np.random.default_rng(seed)
    here = rng.random((100, 2)) * 10
    there = rng.random((85, 2)) * 10 + [30, 0]
    workers = [{"id": id, "min_load": 1} for id in range(len(here))]
    workers[0] |= {"delay": 1e15, "skills": ["x"]}
    problem = Problem.from_locations(here, there, workers, [{"id": 0, "needs": ["x"]}, *range(1, len(there))])
    problem.solve()
    problem.remove_job(0)
    distances = cdist(here[1:], there[1:])
    assert problem.solve().total_cost == pytest.approx(distances[linear_sum_assignment(distances)].sum(), rel=1e-13)
    problem.verify()


def test_a_unit_that_cannot_be_refined_is_an_error_and_changes_nothing(monkeypatch):
    problem = Problem.from_matrix([[1e15, None], [None, 0.1]])
    problem.solve()
    problem.remove_job("0")
    monkeypatch.setattr(rescale, "_MOST_ROUNDS", 0)
    with pytest.raises(VerificationError, match="no unit was found"):
        problem.solve()
    assert problem.revision == 1


def test_verify_refuses_a_unit_that_hides_the_costs():
    problem = Problem.from_matrix([[1e-30], [2e-30]])
    problem.solve()
    rescale.repair_with_exponent(problem._model.engine._writer.state, 0)
    with pytest.raises(VerificationError, match="too small for the unit"):
        problem.verify()


@pytest.mark.parametrize("recorded", [{"0": "1", "1": "0"}, {"0": "0"}, {"0": "0", "1": "0"}, {"0": "2"}, {"0": "9"}])
def test_a_recorded_matching_that_is_not_optimal_is_taken_and_then_mended(recorded):
    model = Problem.from_matrix([[1, 5], [5, 1], [None, None]])._model
    pairs = {pair.job: pair.worker for pair in model.adopt(recorded).assigned}
    assert pairs == {job: worker for job, worker in recorded.items() if worker in ("0", "1")}
    assert not model.is_solved
    diff = model.solve()
    assert (diff.revision, diff.total_cost) == (2, 2)
    assert pairs | {pair.job: pair.worker for pair in diff.assigned} == {"0": "0", "1": "1"}
    model.verify()


def exact_sum(costs, rows, columns):
    return sum(map(Fraction, costs[rows, columns].tolist()))


def least_sum(costs):
    costs = costs if costs.shape[0] <= costs.shape[1] else costs.T
    rows = range(len(costs))
    choices = itertools.permutations(range(costs.shape[1]), len(rows))
    return min(exact_sum(costs, rows, list(one)) for one in choices if np.isfinite(costs[rows, list(one)]).all())


def test_huge_fillers_do_not_blur_the_stand_in(stand_in_path):
    costs = [[0.9, 0.2, 1e18], [0.1, 0.8, 1e18], [1e18, 1e18, 1e18]]
    assert linear_sum_assignment(costs)[1].tolist() == [1, 0, 2]


@pytest.mark.sampled("sizes", "stand_in_path")
@pytest.mark.parametrize(
    "sizes", [(1, 1e18), (1e-300, 1, 1e9, 1e300), (1e-320, 1e-300, 1, 1e15), (1, -1e20, 1.7e308), (0.1,)]
)
def test_the_stand_in_is_exact_whatever_the_sizes(sizes, seeds, stand_in_path):
    for seed in seeds(60):
        rng = random.Random(f"{sizes} {seed}")
        shape = rng.randint(1, 5), rng.randint(1, 5)
        draws = [rng.choice(sizes) * rng.choice([1, 1, rng.random(), rng.randint(0, 9) / 10]) for _ in range(25)]
        costs = np.reshape(draws, (5, 5))[: shape[0], : shape[1]]
        costs[(np.reshape([rng.random() for _ in range(25)], (5, 5)) < 0.2 - np.eye(5))[: shape[0], : shape[1]]] = (
            np.inf
        )
        assert exact_sum(costs, *linear_sum_assignment(costs)) == least_sum(costs)


@pytest.mark.parametrize("shape", [(60, 60), (50, 70), (70, 50)])
def test_the_stand_in_finds_the_best_small_costs_among_many_fillers(shape, stand_in_path):
    rng = np.random.default_rng(0)
    costs = np.where(rng.random(shape) < 0.03, rng.random(shape), 1e18)
    mild = np.minimum(costs, 1000)
    best = Problem.from_matrix(mild).total_cost
    assert mild[linear_sum_assignment(costs)].sum() == pytest.approx(best, abs=1e-9)
