"""What was accepted under a memory limit loads under it, and a journal is read in pages of bounded size."""

import asyncio
import re
import sys
import tracemalloc
from contextlib import asynccontextmanager
from pathlib import Path

import numpy as np
import pytest

from reassign.hosting import Cells, Configure, HostedProblem, SetCosts, SetMatrix
from reassign.model.changes import PutJob, PutWorker, RemoveJob, RemoveWorker, SetCost
from reassign_service.config import Config
from reassign_service.errors import Refusal
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.resources import memory
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Entry, Update
from reassign_service.transfer import export_problem, import_problem
from tests.support.processes import Service

pytestmark = pytest.mark.anyio

MB = 1_000_000


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def config(tmp_path, monkeypatch):
    """With a small overdraft, so that these problems stand for ones of a hundred times their size."""
    monkeypatch.setattr(memory, "_OVERDRAFT_BYTES", 1 * MB, raising=False)
    return Config(store=f"sqlite:///{tmp_path}/store.db", store_timeout=30, snapshot_after=1 << 50)


def limited(config, limit):
    return config.model_copy(update={"max_memory": limit})


class Replica:
    """The service without its routes, on the problem "p". It notes the most memory that it has counted."""

    def __init__(self, registry, live):
        self.memory, self.live, self.peak = registry.memory, live, 0
        add = self.memory.add

        def add_and_note(amount):
            add(amount)
            self.peak = max(self.peak, self.memory.used)

        self.memory.add = add_and_note

    async def write(self, *changes, kind="change"):
        upload = sum(array.nbytes for change in changes for array in change.to_journal()[1].values())
        with self.memory.claim(upload):
            await self.live.writer.submit(Write(list(changes), kind, is_batch=True, size=MB))

    async def create(self, workers, jobs, settings=None, **parts):
        await self.write(Configure(settings or {}), SetMatrix(workers=workers, jobs=jobs, **parts), kind="create")

    async def snapshot(self):
        self.live.replica.state.replay_cost.bytes = 1 << 60
        self.live.snapshots.consider()
        while self.live.snapshots.is_busy:
            await asyncio.sleep(0.01)
        assert self.live.replica.state.replay_cost.snapshot_revision == self.live.replica.head.revision

    async def matching(self):
        return (await self.live.reader.current_view()).matching()


@asynccontextmanager
async def replica_on(config):
    store = open_store(config)
    try:
        registry = Registry(store, config)
        with registry.use("p") as live:
            yield Replica(registry, live)
    finally:
        await store.close()


def ids(count, start=0):
    return [str(k) for k in range(start, start + count)]


def matrix(size, seed=0):
    return np.random.default_rng(seed).integers(1, 1000, (size, size)).astype(float)


def new_lines(names):
    return [put(id) for id in names for put in (PutWorker, PutJob)]


async def grown(replica):
    await replica.create(ids(500), ids(500), costs=matrix(500))
    await replica.write(*new_lines(ids(330, 500)))
    await replica.snapshot()


async def filled_by_changes(replica):
    await replica.create(ids(850), ids(850), {"sense": "max"})
    await replica.write(*(PutWorker(id, dict.fromkeys(ids(850), 1)) for id in ids(20)))
    await replica.snapshot()


async def grown_after_its_snapshot(replica):
    """It had the slots for the last write, and a model made from the snapshot has not."""
    await replica.create(ids(900), ids(900))
    await replica.write(*(remove(id) for id in ids(200) for remove in (RemoveWorker, RemoveJob)))
    await replica.snapshot()
    await replica.write(*new_lines(ids(200, 900)))


async def sparse_and_filled(replica):
    """It has too many pairs to get edge lists when it is loaded, and too few to lose them."""
    await replica.create(ids(1500), ids(1500))
    await replica.write(
        *(PutWorker(str(row), {str((row + 7 * k) % 1500): k for k in range(36)}) for row in range(1500))
    )
    await replica.snapshot()
    await replica.write(*new_lines(ids(40, 1500)))


async def ranked(replica):
    settings = {"criterion": "weighted", "rank_weight": 2}
    await replica.create(ids(300), ids(300), settings, costs=matrix(300), ranks=matrix(300, 1))
    await replica.write(*new_lines(ids(300, 300)))
    await replica.snapshot()


async def located(replica):
    lines = [{"id": id, "location": [float(id), 0.0]} for id in ids(900)]
    await replica.create(lines, lines, {"metric": "euclidean"})
    await replica.write(*(RemoveJob(id) for id in ids(100)))
    await replica.snapshot()
    await replica.write(*(PutJob(line["id"], fields={"location": line["location"]}) for line in lines[:100]))


async def only_a_journal(replica):
    await replica.create(ids(500), ids(500), costs=matrix(500))
    await replica.write(SetCosts(matrix(500, 1)))
    await replica.write(*new_lines(ids(100, 500)))


HISTORIES = [
    grown,
    filled_by_changes,
    grown_after_its_snapshot,
    sparse_and_filled,
    ranked,
    located,
    only_a_journal,
]


@pytest.mark.parametrize("history", HISTORIES)
async def test_what_was_accepted_loads_under_the_same_limit(config, tmp_path, history):
    async with replica_on(config) as first:
        await history(first)
        expected = await first.matching()
    config = limited(config, first.peak)
    async with replica_on(config) as restarted:
        assert await restarted.matching() == expected
        assert restarted.memory.used <= first.peak
        await restarted.write(SetCost("299", "299", 1))
        expected = await restarted.matching()

    await export_problem(config, "p", tmp_path / "export")
    config = config.model_copy(update={"store": f"sqlite:///{tmp_path}/other.db"})
    try:
        await import_problem(config, tmp_path / "export", None)
    except Refusal:
        assert history is grown_after_its_snapshot  # a copy of all its costs never had room beside it
        return
    async with replica_on(config) as imported:
        assert (await imported.matching())["pairs"] == expected["pairs"]


async def test_a_replica_behind_a_trimmed_journal_needs_no_room_for_two_models(config):
    async with replica_on(config) as writer, replica_on(limited(config, 20 * MB)) as reader:
        await writer.create(ids(800), ids(800))
        await reader.matching()
        for cost in range(3):
            await writer.write(SetCost("0", "0", cost))
            await writer.snapshot()
        assert await reader.matching() == await writer.matching()


async def test_what_needs_more_than_the_limit_is_neither_loaded_nor_imported(config, tmp_path):
    async with replica_on(config) as first:
        await grown(first)
    await export_problem(config, "p", tmp_path / "export")
    config = limited(config, 8 * MB)
    with pytest.raises(Refusal, match="REASSIGN_MAX_MEMORY"):
        await import_problem(config, tmp_path / "export", "copy")
    async with replica_on(config) as restarted:
        with pytest.raises(Refusal, match="REASSIGN_MAX_MEMORY"):
            await restarted.matching()
        await restarted.write(kind="delete")
        assert await restarted.live.replica.store.count() == 0


async def test_a_page_of_the_journal_is_limited_by_bytes(store_url):
    sizes = [400_000] * 4 + [3 * MB] + [10] * 3
    entries = [Entry(place + 1, f"t{place}", bytes([place]) * size) for place, size in enumerate(sizes)]
    store = open_store(Config(store=store_url, store_timeout=30))
    try:
        assert await store.commit("p", Update(NO_HEAD, entries))
        pages = [await store.entries("p", after, 128) for after in (0, 3, 4, 5, 8)]
    finally:
        await store.close()
    assert [[entry.revision for entry in page] for page in pages] == [[1, 2, 3], [4, 5], [5], [6, 7, 8], []]
    assert pages[0] + pages[1] + pages[3] == entries


def resident_bytes(service, name):
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path(f"/proc/{service.process.pid}/status").read_text())[1])


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
async def test_the_real_peak_of_a_load_is_within_the_limit(config, tmp_path):
    settings = {"criterion": "weighted", "rank_weight": 2}
    async with replica_on(config) as first:
        await first.create(ids(1500), ids(1500), settings, costs=matrix(1500), ranks=matrix(1500, 1))
        await first.snapshot()
        expected, limit = await first.matching(), first.memory.used + 16 * 1500**2
    with Service(tmp_path, config.store, may_fork=False, max_memory=limit) as service:
        before = resident_bytes(service, "VmRSS")
        assert service.read("p", "matching") == expected
        assert resident_bytes(service, "VmHWM") - before < limit + 20 * MB


def test_restoring_edge_lists_takes_little_beside_them():
    size, degree = 4000, 50
    rows = np.repeat(np.arange(size), degree)
    columns = (rows + 61 * np.tile(np.arange(degree), size)) % size
    problem = HostedProblem()
    problem.apply(SetMatrix(Cells(rows, columns, 1.0 + rows * columns % 997), ids(size), ids(size)))
    problem.commit()
    saved = problem.snapshot()
    HostedProblem(snapshot=saved)  # kernels are loaded at their first use
    tracemalloc.start()
    try:
        restored = HostedProblem(snapshot=saved)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert restored._model.engine.is_sparse
    assert peak - kept < 16 * len(rows)
