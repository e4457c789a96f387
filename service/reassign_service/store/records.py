"""The bodies of journal entries, manifests and receipts.

Each is sealed: a CRC-32 (4 bytes, little-endian) of what follows it, the format (2 bytes), the
lengths of a JSON header and of a second part (4 bytes each), those two, and a last part.
"""

import struct
import zlib
from typing import Any, NamedTuple

import orjson

from reassign_service.store.base import FORMAT, Entry, Head, Manifest, check_format, damaged
from reassign_service.store.blobs import Blob

_CHECKSUM, _LAYOUT = struct.Struct("<I"), struct.Struct("<HII")


def seal(header: Any, second: bytes = b"", last: bytes = b"") -> bytes:
    text = orjson.dumps(header)
    body = b"".join([_LAYOUT.pack(FORMAT, len(text), len(second)), text, second, last])
    return _CHECKSUM.pack(zlib.crc32(body)) + body


def unseal(data: bytes, what: str) -> tuple[Any, bytes, bytes]:
    start = _CHECKSUM.size + _LAYOUT.size
    if len(data) < start or _CHECKSUM.unpack_from(data)[0] != zlib.crc32(memoryview(data)[_CHECKSUM.size :]):
        raise damaged(f"{what} fails its checksum")
    version, header, second = _LAYOUT.unpack_from(data, _CHECKSUM.size)
    check_format(version)
    middle = start + header
    return orjson.loads(data[start:middle]), data[middle : middle + second], data[middle + second :]


class Record(NamedTuple):
    """One revision."""

    revision: int
    token: str
    parent: str
    """The token of the entry before; empty for the first."""
    diff: bytes
    """JSON, as subscribers get it."""
    left: dict[str, str]
    """The worker that each job in the diff had before, if it had one."""
    changes: bytes | Blob
    """A parcel."""

    def to_entry(self) -> Entry:
        blob, inline = (None, self.changes) if isinstance(self.changes, bytes) else (tuple(self.changes), b"")
        header = {"revision": self.revision, "token": self.token, "parent": self.parent, "left": self.left}
        return Entry(self.revision, self.token, seal(header | {"blob": blob}, self.diff, inline))

    @classmethod
    def from_entry(cls, entry: Entry) -> "Record":
        header, diff, inline = unseal(entry.body, f"revision {entry.revision} in the journal")
        if (header["revision"], header["token"]) != entry[:2]:
            raise damaged(f"revision {entry.revision} in the journal is out of place")
        changes = Blob(*header["blob"]) if header["blob"] else inline
        return cls(entry.revision, entry.token, header["parent"], diff, header["left"], changes)


class Snapshot(NamedTuple):
    head: Head
    blob: Blob

    def to_body(self) -> bytes:
        return seal({"head": tuple(self.head), "blob": tuple(self.blob)})

    @classmethod
    def from_manifest(cls, manifest: Manifest) -> "Snapshot":
        header = unseal(manifest.body, "the snapshot's manifest")[0]
        return cls(Head(*header["head"]), Blob(*header["blob"]))


class Receipt(NamedTuple):
    """The answer to a write that had an idempotency key."""

    fingerprint: str
    cursor: str
    answer: bytes

    def to_body(self) -> bytes:
        return seal({"fingerprint": self.fingerprint, "cursor": self.cursor}, self.answer)

    @classmethod
    def from_body(cls, body: bytes) -> "Receipt":
        header, answer, _ = unseal(body, "the answer kept for this idempotency key")
        return cls(header["fingerprint"], header["cursor"], answer)
