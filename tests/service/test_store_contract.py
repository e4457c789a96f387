"""What every store promises, on a real one of each kind."""

import asyncio
import time

import pytest

from reassign_service.config import Config
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Entry, EventBatch, Head, Manifest, Update
from reassign_service.store.blobs import CHUNK_BYTES, read_blob, write_blob
from reassign_service.store.errors import Unavailable

pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
async def store(store_url, request):
    store = open_store(Config(store=store_url, store_timeout=30, **getattr(request, "param", {})))
    yield store
    await store.close()


def entry(revision, token=None):
    return Entry(revision, token or f"t{revision}", b"\x00body\xff")


async def grow(store, problem, last, **more):
    head = await store.head(problem)
    commit = Update(head, [entry(k) for k in range(head.revision + 1, last + 1)], **more)
    assert await store.commit(problem, commit)
    return commit.head


async def is_freed(store, problem, blob):
    deadline = time.monotonic() + 10
    while await store.chunk(problem, blob, 0) and time.monotonic() < deadline:
        await asyncio.sleep(0.01)
    return await store.chunk(problem, blob, 0) is None


async def test_entries_come_back_in_order(store):
    assert await store.head("p") == NO_HEAD
    await grow(store, "p", 3)
    await grow(store, "p", 12)
    assert await store.head("p") == Head(12, "t12", "t1")
    assert await store.entries("p", 8, 3) == [entry(9), entry(10), entry(11)]


async def test_an_append_on_a_stale_head_stores_nothing(store):
    first, last = await grow(store, "p", 1), await grow(store, "p", 2)
    for base in (NO_HEAD, first, last._replace(token="other")):
        assert not await store.commit("p", Update(base, [entry(base.revision + 1, "late")], receipts={"k": b"r"}))
    assert not await store.commit("p", Update(first, deletes=True))
    assert (await store.head("p"), await store.receipts("p", ["k"])) == (last, [None])


async def test_one_of_many_racing_appends_wins(store):
    head = await grow(store, "p", 1)
    won = await asyncio.gather(*(store.commit("p", Update(head, [entry(2, f"r{k}")])) for k in range(150)))
    assert won.count(True) == 1
    assert (await store.head("p")).token == f"r{won.index(True)}"


async def test_ids_stay_apart_and_are_listed_in_order(store):
    ids = sorted(["a", "A", "a:meta", "a%3Ameta", "{a}", "a b/c", "*", "é", "\uffff", "😀", "'; --", "12", "012"])
    for place, id in enumerate(ids):
        await grow(store, id, place + 1)
    assert [(await store.head(id)).revision for id in ids] == list(range(1, len(ids) + 1))
    assert (await store.ids("", 99), await store.ids(ids[2], 4), await store.count()) == (ids, ids[3:7], len(ids))


async def test_deleting_leaves_only_receipts(store):
    await store.put_chunk("p", "b", 0, b"data")
    head = await grow(store, "p", 1, blobs={"b": 1})
    assert await store.commit("p", Update(head, deletes=True, receipts={"k": b"r"}))
    assert await store.receipts("p", ["other", "k"]) == [None, b"r"]
    assert (await store.head("p"), await store.entries("p", 0, 9), await store.count()) == (NO_HEAD, [], 0)
    assert await is_freed(store, "p", "b")


@pytest.mark.parametrize("store", [{"idempotency_seconds": 1}], indirect=True)
async def test_receipts_expire(store):
    await grow(store, "p", 1, receipts={"k": b"r"})
    await asyncio.sleep(1.1)
    assert await store.receipts("p", ["k"]) == [None]


async def test_a_snapshot_frees_what_the_one_before_covered(store):
    for blob in ("big write", "first", "second", "late"):
        await store.put_chunk("p", blob, 0, b"data")
    first, second = await grow(store, "p", 3, blobs={"big write": 2}), await grow(store, "p", 6)
    assert await store.switch_snapshot("p", first, "first", b"one", 0)
    assert not await store.switch_snapshot("p", second, "late", b"taken at the same time", 0)
    assert len(await store.entries("p", 0, 9)) == 6
    assert not await store.switch_snapshot("p", second._replace(token="other"), "late", b"no", 3)
    assert await store.switch_snapshot("p", second, "second", b"two", 3)
    assert not await store.switch_snapshot("p", Head(5, "t5", "t1"), "late", b"no", 6)
    assert await store.manifest("p") == Manifest(6, b"two")
    assert await store.entries("p", 0, 9) == [entry(4), entry(5), entry(6)]
    for blob in ("late", "second"):
        await store.drop_loose_blob("p", blob)
    assert [await is_freed(store, "p", blob) for blob in ("big write", "first", "late")] == [True] * 3
    assert await store.chunk("p", "second", 0) == b"data"


async def test_an_entry_cannot_refer_to_a_lost_blob(store):
    with pytest.raises(Unavailable, match="expired"):
        await grow(store, "p", 1, blobs={"lost": 1})
    assert await store.head("p") == NO_HEAD


@pytest.mark.parametrize("size", [1, CHUNK_BYTES, 2 * CHUNK_BYTES + 5])
async def test_a_blob_comes_back_whole(store, size):
    data = memoryview((bytes(range(251)) * (size // 251 + 1))[:size])
    assert await read_blob(store, "p", await write_blob(store, "p", [data[:3], data[3:]])) == data


def batch(text, age=0):
    """Each letter stands for an event."""
    return EventBatch(len(text), time.time() - age, text.encode())


async def test_events_are_stored_with_their_entries_or_not_at_all(store):
    assert await store.events("p", 0, 10) == ("", 0, 1, b"")
    first = await grow(store, "p", 1, events=[batch("abc"), batch("d")], receipts={"key": b"answer"})
    await grow(store, "p", 2)
    await grow(store, "p", 3, events=[batch("ef")])
    assert not await store.commit("p", Update(first, [entry(2, "rival")], events=[batch("x")]))
    assert await store.events("p", 0, 10) == ("t1", 6, 1, b"abcdef")
    assert await store.events("p", 1, 3) == ("t1", 6, 1, b"abcd")
    assert await store.events("p", 3, 1) == ("t1", 6, 4, b"d")
    assert await store.events("p", 6, 1) == ("t1", 6, 7, b"")


async def test_events_go_with_their_problem(store):
    head = await grow(store, "p", 1, events=[batch("abc")])
    assert await store.commit("p", Update(head, deletes=True))
    assert await store.events("p", 0, 10) == ("", 0, 1, b"")
    await grow(store, "p", 1, events=[batch("d")])
    assert await store.events("p", 0, 10) == ("t1", 1, 1, b"d")


@pytest.mark.parametrize("store", [{"max_events": 3, "event_seconds": 100}], indirect=True)
async def test_old_and_surplus_events_are_freed(store):
    await grow(store, "old", 1, events=[batch("a", age=200)])
    await grow(store, "old", 2, events=[batch("b")])
    await grow(store, "many", 1, events=[batch("ab"), batch("cd"), batch("ef")])
    assert await store.events("many", 0, 1) == ("t1", 6, 3, b"cd")
    assert await store.events("old", 0, 10) == ("t1", 2, 2, b"b")
