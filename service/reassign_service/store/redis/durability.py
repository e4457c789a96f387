"""Warn about Redis settings under which an acknowledged write can be lost."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from logging import WARNING
from typing import cast

from redis.asyncio import RedisCluster
from redis.exceptions import ResponseError

from reassign_service.logs import log
from reassign_service.store.redis.connecting.client import Client
from reassign_service.store.redis.connecting.failures import FAILURES

_SAFE_SETTINGS = {"maxmemory-policy": "noeviction", "appendonly": "yes", "appendfsync": "always"}

_Send = Callable[..., Awaitable[object]]


async def warn_if_not_durable(client: Client, timeout: float) -> None:
    """Check the primary, or each primary of a Cluster."""
    if isinstance(client, RedisCluster):
        senders = {node.name: partial(client.execute_command, target_nodes=node) for node in client.get_primaries()}
        await asyncio.gather(*(_check(send, timeout, name) for name, send in senders.items()))
    else:
        await _check(client.execute_command, timeout)


async def _check(send: _Send, timeout: float, node: str | None = None) -> None:
    warn = partial(log, WARNING, node=node) if node else partial(log, WARNING)
    settings: dict[str, str] = {}
    with suppress(*FAILURES):
        async with asyncio.timeout(timeout):
            settings |= await _from_config(send)
            if _SAFE_SETTINGS.keys() - settings.keys():
                settings = await _from_info(send) | settings
    for name, safe in _SAFE_SETTINGS.items():
        if name not in settings:
            warn("a Redis setting could not be checked; check it yourself", setting=name, safe=safe)
        elif settings[name] != safe:
            warn("Redis can lose acknowledged writes", setting=name, value=settings[name], safe=safe)


async def _from_config(send: _Send) -> dict[str, str]:
    settings: dict[str, str] = {}
    with suppress(ResponseError):  # Managed services often deny or remove CONFIG.
        for name in _SAFE_SETTINGS:
            settings |= cast(dict[str, str], await send("CONFIG GET", name))
    return settings


async def _from_info(send: _Send) -> dict[str, str]:
    """INFO shows every setting but appendfsync."""
    info = cast(dict[str, object], await send("INFO"))
    settings = {}
    if "aof_enabled" in info:
        settings["appendonly"] = "yes" if info["aof_enabled"] else "no"
    if "maxmemory_policy" in info:
        settings["maxmemory-policy"] = str(info["maxmemory_policy"])
    return settings
