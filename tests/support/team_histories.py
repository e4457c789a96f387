"""Solved problems with teams or quotas, each beside its plain data."""

from reassign import Problem
from tests.support.teams import Calls, Plan


def pairs_of(problem):
    return [(pair.worker, pair.job) for pair in problem.matching.assignments]


def revisions(seeds, costs, size=6):
    """Four revisions for each seed, several calls apart, with the source of those calls."""
    for seed in seeds:
        yield from _revisions(Calls(seed, costs, size), 4)


def _revisions(calls, count):
    plan = Plan(calls.settings())
    problem = Problem(**plan.settings)
    while count:
        for _ in range(12):
            name, arguments, keywords = call = calls.next(plan)
            if (after := plan.after(*call)).is_valid():
                getattr(problem, name)(*arguments, **keywords)
                plan = after
        problem.solve()
        plan.previous = set(pairs_of(problem))
        if problem._parts.has_teams and plan.workers and plan.jobs:
            count -= 1
            yield problem, plan, calls
