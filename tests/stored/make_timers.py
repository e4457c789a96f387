"""Keep problems with the clock, offers and pauses, in format 4: python -m tests.stored.make_timers NAME"""

import sys
from functools import partial

from tests.stored import make_offers, make_sample
from tests.support.processes import path_of, wait_until

LONG = 1e9  # These offers are still open whenever the sample is opened.


def walk(service, id, steps):
    workers = [
        {"id": "ann", "location": [0, 0]},
        {"id": "busy", "location": [9, 9], "free_at": "1970-01-01T01:00:00Z", "free_location": [5, 0]},
        {"id": "off", "location": [1, 0], "paused": True},
        {"id": "silent", "location": [2, 0], "capacity": 2},
    ]
    jobs = [{"id": f"j{k}", "location": [k, 1], "ready_at": 1000 * (k // 3)} for k in range(5)]
    settings = {"clock_step": None, "now": 10, "travel_cost": 0.5, "on_silence": "pause", "auto_offer": {"ttl": LONG}}
    service.create(id, metric="euclidean", workers=workers, jobs=jobs, **settings)
    changes = [{"op": "accept", "job": "j2", "worker": "silent"}, {"op": "patch_worker", "id": "silent", "ttl": 0.01}]
    service.send(id, changes).raise_for_status()
    wait_until(lambda: "j1" not in service.read(id, "matching")["pins"])
    for step in range(steps):
        service.http.patch(path_of(id), json={"now": 11 + step}).raise_for_status()


if __name__ == "__main__":
    make_sample.main(sys.argv[1], partial(make_offers.fill, walk=walk), event_seconds=int(LONG))
