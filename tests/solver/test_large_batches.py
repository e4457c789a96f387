"""A large batch takes memory and work in step with its size, and its undo log is counted."""

import threading
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest

from reassign import Problem
from reassign.hosting import Configure, HostedProblem, SetMatrix, Stopped, stop_when
from reassign.model.changes import PatchWorker, Pin, PutWorker
from reassign.model.ledger import Ledger
from reassign.model.rules import Rules


def pin_all_move_and_remove(jobs):
    problem = Problem.from_locations([[0, 0]], np.ones((jobs, 2)), [{"id": "w", "capacity": None}])
    problem.solve()
    with problem.transaction():
        for job in range(jobs):
            problem.pin(job, "w")
            problem.patch_worker("w", {job: 2}, location=(job, 0))
        assert problem.solve().total_cost == 2 * jobs
        problem.remove_worker("w")
        assert len(problem.solve().released) == jobs


def test_many_pins_on_one_worker(monkeypatch):
    check_pins, checked, peaks = Rules.check_pins, [], []
    monkeypatch.setattr(Rules, "check_pins", lambda rules, jobs: checked.append(len(jobs)) or check_pins(rules, jobs))
    for jobs in (300, 300, 3000):
        checked.clear()
        tracemalloc.start()
        pin_all_move_and_remove(jobs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert sum(checked) <= 3 * jobs
    assert peaks[2] < 15 * peaks[1]


def hosted(claims, state, **settings):
    problem = HostedProblem(lambda size: claims.append(size) or nullcontext())
    problem.apply(Configure(settings))
    problem.apply(state)
    problem.commit()
    claims.clear()
    return problem


def test_a_pin_does_not_list_all_the_pairs(monkeypatch):
    problem = hosted([], SetMatrix(1 - np.eye(3), ["a", "b", "c"], ["x", "y", "z"]))
    monkeypatch.delattr(Ledger, "pairs")
    problem.apply(Pin("y", "b"))
    assert problem.commit().previous_workers == {"y": "b"}


def test_rows_that_are_rewritten_many_times_are_logged_once():
    rng, claims = np.random.default_rng(0), []
    state = SetMatrix(None, ["a", "b"], range(9000), worker_points=np.eye(2), job_points=rng.random((9000, 2)))
    problem = hosted(claims, state, metric="euclidean", criterion="weighted", rank_weight=1)
    before = problem.matching()
    with problem.transaction() as transaction:
        for step in range(300):
            problem.apply(PatchWorker("ab"[step % 2], fields={"location": rng.random(2)}))
        problem.commit()
        transaction.undo()
    assert sum(claims) < 20 * 8 * 9000
    assert problem.matching() == before
    problem._model.verify()


def test_the_undo_log_claims_its_memory():
    rng, claims = np.random.default_rng(0), []
    problem = hosted(claims, SetMatrix(rng.random((300, 1000)), range(300), range(1000)))
    with problem.transaction():
        for worker in range(300):
            problem.apply(PutWorker(str(worker), rng.random(1000)))
    assert sum(claims) >= 8 * 300 * 1000


def test_long_work_stops_when_it_is_told_to():
    event = threading.Event()
    event.set()
    problem = Problem.from_matrix(np.outer(range(900), range(900)))
    with stop_when(event):
        assert not Problem.from_matrix(np.eye(3)).best_matchings(5).complete
        with pytest.raises(Stopped):
            problem.solve()
    assert problem.solve().revision == 1
