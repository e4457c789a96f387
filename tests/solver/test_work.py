"""A change costs what it carries, counted in lines scanned and cells read."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks.inputs import Nearby
from reassign import Problem


def solved(workers, jobs):
    rng = np.random.default_rng(0)
    problem = Problem.from_matrix(rng.random((workers, jobs)))
    problem.solve()
    return problem, rng


def test_a_cost_that_breaks_nothing_needs_no_search():
    problem, _ = solved(200, 200)
    worker = problem.matching.pairs["0"]
    problem.set_cost(worker, "1", 0.9)
    problem.set_cost(worker, "0", problem.matching.costs["0"] / 2)
    assert problem.solve().work.lines_scanned == 0


def test_a_row_that_is_put_with_one_harmless_change_needs_no_search():
    problem, _ = solved(200, 200)
    row = problem.to_matrix()[0]
    row[row.argmax()] += 1
    problem.put_worker("0", row)
    assert problem.solve().work.lines_scanned == 0


def test_a_whole_state_is_repaired_only_where_it_differs():
    problem, _ = solved(200, 220)
    problem.set_matrix(problem.to_matrix()[::-1], problem.workers[::-1], problem.jobs)
    assert problem.solve().work.lines_scanned == 0


@pytest.mark.parametrize(("workers", "jobs", "most"), [(1000, 1100, 60), (1100, 1000, 60), (1000, 1000, 200)])
def test_a_new_row_reads_few_lines(workers, jobs, most):
    problem, rng = solved(workers, jobs)
    scans = []
    for worker in rng.choice(problem.workers, 100):
        problem.put_worker(worker, rng.random(jobs))
        scans.append(problem.solve().work.lines_scanned)
    assert np.mean(scans) < most
    problem.verify()


def cells_read(problem):
    problem._model.engine.repair()
    cells = problem._model.engine.cells_read
    problem.solve()
    return cells


def test_shortlists_spare_a_balanced_search_most_of_its_reading():
    problem, rng = solved(1500, 1500)
    cells = []
    for worker in rng.choice(problem.workers, 100):
        problem.put_worker(worker, rng.random(1500))
        cells.append(cells_read(problem))
    assert np.mean(cells) < 50 * 1500
    problem.verify()


@pytest.mark.parametrize(
    ("costs", "readings"),
    [
        (lambda rng: rng.random((1000, 1000)), 6),
        (lambda rng: rng.integers(1, 101, (1000, 1000)), 6),
        (lambda rng: np.outer(range(600), range(600)), 120),  # without the auction, 300
    ],
)
def test_a_cold_solve_reads_the_matrix_few_times(costs, readings):
    matrix = costs(np.random.default_rng(0))
    problem = Problem.from_matrix(matrix)
    assert cells_read(problem) < readings * matrix.size
    assert problem.total_cost == pytest.approx(matrix[linear_sum_assignment(matrix)].sum(), rel=1e-12)


@pytest.mark.parametrize("shape", [(600, 601), (601, 600), (580, 600), (600, 580)])
def test_a_few_spare_lines_do_not_make_a_hard_matrix_harder(shape):
    rng = np.random.default_rng(0)
    two_towns = cdist(rng.random((601, 2)), rng.random((601, 2)) + np.array([5, 0]))
    matrix = two_towns[: shape[0], : shape[1]]
    problem = Problem.from_matrix(matrix)
    assert cells_read(problem) < 2 * cells_read(Problem.from_matrix(two_towns[:600, :600]))
    assert problem.total_cost == pytest.approx(matrix[linear_sum_assignment(matrix)].sum(), rel=1e-12)
    problem.verify()


def test_an_unrelated_batch_reads_about_as_much_as_a_cold_solve():
    problem, rng = solved(2000, 600)
    problem.set_matrix(costs := rng.random((2000, 600)))
    assert cells_read(problem) < 1.2 * cells_read(Problem.from_matrix(costs))


def test_a_sparse_change_does_not_depend_on_the_size():
    means = []
    for workers in (2000, 20_000):
        source = Nearby(workers, workers * 11 // 10)
        problem, cells = Problem.from_matrix(source.matrix()), []
        problem.solve()
        for worker in source.rng.integers(workers, size=300):
            problem.put_worker(str(worker), source.new_row(worker))
            cells.append(cells_read(problem))
        problem.verify()
        means.append(np.mean(cells))
    assert means[1] < 2 * means[0]


@pytest.mark.parametrize("capacity", [None, 300])
def test_a_few_workers_with_many_places_are_not_searched_from(capacity):
    costs = np.random.default_rng(0).random((10, 2000))
    problem = Problem.from_matrix(costs, [{"id": str(worker), "capacity": capacity} for worker in range(10)])
    assert problem.solve().work.lines_scanned < 2.1 * 2000
    assert problem.total_cost == pytest.approx(costs.min(axis=0).sum())


def few_workers(rng):
    return Problem.from_matrix(rng.random((5, 4000)), [{"id": id, "capacity": 800} for id in range(5)])


def a_square(rng):
    return Problem.from_matrix(rng.random((200, 220)))


@pytest.mark.parametrize("make", [few_workers, a_square])
@pytest.mark.parametrize(
    ("side", "field", "value", "default"),
    [("job", "priority", 3, None), ("job", "needs", ["van"], []), ("worker", "min_load", 1, 0)],
)
def test_a_rule_that_has_gone_costs_no_more_work(make, side, field, value, default):
    def cells(values):
        rng = np.random.default_rng(0)
        problem = make(rng)
        for one in values:
            problem.solve()
            getattr(problem, f"patch_{side}")("0", **{field: one})
        problem.solve()
        counts = []
        for job in problem.jobs[:80]:
            problem.put_job(job, rng.random(len(problem.workers)))
            counts.append(cells_read(problem))
        problem.verify()
        return sum(counts[40:])

    assert cells([value, default]) < 1.2 * cells([])
