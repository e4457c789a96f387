"""Pairs in and out, and the choice between a block and edge lists, at sizes where the real thresholds apply."""

import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array, csc_matrix, csr_array
from scipy.spatial.distance import cdist

import reassign
from reassign import InputError, Problem
from reassign.costs.layouts import finite_cells
from reassign.costs.storage.loading import rows_and_columns
from reassign.stored import snapshots as state


def is_sparse(problem):
    return problem._model.engine.is_sparse


def test_pairs_name_the_ids_and_come_back():
    problem = Problem.from_pairs([("bo", "j2", 5), ("ann", "j1", 0), ("ann", "j2", None)], sense="max")
    assert (problem.workers, problem.jobs, problem.total_cost) == (["bo", "ann"], ["j2", "j1"], 5)
    assert sorted(problem.to_pairs()) == [("ann", "j1", 0), ("bo", "j2", 5)]
    problem.set_pairs([("ann", "j2", 7)], [{"id": "ann", "capacity": 2}], ["j2", "j3"])
    assert (problem.matching.pairs, problem.matching.waiting_jobs) == ({"j2": "ann"}, ["j3"])


@pytest.mark.parametrize("form", [coo_array, csr_array, csc_matrix])
def test_a_stored_zero_is_a_cost(form):
    costs = form(coo_array(([0, 3, 1], ([0, 0, 1], [0, 1, 1])), (2, 3)))
    assert Problem.from_matrix(costs).matching.costs == {"0": 0, "1": 1}


@pytest.mark.parametrize(
    ("pairs", "workers", "message"),
    [
        ([("a", "x", 1), ("a", "x", 2)], None, "'a' and job 'x' have more than one cost"),
        ([("a", "x", math.nan)], None, "'a' for job 'x' is not a number"),
        ([("a", "x")], None, "a worker, a job and a cost"),
        ([("a", "x", 1, 2)], None, "a worker, a job and a cost"),
        ([("a", "x", [1, 2])], None, "one number"),
        ([(1.5, "x", 1)], None, "must be text"),
        ([("a", "x", 1)], ["b"], "no worker 'a'"),
    ],
)
def test_bad_pairs_change_nothing(pairs, workers, message):
    problem = Problem.from_pairs([("w", "j", 1)])
    with pytest.raises(InputError, match=message):
        problem.set_pairs(pairs, workers)
    assert problem.to_pairs() == [("w", "j", 1)]


def test_the_layout_follows_the_density():
    rng, problem = np.random.default_rng(0), Problem()
    for k in range(1300):
        problem.put_job(str(k))
        problem.put_worker(str(k), {str(job): rng.random() for job in rng.integers(k + 1, size=5)})
    problem.solve()
    assert is_sparse(problem)
    assert problem._model.engine.nbytes < 3e6
    before = problem.matching
    with problem.transaction() as transaction:
        for k in range(900):
            problem.put_worker(str(k), rng.random(1300))
        assert not is_sparse(problem)
        problem.verify()
        transaction.undo()
    assert problem.matching == before
    problem.verify()


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_a_metric_with_a_max_cost_holds_only_near_pairs(metric):
    rng, most = np.random.default_rng(0), 0.04 if metric == "euclidean" else 4400
    points = rng.random((2, 1100, 2))
    lines = [[{"id": str(k), "location": point} for k, point in enumerate(side)] for side in points]
    problem = Problem.from_matrix(None, *lines, metric=metric, max_cost=most, skip_cost=most)
    problem.patch_worker("0", location=(0.5, 0.5))
    points[0, 0] = 0.5
    costs = problem.to_matrix()
    assert metric == "haversine" or np.allclose(costs, cdist(*points))
    assert is_sparse(problem)
    capped = np.minimum(costs, most)
    assert problem.solve().objective == pytest.approx(capped[linear_sum_assignment(capped)].sum(), rel=1e-12)
    far = str(costs[0].argmax())
    assert problem.why_not("0", far).reason == "max_cost"
    problem.pin(far, "0")
    problem.solve()
    assert problem.matching.costs[far] == costs[0].max()
    assert state.restore(state.dump(problem._model)).matching() == problem.matching


@pytest.mark.parametrize("shape", [(32, 32), (33, 70), (70, 33), (530, 530), (600, 513)])
@pytest.mark.parametrize("strategy", ["two-ended", "two-ended shortlists", "auction"], indirect=True)
@pytest.mark.parametrize("stand_in_path", ["engine"], indirect=True)
def test_a_borrowed_matrix_is_only_read(shape, strategy, stand_in_path):
    costs = np.random.default_rng(0).integers(0, 5000, shape) / 8
    copy = costs.copy()
    assert costs[reassign.linear_sum_assignment(costs)].sum() == costs[linear_sum_assignment(costs)].sum()
    assert np.array_equal(costs, copy)


@pytest.mark.parametrize("given", [(0, 0), (1, 9), (16, 24), (29, 43), (32, 96)])
@pytest.mark.parametrize("shape", [(32, 96), (33, 100)])
def test_both_blocks_get_every_cost_and_infinity_beyond(given, shape):
    costs = np.random.default_rng(0).random(given)
    expected = np.pad(costs, [(0, room) for room in np.subtract(shape, given)], constant_values=np.inf)
    for form in (costs, np.asfortranarray(costs), finite_cells(costs)):
        rows, columns = rows_and_columns(form, shape)
        assert np.array_equal(rows, expected)
        assert np.array_equal(columns, expected.T)
