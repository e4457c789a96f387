from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from reassign import linear_sum_assignment, scipy_like
from reassign.linear import refinement
from reassign.one_shot.components import strong_components


def outcome(solve, costs, maximize=False):
    try:
        rows, columns = solve(costs, maximize)
    except (TypeError, ValueError) as error:
        return type(error), str(error)
    return rows.tolist(), columns.tolist(), rows.dtype, columns.dtype


@pytest.mark.sampled("stand_in_path")
@pytest.mark.parametrize("maximize", [False, True])
def test_random_matrices_get_scipys_answer(maximize, stand_in_path):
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
        np.zeros((0, 3)),
        np.zeros((3, 0)),
        np.broadcast_to([3.0, 1, 2], (1, 3)),
        np.array([[4, 1], [2, 9], [0, 5]], np.float32),
        np.array([[4, 1], [2, 9]], ">f8"),
        np.arange(24.0).reshape(4, 6)[::-2, ::2] ** 2,
        np.ma.array([[4.0, 1], [2, 9]]),
        np.array([[4, 1], [2, 9]], np.uint8),
        np.asfortranarray([[4.0, 1, 5], [2, 9, 0]]),
    ],
    ids=repr,
)
def test_odd_input_gets_scipys_answer_or_error(costs, maximize, stand_in_path):
    theirs = outcome(scipy.optimize.linear_sum_assignment, costs, maximize)
    assert outcome(linear_sum_assignment, costs, maximize) == theirs


def test_the_matrix_goes_by_either_name():
    assert linear_sum_assignment(costs=[[2, 1]])[1] == linear_sum_assignment(cost_matrix=[[2, 1]])[1] == [1]


def can_be_improved(costs, rows, columns):
    """Bellman and Ford's test, in exact arithmetic, for a row that gains by a chain of exchanges."""
    if costs.shape[0] > costs.shape[1]:
        return can_be_improved(costs.T, columns, rows)
    exact = [{y: int(Fraction(cost) * 2**1074) for y, cost in enumerate(line) if cost < np.inf} for line in costs]
    price = [0] * costs.shape[1]
    for _ in range(len(rows) + 2):
        before = list(price)
        for row, own in zip(rows, columns, strict=True):
            for other, cost in exact[row].items():
                price[other] = max(price[other], price[own] + exact[row][own] - cost)
        if price == before:
            return any(price[column] for column in set(range(len(price))) - set(columns))
    return True


def test_the_exact_judge_sees_the_least_gain():
    costs = np.array([[1e300, 1e300, 1e300], [5e-324, 0, 1]])
    assert can_be_improved(costs, [0, 1], [1, 0])
    assert can_be_improved(costs, [0, 1], [2, 0])
    assert not can_be_improved(costs, [0, 1], [0, 1])


def mostly(filler, rng, shape):
    return np.where(rng.random(shape) < 0.15, rng.random(shape) ** 8, filler)


NEAR_TIES = {
    "tenths": lambda rng, shape: rng.integers(-9, 9, shape) / 10 * 10.0 ** rng.integers(-4, 1, shape),
    "sums": lambda rng, shape: rng.random((shape[0], 1)) ** 9 + rng.random(shape[1]) ** 9,
    "twin rows": lambda rng, shape: (rng.random((3, shape[1])) ** 20)[rng.integers(3, size=shape[0])],
    "gated": lambda rng, shape: mostly(0.70001, rng, shape),
    "filler of any size": lambda rng, shape: mostly(2.0 ** rng.integers(60), rng, shape),
    "filler that barely wins": lambda rng, shape: mostly(rng.uniform(1, 8 * min(shape)), rng, shape) * 2**30,
    "two fillers": lambda rng, shape: mostly(rng.choice([1e18, -1e18, 1.7e308], shape), rng, shape),
    "every size": lambda rng, shape: rng.integers(-2, 3, shape) * 2.0 ** rng.integers(-1074, 1022, shape),
    "few sizes": lambda rng, shape: rng.integers(-3, 4, shape) * 2.0 ** rng.choice([0, -52, -58, -110, -170], shape),
}


@pytest.mark.sampled("stand_in_path")
@pytest.mark.parametrize("kind", NEAR_TIES)
def test_near_ties_are_decided_exactly(kind, seeds, stand_in_path):
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        height = rng.integers(1, rng.choice([6, 40]))
        shape = height, max(1, height + rng.choice([0, 0, 1, -1, 7, -7]))
        costs = NEAR_TIES[kind](rng, shape)
        costs[rng.random(shape) < rng.choice([0, 0, 0.4]) - np.eye(*shape)] = np.inf
        rows, columns = linear_sum_assignment(-costs, True) if seed % 2 else linear_sum_assignment(costs)
        assert rows.tolist() == sorted(set(rows))
        assert len(rows) == len(set(columns)) == min(shape)
        assert np.isfinite(costs[rows, columns]).all()
        assert not can_be_improved(costs, rows, columns), seed


@pytest.mark.parametrize("kind", NEAR_TIES)
def test_a_frame_needs_no_engine(kind, monkeypatch):
    monkeypatch.delattr(scipy_like, "Engine")
    assert len(linear_sum_assignment(NEAR_TIES[kind](np.random.default_rng(0), (100, 110)))[0]) == 100


@pytest.mark.parametrize("stand_in_path", ["engine"], indirect=True)
@pytest.mark.parametrize("shape", [(60, 60), (50, 70), (70, 50)])
def test_a_unique_matching_is_not_solved_again(shape, stand_in_path, monkeypatch):
    monkeypatch.delattr(refinement, "Engine")
    costs = np.random.default_rng(0).random(shape) ** 3
    assert outcome(linear_sum_assignment, costs) == outcome(scipy.optimize.linear_sum_assignment, costs)


def test_strong_components_are_scipys(seeds):
    for seed in seeds(100):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 40)
        graph = csr_array(rng.random((size, size)) < rng.uniform(0, 3) / size)
        ours = strong_components(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
        theirs = connected_components(graph, connection="strong")[1]
        assert np.array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
