"""Move a problem between stores through a file."""

import io
import math
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
import orjson
from numpy.typing import NDArray

from reassign import Network, VerificationError
from reassign.hosting import HostedProblem, Lookahead, Snapshot, format_of
from reassign_service.config import Config
from reassign_service.export_file import read_payload, write_payload
from reassign_service.live.documents import diff_without_repair
from reassign_service.live.journal import as_not_optimal, pack_changes
from reassign_service.live.recovery.correction import correct, log_correction
from reassign_service.live.registry import Registry
from reassign_service.networks.catalog import NetworkGone, Networks, temporary_folder
from reassign_service.networks.holds import HoldRefused, holding
from reassign_service.networks.records import facts_of
from reassign_service.resources.limits import check_id
from reassign_service.resources.memory import Budget, Memory, Shortage
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Head, Store, Update, new_token
from reassign_service.store.blobs import drop_blob, write_blob
from reassign_service.store.bodies import NetworkVersion, StoredRevision, pack, unpack

_NETWORK = "network"


class _SavedNetwork(NamedTuple):
    """A network as an export holds it."""

    words: NDArray[np.int64]
    """Its bytes and some padding, since a payload holds only arrays of numbers."""
    size: int
    digests: list[str]

    @property
    def data(self) -> memoryview:
        return self.words.view(np.uint8).data[: self.size]


@asynccontextmanager
async def _opened(config: Config) -> AsyncIterator[Store]:
    store = open_store(config)
    try:
        yield store
    finally:
        await store.close()


async def export_problem(config: Config, id: str, path: Path) -> Head:
    """Where the problem fits the memory limit, it is written in a layout that can be imported under that limit."""
    try:
        snapshot, head, network = await _take_snapshot(config, id)
    except Shortage:
        snapshot, head, network = await _take_snapshot(config.model_copy(update={"max_memory": sys.maxsize}), id)
    header = snapshot.header | {"id": id, "revision": head.revision}
    arrays = snapshot.arrays
    if network:
        header[_NETWORK] = {"size": network.size, "digests": network.digests}
        arrays = arrays | {_NETWORK: network.words}
    write_payload(path, pack(header, arrays), format_of(snapshot))
    return head


async def _take_snapshot(config: Config, id: str) -> tuple[Snapshot, Head, _SavedNetwork | None]:
    async with _opened(config) as store:
        registry = Registry(store, config)
        with registry.use(id) as live:
            async with live.reader.current_problem() as (problem, head):
                version = registry.networks.version_of(problem)
                return problem.snapshot(), head, await _download(registry.networks, version) if version else None


async def _download(networks: Networks, version: NetworkVersion) -> _SavedNetwork:
    async with temporary_folder() as folder:
        try:
            stored = await networks.find_version(version)
            await networks.download(stored, folder / _NETWORK)
        except NetworkGone:
            raise ValueError("the problem has just left its network, which was deleted; export it again") from None
        data = (folder / _NETWORK).read_bytes()
    words = np.frombuffer(data + bytes(-len(data) % 8), "<i8")
    return _SavedNetwork(words, len(data), stored.digests)


async def _upload(networks: Networks, snapshot: Snapshot, saved: _SavedNetwork) -> NetworkVersion:
    """A network that the store has already, under the same id and with the same content, is shared."""
    assert snapshot.network is not None
    async with temporary_folder() as folder:
        (folder / _NETWORK).write_bytes(saved.data)
        id = snapshot.header["settings"]["network"]
        stored, _ = await networks.put_saved(id, folder / _NETWORK, facts_of(snapshot.network), saved.digests)
    return NetworkVersion(id, stored.version)


async def import_problem(config: Config, path: Path, new_id: str | None) -> tuple[str, Head]:
    """The problem keeps its revision and its pairs, and starts a new history. A repair, if due, follows at once."""
    snapshot, problem, saved = _read_export(path, config)
    id: str = snapshot.header["id"] if new_id is None else new_id
    check_id(id, "id", config)
    head = NO_HEAD.followed_by(snapshot.header["revision"], new_token())
    has_deadline = problem.next_deadline() < math.inf
    diff = diff_without_repair(problem.last_totals(), [], head)
    correction = None if problem.is_solved else correct(problem, head)

    async with _opened(config) as store:
        if await store.head(id) != NO_HEAD:
            raise _already_exists(id)
        network = await _upload(Registry(store, config).networks, snapshot, saved) if saved else None
        packed = pack_changes(snapshot)
        blob = await write_blob(store, id, packed.parts)
        first = StoredRevision(head.revision, head.token, "", orjson.dumps(diff), {}, blob, packed.format, has_deadline)
        first = first._replace(makes_offers=has_deadline and bool(problem.settings.auto_offer))
        first = first._replace(network=network)
        revisions = [as_not_optimal(first), correction.stored] if correction else [first]
        update = Update(NO_HEAD, [stored.to_entry() for stored in revisions], {blob.id: head.revision})
        try:
            async with holding(store, config, network, id, update) if network else nullcontext():
                is_stored = await store.commit(id, update)
        except HoldRefused:
            raise ValueError("the problem's network was deleted meanwhile; import it again") from None
        if not is_stored:
            await drop_blob(store, id, blob.id)
            raise _already_exists(id)
    if correction:
        log_correction(id, correction)
    return id, update.head


def _already_exists(id: str) -> ValueError:
    return ValueError(f"problem {id!r} exists in that store; delete it, or choose another with --id")


def _read_export(path: Path, config: Config) -> tuple[Snapshot, HostedProblem, _SavedNetwork | None]:
    payload = read_payload(path)
    try:
        header, arrays = unpack(payload)
        saved = None
        if _NETWORK in header:
            saved = _SavedNetwork(cast(NDArray[np.int64], arrays.pop(_NETWORK)), **header.pop(_NETWORK))
        snapshot = Snapshot(header, arrays, Network.load(io.BytesIO(saved.data)) if saved else None)
        size = len(payload) - (saved.size if saved else 0)
        return snapshot, _restore_within_limit(snapshot, size, config), saved
    except (KeyError, TypeError, ValueError, VerificationError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _restore_within_limit(snapshot: Snapshot, size: int, config: Config) -> HostedProblem:
    """Refuse now what a service with the same limit could not load."""
    budget = Budget(Memory(config, evict_one=lambda: False), is_tight=True)
    with budget.claim(snapshot.network.nbytes if snapshot.network else 0):
        with budget.claim(size):
            problem = HostedProblem(budget.claim, snapshot, Lookahead(snapshot).final_shape)
        budget.end_overdraft()
    return problem
