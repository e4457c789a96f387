"""The store's interface on Redis."""

from collections.abc import Callable, Sequence
from typing import cast

from reassign_service.config import Config
from reassign_service.store.base import (
    LOOSE_BLOB_SECONDS,
    PAGE_BYTES,
    UNREADABLE_HEAD,
    Entry,
    Head,
    Manifest,
    Store,
    StoredEvents,
    Update,
)
from reassign_service.store.errors import Damaged, OutcomeUnknown
from reassign_service.store.redis import scripts
from reassign_service.store.redis.commits import Committer
from reassign_service.store.redis.durability import warn_if_not_durable
from reassign_service.store.redis.heads import read_head
from reassign_service.store.redis.hints import Hints
from reassign_service.store.redis.keys import INDEXES, SECRET, Keys
from reassign_service.store.redis.link import TOO_FEW_REPLICAS, Link
from reassign_service.store.redis.networks import RedisNetworks
from reassign_service.store.redis.replication import Argument

_WRITE_MARKER = "return redis.call('SET', KEYS[1], '', 'EX', 1)"


class RedisStore(Store):
    def __init__(self, config: Config) -> None:
        self._link = Link(config)
        self._client = self._link.client
        self._hints = Hints(self._client, config.store_timeout)
        self._committer = Committer(self._link, config, self._hints.sender)
        self.networks = RedisNetworks(self._link)
        self._has_checked_settings = False

    async def _run(self, script: scripts.Script, keys: Sequence[str | bytes], *arguments: Argument) -> object:
        reply = await self._link.guarded(self._link.run(script, keys, *arguments))
        return reply.value

    async def check(self) -> None:
        await self._link.guarded(self._client.ping())
        if not self._has_checked_settings:
            self._has_checked_settings = True
            await warn_if_not_durable(self._client, self._link.timeout)

    async def close(self) -> None:
        await self._hints.close()
        await self._link.close()

    async def ids(self, after: str, limit: int) -> list[str]:
        return await self._link.ids_in(INDEXES, after, limit)

    async def count(self) -> int:
        return sum(cast(list[int], await self._link.for_each(INDEXES, "ZCARD")))

    async def head(self, problem: str) -> Head:
        return await read_head(self._link, Keys(problem))

    async def commit(self, problem: str, update: Update) -> bool:
        return await self._committer.commit(Keys(problem), update)

    async def entries(self, problem: str, after: int, limit: int) -> list[Entry]:
        page = await self._run(scripts.ENTRIES, [Keys(problem).journal], after + 1, limit, PAGE_BYTES)
        return [
            Entry(int(stream_id.partition(b"-")[0]), token.decode("latin-1"), body)
            for stream_id, token, body in cast(list[list[bytes]], page)
        ]

    async def events(self, problem: str, after: int, limit: int) -> StoredEvents:
        keys = Keys(problem)
        reply = await self._run(scripts.EVENTS, [keys.meta, keys.events], after, limit)
        origin, newest, first, bodies = cast(tuple[bytes, int, int, bytes], reply)
        return StoredEvents(origin.decode("latin-1"), newest, first, bodies)

    async def receipts(self, problem: str, keys: Sequence[str]) -> list[bytes | None]:
        names = Keys(problem)
        bodies = await self._link.guarded(self._client.mget([names.receipt(key) for key in keys]))
        if self._link.required_replicas and any(bodies):
            # The first attempt may not have reached the replicas, and repeating its answer promises that it has.
            marker = ("EVAL", _WRITE_MARKER, 1, names.receipt("wait"))
            reply = await self._link.guarded(self._link.send(marker, waits=True))
            if not reply.is_replicated:
                raise OutcomeUnknown(TOO_FEW_REPLICAS)
        return cast(list[bytes | None], bodies)

    async def put_chunk(self, problem: str, blob: str, index: int, data: bytes) -> None:
        await self._run(scripts.PUT_CHUNK, [Keys(problem).blob(blob)], index, data, LOOSE_BLOB_SECONDS)

    async def chunk(self, problem: str, blob: str, index: int) -> bytes | None:
        return cast(bytes | None, await self._link.guarded(self._client.hget(Keys(problem).blob(blob), str(index))))

    async def drop_loose_blob(self, problem: str, blob: str) -> None:
        await self._run(scripts.DROP_LOOSE_BLOB, [Keys(problem).blob(blob)])

    async def manifest(self, problem: str) -> Manifest | None:
        if await self.head(problem) == UNREADABLE_HEAD:
            raise Damaged("its head cannot be read")
        fields = await self._link.guarded(self._client.hmget(Keys(problem).meta, ["snapshot_revision", "manifest"]))
        revision, body = cast(list[bytes | None], fields)
        if body is None:
            return None
        if revision is None or not revision.isdigit():
            raise Damaged("its snapshot has no revision")
        return Manifest(int(revision), body)

    async def switch_snapshot(self, problem: str, head: Head, blob: str, body: bytes, replaces: int) -> bool:
        keys = Keys(problem)
        kept_blobs = await self._link.guarded(self._link.kept_blobs(keys))
        names: list[str | bytes] = [keys.meta, keys.journal, keys.blobs, keys.blob(blob), *kept_blobs]
        # It waits for Redis's replicas, since a network that the journal needed may be deleted next.
        switch = self._link.run(scripts.SWITCH_SNAPSHOT, names, head.revision, head.token, body, replaces, waits=True)
        return bool((await self._link.guarded(switch)).value)

    async def secret(self) -> bytes | None:
        return cast(bytes | None, await self._link.guarded(self._client.get(SECRET)))

    async def add_secret(self, secret: bytes) -> bytes:
        reply = await self._link.guarded(self._link.run(scripts.ADD_SECRET, [SECRET], secret, waits=True))
        return cast(bytes, reply.value)

    def listen(self, problem: str, on_change: Callable[[], None] | None) -> None:
        self._hints.listen(Keys(problem).meta, on_change)
