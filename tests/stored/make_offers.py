"""Keep problems with data, ttl and offers, in format 3: python -m tests.stored.make_offers NAME"""

import sys

from tests.stored import make_sample
from tests.support.processes import command_line, wait_until

LONG = 1e9  # These deadlines are still running whenever the sample is opened.


def walk(service, id, steps):
    workers = [{"id": f"w{k}", "location": [k, 0], "ttl": LONG, "data": {"seats": [k, 1.0, True]}} for k in range(4)]
    jobs = [{"id": f"j{k}", "location": [k, 1], "data": f"door {k}"} for k in range(4)]
    service.create(id, metric="euclidean", workers=workers, jobs=jobs, pairs=[["w3", "j3", 9]])
    changes = [
        {"op": "pin", "job": "j0", "worker": "w1", "ttl": LONG},
        {"op": "pin", "job": "j1", "worker": "w0"},
        {"op": "unpin", "job": "j1", "decline": True},
        {"op": "clear_cost", "worker": "w3", "job": "j3"},
        {"op": "pin", "job": "j2", "worker": "w2", "ttl": 0.01},
        {"op": "put_job", "id": "brief", "location": [0, 0], "ttl": 0.01},
    ]
    service.send(id, changes).raise_for_status()
    wait_until(lambda: service.read(id)["job_count"] == 4)
    for step in range(steps):
        service.send(id, [{"op": "move_workers", "ids": ["w0"], "points": [[step % 5, 0.25]]}]).raise_for_status()


def fill(service, export, walk=walk):
    walk(service, "whole", 50)
    walk(service, "journal", 3)
    wait_until(lambda: service.metric("reassign_snapshots_total") >= 1)
    for command in (("export", "whole", export), ("import", export, "--id", "imported")):
        command_line(*command, "--store", service.store).check_returncode()
    return make_sample.expectations(service)


if __name__ == "__main__":
    make_sample.main(sys.argv[1], fill)
