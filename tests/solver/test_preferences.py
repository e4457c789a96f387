"""Ranks and the criteria, against brute force and against published fronts."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from reassign import InputError, Problem
from reassign.preferences import exact
from tests.solver.test_analysis import all_matchings, check_best_matchings, check_why_not
from tests.solver.test_properties import Walk
from tests.support.data import outside
from tests.support.ranked import RankedChanges

PAPER_COSTS = [[4, 8, 9, 10, 9], [4, 10, 6, 7, 4], [6, 7, 1, 4, 5], [1, 2, 4, 7, 6], [4, 8, 8, 8, 4]]
PAPER_RANKS = [[1, 4, 5, 2, 3], [5, 2, 4, 1, 3], [5, 4, 1, 3, 2], [4, 1, 5, 3, 2], [4, 2, 3, 5, 1]]
LINEAR = ["cost", "product", "weighted", "weighted"]


def corners(points):
    """The points that some positive weighting makes the only best."""
    hull = []
    for x, y in sorted(set(points)):
        if not hull or y < hull[-1][1]:
            while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (x - hull[-2][0]) >= (y - hull[-2][1]) * (
                hull[-1][0] - hull[-2][0]
            ):
                hull.pop()
            hull.append((x, y))
    return hull


@pytest.mark.parametrize("method", [None, "uzawa"])
def test_the_example_of_the_paper(method):
    matching = Problem.from_matrix(
        PAPER_COSTS, ranks=PAPER_RANKS, criterion="compromise", method=method, time_limit=60
    ).matching
    assert (matching.total_cost, matching.total_rank) == (18, 5)
    assert matching.pairs == {"0": "0", "3": "1", "2": "2", "1": "3", "4": "4"}


@pytest.mark.sampled
@pytest.mark.parametrize("strategy", ["two-ended shortlists", "edges", "changing layouts"], indirect=True)
@pytest.mark.parametrize("costs", ["ties", "whole", "fractions"])
def test_the_linear_criteria_agree_with_exhaustive_search(costs, strategy, seeds):
    for seed in seeds(3):
        Walk(RankedChanges(f"{strategy} {seed}", costs, most=5, criteria=LINEAR), 2**-40 * (costs == "fractions")).run(
            50
        )


@pytest.mark.sampled
@pytest.mark.parametrize("costs", ["ties", "whole", "fractions"])
def test_the_compromise_agrees_with_exhaustive_search(costs, seeds):
    for seed in seeds(5):
        changes = RankedChanges(seed, costs, most=5, criteria=["compromise"] * 4 + ["cost", "weighted"])
        Walk(changes, 2**-40 * (costs == "fractions")).run(25)


def test_the_answers_follow_a_linear_criterion(seeds):
    for seed in seeds(10):
        walk = Walk(RankedChanges(seed, "whole", most=4, criteria=LINEAR[1:]), 0)
        walk.run(6)
        for check in (check_why_not, check_best_matchings):
            list(check(walk.problem, walk.mirror, all_matchings(walk.mirror)))


@pytest.mark.sampled
@pytest.mark.parametrize("costs", ["ties", "whole"])
def test_the_curve_has_the_corners_of_all_matchings(costs, seeds):
    for seed in seeds(15):
        walk = Walk(RankedChanges(seed, costs, most=5, criteria=["weighted", "compromise"]), 0)
        walk.run(4)
        points, sign = walk.problem.trade_off().points, walk.mirror.sign
        assert [(sign * one.total_cost, one.total_rank) for one in points] == corners(walk.mirror.points().values())
        for point in points:
            matching = walk.problem.trade_off_matching(point.rank_weight)
            chosen = tuple(map({job: worker for worker, job, _ in matching.pairs}.get, walk.mirror.jobs))
            assert walk.mirror.points()[chosen] == (sign * point.total_cost, point.total_rank)


def least_objective(costs, ranks):
    """Over all permutations."""
    size = len(costs)
    orders = np.array(list(itertools.permutations(range(size))))
    totals = [values[np.arange(size), orders].sum(axis=1) for values in (costs, ranks)]
    return np.max([(one - one.min()) / np.ptp(one) for one in totals], axis=0).min()


def check_verdict(found, best):
    if found.optimal:
        assert abs(found.objective - best) <= 1e-12
    else:
        assert found.lower_bound <= best <= found.objective + 1e-12


@pytest.mark.sampled
@pytest.mark.parametrize("kind", ["whole", "opposed", "fractions"])
def test_bounds_hold_wherever_the_search_stops(kind, seeds):
    unproved = 0
    for seed in seeds(12):
        rng = np.random.default_rng(seed)
        costs, ranks = rng.random((2, 8, 8)) if kind == "fractions" else rng.integers(0, 40, (2, 8, 8))
        ranks = ranks // 8 - costs if kind == "opposed" else ranks
        best = least_objective(costs, ranks)
        for settings in ({"time_limit": 0}, {"iterations": 0}, {"iterations": 3}, {"method": "uzawa"}, {}):
            found = Problem.from_matrix(
                costs, ranks=ranks, criterion="compromise", **{"time_limit": 60} | settings
            ).matching
            assert found.optimal or settings
            check_verdict(found, best)
            assert all(low <= best <= high + 1e-12 for low, high in found.trace or ())
            unproved += not found.optimal
    assert unproved > 12


def test_a_node_that_would_outlast_the_time_limit_is_abandoned(monkeypatch, seeds):
    unproved = 0
    for seed in seeds(8):
        costs, ranks = np.random.default_rng(seed).integers(0, 40, (2, 8, 8))
        best = least_objective(costs, ranks := ranks // 8 - costs)
        for edges in (1, 30, 300, 3000):
            monkeypatch.setattr(exact, "_EDGES_PER_SECOND", edges / 1e6)
            found = Problem.from_matrix(costs, ranks=ranks, criterion="compromise", time_limit=1e6).matching
            check_verdict(found, best)
            unproved += not found.optimal
    assert unproved > 8


@pytest.mark.parametrize("name", ["n05", "n10", "n20", "n50", "n100", "n300"])
def test_published_fronts(name):
    numbers = np.array(outside(f"data/biobjective/{name}.txt").read_text().split(), int)
    costs, ranks = numbers[1:].reshape(2, numbers[0], numbers[0])
    front = [tuple(point) for point in np.loadtxt(outside(f"data/biobjective/{name}.front")).astype(int).tolist()]
    ranges = [
        [int(Problem.from_matrix(one, sense=sense).total_cost) for sense in ("min", "max")] for one in (costs, ranks)
    ]
    best = min(
        max(Fraction(one - low, high - low) for one, (low, high) in zip(point, ranges, strict=True)) for point in front
    )
    problem = Problem.from_matrix(costs, ranks=ranks, criterion="compromise", time_limit=60)
    assert (problem.matching.objective, problem.matching.optimal) == (float(best), True)
    assert (problem.matching.total_cost, problem.matching.total_rank) in front
    assert [point[:2] for point in problem.trade_off().points] == corners(front)


def test_unlisted_jobs_come_after_the_favourites():
    problem = Problem.from_matrix([[1, 1, 1]], ["ann"], ["a", "b", "c"], criterion="weighted", rank_weight=1)
    problem.patch_worker("ann", ranks=["c", "b"])
    assert (problem.matching.pairs, problem.matching.total_rank) == ({"c": "ann"}, 1)
    problem.put_job("d", {"ann": -5})
    assert (problem.matching.pairs, problem.matching.total_rank, problem.matching.objective) == ({"d": "ann"}, 3, -2)


def test_a_new_rank_is_repaired_like_a_new_cost():
    rng = np.random.default_rng(0)
    problem = Problem.from_matrix(rng.random((200, 220)), ranks=rng.random((200, 220)), criterion="product")
    problem.solve()
    problem.patch_worker("0", ranks=rng.random(220))
    assert problem.solve().work.lines_scanned < 100


@pytest.mark.parametrize(
    ("criterion", "change", "message"),
    [
        ("product", lambda problem: problem.set_cost("0", "1", -1), "cost of worker '0' for job '1' is -1.*reward"),
        ("product", lambda problem: problem.put_job("new", {"0": 1}, ranks={"0": -2}), "rank of worker '0'"),
        ("product", lambda problem: problem.configure(sense="max"), 'sense "max"'),
        ("compromise", lambda problem: problem.configure(switch_cost=1), "switch_cost"),
        ("compromise", lambda problem: problem.configure(skip_cost=1), "skip_cost"),
        ("compromise", lambda problem: problem.patch_job("0", skip_cost=1), "skip_cost"),
        ("compromise", lambda problem: problem.why_not("0", "0"), "linear"),
        ("product", lambda problem: problem.best_pairs(), "cost alone"),
        ("cost", lambda problem: problem.configure(criterion="weighted"), "rank_weight"),
        ("cost", lambda problem: problem.configure(rank_weight=2), "rank_weight"),
        ("cost", lambda problem: problem.configure(method="uzawa"), "is for the criterion"),
        ("cost", lambda problem: problem.put_worker("new", ranks=["0", "0"]), "more than once"),
        ("cost", lambda problem: problem.put_worker("new", ranks=["9"]), "no job '9'"),
        ("cost", lambda problem: problem.put_job("new", ranks=["0"]), "only a worker"),
        ("cost", lambda problem: problem.patch_worker("0", ranks={"0": float("nan")}), "rank of worker '0'"),
        ("cost", lambda problem: problem.set_matrix([[1]], ranks=[[1, 2]]), "ranks has 1 rows of 2"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(criterion, change, message):
    problem = Problem.from_matrix(PAPER_COSTS, ranks=PAPER_RANKS, criterion=criterion)
    before = problem.matching, problem.settings
    with pytest.raises(InputError, match=message):
        change(problem)
    assert (problem.matching, problem.settings) == before
    assert problem.to_matrix().tolist() == PAPER_COSTS
