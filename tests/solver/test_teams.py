"""Teams and quotas, against a linear program."""

import copy

import numpy as np
import pytest

from reassign import InputError, Network, Problem
from reassign.stored import snapshots
from tests.support.teams import Calls, Plan


def pairs_of(problem):
    return [(pair.worker, pair.job) for pair in problem.matching.assignments]


def make_call(problem, plan, call):
    """Returns the plan after the call, which both must take or both refuse."""
    name, arguments, keywords = call
    after = plan.after(*call)
    if after.is_valid():
        getattr(problem, name)(*arguments, **keywords)
        return after
    with pytest.raises(InputError):
        getattr(problem, name)(*arguments, **keywords)
    return plan


def solve_and_check(problem, plan, mirror):
    """The mirror has each job's pairs, from the diffs alone."""
    diff = problem.solve()
    pairs = pairs_of(problem)
    plan.check(pairs, diff.objective)
    problem.verify()
    for job in {*diff.released, *(pair.job for pair in diff.assigned)}:
        team = [pair for pair in diff.assigned if pair.job == job]
        assert team != mirror.get(job, [])
        mirror[job] = team
    assert sorted(pair for team in mirror.values() for pair in team) == sorted(problem.matching.assignments)
    assert set(problem.matching.waiting_jobs) == plan.waiting_jobs(pairs)
    plan.previous = set(pairs)


def try_and_undo(problem, plan, calls):
    before = problem.matching
    with problem.transaction() as transaction:
        for _ in range(3):
            plan = make_call(problem, plan, calls.next(plan))
            problem.solve()
        transaction.undo()
    assert problem.matching == before


def restored(problem):
    restarted = Problem()
    restarted._model = snapshots.restore(snapshots.dump(problem._model))
    assert restarted._model.is_solved
    assert restarted.matching == problem.matching
    return restarted


@pytest.mark.sampled
@pytest.mark.parametrize("costs", ["whole", "fractions", "locations"])
def test_histories_with_all_fields_agree_with_a_linear_program(seeds, costs):
    for seed in seeds(3):
        follow_a_history(seed, costs)


def follow_a_history(seed, costs):
    calls = Calls(seed, costs)
    plan = Plan(calls.settings())
    problem = Problem(**plan.settings)
    mirror = {}
    for _ in range(40):
        for _ in range(calls.pick([1, 1, 1, 2, 5])):
            plan = make_call(problem, plan, calls.next(plan))
            if calls.random.random() < 0.1:
                try_and_undo(problem, plan, calls)
        solve_and_check(problem, plan, mirror)
        if calls.random.random() < 0.1:
            problem = restored(problem)


@pytest.mark.sampled
@pytest.mark.parametrize("strategy", ["edges", "changing layouts", "depots", "pausing"], indirect=True)
def test_histories_on_other_layouts(seeds, strategy):
    for seed in seeds(1):
        follow_a_history(100 + seed, "fractions")


@pytest.mark.long
def test_of_equally_good_matchings_it_takes_the_one_with_the_fewest_changed_pairs(seeds):
    for seed in seeds(2):
        calls = Calls(seed)
        plan = Plan({"groups": calls.groups() | {"idle": {"capacity": 1}}})
        problem = Problem(**plan.settings)
        for _ in range(50):
            call = calls.next(plan)
            plan = plan if "groups" in call[2] else make_call(problem, plan, call)
            problem.solve()
            pairs = set(pairs_of(problem))
            assert len(pairs ^ plan.previous) == len(plan.best(with_fewest_moves=True) ^ plan.previous)
            plan.previous = pairs


@pytest.mark.long
def test_teams_come_and_go(seeds):
    """Each time, the other engine takes over the last revision's pairs."""
    for seed in seeds(3):
        calls = Calls(seed, ["whole", "fractions", "locations"][seed % 3], size=4)
        plan = Plan(calls.settings())
        problem = Problem(**plan.settings)
        mirror = {}
        for step in range(48):
            if step % 6 == 0:
                plan = make_call(problem, plan, ("configure", (), {"groups": {}}))
                for job in plan.jobs:
                    plan = make_call(problem, plan, ("unpin", (job,), {}))
                    plan = make_call(problem, plan, ("patch_job", (job,), {"demand": 1}))
                try_and_undo(problem, plan, calls)
            else:
                plan = make_call(problem, plan, calls.next(plan))
            solve_and_check(problem, plan, mirror)
            assert bool(problem._model.teams.circulation) == problem._parts.has_teams


def test_a_cold_solve_agrees_with_a_linear_program(seeds):
    for seed in seeds(12):
        calls = Calls(seed, ["whole", "fractions"][seed % 2], size=12)
        plan = Plan(calls.settings())
        for _ in range(60):
            after = plan.after(*calls.next(plan))
            plan = after if after.is_valid() else plan
        costs = [[plan.costs.get((worker, job)) for job in plan.jobs] for worker in plan.workers]
        workers = [{"id": id, **fields} for id, fields in plan.workers.items()]
        jobs = [
            {"id": id, **fields, "team_pins": [worker for worker, job in plan.pins if job == id]}
            for id, fields in plan.jobs.items()
        ]
        solve_and_check(Problem.from_matrix(costs, workers, jobs, **plan.settings), plan, {})


def test_a_replay_takes_the_recorded_teams_and_mends_those_that_are_not_optimal():
    problem = Problem.from_matrix([[1], [1], [1], [5]], list("abcd"), [{"id": "paper", "demand": 2}])
    model = problem._model
    for team, is_optimal in ((["b", "c"], True), (["a", "c"], True), (["a", "d"], False)):
        diff = model.adopt({"paper": team[0]}, teams={"paper": team})
        assert [pair.worker for pair in diff.assigned] == team
        assert model.is_solved == is_optimal
    assert problem.solve().total_cost == 2
    assert "a" in problem.job("paper")["partners"]


def test_a_required_job_outweighs_the_minimums_of_several_groups():
    """Serving the last job takes each group's one place from the worker that has a minimum."""
    workers = [{"id": f"{group}{k}", "group": group, "min_load": k} for group in "ab" for k in (0, 1)]
    pairs = [("a1", "x", 0), ("b0", "x", 9), ("a0", "y", 9), ("b1", "z", 0)]
    jobs = ["x", "y", {"id": "z", "skip_cost": 0}]
    problem = Problem.from_pairs(pairs, workers, jobs, groups={group: {"capacity": 1} for group in "ab"})
    assert problem.matching.pairs == {"x": "b0", "y": "a0"}


def test_teams_on_a_network_are_those_of_its_matrix():
    random = np.random.default_rng(0)
    ring = np.arange(30)
    network = Network.from_edges(random.random((30, 2)), ring, np.roll(ring, 1), random.uniform(1, 9, 30))
    jobs = [{"id": id, "demand": 2} for id in range(5)]
    problem = Problem.from_locations(random.random((12, 2)), random.random((5, 2)), jobs=jobs, network=network)
    for worker in range(6):
        problem.move_workers([worker], random.random((1, 2)))
        expected = Problem.from_matrix(problem.to_matrix(), jobs=jobs).total_cost
        assert problem.solve().total_cost == pytest.approx(expected, abs=1e-9)


# Precision


def panel(costs, demand=2, capacity=2, **settings):
    workers = [{"id": id, "capacity": capacity} for id in range(len(costs))]
    return Problem.from_matrix(
        costs, workers, [{"id": id, "demand": demand} for id in range(len(costs[0]))], **settings
    )


@pytest.mark.parametrize("scale", [1e-300, 1e-12, 1e14])
def test_the_teams_are_the_same_at_any_scale(scale):
    costs = np.random.default_rng(0).random((9, 7))
    expected = pairs_of(panel(costs))
    assert pairs_of(panel(costs * scale)) == expected
    problem = panel(1 - costs)
    problem.solve()
    for worker, row in enumerate(costs * scale):
        problem.patch_worker(worker, row)
    assert pairs_of(problem) == expected


def test_a_huge_cost_hides_no_small_gain():
    problem = panel([[1, 1e15], [1, None], [1 + 2e-12, None]])
    problem.solve()
    problem.set_cost(1, 0, 1 + 4e-12)
    assert problem.job(0)["partners"] == ["0", "2"]
    assert problem.job(1)["partners"] == ["0"]


# Work


def contested(workers, jobs, seed=0):
    """Costs under which many jobs want the same workers."""
    random = np.random.default_rng(seed)
    return 1 - random.random((workers, 1)) * random.dirichlet([0.3] * 8, workers) @ random.dirichlet([0.3] * 8, jobs).T


@pytest.mark.parametrize("capacity", [2, 3, 6])
def test_a_cold_solve_and_a_conflict_read_few_lines(capacity):
    problem = panel(contested(350, 250), 4, capacity)
    assert problem.solve().work.lines_scanned < 15 * 250
    scans = []
    for worker, job, _ in problem.matching.assignments[::40]:
        problem.set_cost(worker, job, None)
        scans.append(problem.solve().work.lines_scanned)
    assert np.mean(scans) < 100
    problem.verify()


def test_an_unrelated_matrix_costs_about_a_cold_solve():
    problem = panel(contested(350, 250), 4, 3)
    problem.solve()
    for worker, row in enumerate(contested(350, 250, seed=1)):
        problem.patch_worker(worker, row)
    diff = problem.solve()
    assert diff.work.lines_scanned < 15 * 250
    assert diff.total_cost == pytest.approx(panel(contested(350, 250, seed=1), 4, 3).total_cost, abs=1e-9)


def test_a_repair_can_stop_and_go_on():
    problem = panel(contested(60, 45), 4, 3)
    problem.solve()
    problem.remove_worker(0)
    calls = 1
    while not problem._model.repair(most_cells=1):
        calls += 1
    assert calls > 1
    assert problem.solve().total_cost == pytest.approx(panel(contested(60, 45)[1:], 4, 3).total_cost, abs=1e-9)


# The contract


def test_a_team_in_the_matching_and_the_diff():
    problem = Problem.from_matrix(
        [[3, 1], [2, None], [9, None]], ["cy", "bo", "ann"], [{"id": "sofa", "demand": 3}, "soup"]
    )
    problem.patch_job("soup", priority=1)
    assert problem.solve().assigned == [("ann", "sofa", 9), ("bo", "sofa", 2), ("cy", "soup", 1)]
    matching = problem.matching
    assert (matching.pairs, matching.costs) == ({"sofa": "ann", "soup": "cy"}, {"sofa": 9, "soup": 1})
    assert matching.waiting_jobs == ["sofa"]
    problem.remove_worker("ann")
    diff = problem.solve()
    assert (diff.assigned, diff.released) == ([("bo", "sofa", 2)], [])
    problem.remove_worker("bo")
    assert problem.solve().released == ["sofa"]


def with_two_pins():
    workers = [{"id": id, "group": "lab", "capacity": 2} for id in ("bo", "ann", "cy")]
    problem = Problem.from_matrix([[1, 1]] * 3, workers, [{"id": "paper", "demand": 2}, "talk"])
    problem.configure(groups={"lab": {"capacity": 2}})
    problem.pin("paper", "bo")
    problem.pin("paper", "ann")
    return problem


def test_a_deep_copy_goes_its_own_way():
    problem = with_two_pins()
    before = problem.matching
    other = copy.deepcopy(problem)
    other.unpin("paper")
    other.remove_worker("ann")
    assert other.job("paper")["partners"] != ["ann", "bo"]
    other.verify()
    assert problem.matching == before
    problem.verify()


def test_the_pins_of_a_team():
    problem = with_two_pins()
    assert problem.team_pins == problem.matching.team_pins == {"paper": ["ann", "bo"]}
    assert problem.pins == {"paper": "ann"}
    problem.unpin("paper", "ann")
    assert problem.team_pins == {"paper": ["bo"]}
    problem.unpin("paper")
    assert problem.team_pins == problem.pins == {}


REFUSALS = {
    "demand of 'talk'": lambda problem: problem.patch_job("talk", demand=0),
    "3 pinned workers and a demand of 2": lambda problem: problem.pin("paper", "cy"),
    "2 pinned workers and a demand of 1": lambda problem: problem.put_job("paper", [1, 1, 1]),
    "'lab' would have 3 pinned jobs and a capacity of 2": lambda problem: problem.pin("talk", "cy"),
    "2 pinned jobs and a capacity of 1": lambda problem: problem.configure(groups={"lab": {"capacity": 1}}),
    "whose per_job is 1": lambda problem: problem.configure(groups={"lab": {"per_job": 1}}),
    "the per_job of 'lab'": lambda problem: problem.configure(groups={"lab": {"per_job": -1}}),
    "object with capacity or per_job": lambda problem: problem.configure(groups={"lab": {"size": 1}}),
    "groups must be an object": lambda problem: problem.configure(groups=["lab"]),
    "the group of 'cy'": lambda problem: problem.patch_worker("cy", group=""),
    "cannot honour demand": lambda problem: problem.configure(method="greedy"),
    "must be a list of workers": lambda problem: problem.set_matrix([[1]], ["a"], [{"id": "j", "team_pins": "a"}]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_value_is_named_and_changes_nothing(message):
    problem = with_two_pins()
    before = problem.matching, problem.settings, problem.job("paper")
    with pytest.raises(InputError, match=message):
        REFUSALS[message](problem)
    assert (problem.matching, problem.settings, problem.job("paper")) == before
    problem.verify()


def test_a_timed_search_can_follow_the_last_team_at_once():
    problem = panel([[1, 2], [3, 1], [5, 5]])
    problem.solve()
    for job in problem.jobs:
        problem.patch_job(job, demand=1)
    problem.configure(method="greedy")
    assert problem.solve().total_cost == 2
    with pytest.raises(InputError, match="cannot honour groups"):
        problem.configure(groups={"lab": {"capacity": 1}})
    problem.configure(method=None)
    problem.patch_job(0, demand=3)
    assert problem.solve().total_cost == 10
