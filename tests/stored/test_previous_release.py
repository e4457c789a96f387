"""The second release reads what this tree stores, so that replicas can be upgraded one by one, and rolled back."""

import io
import os
import subprocess
import sys
import tarfile

import numpy as np
import pytest

from tests.support.data import ROOT
from tests.support.processes import Service, command_line, path_of, wait_until

RELEASE = "ccb22eb"
# The release runs its kernels as plain Python, since compiling them would take minutes.
LAUNCHER = """
import os, sys
os.environ["NUMBA_DISABLE_JIT"] = "1"
sys.path[:0] = {folders!r}
import reassign.hosting
assert reassign.__file__.startswith(sys.path[0])
reassign.hosting.warm_up = lambda: None
import reassign_service.__main__
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The arguments with which Python runs its command line."""
    try:
        command = ["git", "archive", RELEASE, "solver", "service"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"git cannot supply commit {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return "-c", LAUNCHER.format(folders=[os.fspath(folder / name) for name in ("solver", "service")])


def tick(service, id, rng):
    points = {f"w{number}": rng.integers(9, size=2).tolist() for number in range(5)}
    service.http.post(path_of(id, "locations"), json={"workers": points}).raise_for_status()


def fill_city(service, id, rng):
    workers = [{"id": f"w{number}", "location": [number, 0], "skills": [], "ttl": None} for number in range(5)]
    workers[0] |= {"profile": None, "free_at": None, "free_location": None, "paused": False, "group": None}
    jobs = [{"id": f"j{number}", "location": [0, number], "data": [number]} for number in range(4)]
    jobs[0] |= {"ready_at": None, "demand": 1, "team_pins": []}
    defaults = {"now": 0, "travel_cost": 0.25, "clock_step": 5, "auto_offer": None, "on_silence": "remove"}
    defaults["groups"] = {}
    service.create(id, metric="euclidean", network=None, workers=[*workers, "nowhere"], jobs=jobs, **defaults)
    tick(service, id, rng)
    changes = [
        {"op": "pin", "job": "j0", "worker": "w1"},
        {"op": "pin", "job": "j1", "worker": "w2", "ttl": 900},
        {"op": "pin", "job": "j2", "worker": "w3"},
        {"op": "unpin", "job": "j2", "decline": True},
        {"op": "move_jobs", "ids": ["j3"], "points": [[7, 7]]},
        {"op": "patch_worker", "id": "w0", "speed": 1, "capacity": 2, "profile": None},
        {"op": "set_cost", "worker": "w4", "job": "j3", "cost": 0.5},
        {"op": "clear_cost", "worker": "w4", "job": "j3"},
    ]
    service.send(id, changes).raise_for_status()


def send_keyed(service):
    changes = [{"op": "put_worker", "id": "cy", "costs": {"j2": 1}}, {"op": "remove_job", "id": "j1"}]
    return service.send("matrix", changes, headers={"Idempotency-Key": "k"}).raise_for_status().json()


def contents(service, id):
    matching = service.read(id, "matching") | {"cursor": ""}
    return matching, service.http.get(path_of(id, "matrix"), params={"form": "pairs"}).json()


@pytest.mark.long
def test_the_release_reads_journals_snapshots_receipts_and_exports(release, store_url, tmp_path):
    rng = np.random.default_rng(0)
    with Service(tmp_path / "new", store_url, snapshot_after="20KiB") as service:
        service.create("matrix", workers=["ann", "bo"], jobs=["j1", "j2"], costs=[[4, 7], [6, 5]])
        answer = send_keyed(service)
        fill_city(service, "journal", rng)
        fill_city(service, "snapshot", rng)
        assert not service.metric("reassign_snapshots_total")
        wait_until(lambda: tick(service, "snapshot", rng) or service.metric("reassign_snapshots_total"))
        tick(service, "snapshot", rng)
        expected = {id: contents(service, id) for id in ("matrix", "journal", "snapshot")}
    export = tmp_path / "export"
    command_line("export", "snapshot", export, store=store_url).check_returncode()
    subprocess.run([sys.executable, *release, "import", export, "--id", "copy", "--store", store_url], check=True)
    expected["copy"] = expected["snapshot"]

    with Service(tmp_path / "old", store_url, launcher=release, may_fork=False) as service:
        assert {id: contents(service, id) for id in expected} == expected
        assert send_keyed(service) == answer
        tick(service, "journal", rng)
        after_its_write = contents(service, "journal")
        service.http.delete(path_of("matrix")).raise_for_status()  # It leaves the events behind.
        service.create("matrix")
    with Service(tmp_path / "new", store_url) as service:
        assert contents(service, "journal") == after_its_write
        assert service.read("matrix", "events")["events"] == []
        service.http.put(path_of("matrix", "jobs", "new"), json={}).raise_for_status()
        assert [event["data"]["job"] for event in service.read("matrix", "events")["events"]] == ["new"]
