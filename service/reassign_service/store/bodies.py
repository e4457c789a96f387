"""The bodies of journal entries, manifests and receipts, and the payloads that hold changes and snapshots.

Each is sealed in the same way: a CRC-32 of all that follows (4 bytes, little-endian), the format (2 bytes), the lengths
of a JSON header and of a document (4 bytes each), the header, the document, and a payload that takes the rest.

A payload is the length of its JSON (4 bytes, little-endian), the JSON, then each array's little-endian bytes. The JSON
holds the header, and each array's name, type and shape. Each part is padded to a multiple of 8 bytes.
Nothing is ever pickled.
"""

import math
import struct
import zlib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self, cast

import numpy as np
import orjson
from numpy.typing import NDArray

from reassign_service.store.base import FORMAT, Entry, Head, Manifest, check_format
from reassign_service.store.blobs import Blob
from reassign_service.store.errors import Damaged

_LENGTH = struct.Struct("<I")
_ARRAY_TYPES = ("<f8", "<i8", "<i4")
_ALIGNMENT = 8
_NETWORK_FORMAT = 4

Array = NDArray[np.float64] | NDArray[np.int64]

_CHECKSUM = struct.Struct("<I")
_LAYOUT = struct.Struct("<HII")


class Payload(NamedTuple):
    header: Any
    """Any JSON, which means nothing to a store."""
    arrays: dict[str, Array]


def _padding_after(size: int) -> int:
    return -size % _ALIGNMENT


def _little_endian(array: Array) -> Array:
    return cast(Array, np.asarray(array, array.dtype.newbyteorder("<"), order="C"))


def pack(header: object, arrays: Mapping[str, Array]) -> list[memoryview]:
    """The parts of a payload. They share the arrays' memory."""
    stored = {name: _little_endian(array) for name, array in arrays.items()}
    layout = [(name, array.dtype.str, array.shape) for name, array in stored.items()]
    text = orjson.dumps([header, layout])
    parts = [memoryview(_LENGTH.pack(len(text)) + text + bytes(_padding_after(_LENGTH.size + len(text))))]
    for array in stored.values():
        parts.append(array.reshape(-1).view(np.uint8).data)
        parts.append(memoryview(bytes(_padding_after(array.nbytes))))
    return parts


def unpack(data: bytes | memoryview) -> Payload:
    """Raise ValueError if this is no payload. The arrays share the data's memory."""
    try:
        offset = _LENGTH.size + _LENGTH.unpack_from(data)[0]
        header, layout = orjson.loads(data[_LENGTH.size : offset])
        arrays = {}
        for name, array_type, shape in layout:
            if array_type not in _ARRAY_TYPES:
                raise ValueError("an array is not numeric")
            offset += _padding_after(offset)
            arrays[name] = np.frombuffer(data, array_type, math.prod(shape), offset).reshape(shape)
            offset += arrays[name].nbytes
    except (struct.error, TypeError, OverflowError) as error:
        raise ValueError("it is not a header followed by arrays") from error
    return Payload(header, arrays)


class _Unsealed(NamedTuple):
    header: dict[str, Any]
    document: bytes
    payload: bytes
    format: int


def _seal(header: Mapping[str, object], document: bytes = b"", payload: bytes = b"", format: int = FORMAT) -> bytes:
    text = orjson.dumps(header)
    start = _LAYOUT.pack(format, len(text), len(document)) + text
    checksum = zlib.crc32(payload, zlib.crc32(document, zlib.crc32(start)))
    return b"".join([_CHECKSUM.pack(checksum), start, document, payload])


def _unseal(body: bytes, what: str, member: str) -> _Unsealed:
    """`member` is one that only the header of this kind of record has."""
    header_start = _CHECKSUM.size + _LAYOUT.size
    if len(body) < header_start or _CHECKSUM.unpack_from(body)[0] != zlib.crc32(memoryview(body)[_CHECKSUM.size :]):
        raise Damaged(f"{what} fails its checksum")
    version, header_size, document_size = _LAYOUT.unpack_from(body, _CHECKSUM.size)
    check_format(version)
    document_start = header_start + header_size
    payload_start = document_start + document_size
    header = orjson.loads(body[header_start:document_start])
    if member not in header:
        raise Damaged(f"{what} is a record of another kind")
    return _Unsealed(header, body[document_start:payload_start], body[payload_start:], version)


def seal_network(header: Mapping[str, object]) -> bytes:
    return _seal(header, format=_NETWORK_FORMAT)


def unseal_network(body: bytes) -> dict[str, Any]:
    return _unseal(body, "the description of a network", "digests").header


class NetworkVersion(NamedTuple):
    """The network that a record names. Its id alone will not do, since that can be used again after a deletion."""

    id: str
    version: str


def _naming(network: NetworkVersion | None) -> dict[str, object]:
    return {"network": tuple(network)} if network else {}


def _network_in(header: Mapping[str, Any]) -> NetworkVersion | None:
    return NetworkVersion(*header["network"]) if "network" in header else None


class StoredRevision(NamedTuple):
    """What one entry of a journal says."""

    revision: int
    token: str
    parent: str
    """The token of the entry before this one. It is empty for the first."""
    diff: bytes
    """JSON, as subscribers get it."""
    previous_workers: dict[str, str]
    """For each job in the diff that had a worker at the revision before, the first of them."""
    changes: bytes | Blob
    """A payload, or the blob that holds it if it is large."""
    format: int = FORMAT
    has_deadline: bool = False
    """Whether a deadline may be running after it. A replica that is behind must then catch up, to keep the time."""
    network: NetworkVersion | None = None
    """The network that its changes name."""
    makes_offers: bool = False
    """Whether automatic offers may come due after it. A service that starts then loads the problem unasked."""
    previous_teams: Mapping[str, list[str]] = MappingProxyType({})
    """Where a job in `previous_workers` had several, all of them."""

    @property
    def changes_size(self) -> int:
        return self.changes.size if isinstance(self.changes, Blob) else len(self.changes)

    def to_entry(self) -> Entry:
        header = {
            "revision": self.revision,
            "token": self.token,
            "parent": self.parent,
            "left": self.previous_workers,
            **({"teams": self.previous_teams} if self.previous_teams else {}),
            "deadline": self.has_deadline,
            **({"offers": True} if self.makes_offers else {}),
            "blob": tuple(self.changes) if isinstance(self.changes, Blob) else None,
            **_naming(self.network),
        }
        payload = b"" if isinstance(self.changes, Blob) else self.changes
        return Entry(self.revision, self.token, _seal(header, self.diff, payload, self.format))

    @classmethod
    def from_entry(cls, entry: Entry) -> Self:
        header, diff, payload, format = _unseal(entry.body, f"revision {entry.revision} in the journal", "revision")
        if header["revision"] != entry.revision or header["token"] != entry.token:
            raise Damaged(f"revision {entry.revision} in the journal is out of place")
        changes = Blob(*header["blob"]) if header["blob"] else payload
        has_deadline = header.get("deadline", format >= 3)  # Before this member, only format 3 could start one.
        parent = header["parent"]
        network = _network_in(header)
        stored = cls(entry.revision, entry.token, parent, diff, header["left"], changes, format, has_deadline, network)
        if "teams" in header:
            stored = stored._replace(previous_teams=header["teams"])
        return stored._replace(makes_offers=True) if header.get("offers") else stored


class StoredSnapshot(NamedTuple):
    """What a manifest says: which revision the snapshot is of, and which blob holds it."""

    head: Head
    blob: Blob
    format: int = FORMAT
    network: NetworkVersion | None = None

    def to_body(self) -> bytes:
        return _seal({"head": tuple(self.head), "blob": tuple(self.blob), **_naming(self.network)}, format=self.format)

    @classmethod
    def from_manifest(cls, manifest: Manifest) -> Self:
        header, _, _, format = _unseal(manifest.body, "the snapshot's manifest", "head")
        return cls(Head(*header["head"]), Blob(*header["blob"]), format, _network_in(header))


class Receipt(NamedTuple):
    """The answer to a write that had an idempotency key."""

    fingerprint: str
    cursor: str
    answer: bytes

    def to_body(self) -> bytes:
        return _seal({"fingerprint": self.fingerprint, "cursor": self.cursor}, self.answer)

    @classmethod
    def from_body(cls, body: bytes) -> Self:
        header, answer, _, _ = _unseal(body, "the answer kept for this idempotency key", "fingerprint")
        return cls(header["fingerprint"], header["cursor"], answer)
