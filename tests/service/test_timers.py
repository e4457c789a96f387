"""What the service does by itself: steps of the clock, automatic offers, and pausing silent workers."""

import random
import time
from datetime import UTC, datetime

import pytest

from reassign import InputError, Problem
from reassign_service.client import Client
from tests.support.processes import Service, path_of, receive, wait_until
from tests.support.served_networks import create_on, put_street

OFFERS = {"ttl": 900, "lead": 10}
ANN = {"id": "ann", "location": [0, 0]}


def causes(service, id):
    return [diff.get("cause") for diff in service.read(id, "revisions")["revisions"]]


def pins(service, id):
    return service.read(id, "matching")["pins"]


def send(service, id, op, /, **members):
    return service.send(id, [{"op": op, **members}]).raise_for_status().json()


def is_paused(service, id, worker):
    return service.http.get(path_of(id, "workers", worker)).json()["paused"]


@pytest.mark.parametrize("setting", [{"clock_step": 1}, {"auto_offer": OFFERS}, {"on_silence": "pause"}])
def test_the_library_refuses_the_timers(setting):
    with pytest.raises(InputError, match="only the service runs timers"):
        Problem(**setting)
    assert not setting.keys() & Problem().settings.keys()


def test_bad_settings_are_refused_by_name(service):
    service.create("bad timers", auto_offer={})
    assert service.read("bad timers")["auto_offer"] == {"ttl": 30, "lead": 120}
    for name, value in [
        ("clock_step", 0),
        ("on_silence", "wait"),
        *(("auto_offer", bad) for bad in (True, {"ttl": 0}, {"lead": "1"}, {"led": 1})),
    ]:
        response = service.http.patch(path_of("bad timers"), json={name: value})
        assert response.status_code == 422
        assert name in response.text


def test_the_clock_steps_only_while_a_cost_depends_on_it(service):
    service.create("steps", metric="euclidean", clock_step=0.1, workers=[ANN])
    assert service.read("steps")["now"] == 0
    ready_at = time.time() + 0.5
    with service.watch("steps", "?detail=full") as watch:
        receive(watch)
        diff = send(service, "steps", "put_job", id="soup", location=[0, 0], ready_at=ready_at)
        assert 0 < diff["total_cost"] <= 0.5
        receive(watch)
        step = receive(watch)
        assert step["cause"] == "clock"
        assert step["changed"] == {"workers": {}, "jobs": {}}
    wait_until(lambda: service.read("steps")["now"] >= ready_at)
    before = causes(service, "steps")
    time.sleep(0.25)
    assert causes(service, "steps") == before
    assert before[:2] == [None, None]
    assert set(before[2:]) == {"clock"}


def test_a_pair_is_offered_once_its_worker_should_set_out(service):
    workers = [ANN | {"speed": 2}, {"id": "bo", "location": [1000, 0], "free_at": 300}]
    jobs = [{"id": "soup", "location": [40, 0], "ready_at": 100}, {"id": "tea", "location": [1000, 1]}]
    service.create("lead", metric="euclidean", clock_step=None, auto_offer=OFFERS, workers=workers, jobs=jobs)
    for now, offered in [(69, []), (70, ["soup"]), (289, ["soup"]), (290, ["soup", "tea"])]:
        service.http.patch(path_of("lead"), json={"now": now}).raise_for_status()
        assert sorted(pins(service, "lead")) == offered
    assert causes(service, "lead") == [None, None, None, "offered", None, None, "offered"]


def test_a_move_that_changes_no_cost_can_make_an_offer_due(service):
    jobs = [{"id": "soup", "location": [0, 0], "ready_at": 100}]
    settings = {"metric": "euclidean", "clock_step": None, "travel_cost": 0, "auto_offer": OFFERS}
    service.create("moved", workers=[ANN], jobs=jobs, **settings)
    move = [{"op": "move_workers", "ids": ["ann"], "points": [[95, 0]]}]
    service.send("moved", move, params={"dry_run": True}).raise_for_status()
    assert not pins(service, "moved")
    service.send("moved", move).raise_for_status()
    assert pins(service, "moved") == {"soup": "ann"}


def test_an_offer_that_lapses_goes_to_each_worker_once(service):
    service.create("lapses", workers=["ann", "bo"], jobs=["soup"], costs=[[1], [2]])
    with service.watch("lapses") as watch:
        receive(watch)
        service.http.patch(path_of("lapses"), json={"auto_offer": {"ttl": 0.01}}).raise_for_status()
        diffs = [receive(watch) for _ in range(5)][1:]
    told = [(diff["cause"], diff["pins"]["soup"]) for diff in diffs]
    assert told == [("offered", "ann"), ("expired", None), ("offered", "bo"), ("expired", None)]
    assert service.read("lapses")["revision"] == 6


def test_a_silent_worker_is_paused_until_its_next_report(service):
    workers = [ANN | {"ttl": 0.3, "capacity": 2}, {"id": "off", "location": [0, 0], "ttl": 0.3, "paused": True}]
    jobs = [{"id": id, "location": [1, 0]} for id in ("soup", "tea")]
    service.create("silent", metric="euclidean", on_silence="pause", auto_offer=OFFERS, workers=workers, jobs=jobs)
    # These pins would keep a worker alive under `remove`.
    wait_until(lambda: send(service, "silent", "pin", job="soup", worker="ann") and is_paused(service, "silent", "ann"))
    assert pins(service, "silent") == {"soup": "ann"}
    send(service, "silent", "move_workers", ids=["ann", "off"], points=[[0, 1], [0, 1]])
    assert pins(service, "silent") == {"soup": "ann", "tea": "ann"}
    assert is_paused(service, "silent", "off")
    wait_until(lambda: is_paused(service, "silent", "ann"))
    send(service, "silent", "patch_worker", id="ann", paused=True)
    send(service, "silent", "patch_worker", id="ann")
    assert is_paused(service, "silent", "ann")


@pytest.mark.long
def test_offers_go_on_after_a_restart_that_no_request_follows(store_url, tmp_path):
    with Service(tmp_path, store_url) as service:
        service.create("idle", workers=["ann"], jobs=["soup"], costs=[[1]])
        jobs = [{"id": "soup", "ready_at": time.time() + 11}]
        service.create("city", auto_offer=OFFERS, workers=["ann"], jobs=jobs, costs=[[1]])
        service.restart()
        wait_until(lambda: service.metric("reassign_revisions_total") == 1)
        assert service.metric("reassign_loaded_problems") == 1
        assert causes(service, "city") == [None, "offered"]


@pytest.mark.long
def test_a_pinned_worker_without_a_location_does_not_stop_the_clock(service):
    free_at = time.time() + 0.3
    workers = [{"id": "ann", "free_at": free_at, "free_location": [0, 0]}]
    jobs = [{"id": "soup", "location": [1, 0], "pin": "ann"}]
    service.create("nowhere", metric="euclidean", clock_step=0.1, workers=workers, jobs=jobs)
    wait_until(lambda: service.read("nowhere")["now"] >= free_at, 3)
    assert pins(service, "nowhere") == {"soup": "ann"}


def random_change(rng, now):
    worker, job, point = f"w{rng.randrange(6)}", f"j{rng.randrange(12)}", [rng.randrange(50), rng.randrange(50)]
    return rng.choice(
        [
            {"op": "put_worker", "id": worker, "location": point, "speed": 20, "ttl": rng.choice([0.05, None])},
            {"op": "patch_worker", "id": worker, "free_at": now + rng.uniform(0, 30), "free_location": point},
            {"op": "patch_worker", "id": worker, "paused": rng.random() < 0.3},
            {"op": "move_workers", "ids": [worker], "points": [point]},
            {"op": "put_job", "id": job, "location": point, "ready_at": now + rng.uniform(0, 30)},
            {"op": "remove_job", "id": job},
            {"op": rng.choice(["accept", "decline"]), "job": job, "worker": worker},
        ]
    )


@pytest.mark.long
@pytest.mark.parametrize("snapshot_after", ["20KiB", "1GiB"])
def test_a_history_with_the_clock_is_the_same_after_a_restart(tmp_path, snapshot_after):
    rng = random.Random(4)
    with Service(tmp_path, snapshot_after=snapshot_after) as service:
        service.create("day", metric="euclidean", clock_step=0.1, auto_offer=OFFERS, on_silence="pause")
        with service.watch("day", max_queue=None) as watch:
            for _ in range(200):
                assert service.send("day", [random_change(rng, time.time())]).status_code in (200, 409, 422)
                time.sleep(0.003)
            receive(watch)
            unseen = {"clock", "offered", "expired"}
            while unseen:
                unseen.discard(receive(watch).get("cause"))
        quiet = {"id": "quiet", "location": [0, 0], "ttl": 0.05}
        send(service, "day", "put_worker", **quiet)
        wait_until(lambda: is_paused(service, "day", "quiet"))
        service.http.patch(path_of("day"), json={"clock_step": None}).raise_for_status()
        before = [service.read("day", *part) for part in ([], ["matching"], ["matrix"])]
        assert bool(service.metric("reassign_snapshots_total")) == (snapshot_after == "20KiB")
        service.restart()
        assert [service.read("day", *part) for part in ([], ["matching"], ["matrix"])] == before
        send(service, "day", "patch_worker", id="quiet", ttl=None)
        assert not is_paused(service, "day", "quiet")


def test_the_client_takes_a_datetime(service):
    moment = datetime(2026, 3, 1, tzinfo=UTC)
    with Client(service.url) as client:
        client.create("dated", clock_step=None, now=moment, jobs=[{"id": "soup", "ready_at": moment}])
        client.put_worker("dated", "ann", free_at=moment)
    assert service.read("dated")["now"] == service.read("dated", "jobs", "soup")["ready_at"] == moment.timestamp()
    assert service.read("dated", "workers", "ann")["free_at"] == moment.timestamp()


def test_a_one_off_solve_counts_from_the_clock_unless_it_has_a_now(service):
    ready_at = time.time() + 100
    state = {
        "metric": "euclidean",
        "workers": [ANN],
        "jobs": [{"id": "soup", "location": [0, 0], "ready_at": ready_at}],
    }
    assert 90 < service.http.post("/v1/solve", json=state).json()["total_cost"] <= 100
    assert service.http.post("/v1/solve", json=state | {"now": ready_at - 500}).json()["total_cost"] == 500


def test_the_lead_counts_travel_on_the_globe(service):
    jobs = [{"id": "soup", "location": [1, 0], "ready_at": 200_000}]  # A degree of latitude is 111,195 metres.
    settings = {"metric": "haversine", "clock_step": None, "auto_offer": OFFERS}
    service.create("lead-on-the-globe", workers=[ANN], jobs=jobs, now=88_794, **settings)
    assert not pins(service, "lead-on-the-globe")
    service.http.patch(path_of("lead-on-the-globe"), json={"now": 88_796}).raise_for_status()
    assert pins(service, "lead-on-the-globe") == {"soup": "ann"}


@pytest.mark.long
def test_the_lead_counts_travel_on_a_network(service):
    put_street(service, "lead", 10)
    create_on(service, "street", "lead")
    pair = service.read("street", "matching")["pairs"][0]
    travel = pair["cost"]
    service.http.patch(path_of("street"), json={"clock_step": None, "travel_cost": 0}).raise_for_status()
    send(service, "street", "remove_worker", id="bo" if pair["worker"] == "ann" else "ann")
    jobs = service.read("street", "jobs")["jobs"]
    service.send("street", [{"op": "remove_job", "id": job["id"]} for job in jobs if job["id"] != pair["job"]])
    send(service, "street", "patch_job", id=pair["job"], ready_at=5000)
    for now, is_offered in [(4989 - travel, False), (4991 - travel, True)]:
        service.http.patch(path_of("street"), json={"now": now, "auto_offer": OFFERS}).raise_for_status()
        assert bool(pins(service, "street")) == is_offered
