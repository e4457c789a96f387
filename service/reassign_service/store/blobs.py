"""Data of any size, in chunks so small that the store keeps answering others in between."""

import secrets
import zlib
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reassign_service.errors import Refusal
from reassign_service.store.base import Store, damaged
from reassign_service.store.parcel import in_chunks

CHUNK_BYTES = 256 << 10


class Blob(NamedTuple):
    id: str
    size: int
    checksum: int


async def write_blob(store: Store, problem: str, parts: list[memoryview]) -> Blob:
    id, size, checksum = secrets.token_hex(12), 0, 0
    try:
        for index, chunk in enumerate(in_chunks(parts, CHUNK_BYTES)):
            await store.put_chunk(problem, id, index, chunk)
            size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
    except Refusal:
        if size:  # a store that this has filled must get its room back
            await drop_blob(store, problem, id)
        raise
    return Blob(id, size, checksum)


async def drop_blob(store: Store, problem: str, id: str) -> None:
    with suppress(Refusal):  # it expires anyway
        await store.drop_loose_blob(problem, id)


async def read_blob(store: Store, problem: str, blob: Blob) -> memoryview:
    data, at, index, checksum = np.empty(blob.size, np.uint8).data, 0, 0, 0
    while at < blob.size:
        chunk = await store.chunk(problem, blob.id, index)
        if not chunk or at + len(chunk) > blob.size:
            raise damaged(f"chunk {index} of a snapshot or a large write is missing or of the wrong size")
        data[at : at + len(chunk)] = chunk
        at, index, checksum = at + len(chunk), index + 1, zlib.crc32(chunk, checksum)
    if checksum != blob.checksum:
        raise damaged("a snapshot or a large write fails its checksum")
    return data
