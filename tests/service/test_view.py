"""A view that follows commits shows what a view made afresh would, whatever ids come and go."""

import random

import numpy as np
import pytest

from reassign.hosting import Configure, HostedProblem, SetMatrix
from reassign.model.changes import PutJob, PutWorker, RemoveJob, RemoveWorker
from reassign_service.live.replica.view import View
from reassign_service.store.base import NO_HEAD

IDS = "abcde"


def random_change(rng, problem, has_teams):
    side, other, put, remove = rng.choice(
        [("worker", "job", PutWorker, RemoveWorker), ("job", "worker", PutJob, RemoveJob)]
    )
    draw = rng.random()
    if draw < 0.1:
        workers, jobs = (rng.sample(IDS, rng.randint(1, 5)) for _ in range(2))
        return SetMatrix(np.ones((len(workers), len(jobs))), workers, jobs)
    if draw < 0.15:
        return Configure({"skip_cost": rng.choice([None, 1.5])})
    if draw < 0.5 and problem.ids(side):
        return remove(rng.choice(problem.ids(side, in_order=True)))
    fields = {"demand" if side == "job" else "capacity": rng.randint(1, 3)} if has_teams else {}
    return put(rng.choice(IDS), {id: rng.randint(1, 2) for id in problem.ids(other, in_order=True)}, fields)


@pytest.mark.parametrize("has_teams", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_view_follows_commits(seed, has_teams):
    rng = random.Random(seed)
    problem = HostedProblem()
    problem.commit()
    view = View(problem, NO_HEAD)
    for _ in range(200):
        with problem.transaction() as transaction:
            for _ in range(rng.randint(0, 6)):
                problem.apply(random_change(rng, problem, has_teams))
            commit = problem.commit()
            if rng.random() < 0.2:
                transaction.undo()
            else:
                view.advance(view.head.successor(), commit)
        afresh = View(problem, view.head)
        assert view.encoded_matching() == afresh.encoded_matching()
        assert view.summary("p") == afresh.summary("p")
