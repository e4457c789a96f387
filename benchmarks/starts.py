"""How long the service takes to be ready, to take a large matrix, and to have it back after a crash."""

import os
import tempfile
from pathlib import Path

import numpy as np
import orjson
import uvloop

from benchmarks.service import in_chunks, load, row_changes, running
from benchmarks.tables import duration, header, row, with_seconds
from benchmarks.wire import in_turn
from tests.support.processes import Service


def starts():
    header("until `/readyz` answers", "time")
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder))
        service.environment["NUMBA_CACHE_DIR"] = os.path.join(folder, "kernels")
        for name in ("the first start, which compiles the kernels", "a later start"):
            try:
                row(name, duration(with_seconds(service.start)[1]))
            finally:
                service.kill()


def _create_from_json(service, size):
    rng = np.random.default_rng(0)
    rows = b",".join(orjson.dumps(rng.random(size), option=orjson.OPT_SERIALIZE_NUMPY) for _ in range(size))
    body, headers = b'{"id": "json", "costs": [%s]}' % rows, {"Content-Type": "application/json"}
    response, seconds = with_seconds(service.http.post, "/v1/problems", content=in_chunks(body), headers=headers)
    response.raise_for_status()
    return seconds


def recovery():
    header("uniform, on Redis", "load and solve: JSON", "`.npy`", "first read after a kill, with 300 more changes")
    for size in (1000, 4000, 10_000):
        with running() as service:
            service.http.timeout = 600
            from_json = _create_from_json(service, size)
            service.http.delete("/v1/problems/json").raise_for_status()
            from_npy = load(service, "p", size, size)
            uvloop.run(in_turn(service.port, row_changes("p", size, size, 300)))
            pairs = service.read("p", "matching")["pairs"]
            service.restart()
            _, recovered = with_seconds(service.read, "p")
            assert service.read("p", "matching")["pairs"] == pairs
        row(f"{size}×{size}", *map(duration, (from_json, from_npy, recovered)))
