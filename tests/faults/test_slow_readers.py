"""What slow readers have yet to take is shared or counted, and a huge diff leaves the event loop free."""

import re
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support.processes import Service, path_of, receive, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")

MB = 1 << 20
LONG = "é" * 120
JOBS = [f"{k}{LONG}" for k in range(20_000)]
"""A matching of these takes over 5 MB, which is more than a socket's buffers hold."""


def resident_bytes(service):
    return 1024 * int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{service.process.pid}/status").read_text())[1])


def create(service):
    service.create("p", workers=[{"id": "w", "capacity": len(JOBS)}], jobs=JOBS, costs=[[1] * len(JOBS)])


def stalled(service, path, is_watch):
    """A client that has read only the start of its answer."""
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    link.settimeout(20)
    link.connect(("127.0.0.1", service.port))
    upgrade = (
        "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n"
    )
    link.sendall(f"GET {path_of('p')}/{path} HTTP/1.1\r\nHost: localhost\r\n{upgrade * is_watch}\r\n".encode())
    link.recv(1, socket.MSG_PEEK)
    return link


@pytest.mark.sampled
@pytest.mark.parametrize("path", ["watch", "watch?detail=full", "watch?worker=w", "matching"])
def test_slow_readers_of_the_same_share_it(tmp_path, path):
    with Service(tmp_path, max_memory=100 * MB) as service, ExitStack() as links:
        create(service)
        before, alone = resident_bytes(service), service.metric("reassign_memory_bytes")
        for link in [links.enter_context(stalled(service, path, path != "matching")) for _ in range(40)]:
            wait_until(lambda link=link: len(link.recv(1000, socket.MSG_PEEK)) == 1000)
        assert resident_bytes(service) - before < 70 * MB
        assert service.metric("reassign_memory_bytes") - alone < 25 * MB
        assert service.http.put(path_of("p", "jobs", "new"), json={}).status_code == 200


@pytest.mark.long
@pytest.mark.parametrize("path", ["watch", "matching"])
def test_slow_readers_of_different_revisions_stop_at_the_limit(tmp_path, path):
    with Service(tmp_path, max_memory=80 * MB) as service:
        create(service)
        alone = service.metric("reassign_memory_bytes")
        with ExitStack() as links:
            for id in JOBS[:12]:
                service.http.delete(path_of("p", "jobs", id)).raise_for_status()
                links.enter_context(stalled(service, path, path == "watch"))
            wait_until(lambda: 30 * MB < service.metric("reassign_memory_bytes") - alone < 40 * MB, 5)
            wait_until(lambda: service.http.get(path_of("p", "matching")).status_code == 429, 5)
            with service.watch("p", f"?job={JOBS[-1]}") as narrow:
                assert len(receive(narrow)["pairs"]) == 1
            with service.watch("p") as waiting:
                links.close()
                assert len(receive(waiting)["pairs"]) == len(JOBS) - 12
        wait_until(lambda: service.metric("reassign_memory_bytes") <= alone)


@pytest.mark.long
def test_missed_diffs_count_until_they_are_sent(tmp_path):
    with Service(tmp_path, max_backlog=50 * MB) as service:
        create(service)
        cursor = service.read("p")["cursor"]
        service.send("p", [{"op": "patch_worker", "id": "w", "costs": dict.fromkeys(JOBS, 2)}]).raise_for_status()
        before = service.metric("reassign_memory_bytes")
        with ExitStack() as links:
            for _ in range(5):
                links.enter_context(stalled(service, f"watch?after={cursor}", is_watch=True))
            assert service.metric("reassign_memory_bytes") > before + 15 * MB


NOTE_THREADS = """
import sys, threading
from reassign.model.ledger import Ledger
from reassign_service import cli
from reassign_service.live.replica.view import View
from reassign_service.store.bodies import StoredRevision

def note(owner, name):
    work = getattr(owner, name)
    def noting(*arguments):
        print(name, threading.current_thread().name, file=sys.stderr, flush=True)
        return work(*arguments)
    setattr(owner, name, noting)

note(Ledger, "compare"), note(View, "advance"), note(StoredRevision, "to_entry")
cli.main()
"""


def test_a_huge_diff_is_built_stored_and_published_off_the_event_loop(tmp_path):
    jobs = [{"id": str(k), "location": [1, k / 1e5]} for k in range(25_000)]
    workers = [{"id": id, "location": [x, 0], "capacity": len(jobs)} for id, x in (("near", 0), ("far", 5))]
    with Service(tmp_path, launcher=("-c", NOTE_THREADS)) as service, ExitStack() as stack:
        service.create("p", metric="euclidean", workers=workers, jobs=jobs)
        queries = ("", "?worker=far", "?detail=full", "?detail=full&job=7")
        watches = [stack.enter_context(service.watch("p", query)) for query in queries]
        for watch in watches:
            receive(watch)
        seen = len(service.log())
        service.http.patch(path_of("p", "workers", "near"), json={"location": [0.5, 0]}).raise_for_status()
        service.http.delete(path_of("p", "workers", "near")).raise_for_status()
        last = [[receive(watch) for _ in range(count)][-1] for watch, count in zip(watches, (2, 1, 2, 2), strict=True)]
        assert [(diff["revision"], len(diff["assigned"])) for diff in last] == [(3, 25_000)] * 3 + [(3, 1)]
        assert service.read("p", "matching")["pairs"] == sorted(last[0]["assigned"], key=lambda pair: int(pair["job"]))
        assert "advance solver" in service.log()[seen:]
        assert "MainThread" not in service.log()[seen:]
