"""Store a 10,000×10,000 problem in Redis under the default limits, kill the service, and recover it."""

import tempfile
import time
from pathlib import Path

import numpy as np
import orjson

from tests.support.processes import Redis, Service

SIZE = 10_000


def body():
    rng = np.random.default_rng(0)
    yield b'{"id": "large", "costs": ['
    for row in range(SIZE):
        yield (b"," if row else b"") + orjson.dumps(rng.random(SIZE), option=orjson.OPT_SERIALIZE_NUMPY)
    yield b"]}"


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Redis(Path(folder)) as redis,
        Service(Path(folder), redis.url) as service,
    ):
        service.http.timeout, started = 600, time.perf_counter()
        response = service.http.post("/v1/problems", content=body(), headers={"Content-Type": "application/json"})
        assert response.status_code == 201, response.text
        print(f"created from JSON in {time.perf_counter() - started:.0f} s")
        print(f"Redis holds {redis.client.info()['used_memory_human']}")
        service.restart()
        started = time.perf_counter()
        assert service.read("large", "matching")["pairs"] == response.json()["pairs"]
        print(f"recovered with the same pairs in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
