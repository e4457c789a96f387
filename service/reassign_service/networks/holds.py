"""Holds keep a network from being deleted while a problem may need it.

On a Cluster, no script can touch both a network and a problem. So a write takes a pending hold, appends its entry, and
then settles the hold. A store removes no network that has a hold, and refuses an append that comes long after its hold.
So once a hold is settled or has been pending for that long, its problem's journal shows whether it is needed.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from reassign_service.config import Config
from reassign_service.store.base import Store, Update, new_token
from reassign_service.store.bodies import NetworkVersion
from reassign_service.store.errors import OutcomeUnknown, StoreError, Unavailable
from reassign_service.store.networks import Hold

_POLL_SECONDS = 0.02


class HoldRefused(Exception):
    """The network was deleted after the write had found it."""


def _seconds_to_append(config: Config) -> float:
    return 2 * config.store_timeout


@asynccontextmanager
async def holding(
    store: Store, config: Config, network: NetworkVersion, problem: str, update: Update
) -> AsyncIterator[None]:
    """Store the update inside this block. If its outcome is unknown, the hold stays pending."""
    update.not_after = min(update.not_after, time.monotonic() + _seconds_to_append(config))
    pending = Hold(problem, new_token(), is_pending=True)
    try:
        is_held = await store.networks.change_holds(*network, add=[pending], drop=[])
    except OutcomeUnknown as error:
        raise Unavailable("it did not confirm that the network stays") from error
    if not is_held:
        raise HoldRefused
    try:
        yield
    except OutcomeUnknown:
        raise
    except Exception:
        with suppress(StoreError):  # A hold that stays pending only makes a deletion wait.
            await store.networks.change_holds(*network, add=[], drop=[pending])
        raise
    with suppress(StoreError):
        await store.networks.change_holds(*network, add=[pending._replace(is_pending=False)], drop=[pending])


async def decided_holds(store: Store, config: Config, network: NetworkVersion) -> list[Hold]:
    """The holds whose writes are stored by now, or never will be."""
    holds = await store.networks.holds(network.id)
    awaited = {hold for hold in holds if hold.is_pending}
    deadline = time.monotonic() + 1.25 * _seconds_to_append(config)
    while not awaited.isdisjoint(holds):
        if time.monotonic() > deadline:
            # SQLite may be in the middle of an append that began in time. Any other write comes after that one.
            await store.networks.change_holds(*network, add=[], drop=[])
            break
        await asyncio.sleep(_POLL_SECONDS)
        holds = await store.networks.holds(network.id)
    return [hold for hold in holds if hold in awaited or not hold.is_pending]


@asynccontextmanager
async def releasing(store: Store, network: NetworkVersion | None, problem: str) -> AsyncIterator[None]:
    """Delete a problem inside this block. A network that outlives many problems then does not collect their holds."""
    holds = await store.networks.holds(network.id, problem) if network else []
    yield
    if network:
        with suppress(StoreError):
            await store.networks.change_holds(*network, add=[], drop=[hold for hold in holds if not hold.is_pending])
