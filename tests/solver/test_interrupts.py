"""An exception can arrive between any two statements. The problem must then be whole."""

import inspect
import os
import random
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
import pytest

import reassign
from reassign import PinError, Problem, tuning
from reassign.interactions import default
from reassign.linear import repair
from tests.support.changes import Changes, apply_to_problem, as_json
from tests.support.ranked import RankedChanges
from tests.support.teams import Calls, Plan

WEIGHTED = partial(RankedChanges, criteria=["cost", "weighted"])
LIBRARY = os.path.dirname(reassign.__file__)


@contextmanager
def raising_after(lines, error):
    """Raise once the library has run so many lines. Yields a list that holds how many it has run."""
    seen = [0]

    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(LIBRARY):
            return None
        # Python swallows whatever is raised while it closes a generator that was left unfinished.
        if frame.f_code.co_flags & inspect.CO_GENERATOR and event != "line":
            return trace
        seen[0] += 1
        if seen[0] == lines:
            raise error
        return trace

    sys.settrace(trace)
    try:
        yield seen
    finally:
        sys.settrace(None)


def contents(problem):
    return problem.workers, problem.jobs, problem.pins, problem.settings, problem.revision, problem.to_matrix().tolist()


def lines_in(problem, action):
    """How many lines an action runs, and what it leaves."""
    with problem.transaction() as transaction:
        with raising_after(None, None) as seen:
            action()
        outcome = contents(problem)
        transaction.undo()
    return seen[0], outcome


@pytest.mark.sampled("kind")
@pytest.mark.parametrize("strategy", ["two-ended shortlists", "changing layouts", "pausing"], indirect=True)
@pytest.mark.parametrize(("kind", "costs"), [(Changes, "whole"), (Changes, "all sizes"), (WEIGHTED, "whole")])
def test_an_exception_at_any_line_leaves_the_problem_whole(kind, costs, strategy, seeds):
    for seed in seeds(2):
        changes, rng = kind(seed, costs, most=5), random.Random(seed)
        problem, mirror = Problem(), changes.new_mirror()
        for step in range(50):
            change = changes.matrix(mirror) if step % 10 == 0 else changes.one(mirror)
            if mirror.breaks_a_pin(change):
                continue

            def apply(problem=problem, change=change):
                apply_to_problem(problem, change)

            def in_a_block(problem=problem, apply=apply):
                with problem.transaction() as transaction:
                    apply()
                    problem.solve()
                    transaction.undo()

            before, matching = contents(problem), problem.matching
            for action in (in_a_block, in_a_block, apply, apply):
                lines, _ = lines_in(problem, action)
                # In its last few lines a call has taken effect, and only closes its transaction.
                with suppress(KeyboardInterrupt), raising_after(rng.randint(1, lines // 2 * 2 - 20), KeyboardInterrupt):
                    action()
                if action is apply and contents(problem) != before:
                    break  # it needed fewer lines this time, and got through
                assert (contents(problem), problem.matching) == (before, matching)
            else:
                apply()
            mirror.apply(change)
            with suppress(MemoryError), raising_after(rng.randint(1, 80), MemoryError):
                problem.solve()
                pytest.fail("the solve was not interrupted")
            mirror.follow(as_json(problem.solve()), 2**-44)
            problem.verify()


@pytest.mark.long
def test_an_exception_at_any_line_leaves_teams_whole(seeds):
    for seed in seeds(2):
        calls, rng = Calls(seed), random.Random(seed)
        plan = Plan(calls.settings())
        problem = Problem(**plan.settings)
        for _ in range(50):
            call = calls.next(plan)
            if not plan.after(*call).is_valid():
                continue
            plan = plan.after(*call)
            getattr(problem, call[0])(*call[1], **call[2])
            revision = problem.revision
            for _ in range(4):
                lines, _ = lines_in(problem, problem.solve)
                with suppress(MemoryError), raising_after(rng.randint(1, lines - 20), MemoryError):
                    problem.solve()
                if problem.revision > revision:
                    break  # It needed fewer lines this time.
            else:
                problem.solve()
            pairs = [pair[:2] for pair in problem.matching.assignments]
            plan.check(pairs, problem.matching.objective)
            plan.previous = set(pairs)


def test_an_interrupted_undo_is_finished_by_the_next_call():
    problem = Problem.from_matrix([[1, 2], [3, None]])
    problem.pin("1", "0")
    before = contents(problem)
    for line in range(1, 400):
        with suppress(KeyboardInterrupt, PinError), raising_after(line, KeyboardInterrupt):
            problem.put_worker("0", [5, None])
        assert contents(problem) == before
        problem.verify()


def test_a_long_solve_returns_to_python_often(monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(cells_per_call=100_000, auction_after=2**20))
    problem, kernel, cells = Problem.from_matrix(np.outer(range(400), range(401))), repair.repair, []

    def counted(*arguments):
        before = problem._model.engine.cells_read
        status = kernel(*arguments)
        cells.append(problem._model.engine.cells_read - before)
        return status

    monkeypatch.setattr(repair, "repair", counted)
    problem.solve()
    assert len(cells) > 20
    assert max(cells) < 100_000 + 2 * 400 * 401  # one search may run on


PROGRAM = """
import signal, numpy as np, reassign
signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background starts with it ignored.
reassign.Problem.from_matrix(np.outer(range(600), range(600))).solve()
problem = reassign.Problem.from_matrix(np.outer(range(4000), range(4001)))
try:
    print("solving", flush=True)
    problem.solve()
except KeyboardInterrupt:
    problem.set_matrix([[1, 2], [2, 4]])
    print(problem.revision, problem.solve().total_cost)
"""


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_a_long_solve():
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "solving\n"
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.3)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == "0 4.0\n"


def test_annealing_returns_to_python_often_when_it_heats_up(monkeypatch):
    size, rng, kernel, hot_slices = 200, np.random.default_rng(0), default.anneal, []

    def counted(field, walk, moves, cooling):
        if walk.state["temperature"] == 1e300:
            hot_slices.append(moves)
        kernel(field, walk, moves, cooling)

    monkeypatch.setattr(default, "anneal", counted)
    tables = {name: rng.random((size, size)) for name in ("flows", "distances")}
    Problem.from_matrix(np.zeros((size, size)), iterations=500_000, time_limit=60, **tables).solve()
    assert hot_slices[0] * size**2 < 1 << 26
