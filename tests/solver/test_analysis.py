"""Each kind of answer, against every matching of small problems with all the rules."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign import InputError, Problem
from tests.solver.test_known_answers import RECURRENT_EXAMPLE
from tests.solver.test_properties import Walk
from tests.support import oracle
from tests.support.changes import Changes


def all_matchings(mirror):
    """{one worker or None for each job: (waiting required jobs, signed objective)}"""
    options, found = mirror.options(), {}
    for chosen in oracle.all_choices(options, mirror.capacities()):
        outcomes = [options[job][worker] for job, worker in zip(options, chosen, strict=True)]
        found[chosen] = sum(waits for waits, _ in outcomes), oracle.exact_sum(cost for _, cost in outcomes)
    return found


def chosen_in(mirror, alternative, matchings):
    """Check an alternative's figures against its moves."""
    pairs = {job: worker for job, (worker, _) in mirror.pairs.items() if job not in alternative.released}
    pairs |= {pair.job: pair.worker for pair in alternative.assigned}
    chosen = tuple(map(pairs.get, mirror.jobs))
    (waiting, objective), best = matchings[chosen], min(matchings.values())
    assert (alternative.more_waiting, alternative.worse_by) == (waiting - best[0], objective - best[1])
    assert alternative.objective == mirror.sign * objective
    assert alternative.total_cost == sum(mirror.cost(worker, job) for job, worker in pairs.items())
    return chosen


def check_why_not(problem, mirror, matchings):
    for worker, (place, job) in itertools.product(mirror.workers, enumerate(mirror.jobs)):
        answer = problem.why_not(worker, job)
        with_pair = [score for chosen, score in matchings.items() if chosen[place] == worker]
        assert (answer.alternative is not None) == bool(with_pair)
        if with_pair:
            chosen = chosen_in(mirror, answer.alternative, matchings)
            assert (chosen[place], matchings[chosen]) == (worker, min(with_pair))
            assert (answer.reason == "worse") == (min(with_pair) > min(matchings.values()))
        yield answer.reason


def check_why_waiting(problem, mirror, matchings):
    for place, job in enumerate(mirror.jobs):
        answer, best = problem.why_waiting(job), min(matchings.values())
        served = min((score for chosen, score in matchings.items() if chosen[place]), default=(math.inf, 0))
        assert (answer.reason == "assigned") == (job in mirror.pairs)
        if answer.reason == "price":
            assert matchings[chosen_in(mirror, answer.alternative, matchings)] == served
            assert (served[0], answer.break_even) == (best[0], mirror.skip_cost(job) + served[1] - best[1])
        elif answer.reason == "shortage":
            places = {one: size - Counter(mirror.pins.values())[one] for one, size in mirror.capacities().items()}
            able = {one for one in places for other in answer.jobs if places[one] and mirror.is_allowed(one, other)}
            assert (sorted(able), sum(map(places.get, able))) == (sorted(answer.workers), answer.places)
            assert (answer.jobs[0], len(set(answer.jobs))) == (job, answer.places + 1)
            assert all(mirror.skip_cost(other) is None for other in answer.jobs[1:])
            assert mirror.skip_cost(job) is None or served[0] > best[0]
        yield answer.reason


def check_best_pairs(problem, mirror, matchings):
    totals = {}
    for chosen in matchings:
        costs = [mirror.sign * mirror.cost(one, job) for one, job in zip(chosen, mirror.jobs, strict=True) if one]
        totals[len(costs)] = min(sum(costs), totals.get(len(costs), math.inf))
    assert problem.best_pairs().total_costs == {k: mirror.sign * total for k, total in totals.items()}
    for k, total in totals.items():
        pairs = problem.best_pairs(k).pairs
        assert tuple(map({job: worker for worker, job, _ in pairs}.get, mirror.jobs)) in matchings
        assert (len(pairs), mirror.sign * sum(mirror.cost(*pair[:2]) for pair in pairs)) == (k, total)
    yield "pins" if mirror.pins else "no pins"


def check_best_matchings(problem, mirror, matchings):
    for k in (4, 40):
        answer = problem.best_matchings(k)
        listed = [chosen_in(mirror, alternative, matchings) for alternative in answer.matchings]
        assert len(set(listed)) == len(listed)
        assert [matchings[chosen] for chosen in listed] == sorted(matchings.values())[:k]
        assert answer.matchings[0].assigned == answer.matchings[0].released == []
        yield "all" if len(listed) < k else "some"


def check_certificate(problem, mirror, matchings):
    """By duality: no matching can be better than feasible potentials add up to."""
    answer, options, bound = problem.certificate(), mirror.options(), np.zeros(2)
    assert answer.tolerance == 0
    for worker, capacity in mirror.capacities().items():
        if places := capacity - Counter(mirror.pins.values())[worker]:
            assert answer.workers[worker] <= (0, 0)
            bound += np.multiply(answer.workers[worker], min(places, 99))
    for job, choices in options.items():
        if job in mirror.pins:
            bound += [float(part) for part in choices[mirror.pins[job]]]
            continue
        # The options charge for moving, and the certificate gives a discount for staying.
        potential = np.add(answer.jobs[job], (0, mirror.settings["switch_cost"] * (job in mirror.pairs)))
        bound += potential
        for worker in choices.keys() & {None, *answer.workers}:
            assert tuple(potential + answer.workers.get(worker, 0)) <= choices[worker]
    assert tuple(bound) == min(matchings.values())
    yield "levels" if any(level for level, _ in answer.jobs.values()) else "no levels"


@pytest.mark.sampled("check")
@pytest.mark.parametrize(
    ("check", "kinds"),
    [
        (check_why_not, 7),
        (check_why_waiting, 3),
        (check_best_pairs, 2),
        (check_best_matchings, 2),
        (check_certificate, 2),
    ],
)
@pytest.mark.parametrize("strategy", ["two-ended shortlists", "edges"], indirect=True)
def test_answers_agree_with_brute_force(check, kinds, strategy, seeds):
    seen = set()
    for seed, costs in itertools.product(seeds(12), ["ties", "whole"]):
        walk = Walk(Changes(seed, costs, most=4), 0)
        for _ in range(5):
            walk.run(3)
            matching = walk.problem.matching
            seen.update(check(walk.problem, walk.mirror, all_matchings(walk.mirror)))
            assert walk.problem.matching == matching
    assert len(seen) == kinds


def test_best_pairs_of_the_published_example_and_of_a_larger_matrix():
    assert Problem.from_matrix(RECURRENT_EXAMPLE).best_pairs().total_costs == dict.fromkeys(range(8), 0)
    costs = np.random.default_rng(0).normal(size=(60, 50))
    totals = Problem.from_matrix(costs).best_pairs().total_costs
    for k in (1, 20, 49, 50):
        # Exactly so many spare lines that k real pairs are left.
        padded = np.block(
            [[costs, np.zeros((60, 60 - k))], [np.zeros((50 - k, 50)), np.full((50 - k, 60 - k), np.inf)]]
        )
        assert totals[k] == math.fsum(padded[linear_sum_assignment(padded)])


def test_an_answer_leaves_unsolved_changes_to_the_next_diff():
    problem = Problem.from_matrix([[1, 2], [2, 5]])
    assert problem.why_not("0", "0").alternative.worse_by == 2
    assert len(problem.solve().assigned) == 2


def test_work_is_bounded_by_the_time_limit():
    problem = Problem.from_matrix(np.eye(3))
    assert not problem.best_pairs(time_limit=0).complete
    answer = problem.best_matchings(5, time_limit=0)
    assert (len(answer.matchings), answer.complete) == (1, False)
    problem.pin("0", "0")
    with pytest.raises(InputError, match="1 pairs are pinned"):
        problem.best_pairs(0)
