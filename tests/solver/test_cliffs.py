"""Ordinary inputs on which a change once cost a whole solve, counted in cells read."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks import awkward_inputs
from benchmarks.cities import two_towns
from benchmarks.towns import LAYOUTS, Town, uniform
from reassign import Problem

on_each_layout = pytest.mark.parametrize("layout", LAYOUTS)


@on_each_layout
def test_serving_the_oldest_first_costs_a_small_part_of_a_solve(layout):
    cold, removal, arrival, other = awkward_inputs.oldest_first(layout, 2000, rounds=4)
    assert max(removal.cells, other.cells) < cold.cells / 20
    assert arrival.cells < cold.cells / 1000


@pytest.mark.long
def test_serving_the_oldest_first_grows_with_the_size_and_no_faster():
    small, large = (awkward_inputs.oldest_first("points", workers)[1] for workers in (1000, 10_000))
    assert large.cells < 20 * small.cells


@on_each_layout
def test_a_courier_at_zero_zero_slows_no_change(layout):
    lost, plain = (awkward_inputs.lost_courier(layout, 1100, is_lost, rounds=12) for is_lost in (True, False))
    for with_outlier, without in zip(lost, plain, strict=True):
        assert with_outlier.cells < 5 * without.cells


@pytest.mark.parametrize("layout", ["points", "network"])
def test_a_job_goes_to_zero_zero_and_back_for_the_price_of_a_move(layout):
    plain, away, back = awkward_inputs.lost_job(layout, 4000, rounds=5)
    assert max(away.cells, back.cells) < 10 * plain.cells


def test_a_large_matrix_changes_its_unit_only_for_the_first_outlier():
    rng = np.random.default_rng(0)
    town = Town("matrix", uniform(rng, 1500), uniform(rng, 700))
    awkward_inputs.cost_of(town, town.build)
    moves = [awkward_inputs.cost_of(town, town.move("job", 0, point)) for point in [(0, 0), uniform(rng)] * 2]
    assert max(move.cells for move in moves[1:]) < 1500 * 700 / 20
    town.problem.verify()


@pytest.mark.parametrize("sides", [("workers", "jobs"), ("jobs",)])
@pytest.mark.parametrize("layout", ["points", "network"])
def test_lines_at_one_point_are_not_read_for_each_other(layout, sides):
    (town, *small), (_, *large) = (awkward_inputs.at_one_point(layout, size, sides) for size in (150, 1200))
    town.problem.verify()
    for of_small, of_large in zip(small, large, strict=True):
        assert of_large.cells < 16 * of_small.cells


@pytest.mark.parametrize("shape", [(600, 600), (600, 700), (300, 900)])
def test_identical_rows_are_read_a_few_times(shape):
    costs = np.tile(np.random.default_rng(0).random(shape[1]), (shape[0], 1))
    problem = Problem.from_matrix(costs)
    engine = problem._model.engine
    engine.repair()
    assert engine.cells_read < 10 * costs.size
    assert problem.total_cost == pytest.approx(np.sort(costs[0])[: shape[0]].sum(), rel=1e-13)


@pytest.mark.parametrize("layout", ["points", "matrix"])
@pytest.mark.parametrize("priorities", [0, 3])
def test_two_towns_are_solved_in_a_few_hundred_readings(layout, priorities):
    jobs = [{"id": id, "priority": 1 + id % priorities} for id in range(770)] if priorities else None
    town = Town(layout, *two_towns(700, 770), jobs=jobs)
    assert awkward_inputs.cost_of(town, town.build).cells < 300 * 700 * 770
    town.problem.verify()


@pytest.mark.parametrize("speeds", [[1], [2], [1, 3]])
@pytest.mark.parametrize("switch_cost", [0, 0.3])
def test_histories_at_a_few_points_agree_with_scipy(speeds, switch_cost, seeds):
    for seed in seeds(2):
        rng = np.random.default_rng(seed)
        places = rng.random((4, 2))
        here, there = places[rng.integers(3, size=90)], places[rng.integers(1, 4, size=rng.integers(80, 100))]
        speed = rng.choice(speeds, len(here))
        workers = [{"id": id, "speed": speed[id]} for id in range(len(here))]
        problem = Problem.from_locations(here, there, workers, switch_cost=switch_cost)
        before = {}
        for _ in range(12):
            costs = cdist(here, there) / speed[:, None]
            for job, worker in before.items():
                costs[int(worker), int(job)] -= switch_cost
            problem.solve()
            before = dict(problem.matching.pairs)
            found = sum(costs[int(worker), int(job)] for job, worker in before.items())
            assert found == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=1e-9)
            problem.verify()
            points, move = (here, problem.move_workers) if rng.random() < 0.5 else (there, problem.move_jobs)
            moved = rng.choice(len(points), rng.choice([1, 3, 70]), replace=False)
            points[moved] = places[rng.integers(4, size=len(moved))]
            move(moved, points[moved])


def served_in_strict_order(allowed, priorities):
    """The jobs that a greedy choice by priority serves, which for distinct priorities is the only right set."""
    weights = np.argsort(np.argsort(priorities)) + 1.0
    rows, columns = linear_sum_assignment(allowed * weights, maximize=True)
    return sorted(columns[allowed[rows, columns]])


def check_strict_order(problem):
    costs = problem.to_matrix()
    has_van = np.array([bool(problem.worker(id).get("skills")) for id in problem.workers])
    needs_van = np.array([bool(problem.job(id).get("needs")) for id in problem.jobs])
    costs[np.ix_(~has_van, needs_van)] = np.inf
    served = served_in_strict_order(costs < np.inf, [problem.job(id)["priority"] for id in problem.jobs])
    assert sorted(problem.matching.pairs) == sorted(problem.jobs[job] for job in served)
    assert problem.total_cost == pytest.approx(costs[:, served][linear_sum_assignment(costs[:, served])].sum())
    problem.verify()


def run_history_with_own_priorities(layout, load_cost, rng):
    """Jobs share places, so that twins differ in their levels."""
    places = uniform(rng, 25)
    jobs = [{"priority": int(one), "needs": ["van"] * (rng.random() < 0.3)} for one in 1 + rng.permutation(70)]
    workers = [{"id": id, "skills": ["van"] * (id % 5 == 0), "load_cost": load_cost} for id in range(40)]
    first_jobs = [{"id": id} | jobs.pop() for id in range(55)]
    town = Town(layout, uniform(rng, 40), rng.choice(places, 55), workers, first_jobs)
    town.build()
    problem = town.problem
    for _ in range(8):
        town.departure("job", rng.choice(list(problem.matching.pairs)))()
        check_strict_order(problem)
        town.arrival("job", rng.choice(places), **jobs.pop())()
        check_strict_order(problem)
        town.arrival("worker", uniform(rng))()
        check_strict_order(problem)
        town.departure("worker", rng.choice(problem.workers))()
        check_strict_order(problem)


@pytest.mark.parametrize("load_cost", [0, 1])
@pytest.mark.parametrize("layout", [*LAYOUTS, "pairs"])
def test_histories_in_which_each_job_has_its_own_priority(layout, load_cost, seeds):
    for seed in seeds(2):
        run_history_with_own_priorities(layout, load_cost, np.random.default_rng(seed))
