"""The explanations of teams and quotas, against a linear program and brute force."""

import copy
import itertools
import math
from collections import Counter

import pytest

from reassign import InputError, Problem
from reassign.analysis.ranking import RankingOfCopy
from tests.support.team_histories import pairs_of, revisions

KINDS = ["whole", "fractions", "locations"]


def pairs_after(plan, alternative):
    moved = {*alternative.released, *(pair.job for pair in alternative.assigned)}
    return {pair for pair in plan.previous if pair[1] not in moved} | {pair[:2] for pair in alternative.assigned}


def sizes_of(pairs):
    return Counter(job for _, job in pairs)


def loads_of(pairs):
    return Counter(worker for worker, _ in pairs)


def check_alternative(plan, alternative):
    """It keeps the rules, and its figures are right. Returns its pairs."""
    pairs = pairs_after(plan, alternative)
    assert plan.pins <= pairs
    assert plan.keeps_the_limits(pairs)
    assert all(map(plan.is_allowed, pairs - plan.pins))
    (counts, total), (counts_now, total_now) = plan.score(pairs), plan.score(plan.previous)
    assert alternative.objective == pytest.approx(plan.sign * total)
    assert alternative.worse_by == pytest.approx(total - total_now, abs=1e-9)
    assert alternative.more_waiting == sum(counts[:-1]) - sum(counts_now[:-1])
    return pairs


def falling_short(plan, pairs):
    before, after = loads_of(plan.previous), loads_of(pairs)
    return {id for id, fields in plan.workers.items() if after[id] < min(before[id], fields.get("min_load", 0))}


def is_full(plan, group, pairs, job=None):
    limits = plan.settings["groups"].get(group, {})
    own = [pair for pair in pairs if plan.workers[pair[0]].get("group") == group]
    return len(own) == limits.get("capacity") or (job is not None and sizes_of(own)[job] == limits.get("per_job"))


def most_pairs(plan, workers, jobs, groups):
    """How many pairs these can have with only the pins and these groups' quotas in the way."""
    part = copy.deepcopy(plan)
    part.settings["groups"] = {name: plan.settings["groups"][name] for name in groups}
    part.costs |= {
        pair: None
        for pair in itertools.product(plan.workers, plan.jobs)
        if pair not in plan.pins and not (pair[0] in workers and pair[1] in jobs)
    }
    for fields in part.jobs.values():
        fields["priority"] = 1
    return sum(worker in workers and job in jobs for worker, job in part.best())


def is_open(plan, worker):
    fields = plan.workers[worker]
    return not fields.get("paused") and fields.get("capacity", 1) != loads_of(plan.pins)[worker]


def check_why_not(problem, plan, worker, job):
    answer = problem.why_not(worker, job)
    group = plan.workers[worker].get("group")
    pinned = copy.deepcopy(plan)
    pinned.pins.add((worker, job))
    assert (answer.reason == "matched") == ((worker, job) in plan.previous)
    if answer.reason == "matched":
        assert check_alternative(plan, answer.alternative) == plan.previous
    elif not plan.is_allowed((worker, job)):
        assert answer.reason in ("forbidden", "skills", "max_cost")
    elif sizes_of(plan.pins)[job] == plan.demand(job):
        assert answer.reason == "pinned"
    elif not is_open(plan, worker):
        assert answer.reason == "capacity"
    elif not pinned.is_valid():
        assert (answer.reason, answer.groups) == ("quota", [group])
    else:
        pairs = check_alternative(plan, answer.alternative)
        pinned.check(list(pairs), answer.alternative.objective)
        assert answer.groups == [group] * is_full(plan, group, plan.previous, job)
        check_first_loss(plan, answer, pairs)
    return answer.reason


def check_first_loss(plan, answer, pairs):
    counts, counts_now = plan.score(pairs)[0], plan.score(plan.previous)[0]
    goals = ["priority" if level else "worse" for level in plan.levels()] + ["min_load"]
    losses = [goal for goal, count, now in zip(goals, counts, counts_now, strict=True) if count != now]
    assert answer.reason == (losses[0] if losses else "worse" if answer.alternative.worse_by > 0 else "tie")
    assert bool(answer.jobs) == (answer.reason == "priority")
    assert set(answer.jobs) <= set(sizes_of(plan.previous) - sizes_of(pairs))
    assert set(answer.workers) == (falling_short(plan, pairs) if answer.reason == "min_load" else set())


def size_with_skip_cost(plan, job, skip_cost):
    return sizes_of(plan.after("patch_job", (job,), {"skip_cost": skip_cost}).best())[job]


def check_why_waiting(problem, plan, job):
    answer = problem.why_waiting(job)
    sizes = sizes_of(plan.previous)
    assert answer.missing == plan.demand(job) - sizes[job]
    assert (answer.reason == "assigned") == (not answer.missing)
    assert all(any(is_full(plan, group, plan.previous, other) for other in plan.jobs) for group in answer.groups)
    if answer.reason == "skills":
        assert not any(plan.is_allowed((worker, job)) for worker in plan.workers)
    elif answer.reason in ("shortage", "priority"):
        assert answer.jobs[0] == job
        assert all(plan.price(other) is None for other in answer.jobs[1:])
        assert answer.places == sum(sizes[other] for other in answer.jobs)
        assert answer.places == most_pairs(plan, plan.workers, answer.jobs, answer.groups)
        pairs = itertools.product(plan.workers, answer.jobs)
        able = {pair[0] for pair in pairs if pair in plan.pins or (plan.is_allowed(pair) and is_open(plan, pair[0]))}
        assert sorted(answer.workers) == sorted(able)
        assert (answer.cause == "quota") == bool(answer.groups)
    elif answer.reason != "assigned":
        pairs = check_alternative(plan, answer.alternative)
        assert sizes_of(pairs)[job] == sizes[job] + 1
        assert not answer.alternative.more_waiting
        if answer.reason == "price":
            assert size_with_skip_cost(plan, job, answer.break_even + 1e-3) > sizes[job]
            assert size_with_skip_cost(plan, job, answer.break_even - 1e-3) <= sizes[job]
        else:
            assert size_with_skip_cost(plan, job, 1000) == sizes[job]
            assert set(answer.workers) == falling_short(plan, pairs)
            assert answer.groups
    return answer.cause or answer.reason


def check_why_below_minimum(problem, plan, worker):
    answer = problem.why_below_minimum(worker)
    loads = loads_of(plan.previous)
    assert answer.missing == max(plan.workers[worker].get("min_load", 0) - loads[worker], 0)
    assert (answer.reason == "met") == (not answer.missing)
    assert all(any(is_full(plan, group, plan.previous, job) for job in plan.jobs) for group in answer.groups)
    if answer.reason == "shortage":
        assert answer.workers[0] == worker
        assert all(loads[other] <= plan.workers[other].get("min_load", 0) for other in answer.workers)
        assert sum(loads[other] for other in answer.workers) == most_pairs(
            plan, answer.workers, plan.jobs, answer.groups
        )
        pairs = [pair for pair in itertools.product(answer.workers, plan.jobs) if pair not in plan.pins]
        jobs = {job for other, job in pairs if is_open(plan, other) and plan.is_allowed((other, job))}
        assert set(answer.jobs) == {job for job in jobs if sizes_of(plan.pins)[job] < plan.demand(job)}
    elif answer.reason == "quota":
        (group,) = answer.groups
        assert group == plan.workers[worker]["group"]
        assert is_full(plan, group, plan.previous)
        lifted = copy.deepcopy(plan)
        lifted.settings["groups"][group]["capacity"] = None
        assert plan.score(lifted.best())[0] < plan.score(plan.previous)[0]
    return answer.reason


@pytest.mark.parametrize("costs", KINDS)
def test_the_explanations_agree_with_a_linear_program(seeds, costs):
    for problem, plan, calls in revisions(seeds(2), costs):
        before = problem.matching
        for _ in range(5):
            check_why_not(problem, plan, calls.pick(plan.workers), calls.pick(plan.jobs))
        for job in plan.jobs:
            check_why_waiting(problem, plan, job)
        for worker in plan.workers:
            check_why_below_minimum(problem, plan, worker)
        assert problem.matching == before
        problem.verify()


def all_matchings(plan):
    matchings = [plan.pins]
    for pair in itertools.product(plan.workers, plan.jobs):
        if plan.is_allowed(pair) and pair not in plan.pins:
            matchings += [pairs | {pair} for pairs in matchings if plan.keeps_the_limits(pairs | {pair})]
    return matchings


@pytest.mark.parametrize("costs", KINDS)
def test_the_best_matchings_are_those_of_brute_force(seeds, costs):
    for problem, plan, _ in revisions(seeds(2), costs, size=4):
        scores = sorted(map(plan.score, all_matchings(plan)))[:15]
        for answer in (problem.best_matchings(15), RankingOfCopy(problem._model, 15).run(None)):
            listed = [frozenset(check_alternative(plan, one)) for one in answer.matchings]
            assert answer.complete
            assert listed[0] == plan.previous
            assert len(set(listed)) == len(listed)
            assert list(map(plan.score, listed)) == [(counts, pytest.approx(total)) for counts, total in scores]
        assert set(pairs_of(problem)) == plan.previous


def test_a_shortage_names_the_workers_that_are_too_few_for_a_team():
    problem = Problem.from_matrix([[1], [2], [None]], ["ann", "bo", "cy"], [{"id": "paper", "demand": 3}])
    answer = problem.why_waiting("paper")
    assert (answer.reason, answer.cause) == ("shortage", "too_few_allowed")
    assert (answer.workers, answer.places, answer.missing) == (["ann", "bo"], 2, 1)


@pytest.mark.parametrize("limit", ["capacity", "per_job"])
def test_each_explanation_names_the_full_group(limit):
    workers = [{"id": id, "group": "lab", "min_load": 1} for id in ("ann", "bo")]
    problem = Problem.from_matrix([[1], [2]], workers, [{"id": "paper", "demand": 2}], groups={"lab": {limit: 1}})
    answers = problem.why_waiting("paper"), problem.why_not("bo", "paper"), problem.why_below_minimum("bo")
    assert [answer.groups for answer in answers] == [["lab"]] * 3
    assert (answers[0].cause, answers[1].reason) == ("quota", "worse")
    problem.pin("paper", "ann")
    assert problem.why_not("bo", "paper").reason == "quota"


def test_no_skip_cost_serves_a_job_whose_group_is_needed_for_a_minimum_load():
    workers = [{"id": "ann", "group": "lab", "min_load": 1}, {"id": "bo", "group": "lab"}]
    problem = Problem.from_matrix(
        [[5, None], [None, 1]], workers, ["a", "b"], skip_cost=9, groups={"lab": {"capacity": 1}}
    )
    answer = problem.why_waiting("b")
    assert (answer.reason, answer.workers, answer.groups, answer.break_even) == ("min_load", ["ann"], ["lab"], None)


@pytest.mark.parametrize("demand", [1, 2])
def test_a_paused_worker_competes_with_nobody(demand):
    workers = [{"id": "ann", "min_load": 1, "paused": True}, "bo"]
    answer = Problem.from_matrix([[1], [math.inf]], workers, [{"id": "a", "demand": demand}]).why_below_minimum("ann")
    assert (answer.workers, answer.jobs, answer.missing) == (["ann"], [], 1)


@pytest.mark.parametrize("field", ["demand", "groups"])
def test_the_analyses_of_single_pairs_refuse_teams_and_quotas_by_name(field):
    problem = Problem.from_matrix([[1]], [{"id": "ann", "group": "lab", "ranks": {"a": 1}}], ["a"])
    if field == "demand":
        problem.patch_job("a", demand=2)
    else:
        problem.configure(groups={"lab": {"capacity": 0}})
    for ask in (problem.best_pairs, problem.trade_off, lambda: problem.trade_off_matching(1)):
        with pytest.raises(InputError, match=f"cannot honour {field}"):
            ask()
