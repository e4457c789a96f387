"""JSON facts and numeric arrays as bytes: the form of changes, snapshots and exports. Never pickled.

A parcel is the length of a JSON header (4 bytes, little-endian), the header, then each array's
little-endian bytes. Each part is padded to a multiple of 8.
"""

import math
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

_LENGTH = struct.Struct("<I")
_TYPES = ("<f8", "<i8", "<i4")


class Parcel(NamedTuple):
    facts: Any
    arrays: dict[str, NDArray[Any]]


def pack(parcel: Parcel) -> list[memoryview]:
    """The parts of the parcel. They share the arrays' memory."""
    arrays = {name: np.asarray(one, one.dtype.newbyteorder("<"), order="C") for name, one in parcel.arrays.items()}
    header = orjson.dumps([parcel.facts, [(name, one.dtype.str, one.shape) for name, one in arrays.items()]])
    parts = [memoryview(_LENGTH.pack(len(header)) + header + bytes(-(_LENGTH.size + len(header)) % 8))]
    for array in arrays.values():
        parts += [array.reshape(-1).view(np.uint8).data, memoryview(bytes(-array.nbytes % 8))]
    return parts


def unpack(data: bytes | memoryview) -> Parcel:
    """Raises ValueError if this is no parcel. The arrays share the data's memory."""
    try:
        at = _LENGTH.size + _LENGTH.unpack_from(data)[0]
        facts, layout = orjson.loads(data[_LENGTH.size : at])
        arrays = {}
        for name, kind, shape in layout:
            if kind not in _TYPES:
                raise ValueError("an array is not numeric")
            at += -at % 8
            arrays[name] = np.frombuffer(data, kind, math.prod(shape), at).reshape(shape)
            at += arrays[name].nbytes
    except (struct.error, TypeError) as error:
        raise ValueError("it is not a parcel") from error
    return Parcel(facts, arrays)


def in_chunks(parts: list[memoryview], size: int) -> Iterator[bytes]:
    pieces: list[memoryview] = []
    room = size
    for part in parts:
        while len(part) >= room:
            yield b"".join([*pieces, part[:room]])
            pieces, part, room = [], part[room:], size
        pieces.append(part)
        room -= len(part)
    if room < size:
        yield b"".join(pieces)
