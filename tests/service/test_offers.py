import random
import sqlite3
import uuid
from contextlib import closing
from datetime import datetime

import pytest

from reassign import hosting
from reassign.model.changes import PutWorker
from reassign_service.client import Client, ServiceError
from reassign_service.config import Config
from reassign_service.live.registry import Registry
from reassign_service.live.replica.replica import ReplayCost
from reassign_service.live.replica.view import View
from reassign_service.store.base import NO_HEAD
from tests.support.processes import Service, path_of, receive, together, wait_until


@pytest.fixture
def client(service):
    with Client(service.url) as client:
        yield client


def seconds_between(first, second):
    return (datetime.fromisoformat(second["time"]) - datetime.fromisoformat(first["time"])).total_seconds()


def test_an_offer_that_runs_out_goes_to_the_next_best(service, client, city):
    client.remove_job(city, "j2")
    with service.watch(city) as watch:
        receive(watch)
        client.pin(city, "j3", "ann", ttl=0.01, dry_run=True)
        offer = client.pin(city, "j1", "ann", ttl=0.1)
        assert receive(watch)["pins"] == {"j1": "ann"}
        expiry = receive(watch)
    assert (expiry["cause"], expiry["pins"]) == ("expired", {"j1": None})
    assert seconds_between(offer, expiry) >= 0.1
    assert client.job(city, "j1")["costs"] == {"bo": 6}
    with pytest.raises(ServiceError, match="forbidden"):
        client.pin(city, "j1", "ann")


def test_accepting_declining_and_competing(client, city):
    client.pin(city, "j1", "ann", ttl=60, if_none_match="*")
    for refused in (
        lambda: client.pin(city, "j1", "bo", if_none_match="*"),
        lambda: client.put_worker(city, "bo", if_none_match="*"),
        lambda: client.put_job(city, "j2", if_none_match="*"),
    ):
        with pytest.raises(ServiceError) as refusal:
            refused()
        assert refusal.value.status == 412
    assert "pins" not in client.pin(city, "j1", "ann")
    assert client.matching(city)["pins"] == {"j1": "ann"}
    assert client.unpin(city, "j1", decline=True)["pins"] == {"j1": None}
    assert "j1" not in client.worker(city, "ann")["costs"]
    client.clear_cost(city, "ann", "j2")
    assert client.worker(city, "ann")["costs"] == {"j3": 8}
    assert client.why_below_minimum(city, "ann")["reason"] == "met"


@pytest.mark.parametrize(
    ("name", "value"),
    [("ttl", -1), ("ttl", 0), ("speed", 0), ("skills", [str(k) for k in range(129)]), ("data", "x" * 20_000)],
    ids=lambda value: str(value)[:8],
)
def test_a_bad_value_is_named(service, city, name, value):
    answers = {
        name: service.http.patch(path_of(city, "workers", "ann"), json={name: value}),
        f"changes[0].{name}": service.send(city, [{"op": "put_worker", "id": "cy", name: value}]),
        f"workers[0].{name}": service.send(city, [{"op": "set_matrix", "workers": [{"id": "cy", name: value}]}]),
    }
    for field, answer in answers.items():
        assert (answer.status_code, answer.json()["errors"][0]["field"]) == (422, field)
    assert service.read(city)["revision"] == 1


def test_pages_follow_changes(client, city):
    assert [job["id"] for job in client.jobs(city)["jobs"]] == ["j1", "j2", "j3"]
    answers = [client.put_job(city, "j0", data={"door": 7}), client.remove_job(city, "j2")]
    first = client.jobs(city, limit=2)
    assert [(job["id"], job["data"], job["partners"]) for job in first["jobs"]] == [
        ("j0", {"door": 7}, []),
        ("j1", None, ["bo"]),
    ]
    last = client.jobs(city, first["next"], 2)
    assert ([job["id"] for job in last["jobs"]], last["next"]) == (["j3"], None)
    assert [worker["id"] for worker in client.workers(city)["workers"]] == ["ann", "bo"]
    creation = client.revisions(city, limit=1)
    assert creation["revisions"][0]["added"] == {"workers": ["ann", "bo"], "jobs": ["j1", "j2", "j3"]}
    assert client.revisions(city, creation["next"]) == {"revisions": answers, "next": None}
    with pytest.raises(ServiceError, match="not a cursor"):
        client.revisions(city, "1-abc")


def random_change(rng):
    worker, job = f"w{rng.randrange(4)}", f"j{rng.randrange(4)}"
    side, id = rng.choice([("worker", worker), ("job", job)])
    fields = {"location": [rng.randrange(9), rng.randrange(9)], "data": rng.choice([None, 1, True, {"a": [1.0]}])}
    state = {"workers": [{"id": worker, **fields}, "w9"], "jobs": [{"id": job, **fields}]}
    return rng.choice(
        [
            *[{"op": f"put_{side}", "id": id, **fields}] * 4,
            {"op": f"patch_{side}", "id": id, "data": fields["data"], "ttl": rng.choice([None, 900])},
            {"op": f"move_{side}s", "ids": [id], "points": [fields["location"]]},
            {"op": f"remove_{side}", "id": id},
            *[{"op": "pin", "job": job, "worker": worker, "ttl": rng.choice([None, 900])}] * 4,
            {"op": "unpin", "job": job, "decline": rng.random() < 0.5},
            {"op": "clear_cost", "worker": worker, "job": job},
            rng.choice([{"op": "set_matrix", **state}, {"op": "configure", "settings": {"switch_cost": rng.random()}}]),
        ]
    )


def held_by(live):
    lines = [
        repr(sorted((id, sorted(fields.items())) for id, fields in side.items())) for side in (live.workers, live.jobs)
    ]
    return (
        live.pairs,
        live.pins,
        sorted(live.waiting_jobs),
        sorted(live.idle_workers),
        live.offers,
        live.settings,
        lines,
    )


@pytest.mark.sampled
@pytest.mark.parametrize("detail", [None, "full"])
@pytest.mark.parametrize("only", [{}, {"workers": ["w0", "w1", "marker"], "jobs": ["j0"]}], ids=["whole", "narrowed"])
def test_a_snapshot_and_its_diffs_give_every_later_snapshot(service, client, detail, only):
    rng = random.Random(3)
    id = uuid.uuid4().hex
    client.create(id, metric="euclidean")
    with closing(client.watch(id, detail=detail, **only)) as watch:
        live = next(watch)
        for step in range(30):
            for _ in range(3):
                changes = [random_change(rng) for _ in range(rng.randint(1, 3))]
                changes = [change for change in changes if change["op"] not in ("set_matrix", "configure")] or changes
                query = {"unknown": "ignore", "dry_run": rng.random() < 0.1}
                assert service.send(id, changes, params=query).status_code in (200, 409)
            marker = [
                {"op": "put_worker", "id": "marker"},
                {"op": "put_job", "id": "marker", "costs": {"marker": -1 - step}},
            ]
            last = client.changes(id, marker)  # Even a narrowed watch hears of this pair.
            while live.revision < last["revision"]:
                assert next(watch).message["type"] == "diff"
            with closing(client.watch(id, detail=detail, **only)) as afresh:
                expected = next(afresh)
                assert (live.pairs, live.pins) == (expected.pairs, expected.pins)
                if detail or not only:
                    assert held_by(live) == held_by(expected)
            if not only:
                matching = client.matching(id)
                assert live.pins == matching["pins"]
                assert sorted(live.waiting_jobs) == sorted(matching["waiting_jobs"])
                assert sorted(live.idle_workers) == sorted(matching["idle_workers"])
            if detail and not only:
                for worker in client.workers(id)["workers"]:
                    assert all(repr(worker[name]) == repr(value) for name, value in live.workers[worker["id"]].items())


def test_deadlines_outlive_the_replica_that_started_them(tmp_path):
    def last_stored():
        with closing(sqlite3.connect(tmp_path / "store.db")) as db:
            return db.execute("SELECT max(revision) FROM entries").fetchone()[0]

    url = f"sqlite:///{tmp_path}/store.db"
    with together(Service(tmp_path / "a", url), Service(tmp_path / "b", url)) as (first, second):
        first.create("p", workers=["ann"], jobs=["j"], costs=[[1]])
        second.read("p")
        first.send("p", [{"op": "pin", "job": "j", "worker": "ann", "ttl": 0.3}]).raise_for_status()
        first.kill()
        wait_until(lambda: last_stored() == 3)  # Nobody has asked the second replica for anything.
        renewed = second.send("p", [{"op": "patch_worker", "id": "ann", "ttl": 0.2}]).json()
        second.kill()
        first.start()
        wait_until(lambda: datetime.now().timestamp() > datetime.fromisoformat(renewed["time"]).timestamp() + 0.2)
        assert first.read("p", "matching")["idle_workers"] == []
        causes = [diff.get("cause") for diff in first.read("p", "revisions")["revisions"]]
        assert causes == [None, None, "expired", None, "expired"]


def test_a_problem_with_a_deadline_is_evicted_last():
    registry = Registry(None, Config(max_memory=50_000))
    for id, ttl in (("timed", 60), ("plain", None)):
        problem = hosting.HostedProblem()
        problem.apply(PutWorker("w", None, {"ttl": ttl}))
        problem.commit()
        with registry.use(id) as live:
            live.replica.install(problem, View(problem, NO_HEAD), ReplayCost())
    registry.memory.claim(20_000).release()
    assert [replica.id for replica in registry.loaded()] == ["timed"]
    registry.memory.claim(40_000).release()
    assert registry.loaded() == []
