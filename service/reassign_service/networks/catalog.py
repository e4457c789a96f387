"""The stored networks, and the one copy of each that this process has in memory."""

import asyncio
import tempfile
import weakref
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from logging import INFO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from reassign import InputError, Network
from reassign.hosting import HostedProblem
from reassign_service import metrics
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal, no_such_network
from reassign_service.logs import log
from reassign_service.networks.records import StoredNetwork, digest_of, facts_of
from reassign_service.resources.limits import check_id
from reassign_service.resources.memory import Claim, Memory
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import Store
from reassign_service.store.blobs import chunks_of, drop_blob, write_blob
from reassign_service.store.bodies import NetworkVersion
from reassign_service.store.errors import Damaged, DamagedNetwork, Unavailable
from reassign_service.store.networks import blob_owner
from reassign_service.wire import answers

_IDLE_SECONDS = 60
"""A network that no problem uses stays in memory for this long after it was asked for, unless memory is short."""


class NetworkGone(Exception):
    """This version of a network has been deleted."""


class LoadedNetwork(NamedTuple):
    version: NetworkVersion
    network: Network


class PutOutcome(NamedTuple):
    stored: StoredNetwork
    is_new: bool


@asynccontextmanager
async def temporary_folder() -> AsyncIterator[Path]:
    """Networks pass through files, so that they are never in memory twice."""
    folder = tempfile.TemporaryDirectory(prefix="reassign-", ignore_cleanup_errors=True)
    try:
        yield Path(folder.name)
    finally:
        await in_thread(folder.cleanup)


class Networks:
    def __init__(self, store: Store, memory: Memory, config: Config) -> None:
        self._store = store
        self._memory = memory
        self._config = config
        self._loaded: weakref.WeakValueDictionary[str, Network] = weakref.WeakValueDictionary()
        """By version. A network leaves when nothing else refers to it."""
        self._versions: weakref.WeakKeyDictionary[Network, NetworkVersion] = weakref.WeakKeyDictionary()
        self._recent: dict[str, Network] = {}
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._load_locks: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()

    # Storing

    async def put(self, id: str, network: Network) -> PutOutcome:
        async with temporary_folder() as folder:
            await in_thread(network.save, folder / "network")
            return await self.put_saved(id, folder / "network", facts_of(network))

    async def put_saved(
        self, id: str, path: Path, facts: answers.NetworkFacts, other_digests: Sequence[str] = ()
    ) -> PutOutcome:
        """Store a file that is known to hold a sound network, unless it is stored under this id already."""
        digests = list(dict.fromkeys([await in_thread(digest_of, path), *other_digests]))
        if stored := await self.check_put(id, digests):
            return PutOutcome(stored, is_new=False)
        self._memory.check_possible(facts["memory_bytes"])
        blob = await write_blob(self._store, blob_owner(id), [np.memmap(path, np.uint8, "r").data])
        new = StoredNetwork(id, blob, facts, digests)
        try:
            while not await self._store.networks.add(new.to_row()):
                if stored := await self.check_put(id, digests):
                    return PutOutcome(stored, is_new=False)
        finally:
            await drop_blob(self._store, blob_owner(id), blob.id)  # This spares a blob that the store has kept.
        log(INFO, "network stored", network=id, bytes=blob.size)
        return PutOutcome(new, is_new=True)

    async def check_put(self, id: str, digests: Sequence[str]) -> StoredNetwork | None:
        """The network, if it is there with this content. If not, and it cannot be stored, this raises a refusal."""
        check_id(id, "network", self._config)
        if stored := await self.find(id):
            if set(digests).isdisjoint(stored.digests):
                detail = f"network {id!r:.300} exists with other content; a network never changes, so use another id"
                raise Refusal(Reason.CONFLICT, detail)
            return stored
        most = self._config.max_networks
        if len(await self._store.networks.ids("", most)) >= most:
            limit = self._config.limit("max_networks")
            raise Refusal(Reason.LIMIT, f"the store holds as many networks as it may, {limit}; delete one")
        return None

    # Reading

    async def find(self, id: str) -> StoredNetwork | None:
        row = await self._store.networks.row(id)
        return StoredNetwork.from_row(row) if row else None

    async def find_version(self, wanted: NetworkVersion) -> StoredNetwork:
        stored = await self.find(wanted.id)
        if stored is None or stored.version != wanted.version:
            raise NetworkGone
        return stored

    async def download(self, stored: StoredNetwork, path: Path) -> None:
        """Write the saved network to a file. This may raise `NetworkGone`."""
        try:
            with path.open("wb") as file:
                async for chunk in chunks_of(self._store, blob_owner(stored.id), stored.blob):
                    await in_thread(file.write, chunk)
        except Damaged:
            if await self.find(stored.id) != stored:
                raise NetworkGone from None
            raise DamagedNetwork(stored.id) from None
        except OSError as error:
            raise Unavailable(f"a temporary file cannot be written: {error.strerror}") from error

    async def load_current(self, id: str) -> LoadedNetwork:
        """The network that a new write names. The store is always asked, since the id may have been used again."""
        check_id(id, "network", self._config)
        while stored := await self.find(id):
            try:
                return LoadedNetwork(NetworkVersion(id, stored.version), await self._load(stored))
            except NetworkGone:
                continue
        raise no_such_network(id, "network")

    async def load_version(self, wanted: NetworkVersion) -> Network:
        """The network that a stored record names. This may raise `NetworkGone`."""
        if (network := self._loaded.get(wanted.version)) is not None:
            return network
        return await self._load(await self.find_version(wanted))

    def version_of(self, problem: HostedProblem) -> NetworkVersion | None:
        """Which network a problem of this process is on."""
        return None if problem.network is None else self._versions[problem.network]

    # Memory

    async def _load(self, stored: StoredNetwork) -> Network:
        version = stored.version
        async with self._load_locks.setdefault(version, asyncio.Lock()):
            network = self._loaded.get(version)
            if network is None:
                network = self._loaded[version] = await self._read(stored)
                self._versions[network] = NetworkVersion(stored.id, version)
        self.forget(version)
        with self._memory.lock:
            self._recent[version] = network
        self._timers[version] = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self.forget, version)
        return network

    async def _read(self, stored: StoredNetwork) -> Network:
        with self._memory.claim(stored.facts["memory_bytes"]):
            async with temporary_folder() as folder:
                await self.download(stored, folder / "network")
                try:
                    network = await in_thread(Network.load, folder / "network")
                except InputError as error:
                    raise DamagedNetwork(stored.id, str(error)) from error
        metrics.NETWORK_LOADS.inc()
        metrics.NETWORKS.inc()
        weakref.finalize(network, _count_as_freed, Claim(self._memory, stored.facts["memory_bytes"]))
        return network

    def forget(self, version: str) -> None:
        """Let a network leave memory as soon as no problem uses it."""
        with self._memory.lock:
            self._recent.pop(version, None)
        if timer := self._timers.pop(version, None):
            timer.cancel()

    def evict_one(self) -> bool:
        """Forget the network that was asked for longest ago. The caller holds the memory's lock, in any thread."""
        if not self._recent:
            return False
        del self._recent[next(iter(self._recent))]
        return True


def _count_as_freed(claim: Claim) -> None:
    claim.release()
    metrics.NETWORKS.dec()
