"""What was accepted can expire, be read and be shrunk when the memory or the disk is full."""

import sqlite3
import time
from contextlib import closing

import pytest

from tests.support.processes import Service, path_of, receive, wait_until

OFFERS = 1500
WITH_A_CLOCK = (
    "-c",
    "import os; from reassign_service.live import clock; now = clock.now; "
    "clock.now = lambda: now() + 10**9 * os.path.exists('later'); import reassign_service.__main__",
)
"""The service's clock jumps by 1000 seconds when its folder gets a file named `later`."""


def fill_with_data(service):
    """Give jobs data until not even a little more fits."""
    count = 0
    for batch, size in ((30, 8000), (1, 8000), (1, 100)):
        while True:
            changes = [{"op": "patch_job", "id": f"j{count + k}", "data": {"note": "x" * size}} for k in range(batch)]
            response = service.send("p", changes)
            if response.status_code != 200:
                assert "REASSIGN_MAX_MEMORY" in response.text
                break
            count += batch


@pytest.mark.long
@pytest.mark.parametrize("restarts", [False, True])
def test_a_full_problem_expires_and_is_read_and_shrunk(tmp_path, restarts):
    workers = [{"id": f"w{k}", "location": [k, 0]} for k in range(OFFERS)]
    jobs = [{"id": f"j{k}", "location": [k, 1]} for k in range(OFFERS)]
    with Service(tmp_path, launcher=WITH_A_CLOCK, max_memory=8 << 20) as service:
        service.create("p", metric="euclidean", workers=workers, jobs=jobs)
        offers = [{"op": "pin", "job": f"j{k}", "worker": f"w{k}", "ttl": 600} for k in range(OFFERS)]
        service.send("p", offers[:500]).raise_for_status()
        service.send("p", offers[500:]).raise_for_status()
        fill_with_data(service)
        if restarts:
            service.kill()
        (tmp_path / "later").touch()
        if restarts:
            service.start()

        assert not service.read("p", "matching")["pins"]
        for path in ("matrix?form=pairs", "preview", "certificate", "jobs", "jobs/j0", "revisions", "matching/file"):
            assert service.http.get(f"{path_of('p')}/{path}").status_code == 200, path
        with service.watch("p", "?detail=full") as watch:
            assert len(receive(watch)["jobs"]) == OFFERS
        fill_with_data(service)
        assert service.http.get(f"{path_of('p')}/matrix?form=pairs").status_code == 200
        assert service.http.delete(path_of("p", "workers", "w0")).status_code == 200
        assert service.http.patch(path_of("p", "jobs", "j0"), json={"data": None}).status_code == 200
        assert service.send("p", [{"op": "remove_job", "id": f"j{k}"} for k in range(1000)]).status_code == 200
        assert service.http.put(path_of("p", "jobs", "new"), json={"location": [0, 0]}).status_code == 200


def test_lines_of_a_full_matrix_expire_and_are_removed(tmp_path):
    """Removing them needs an undo log."""
    workers = [{"id": f"w{k}"} for k in range(300)]
    jobs = [f"j{k}" for k in range(600)]
    with Service(tmp_path, launcher=WITH_A_CLOCK, max_memory=9 << 20) as service:
        service.create("p", workers=workers, jobs=jobs, costs=[[1] * 600] * 300)
        service.send("p", [{"op": "patch_worker", "id": f"w{k}", "ttl": 600} for k in range(100)]).raise_for_status()
        fill_with_data(service)
        (tmp_path / "later").touch()
        assert service.read("p")["worker_count"] == 200
        assert service.send("p", [{"op": "remove_worker", "id": f"w{k}"} for k in range(100, 299)]).status_code == 200
        smaller = {"workers": ["w299"], "jobs": ["j0"], "costs": [[1]]}
        assert service.http.put(path_of("p", "matrix"), json=smaller).status_code == 200


def test_a_store_that_refuses_an_expiry_is_still_read(tmp_path):
    with Service(tmp_path) as service, closing(sqlite3.connect(tmp_path / "store.db", isolation_level=None)) as db:
        service.create("p", workers=["ann", "bo"], jobs=["soup"], costs=[[4], [6]])
        service.send("p", [{"op": "pin", "job": "soup", "worker": "ann", "ttl": 0.3}]).raise_for_status()
        db.execute("CREATE TRIGGER full BEFORE INSERT ON entries BEGIN SELECT RAISE(ABORT, 'it is full'); END")
        time.sleep(0.3)
        for _ in range(2):
            matching = service.read("p", "matching")
            assert (matching["revision"], matching["pins"]) == (2, {"soup": "ann"})
            assert service.read("p", "jobs", "soup")["worker"] == "ann"
            with service.watch("p") as watch:
                assert receive(watch)["revision"] == 2
            assert "it is full" in service.http.get("/readyz").json()["warning"]
            assert service.send("p", [{"op": "pin", "job": "soup", "worker": "ann"}]).status_code == 503
            service.restart()

        db.execute("DROP TRIGGER full")
        wait_until(lambda: service.read("p", "jobs", "soup")["worker"] == "bo")
        assert service.http.get("/readyz").json() == {"status": "ok"}
