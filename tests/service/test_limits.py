"""Every limit from both sides, in a process whose memory is capped."""

import json
import socket
import sys
import uuid
from contextlib import ExitStack

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.processes import Service, path_of, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

JSON = {"Content-Type": "application/json"}
LIMITS = {
    "max_body": 200_000,
    "max_matrix_body": 8_000_000,
    "max_nesting": 6,
    "max_id_length": 40,
    "max_batch": 20,
    "max_workers": 3000,
    "max_jobs": 2000,
    "max_cells": 3_000_000,
    "max_memory": 64_000_000,
    "max_problems": 6,
    "max_subscribers": 4,
}
CAPPED = """
import resource
from reassign_service import cli
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
cli.main()
"""


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("capped"), launcher=("-c", CAPPED), may_fork=False, **LIMITS) as service:
        yield service


@pytest.fixture
def id(capped):
    """An empty problem, alone in its store."""
    for problem in capped.http.get("/v1/problems").json()["problems"]:
        capped.http.delete(path_of(problem["id"])).raise_for_status()
    return capped.create(uuid.uuid4().hex)["id"]


def is_refused_by(limit, response, status=422):
    assert response.status_code == status, response.text
    return f"REASSIGN_{limit.upper()}" in response.json()["detail"]


def names(count):
    return list(map(str, range(count)))


@pytest.mark.parametrize("is_chunked", [False, True])
@pytest.mark.parametrize(("limit", "route"), [("max_body", "/jobs/j"), ("max_matrix_body", "/matrix")])
def test_body_size(capped, id, limit, route, is_chunked):
    def put(size):
        body = b"{}".ljust(size) if limit == "max_body" else b'{"costs": [[1]'.ljust(size - 2) + b"]}"
        return capped.http.put(path_of(id) + route, content=iter([body]) if is_chunked else body, headers=JSON)

    assert put(LIMITS[limit]).status_code == 200
    assert is_refused_by(limit, put(LIMITS[limit] + 1), 413)


def test_a_declared_size_is_refused_before_the_body_comes(capped):
    with socket.create_connection(("127.0.0.1", capped.port), timeout=10) as link:
        link.sendall(b"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n")
        link.sendall(b"Content-Length: 900000000000\r\n\r\n")
        assert link.recv(12) == b"HTTP/1.1 413"


def test_only_the_matrices_of_a_whole_state_may_be_large(capped):
    assert is_refused_by("max_body", capped.http.post("/v1/solve", json={"other": [0] * 200_000}), 413)


@pytest.mark.parametrize("route", ["/jobs/j", "/matrix"])
def test_nesting(capped, id, route):
    def put(depth):
        body = '{"[[[[\\"[[": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
        return capped.http.put(path_of(id) + route, content=body, headers=JSON)

    assert "no such field" in put(6).text
    assert is_refused_by("max_nesting", put(7))
    assert is_refused_by("max_nesting", put(50_000))


def test_id_length(capped, id):
    assert capped.http.put(path_of(id, "jobs", "é" * 40), json={}).status_code == 200
    assert is_refused_by("max_id_length", capped.http.put(path_of(id, "jobs", "é" * 41), json={}))
    assert is_refused_by("max_id_length", capped.http.post("/v1/problems", json={"id": "é" * 41}))


def test_batch_length(capped, id):
    assert capped.send(id, [{"op": "put_job", "id": "j"}] * 20).status_code == 200
    assert is_refused_by("max_batch", capped.send(id, [{"op": "put_job", "id": "j"}] * 21))


@pytest.mark.parametrize("side", ["workers", "jobs"])
def test_lines(capped, id, side):
    limit = f"max_{side}"
    assert is_refused_by(limit, capped.http.put(path_of(id, "matrix"), json={side: names(LIMITS[limit] + 1)}))
    assert capped.http.put(path_of(id, "matrix"), json={side: names(LIMITS[limit])}).status_code == 200
    assert capped.http.put(path_of(id, side, "0"), json={}).status_code == 200
    assert is_refused_by(limit, capped.http.put(path_of(id, side, "one more"), json={}))


def ones(rows, columns, **more):
    return json.dumps({"costs": [[1] * columns] * rows, **more}, separators=",:")


def test_cells(capped):
    assert is_refused_by("max_cells", capped.http.post("/v1/solve", content=ones(1501, 2000), headers=JSON))
    # At the limit it is the memory that is short.
    assert is_refused_by("max_memory", capped.http.post("/v1/solve", content=ones(1500, 2000), headers=JSON), 429)
    wait_until(lambda: capped.metric("reassign_memory_bytes") < 1_000_000)


def test_idle_problems_make_room_and_watched_ones_do_not(capped, id):
    def create(name):
        return capped.http.post("/v1/problems", content=ones(840, 840, id=name), headers=JSON)

    with ExitStack() as watches:
        for name in "abc":
            assert create(name).status_code == 201
            watches.enter_context(capped.watch(name))
        assert is_refused_by("max_memory", create("d"), 429)
    wait_until(lambda: create("d").status_code == 201)
    assert '"evicted", "problem": "a"' in capped.log()
    assert [capped.read(name)["total_cost"] for name in "abcd"] == [840] * 4
    assert capped.metric("reassign_memory_bytes") <= LIMITS["max_memory"]


def test_problems(capped, id):
    for name in names(5):
        capped.create(name)
    assert is_refused_by("max_problems", capped.http.post("/v1/problems", json={"id": "one more"}))


def test_subscribers(capped, id):
    wait_until(lambda: capped.metric("reassign_subscribers") == 0)
    with ExitStack() as watches:
        for _ in range(4):
            watches.enter_context(capped.watch(id))
        with pytest.raises(InvalidStatus, match="429") as caught:
            capped.watch(id)
    assert b"REASSIGN_MAX_SUBSCRIBERS" in caught.value.response.body
