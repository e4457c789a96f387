import uuid

import numpy as np
import pytest

from tests.solver.test_preferences import PAPER_COSTS, PAPER_RANKS
from tests.support.processes import Service, path_of, together, wait_until
from tests.support.ranked import RankedChanges, RankedMirror

PAPER = {"costs": PAPER_COSTS, "ranks": PAPER_RANKS, "time_limit": 50}


def hard(size):
    """Every matching is on one line, and none in its middle, so that a proof is out of reach."""
    costs = np.random.default_rng(0).random((size, size))
    return {"costs": costs.tolist(), "ranks": (1 - costs).tolist(), "criterion": "compromise"}


def test_solve_takes_ranks(service):
    answer = service.http.post("/v1/solve", json=PAPER | {"criterion": "compromise"}).json()
    assert [answer[name] for name in ("total_cost", "total_rank", "optimal")] == [18, 5, True]
    answer = service.http.post("/v1/solve", json=PAPER | {"criterion": "compromise", "method": "uzawa"}).json()
    assert answer["trace"][-1] == [answer.get("lower_bound", pytest.approx(answer["objective"])), answer["objective"]]


def test_ranks_come_back_and_make_a_curve(service):
    service.create(id := uuid.uuid4().hex, **PAPER, criterion="weighted", rank_weight=2)
    answer = service.http.patch(path_of(id, "workers", "0") + "?unknown=ignore", json={"ranks": ["gone", "2", "1"]})
    assert answer.json()["ignored"] == [{"worker": "0", "job": "gone"}]
    worker = service.read(id, "workers", "0")
    assert (worker["ranks"], worker["default_rank"]) == ({"1": 2, "2": 1}, 3)
    for form in ("rows", "pairs"):
        state = service.http.get(path_of(id, "matrix"), params={"form": form}).json()
        assert service.http.put(path_of(id, "matrix"), json=state).json()["assigned"] == []
        assert service.read(id, "workers", "0") == worker
    for point in service.read(id, "trade-off")["points"]:
        matching = service.http.get(
            path_of(id, "trade-off", "matching"), params={"rank_weight": point["rank_weight"]}
        ).json()
        assert (matching["total_cost"], matching["total_rank"]) == (point["total_cost"], point["total_rank"])
    service.http.patch(path_of(id), json={"criterion": "product"})
    assert service.read(id)["rank_weight"] is None


@pytest.mark.parametrize(
    ("method", "path", "body", "message"),
    [
        ("PATCH", (), {"time_limit": 61}, "REASSIGN_MAX_TIME_LIMIT"),
        ("PATCH", (), {"criterion": "compromise", "skip_cost": 1}, "skip_cost"),
        ("PATCH", ("workers", "ann"), {"ranks": {"j1": "high"}}, "ranks.j1"),
        ("PATCH", ("workers", "ann"), {"ranks": ["j9"]}, "ranks: there is no job 'j9'"),
        ("GET", ("trade-off",), None, "no ranks"),
    ],
)
def test_refusals(service, city, method, path, body, message):
    response = service.http.request(method, path_of(city, *path), json=body)
    assert (response.status_code, service.read(city)["revision"]) == (422, 1)
    assert message in response.json()["detail"]


@pytest.mark.long
def test_replicas_and_recovery_adopt_what_was_recorded(tmp_path, redis):
    redis.client.flushall()
    services = [Service(tmp_path / name, redis.url, snapshot_after=30_000) for name in "ab"]
    with together(*services) as (first, second):
        changes, mirror = RankedChanges(0, "whole", most=5, criteria=["compromise", "weighted"]), RankedMirror()
        first.create("walk", time_limit=50)
        for step in range(30):
            mirror.apply(
                change := changes.one(mirror) if step % 8 else (changes.settings if step else changes.matrix)(mirror)
            )
            mirror.follow(services[step % 2].send("walk", [change]).raise_for_status().json())

        assert not first.create("timed", **hard(30), time_limit=0.05)["optimal"]
        for step in range(16):
            services[step % 2].http.delete(path_of("timed", "jobs", str(step))).raise_for_status()
        wait_until(lambda: first.metric("reassign_snapshots_total") + second.metric("reassign_snapshots_total") >= 2)
        matchings = [first.read(id, "matching") for id in ("walk", "timed")]
        assert matchings[1]["lower_bound"] <= matchings[1]["objective"]
        for other in (second, first.restart()):
            assert [other.read(id, "matching") for id in ("walk", "timed")] == matchings
