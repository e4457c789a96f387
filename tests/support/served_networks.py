"""Small networks for tests of the service, whose optimal totals are known."""

import io
from functools import cache

from reassign import Network

WORKERS = [{"id": "ann", "location": [0, 0]}, {"id": "bo", "location": [300, 0]}]
JOBS = [{"id": "j1", "location": [100, 0]}, {"id": "j2", "location": [200, 0]}]


@cache
def street(seconds):
    """Four nodes in a row. A block takes a car so many seconds and a walker 100, so the optimum is twice that."""
    times = {"car": [seconds] * 6, "foot": [100] * 6}
    return Network.from_edges([[100 * k, 0] for k in range(4)], [0, 1, 2, 1, 2, 3], [1, 2, 3, 0, 1, 2], times)


def saved(network):
    file = io.BytesIO()
    network.save(file)
    return file.getvalue()


def put_street(service, id, seconds):
    return service.http.put(f"/v1/networks/{id}", content=saved(street(seconds))).raise_for_status()


def create_on(service, problem, network):
    return service.create(problem, network=network, workers=WORKERS, jobs=JOBS)
