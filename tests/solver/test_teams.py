"""Teams and quotas, against a linear program."""

import pytest

from reassign import InputError, Problem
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
    copy = Problem()
    copy._model = snapshots.restore(snapshots.dump(problem._model))
    assert copy._model.is_solved
    assert copy.matching == problem.matching
    return copy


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
