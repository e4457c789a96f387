"""Small requests that stand for large things are counted before they are built, in a process with capped memory."""

import io
import json
import random
import re
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import openpyxl
import pytest
from numpy.lib import format as npy_format

from tests.support.processes import Service, path_of, receive, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")

JSON, NPY, PACKED = "application/json", "application/x-npy", "application/x-reassign-state"
FILE = "application/octet-stream"
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
import reassign_service.__main__
"""


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("counting")
    with Service(folder, launcher=("-c", CAPPED), may_fork=False, max_memory=200 << 20, body_timeout=1) as service:
        service.create("p", costs=[[1, 2], [3, 4]])
        yield service


def answer_to(service, method, path, media_type, body):
    """The server must go on answering, and stay within what the manual promises."""
    with ThreadPoolExecutor(1) as pool:
        headers = {"Content-Type": media_type}
        sent = pool.submit(service.http.request, method, path, content=body, headers=headers, timeout=20)
        assert service.http.get("/healthz", timeout=5).is_success
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    assert int(re.search(r"VmHWM:\s*(\d+)", status)[1]) < 700 << 10
    return sent.result()


def npy_header(*shape):
    npy_format.write_array_header_1_0(file := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    return file.getvalue()


def wide_workbook():
    book = openpyxl.Workbook()
    for _ in range(20):
        sheet = book.create_sheet()
        for row in range(1, 100):
            sheet.cell(row, 16384, "x")
    book.save(file := io.BytesIO())
    return file.getvalue()


FILES = {
    "no columns": lambda: npy_header(50_000_000, 0),
    "no rows": lambda: npy_header(0, 50_000_000),
    "sparse keys": lambda: json.dumps([{f"j{number}": 1} for number in range(5000)]),
    "sparse keys within the limit on cells": lambda: json.dumps([{f"j{number}": 1} for number in range(2000)]),
    "wide sheets": wide_workbook,
    "empty lines": lambda: "a,b" + "\n" * 1_000_000,
    "short rows": lambda: "1," * 20_000 + "1\n" + "1,1\n" * 20_000,
    "long number": lambda: f"[[{'1' * 5000}]]",
}
CAUSES = {
    "no columns": "REASSIGN_MAX_WORKERS",
    "no rows": "REASSIGN_MAX_JOBS",
    "sparse keys": "more than 5,000,000 cells",
    "sparse keys within the limit on cells": "REASSIGN_MAX_MEMORY",
    "wide sheets": "REASSIGN_MAX_MEMORY",
    "empty lines": "REASSIGN_MAX_MEMORY",
    "short rows": "more than 5,000,000 cells",
    "long number": "a number with too many digits",
}


@pytest.mark.parametrize("name", FILES)
def test_a_short_file_of_a_large_table_is_refused(capped, name):
    response = answer_to(capped, "PUT", path_of("p", "file") + "?short_rows=forbid", FILE, FILES[name]())
    assert response.status_code == 422, response.text
    assert CAUSES[name] in response.json()["detail"]


@pytest.mark.parametrize("member", ["workers", "jobs", "conflicts", "separations", "unknown members"])
def test_validation_stops_at_the_first_errors(capped, member):
    body = dict.fromkeys(map(str, range(500_000)), 1) if " " in member else {member: [1] * 1_000_000}
    assert answer_to(capped, "POST", "/v1/solve", JSON, json.dumps(body)).status_code == 422


def test_a_long_batch_is_read_in_pieces(capped):
    capped.create("batch", costs=[[1]])
    changes = [{"op": "set_cost", "worker": "0", "job": "0", "cost": cost} for cost in range(4000)]
    assert capped.send("batch", changes).is_success
    assert capped.read("batch", "matching")["pairs"][0]["cost"] == 3999
    changes[3500]["cost"] = "dear"
    assert capped.send("batch", changes).json()["errors"][0]["field"] == "changes[3500].cost"


def located(count):
    return [{"id": str(id), "location": [id % 100, id // 100]} for id in range(count)]


def batch(service, id, changes):
    return answer_to(service, "POST", path_of(id, "changes"), JSON, json.dumps({"changes": changes}))


def test_thousands_of_pins_in_one_batch(capped):
    capped.create("pins", metric="euclidean", workers=located(3300), jobs=located(3300))
    pins = [{"op": "pin", "job": str(id), "worker": str(3299 - id)} for id in range(3300)]
    assert len(batch(capped, "pins", pins).json()["pins"]) == 3300


def test_removing_a_worker_with_thousands_of_pins(capped):
    depot = {"id": "depot", "location": [0, 0], "capacity": None}
    capped.create("depot", metric="euclidean", workers=[depot], jobs=located(5000))
    assert batch(capped, "depot", [{"op": "pin", "job": str(id), "worker": "depot"} for id in range(5000)]).is_success
    assert len(batch(capped, "depot", [{"op": "remove_worker", "id": "depot"}]).json()["released"]) == 5000


@pytest.mark.parametrize("settings", [{}, {"criterion": "weighted", "rank_weight": 1}])
def test_a_batch_that_moves_the_same_workers_thousands_of_times(capped, settings):
    id = f"moves {len(settings)}"
    capped.create(id, metric="euclidean", workers=located(2), jobs=located(9000), skip_cost=1000, **settings)
    moves = [{"op": "patch_worker", "id": str(step % 2), "location": [step % 97, step % 89]} for step in range(4000)]
    assert batch(capped, id, moves).json()["revision"] == 2


@pytest.mark.parametrize("trickles", [False, True])
def test_an_upload_claims_only_what_has_come_and_must_keep_coming(capped, trickles):
    def used():
        return capped.metric("reassign_memory_bytes")

    capped.read("p", "matching")
    before = used()
    headers = f"Host: localhost\r\nContent-Type: {NPY}\r\nContent-Length: {1 << 28}"
    head = f"PUT {path_of('p', 'matrix')} HTTP/1.1\r\n{headers}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", capped.port), 0.1) as upload:
        upload.sendall(head.encode() + npy_header(5000, 5000) + bytes(1 << 20))
        assert wait_until(lambda: max(0, used() - before), 5) < 2 << 20

        def answer():
            if trickles:
                upload.sendall(b"\0")
            return upload.recv(100)

        assert b" 408 " in wait_until(answer, 10, (TimeoutError,))
    assert used() <= before


def test_large_counts_shapes_and_repeats_on_every_route_with_a_body(capped):
    rng = random.Random(15)
    routes = [
        (method.upper(), re.sub(r"{\w+}", "p", path), operation["requestBody"]["content"])
        for path, operations in capped.http.get("/openapi.json").json()["paths"].items()
        for method, operation in operations.items()
        if "requestBody" in operation
    ]
    assert len(routes) > 8
    for method, path, media_types in routes:
        for media_type in [*media_types] * 3:
            large = rng.choice([3_000_000, 2**31, 2**63, 10**30])
            header = npy_header(*rng.choice([(large, 0), (0, large), (large, large), (large, 3)]))
            member = rng.choice(["workers", "jobs", "costs", "pairs", "ranks", "changes", "conflicts", "capacity"])
            value = rng.choice([large, [rng.choice([large, [], {}, None, "a"])] * 30_000])
            bodies = {JSON: json.dumps({member: value}), PACKED: b'{"arrays": ["costs"]}\n' + header}
            response = answer_to(capped, method, path, media_type, bodies.get(media_type, header))
            assert response.status_code < 500, (method, path, response.text)


def test_a_problem_cannot_outgrow_the_budget_line_by_line(tmp_path):
    with Service(tmp_path, max_memory=4_000_000) as service:
        service.create("p", metric="euclidean")
        answers = (service.http.put(path_of("p", "jobs", str(id)), json={"data": "x" * 16_000}) for id in range(400))
        refused = next(answer for answer in answers if not answer.is_success)
        assert refused.status_code == 429
        assert service.metric("reassign_memory_bytes") <= 4_000_000
        before = service.read("p")
        assert service.restart().read("p") == before
        assert service.http.delete(path_of("p", "jobs", "0")).is_success


def test_a_large_view_is_read_in_a_thread_at_one_revision(service):
    lines = [{"id": str(id), "location": [id, 0]} for id in range(6000)]
    service.create("large view", metric="euclidean", workers=lines, jobs=lines)
    with ThreadPoolExecutor(1) as pool:
        writes = pool.map(lambda id: service.http.delete(path_of("large view", "jobs", str(id))), range(30))
        with service.watch("large view", "?detail=full") as watch:
            snapshot = receive(watch)
            assert len(snapshot["jobs"]) == len(snapshot["pairs"]) == 6001 - snapshot["revision"]
            assert snapshot["revision"] == 31 or receive(watch)["revision"] == snapshot["revision"] + 1
        matching = service.read("large view", "matching")
        assert len(matching["pairs"]) == 6001 - matching["revision"]
        assert all(answer.is_success for answer in writes)
    service.http.delete(path_of("large view"))
