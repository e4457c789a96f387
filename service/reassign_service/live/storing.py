"""The last step of every write: store it, on condition that the journal's head has not moved."""

import time

from reassign_service import metrics
from reassign_service.live.journal import HeadMoved
from reassign_service.store.base import Store, Update
from reassign_service.store.blobs import drop_blob
from reassign_service.store.errors import Outage, StoreError


async def store_update(store: Store, problem_id: str, update: Update) -> None:
    """With nothing to store this still confirms the head, since refusals and dry runs rest on it."""
    started = time.perf_counter()
    try:
        if update.entries or update.deletes:
            is_current = await _commit(store, problem_id, update)
            metrics.STORE_SECONDS.observe(time.perf_counter() - started)
        else:
            is_current = await store.head(problem_id) == update.base
        if not is_current:
            raise HeadMoved
    except (StoreError, HeadMoved):
        await drop_blobs(store, problem_id, update)
        raise


async def _commit(store: Store, problem_id: str, update: Update) -> bool:
    try:
        is_stored = await store.commit(problem_id, update)
    except Outage as outage:
        store.write_failure = str(outage)
        raise
    store.write_failure = None
    return is_stored


async def drop_blobs(store: Store, problem_id: str, update: Update) -> None:
    for blob in update.blobs:
        await drop_blob(store, problem_id, blob)
