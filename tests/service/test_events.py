import json
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from reassign_service.client import Client
from tests.support.data import ROOT
from tests.support.processes import Service, environment_with, path_of, together, wait_until


def add_jobs(service, id, *jobs, **options):
    service.send(id, [{"op": "put_job", "id": job} for job in jobs], **options).raise_for_status()


def get(service, id, route="events", **query):
    return service.http.get(path_of(id, route), params=query)


def newest(service, id):
    return get(service, id, limit=1000).json()["next"]


def jobs_in(page):
    return [event["data"].get("job") for event in page["events"]]


def test_the_latest_events_come_without_reading_the_earlier_ones(service, city):
    add_jobs(service, city, "a", "b", "c")
    page = get(service, city, latest=True, limit=2).json()
    assert (jobs_in(page), page["next"]) == (["b", "c"], newest(service, city))
    assert get(service, city, latest=True).json() == get(service, city).json()
    assert get(service, city, latest=True, after=page["next"]).status_code == 422


def test_events_are_cloud_events_and_resume_after_any_id(service, city):
    with Client(service.url) as client:
        start = newest(service, city)
        client.pin(city, "j1", "ann", ttl=30)
        client.pin(city, "j2", "bo", dry_run=True)
        for _ in range(2):
            add_jobs(service, city, "é /", headers={"Idempotency-Key": "once"})
        offer, added = client.events(city, start)["events"]
        assert offer == {
            "specversion": "1.0",
            "id": offer["id"],
            "source": f"/v1/problems/{city}",
            "type": "reassign.offer.made",
            "time": client.revisions(city)["revisions"][1]["time"],
            "datacontenttype": "application/json",
            "data": {"revision": 2, "job": "j1", "worker": "ann"},
        }
        assert added["data"] == {"revision": 3, "job": "é /"}
        assert client.events(city, start, limit=1) == {"events": [offer], "next": offer["id"]}
        assert client.events(city, offer["id"]) == {"events": [added], "next": added["id"]}
        assert client.events(city, added["id"], wait=0.01) == {"events": [], "next": added["id"]}


def test_an_id_of_an_earlier_problem_is_gone(service, city):
    earlier = newest(service, city)
    service.http.delete(path_of(city))
    assert get(service, city, after=earlier).status_code == 404
    service.create(city)
    add_jobs(service, city, *"abcde")
    assert get(service, city, after=earlier).status_code == 410


def test_bad_parameters_are_named(service, city):
    for route, query in [
        ("events", {"after": "7"}),
        ("events", {"wait": "nan"}),
        ("events", {"limit": 0}),
        ("stats", {"since": 1_800_000_000_000}),
        ("stats", {"since": "nan"}),
        ("stats", {"until": "2026-03-01T12:00:00"}),
        ("stats", {"until": 1, "since": 2}),
    ]:
        response = get(service, city, route, **query)
        assert (response.status_code, response.json()["errors"][0]["field"]) == (422, next(iter(query)))


def test_stats_count_the_jobs_now_and_the_events_of_a_period(service, city):
    with Client(service.url) as client:
        client.pin(city, "j2", "bo", ttl=30)
        between = datetime.now(UTC)
        client.pin(city, "j1", "ann", ttl=30)
        client.accept(city, "j1", "ann")
        waited = client.events(city)["events"][-1]["data"]["waited"]
        before, after = client.stats(city, until=between), client.stats(city, between.timestamp())
    assert after["jobs"] == {"waiting": 1, "planned": 0, "offered": 1, "pinned": 1}
    assert after["oldest_unaccepted_seconds"] > waited > 0
    assert {type for type, count in after["events"].items() if count == 1} == {
        "reassign.offer.made",
        "reassign.offer.accepted",
    }
    assert after["acceptance_seconds"] == dict.fromkeys(["mean", "median", "p90", "p99", "max"], waited) | {"count": 1}
    assert (before["events"]["reassign.offer.made"], before["acceptance_seconds"]["count"]) == (1, 0)


@pytest.mark.long
def test_events_outlast_snapshots_and_restarts_up_to_their_limit(store_url, tmp_path):
    jobs = [f"j{number}" for number in range(3000)]
    with Service(tmp_path, store_url, snapshot_after="1KiB", max_events=3000) as service:
        first = service.create("p", workers=[{"id": "ann", "location": [0, 0]}], metric="euclidean")
        start = after = newest(service, "p")
        add_jobs(service, "p", *jobs)
        service.restart()

        def move_and_list_revisions():
            service.http.post(path_of("p", "locations"), json={"jobs": dict.fromkeys(jobs, (1, 1))}).raise_for_status()
            page = get(service, "p", "revisions", after=first["cursor"]).json()
            return "skipped" in page and page

        revisions = wait_until(move_and_list_revisions)
        assert revisions["skipped"] == revisions["revisions"][0]["revision"] - 2 > 0
        seen = []
        while (page := get(service, "p", after=after, limit=700).json())["events"]:
            seen += jobs_in(page)
            after = page["next"]
        assert seen == jobs

        add_jobs(service, "p", "one too many")
        assert get(service, "p", after=start).status_code == 410
        assert jobs_in(get(service, "p", limit=1).json()) == ["j1"]
        stats = service.read("p", "stats")
        assert (stats["events"]["reassign.job.added"], stats["complete"]) == (3000, False)
        assert get(service, "p", "stats", since=time.time()).json()["complete"]


@pytest.mark.long
def test_old_events_are_gone_but_the_last_id_still_resumes(store_url, tmp_path):
    with Service(tmp_path, store_url, event_seconds=1) as service:
        service.create("p")
        start = newest(service, "p")
        add_jobs(service, "p", "a")
        last = newest(service, "p")
        wait_until(lambda: get(service, "p", after=start).status_code == 410)
        empty = get(service, "p").json()
        add_jobs(service, "p", "b")
        assert jobs_in(empty) == []
        for after in (last, empty["next"], ""):
            assert jobs_in(get(service, "p", after=after).json()) == ["b"]


@pytest.mark.long
def test_a_wait_ends_for_any_replica_for_a_departure_and_at_shutdown(store_url, tmp_path):
    replicas = [Service(tmp_path / name, store_url) for name in "ab"]
    with together(*replicas) as (first, second), ThreadPoolExecutor() as pool:
        first.create("p")

        def start_waiting():
            waiting = pool.submit(get, first, "p", after=newest(first, "p"), wait=50)
            time.sleep(0.3)
            assert not waiting.done()
            return waiting

        for writer, job in ((first, "a"), (second, "b")):
            waiting = start_waiting()
            add_jobs(writer, "p", job)
            assert jobs_in(waiting.result(10).json()) == [job]

        def answered():
            lines = first.http.get("/metrics").text.splitlines()
            return sum(float(line.split()[-1]) for line in lines if "_count{" in line and "/events" in line)

        request = f"GET {path_of('p', 'events')}?wait=50&after={newest(first, 'p')} HTTP/1.1\r\nHost: localhost\r\n\r\n"
        before = answered()
        with socket.create_connection(("127.0.0.1", first.port)) as leaving:
            leaving.sendall(request.encode())
            time.sleep(0.3)
            assert answered() == before
        wait_until(lambda: answered() > before, 10)

        waiting = start_waiting()
        first.process.terminate()
        assert waiting.result(10).json()["events"] == []


@pytest.mark.long
def test_metrics_show_waiting_and_lapsing_jobs_on_every_replica(tmp_path):
    replicas = [Service(tmp_path / name, f"sqlite:///{tmp_path}/store.db") for name in "ab"]
    with together(*replicas) as (first, second), Client(first.url) as client:
        assert 'reassign_events_total{type="offer.lapsed"} 0.0' in first.http.get("/metrics").text
        first.create("secret", workers=["ann", "bo"], jobs=["j"], costs=[[1], [2]])
        client.pin("secret", "j", "ann", ttl=0.01)
        wait_until(lambda: first.metric('reassign_events_total{type="offer.lapsed"}') == 1)
        second.read("secret")
        assert second.metric('reassign_jobs{state="planned"}') == 1
        assert second.metric("reassign_oldest_unaccepted_seconds") > 0.01

        client.pin("secret", "j", "bo")
        assert second.metric("reassign_oldest_unaccepted_seconds") == 0
        assert [replica.metric("reassign_acceptance_seconds_count") for replica in replicas] == [1, 0]
        assert "secret" not in first.http.get("/metrics").text
        client.delete("secret")
        assert second.metric("reassign_jobs") == 0


@contextmanager
def webhook(failures):
    """Its address, and the events that it has taken after failing so many times."""
    taken = []
    statuses = iter([500] * failures)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            event = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if (status := next(statuses, 204)) == 204:
                taken.append(event)
            self.send_response(status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", taken
        finally:
            server.shutdown()


@pytest.mark.long
def test_the_relay_retries_and_resumes_where_it_stopped(service, city, tmp_path):
    bookmark = tmp_path / "last-event"
    with webhook(failures=1) as (url, taken):
        command = [sys.executable, ROOT / "examples/relay_events.py", city, url, "--url", service.url]
        for jobs in ("ab", "cd"):
            add_jobs(service, city, *jobs)
            with subprocess.Popen(command, cwd=tmp_path, env=environment_with() | {"no_proxy": "*"}) as relay:
                try:
                    wait_until(lambda: bookmark.read_text() == newest(service, city), errors=[FileNotFoundError])
                finally:
                    relay.kill()
    assert taken == service.read(city, "events")["events"]
