"""The file of a saved network, which every later release must open.

| bytes | hold |
|---|---|
| 16 | `_MAGIC` |
| 4 | the version |
| 4 | the length of the header |
| | the header, as JSON |
| | the nodes' points and ids; then for each profile its tails, heads, seconds, `may_join`, turns and ranks |
| 32 | the SHA-256 of all that |

Numbers are little-endian. The file has the graph and the order of contraction, which is what takes long to find.
Shortcuts and labels are made again from those, so the file is small, and no file can make them wrong.
"""

import hashlib
import json
import math
import struct
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reassign.array_types import Integers
from reassign.errors import InputError
from reassign.networks import limits
from reassign.networks.graph import ProfileGraph, RoadGraph

_MAGIC = b"\x89reassign-net\r\n\x1a"
_VERSION = 1
_PREFIX = struct.Struct("<II")
_LONGEST_HEADER = 1 << 16
_BYTES_IN_A_READ = 1 << 24
_FLOAT, _ID, _INDEX, _FLAG = "<f8", "<i8", "<i4", "u1"


class SavedNetwork(NamedTuple):
    graph: RoadGraph
    junction_ranks: dict[str, Integers]
    unknown_segments: int


def is_saved_network(first_bytes: bytes) -> bool:
    """Whether a file that begins with these 16 bytes was written by `Network.save`."""
    return first_bytes[: len(_MAGIC)] == _MAGIC


def write_network(file: BinaryIO, saved: SavedNetwork) -> None:
    graph = saved.graph
    arrays: list[tuple[NDArray[Any], str]] = [(graph.points, _FLOAT), (graph.node_ids, _ID)]
    profiles = []
    for name, profile in graph.profiles.items():
        ranks = saved.junction_ranks[name]
        arrays += zip((*profile, ranks), (_INDEX, _INDEX, _FLOAT, _FLAG, _INDEX, _INDEX), strict=True)
        counts = {"edges": len(profile.tails), "turns": len(profile.forbidden_turns), "junctions": len(ranks)}
        profiles.append({"name": name, **counts})
    header = {
        "metric": graph.metric,
        "access_speed": graph.access_speed,
        "credit": graph.credit,
        "unknown_segments": saved.unknown_segments,
        "nodes": len(graph.points),
        "named_nodes": len(graph.node_ids),
        "profiles": profiles,
    }
    text = json.dumps(header, separators=(",", ":")).encode()
    checksum = hashlib.sha256()

    def write(data: bytes) -> None:
        checksum.update(data)
        file.write(data)

    write(_MAGIC + _PREFIX.pack(_VERSION, len(text)) + text)
    for array, kind in arrays:
        write(array.astype(kind, copy=False).tobytes())
    file.write(checksum.digest())


def damaged(reason: object) -> InputError:
    return InputError(f"the saved network is damaged: {reason}")


class _Reader:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.checksum = hashlib.sha256()

    def up_to(self, size: int) -> bytearray:
        """This reads in pieces, so a size that the file only claims takes no memory."""
        data = bytearray()
        while len(data) < size and (piece := self._file.read(min(size - len(data), _BYTES_IN_A_READ))):
            data += piece
        self.checksum.update(data)
        return data

    def exactly(self, size: int) -> bytearray:
        data = self.up_to(size)
        if len(data) < size:
            raise damaged("it is cut short")
        return data

    def array(self, kind: str, *shape: int) -> NDArray[Any]:
        stored = np.frombuffer(self.exactly(math.prod(shape) * np.dtype(kind).itemsize), kind)
        return stored.reshape(shape).astype({_FLOAT: np.float64, _FLAG: np.bool_}.get(kind, np.int64))


def read_network(file: BinaryIO) -> SavedNetwork:
    """The arrays have the right shapes, but what they hold is yet to be checked."""
    reader = _Reader(file)
    if not is_saved_network(bytes(reader.up_to(len(_MAGIC)))):
        raise InputError("the file is not a saved network")
    version, header_length = _PREFIX.unpack(reader.exactly(_PREFIX.size))
    if version != _VERSION:
        raise InputError(f"the saved network has format {version}, and this release reads only format {_VERSION}")
    if header_length > _LONGEST_HEADER:
        raise damaged("its header is too long")
    text = reader.exactly(header_length)
    try:
        saved = _read_arrays(reader, json.loads(text))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged("its header cannot be read") from None
    if reader.checksum.digest() != reader.exactly(reader.checksum.digest_size):
        raise damaged("its checksum is wrong")
    if reader.up_to(1):
        raise damaged("something follows its end")
    return saved


def _count(value: object, most: int) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise damaged(f"a count in its header is {value!r:.40}, and not from 0 to {most:,}")
    return value


def _read_arrays(reader: _Reader, header: Any) -> SavedNetwork:
    node_count = _count(header["nodes"], limits.MOST_NODES)
    points = reader.array(_FLOAT, node_count, 2)
    node_ids = reader.array(_ID, _count(header["named_nodes"], node_count))
    _count(len(header["profiles"]), limits.MOST_PROFILES)
    profiles, junction_ranks = {}, {}
    for entry in header["profiles"]:
        if entry["name"] in profiles:
            raise damaged("it has a profile twice")
        edge_count = _count(entry["edges"], limits.MOST_EDGES)
        profiles[entry["name"]] = ProfileGraph(
            tails=reader.array(_INDEX, edge_count),
            heads=reader.array(_INDEX, edge_count),
            seconds=reader.array(_FLOAT, edge_count),
            may_join=reader.array(_FLAG, node_count),
            forbidden_turns=reader.array(_INDEX, _count(entry["turns"], limits.MOST_TURNS), 2),
        )
        junction_count = _count(entry["junctions"], 2 * limits.MOST_NODES + limits.MOST_TURNS)
        junction_ranks[entry["name"]] = reader.array(_INDEX, junction_count)
    graph = RoadGraph(points, node_ids, profiles, header["metric"], header["access_speed"], header["credit"])
    return SavedNetwork(graph, junction_ranks, _count(header["unknown_segments"], 2**53))
