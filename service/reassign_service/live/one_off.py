"""Solve a problem that is not stored."""

import orjson

from reassign.model import Model
from reassign_service.live.admission import admit
from reassign_service.live.documents import matching_document
from reassign_service.live.registry import Registry
from reassign_service.live.threads import in_thread
from reassign_service.live.writes import Write
from reassign_service.store.base import NO_HEAD


async def solve_once(registry: Registry, write: Write) -> bytes:
    def solve() -> bytes:
        model = Model(registry.memory.claim)
        admit(model, write, registry.config)
        return orjson.dumps(matching_document(model.matching(), NO_HEAD))

    return await in_thread(solve)
