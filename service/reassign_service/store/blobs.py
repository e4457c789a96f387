"""Data of any size, in chunks so small that the store keeps answering others in between."""

import secrets
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reassign_service.store.base import Store
from reassign_service.store.errors import Damaged, StoreError

CHUNK_BYTES = 256 << 10


class Blob(NamedTuple):
    id: str
    size: int
    checksum: int


def _chunks(parts: list[memoryview]) -> Iterator[bytes]:
    pieces: list[memoryview] = []
    room = CHUNK_BYTES
    for part in parts:
        while len(part) >= room:
            yield b"".join([*pieces, part[:room]])
            part = part[room:]
            pieces = []
            room = CHUNK_BYTES
        pieces.append(part)
        room -= len(part)
    if room < CHUNK_BYTES:
        yield b"".join(pieces)


async def write_blob(store: Store, problem: str, parts: list[memoryview]) -> Blob:
    """The blob expires unless an entry or a manifest comes to refer to it."""
    id = secrets.token_hex(12)
    size = 0
    checksum = 0
    try:
        for index, chunk in enumerate(_chunks(parts)):
            await store.put_chunk(problem, id, index, chunk)
            size += len(chunk)
            checksum = zlib.crc32(chunk, checksum)
    except StoreError:
        if size:  # If these chunks have filled the store, it must get its room back.
            await drop_blob(store, problem, id)
        raise
    return Blob(id, size, checksum)


async def drop_blob(store: Store, problem: str, id: str) -> None:
    with suppress(StoreError):  # The blob expires anyway.
        await store.drop_loose_blob(problem, id)


async def chunks_of(store: Store, problem: str, blob: Blob) -> AsyncIterator[bytes]:
    """The checksum is tested after the last chunk."""
    size = 0
    index = 0
    checksum = 0
    while size < blob.size:
        chunk = await store.chunk(problem, blob.id, index)
        if not chunk or size + len(chunk) > blob.size:
            raise Damaged(f"chunk {index} of a snapshot or a large write is missing or of the wrong size")
        yield chunk
        size += len(chunk)
        index += 1
        checksum = zlib.crc32(chunk, checksum)
    if checksum != blob.checksum:
        raise Damaged("a snapshot or a large write fails its checksum")


async def read_blob(store: Store, problem: str, blob: Blob) -> memoryview:
    data = np.empty(blob.size, np.uint8).data
    filled = 0
    async for chunk in chunks_of(store, problem, blob):
        data[filled : filled + len(chunk)] = chunk
        filled += len(chunk)
    return data
