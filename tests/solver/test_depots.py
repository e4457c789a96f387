"""A few workers with large capacities: the answers are exact, and a change's work does not grow with the jobs."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from reassign import Problem, tuning
from reassign.stored import snapshots

DEPOTS = 6


class Region:
    """Depots on a square, with the given number of places for each job."""

    def __init__(self, jobs, places=1.0, from_locations=False, **settings):
        self.rng = np.random.default_rng(0)
        self.depots = self.rng.random((DEPOTS, 2))
        self.capacity = int(jobs * places / DEPOTS)
        self.from_locations = from_locations
        points = self.rng.random((jobs, 2))
        workers = [{"id": str(depot), "capacity": self.capacity} for depot in range(DEPOTS)]
        if from_locations:
            self.problem = Problem.from_locations(self.depots, points, workers, **settings)
        else:
            self.problem = Problem.from_matrix(cdist(self.depots, points), workers, **settings)

    def put_job(self, job):
        point = self.rng.random(2)
        if self.from_locations:
            self.problem.put_job(job, location=point.tolist())
        else:
            self.problem.put_job(job, cdist(self.depots, [point])[:, 0])

    def changes(self, count):
        """Makes one change of each kind in turn, and yields after each."""
        for index in range(count):
            job, depot = str(index), str(index % DEPOTS)
            yield self.put_job(job)
            yield self.problem.remove_job(job)
            yield self.put_job(f"new {index}")
            yield self.problem.patch_job(str(count + index), skip_cost=self.rng.random())
            yield self.problem.set_cost(depot, str(2 * count + index), self.rng.random())
            yield self.problem.patch_worker(depot, capacity=self.capacity - 1)
            yield self.problem.patch_worker(depot, capacity=self.capacity)

    def work(self):
        """Solves. Returns the cells that were read, and how many jobs were saved for undo."""
        engine = self.problem._model.engine
        with self.problem.transaction():
            engine.repair()
            work = engine.cells_read, engine._writer.state.jobs.changed.heights.trail
            self.problem.solve()
        return work


@pytest.mark.parametrize("from_locations", [False, True])
@pytest.mark.parametrize("places", [0.8, 1.0, 1.05])
def test_a_cold_solve_agrees_with_scipy(places, from_locations):
    region = Region(600, places, from_locations)
    costs = np.repeat(region.problem.to_matrix(), region.capacity, axis=0)
    assert region.problem.total_cost == pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-12)
    region.problem.verify()


@pytest.mark.parametrize("from_locations", [False, True])
@pytest.mark.parametrize("places", [0.8, 1.0, 1.05])
def test_the_work_for_a_job_or_a_change_does_not_grow_with_the_jobs(places, from_locations):
    cold, means, worst = [], [], []
    for jobs in (1200, 12_000):
        region = Region(jobs, places, from_locations)
        cold.append(region.work()[0] / jobs)
        works = [region.work() for _ in region.changes(30)]
        means.append(np.mean(works, axis=0))
        worst.append(np.max(works, axis=0))
        region.problem.verify()
    assert cold[1] < 1.5 * cold[0]
    assert np.all(means[1] < 1.5 * means[0])
    assert np.all(worst[1] < 3 * worst[0])


def test_neither_undo_nor_reading_the_potentials_makes_the_next_change_dear():
    region = Region(12_000)
    problem = region.problem
    region.put_job("first")  # This makes the table grow, after which every job is filed again.
    problem.solve()
    before = problem.matching.pairs
    with problem.transaction() as transaction:
        for _ in region.changes(2):
            problem.solve()
        transaction.undo()
    problem.verify()
    snapshots.dump(problem._model)
    assert problem.matching.pairs == before
    region.put_job("0")
    assert region.work()[0] < 3 * 12_000
    problem.verify()


def test_a_restored_problem_keeps_its_pairs():
    region = Region(1200, switch_cost=0.01)
    for _ in region.changes(10):
        region.problem.solve()
    restored = Problem()
    restored._model = snapshots.restore(snapshots.dump(region.problem._model))
    assert restored._model.is_solved
    assert restored.matching == region.problem.matching
    restored.verify()


@pytest.mark.parametrize("settings", [{}, {"switch_cost": 0.02}, {"max_cost": 0.45, "skip_cost": 0.4}])
@pytest.mark.parametrize("from_locations", [False, True])
def test_every_revision_agrees_with_the_general_search(settings, from_locations, monkeypatch):
    def revisions():
        region = Region(300, 0.95, from_locations, **settings)
        problem = region.problem
        found = [problem.matching.pairs]
        found += [problem.matching.pairs for _ in region.changes(12)]
        problem.put_worker("0", region.rng.random(len(problem.jobs)), capacity=40)
        problem.put_worker("extra", region.rng.random(len(problem.jobs)), capacity=20)
        problem.remove_worker("1")
        found.append(problem.matching.pairs)
        problem.verify()
        return found, problem._model.engine._fixed_point.has_implicit_potentials

    by_depots, is_in_use = revisions()
    assert is_in_use
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(most_depots=0))
    assert revisions() == (by_depots, False)
