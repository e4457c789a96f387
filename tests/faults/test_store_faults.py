"""One fault at a time, with what the caller sees."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.support.processes import Redis, Service, path_of, receive, wait_until
from tests.support.relay import Relay

ADD = [{"op": "put_job", "id": "new"}]


def kind_of(response):
    return response.status_code, response.json().get("type", "").removeprefix("urn:reassign:")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rig")
    with (
        Redis(folder / "redis") as redis,
        Relay(redis.port) as relay,
        Service(folder, f"redis://127.0.0.1:{relay.port}", store_timeout=0.5) as service,
    ):
        yield redis, relay, service


def is_unchanged_and_writable(service, id):
    wait_until(service.is_ready)
    return service.read(id)["job_count"] == 0 and service.send(id, ADD).json()["revision"] == 2


def test_redis_down(rig):
    redis, _, service = rig
    service.create("down")
    redis.kill()
    assert service.send("down", ADD).status_code == 503
    assert [service.http.get(path).status_code for path in (path_of("down"), "/readyz", "/healthz")] == [503, 503, 200]
    redis.start()
    assert is_unchanged_and_writable(service, "down")


def test_a_write_that_a_stalled_redis_runs_late_is_not_stored(rig):
    redis, _, service = rig
    service.create("stalled")
    redis.pause()
    response = service.send("stalled", ADD)
    redis.resume()
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
    assert is_unchanged_and_writable(service, "stalled")


def test_a_full_redis_refuses_writes_but_not_reads_or_deletion(rig):
    redis, _, service = rig
    for id in ("full", "spare"):
        service.create(id)
    redis.client.config_set("maxmemory", 1)
    try:
        response = service.send("full", ADD)
        assert kind_of(response) == (503, "unavailable")
        assert "maxmemory" in response.json()["detail"]
        assert (
            service.http.put(path_of("full", "matrix"), json={"costs": np.ones((200, 200)).tolist()}).status_code == 503
        )
        assert service.read("full")["revision"] == 1
        assert service.http.delete(path_of("spare")).status_code == 200
    finally:
        redis.client.config_set("maxmemory", 0)
    assert is_unchanged_and_writable(service, "full")


@pytest.mark.parametrize(("lost", "first"), [(1, (200, "")), (3, (503, "outcome-unknown"))])
def test_a_lost_reply_never_applies_a_write_twice(rig, lost, first):
    _, relay, service = rig
    id, key = f"lost {lost}", {"Idempotency-Key": "k"}
    service.create(id)
    with service.watch(id) as watch:
        receive(watch)
        relay.replies_to_drop = lost
        assert kind_of(service.send(id, ADD, headers=key)) == first
        assert service.send(id, ADD, headers=key).json()["revision"] == 2
        assert service.send(id, ADD).json()["revision"] == 3
        assert [receive(watch)["revision"] for _ in range(2)] == [2, 3]
    assert [event["data"]["revision"] for event in service.read(id, "events")["events"]].count(2) == 1


def test_subscribers_get_a_snapshot_when_redis_forgets_writes(rig):
    redis, _, service = rig
    service.create("forgetful")
    saved = {key: redis.client.dump(key) for key in redis.client.keys("*:forgetful:*")}
    with service.watch("forgetful") as watch:
        service.send("forgetful", ADD)
        assert [receive(watch)["revision"] for _ in range(2)] == [1, 2]
        for key, value in saved.items():
            redis.client.restore(key, 0, value, replace=True)
        message = receive(watch)
        assert (message["type"], message["revision"], message["waiting_jobs"]) == ("snapshot", 1, [])


FULL_DISK = """
import resource
from reassign_service import cli
resource.setrlimit(resource.RLIMIT_FSIZE, (2 << 20, 2 << 20))
cli.main()
"""


def test_a_locked_or_full_sqlite_file(tmp_path, service):  # the other service has filled the kernel cache
    with Service(tmp_path, launcher=("-c", FULL_DISK), store_timeout=0.5) as limited:
        limited.create("p")
        with closing(sqlite3.connect(tmp_path / "store.db")) as other:
            other.execute("BEGIN IMMEDIATE")
            assert kind_of(limited.send("p", ADD)) == (503, "unavailable")
            assert limited.read("p")["revision"] == 1
        assert is_unchanged_and_writable(limited, "p")
        response = limited.http.put(path_of("p", "matrix"), json={"costs": np.ones((600, 600)).tolist()})
        assert kind_of(response) == (503, "unavailable")
        assert limited.read("p")["job_count"] == 1
