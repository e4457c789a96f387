"""Solve a problem that is not stored."""

from contextlib import nullcontext

import orjson

from reassign import Network
from reassign.hosting import ClaimMemory, HostedProblem
from reassign_service.config import Config
from reassign_service.live import clock
from reassign_service.live.documents import matching_document
from reassign_service.live.registry import Registry
from reassign_service.live.write.draft import admit
from reassign_service.live.write.writes import Write
from reassign_service.resources.threads import LONG_SOLVES, in_thread, while_wanted
from reassign_service.store.base import NO_HEAD
from reassign_service.wire import answers

_MOST_SHORT_BYTES = 16 << 10


def solve(
    write: Write, config: Config, claim_memory: ClaimMemory = nullcontext, network: Network | None = None
) -> answers.Matching:
    """`network` is the one that the write's settings name."""
    return matching_document(built(write, config, claim_memory, network), NO_HEAD)


async def solve_once(registry: Registry, write: Write) -> bytes:
    """Solve in a thread, within the service's memory budget, and return the matching as JSON.

    A small problem that needs no timed search does not queue behind the long solves.
    """
    config = registry.config
    claim = registry.memory.claim
    network_id = write.network_id
    network = None if network_id is None else (await registry.networks.load_current(network_id)).network
    if write.size > _MOST_SHORT_BYTES:
        return await LONG_SOLVES.run(config, while_wanted(lambda: orjson.dumps(solve(write, config, claim, network))))
    problem = await in_thread(built, write, config, claim, network)
    work = while_wanted(lambda: orjson.dumps(matching_document(problem, NO_HEAD)))
    return await (in_thread(work) if problem.is_linear else LONG_SOLVES.run(config, work))


def built(
    write: Write, config: Config, claim_memory: ClaimMemory = nullcontext, network: Network | None = None
) -> HostedProblem:
    problem = HostedProblem(claim_memory)
    admit(problem, write, config, network=network)
    if not problem.settings.now:
        admit(problem, Write(problem.changes_due("clock", clock.now())), config)
    return problem
