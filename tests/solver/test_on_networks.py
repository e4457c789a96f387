"""Problems on a network, against SciPy's Dijkstra and its assignment."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign import InputError, Network, Problem, VerificationError
from tests.solver.test_properties import Walk
from tests.support.network_changes import NetworkChanges, tangle, town, town_edges


@pytest.mark.sampled("measured_search")
@pytest.mark.parametrize("costs", ["ties", "whole", "tenths", "all sizes"])
def test_histories_with_every_rule_agree_with_exhaustive_search(costs, measured_search, seeds):
    for seed in seeds(2):
        Walk(NetworkChanges(f"{measured_search} {seed}", costs, 5), 2**-44).run(30)


class Fleet:
    """Many lines share a node, and the river makes many ties."""

    def __init__(self, seed, shape, fields, **settings):
        self.rng = np.random.default_rng(seed)
        self.fields = fields
        self.settings = settings
        self.workers = [self.new_worker(id) for id in range(shape[0])]
        self.jobs = [self.new_job(id) for id in range(shape[1])]
        self.declined = set()
        self.pairs = {}
        self.problem = Problem.from_matrix(None, self.workers, self.jobs, network=town().network, **settings)

    def _some(self, **fields):
        return {name: value for name, value in fields.items() if name in self.fields and self.rng.random() < 0.4}

    def new_worker(self, id):
        rng = self.rng
        fields = self._some(profile="foot", skills=["van"], speed=rng.choice([0.5, 1.5, 3]), delay=rng.uniform(0, 99))
        return {"id": id, "location": rng.uniform(0, [1200, 1900]), **fields}

    def new_job(self, id):
        fields = self._some(needs=["van"], priority=int(self.rng.integers(1, 4)))
        return {"id": id, "location": 100.0 * self.rng.integers([8, 0], [20, 8]), **fields}

    def change(self):
        rng, problem = self.rng, self.problem
        kind = rng.choice(["worker", "job", "tick", "decline"])
        if kind == "tick":
            for worker in self.workers:
                worker["location"] = worker["location"] + rng.normal(0, 40, 2)
            problem.move_workers(range(len(self.workers)), [worker["location"] for worker in self.workers])
        elif kind == "decline":
            for job, worker in itertools.islice(self.pairs.items(), 5):
                self.declined.add((worker, job))
                problem.set_cost(worker, job, None)
        else:
            end = kind == "job"
            lines = self.jobs if end else self.workers
            for id in rng.integers(len(lines), size=rng.choice([1, 9])).tolist():
                lines[id] = (self.new_job if end else self.new_worker)(id)
                self.declined = {pair for pair in self.declined if pair[end] != id}
                (problem.put_job if end else problem.put_worker)(**lines[id])

    def costs(self):
        destinations = [job["location"] for job in self.jobs]
        rows = []
        for worker in self.workers:
            times = town().times([worker["location"]], destinations, worker.get("profile"))[0]
            is_able = ["needs" not in job or "skills" in worker for job in self.jobs]
            rows.append(np.where(is_able, worker.get("delay", 0) + times / worker.get("speed", 1), np.inf))
        costs = np.array(rows)
        costs[costs > self.settings.get("max_cost", np.inf)] = np.inf
        for pair in self.declined:
            costs[pair] = np.inf
        return costs

    def check(self):
        costs = self.costs()
        values = np.where(costs < np.inf, costs * (-1 if self.settings.get("sense") == "max" else 1), 0)
        for job, worker in self.pairs.items():
            values[worker, job] -= self.settings.get("switch_cost", 0) * (costs[worker, job] < np.inf)
        values -= (costs < np.inf) * 1e6 * np.array([1 + job.get("priority", 0) for job in self.jobs])
        self.problem.solve()
        self.pairs = {int(job): int(worker) for job, worker in self.problem.matching.pairs.items()}
        chosen = list(self.pairs.values()), list(self.pairs)
        assert self.problem.total_cost == pytest.approx(costs[chosen].sum(), rel=1e-12)
        assert values[chosen].sum() == pytest.approx(values[linear_sum_assignment(values)].sum(), abs=1e-5)
        self.problem.verify()


@pytest.mark.sampled("fields", "settings", "measured_search")
@pytest.mark.parametrize("settings", [{}, {"max_cost": 150}, {"switch_cost": 20}, {"sense": "max"}], ids=str)
@pytest.mark.parametrize("fields", ["", "profile delay", "profile skills needs speed priority"])
def test_a_town_agrees_with_scipy(fields, settings, measured_search, seeds):
    for seed, shape in itertools.product(seeds(1), [(90, 120), (130, 110)]):
        fleet = Fleet(seed, shape, fields.split(), **settings)
        for _ in range(7):
            fleet.check()
            fleet.change()


@pytest.mark.sampled("far")
@pytest.mark.parametrize("far", [1e6, 1e9, 1e13])
@pytest.mark.parametrize("shape", [(60, 60), (70, 50)])
@pytest.mark.usefixtures("measured_search")
def test_a_location_far_from_every_road_comes_and_goes(far, shape):
    rng = np.random.default_rng(0)
    here, there = (rng.uniform(0, 1900, (count, 2)) for count in shape)
    problem = Problem.from_locations(here, there, network=town().network)
    for points, move, place in [(here, problem.move_workers, -far), (there, problem.move_jobs, far)] * 2:
        points[0] = [place, place / 3] if abs(points[0, 0]) < 2000 else [0, 0]
        move([0], points[:1])
        times = town().network.times(here, there)
        assert problem.solve().total_cost == pytest.approx(times[linear_sum_assignment(times)].sum(), rel=1e-13)
        problem.verify()


def test_the_long_analyses_agree_with_those_of_the_matrix():
    problem, _, _ = solved_town(8, 9, 7)
    of_matrix = Problem.from_matrix(problem.to_matrix())
    assert problem.best_pairs(4).total_costs == pytest.approx(of_matrix.best_pairs(4).total_costs)
    ours, theirs = ([one.worse_by for one in source.best_matchings(5).matchings] for source in (problem, of_matrix))
    assert ours == pytest.approx(theirs)


def solved_town(side, workers, jobs):
    rng = np.random.default_rng(0)
    points, tails, heads, times = town_edges(side)
    network = Network.from_edges(points, tails, heads, times["car"])
    worker_points = rng.uniform(0, 100 * side, (workers, 2))
    problem = Problem.from_locations(worker_points, rng.uniform(0, 100 * side, (jobs, 2)), network=network)
    problem.solve()
    return problem, worker_points, rng


def test_the_work_of_a_move_does_not_grow_with_the_city():
    def work(side):
        problem, points, rng = solved_town(side, side * side, side * side // 4)
        counts = []
        for worker in rng.integers(len(points), size=300).tolist():
            problem.patch_worker(worker, location=points[worker] + rng.normal(0, 60, 2))
            problem._model.engine.repair()
            counts.append((problem._model.engine.cells_read, problem.solve().work.lines_scanned))
        return np.mean(counts[20:], axis=0)

    (small_cells, small_lines), (large_cells, large_lines) = work(20), work(60)
    assert large_lines < 1.3 * small_lines
    assert large_cells < 3 * small_cells  # The city has nine times the lines, and somewhat longer labels.


def test_no_answer_builds_the_matrix():
    problem, _, _ = solved_town(20, 6000, 6001)
    tracemalloc.start()
    problem.verify()
    problem.certificate()
    problem.why_not("0", "0")
    assert problem.why_waiting(problem.matching.waiting_jobs[0]).reason == "shortage"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 6000


def test_ties_across_a_bridge_move_nobody():
    points = [[0, 0], [0, 1], [1, 0], [2, 0], [3, 0], [3, 1]]
    tails, heads = [0, 1, 2, 3, 3], [2, 2, 3, 4, 5]
    network = Network.from_edges(points, tails + heads, heads + tails, [0.1, 0.7, 61.3, 0.2, 0.9] * 2)
    rng = np.random.default_rng(0)
    problem = Problem.from_locations(rng.uniform(-1, 0, (9, 2)), rng.uniform([3, 0], [4, 1], (9, 2)), network=network)
    problem.solve()
    pairs = problem.matching.pairs
    for _ in range(5):
        problem.move_workers(problem.workers, rng.uniform([-1, 0], [0, 1], (9, 2)))
        problem.solve()
        assert problem.matching.pairs == pairs


def test_verify_notices_a_potential_that_is_too_high():
    problem, _, _ = solved_town(12, 60, 40)
    workers, jobs = problem._model.engine.sides()
    jobs.potential[0] += 1 << 56
    workers.potential[jobs.lines[0].partner] -= 1 << 56
    with pytest.raises(VerificationError, match="costs less than its potentials"):
        problem.verify()


def test_the_explanations_say_how_far_a_location_is_from_the_roads():
    network = Network.from_edges([[0, 0], [10, 0]], [0, 1], [1, 0], [4, 4], access_speed=2)
    problem = Problem.from_locations([[0, 6]], [[10, 0], [10, 9000]], network=network)
    assert problem.matching.costs == {"0": 7}
    assert problem.why_waiting("1").job_access_distance == 9000
    answer = problem.why_not("0", "1")
    assert (answer.worker_access_distance, answer.job_access_distance) == (6, 9000)
    assert problem.route("0").time == 7
    assert problem.route("1") is None


def test_a_problem_takes_the_metric_of_its_network():
    network = Network.from_edges([[41, -8], [41, -8.01]], [0, 1], [1, 0], [60, 90], metric="haversine")
    problem = Problem.from_locations([[41, -8.01]], [[41, -8]], network=network)
    assert (problem.settings["metric"], problem.total_cost) == ("haversine", 90)
    assert problem.settings["network"] is network
    assert pickle.loads(pickle.dumps(problem)).total_cost == 90
    problem.configure(network=None)
    assert problem.total_cost == pytest.approx(839, abs=1)


def test_ranks_blend_with_the_times_of_each_new_network():
    first, second = tangle(1), tangle(2)
    here, there = [[1, 1]], [[8, 8]]
    problem = Problem.from_locations(here, there, network=first.network, criterion="weighted", rank_weight=1)
    problem.patch_worker("0", profile="foot")
    assert problem.total_cost == first.times(here, there, "foot").item()
    problem.configure(network=second.network)
    assert problem.total_cost == second.times(here, there, "foot").item()
    problem.configure(criterion="cost")
    assert problem.total_cost == second.times(here, there, "foot").item()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda problem: problem.patch_worker("0", profile="boat"), "'boat', but the network has only 'car', 'foot'"),
        (lambda problem: problem.put_worker("new", location=(0, 0), profile=""), "profile of 'new'"),
        (lambda problem: problem.configure(network="porto"), "must be a reassign.Network"),
        (lambda problem: problem.configure(network=7), "must be a reassign.Network"),
        (lambda problem: problem.configure(metric="haversine"), 'the metric of the network is "euclidean"'),
        (lambda problem: problem.configure(metric=None), "set network to null"),
        (
            lambda problem: problem.configure(network=Network.from_edges([[0, 0]], [0], [0], {"car": [1]})),
            "worker '0' has the profile 'foot'",
        ),
    ],
)
def test_bad_input_is_named_and_changes_nothing(change, message):
    workers = [{"id": "0", "profile": "foot"}]
    problem = Problem.from_locations([[1, 1]], [[8, 8]], workers, network=tangle(1).network)
    before = problem.settings, problem.matching, problem.to_matrix().tolist()
    with pytest.raises(InputError, match=message):
        change(problem)
    assert (problem.settings, problem.matching, problem.to_matrix().tolist()) == before
