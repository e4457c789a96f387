import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

from reassign import InputError, Pair, Problem, UnknownIdError, VerificationError


@pytest.fixture
def problem():
    """ann has j1 and bo has j2, for 9; j3 waits."""
    problem = Problem.from_matrix([[4, 7, 8], [6, 5, None]], ["ann", "bo"], ["j1", "j2", "j3"])
    problem.solve()
    return problem


def test_a_matching_names_who_waits(problem):
    assert problem.matching.pairs == {"j1": "ann", "j2": "bo"}
    assert (problem.total_cost, problem.matching.waiting_jobs, problem.matching.idle_workers) == (9, ["j3"], [])


def test_a_diff_holds_only_what_is_new(problem):
    problem.set_cost("ann", "j3", 2)
    diff = problem.solve()
    assert (diff.assigned, diff.released, diff.total_cost) == ([Pair("ann", "j3", 2)], ["j1"], 7)


def test_reading_leaves_unsolved_changes_to_the_next_diff(problem):
    problem.remove_job("j1")
    assert problem.total_cost == 13
    assert problem.solve().released == ["j1"]


def test_a_worker_that_leaves_and_returns_within_a_revision_has_not_moved(problem):
    problem.remove_worker("ann")
    problem.put_worker("ann", [4, 7, 8])
    diff = problem.solve()
    assert diff.assigned == diff.released == []


def test_a_transaction_that_raises_is_undone(problem):
    def change():
        with problem.transaction():
            problem.remove_worker("ann")
            problem.solve()
            problem.remove_worker("nobody")

    with pytest.raises(UnknownIdError):
        change()
    assert (problem.workers, problem.total_cost, problem.revision) == (["ann", "bo"], 9, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p.set_cost("ann", "j1", math.nan), "'ann' for job 'j1' is not a number.*None"),
        (lambda p: p.set_cost("ann", "j1", -math.inf), "to forbid the pair"),
        (lambda p: p.set_cost("ann", "j1", 1.1e15), "to forbid the pair"),
        (lambda p: p.set_cost("ann", "j1", 10**400), "to forbid the pair"),
        (lambda p: p.set_cost("ann", "j1", "3"), "not a number"),
        (lambda p: p.set_cost("ann", "j9", 1), "no job 'j9'"),
        (lambda p: p.put_worker("cy", {"j1": 1, "j9": 1}), "no job 'j9'"),
        (lambda p: p.put_worker("ann", [1, 2]), "each of 3 jobs"),
        (lambda p: p.put_job("j4", {"ann": 1, "bo": math.nan}), "'bo' for job 'j4'"),
        (lambda p: p.put_job(4.5, {}), "must be text"),
        (lambda p: p.remove_job("j9"), "no job 'j9'"),
        (lambda p: p.set_matrix([[1, 2], [3]]), "differ in length"),
        (lambda p: p.set_matrix([[1], [2]], ["a", "a"]), "'a' is listed more than once"),
        (lambda p: p.set_matrix([[1]], ["a", "b"]), "2 workers"),
        (lambda p: p.configure(sense="best"), '"min" or "max"'),
        (lambda p: p.configure(colour=1), "no setting 'colour'"),
    ],
)
def test_a_refused_change_names_its_cause_and_changes_nothing(problem, change, message):
    costs = problem.to_matrix()
    with pytest.raises(InputError, match=message):
        change(problem)
    assert np.array_equal(problem.to_matrix(), costs)
    assert problem.solve().assigned == []


@pytest.mark.parametrize("sense", ["min", "max"])
def test_callers_arrays_are_neither_changed_nor_kept(sense):
    costs = np.array([[1.0, np.inf], [2.0, 3.0]])
    costs.flags.writeable = False
    problem, row = Problem.from_matrix(costs, sense=sense), np.array([1.0, np.inf])
    problem.put_worker("0", row)
    row[0] = 100
    assert problem.total_cost == 4
    assert np.array_equal(problem.to_matrix(), costs)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_a_copy_shares_nothing(problem, duplicate):
    other = duplicate(problem)
    other.set_cost("ann", "j3", 2)
    assert (other.solve().total_cost, problem.solve().total_cost) == (7, 9)
    other.verify()
    problem.verify()


def test_growth_keeps_the_matching_optimal():
    rng, problem = np.random.default_rng(0), Problem()
    for k in range(150):
        problem.put_worker(f"w{k}", rng.random(k))
        problem.put_job(f"j{k}", rng.random(k + 1))
        problem.solve()
        problem.verify()
    assert len(problem.matching.pairs) == 150


@pytest.mark.parametrize("damage", ["cost", "potential"])
def test_verify_notices_damage(problem, damage):
    workers, jobs = problem._model.engine.sides()
    if damage == "cost":
        workers.costs.block.costs[0, 2] = jobs.costs.block.costs[2, 0] = 0
    else:
        workers.potential[0] -= 1
    with pytest.raises(VerificationError):
        problem.verify()


def test_the_library_works_alone():
    program = (
        "import sys, numpy, reassign; from reassign.costs.intake import examine;"
        "assert examine(numpy.ones(1), 1.0, 2.0)[0] == -1;"
        "assert not {'reassign_service', 'fastapi', 'pydantic', 'redis'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
