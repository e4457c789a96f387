"""Work that is shared among threads gives the same answer for any number of them."""

import _thread
import multiprocessing
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign import InputError, Network, Problem, threads, tuning
from reassign.linear import pricing, repair

WORKERS, JOBS = 300, 200


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(cells_per_part=4000, shortlists_from=64))
    monkeypatch.setattr(pricing, "_LINES_IN_CACHE", 64)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")


def grid_of_streets(rng, side=20):
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.concatenate((nodes[:-1].ravel(), nodes[:, :-1].ravel()))
    heads = np.concatenate((nodes[1:].ravel(), nodes[:, 1:].ravel()))
    points = np.column_stack(np.divmod(nodes.ravel(), side)) * 100 / side
    return Network.from_edges(points, [*tails, *heads], [*heads, *tails], rng.uniform(1, 9, 2 * len(tails)))


def history(layout, has_fields):
    """The pairs, potentials and work of a cold solve and three ticks, each of which is checked."""
    rng = np.random.default_rng(0)
    origins, targets = rng.uniform(0, 100, (WORKERS, 2)), rng.uniform(0, 100, (JOBS, 2))
    workers, jobs = ([{"id": id} for id in range(count)] for count in (WORKERS, JOBS))
    if has_fields:
        workers = [{"id": id, "skills": ["van"][: id % 2], "speed": 1 + id % 3} for id in range(WORKERS)]
        jobs = [{"id": id, "needs": ["van"][: id % 5], "priority": 1 + id % 3} for id in range(JOBS)]

    def matrix():
        return np.linalg.norm(origins[:, None] - targets, axis=2)

    if layout == "matrix":
        problem = Problem.from_matrix(matrix(), workers, jobs)
    else:
        network = grid_of_streets(rng) if layout == "network" else None
        problem = Problem.from_locations(origins, targets, workers, jobs, network=network)
    seen = []
    for _ in range(4):
        diff = problem.solve()
        problem.verify()
        if not has_fields:
            costs = problem.to_matrix()
            assert diff.total_cost == pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-12)
        seen.append((diff.assigned, diff.work.lines_scanned, problem._model.engine.potentials(0).remainders.tolist()))
        origins += rng.normal(0, 2, origins.shape)
        if layout == "matrix":
            problem.set_matrix(matrix(), workers, jobs)
        else:
            problem.move_workers(problem.workers, origins)
            for worker, job, _ in diff.assigned[::4]:
                problem.set_cost(worker, job, None)
    return seen


@pytest.mark.parametrize("has_fields", [False, True])
@pytest.mark.parametrize("layout", ["matrix", "points", "network"])
def test_any_number_of_threads_gives_the_same_answer(layout, has_fields, monkeypatch):
    calls = []
    monkeypatch.setattr(repair, "price_in_threads", lambda *sides: calls.append(1) or pricing.price_in_threads(*sides))
    histories = []
    for count in (1, 2, 5):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(count))
        histories.append(history(layout, has_fields))
    assert histories[0] == histories[1] == histories[2]
    assert len(calls) >= 9


def test_several_callers_can_share_out_work_at_once():
    with ThreadPoolExecutor(3) as callers:
        assert list(callers.map(history, ["points"] * 3, [False] * 3)) == [history("points", False)] * 3


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_process_can_use_threads_too():
    expected = history("points", False)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(history, ("points", False)).get(60) == expected


def test_the_first_invalid_cost_is_named_whichever_part_has_it():
    costs = np.ones((WORKERS, JOBS))
    costs[170, 3] = costs[290, 1] = np.nan
    with pytest.raises(InputError, match="worker '170' for job '3'"):
        Problem.from_matrix(costs)


def test_as_many_threads_work_as_were_asked_for():
    all_there = threading.Barrier(3, timeout=30)

    def task(part):
        all_there.wait()
        return part, threading.get_ident()

    parts, workers = zip(*threads.map_in_threads(task, range(6)), strict=True)
    assert parts == tuple(range(6))
    assert len(set(workers)) == 3


@pytest.mark.parametrize("fails_in_caller", [False, True])
def test_nothing_runs_on_after_an_interrupt(fails_in_caller):
    caller = threading.get_ident()
    all_there = threading.Barrier(3, timeout=30)
    begun, ended = [], []

    def task(part):
        if part < 3:
            all_there.wait()
        if (threading.get_ident() == caller) == fails_in_caller:
            raise KeyboardInterrupt
        begun.append(part)
        time.sleep(0.02)
        ended.append(part)

    with pytest.raises(KeyboardInterrupt):
        threads.map_in_threads(task, range(1000))
    assert 0 < len(begun) == len(ended) < 900


def test_the_caller_does_all_the_work_if_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    assert threads.map_in_threads(abs, [-1, -2, -3]) == [1, 2, 3]


def test_threads_keep_to_the_cores_of_the_process(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3}, raising=False)
    assert threads.count_threads() == 1


def test_a_small_problem_starts_no_thread(monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning())
    started = []
    monkeypatch.setattr(_thread, "start_new_thread", lambda *call: started.append(call))
    for layout in ("matrix", "points"):
        history(layout, True)
    assert not started
