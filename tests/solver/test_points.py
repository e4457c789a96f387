"""Problems whose costs come from points, at sizes where the tree has depth, judged by SciPy on the whole matrix."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks import cities
from reassign import InputError, Problem, UnknownIdError, VerificationError, tuning
from reassign.stored import snapshots

NEVER = 2**40
WAITING = 1e10  # This outweighs any sum of distances here.


def great_circles(here, there):
    (north, east), (other_north, other_east) = np.radians(here).T[:, :, None], np.radians(there).T[:, None, :]
    along = np.sin((north - other_north) / 2) ** 2
    across = np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(np.minimum(along + across, 1)))


def on_the_globe(points):
    return np.column_stack((np.clip(points[:, 0], -90, 90), (points[:, 1] + 180) % 360 - 180))


# Each gives the metric, and draws so many points.
PLACES = {
    "square": ("euclidean", lambda rng, count: rng.uniform(0, 1000, (count, 2))),
    "duplicates": ("euclidean", lambda rng, count: 100.0 * rng.integers(0, 4, (count, 2))),
    "one point": ("euclidean", lambda rng, count: np.full((count, 2), 7.0)),
    "collinear": ("euclidean", lambda rng, count: rng.integers(0, 999, (count, 1)) * np.array([3.0, 4.0])),
    "globe": ("haversine", lambda rng, count: rng.uniform((-90, -180), (90, 180), (count, 2))),
    "poles": ("haversine", lambda rng, count: on_the_globe(rng.normal((90, 0), (0.01, 200), (count, 2)))),
    "date line": ("haversine", lambda rng, count: on_the_globe(rng.normal((-17, 180), 0.01, (count, 2)))),
}
SEARCHES = {
    "usual": {},
    "two-ended": {"two_ends_after": 0},
    "coarse to fine": {"coarsen_after": 0, "coarsest_lines": 4},
    "many rescans": {"two_ends_after": 1, "slack_by_recent_paths": 0, "slack_by_distance": 0, "slack_growth": 1},
}


class City:
    """A problem from locations, beside the arrays from which its whole matrix can be made."""

    def __init__(self, place, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.metric, self.draw = PLACES[place]
        self.points = [self.draw(rng, count) for count in rng.choice([70, 90, 90, 120], 2)]
        self.capacities = rng.choice([1, 1, 1, 0, 2] if seed % 2 else [1], len(self.points[0]))
        self.overrides, self.pins, self.last = {}, {}, {}
        usual = float(np.median(self.distances())) / 4
        self.settings = {
            "max_cost": rng.choice([None, usual]),
            "skip_cost": rng.choice([None, None, usual]),
            "switch_cost": rng.choice([0, usual / 8]),
        }
        workers = [{"id": str(k), "capacity": int(capacity)} for k, capacity in enumerate(self.capacities)]
        self.problem = Problem.from_locations(*self.points, workers, metric=self.metric, **self.settings)

    def distances(self):
        return (cdist if self.metric == "euclidean" else great_circles)(*self.points)

    def change(self):
        rng, problem = self.rng, self.problem
        side, kind = rng.integers(2), rng.choice(["one", "one", "some", "all", "override", "pin"])
        worker, job = (int(rng.integers(len(points))) for points in self.points)
        if kind == "one":
            line = (worker, job)[side]
            self.points[side][line] = self.draw(rng, 1)[0]
            (problem.patch_worker, problem.patch_job)[side](line, location=self.points[side][line])
        elif kind == "override" and job not in self.pins:
            self.overrides[worker, job] = rng.choice([math.inf, 0.0, rng.uniform(-9, 99)])
            problem.set_cost(worker, job, self.overrides[worker, job])
        elif kind == "pin" and job in self.last and job not in self.pins:
            self.pins[job] = self.last[job]
            problem.pin(job, self.pins[job])
        elif kind in ("some", "all"):
            lines = rng.permutation(len(self.points[side]))[: 9 if kind == "some" else None]
            self.points[side][lines] = self.draw(rng, len(lines))
            (problem.move_workers, problem.move_jobs)[side](lines, self.points[side][lines])

    def penalties(self):
        """What each job pays with each worker, and in the last row for waiting."""
        costs = self.distances()
        for pair, cost in self.overrides.items():
            costs[pair] = cost
        allowed = np.where(costs <= (self.settings["max_cost"] or math.inf), costs, math.inf)
        for job, worker in self.pins.items():
            allowed[worker, job] = costs[worker, job]
        skip_cost = self.settings["skip_cost"]
        table = np.vstack((allowed, np.full(costs.shape[1], WAITING if skip_cost is None else skip_cost)))
        for job, worker in self.last.items():
            table[worker, job] -= self.settings["switch_cost"]
        for job, worker in self.pins.items():
            table[np.arange(len(table)) != worker, job] = math.inf
        return table

    def solve_and_check(self):
        table = self.penalties()
        jobs = table.shape[1]
        seats = table[np.repeat(np.arange(len(table)), [*self.capacities, jobs])]
        self.problem.solve()
        self.last = {int(job): int(worker) for job, worker in self.problem.matching.pairs.items()}
        ours = [table[self.last.get(job, -1), job] for job in range(jobs)]
        theirs = seats[linear_sum_assignment(seats)]
        size = np.abs(theirs[theirs < WAITING]).sum()
        assert abs(math.fsum([*ours, *-theirs])) <= 1e-3 + 1e-8 * size
        self.problem.verify()


@pytest.mark.sampled("place", "search")
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("place", PLACES)
def test_every_revision_agrees_with_scipy(place, search, seeds, monkeypatch):
    monkeypatch.setattr(tuning, "TUNING", tuning.Tuning(**SEARCHES[search]))
    for seed in seeds(2):
        city = City(place, seed + 2 * list(SEARCHES).index(search))
        for step in range(12):
            city.solve_and_check()
            if step % 4 == 0:
                before = city.problem.matching
                with city.problem.transaction() as transaction:
                    city.problem.move_workers(city.problem.workers, city.draw(city.rng, len(city.points[0])))
                    city.problem.solve()
                    city.problem.remove_job("0")
                    transaction.undo()
                assert city.problem.matching == before
                assert snapshots.restore(snapshots.dump(city.problem._model)).matching() == before
            city.change()


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_the_greatest_distances(metric):
    points = np.random.default_rng(0).uniform((-90, -180), (90, 180), (2, 80, 2))
    problem = Problem.from_locations(*points, metric=metric, sense="max")
    problem.solve()
    points[0, 3] = (1, 2)
    problem.patch_worker(3, location=(1, 2))
    costs = (cdist if metric == "euclidean" else great_circles)(*points)
    assert problem.total_cost == pytest.approx(costs[linear_sum_assignment(costs, True)].sum(), rel=1e-9)
    problem.verify()


def cells_per_move(problem, points, rng, count=300):
    cells = []
    for worker in rng.integers(len(points), size=count).tolist():
        points[worker] = cities.drift(points[worker], rng)
        problem.patch_worker(worker, location=points[worker])
        problem._model.engine.repair()
        cells.append(problem._model.engine.cells_read)
        problem.solve()
    return np.mean(cells)


def test_the_work_of_a_move_does_not_grow_with_the_city():
    means = []
    for size in (2000, 50_000):
        workers, jobs = (points * math.sqrt(size / 2000) for points in cities.spread_out(size, size * 2 // 3))
        problem = Problem.from_locations(workers, jobs)
        problem.solve()
        means.append(cells_per_move(problem, workers, np.random.default_rng(0)))
    assert means[1] < 2 * means[0]
    problem.verify()


def test_a_long_drift_leaves_the_tree_as_good_as_new():
    rng = np.random.default_rng(0)
    workers, jobs = cities.spread_out(600, 300)
    problem = Problem.from_locations(workers, jobs)
    headings = rng.normal(0, 900, workers.shape)
    for tick in range(300):  # They come in small batches, for which the tree is not built anew.
        some = np.arange(tick % 6, len(workers), 6)
        workers[some] = (workers[some] + headings[some]) % cities.SIDE
        problem.move_workers(some, workers[some])
        problem.solve()
    costs = cdist(workers, jobs)
    assert problem.total_cost == pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-12)
    fresh = Problem.from_locations(workers, jobs)
    fresh.solve()
    drifted, new = (cells_per_move(one, workers.copy(), np.random.default_rng(1)) for one in (problem, fresh))
    assert drifted < 1.5 * new


def test_no_answer_builds_the_matrix():
    workers, jobs = cities.spread_out(5000, 5600)
    tracemalloc.start()
    try:
        problem = Problem.from_locations(workers, jobs)
        waiting = problem.matching.waiting_jobs[0]
        assert problem.why_waiting(waiting).reason == "shortage"
        assert problem.why_not("0", waiting).reason == "worse"
        assert len(problem.certificate().workers) == len(workers)
        problem.solve()
        problem.verify()
        snapshots.restore(snapshots.dump(problem._model))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2 * len(workers) * len(jobs)


def test_what_needs_a_matrix_that_cannot_fit_is_refused():
    problem = Problem.from_locations(*cities.spread_out(300_000, 200_000))
    for needs_it in (problem.to_matrix, problem.best_pairs, lambda: problem.configure(criterion="product")):
        with pytest.raises(InputError, match="would not fit in memory"):
            needs_it()
    assert problem.settings["criterion"] == "cost"


@pytest.mark.parametrize("damage", ["potential", "point"])
def test_verify_notices_damage(damage):
    problem = Problem.from_locations(*cities.spread_out(300, 200))
    problem.solve()
    workers, jobs = problem._model.engine.sides()
    idle = int(problem.matching.idle_workers[0])
    if damage == "point":
        workers.costs.points.by_slot[idle] = jobs.costs.points.by_slot[0]
    else:
        jobs.potential[0] += 1 << 56
        workers.potential[jobs.lines[0].partner] -= 1 << 56
    with pytest.raises(VerificationError):
        problem.verify()


@pytest.mark.parametrize(
    ("ids", "points", "error", "message"),
    [
        (["0", "9"], [[0, 0], [1, 1]], UnknownIdError, "no worker '9'"),
        (["0", 0], [[0, 0], [1, 1]], InputError, "more than once"),
        (["0", "0"], [[0, 0], [1, 1]], InputError, "more than once"),
        (["0", "1"], [[0, 0]], InputError, "2 rows of two numbers"),
        (["0", "1"], [[0, 0], [1]], InputError, "two numbers"),
        (["0", "1"], [[0, 0], [91, 0]], InputError, "latitude of '1'"),
        (["0", "1"], [[0, 0], [0, math.nan]], InputError, "longitude of '1'"),
        (["0", "1"], [[0, 0], [None, 0]], InputError, "latitude of '1'"),
        ("01", [[0, 0], [1, 1]], InputError, "list of ids"),
    ],
)
def test_a_refused_move_moves_nobody(ids, points, error, message):
    problem = Problem.from_locations([[1, 2], [3, 4]], [[5, 6]], metric="haversine")
    costs = problem.to_matrix()
    with pytest.raises(error, match=message):
        problem.move_workers(ids, points)
    assert np.array_equal(problem.to_matrix(), costs)


def test_a_move_keeps_the_overrides_and_not_the_callers_array():
    points = np.array([[0.0, 0.0], [9.0, 0.0]])
    problem = Problem.from_locations(points, [[3, 4]], ["ann", "bo"], ["j"])
    problem.set_cost("bo", "j", 7)
    problem.move_workers(["bo", "ann"], points)
    problem.move_jobs([], [])
    points[:] = 0
    assert problem.to_matrix().tolist() == [[math.hypot(6, 4)], [7]]


def test_a_move_needs_a_metric():
    with pytest.raises(InputError, match="need a metric"):
        Problem.from_matrix([[1]]).move_workers(["0"], [[0, 0]])


def test_a_city_that_arrives_line_by_line_takes_work_in_step_with_its_size():
    """Such a problem starts with a unit of one metre, and must find a finer one."""

    def cells_per_job(jobs):
        problem = Problem(metric="euclidean")
        for put, points in zip((problem.put_worker, problem.put_job), cities.spread_out(4 * jobs, jobs), strict=True):
            for id, point in enumerate(points.tolist()):
                put(id, location=point)
        problem._model.repair()
        return problem._model.engine.cells_read / jobs

    assert cells_per_job(4000) < 2 * cells_per_job(400)
