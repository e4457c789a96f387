"""Run a script, and wait until Redis's own replicas have what it wrote."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from redis.asyncio import RedisCluster
from redis.exceptions import AskError, MovedError, NoScriptError, TryAgainError

from reassign_service.store.redis.connecting.client import Client

Argument: TypeAlias = str | bytes | int
Command: TypeAlias = Sequence[Argument]

_CLUSTER_TRIES = 5
_PAUSE_SECONDS = 0.05
_FIRST_KEY = 3  # EVAL, the script and the number of keys come before it.


class Reply(NamedTuple):
    value: object
    is_replicated: bool
    """Whether as many replicas as were asked for had the script's writes in time."""


async def run_and_wait(client: Client, command: Command, replicas: int, seconds: float) -> Reply:
    """WAIT covers only the writes of its own connection, so the two always travel in one pipeline."""
    wait: Command = ("WAIT", replicas, max(1, int(seconds * 1000)))
    await client.initialize()
    if isinstance(client, RedisCluster):
        value, count = await _on_cluster(client, command, wait)
    else:
        pipeline = client.pipeline(transaction=False)
        pipeline.execute_command(*command)
        pipeline.execute_command(*wait)
        value, count = await pipeline.execute(raise_on_error=False)
    if isinstance(value, Exception):
        raise value
    return Reply(value, isinstance(count, int) and count >= replicas)


async def _on_cluster(client: RedisCluster, command: Command, wait: Command) -> tuple[object, object]:
    """Follow redirections here, because the client would send the script on and leave its WAIT behind."""
    value: object = None
    count: object = None
    for _ in range(_CLUSTER_TRIES):
        commands = [command, wait]
        node = client.get_node_from_key(str(command[_FIRST_KEY]))
        if isinstance(value, AskError) and not isinstance(value, MovedError):
            commands.insert(0, ["ASKING"])
            node = client.get_node(value.host, value.port) or node
        pipeline = client.pipeline(transaction=False)
        for one in commands:
            pipeline.execute_command(*one, target_nodes=node)
        *_, value, count = await pipeline.execute(raise_on_error=False, allow_redirections=False)
        if isinstance(value, MovedError):
            await client.nodes_manager.move_slot(value)
        elif isinstance(value, TryAgainError):
            await asyncio.sleep(_PAUSE_SECONDS)
        elif not isinstance(value, AskError):
            break
    if isinstance(value, Exception) and not isinstance(value, NoScriptError):
        client._initialize = True  # The nodes may have changed.
    return value, count
