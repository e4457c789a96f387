import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from reassign import Network
from reassign.hosting import Change, HostedProblem
from reassign_service.demo.city import TICK_SECONDS, City, fleet_of
from reassign_service.demo.geography import Geography, metres_per_degree
from reassign_service.demo.streets import RIVER_HALF_WIDTH, generated_streets, metres_north_of_river
from tests.support.processes import Service, path_of, wait_until


@pytest.fixture(scope="module")
def streets():
    return generated_streets()


def addresses(network, count):
    return np.array(list(itertools.islice(Geography(network).addresses(), count)))


def test_the_city_is_on_both_banks_and_straight_lines_mislead(streets):
    places = addresses(streets, 2000)
    north = metres_north_of_river(places)
    assert np.abs(north).min() > RIVER_HALF_WIDTH
    assert 0.25 < (north > 0).mean() < 0.75
    couriers, orders = places[:120], places[120:210]
    times = streets.times(couriers, orders)
    lines = np.linalg.norm((couriers[:, None] - orders) * metres_per_degree(places[0, 0]), axis=2)
    assert times[linear_sum_assignment(lines)].sum() > 1.05 * times[linear_sum_assignment(times)].sum()


def test_couriers_cross_the_river_only_by_its_three_bridges(streets):
    geography = Geography(streets)
    ends = addresses(streets, 200).reshape(-1, 2, 2).tolist()
    steps = np.vstack([geography.steps(start, goal, None) for start, goal in ends])
    over_water = steps[np.abs(metres_north_of_river(steps)) < RIVER_HALF_WIDTH]
    east = np.sort(over_water[:, 1]) * metres_per_degree(steps[0, 0])[1]
    assert (np.diff(east) > 60).sum() == 2


def aisles():
    points = np.indices((6, 6)).reshape(2, -1).T * 3.0
    tails, heads = np.nonzero(np.abs(points[:, None] - points).sum(axis=2) == 3)
    return Network.from_edges(points, tails, heads, np.full(len(tails), 2.0))


@pytest.mark.parametrize("make_network", [generated_streets, aisles])
def test_couriers_accept_automatic_offers_and_collect_orders_that_are_ready(make_network):
    network = make_network()
    city, problem = City(20, network), HostedProblem()
    now = 1.8e9
    changes, collected = city.beginning("streets", now), 0

    def commit(changes, time):
        with problem.transaction():
            for change in changes:
                if kept := problem.resolved(change, time):
                    problem.apply(kept, time, network=network)
            problem.commit()

    for _ in range(450):
        time = round(now * 1e6)
        commit(changes, time)
        now += TICK_SECONDS
        for cause in ("expired", "clock", "offered"):
            if problem.due_time(cause) <= now * 1e6:
                commit(problem.changes_due(cause, round(now * 1e6)), round(now * 1e6))
        changes = city.tick(problem, now)
        for order in (change.id for change in changes if getattr(change, "op", None) == "remove_job"):
            assert problem.job_state(order) == "pinned"
            assert problem.line("job", order).fields["ready_at"] <= now
            collected += 1
    assert collected >= 10


@pytest.mark.long
def test_the_demo_goes_on_after_a_restart_and_can_be_started_anew(tmp_path):
    def places():
        return {worker["id"]: worker["location"] for worker in service.read("demo", "workers")["workers"]}

    with Service(tmp_path) as service:
        service.http.post("/v1/demo").raise_for_status()
        service.kill()
        service.start()
        assert service.read("demo")["network"] == "demo"
        before = places()
        wait_until(lambda: any(before.get(id, place) != place for id, place in places().items()))
        service.http.delete(path_of("demo")).raise_for_status()
        service.http.post("/v1/demo").raise_for_status()
        wait_until(lambda: service.read("demo")["revision"] > 2)


def test_a_users_problem_is_not_taken_for_the_city():
    problem = HostedProblem()
    with problem.transaction():
        problem.apply(Change.of("put_worker", id="courier 1", data={"fleet": 3}))
        problem.commit()
    assert fleet_of(problem) is None
