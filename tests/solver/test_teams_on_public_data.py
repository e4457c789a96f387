"""Reviewers' bids and students' choices from PrefLib, with optima that HiGHS and OR-Tools agree on."""

import csv
import re

import pytest

from reassign import Problem
from tests.support.data import outside


def voters_in(path):
    for line in path.read_text().splitlines():
        if not line.startswith("#"):
            count, preferences = line.split(":")
            yield from [preferences] * int(count)


@pytest.mark.parametrize(
    ("name", "most", "best", "best_with_minimum"),
    [("00039-00000001", 6, 231, 231), ("00039-00000003", 4, 864, 864), ("00037-00000001", 10, 2469, 2439)],
)
def test_three_reviewers_for_each_paper(name, most, best, best_with_minimum):
    bids = [
        (reviewer, paper, max(2 - category, 0))
        for reviewer, line in enumerate(voters_in(outside(f"data/teams/{name}.cat")))
        for category, papers in enumerate(re.findall(r"\{.*?\}|\d+", line))
        for paper in re.findall(r"\d+", papers)
    ]
    reviewers = [{"id": id, "capacity": most} for id in sorted({bid[0] for bid in bids})]
    papers = [{"id": id, "demand": 3} for id in sorted({bid[1] for bid in bids})]
    problem = Problem.from_pairs(bids, reviewers, papers, sense="max")
    assert (problem.solve().total_cost, problem.matching.waiting_jobs) == (best, [])
    problem.verify()
    for reviewer in problem.workers:
        problem.patch_worker(reviewer, min_load=most - 1)
    assert (problem.solve().total_cost, problem.matching.waiting_jobs) == (best_with_minimum, [])
    problem.verify()


@pytest.mark.parametrize(("name", "best", "best_without"), [("00038-00000007", 111, 75), ("00038-00000008", 101, 70)])
def test_students_within_the_quotas_of_supervisors(name, best, best_without):
    path = outside(f"data/teams/{name}.soi")
    project_of = dict(re.findall(r"ALTERNATIVE NAME (\d+): Project (\d+)", path.read_text()))
    choices = [
        (project_of[choice], student, place)
        for student, line in enumerate(voters_in(path))
        for place, choice in enumerate(re.findall(r"\d+", line), 1)
    ]
    supervisors = list(csv.DictReader(path.with_suffix(".dat").read_text().splitlines()))
    projects = [{"id": id, "group": row["Supervisor"]} for row in supervisors for id in row["Projects"].split()]
    groups = {row["Supervisor"]: {"capacity": int(row["Capacity"])} for row in supervisors}
    problem = Problem.from_pairs(choices, projects, groups=groups)
    assert (problem.solve().total_cost, problem.matching.waiting_jobs) == (best, [])
    problem.verify()
    problem.configure(groups={})
    assert problem.solve().total_cost == best_without
