"""The proof that teams are optimal: `verify`, and the check that the manual gives."""

import re
from dataclasses import replace

import pytest

from reassign import Pair, Problem, VerificationError
from reassign.array_types import JOBS, WORKERS
from reassign.flow.circulation import Circulation
from reassign.model.teams.certificate import TeamCertificate
from reassign.model.teams.tables import TeamTables
from tests.support.data import ROOT
from tests.support.team_histories import revisions


@pytest.fixture(scope="module")
def check_teams():
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/answers.md").read_text(), re.DOTALL)), names)
    return names["check_teams"]


@pytest.mark.parametrize("costs", ["whole", "fractions", "locations"])
def test_the_check_in_the_manual_accepts_the_certificates_of_seeded_histories(check_teams, seeds, costs):
    for problem, plan, _ in revisions(seeds(4), costs):
        if "rank_weight" not in plan.settings:
            check_teams(problem)
        assert problem.certificate().tolerance <= (0 if costs == "whole" else 1e-12)


def panel():
    """Ann and Cy have the paper, and Bo is kept out by Ann. The quota of Dee and Eve leaves the poster to Dee."""
    groups = {"ann": "north", "bo": "north", "cy": None, "dee": "south", "eve": "south", "fay": None}
    costs = [[1, None], [2, None], [5, None], [None, 1], [None, 2], [8, None]]
    problem = Problem.from_matrix(
        costs,
        [{"id": id, "group": group} for id, group in groups.items()],
        [{"id": "paper", "demand": 2}, {"id": "poster", "demand": 2, "skip_cost": 7}],
        groups={"north": {"per_job": 1, "capacity": 5}, "south": {"capacity": 1}},
    )
    problem.solve()
    problem.verify()
    return problem


@pytest.mark.parametrize(
    ("shifts", "failure"),
    [
        ([(JOBS, 1, 1)], "above its price"),
        ([(JOBS, 1, -1)], "below its price"),
        ([(JOBS, 0, -9)], "a matched pair"),
        ([(JOBS, 0, 9)], "not matched"),
        ([(WORKERS, 2, -9)], "last place"),
        ([(WORKERS, 5, 1)], "next place"),
        ([(WORKERS, 1, -9)], "same group"),
        ([(None, 0, 1), (WORKERS, 0, 1), (WORKERS, 1, 1)], "group with room"),
        ([(None, 0, -1), (WORKERS, 1, -1)], "negative potential"),
    ],
)
def test_a_wrong_potential_fails_both_checks(check_teams, monkeypatch, shifts, failure):
    problem = panel()
    true_potentials = Circulation.potentials

    def shifted(circulation, side, as_whole):
        potentials = true_potentials(circulation, side, as_whole)
        for its_side, slot, shift in shifts:
            if its_side == side:
                potentials.values[slot] += shift
        return potentials

    monkeypatch.setattr(Circulation, "potentials", shifted)
    with pytest.raises(VerificationError, match=failure):
        problem.verify()
    with pytest.raises((AssertionError, KeyError)):
        check_teams(problem)


@pytest.mark.parametrize(
    ("paper", "poster", "failure"),
    [
        ("ann ann", "dee", "twice"),
        ("ann eve", "", "forbidden"),
        ("ann cy fay", "dee", "demand"),
        ("ann bo", "dee", "per_job"),
        ("ann cy", "dee eve", "group has more"),
        ("ann", "dee", "waiting job"),
        ("ann fay", "dee", "potential"),
        ("bo cy", "dee", "potential|same group"),
    ],
)
def test_wrong_pairs_fail(paper, poster, failure):
    model = panel()._model
    pairs = [Pair(worker, job, 0) for job, team in (("paper", paper), ("poster", poster)) for worker in team.split()]
    model._matching = replace(model.matching(), assignments=pairs)
    with pytest.raises(VerificationError, match=failure):
        model.verify()


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        (lambda problem: problem.pin("paper", "fay"), "a pin"),
        (lambda problem: problem.patch_worker("cy", capacity=0), "a worker has more"),
        (lambda problem: problem.configure(max_cost=4), "max_cost"),
        (lambda problem: problem.patch_job("paper", needs=["proofs"]), "forbidden"),
    ],
)
def test_pairs_that_a_change_has_outdated_fail(change, failure):
    problem = panel()
    pairs = problem.matching.assignments
    change(problem)
    with pytest.raises(VerificationError, match=failure):
        TeamCertificate(TeamTables(problem._parts, pairs), problem._model.teams.circulation).check()


def test_whole_costs_need_no_tolerance_after_fractions_have_come_and_gone(check_teams):
    problem = panel()
    for cost in (7.3, 8):
        problem.set_cost("fay", "paper", cost)
        problem.solve()
    assert problem.certificate().tolerance == 0
    check_teams(problem)


def test_a_tiny_negative_potential_keeps_its_bits():
    tiny = -(2.0**-90)
    problem = Problem.from_matrix([[tiny, 1]] * 3, jobs=[{"id": "a", "demand": 2}, {"id": "b", "skip_cost": 0}])
    assert problem.certificate().jobs["a"] == (0, tiny)
