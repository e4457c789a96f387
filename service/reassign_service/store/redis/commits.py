"""The conditional append. It is sent again when a reply is lost, and the script then says what became of the first."""

import asyncio
import math
import time
from enum import Enum
from typing import NamedTuple, cast

import orjson

from reassign_service.config import Config
from reassign_service.store.base import STORE_LAYOUT, UNREADABLE_HEAD, Update
from reassign_service.store.errors import OutcomeUnknown, Unavailable
from reassign_service.store.redis import scripts
from reassign_service.store.redis.connecting.failures import FAILURES, as_store_error, describe, was_not_run
from reassign_service.store.redis.keys import Keys
from reassign_service.store.redis.link import TOO_FEW_REPLICAS, Link


class _Outcome(Enum):
    """What commit.lua answers."""

    STORED = b"stored"
    """This attempt or an earlier one has stored the update."""
    CONFLICT = b"conflict"
    """Another write has the update's revision."""
    ABSENT = b"absent"
    """The problem that is to be deleted does not exist."""
    UNCLEAR = b"unclear"
    """The head has moved, and nothing shows whether an earlier attempt moved it."""
    UNDECLARED = b"undeclared"
    """A snapshot came in between, so the deletion does not name all the problem's blobs."""
    EXPIRED = b"expired"
    """A blob that the update refers to is gone."""
    LATE = b"late"
    """The script ran after its deadline, and did nothing."""


class _Attempt(NamedTuple):
    outcome: _Outcome
    is_replicated: bool


class Committer:
    def __init__(self, link: Link, config: Config, sender: str) -> None:
        self._link = link
        self._config = config
        self._sender = sender
        self._clock_offsets: dict[str, float] = {}
        """For the node of each index, its clock less ours, in milliseconds."""

    async def commit(self, keys: Keys, update: Update) -> bool:
        timeout = self._link.timeout
        deadline = min(time.monotonic() + timeout * 0.8, update.not_after)
        await self._link.wait_for_failover()

        doubt: str | None = None  # Once an attempt may have been stored unseen, this says why.
        for patience in (timeout, timeout / 2, timeout / 2):
            try:
                async with asyncio.timeout(patience):
                    attempt = await self._attempt(keys, update, deadline)
            except FAILURES as error:
                await self._link.reconsider_topology(error)
                if doubt is None and was_not_run(error):
                    raise as_store_error(error) from error
                doubt = describe(error)
                if time.monotonic() > deadline + timeout / 2:
                    break
            else:
                is_stored = _conclude(attempt, doubt, deadline)
                if is_stored is not None:
                    return is_stored
        if doubt:
            raise OutcomeUnknown(doubt)
        raise Unavailable("Redis's clock keeps jumping")

    async def _attempt(self, keys: Keys, update: Update, deadline: float) -> _Attempt:
        # While a Cluster moves a slot it refuses a script that names a missing key, and there may be no events.
        events = keys.events if update.events or update.deletes else keys.meta
        names: list[str | bytes] = [keys.meta, keys.journal, keys.blobs, keys.index, events]
        if update.deletes:
            names += await self._link.kept_blobs(keys)
        else:
            names += map(keys.blob, update.blobs)
        names += map(keys.receipt, update.receipts)
        bodies = [entry.body for entry in update.entries]
        bodies += update.receipts.values()
        bodies += (batch.body for batch in update.events)

        sentinels = self._link.sentinels
        primary = sentinels.primary if sentinels else None
        reply = await self._link.run(scripts.COMMIT, names, self._plan(keys, update, deadline), *bodies, waits=True)
        if sentinels and primary and primary != sentinels.primary:
            raise ConnectionError("the answer may be from a primary that has been replaced")
        outcome, redis_time = cast(tuple[bytes, int], reply.value)
        self._clock_offsets[keys.index] = redis_time - time.monotonic() * 1000
        return _Attempt(_Outcome(outcome), reply.is_replicated)

    def _plan(self, keys: Keys, update: Update, deadline: float) -> bytes:
        """The script's first argument. Whole numbers go as text, since Lua would round large ones."""
        # Until Redis's clock is known the deadline is long past, so that the script only tells the time.
        clock_offset = self._clock_offsets.get(keys.index, -math.inf)
        return orjson.dumps(
            {
                "format": str(STORE_LAYOUT),
                "id": keys.problem,
                "base": update.base.token,
                "entries": [(str(entry.revision), entry.token) for entry in update.entries],
                "blobs": [str(revision) for revision in update.blobs.values()],
                "receipts": len(update.receipts),
                "deletes": update.deletes,
                "waits": self._link.required_replicas > 0,
                "unreadable": UNREADABLE_HEAD.token,
                "deadline": max(deadline * 1000 + clock_offset, 0),
                "receipt_seconds": str(update.receipt_seconds or self._config.idempotency_seconds),
                "events": [(batch.size, batch.time) for batch in update.events],
                "most_events": self._config.max_events,
                "event_seconds": str(self._config.event_seconds),
                "sender": self._sender,
            }
        )


def _conclude(attempt: _Attempt, doubt: str | None, deadline: float) -> bool | None:
    """Whether the update is stored, or None if it should be sent again."""
    outcome = attempt.outcome
    if outcome is _Outcome.STORED or (outcome is _Outcome.ABSENT and doubt):
        if not attempt.is_replicated:
            raise OutcomeUnknown(TOO_FEW_REPLICAS)
        return True
    if outcome is _Outcome.CONFLICT:
        return False
    if not doubt and outcome in (_Outcome.ABSENT, _Outcome.UNCLEAR, _Outcome.UNDECLARED):
        return False
    if doubt and outcome is _Outcome.UNCLEAR:
        raise OutcomeUnknown(doubt)
    if outcome is _Outcome.EXPIRED:
        raise Unavailable("an upload has expired")
    if time.monotonic() > deadline:
        raise Unavailable("Redis was too slow")
    return None
