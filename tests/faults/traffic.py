"""A problem that keeps taking new networks, whose ids are deleted and used again, beside a fault history's clients."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from tests.support.processes import path_of, wait_until
from tests.support.served_networks import create_on, put_street, saved, street

PROBLEM = "roads under faults"


class Traffic:
    """It sends each request again until it is answered, so it knows what every replica must say."""

    def __init__(self, replicas):
        self.replicas = replicas
        self.networks_taken = 0
        self._rng = random.Random(3)
        self._goes_on = True
        self._pool = ThreadPoolExecutor(1)

    def __enter__(self):
        put_street(self.replicas[0], "n0", 1)
        create_on(self.replicas[1], PROBLEM, "n0")
        self._driving = self._pool.submit(self._drive)
        return self

    def __exit__(self, *error):
        try:
            if error[0] is None:
                wait_until(lambda: self.networks_taken >= 2 or self._driving.done(), 120)
        finally:
            self._goes_on = False
            self._pool.shutdown()
        self._driving.result()

    def _ask(self, method, path, statuses=(200,), replica=None, **options):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                response = (replica or self._rng.choice(self.replicas)).http.request(method, path, **options)
                if response.status_code != 503:
                    assert response.status_code in statuses, response.text
                    return response.json()
            time.sleep(0.1)
        raise AssertionError(f"{method} {path} was never answered")

    def _drive(self):
        for turn in itertools.count(1):
            if not self._goes_on:
                return
            new, old, seconds = f"n{turn % 2}", f"n{1 - turn % 2}", turn + 1
            self._ask("PUT", f"/v1/networks/{new}", (200, 201), content=saved(street(seconds)))
            self._ask("PATCH", path_of(PROBLEM), json={"network": new})
            self._ask("DELETE", f"/v1/networks/{old}", (200, 404))
            self._ask("DELETE", f"/v1/networks/{new}", (409,))
            blocks = turn % 2
            self._ask("PATCH", path_of(PROBLEM, "workers", "ann"), json={"location": [100 - 100 * blocks, 0]})
            for replica in self.replicas:
                summary = self._ask("GET", path_of(PROBLEM), replica=replica)
                assert (summary["network"], summary["total_cost"]) == (new, (1 + blocks) * seconds)
            self.networks_taken += 1
