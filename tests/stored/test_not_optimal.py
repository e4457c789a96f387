"""A stored matching that is not optimal loads, and is repaired once. `make_not_optimal.py` made the sample."""

import asyncio
import gzip
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, closing
from pathlib import Path

import pytest

from reassign_service.config import Config
from reassign_service.live.registry import Registry
from reassign_service.live.write.writes import Write
from reassign_service.store import open_store
from reassign_service.store.errors import Unavailable
from reassign_service.transfer import export_problem, import_problem
from tests.support.processes import Redis, Service, path_of, receive, together

OPTIMA = {"ties": {"B": "big", "x": "b"}, "tiny": {"0": "1"}}
MOVES = {"ties": [{"worker": "b", "job": "x", "cost": 1}], "tiny": [{"worker": "1", "job": "0", "cost": 0}]}
REPAIRED = "a stored matching was not optimal, and is repaired"


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def recorded(tmp_path):
    for file in (Path(__file__).parent / "not-optimal").glob("*.gz"):
        (tmp_path / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
    return json.loads((tmp_path / "expected.json").read_text())


@pytest.fixture
def config(tmp_path, recorded):
    return Config(store=f"sqlite:///{tmp_path}/store.db", store_timeout=30)


def pairs_of(matching):
    return {pair["job"]: pair["worker"] for pair in matching["pairs"]}


@asynccontextmanager
async def loaded(config, id):
    store = open_store(config)
    try:
        with Registry(store, config).use(id) as live:
            yield live
    finally:
        await store.close()


async def matching_in(config, id):
    async with loaded(config, id) as live:
        return (await live.reader.current_view()).matching()


@pytest.mark.parametrize("kind", ["sqlite", "redis"])
def test_two_replicas_repair_it_once(tmp_path, recorded, kind):
    with ExitStack() as stack:
        url = f"sqlite:///{tmp_path}/store.db"
        if kind == "redis":
            url = stack.enter_context(Redis(tmp_path, "--appendonly", "no")).url
        replicas = stack.enter_context(together(*(Service(tmp_path / name, url) for name in "ab")))
        pool = stack.enter_context(ThreadPoolExecutor(2))
        for id, before in recorded[kind].items():
            history, wrong = id.partition("-")[0], before["matching"]
            assert pairs_of(wrong) != OPTIMA[history]
            first, second = pool.map(Service.read, replicas, [id] * 2, ["matching"] * 2)
            assert first == second
            assert pairs_of(first) == OPTIMA[history]
            assert (first["revision"], first["optimal"]) == (wrong["revision"] + 1, True)
            assert sum(one.log().count(f'{REPAIRED}", "problem": "{id}"') for one in replicas) == 1

            with replicas[0].watch(id, f"?after={before['cursors'][-2]}") as watch:
                assert receive(watch)["optimal"] is False
                repair = receive(watch)
            assert (repair["cursor"], repair["assigned"], repair["released"]) == (first["cursor"], MOVES[history], [])
            answer = replicas[1].http.put(path_of(id, "jobs", "new"), json={}).json()
            assert (answer["revision"], answer["assigned"]) == (first["revision"] + 1, [])
            assert asyncio.run(matching_in(Config(store=url), id)) == replicas[0].read(id, "matching")


@pytest.mark.anyio
async def test_a_replica_that_loses_the_race_takes_the_winners_repair(config):
    async with loaded(config, "ties-snapshot") as live:
        store, winners = live.replica.store, []
        commit = store.commit

        async def commit_late(problem, what):
            winners.append(await matching_in(config, problem))
            return await commit(problem, what)

        store.commit = commit_late
        assert [(await live.reader.current_view()).matching()] == winners
        live.replica.state.problem._model.verify()


@pytest.mark.anyio
async def test_a_replica_that_follows_an_older_one_repairs_as_soon_as_the_store_lets_it(config, tmp_path, recorded):
    cursors = recorded["sqlite"]["tiny-journal"]["cursors"]
    with closing(sqlite3.connect(tmp_path / "store.db", isolation_level=None)) as db:

        def move_head(cursor):
            db.execute("UPDATE problems SET revision = ?, token = ? WHERE id = 'tiny-journal'", cursor.split("-"))

        move_head(cursors[0])
        async with loaded(config, "tiny-journal") as live, live.watches.subscribe(cursors[0], None) as subscriber:
            db.execute("CREATE TRIGGER full BEFORE INSERT ON entries BEGIN SELECT RAISE(ABORT, 'it is full'); END")
            move_head(cursors[1])
            for _ in range(2):
                with pytest.raises(Unavailable, match="it is full"):
                    await live.reader.current_view()
            live.replica.state.replay_cost.bytes = 1 << 40
            live.snapshots.consider()
            while live.snapshots.is_busy:
                await asyncio.sleep(0.01)
            assert await live.replica.store.manifest("tiny-journal") is None

            db.execute("DROP TRIGGER full")
            assert pairs_of((await live.reader.current_view()).matching()) == OPTIMA["tiny"]
            diffs = [json.loads(text) for text in iter(subscriber.pop, None)]
    assert [(diff["revision"], diff["optimal"]) for diff in diffs] == [(2, False), (3, True)]
    assert diffs[1]["assigned"] == MOVES["tiny"]


@pytest.mark.anyio
@pytest.mark.parametrize("id", ["tiny-journal", "tiny-snapshot"])
async def test_it_can_be_deleted_while_the_store_refuses_its_repair(config, tmp_path, id):
    with closing(sqlite3.connect(tmp_path / "store.db", isolation_level=None)) as db:
        db.execute("CREATE TRIGGER full BEFORE INSERT ON entries BEGIN SELECT RAISE(ABORT, 'it is full'); END")
    async with loaded(config, id) as live:
        with pytest.raises(Unavailable, match="it is full"):
            await live.reader.current_view()
        await live.writer.submit(Write(kind="delete"))
        assert id not in await live.replica.store.ids("", 100)


@pytest.mark.anyio
@pytest.mark.parametrize("history", OPTIMA)
async def test_imports_and_exports_hold_the_repair(config, tmp_path, recorded, caplog, history):
    revision = recorded["sqlite"][f"{history}-journal"]["matching"]["revision"] + 1
    assert (await export_problem(config, f"{history}-snapshot", tmp_path / "new.export")).revision == revision
    for id, file in (("from-old", f"{history}.export"), ("from-new", "new.export")):
        _, head = await import_problem(config, tmp_path / file, id)
        matching = await matching_in(config, id)
        assert (matching["revision"], matching["cursor"]) == (revision, head.cursor)
        assert pairs_of(matching) == OPTIMA[history]
    repaired = [record.fields["problem"] for record in caplog.records if record.message == REPAIRED]
    assert repaired == [f"{history}-snapshot", "from-old"]
