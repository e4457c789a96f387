"""The dispatch rules on cases small enough to check by eye. The random walks mix them."""

import math
import random

import pytest

from reassign import InputError, PinError, Problem
from tests.support.mirror import distance


@pytest.fixture
def problem():
    """ann has j1 and bo has j2, for 9; j3 waits."""
    problem = Problem.from_matrix([[4, 7, 8], [6, 5, None]], ["ann", "bo"], ["j1", "j2", "j3"])
    problem.solve()
    return problem


@pytest.mark.parametrize(
    ("capacity", "workers"), [(0, ["bo"]), (2, ["ann", "bo", "ann"]), (None, ["ann", "bo", "ann"])]
)
def test_capacity(problem, capacity, workers):
    problem.patch_worker("ann", capacity=capacity)
    assert list(problem.matching.pairs.values()) == workers


def test_a_move_must_gain_more_than_the_switch_cost(problem):
    problem.configure(switch_cost=2)
    problem.put_worker("cy", {"j2": 3})
    problem.remove_job("j3")
    assert problem.solve().assigned == []
    problem.set_cost("cy", "j2", 2.5)
    diff = problem.solve()
    assert (diff.assigned, diff.total_cost, diff.objective) == ([("cy", "j2", 2.5)], 6.5, 8.5)
    assert (problem.matching.objective, problem.solve().objective) == (8.5, 6.5)


def test_everything_pinned_even_above_max_cost(problem):
    problem.configure(max_cost=5)
    problem.remove_job("j2")
    problem.pin("j3", "ann")
    problem.pin("j1", "bo")
    assert problem.solve().total_cost == 14
    problem.remove_worker("bo")
    assert (problem.pins, problem.matching.waiting_jobs) == ({"j3": "ann"}, ["j1"])


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda p: p.pin("j3", "bo"), PinError, "pair forbidden"),
        (lambda p: p.pin("j2", "ann"), PinError, "2 pinned jobs and a capacity of 1"),
        (lambda p: p.set_cost("ann", "j1", None), PinError, "pair forbidden"),
        (lambda p: p.put_job("j1", {"bo": 1}), PinError, "pair forbidden"),
        (lambda p: p.patch_worker("ann", capacity=0), PinError, "capacity of 0"),
        (lambda p: p.set_matrix([[None]], ["ann"], ["j1"]), PinError, "pair forbidden"),
        (lambda p: p.set_matrix([[1]], ["ann"], [{"id": "j", "pin": "cy"}]), InputError, "no worker 'cy'"),
        (lambda p: p.put_worker("cy", capacity=1.5), InputError, "capacity of 'cy' must be a whole number"),
        (lambda p: p.put_worker("cy", capacity=True), InputError, "whole number"),
        (lambda p: p.put_worker("cy", skip_cost=1), InputError, "cannot have 'skip_cost'"),
        (lambda p: p.put_job("j4", skip_cost=math.inf), InputError, "skip_cost of 'j4' must be a number"),
        (lambda p: p.put_job("j4", location=(0, 0)), InputError, "no metric"),
        (lambda p: p.configure(switch_cost=-1), InputError, "switch_cost must be a number from 0"),
        (lambda p: p.configure(sense="max", max_cost=1), InputError, 'max_cost needs sense "min"'),
    ],
)
def test_a_refusal_changes_nothing(problem, change, error, message):
    problem.pin("j1", "ann")
    matching, costs = problem.matching, problem.to_matrix()
    with pytest.raises(error, match=message):
        change(problem)
    assert (problem.matching, problem.pins, problem.to_matrix().tolist()) == (matching, {"j1": "ann"}, costs.tolist())


def test_an_override_survives_a_move_but_not_a_replacement():
    problem = Problem(metric="euclidean")
    problem.put_job("j", location=(0, 0))
    problem.put_worker("ann", {"j": None}, location=(3, 4))
    problem.patch_worker("ann", location=(6, 8))
    problem.patch_job("j", location=(3, 4))
    assert problem.matching.waiting_jobs == ["j"]
    problem.put_worker("ann", location=(6, 8))
    assert problem.total_cost == 5


def test_haversine_is_in_metres_whichever_end_moves():
    rng, problem = random.Random(0), Problem(metric="haversine")
    for spread in (1e-3, 0.1, 1, 1.3, 40):
        here, there = ([50 + rng.uniform(-spread, spread), 8 + rng.uniform(-spread, spread)] for _ in range(2))
        problem.put_job("j", location=there)
        problem.put_worker("ann", location=here)
        assert problem.solve().total_cost == pytest.approx(distance("haversine", here, there), rel=1e-13, abs=1e-8)
        problem.put_job("j", location=there)
        assert problem.solve().assigned == []
    for location, message in (((91, 0), "latitude"), ((0, math.nan), "longitude"), ("12", "two"), ([1], "two")):
        with pytest.raises(InputError, match=message):
            problem.put_job("j", location=location)


def test_a_switch_cost_far_above_the_costs_in_use_does_not_cancel_a_dear_pair():
    problem = Problem.from_matrix([[1e-200]], skip_cost=2e-200)
    problem.solve()
    problem.configure(switch_cost=0.001)
    problem.set_cost("0", "0", 4)
    assert problem.solve().released == ["0"]
