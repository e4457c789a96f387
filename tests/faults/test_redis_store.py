"""The Redis store where keys move, replicas lag, keys are damaged and commands are denied."""

import asyncio
import re
import uuid
from contextlib import asynccontextmanager

import pytest
from websockets.exceptions import ConnectionClosedError

from reassign_service.config import Config
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Entry, EventBatch, Update
from reassign_service.store.errors import Damaged, NewerFormat, OutcomeUnknown, Unavailable
from reassign_service.store.networks import Hold, NetworkRow, blob_owner
from reassign_service.store.redis.keys import Keys
from tests.support.data import ROOT
from tests.support.processes import Redis, Service, path_of, receive, wait_until
from tests.support.redis_groups import IN_URL, cluster, cluster_replica, sentinel_group
from tests.support.relay import Relay

pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    with cluster(tmp_path_factory.mktemp("cluster")) as group:
        yield group


@pytest.fixture
def empty_group(group):
    for node in group.nodes:
        node.client.flushall()
    return group


@asynccontextmanager
async def opened(url, **settings):
    store = open_store(Config(store=url, **{"store_timeout": 10} | settings))
    try:
        yield store
    finally:
        await store.close()


async def append(store, problem, blob=None, **more):
    head = await store.head(problem)
    revision = head.revision + 1
    commit = Update(head, [Entry(revision, f"t{revision}", b"body")], **more)
    if blob:
        await store.put_chunk(problem, blob, 0, b"data")
        commit.blobs[blob] = revision
    assert await store.commit(problem, commit)
    return commit.head


async def snapshot(store, problem, head, blob):
    await store.put_chunk(problem, blob, 0, b"data")
    assert await store.switch_snapshot(problem, head, blob, blob.encode(), head.revision)


# A Cluster that is moving a slot


@pytest.mark.parametrize("action", ["delete", "snapshot"])
async def test_a_refusal_during_a_slot_move_changes_nothing(empty_group, action):
    keys = Keys(action)
    async with opened(empty_group.url) as store:
        await append(store, action, "stays")
        await snapshot(store, action, await append(store, action, "moves"), "first")
        head = await append(store, action)
        await store.put_chunk(action, "second", 0, b"data")

        async def act():
            if action == "delete":
                return await store.commit(action, Update(head, deletes=True))
            return await store.switch_snapshot(action, head, "second", b"second", head.revision)

        move = empty_group.start_moving(keys.meta)
        move.move(keys.blob("moves"))
        with pytest.raises(Unavailable):
            await act()
        move.finish()
        assert [await store.chunk(action, blob, 0) for blob in ("stays", "moves", "first")] == [b"data"] * 3
        assert (await store.manifest(action)).body == b"first"
        assert len(await store.entries(action, 0, 9)) == 3

        assert await act()
        assert [await store.chunk(action, blob, 0) for blob in ("stays", "moves", "first")] == [None] * 3


async def test_a_redirected_write_waits_for_the_replicas_of_the_node_that_took_it(tmp_path):
    with cluster(tmp_path) as group:
        async with opened(group.url) as store, opened(group.url, wait_for_replicas=1, store_timeout=1) as waiting:
            await append(store, "p", "blob")
            move = group.start_moving(Keys("p").meta)
            with cluster_replica(tmp_path / "replica", move.source):
                # A new replica gets no writes for up to a second, and WAIT shows that only after a write.
                move.source.client.hset(Keys("p").meta, "probe", 1)
                wait_until(lambda: move.source.client.wait(1, 100))
                await append(waiting, "p")
                move.move_all()
                with pytest.raises(OutcomeUnknown):  # The target has no replica.
                    await append(waiting, "p")
                assert (await store.head("p")).revision == 3


# Writes that never reach Redis


TOPOLOGIES = {
    "single": (Redis, lambda redis: [redis]),
    "cluster": (cluster, lambda group: group.nodes),
    "sentinel": (sentinel_group, lambda group: [group.primary, group.replica]),
}


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_a_write_that_finds_no_connection_is_known_not_to_be_stored(tmp_path, monkeypatch, topology):
    """The client's messages are replaced, since nothing may depend on them."""
    monkeypatch.setattr("redis.asyncio.Connection._error_message", lambda *_: "other words")
    start, nodes_of = TOPOLOGIES[topology]
    with start(tmp_path) as servers:
        async with opened(servers.url) as store:
            head = await append(store, "p")
            for node in nodes_of(servers):
                node.kill()
            with pytest.raises(Unavailable):  # This uses up the connection that was open.
                await store.head("p")
            with pytest.raises(Unavailable, match="no connection"):
                await store.commit("p", Update(head, [Entry(2, "t2", b"body")]))


# Replicas


@pytest.mark.parametrize("deletes", [True, False])
async def test_a_write_whose_reply_was_lost_still_waits_for_the_replica(tmp_path, deletes):
    with Redis(tmp_path / "primary", "--repl-diskless-sync-delay", 0) as primary:
        version = primary.client.info()["redis_version"]
        if tuple(map(int, version.split("."))) < (7, 2):
            pytest.skip("needs Redis 7.2")  # Before that, WAIT also covers other connections.
        with (
            Redis(tmp_path / "replica", "--replicaof", "127.0.0.1", primary.port) as replica,
            Relay(primary.port) as relay,
        ):
            wait_until(lambda: primary.client.set("probe", 1) and primary.client.wait(1, 100))
            async with opened(f"redis://127.0.0.1:{relay.port}", wait_for_replicas=1, store_timeout=1) as store:

                async def write_and_lose_the_reply(problem, head):
                    relay.replies_to_drop = 1
                    entries = [] if deletes else [Entry(2, "t2", b"body")]
                    return await store.commit(problem, Update(head, entries, deletes=deletes))

                heads = {problem: await append(store, problem) for problem in ("p", "q")}
                assert await write_and_lose_the_reply("p", heads["p"])
                assert replica.client.xlen(Keys("p").journal) == (0 if deletes else 2)
                replica.pause()
                with pytest.raises(OutcomeUnknown):
                    await write_and_lose_the_reply("q", heads["q"])
                assert relay.dropped == 2


# Damaged keys


DAMAGE = {
    "no meta": lambda client, keys: client.delete(keys.meta),
    "no meta or journal": lambda client, keys: client.delete(keys.meta, keys.journal),
    "meta of the wrong type": lambda client, keys: client.set(keys.meta, "text"),
    "no token": lambda client, keys: client.hdel(keys.meta, "token"),
    "no origin": lambda client, keys: client.hdel(keys.meta, "origin"),
    "no format": lambda client, keys: client.hdel(keys.meta, "format"),
    "an empty token": lambda client, keys: client.hset(keys.meta, "token", ""),
    "a token that is not text": lambda client, keys: client.hset(keys.meta, "token", b"\xff"),
    "a revision that is no number": lambda client, keys: client.hset(keys.meta, "revision", "x"),
    "all of the wrong type": lambda client, keys: client.mset(dict.fromkeys([keys.meta, keys.journal, keys.blobs], "")),
}


@pytest.fixture(scope="module")
def on_redis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    with Redis(folder / "redis") as redis, Service(folder, redis.url) as service:
        yield redis, service


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("is_read_first", [True, False])
def test_a_problem_with_a_damaged_head_can_be_deleted_and_created_again(on_redis, damage, is_read_first):
    redis, service = on_redis
    id = uuid.uuid4().hex
    service.create(id, costs=[[1]])
    DAMAGE[damage](redis.client, Keys(id))
    if is_read_first:
        for response in (
            service.send(id, [{"op": "put_job", "id": "j"}]),
            service.http.get(path_of(id)),
            service.http.post("/v1/problems", json={"id": id}),
        ):
            assert response.status_code == 500
            assert "its head cannot be read" in response.json()["detail"]
    assert service.http.delete(path_of(id)).status_code == 200
    assert redis.client.keys(f"*{id}*") == []
    assert id not in service.http.get("/v1/problems").text
    assert service.create(id, costs=[[2]])["revision"] == 1
    assert service.read(id)["total_cost"] == 2


@pytest.mark.parametrize("damage", ["no meta", "meta of the wrong type", "no token"])
def test_the_subscribers_of_a_damaged_problem_are_not_told_that_it_was_deleted(on_redis, damage):
    redis, service = on_redis
    id = uuid.uuid4().hex
    service.create(id, costs=[[1]])
    with service.watch(id) as watch:
        assert receive(watch)["type"] == "snapshot"
        DAMAGE[damage](redis.client, Keys(id))
        assert service.http.get(path_of(id)).status_code == 500
        with pytest.raises(ConnectionClosedError) as closed:
            receive(watch)
    assert (closed.value.rcvd.code, closed.value.rcvd.reason) == (1011, "the problem cannot be loaded")


async def test_a_list_of_blobs_of_the_wrong_type_stops_a_write_whole_and_no_deletion(redis):
    redis.client.flushall()
    async with opened(redis.url) as store:
        head = await append(store, "p")
        redis.client.set(Keys("p").blobs, "text")
        with pytest.raises(Damaged):
            await append(store, "p", "blob")
        assert await store.head("p") == head
        assert await store.commit("p", Update(head, deletes=True))


async def test_a_damaged_head_of_a_newer_format_is_left_alone(redis):
    redis.client.flushall()
    redis.client.hset(Keys("p").meta, "format", 99)
    async with opened(redis.url) as store:
        with pytest.raises(NewerFormat):
            await store.head("p")


# Denied commands


def rules_in_the_manual(row=None):
    """The ACL rules that docs/deployment.md gives for one Redis, or in one row of its table."""
    text = (ROOT / "docs/deployment.md").read_text()
    if row:
        return re.search(rf"^\| {row} \|.*?`(.*?)`", text, re.MULTILINE)[1].replace("\\|", "|").split()
    return re.search(r">PASSWORD (.*?)\n\n", text, re.DOTALL)[1].split()


def add_user(node, *rules):
    node.client.execute_command("ACL", "SETUSER", "app", "reset", "on", ">secret", *rules)
    node.client.acl_log_reset()


def denied_on(node):
    """The client library also introduces itself, and does not mind a refusal."""
    return {entry["object"] for entry in node.client.acl_log()} - {"client", "client|setinfo"}


async def use_every_operation(url, **settings):
    async with opened(url, **settings) as store:
        await store.check()
        hinted = asyncio.Event()
        store.listen("p", hinted.set)
        await asyncio.wait_for(hinted.wait(), 10)
        store.listen("p", None)
        for blob in "ab":
            head = await append(store, "p", blob, receipts={blob: b"answer"}, events=[EventBatch(1, 0, b"e")])
            await snapshot(store, "p", head, f"snapshot {blob}")
        assert not await store.commit("p", Update(NO_HEAD, [Entry(1, "other", b"")]))
        for index in range(2):
            await store.put_chunk("p", "loose", index, b"data")
        await store.drop_loose_blob("p", "loose")
        assert await store.receipts("p", ["a"]) == [b"answer"]
        assert await store.chunk("p", "b", 0) == b"data"
        assert await store.events("p", 0, 9) == ("t1", 2, 2, b"e")
        assert (await store.manifest("p")).revision == 2
        assert len(await store.entries("p", 0, 9)) == 1
        assert (await store.ids("", 9), await store.count()) == (["p"], 1)
        assert await store.commit("p", Update(head, deletes=True))
        await use_every_operation_on_networks(store)


async def use_every_operation_on_networks(store):
    networks, row, hold = store.networks, NetworkRow("{n}", "v1", b"body"), Hold("p", "token", True)
    await store.put_chunk(blob_owner(row.id), row.version, 0, b"data")
    assert await networks.add(row)
    assert not await networks.add(row._replace(version="v2"))
    assert (await networks.ids("", 9), await networks.row(row.id)) == ([row.id], row)
    assert await networks.change_holds(row.id, row.version, [hold], [])
    assert (await networks.holds(row.id, "p"), await networks.holds(row.id, "")) == ([hold], [])
    assert not await networks.remove(row.id, row.version)
    assert await networks.change_holds(row.id, row.version, [], [hold])
    assert await networks.remove(row.id, row.version)


@pytest.fixture
def modern_redis(tmp_path):
    with Redis(tmp_path) as redis:
        if int(redis.client.info()["redis_version"].partition(".")[0]) < 7:
            pytest.skip("needs Redis 7.0")  # Before that, a script cannot ask about the ACL.
        yield redis


async def test_the_manual_lists_the_commands_for_one_redis(tmp_path, caplog):
    with Redis(tmp_path) as redis:
        add_user(redis, *rules_in_the_manual(), *rules_in_the_manual("checking `appendfsync`"))
        await use_every_operation(f"redis://app:secret@127.0.0.1:{redis.port}/2")
        assert denied_on(redis) == set()
    assert warnings_in(caplog) == {}


async def test_the_manual_lists_the_commands_for_a_cluster(empty_group):
    for node in empty_group.nodes:
        add_user(node, *rules_in_the_manual(), *rules_in_the_manual("Cluster"), "+config|get")
    await use_every_operation(empty_group.url.replace(f":{IN_URL}@", "app:secret@"))
    assert [denied_on(node) for node in empty_group.nodes] == [set()] * 3


async def test_the_manual_lists_the_commands_for_sentinel(tmp_path):
    with sentinel_group(tmp_path) as group:
        for sentinel in group.sentinels:
            add_user(sentinel, *rules_in_the_manual("the user on the sentinels themselves"))
        url = group.url.replace(f":{IN_URL}@", "app:secret@") + "?sentinel_username=app&sentinel_password=secret"
        for extra, denied in ((rules_in_the_manual("Sentinel"), set()), ([], {"role"})):
            add_user(group.primary, *rules_in_the_manual(), "+config|get", *extra)
            await use_every_operation(url, wait_for_replicas=1)
            assert denied_on(group.primary) == denied


@pytest.mark.parametrize("command", ["hset", "zadd", "set"])
async def test_a_write_that_needs_a_denied_command_changes_nothing(modern_redis, command):
    add_user(modern_redis, *rules_in_the_manual(), f"-{command}")
    async with opened(f"redis://app:secret@127.0.0.1:{modern_redis.port}") as store:
        with pytest.raises(Unavailable, match=f"{command.upper()}.*nothing was changed"):
            await append(store, "p", receipts={"key": b"answer"})
    assert modern_redis.client.keys() == []


def warnings_in(caplog):
    """The value that was found for each setting, or None if it could not be checked."""
    fields = [record.fields for record in caplog.records if record.name == "reassign"]
    return {one["setting"]: one.get("value") for one in fields}


@pytest.mark.parametrize(
    ("hidden", "expected"),
    [
        ([], {"appendonly": "no", "maxmemory-policy": "allkeys-lru", "appendfsync": "no"}),
        (["config"], {"appendonly": "no", "maxmemory-policy": "allkeys-lru", "appendfsync": None}),
        (["config", "info"], {"appendonly": None, "maxmemory-policy": None, "appendfsync": None}),
    ],
)
async def test_unsafe_settings_are_reported_or_said_to_be_unchecked(tmp_path, caplog, hidden, expected):
    with Redis(tmp_path, "--appendonly", "no", "--appendfsync", "no", "--maxmemory-policy", "allkeys-lru") as redis:
        add_user(redis, "~*", "+@all", *(f"-{command}" for command in hidden))
        async with opened(f"redis://app:secret@127.0.0.1:{redis.port}") as store:
            await store.check()
    assert warnings_in(caplog) == expected


async def test_every_primary_of_a_cluster_is_checked(group, caplog):
    for node in group.nodes:
        node.client.config_set("appendfsync", "everysec")
    async with opened(group.url) as store:
        await store.check()
    for node in group.nodes:
        node.client.config_set("appendfsync", "always")
    reported = {record.fields.get("node") for record in caplog.records if record.name == "reassign"}
    assert reported == {f"127.0.0.1:{node.port}" for node in group.nodes}
