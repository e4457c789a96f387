"""Whatever becomes of networks, every problem still loads. Each `Registry` here is a replica over a real store."""

import asyncio
import sqlite3
import time
from contextlib import asynccontextmanager, closing

import pytest

from reassign.hosting import Change, Configure, SetMatrix
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.live.network_deletion import delete_network
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.networks.holds import holding
from reassign_service.resources.memory import Shortage
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Entry, Update
from reassign_service.store.bodies import NetworkVersion, StoredRevision
from reassign_service.store.errors import Damaged, Unavailable
from reassign_service.transfer import export_problem, import_problem
from tests.support.served_networks import JOBS, WORKERS, street


@asynccontextmanager
async def replicas(url, count=2, **settings):
    config = Config(store=url, **settings)
    registries = [Registry(open_store(config), config) for _ in range(count)]
    try:
        yield registries
    finally:
        for registry in registries:
            await registry.store.close()


async def write(registry, *changes, kind="change", problem="p"):
    with registry.use(problem) as live:
        await live.writer.submit(Write(list(changes), kind))


async def create(registry, network, problem="p"):
    state = SetMatrix(workers=WORKERS, jobs=JOBS)
    await write(registry, Configure({"metric": "euclidean", "network": network}), state, kind="create", problem=problem)


async def total(registry, problem="p"):
    with registry.use(problem) as live:
        return (await live.reader.current_view()).summary(problem)["total_cost"]


async def refusal_of(call):
    try:
        await call
    except Refusal as refusal:
        return refusal.reason


def test_a_problem_loads_after_the_networks_of_its_past_are_deleted_or_replaced(store_url):
    async def history():
        async with replicas(store_url, 4) as (first, second, lagging, restarted):
            for seconds, id in enumerate("abc", 1):
                await first.networks.put(id, street(seconds))
            await create(first, "a")
            assert await total(lagging) == 2
            await write(first, Configure({"network": "b"}))
            await write(first, Configure({"network": "c"}))
            assert await refusal_of(delete_network(second, "c")) is Reason.CONFLICT
            for id in "ab":
                await delete_network(second, id)
                await second.networks.put(id, street(7))
            assert await total(restarted) == 6
            await write(first, Configure({"network": "a"}))
            await delete_network(second, "c")
            assert [await total(one) for one in (first, second, lagging, restarted)] == [14] * 4
            with lagging.use("p") as live:
                assert live.replica.head.revision == 4  # No replica has had to repair anything.

    asyncio.run(history())


@pytest.mark.parametrize("step", ["change_holds", "commit"])
def test_a_deletion_and_a_write_that_names_the_network_never_both_succeed(store_url, step):
    """The deletion begins just before this step of the write."""

    async def race():
        async with replicas(store_url, 3) as (writer, deleter, restarted):
            await writer.networks.put("n", street(1))
            await create(writer, None)
            owner = writer.store if step == "commit" else writer.store.networks
            original = getattr(owner, step)
            deletions = []

            async def after_deletion_begins(*arguments, **named):
                setattr(owner, step, original)
                deletions.append(asyncio.create_task(refusal_of(delete_network(deleter, "n"))))
                await asyncio.wait(deletions, timeout=0.2 if step == "commit" else None)
                return await original(*arguments, **named)

            setattr(owner, step, after_deletion_begins)
            outcome = await refusal_of(write(writer, Configure({"network": "n"}))), await deletions[0]
            return *outcome, await total(restarted)

    assert asyncio.run(race()) == ((None, Reason.CONFLICT, 2) if step == "commit" else (Reason.INVALID, None, 200))


def test_a_write_that_stalls_after_its_hold_neither_blocks_a_deletion_nor_follows_it(store_url):
    async def stall():
        async with replicas(store_url, store_timeout=0.3) as (writer, deleter):
            stored, _ = await writer.networks.put("n", street(1))
            update = Update(NO_HEAD, [Entry(1, "a", b"")])
            async with holding(writer.store, writer.config, NetworkVersion("n", stored.version), "p", update):
                await delete_network(deleter, "n")
                with pytest.raises(Unavailable, match="too slow"):
                    await writer.store.commit("p", update)

    asyncio.run(stall())


def test_a_deleted_network_leaves_nothing_in_the_store(store_url, redis):
    def leftovers():
        if store_url == redis.url:
            return redis.client.keys()
        with closing(sqlite3.connect(store_url.removeprefix("sqlite:///"))) as db:
            return [row for table in ("chunks", "holds", "networks") for row in db.execute(f"SELECT 1 FROM {table}")]

    async def history():
        async with replicas(store_url, 1) as (registry,):
            await registry.networks.put("n", street(1))
            await create(registry, "n")
            await write(registry, kind="delete")
            assert await registry.store.networks.holds("n") == []
            assert leftovers()
            await delete_network(registry, "n")
            deadline = time.monotonic() + 10
            while leftovers() and time.monotonic() < deadline:
                await asyncio.sleep(0.02)

    asyncio.run(history())
    assert leftovers() == []


def test_a_network_makes_room_unless_a_problem_on_it_is_in_use(tmp_path):
    async def history():
        async with replicas(f"sqlite:///{tmp_path}/store.db", 1) as (registry,):
            everything = registry.config.max_memory
            await registry.networks.put("n", street(1))
            await create(registry, "n")
            with registry.use("p"), pytest.raises(Shortage):
                registry.memory.claim(everything)
            registry.memory.claim(everything).release()
            assert registry.memory.used == 0
            assert await total(registry) == 2

    asyncio.run(history())


def test_a_damaged_network_is_named_and_can_be_deleted_after_its_problem(tmp_path):
    async def history():
        async with replicas(f"sqlite:///{tmp_path}/store.db") as (first, restarted):
            await first.networks.put("n", street(1))
            await create(first, "n")
            with closing(sqlite3.connect(tmp_path / "store.db")) as db, db:
                db.execute("DELETE FROM chunks")
            with pytest.raises(Damaged, match="network 'n' is damaged"):
                await total(restarted)
            assert await refusal_of(delete_network(restarted, "n")) is Reason.CONFLICT
            await write(restarted, kind="delete")
            await delete_network(restarted, "n")

    asyncio.run(history())


def test_a_network_travels_with_an_export(store_url, tmp_path):
    there = Config(store=f"sqlite:///{tmp_path}/there.db")

    async def move():
        async with replicas(store_url, 1) as (here,), replicas(there.store, 1) as (other,):
            await here.networks.put("n", street(3))
            await create(here, "n")
            await export_problem(here.config, "p", tmp_path / "export")
            await other.networks.put("n", street(4))
            assert await refusal_of(import_problem(there, tmp_path / "export", None)) is Reason.CONFLICT
            await delete_network(other, "n")
            for id in "pq":
                await import_problem(there, tmp_path / "export", id)
                assert await total(other, id) == 6
            assert await refusal_of(delete_network(other, "n")) is Reason.CONFLICT

    asyncio.run(move())


def test_only_a_record_that_uses_a_network_or_a_profile_has_format_4(tmp_path):
    def patch(profile):
        return Change.of("patch_worker", id="ann", profile=profile)

    steps = [
        (SetMatrix(workers=[{"id": "ann", "profile": None}], jobs=[]), 3),
        (patch(None), 3),
        (patch("foot"), 4),
        (patch(None), 4),
        (Configure({"network": None}), 3),
        (Configure({"network": "n"}), 4),
        (Configure({"network": None}), 4),
    ]

    async def formats():
        async with replicas(f"sqlite:///{tmp_path}/store.db", 1) as (registry,):
            await registry.networks.put("n", street(1))
            await write(registry, Configure({}), kind="create")
            for change, _ in steps:
                await write(registry, change)
            return [StoredRevision.from_entry(entry).format for entry in await registry.store.entries("p", 1, 99)]

    assert asyncio.run(formats()) == [format for _, format in steps]
