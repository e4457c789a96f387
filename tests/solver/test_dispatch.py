"""Skills, speeds, priorities and rules on loads, together with every other rule, against independent oracles."""

import cProfile
import itertools
import math
import pstats
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks import cities
from reassign import InputError, PinError, Problem, tuning
from reassign.hosting import HostedProblem
from reassign.model.changes import PutWorker
from reassign.stored import snapshots
from tests.solver.conftest import STRATEGIES
from tests.solver.test_properties import Walk
from tests.support import oracle
from tests.support.changes import WHOLE
from tests.support.dispatch import DispatchChanges

SOME_STRATEGIES = ["one-ended", "two-ended", "two-ended shortlists", "auction", "pausing", "two-ended edges", "depots"]


@pytest.mark.sampled("costs")
@pytest.mark.parametrize("costs", ["ties", "whole", "large whole", "tenths", "all sizes"])
@pytest.mark.parametrize("strategy", SOME_STRATEGIES, indirect=True)
def test_small_histories_agree_with_exhaustive_search(costs, strategy, seeds):
    for seed, metric in itertools.product(seeds(1), [None, "euclidean"]):
        changes = DispatchChanges(f"{strategy} {seed} {metric}", costs, 5, metric)
        Walk(changes, 0 if costs in WHOLE else 2**-44).run(45)


@pytest.mark.sampled
@pytest.mark.parametrize("strategy", sorted(STRATEGIES.keys() - SOME_STRATEGIES), indirect=True)
def test_histories_of_mixed_magnitudes_are_right_with_the_other_strategies_too(strategy, seeds):
    for seed, metric in itertools.product(seeds(1), [None, "euclidean"]):
        Walk(DispatchChanges(f"{strategy} {seed} {metric}", "all sizes", 5, metric), 2**-44).run(45)


@pytest.mark.sampled("metric")
@pytest.mark.parametrize("metric", [None, "euclidean"])
@pytest.mark.parametrize("strategy", SOME_STRATEGIES, indirect=True)
def test_larger_histories_agree_with_scipy(metric, strategy, seeds):
    for seed, costs in itertools.product(seeds(1), ["ties", "whole"]):
        Walk(DispatchChanges(f"{strategy} {seed} {metric}", costs, 30, metric), 0).run(20)


class Fleet:
    """A city that is large enough for its trees to have depth."""

    def __init__(self, seed, workers, jobs, **settings):
        self.rng = np.random.default_rng(seed)
        self.settings = settings
        self.has_loads = seed % 2
        self.workers = [self.new_worker(id) for id in range(workers)]
        self.jobs = [self.new_job(id) for id in range(jobs)]
        self.problem = Problem.from_matrix(None, self.workers, self.jobs, metric="euclidean", **settings)

    def new_worker(self, id):
        rng = self.rng
        fields = {"id": id, "location": rng.uniform(0, 1000, 2), "skills": ["van"] * (rng.random() < 0.3)}
        fields |= {"speed": rng.choice([1, 2, 9]), "delay": rng.choice([0, 40])}
        loads = {"capacity": 2, "min_load": int(rng.random() < 0.3), "load_cost": rng.choice([0, 25.5])}
        return fields | (loads if self.has_loads else {})

    def new_job(self, id):
        fields = {
            "id": id,
            "location": 100.0 * self.rng.integers(10, size=2),
            "priority": int(self.rng.integers(1, 40)),
        }
        return fields | {"needs": ["van"] * (self.rng.random() < 0.4)}

    def change(self):
        problem = self.problem
        lines, new, put = [
            (self.workers, self.new_worker, problem.put_worker),
            (self.jobs, self.new_job, problem.put_job),
        ][self.rng.integers(2)]
        for id in self.rng.integers(len(lines), size=self.rng.choice([1, 1, 9])).tolist():
            lines[id] = new(id)
            put(**lines[id])

    def check(self):
        places = [(worker, load) for worker in self.workers for load in range(worker.get("capacity", 1))]
        distances = cdist([worker["location"] for worker, _ in places], [job["location"] for job in self.jobs])
        speeds, delays = np.array([(worker["speed"], worker["delay"]) for worker, _ in places]).T[:, :, None]
        times = delays + distances / speeds
        is_allowed = np.array([[set(job["needs"]) <= set(one["skills"]) for job in self.jobs] for one, _ in places])
        is_allowed &= times <= self.settings.get("max_cost", math.inf)
        sign = -1 if self.settings.get("sense") == "max" else 1
        costs = sign * times + [[load * worker.get("load_cost", 0)] for worker, load in places]
        gains = np.add.outer(
            [load < one.get("min_load", 0) for one, load in places], [job["priority"] for job in self.jobs]
        )
        rows, columns = linear_sum_assignment(np.where(is_allowed, costs - 1e6 * gains, 0))
        is_chosen = is_allowed[rows, columns]
        matching = self.problem.matching
        priorities = sorted(self.jobs[int(job)]["priority"] for job in matching.pairs)
        assert priorities == sorted(self.jobs[job]["priority"] for job in columns[is_chosen])
        assert sign * matching.objective == pytest.approx(costs[rows, columns][is_chosen].sum(), rel=1e-8)
        self.problem.verify()


@pytest.mark.sampled
@pytest.mark.parametrize("settings", [{}, {"max_cost": 70}, {"sense": "max"}], ids=str)
@pytest.mark.parametrize(
    "tuned", [{}, {"two_ends_after": 0, "coarsen_after": 0, "coarsest_lines": 4}], ids=["usual", "eager"]
)
def test_a_city_with_every_field_agrees_with_scipy(settings, tuned, seeds, monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(**tuned))
    for seed, shape in itertools.product(seeds(2), [(60, 150), (150, 100)]):
        fleet = Fleet(seed, *shape, **settings)
        for _ in range(8):
            fleet.check()
            fleet.problem.solve()
            fleet.change()
        fleet.problem.solve()
        assert snapshots.restore(snapshots.dump(fleet.problem._model)).matching() == fleet.problem.matching


def all_scores(mirror):
    """By each job's worker, the score of every matching."""
    options = mirror.options()
    scores = {}
    for chosen in oracle.all_choices(options, mirror.capacities()):
        scores[chosen] = mirror.score({job: (one, 0) for job, one in zip(options, chosen, strict=True) if one}, options)
    return scores


def chosen_in(mirror, alternative):
    pairs = {job: worker for job, (worker, _) in mirror.pairs.items() if job not in alternative.released}
    pairs |= {pair.job: pair.worker for pair in alternative.assigned}
    return tuple(map(pairs.get, mirror.jobs))


def check_why_not(problem, mirror, scores):
    best = min(scores.values())
    for worker, (place, job) in itertools.product(mirror.workers, enumerate(mirror.jobs)):
        answer = problem.why_not(worker, job)
        with_pair = min((score for chosen, score in scores.items() if chosen[place] == worker), default=None)
        assert (answer.alternative is None) == (with_pair is None)
        if answer.reason == "skills":
            assert answer.missing_skills == mirror.missing_skills(worker, job)
        if with_pair:
            assert scores[chosen_in(mirror, answer.alternative)] == with_pair
            assert answer.alternative.worse_by == with_pair[1] - best[1]
            loss = with_pair[0] - best[0]
            assert (answer.reason == "priority") == (loss > mirror.BASE**2 / 2) == bool(answer.jobs)
            assert (answer.reason == "min_load") == (0 < loss < mirror.BASE / 2) == bool(answer.workers)
            assert (answer.reason in ("tie", "matched")) == (with_pair == best)
        yield f"not {answer.reason}"


def check_why_waiting(problem, mirror, scores):
    for job, fields in mirror.jobs.items():
        answer = problem.why_waiting(job)
        if answer.reason == "skills":
            assert not any(mirror.is_allowed(worker, job) for worker in mirror.workers)
            assert set() < set(answer.missing_skills) <= set(fields["needs"])
        higher = [one for one in answer.jobs if (mirror.jobs[one].get("priority") or 0) > (fields.get("priority") or 0)]
        assert answer.higher_priority == higher
        yield f"waiting {answer.reason}"


def check_why_below_minimum(problem, mirror, scores):
    loads = Counter(worker for worker, _ in mirror.pairs.values())
    for worker, fields in mirror.workers.items():
        answer = problem.why_below_minimum(worker)
        assert answer.missing == max(fields.get("min_load", 0) - loads[worker], 0)
        free_jobs = mirror.jobs.keys() - mirror.pins.keys()
        assert set(answer.jobs) == {job for job in free_jobs for one in answer.workers if mirror.is_allowed(one, job)}
        assert all(loads[one] <= mirror.workers[one]["min_load"] for one in answer.workers)
        assert all(mirror.pairs[job][0] in answer.workers for job in answer.jobs)
        yield f"minimum {answer.reason}"


@pytest.mark.long
def test_the_explanations_and_rankings_agree_with_brute_force(seeds):
    seen = set()
    for seed, costs in itertools.product(seeds(12), ["ties", "whole"]):
        walk = Walk(DispatchChanges(seed, costs, 4, "euclidean" if seed % 3 == 0 else None), 0)
        for _ in range(4):
            walk.run(3)
            problem, mirror, scores = walk.problem, walk.mirror, all_scores(walk.mirror)
            for check in (check_why_not, check_why_waiting, check_why_below_minimum):
                seen.update(check(problem, mirror, scores))
            listed = [chosen_in(mirror, alternative) for alternative in problem.best_matchings(25).matchings]
            assert len(set(listed)) == len(listed)
            assert [scores[chosen] for chosen in listed] == sorted(scores.values())[:25]
            assert max(problem.best_pairs().total_costs) == max(len(chosen) - chosen.count(None) for chosen in scores)
            assert problem.certificate().tolerance == 0
    assert {
        "not skills",
        "not priority",
        "not min_load",
        "waiting skills",
        "waiting priority",
        "minimum shortage",
    } <= seen


def test_the_certificate_has_a_level_for_each_priority():
    problem = Problem.from_matrix([[1, 2]], jobs=[{"id": "a", "priority": 7}, {"id": "b", "priority": 10**12}])
    proof = problem.certificate()
    assert (proof.jobs, proof.workers) == ({"a": (8, 0), "b": (8, 1)}, {"0": (-8, 1)})


@pytest.mark.parametrize(
    ("side", "fields", "named"),
    [
        ("worker", {"speed": 0}, "speed"),
        ("worker", {"delay": -1}, "delay"),
        ("worker", {"min_load": 2}, "min_load"),
        ("worker", {"load_cost": -1}, "load_cost"),
        ("worker", {"skills": "van"}, "skills"),
        ("worker", {"skills": [str(k) for k in range(129)]}, "skills"),
        ("job", {"needs": [""]}, "needs"),
        ("job", {"priority": 0}, "priority"),
        ("job", {"priority": 1.5}, "priority"),
        ("job", {"priority": 1, "skip_cost": 1}, "skip_cost"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(side, fields, named):
    problem = Problem.from_matrix([[1]])
    with pytest.raises(InputError, match=named):
        getattr(problem, f"patch_{side}")("0", {"0": 5}, **fields)
    assert problem.total_cost == 1


def test_a_pin_needs_the_skills():
    problem = Problem.from_matrix([[1]], [{"id": "ann", "skills": ["van"]}], [{"id": "j", "needs": ["van"]}])
    problem.pin("j", "ann")
    with pytest.raises(PinError, match="lacks the skill 'van'"):
        problem.patch_worker("ann", skills=[])


def test_skills_are_limited_only_while_they_are_needed():
    problem = Problem(metric="euclidean")
    for id in range(1100):
        problem.put_worker(id, location=(id, 0), skills=[f"key {id}"])
    for id in range(1024):
        problem.put_job(id, location=(0, 0), needs=[f"key {id}"])
    with pytest.raises(InputError, match="at most 1,024 skills"):
        problem.put_job("more", location=(0, 0), needs=["key 1099"])
    problem.solve()
    problem.put_job(5, location=(0, 0), needs=["key 1099"])
    assert problem.matching.pairs == {job: job for job in problem.jobs} | {"5": "1099"}
    problem.verify()


def test_a_new_need_takes_as_many_calls_however_many_workers_have_it():
    def calls_for(count):
        workers = [{"id": id, "skills": ["a", "b", "c"]} for id in range(count)]
        problem = Problem.from_locations(np.random.default_rng(0).random((count, 2)), [[0, 0]], workers)
        problem.solve()
        with cProfile.Profile() as profile, problem.transaction() as transaction:
            problem.put_job("new", location=(1, 1), needs=["a", "b", "c"])
            assert "new" in problem.matching.pairs
            transaction.undo()
        return pstats.Stats(profile).total_calls

    calls_for(100)
    assert calls_for(3000) < calls_for(100) + 2 * 3000


def test_skills_that_no_job_needs_take_no_more_memory_than_is_counted():
    problem = HostedProblem()
    problem.apply(PutWorker("first", None, {"skills": ["x"]}))
    tracemalloc.start()
    for id in range(30):
        problem.apply(PutWorker(str(id), None, {"skills": [f"skill {id} {k}" for k in range(60)]}))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 1.3 * problem.unclaimed_bytes


@pytest.mark.parametrize("timed", [{"criterion": "compromise"}, {"method": "greedy"}], ids=str)
def test_a_timed_search_heeds_skills_and_refuses_the_other_rules_by_name(timed):
    problem = Problem.from_matrix([[1], [9]], ["ann", {"id": "bo", "skills": ["van"]}], ["j"], **timed)
    problem.patch_job("j", needs=["van"])
    assert problem.matching.pairs == {"j": "bo"}
    for patch, id, field in (
        (problem.patch_job, "j", "priority"),
        (problem.patch_worker, "bo", "min_load"),
        (problem.patch_worker, "bo", "load_cost"),
    ):
        with pytest.raises(InputError, match=f"cannot honour {field}"):
            patch(id, **{field: 1})


def test_a_blend_with_ranks_follows_speeds_and_priorities():
    problem = Problem.from_locations([[0, 0], [9, 0]], [[1, 0]], criterion="weighted", rank_weight=1)
    problem.patch_worker("1", speed=16)
    assert problem.matching.costs == {"0": 0.5}
    problem.remove_worker("0")
    problem.put_job("far", location=(-7, 0), priority=1)
    assert problem.matching.costs == {"far": 1}


def test_jobs_that_all_differ_in_priority_take_little_more_work_than_the_served_ones_alone():
    def cells(points, jobs=None):
        problem = Problem.from_locations(workers, points, jobs=jobs)
        problem._model.repair()
        return problem._model.engine.cells_read

    workers, points = cities.spread_out(500, 1500)
    assert cells(points, [{"id": id, "priority": 1 + id} for id in range(1500)]) < 5 * cells(points[1000:])


def test_workers_at_one_point_with_different_minimum_loads_each_bound_the_potentials():
    workers = [{"id": "plain"}, {"id": "short", "min_load": 1}, {"id": "far", "min_load": 1}]
    problem = Problem.from_locations([[1, 0], [1, 0], [5, 0]], [[0, 0]], workers, sense="max")
    assert problem.matching.pairs == {"0": "far"}
    problem._model.engine.shrink_potentials()
    problem.verify()
