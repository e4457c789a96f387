"""The file that `reassign export` writes.

It is MAGIC, the format (4 bytes, little-endian), a CRC-32 of the rest (likewise), and a payload. That holds the problem
as a snapshot does, with its id in the header. If the problem is on a network, the saved network is one more array.
"""

import os
import struct
import zlib
from pathlib import Path

import numpy as np

from reassign_service.store.base import check_format, new_token

MAGIC = b"reassign"
_PREFIX = struct.Struct("<8sII")


def write_payload(path: Path, parts: list[memoryview], format: int) -> None:
    """The file appears whole or not at all."""
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    unfinished = path.with_name(f".{path.name}.{new_token()}")
    try:
        with unfinished.open("wb") as file:
            file.writelines([_PREFIX.pack(MAGIC, format, checksum), *parts])
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from error
    finally:
        unfinished.unlink(missing_ok=True)


def read_payload(path: Path) -> memoryview:
    data = np.fromfile(path, np.uint8).data
    if len(data) < _PREFIX.size or data[: len(MAGIC)] != MAGIC:
        raise ValueError(f"{path} was not written by `reassign export`")
    _, version, checksum = _PREFIX.unpack_from(data)
    check_format(version)
    payload = data[_PREFIX.size :]
    if zlib.crc32(payload) != checksum:
        raise ValueError(f"{path} is damaged: it fails its checksum")
    return payload
