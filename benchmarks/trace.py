"""The source files that one write enters, and the size of a tick in the journal: python -m benchmarks.trace [STORE]

A file counts if any of its Python functions is called between the ASGI application and a subscriber's queue. Compiled
kernels are not seen. The store is a URL, and by default a new SQLite file.
"""

import asyncio
import sys
import tempfile
import threading
import uuid
from pathlib import Path

import httpx
import numpy as np

import reassign
import reassign_service
from reassign_service.api.app import create_app
from reassign_service.config import Config
from reassign_service.live.registry import Registry
from reassign_service.store import open_store
from reassign_service.store.bodies import StoredRevision

PACKAGES = [Path(package.__file__).parent for package in (reassign, reassign_service)]
TICK = 8000


class Tracer:
    """Make it before any thread starts, since only later threads report to it."""

    def __init__(self):
        self._called = None
        threading.setprofile(self._note)

    def _note(self, frame, event, argument):
        if event == "call" and self._called is not None:
            self._called.setdefault(frame.f_code.co_filename)

    async def files_entered_by(self, work):
        """In the order in which they are first entered."""
        self._called = {}
        sys.setprofile(self._note)
        try:
            await work
        finally:
            sys.setprofile(None)
        paths = [Path(name) for name in self._called]
        self._called = None
        return [path.relative_to(root.parent) for path in paths for root in PACKAGES if path.is_relative_to(root)]


async def files_of_a_put(tracer, http, registry):
    id = uuid.uuid4().hex
    state = {"id": id, "workers": ["ann", "bo"], "jobs": ["j1", "j2"], "costs": [[4, 7], [6, 5]]}
    cursor = (await http.post("/v1/problems", json=state)).json()["cursor"]

    async def put(worker, cost, subscriber):
        (await http.put(f"/v1/problems/{id}/workers/{worker}", json={"costs": {"j2": cost}})).raise_for_status()
        assert subscriber.pop()

    with registry.use(id) as live:
        async with live.watches.subscribe(cursor, None) as subscriber:
            await put("first", 2, subscriber)  # This loads the kernels, and makes room for more workers.
            adding = await tracer.files_entered_by(put("cy", 1, subscriber))
            replacing = await tracer.files_entered_by(put("cy", 9, subscriber))
    await http.delete(f"/v1/problems/{id}")
    return adding, replacing


async def bytes_of_a_tick(http, registry):
    """The changes alone, without the diff."""
    id = uuid.uuid4().hex
    rng = np.random.default_rng(0)
    workers = [f"w{number}" for number in range(TICK)]
    await http.post("/v1/problems", json={"id": id, "metric": "haversine", "workers": workers})
    points = (rng.random((TICK, 2)) + 41).tolist()
    await http.post(f"/v1/problems/{id}/locations", json={"workers": dict(zip(workers, points, strict=True))})
    (entry,) = await registry.store.entries(id, 1, 1)
    await http.delete(f"/v1/problems/{id}")
    return StoredRevision.from_entry(entry).changes_size


async def measure(store_url):
    tracer = Tracer()
    config = Config(store=store_url, store_timeout=30)
    registry = Registry(open_store(config), config)
    compiled = asyncio.Event()
    compiled.set()
    transport = httpx.ASGITransport(create_app(registry, compiled))
    async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as http:
        adding, replacing = await files_of_a_put(tracer, http, registry)
        size = await bytes_of_a_tick(http, registry)
    await registry.store.close()
    print(*adding, sep="\n")
    print(f"\nOne PUT enters {len(adding)} files for a new worker, and {len(replacing)} for one that exists.")
    print(f"The journal's record of a tick of {TICK} has {size / 1000:.0f} kB.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(measure(sys.argv[1] if sys.argv[1:] else f"sqlite:///{folder}/store.db"))
