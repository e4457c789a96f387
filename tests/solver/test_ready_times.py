"""The clock: ready times, busy workers and paused ones, against independent oracles."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks import cities
from reassign import InputError, Problem, VerificationError
from reassign.stored import snapshots
from tests.solver.test_properties import Walk
from tests.support.dispatch import DispatchChanges
from tests.support.network_changes import NetworkChanges, town

NOON = 1_800_000_000


@pytest.mark.sampled("costs")
@pytest.mark.parametrize("costs", ["ties", "tenths", "all sizes"])
@pytest.mark.usefixtures("measured_search")
def test_histories_with_every_field_agree_with_exhaustive_search(costs, request, seeds):
    for seed in seeds(1):
        seed = f"{request.node.name} {seed}"
        Walk(DispatchChanges(seed, costs, 5, "euclidean", clock=0.7), 2**-44).run(40)
        Walk(NetworkChanges(seed, costs, 5, clock=0.7), 2**-44).run(30)


class Lunch:
    """Large enough for trees with depth. A time of NaN stands for none."""

    def __init__(self, shape, has_network, **settings):
        rng = self.rng = np.random.default_rng(sum(shape))
        self.has_network = has_network
        self.settings = settings
        self.now = NOON
        self.here, self.free_locations = rng.uniform(0, 1900, (2, shape[0], 2))
        self.there = 100.0 * rng.integers(20, size=(shape[1], 2))
        self.speeds = rng.choice([1, 1, 1.5], shape[0]) * (1 if has_network else 8)
        self.free_at = np.where(rng.random(shape[0]) < 0.4, NOON + rng.uniform(-20, 150, shape[0]), np.nan)
        self.ready_at = np.where(rng.random(shape[1]) < 0.8, NOON + rng.uniform(-60, 250, shape[1]), np.nan)
        workers = [
            {"id": id, "speed": speed, "free_at": None if np.isnan(time) else time, "free_location": place}
            for id, (speed, time, place) in enumerate(zip(self.speeds, self.free_at, self.free_locations, strict=True))
        ]
        jobs = [{"id": id, "ready_at": None if np.isnan(time) else time} for id, time in enumerate(self.ready_at)]
        network = town().network if has_network else None
        self.problem = Problem.from_locations(
            self.here, self.there, workers, jobs, now=NOON, network=network, **settings
        )

    def change(self, step):
        if step % 2:
            self.here += self.rng.normal(0, 30, self.here.shape)
            self.problem.move_workers(range(len(self.here)), self.here)
        else:
            self.now += 25
            self.problem.configure(now=self.now)
        job = int(self.rng.integers(len(self.there)))
        self.ready_at[job] = self.now + 40
        self.problem.patch_job(job, ready_at=self.now + 40)

    def check(self):
        busy_for = np.fmax(self.free_at - self.now, 0)[:, None]
        origins = np.where(busy_for > 0, self.free_locations, self.here)
        travel = (town().times if self.has_network else cdist)(origins, self.there) / self.speeds[:, None]
        with_ready = np.maximum(busy_for + travel, self.ready_at - self.now)
        with_ready += self.settings.get("travel_cost", 0.25) * travel
        costs = np.where(np.isnan(self.ready_at), busy_for + travel, with_ready)
        is_allowed = costs <= self.settings.get("max_cost", np.inf)
        sign = -1 if self.settings.get("sense") == "max" else 1
        chosen = linear_sum_assignment(np.where(is_allowed, sign * costs - 1e6, 0))
        assert self.problem.solve().total_cost == pytest.approx(costs[chosen][is_allowed[chosen]].sum(), rel=1e-9)
        self.problem.verify()


@pytest.mark.sampled("settings", "has_network")
@pytest.mark.parametrize(
    "settings", [{}, {"max_cost": 120}, {"travel_cost": 0}, {"travel_cost": 3}, {"sense": "max"}], ids=str
)
@pytest.mark.parametrize("has_network", [False, True])
@pytest.mark.usefixtures("measured_search")
def test_a_lunch_agrees_with_scipy_as_the_clock_goes_on(settings, has_network):
    for shape in [(200, 120), (90, 160)]:
        lunch = Lunch(shape, has_network, **settings)
        for step in range(7):
            lunch.check()
            lunch.change(step)
        lunch.check()
        restored = snapshots.restore(snapshots.dump(lunch.problem._model))
        assert restored.is_solved
        assert restored.matching() == lunch.problem.matching


@pytest.mark.parametrize("has_network", [False, True])
def test_verify_notices_a_ready_time_that_the_repair_has_not_seen(has_network):
    problem = Lunch((90, 160), has_network).problem
    problem.solve()
    waiting = list(map(int, problem.matching.waiting_jobs))
    problem._model.engine.sides()[1].costs.points.ready_in[waiting] = 0
    with pytest.raises(VerificationError, match="costs less than its potentials"):
        problem.verify()


def test_a_step_of_the_clock_takes_little_more_work_than_a_tick():
    rng = np.random.default_rng(0)
    here, there = cities.meal_delivery(2000, 450)
    plain = Problem.from_locations(here, there)
    workers = [{"id": id, "speed": 5, "free_at": rng.uniform(0, 900) if id % 3 == 0 else None} for id in range(2000)]
    timed = Problem.from_locations(
        here, there, workers, [{"id": id, "ready_at": rng.uniform(0, 900)} for id in range(450)]
    )
    for problem in (plain, timed):
        problem.solve()
    plain.move_workers(plain.workers, cities.drift(here, rng))
    timed.configure(now=5)
    for problem in (plain, timed):
        problem._model.engine.repair()
    assert timed._model.engine.cells_read < 3 * plain._model.engine.cells_read


def test_a_busy_worker_sets_out_from_its_free_location_and_keeps_its_own():
    problem = Problem.from_locations([[0, 0]], [[100, 0]], now=1000)
    problem.patch_worker("0", free_at=1060, free_location=[90, 0])
    problem.move_workers(["0"], [[50, 0]])
    assert (problem.total_cost, problem.worker("0")["location"]) == (70, (50, 0))
    problem.configure(now=1060)
    assert problem.total_cost == 50


def test_a_paused_worker_keeps_its_pins_and_gets_nothing_else():
    problem = Problem.from_matrix([[1, 1]], [{"id": "ann", "capacity": 2}])
    problem.pin("0", "ann")
    problem.patch_worker("ann", paused=True)
    assert problem.matching.pairs == {"0": "ann"}
    assert (problem.why_not("ann", "1").cause, problem.why_waiting("1").cause) == ("paused", "no_places")
    problem.patch_worker("ann", paused=False)
    assert len(problem.matching.pairs) == 2


@pytest.mark.parametrize(
    "time", ["2027-01-15T08:00:00Z", "2027-01-15t09:00:00.000+01:00", datetime(2027, 1, 15, 8, tzinfo=UTC), NOON]
)
def test_a_time_is_given_back_as_a_number(time):
    problem = Problem(metric="euclidean", now=time)
    problem.put_job("j", ready_at=time)
    assert problem.job("j")["ready_at"] == problem.settings["now"] == NOON


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"free_at": 1000 * NOON}, "looks like milliseconds"),
        ({"free_at": "2027-01-15T08:00:00"}, "needs a time zone"),
        ({"free_at": datetime(2027, 1, 15)}, "needs a time zone"),
        ({"free_at": "soon"}, "or a time like"),
        ({"free_at": float("nan")}, "free_at"),
        ({"free_at": -1}, "free_at"),
        ({"free_location": [91, 0]}, "free_location, the latitude"),
        ({"paused": 1}, "true or false"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(fields, message):
    problem = Problem.from_locations([[0, 0]], [[0, 1]], metric="haversine")
    before = problem.worker("0")
    with pytest.raises(InputError, match=message) as refusal:
        problem.patch_worker("0", **fields)
    assert [refusal.value.field] == list(fields)
    assert problem.worker("0") == before


def test_a_job_that_no_worker_may_take_has_its_true_cause():
    problem = Problem(metric="euclidean", max_cost=10)

    def cause():
        answer = problem.why_waiting("j")
        assert answer.reason == "shortage"
        return answer.cause

    problem.put_job("j")
    assert cause() == "no_workers"
    problem.put_worker("far", location=(50, 0))
    assert cause() == problem.why_not("far", "j").cause == "no_location"
    problem.patch_job("j", location=(0, 0))
    assert cause() == "max_cost"
    problem.put_worker("near", {"j": None}, location=(5, 0))
    assert cause() == problem.why_not("near", "j").cause == "forbidden"
    problem.clear_cost("near", "j")
    problem.put_job("closer", location=(5, 0))
    assert cause() == "competition"
