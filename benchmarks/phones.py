"""Thousands of phones, each with a watch of its own, on a city whose workers all move."""

import asyncio
import os
import resource
import time
from pathlib import Path

import numpy as np
import uvloop

from benchmarks.cities import drift, meal_delivery
from benchmarks.served_cities import creation, post, tick
from benchmarks.service import running
from benchmarks.tables import duration, header, ratio, row
from benchmarks.wire import Connection, encode, handshake, in_turn
from tests.support.processes import path_of

WATCHES = 5000
WORKERS = 8000
JOBS = 4000
PATHS = {
    "none": None,
    "narrowed": "/watch?worker={}",
    "narrowed, `detail=full`": "/watch?worker={}&detail=full",
    "own views": "/workers/{}/watch",
}

rng = np.random.default_rng(0)


class Phone(asyncio.Protocol):
    """It is `ready` once it has received `mark`. It answers no ping, so it must be done within 40 seconds."""

    last_arrival = 0.0
    """When any phone last received something."""

    def __init__(self, path, mark):
        self._path = path
        self._mark = mark
        self._received = b""
        self.ready = asyncio.Event()

    def connection_made(self, transport):
        self.transport = transport
        transport.write(handshake(self._path))

    def data_received(self, data):
        if len(data) > 16:  # Anything shorter is a ping.
            Phone.last_arrival = time.perf_counter()
        if not self.ready.is_set():
            self._received += data
            if self._mark in self._received:
                self.ready.set()


async def _connected(port, path, mark=b'"pin'):
    """The first message of either kind of watch has `pins` or `pinned`."""
    _, phone = await asyncio.get_running_loop().create_connection(lambda: Phone(path, mark), "127.0.0.1", port)
    await asyncio.wait_for(phone.ready.wait(), 60)
    return phone


def _processor_seconds(service):
    user, system = Path(f"/proc/{service.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


async def _cost_of(service, request):
    """The service's processor time until the phones have all of a write, and the longest wait for `/healthz`."""
    before = _processor_seconds(service)
    write = asyncio.create_task(in_turn(service.port, [request]))
    waits = []
    async with Connection(service.port) as connection:
        busy_at = time.perf_counter()
        while time.perf_counter() < max(busy_at, Phone.last_arrival) + 0.4:
            waits.append(await connection.seconds(encode("GET", "/healthz")))
            await asyncio.sleep(0.02)
            if not write.done():
                busy_at = time.perf_counter()
    await write
    return _processor_seconds(service) - before, max(waits)


def _ticks(id, points, count):
    requests = []
    for _ in range(count):
        points = drift(points, rng)
        requests.append(encode("POST", path_of(id, "locations"), tick(points)))
    return requests


async def _watched(service, id, path, points):
    busy = {pair["worker"] for pair in service.read(id, "matching")["pairs"]}
    workers = sorted((f"w{number}" for number in range(WORKERS)), key=lambda worker: worker not in busy)
    paths = [path_of(id) + path.format(worker) for worker in workers[:WATCHES]] if path else []
    phones = []
    for start in range(0, len(paths), 100):
        phones += await asyncio.gather(*(_connected(service.port, one) for one in paths[start : start + 100]))
    ticks = np.array([await _cost_of(service, request) for request in _ticks(id, points, 3)])
    offers = [
        {"op": "pin", "job": pair["job"], "worker": pair["worker"], "ttl": 600}
        for pair in service.read(id, "matching")["pairs"]
    ]
    batch = await _cost_of(service, encode("POST", path_of(id, "changes"), {"changes": offers}))
    for phone in phones:
        phone.transport.close()
    return ticks[:, 0].mean(), ticks[:, 1].max(), *batch


async def _seconds_to_connect(port, path, mark):
    started = time.perf_counter()
    phone = await _connected(port, path, mark)
    seconds = time.perf_counter() - started
    phone.transport.close()
    return seconds


async def _resumed(service, id, points):
    """Each of these workers has a pair with a new cost in the last tick, so each watch is sent the last cursor."""
    cursor = service.read(id)["cursor"]
    await in_turn(service.port, _ticks(id, points, 5))
    matching = service.read(id, "matching")
    mark = matching["cursor"].encode()
    paths = [f"{path_of(id, 'watch')}?worker={pair['worker']}" for pair in matching["pairs"][:500]]
    seconds = [
        [await _seconds_to_connect(service.port, path + query, mark) for query in (f"&after={cursor}", "")]
        for path in paths
    ]
    return np.mean(seconds, axis=0)


def phones():
    resource.setrlimit(resource.RLIMIT_NOFILE, (2 * WATCHES, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    worker_points, job_points = meal_delivery(WORKERS, JOBS)
    wait = "longest wait for `/healthz`"
    header(f"{WATCHES} watches", "a tick: processor time", wait, f"{JOBS} offers: processor time", wait)
    with running() as service:
        for number, (name, path) in enumerate(PATHS.items()):
            id = f"city{number}"
            post(service, "/v1/problems", creation(id, worker_points, job_points))
            row(name, *map(duration, uvloop.run(_watched(service, id, path, worker_points))))
        header("one narrowed watch", "resuming after five ticks", "a fresh snapshot", "ratio")
        post(service, "/v1/problems", creation("city", worker_points, job_points))
        resumed, fresh = uvloop.run(_resumed(service, "city", worker_points))
        row("mean of 500", duration(resumed), duration(fresh), ratio(resumed / fresh))
