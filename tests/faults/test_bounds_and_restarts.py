"""What waits has a bound, and replicas can be restarted in turn without a failed call."""

import json
import re
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

from reassign_service.client import Client
from tests.support.processes import Redis, Service, path_of, together, wait_until


def test_a_rolling_restart_fails_no_call(tmp_path):
    done, counts = threading.Event(), [0, 0]

    def write(k):
        with Client(replicas[k].url) as client:
            while not done.is_set():
                client.put_worker("p", f"w{k}-{counts[k]}")
                counts[k] += 1

    def wait_for_writes():
        before = list(counts)
        wait_until(lambda: any(w.done() for w in writers) or all(counts[k] > before[k] + 5 for k in range(2)))

    with (
        Redis(tmp_path / "redis") as redis,
        together(*(Service(tmp_path / f"replica{k}", redis.url) for k in range(2))) as replicas,
        ThreadPoolExecutor(2) as pool,
    ):
        replicas[0].create("p")
        writers = [pool.submit(write, k) for k in range(2)]
        try:
            for replica in replicas:
                wait_for_writes()
                replica.process.send_signal(signal.SIGTERM)
                replica.process.wait()
                replica.start()
            wait_for_writes()
        finally:
            done.set()
        for writer in writers:
            writer.result()
        assert replicas[0].read("p")["revision"] == 1 + sum(counts)
        receipts = list(redis.client.scan_iter("*:receipt:*"))
        assert 0 < max(map(redis.client.ttl, receipts)) <= 570


def hard_problem(size=40):
    """No search proves its optimum within the time limit."""
    tables = np.random.default_rng(1).integers(0, 100, (3, size, size)) * (1 - np.eye(size, dtype=int))
    return dict(zip(("costs", "flows", "distances"), tables.tolist(), strict=True))


@pytest.mark.long
def test_solves_stop_when_their_clients_leave(tmp_path):
    with Service(tmp_path, max_solves=20) as service, ExitStack() as clients:
        body = json.dumps(hard_problem() | {"time_limit": 60})
        head = f"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n"
        for _ in range(64):
            client = clients.enter_context(socket.create_connection(("127.0.0.1", service.port)))
            client.sendall(f"{head}Content-Type: application/json\r\n\r\n{body}".encode())
        wait_until(lambda: 'route="/v1/solve",status="429"} 44.0' in service.http.get("/metrics").text)
        service.create("small", costs=[[1, 2], [2, 1]])
        assert service.http.post("/v1/solve", json={"costs": [[1, 2], [2, 1]]}, timeout=20).json()["total_cost"] == 2
        clients.close()
        counted = r'request_seconds_count{method="POST",route="/v1/solve",status="\d+"} (\d+)'
        wait_until(lambda: sum(map(int, re.findall(counted, service.http.get("/metrics").text))) == 65, 15)


def test_writes_to_a_timed_problem_do_not_queue_without_limit(service):
    service.create("timed", **hard_problem(), time_limit=0.3)
    with ThreadPoolExecutor(20) as pool:
        answers = list(pool.map(lambda k: service.http.patch(path_of("timed"), json={"seed": k + 1}), range(20)))
    service.http.delete(path_of("timed"))
    assert {answer.status_code for answer in answers} == {200, 429}
    assert all("Retry-After" in answer.headers for answer in answers if answer.status_code == 429)


def test_timed_writes_to_many_problems_are_bounded_and_leave_room_for_others(tmp_path):
    with Service(tmp_path, max_solves=2) as service, ThreadPoolExecutor(5) as pool:

        def create(id):
            return service.http.post("/v1/problems", json={"id": id, **hard_problem(), "time_limit": 60})

        creations = [pool.submit(create, id) for id in "abcde"]
        wait_until(lambda: sum(creation.done() for creation in creations) == 3)
        assert [creation.result().status_code for creation in creations if creation.done()] == [429] * 3
        service.create("small", costs=[[1, 2], [2, 1]])
        service.kill()
