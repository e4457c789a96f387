"""A new problem takes its fields by column, and must be the same as one that got them line by line."""

import sys

import numpy as np
import pytest

from reassign import InputError, Problem


def some_of(rng, choices):
    return {name: values[rng.integers(len(values))] for name, values in choices.items() if rng.random() < 0.6}


def random_lines(rng, workers, jobs):
    of_workers = {
        "capacity": [1, 2, np.int64(3), None],
        "skills": [[], ["van"], ("cold", "van", "cold"), ["crane"]],
        "speed": [1, 2.5, np.int64(4)],
        "delay": [0, -0.0, 3.5],
        "min_load": [0, 1],
        "load_cost": [0, 0.1, 7],
        "paused": [False, False, False, True],
        "free_at": [None, 2, 9.5],
        "free_location": [None, (1, 2)],
        "profile": [None, "bicycle"],
        "data": [None, {"a": [1]}, 0],
    }
    of_jobs = {"needs": [[], ["van"], ["van", "cold"]], "ready_at": [None, 1, 12.5, "1970-01-01T00:00:08Z"]}
    prices = [{"priority": [None, 1, np.int64(3)]}, {"skip_cost": [None, 0, 8.5]}]
    return (
        [{"id": id} | some_of(rng, of_workers) for id in range(workers)],
        [{"id": id} | some_of(rng, of_jobs | prices[id % 2]) for id in range(jobs)],
    )


def assert_same(first, second):
    for problem in (first, second):
        problem.solve()
        problem.verify()
    assert first.matching.objective == pytest.approx(second.matching.objective, rel=1e-12)
    assert np.array_equal(first.to_matrix(), second.to_matrix())
    for read, ids in ((Problem.worker, first.workers), (Problem.job, first.jobs)):
        for id in ids:
            assert repr(read(first, id) | {"partners": 0}) == repr(read(second, id) | {"partners": 0})


@pytest.mark.parametrize("seed", range(20))
def test_columns_give_the_same_problem_as_lines(seed):
    rng = np.random.default_rng(seed)
    settings = {"metric": "euclidean", "now": 3.0, "skip_cost": [None, 11][seed % 2]}
    workers, jobs = (
        [line | {"location": rng.uniform(0, 9, 2)} for line in lines]
        for lines in random_lines(rng, *rng.integers(1, 14, 2))
    )
    loaded, by_line = Problem(**settings), Problem(**settings)
    for problem in (loaded, by_line):
        problem._parts.fields.is_hosted = True
    with loaded.transaction() as transaction:  # An undone load must leave nothing behind.
        loaded.set_matrix(None, *random_lines(rng, 9, 9))
        loaded.solve()
        transaction.undo()
    loaded.set_matrix(None, workers, jobs)
    for put, lines in ((by_line.put_worker, workers), (by_line.put_job, jobs)):
        for line in lines:
            put(**line)
    assert loaded._parts.fields.nbytes == by_line._parts.fields.nbytes
    assert_same(loaded, by_line)
    for problem in (loaded, by_line):
        problem.configure(now=10)
        problem.patch_worker(0, load_cost=2, capacity=3)
        problem.put_job("new", location=(4, 4), needs=["crane"])
        problem.remove_job(0)
    assert_same(loaded, by_line)


@pytest.mark.parametrize(
    ("side", "fields"),
    [
        *(("worker", {"speed": value}) for value in (0, float("nan"), True, "2", None, 10**400)),
        *(("worker", {"capacity": value}) for value in (-1, 2.0, True, 2**70)),
        *(("worker", {"skills": value}) for value in ("van", [""], [["van"]], [1], None)),
        *(("worker", fields) for fields in ({"paused": 1}, {"min_load": 2}, {"ttl": 5}, {"seats": 4}, {"profile": ""})),
        *(("job", fields) for fields in ({"priority": 0}, {"ready_at": 2e12}, {"priority": 1, "skip_cost": 2})),
    ],
)
def test_a_bad_value_is_refused_as_it_is_for_one_line(side, fields):
    problem = Problem()
    with pytest.raises(InputError) as for_one_line:
        getattr(problem, f"put_{side}")("bad", **fields)
    good = {"worker": {"speed": 2, "capacity": 2, "skills": ["van"]}, "job": {"priority": 2, "ready_at": 5}}[side]
    with pytest.raises(InputError) as for_all:
        problem.set_matrix(None, **{f"{side}s": [{"id": "a"} | good, {"id": "bad"} | fields, "c"]})
    assert str(for_all.value) == str(for_one_line.value)
    assert not problem.workers + problem.jobs


@pytest.mark.parametrize("layout", ["points", "matrix"])
def test_loading_fields_calls_no_function_for_each_line(layout):
    def count_calls(lines):
        rng = np.random.default_rng(0)
        workers = [
            {"id": id, "skills": ["van"][: id % 2], "capacity": 2, "load_cost": 60, "speed": speed, "delay": id}
            for id, speed in enumerate(rng.uniform(1, 9, lines))
        ]
        jobs = [{"id": id, "needs": ["van"][: id % 2], "priority": 1 + id, "ready_at": id} for id in range(lines)]
        points, costs = rng.random((2, lines, 2)), rng.random((lines, lines))
        calls = []
        sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
        try:
            if layout == "points":
                Problem.from_locations(*points, workers, jobs)
            else:
                Problem.from_matrix(costs, workers, jobs)
        finally:
            sys.setprofile(None)
        return len(calls)

    count_calls(900)  # This loads the kernels, and fills some caches.
    assert count_calls(900) - count_calls(100) < 1600 / 4  # A few more lines are sampled to choose the unit.
