"""Keep problems with a metric, as a release stores them: python -m tests.stored.make_located NAME"""

import subprocess
import sys

import numpy as np

from tests.stored import make_sample
from tests.support.processes import AS_USUAL, wait_until

WORKERS = [f"w{number}" for number in range(14)]
JOBS = [f"j{number}" for number in range(11)]
SETTINGS = {
    "whole": {"metric": "euclidean"},
    "near": {"metric": "euclidean", "max_cost": 2, "switch_cost": 0.5, "skip_cost": 3},
    "sphere": {"metric": "haversine", "switch_cost": 30_000},
    "sphere near": {"metric": "haversine", "max_cost": 250_000},
    "far": {"metric": "euclidean", "sense": "max"},
}


def walk(service, id, settings, steps, moves_in_bulk):
    """The points are on a small grid, so many pairs are tied and many points are shared."""
    rng = np.random.default_rng(steps)

    def point():
        return rng.integers(5, size=2).tolist()

    workers = [{"id": worker, "location": point()} for worker in WORKERS] + ["nowhere"]
    jobs = [{"id": job, "location": point()} for job in JOBS]
    workers[1]["capacity"] = 2
    jobs[0]["pin"] = "w0"
    overrides = [["w2", "j2", None], ["w3", "j3", 0], ["nowhere", "j4", 1]]
    service.create(id, workers=workers, jobs=jobs, pairs=overrides, **settings)
    for step in range(steps):
        movers = rng.choice(WORKERS, 6, replace=False).tolist()
        if moves_in_bulk:
            changes = [{"op": "move_workers", "ids": movers, "points": [point() for _ in movers]}]
        else:
            changes = [{"op": "patch_worker", "id": worker, "location": point()} for worker in movers]
        changes.append({"op": "put_job", "id": JOBS[5 + step % 6], "location": point()})
        service.send(id, changes).raise_for_status()


def fill(service, export):
    """Each problem is there with a snapshot and a tail, and with a journal alone."""
    for id, settings in SETTINGS.items():
        walk(service, id, settings, 40, moves_in_bulk=True)
        walk(service, f"{id}, journal", settings, 8, moves_in_bulk=False)
    wait_until(lambda: service.metric("reassign_snapshots_total") >= len(SETTINGS))
    for command in (("export", "whole", export), ("import", export, "--id", "imported")):
        subprocess.run([sys.executable, *AS_USUAL, *command, "--store", service.store], check=True)
    return make_sample.expectations(service)


if __name__ == "__main__":
    make_sample.main(sys.argv[1], fill)
