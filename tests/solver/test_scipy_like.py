import numpy as np
import pytest
import scipy.optimize

from reassign import linear_sum_assignment


def outcome(solve, costs, maximize=False):
    try:
        rows, columns = solve(costs, maximize)
    except (TypeError, ValueError) as error:
        return type(error), str(error)
    return rows.tolist(), columns.tolist(), rows.dtype, columns.dtype


@pytest.mark.parametrize("maximize", [False, True])
def test_random_matrices_get_scipys_answer(maximize):
    rng = np.random.default_rng(0)
    for _ in range(300):
        costs = rng.normal(size=rng.integers(0, 40, 2)) * 10.0 ** rng.choice([-300, -9, 0, 20, 300])
        costs[rng.random(costs.shape) < rng.choice([0, 0.5, 0.9])] = -np.inf if maximize else np.inf
        given = costs.copy()
        ours = outcome(linear_sum_assignment, given, maximize)
        assert ours == outcome(scipy.optimize.linear_sum_assignment, costs, maximize)
        assert np.array_equal(given, costs)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "costs",
    [
        [1, 2],
        3,
        [[]],
        np.zeros((2, 2, 2)),
        [[1, np.nan]],
        [[1, -np.inf]],
        [[1, np.inf]],
        [[np.inf]],
        np.array([[1j]]),
        np.array([["a"]]),
        np.eye(2, dtype=bool),
        np.array([[4, 1], [2, 9]], np.uint8),
        np.asfortranarray([[4.0, 1, 5], [2, 9, 0]]),
    ],
    ids=repr,
)
def test_odd_input_gets_scipys_answer_or_error(costs, maximize):
    theirs = outcome(scipy.optimize.linear_sum_assignment, costs, maximize)
    assert outcome(linear_sum_assignment, costs, maximize) == theirs


def test_the_matrix_goes_by_either_name():
    assert linear_sum_assignment(costs=[[2, 1]])[1] == linear_sum_assignment(cost_matrix=[[2, 1]])[1] == [1]
