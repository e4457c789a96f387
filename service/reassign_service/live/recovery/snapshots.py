"""Write a snapshot in the background once the journal has grown enough to pay for one."""

import asyncio
import time
from logging import INFO, WARNING
from typing import NamedTuple

from reassign.hosting import format_of
from reassign_service import metrics
from reassign_service.live.replica.replica import Ready, Replica
from reassign_service.logs import log
from reassign_service.resources.memory import Shortage
from reassign_service.resources.threads import in_thread
from reassign_service.store.blobs import drop_blob, write_blob
from reassign_service.store.bodies import StoredSnapshot, pack
from reassign_service.store.errors import StoreError

_RETRY_SECONDS = 5.0


class _Upload(NamedTuple):
    stored: StoredSnapshot
    bytes_covered: int
    """The cost of the replay that this snapshot spares."""


class Snapshots:
    def __init__(self, replica: Replica) -> None:
        self._replica = replica
        self._task: asyncio.Task[None] | None = None
        self._not_before = 0.0

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def consider(self) -> None:
        if self._task is None and self._replica.is_worth_a_snapshot and time.monotonic() >= self._not_before:
            self._task = asyncio.create_task(self._run())

    async def write_now(self) -> None:
        """Write one whether or not it pays. It may give way to another that is written meanwhile."""
        manifest = await self._replica.store.manifest(self._replica.id)
        await self._write(manifest.revision if manifest else 0)

    async def _run(self) -> None:
        try:
            manifest = await self._replica.store.manifest(self._replica.id)
            last_revision = manifest.revision if manifest else 0
            if not self._notice_other_snapshot(last_revision):
                await self._write(last_revision)
        except (Shortage, StoreError) as error:
            self._not_before = time.monotonic() + _RETRY_SECONDS
            log(WARNING, "a snapshot is put off", problem=self._replica.id, cause=str(error))
        finally:
            self._task = None

    def _notice_other_snapshot(self, revision: int) -> bool:
        """Return whether another process has written a snapshot since the last that this one knew of."""
        state = self._replica.state
        if isinstance(state, Ready) and revision > state.replay_cost.snapshot_revision:
            state.replay_cost.note_other_snapshot(revision, self._replica.head.revision)
            return True
        return False

    async def _write(self, replaces: int) -> None:
        replica = self._replica
        upload = await self._upload()
        if upload is None:
            return
        stored, bytes_covered = upload
        head = stored.head
        blob = stored.blob
        if not await replica.store.switch_snapshot(replica.id, head, blob.id, stored.to_body(), replaces):
            await drop_blob(replica.store, replica.id, blob.id)
        elif isinstance(replica.state, Ready) and replica.head.origin == head.origin:
            replica.state.replay_cost.note_own_snapshot(head.revision, bytes_covered)
            metrics.SNAPSHOTS.inc()
            log(INFO, "snapshot", problem=replica.id, revision=head.revision, bytes=blob.size)

    async def _upload(self) -> _Upload | None:
        """Writes wait while the problem is copied, but not while the copy is sent to the store."""
        replica = self._replica
        async with replica.lock:
            if not isinstance(replica.state, Ready):
                return None
            head = replica.head
            bytes_covered = replica.state.replay_cost.bytes
            claim = replica.memory.claim(replica.state.problem.bytes_to_copy("snapshot"))
            network = replica.networks.version_of(replica.state.problem)
            snapshot = await in_thread(replica.state.problem.snapshot)
        with claim:
            blob = await write_blob(replica.store, replica.id, await in_thread(pack, snapshot.header, snapshot.arrays))
        return _Upload(StoredSnapshot(head, blob, format_of(snapshot), network), bytes_covered)
