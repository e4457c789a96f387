"""Workers with large capacities: the answers are exact, and a change's work does not grow with the jobs."""

import itertools
import weakref

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from reassign import Problem, tuning
from reassign.model.model import Model
from reassign.stored import snapshots
from tests.solver.test_properties import Walk
from tests.support.dispatch import DispatchChanges
from tests.support.network_changes import town

DEPOTS = 6


def work_of(problem):
    engine = problem._model.engine
    with problem.transaction():
        engine.repair()
        work = engine.cells_read, engine._writer.state.jobs.changed.heights.trail
        problem.solve()
    return work


def uses_depots(problem):
    return problem._model.engine._fixed_point.has_implicit_potentials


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
        return work_of(self.problem)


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
        return found, uses_depots(problem)

    by_depots, is_in_use = revisions()
    assert is_in_use
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(most_depots=0))
    assert revisions() == (by_depots, False)


class LargeWorkerChanges(DispatchChanges):
    """Histories in which many workers have several places, or no limit."""

    def _fields(self, noun, mirror):
        fields = super()._fields(noun, mirror)
        if noun == "worker" and self.rng.random() < 0.3:
            fields |= {"capacity": self.rng.choice([None, None, 4, 9]), "min_load": self.rng.choice([0, 0, 2])}
        return fields


@pytest.mark.sampled("strategy")
@pytest.mark.parametrize("costs", ["ties", "whole", "tenths", "all sizes"])
@pytest.mark.parametrize(
    "strategy",
    ["depots", "pausing depots on edges", "depots take over", "depots come and go", "lifting"],
    indirect=True,
)
def test_histories_with_large_workers_agree_with_the_oracles(costs, strategy, seeds):
    is_whole = costs in ("ties", "whole")
    for seed, metric in itertools.product(seeds(1), [None, "euclidean"]):
        Walk(LargeWorkerChanges(f"{strategy} {seed} {metric}", costs, 5, metric), 0 if is_whole else 2**-44).run(25)
        if is_whole:
            Walk(LargeWorkerChanges(f"{strategy} {seed} {metric}", costs, 20, metric), 0).run(8)


LAYOUTS = ["matrix", "points", "network"]
UNLIMITED = {"capacity": None}


class City:
    """Workers with these fields, and jobs whose fields follow from their number."""

    def __init__(self, layout, workers, jobs, job_fields=lambda _: {}):
        self.rng = np.random.default_rng(0)
        self.layout, self.fields, self.job_fields = layout, workers, job_fields
        self.here, self.there = self.points(len(workers)), self.points(jobs)
        lines = [[{"id": id, **one} for id, one in enumerate(side)] for side in (workers, map(job_fields, range(jobs)))]
        if layout == "matrix":
            self.problem = Problem.from_matrix(cdist(self.here, self.there), *lines)
        else:
            settings = {"network": town().network} if layout == "network" else {}
            self.problem = Problem.from_locations(self.here, self.there, *lines, **settings)

    def points(self, count):
        return self.rng.uniform(0, 1900, (count, 2))

    def replace_job(self, job):
        """Returns the cells that were read when it left, and when another came."""
        self.problem.remove_job(job)
        cells = work_of(self.problem)[0]
        self.there[job] = self.points(1)[0]
        if self.layout == "matrix":
            self.problem.put_job(job, cdist(self.here, self.there[[job]])[:, 0], **self.job_fields(job))
        else:
            self.problem.put_job(job, location=self.there[job], **self.job_fields(job))
        return cells + work_of(self.problem)[0]

    def move_worker(self, worker, metres):
        self.here[worker] += self.rng.normal(0, metres, 2)
        if self.layout == "matrix":
            costs = dict(enumerate(cdist(self.here[[worker]], self.there)[0].tolist()))
            self.problem.put_worker(worker, costs, **self.fields[worker])
        else:
            self.problem.patch_worker(worker, location=self.here[worker])
        return work_of(self.problem)[0]


RULES = {
    "load costs": lambda _: [UNLIMITED | {"load_cost": 100}],
    "load costs and capacities": lambda jobs: [{"capacity": jobs // 9, "load_cost": 0.5}],
    "minimum loads": lambda jobs: [UNLIMITED | {"min_load": jobs // 11}],
    "priorities": lambda jobs: [{"capacity": jobs // 12}],
}


@pytest.mark.sampled("rule")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rule", RULES)
def test_rules_on_ten_workers_leave_the_work_for_each_job_as_it_is(rule, layout):
    cold, changes = [], []
    for jobs in (600, 6000):
        city = City(
            layout, RULES[rule](jobs) * 10, jobs, lambda job: {"priority": 1 + job} if rule == "priorities" else {}
        )
        cold.append(work_of(city.problem)[0] / jobs)
        city.replace_job(0)
        changes.append(np.mean([city.replace_job(job) for job in range(1, jobs, jobs // 30)]))
        city.problem.verify()
    assert cold[1] < 2 * cold[0]
    assert changes[1] < 2 * changes[0]


@pytest.mark.sampled
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_work_for_each_pair_has_no_step_at_any_number_of_depots(layout):
    for count in (32, 64, 65, 129, 300):
        city = City(layout, [{"capacity": 6300 // count + 1}] * count, 6000)
        assert work_of(city.problem)[0] < 150 * count * 6000
        city.problem.verify()


@pytest.mark.sampled
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_depot_that_moves_does_not_have_every_pair_read_again(layout):
    city = City(layout, [{"capacity": 101}] * 60, 6000)
    cold = work_of(city.problem)[0]
    assert uses_depots(city.problem)
    with city.problem.transaction() as transaction:
        city.move_worker(0, 500)
        transaction.undo()
    city.move_worker(1, 5)  # This also files the jobs that the undo has restored.
    city.problem.verify()
    assert max(city.move_worker(worker, 5) for worker in range(2, 7)) < cold / 20
    city.problem.verify()


def test_depots_with_plenty_of_room_get_no_heaps_however_often_they_move():
    city = City("points", [{"capacity": 500}] * 100, 3000)
    for _ in range(20):
        city.problem.move_workers(range(100), city.here + city.rng.normal(0, 5, (100, 2)))
        city.problem.solve()
    assert not uses_depots(city.problem)


class Claim:
    def __init__(self, size):
        self.size = size

    def __enter__(self):
        pass

    def __exit__(self, *_):
        pass


@pytest.mark.parametrize("has_memory", [True, False])
def test_the_heaps_claim_their_memory_and_are_left_out_without_it(has_memory):
    claims = weakref.WeakSet()
    is_loaded = False

    def claim_memory(size):
        if is_loaded and not has_memory:
            raise MemoryError
        claims.add(claim := Claim(size))
        return claim

    region = Region(1200)
    problem = Problem()
    problem._model = Model(claim_memory)
    problem.set_matrix(region.problem.to_matrix(), [{"id": id, "capacity": region.capacity} for id in range(DEPOTS)])
    is_loaded = True
    engine = problem._model.engine
    claimed, held = sum(claim.size for claim in claims), engine.nbytes
    assert problem.total_cost == pytest.approx(region.problem.total_cost, rel=1e-12)
    assert uses_depots(problem) == has_memory
    assert sum(claim.size for claim in claims) - claimed >= engine._writer.state.depots.nbytes * has_memory
    assert (engine.nbytes > held + 1200 * DEPOTS * 8) or not has_memory


LARGE_WORKERS = {
    "one without a limit": [UNLIMITED],
    "three without a limit": [UNLIMITED] * 3,
    "one with a limit": [{"capacity": 3600}],
}


@pytest.mark.sampled("large", "layout")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("large", LARGE_WORKERS)
def test_a_few_large_workers_do_not_make_the_others_dear(large, layout):
    plain = work_of(City(layout, [{}] * 1000, 4000).problem)[0]
    city = City(layout, [{}] * 500 + LARGE_WORKERS[large] + [{}] * 500, 4000)
    cold = work_of(city.problem)[0]
    assert cold < 25 * plain
    assert np.mean([city.replace_job(job) for job in range(40)]) < cold / 200
    assert np.mean([city.move_worker(worker, 200) for worker in range(20)]) < cold / 200
    assert city.move_worker(500, 200) < 2 * cold
    city.problem.verify()


@pytest.mark.sampled
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("large", [[UNLIMITED], [{"capacity": 130}] * 2, [UNLIMITED | {"load_cost": 3}] * 2], ids=str)
def test_a_few_large_workers_among_many_agree_with_scipy(large, layout):
    workers = [{}] * 30 + large + [{"capacity": 2}] * 20
    city = City(layout, workers, 300)
    capacities = [one.get("capacity", 1) or 300 for one in workers]
    load_costs = np.concatenate(
        [np.arange(n) * one.get("load_cost", 0) for one, n in zip(workers, capacities, strict=True)]
    )
    for worker in (30, 0, 30):
        costs = np.repeat(city.problem.to_matrix(), capacities, axis=0) + load_costs[:, None]
        assert city.problem.matching.objective == pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-12)
        city.move_worker(worker, 300)
        city.replace_job(worker)
