"""Answers about the current matching. The long ones work on a copy, so that writes go on meanwhile."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import orjson

from reassign import InputError, Pair, TradeOffPoint, UnknownIdError, state
from reassign.analysis import ranking
from reassign.model import Model
from reassign_service.errors import Reason, Refusal
from reassign_service.live.cache import Cache
from reassign_service.live.documents import place_of
from reassign_service.live.threads import in_thread
from reassign_service.live.writes import Answer
from reassign_service.store.base import Head

_COPY_BYTES_PER_PAIR = 64


def _plain(value: Any) -> Any:
    if isinstance(value, Pair | TradeOffPoint):
        return value._asdict()
    assert is_dataclass(value)
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _refusing(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except InputError as error:
        raise Refusal(Reason.NOT_FOUND if isinstance(error, UnknownIdError) else Reason.INVALID, str(error)) from None


def _answer(head: Head, work: Callable[..., Any], *arguments: Any) -> Answer:
    document = place_of(head) | _plain(_refusing(work, *arguments))
    return Answer(orjson.dumps(document, _plain, orjson.OPT_NON_STR_KEYS), head.cursor)


async def explain(cache: Cache, work: Callable[[Model], Any]) -> Answer:
    async with cache.current_model() as (model, head):
        return await in_thread(_answer, head, work, model)


async def on_a_copy(cache: Cache, copy: Callable[[Model], Any], work: Callable[..., Any], *arguments: Any) -> Answer:
    async with cache.current_model() as (model, head):
        claim = cache.memory.claim(_COPY_BYTES_PER_PAIR * model.engine.size)
        copied = await in_thread(_refusing, copy, model)
    with claim:
        return await in_thread(_answer, head, work, copied, *arguments)


async def best_matchings(cache: Cache, k: int, time_limit: float) -> Answer:
    async with cache.current_model() as (model, head):
        claim = cache.memory.claim(2 * state.size_of(model))
        saved = await in_thread(state.dump, model)
    with claim:
        copy = await in_thread(state.restore, saved, cache.memory.claim)
    return await in_thread(_answer, head, ranking.best_matchings, copy, k, time_limit)
