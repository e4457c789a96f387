"""Read a journal's head, and tell a problem that does not exist from one whose head is damaged."""

import re
from collections.abc import Sequence
from typing import cast

from redis.exceptions import ReadOnlyError, ResponseError

from reassign_service.store.base import NO_HEAD, UNREADABLE_HEAD, Head, check_format
from reassign_service.store.redis.connecting.failures import is_wrong_type
from reassign_service.store.redis.keys import Keys
from reassign_service.store.redis.link import Link

_FIELDS = ["format", "revision", "token", "origin"]
_PRINTABLE = re.compile(rb"[ -~]+")


async def read_head(link: Link, keys: Keys) -> Head:
    if head := await link.guarded(_sound_head(link, keys)):
        return head
    # Another process may create or delete the problem between two reads, so damage must be seen twice.
    for _ in range(2):
        if not await link.guarded(_has_any_key(link, keys)):
            return NO_HEAD
        if head := await link.guarded(_sound_head(link, keys)):
            return head
    return UNREADABLE_HEAD


def parse_head(fields: Sequence[bytes | None]) -> Head | None:
    """Return None unless every field is sound. This must agree with head_token in commit.lua."""
    version, revision, token, origin = (field or b"" for field in fields)
    if not version.isdigit():
        return None
    check_format(int(version))
    if revision.isdigit() and _PRINTABLE.fullmatch(token) and _PRINTABLE.fullmatch(origin):
        return Head(int(revision), token.decode(), origin.decode())
    return None


async def _sound_head(link: Link, keys: Keys) -> Head | None:
    try:
        if link.sentinels:
            fields = await _fields_on_primary(link, keys)
        else:
            fields = await link.client.hmget(keys.meta, _FIELDS)
    except ResponseError as error:
        if is_wrong_type(error):
            return None
        raise
    return parse_head(cast(list[bytes | None], fields))


async def _fields_on_primary(link: Link, keys: Keys) -> object:
    """A demoted primary goes on answering reads, with old data. Where ROLE is denied, the sentinels' word must do."""
    pipeline = link.client.pipeline(transaction=False)
    pipeline.hmget(keys.meta, _FIELDS)
    pipeline.role()
    fields, role = await pipeline.execute(raise_on_error=False)
    if isinstance(fields, Exception):
        raise fields
    if not isinstance(role, ResponseError) and role[0] != b"master":
        raise ReadOnlyError("this node is no longer the primary")
    return fields


async def _has_any_key(link: Link, keys: Keys) -> bool:
    pipeline = link.client.pipeline(transaction=False)
    for key in (keys.meta, keys.journal, keys.blobs):  # A slot that is moving answers for only one key at a time.
        pipeline.exists(key)
    pipeline.zrangebylex(keys.index, f"[{keys.problem}", f"[{keys.problem}")
    return any(await pipeline.execute())
