"""Send commands to Redis, each within the store's timeout."""

import asyncio
import heapq
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from typing import TypeVar, cast

from redis.asyncio import RedisCluster
from redis.exceptions import NoScriptError, ResponseError

from reassign_service.config import Config
from reassign_service.store.errors import Unavailable
from reassign_service.store.redis.connecting.client import make_clients
from reassign_service.store.redis.connecting.failures import FAILURES, as_store_error, is_wrong_type, may_be_replaced
from reassign_service.store.redis.connecting.url import parse_url
from reassign_service.store.redis.keys import Keys
from reassign_service.store.redis.replication import Argument, Command, Reply, run_and_wait
from reassign_service.store.redis.scripts import Script

Result = TypeVar("Result")

TOO_FEW_REPLICAS = "too few Redis replicas have it"


class Link:
    def __init__(self, config: Config) -> None:
        self.timeout = config.store_timeout
        self.required_replicas = config.wait_for_replicas
        self.client, self.sentinels = make_clients(parse_url(config.store), self.timeout)

    async def close(self) -> None:
        await self.client.aclose()
        if self.sentinels:
            await self.sentinels.aclose()

    async def guarded(self, call: Awaitable[Result]) -> Result:
        """Give a call the timeout, and turn its failure into a store error."""
        try:
            async with asyncio.timeout(self.timeout):
                return await call
        except FAILURES as error:
            await self.reconsider_topology(error)
            raise as_store_error(error) from error

    async def reconsider_topology(self, error: BaseException) -> None:
        """Look for the primary again if it may have been replaced, which the client does not always notice."""
        if not may_be_replaced(error):
            return
        if isinstance(self.client, RedisCluster):
            self.client._initialize = True
        else:
            with suppress(*FAILURES):
                await self.client.connection_pool.disconnect(inuse_connections=False)

    async def send(self, command: Command, *, waits: bool = False) -> Reply:
        """With `waits`, the command must be a script, and the required replicas get some time to take its writes."""
        if waits and self.required_replicas:
            return await run_and_wait(self.client, command, self.required_replicas, self.timeout * 0.4)
        return Reply(await self.client.execute_command(*command), is_replicated=True)

    async def run(
        self, script: Script, keys: Sequence[str | bytes], *arguments: Argument, waits: bool = False
    ) -> Reply:
        try:
            return await self.send(("EVALSHA", script.digest, len(keys), *keys, *arguments), waits=waits)
        except NoScriptError:
            return await self.send(("EVAL", script.text, len(keys), *keys, *arguments), waits=waits)

    async def wait_for_failover(self) -> None:
        """A write to a primary that is being replaced could be lost."""
        if self.sentinels and not await self.sentinels.wait_for_failover(self.timeout * 0.7):
            raise Unavailable("Sentinel is replacing the primary")

    async def for_each(self, indexes: Sequence[str], command: str, *arguments: Argument) -> object:
        """This is guarded."""
        pipeline = self.client.pipeline(transaction=False)
        for index in indexes:
            pipeline.execute_command(command, index, *arguments)
        return await self.guarded(pipeline.execute())

    async def ids_in(self, indexes: Sequence[str], after: str, limit: int) -> list[str]:
        """This is guarded."""
        pages = await self.for_each(indexes, "ZRANGEBYLEX", f"({after}", "+", "LIMIT", 0, limit)
        return [id.decode() for id in heapq.merge(*cast(list[list[bytes]], pages))][:limit]

    async def kept_blobs(self, keys: Keys) -> list[bytes]:
        """A script may delete only the keys that it was given, so their names are read first."""
        try:
            return cast(list[bytes], await self.client.zrange(keys.blobs, 0, -1))
        except ResponseError as error:
            if is_wrong_type(error):
                return []
            raise
