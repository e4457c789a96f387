"""Move a problem between stores through a file."""

import math
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import orjson

from reassign import VerificationError
from reassign.hosting import HostedProblem, Lookahead, Snapshot, format_of
from reassign_service.config import Config
from reassign_service.export_file import read_payload, write_payload
from reassign_service.live.documents import diff_without_repair
from reassign_service.live.journal import as_not_optimal, pack_changes
from reassign_service.live.recovery.correction import correct, log_correction
from reassign_service.live.registry import Registry
from reassign_service.resources.limits import check_id
from reassign_service.resources.memory import Budget, Memory, Shortage
from reassign_service.store import open_store
from reassign_service.store.base import NO_HEAD, Head, Store, Update, new_token
from reassign_service.store.blobs import drop_blob, write_blob
from reassign_service.store.bodies import StoredRevision, pack, unpack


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
        snapshot, head = await _take_snapshot(config, id)
    except Shortage:
        snapshot, head = await _take_snapshot(config.model_copy(update={"max_memory": sys.maxsize}), id)
    header = snapshot.header | {"id": id, "revision": head.revision}
    write_payload(path, pack(header, snapshot.arrays), format_of(snapshot))
    return head


async def _take_snapshot(config: Config, id: str) -> tuple[Snapshot, Head]:
    async with _opened(config) as store:
        with Registry(store, config).use(id) as live:
            async with live.reader.current_problem() as (problem, head):
                return problem.snapshot(), head


async def import_problem(config: Config, path: Path, new_id: str | None) -> tuple[str, Head]:
    """The problem keeps its revision and its pairs, and starts a new history. A repair, if due, follows at once."""
    snapshot, problem = _read_export(path, config)
    id: str = snapshot.header["id"] if new_id is None else new_id
    check_id(id, "id", config)
    head = NO_HEAD.followed_by(snapshot.header["revision"], new_token())
    has_deadline = problem.next_deadline() < math.inf
    diff = diff_without_repair(problem.last_totals(), [], head)
    correction = None if problem.is_solved else correct(problem, head)

    async with _opened(config) as store:
        if await store.head(id) != NO_HEAD:
            raise _already_exists(id)
        packed = pack_changes(snapshot)
        blob = await write_blob(store, id, packed.parts)
        first = StoredRevision(head.revision, head.token, "", orjson.dumps(diff), {}, blob, packed.format, has_deadline)
        revisions = [as_not_optimal(first), correction.stored] if correction else [first]
        update = Update(NO_HEAD, [stored.to_entry() for stored in revisions], {blob.id: head.revision})
        if not await store.commit(id, update):
            await drop_blob(store, id, blob.id)
            raise _already_exists(id)
    if correction:
        log_correction(id, correction)
    return id, update.head


def _already_exists(id: str) -> ValueError:
    return ValueError(f"problem {id!r} exists in that store; delete it, or choose another with --id")


def _read_export(path: Path, config: Config) -> tuple[Snapshot, HostedProblem]:
    payload = read_payload(path)
    try:
        snapshot = Snapshot(*unpack(payload))
        return snapshot, _restore_within_limit(snapshot, len(payload), config)
    except (KeyError, TypeError, ValueError, VerificationError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _restore_within_limit(snapshot: Snapshot, size: int, config: Config) -> HostedProblem:
    """Refuse now what a service with the same limit could not load."""
    budget = Budget(Memory(config, evict_one=lambda: False), is_tight=True)
    with budget.claim(size):
        problem = HostedProblem(budget.claim, snapshot, Lookahead(snapshot).final_shape)
    budget.end_overdraft()
    return problem
