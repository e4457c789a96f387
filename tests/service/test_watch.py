import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from websockets.exceptions import ConnectionClosedOK, InvalidStatus

from tests.support.processes import path_of, receive


def set_cost(service, city, cost):
    return service.send(city, [{"op": "set_cost", "worker": "ann", "job": "j1", "cost": cost}]).json()


def test_a_snapshot_comes_first_and_then_each_answer(service, city):
    with service.watch(city) as watch:
        assert receive(watch) == {"type": "snapshot", **service.read(city, "matching")}
        service.http.delete(path_of(city, "jobs", "j1"), params={"dry_run": True})
        service.http.delete(path_of(city, "jobs", "j9"))
        answer = set_cost(service, city, 1)
        assert receive(watch) == {"type": "diff", **answer}


def test_concurrent_writes_arrive_in_order_once_each(service, city):
    with service.watch(city) as watch, ThreadPoolExecutor(8) as pool:
        receive(watch)
        answers = sorted(pool.map(lambda k: set_cost(service, city, k), range(100)), key=lambda one: one["revision"])
        assert [answer["revision"] for answer in answers] == list(range(2, 102))
        assert [receive(watch) for _ in answers] == [{"type": "diff", **answer} for answer in answers]


@pytest.mark.parametrize("missed", [0, 1, 200])
def test_a_cursor_brings_the_missed_diffs(service, city, missed):
    cursor = service.read(city)["cursor"]
    answers = [set_cost(service, city, k) for k in range(missed)]
    with service.watch(city, f"?after={cursor}") as watch:
        answers.append(set_cost(service, city, -1))
        assert [receive(watch) for _ in answers] == [{"type": "diff", **answer} for answer in answers]


@pytest.mark.parametrize("cursor", ["1-abc", "2-abc", "99-abc", "nonsense", "9" * 30 + "-a"])
def test_a_cursor_of_another_history_brings_a_snapshot(service, city, cursor):
    set_cost(service, city, 1)
    with service.watch(city, f"?after={cursor}") as watch:
        assert receive(watch) == {"type": "snapshot", **service.read(city, "matching")}


def test_heartbeats_give_the_revision_and_deletion_ends_the_watch(service, city):
    with service.watch(city) as watch:
        cursor = receive(watch)["cursor"]
        assert json.loads(watch.recv(10)) == {"type": "heartbeat", "revision": 1, "cursor": cursor}
        service.http.delete(path_of(city))
        assert receive(watch) == {"type": "deleted", "id": city}
        with pytest.raises(ConnectionClosedOK):
            watch.recv(10)


def test_a_refused_watch_says_why(service):
    with pytest.raises(InvalidStatus) as caught:
        service.watch("nothing")
    assert caught.value.response.status_code == 404
    assert "no problem 'nothing'" in json.loads(caught.value.response.body)["detail"]


def test_messages_are_not_deflated_for_each_subscriber(service, city):
    with service.watch(city) as watch:
        assert "Sec-WebSocket-Extensions" not in watch.response.headers
