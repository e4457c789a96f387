"""The format of an extract, told from its first bytes, since an upload has no name."""

import bz2
import gzip
import re
from collections.abc import Callable
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

from reassign.errors import InputError

PBF = "pbf"
_OPENERS: dict[str, Callable[[Path], BufferedIOBase]] = {
    "osm": lambda path: path.open("rb"),
    "osm.gz": gzip.GzipFile,
    "osm.bz2": bz2.BZ2File,
}
_OTHER_ARCHIVES = (b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf")
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_DELETION = re.compile(rb"""["'](?:delete|false)["']""")
_HEAD_BYTES = 1024
_CHUNK_BYTES = 1 << 20


def format_of(path: Path) -> str:
    """The name that osmium has for the file's format."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the map is an empty file")
    if _is_pbf(head):
        return PBF
    if _is_xml(head):
        return "osm"
    if head.startswith(_OTHER_ARCHIVES):
        raise InputError("the map is in an archive; unpack it first")
    if head.startswith((b"\x1f\x8b", b"BZh")):
        compressed = "osm.bz2" if head.startswith(b"BZh") else "osm.gz"
        with _OPENERS[compressed](path) as unpacked:
            if not _is_xml(unpacked.read(_HEAD_BYTES)):
                raise InputError("the map is compressed, and is not OpenStreetMap's XML; unpack it first")
        return compressed
    raise InputError("the file is not an OpenStreetMap extract, in PBF (.osm.pbf) or XML (.osm)")


def _is_pbf(head: bytes) -> bool:
    return head[4:15] == b"\x0a\x09OSMHeader"


def _is_xml(head: bytes) -> bool:
    return head.startswith(_UTF16_MARKS) or head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<")


def deleted_in_editor(path: Path, file_format: str) -> dict[str, set[int]]:
    """The ids of the nodes, ways and relations that are marked as deleted, which osmium would read like others."""
    deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}
    if file_format == PBF or not _may_have_deletions(path, file_format):
        return deleted

    def note(element: str, attributes: dict[str, str]) -> None:
        if element in deleted and (attributes.get("action") == "delete" or attributes.get("visible") == "false"):
            deleted[element].add(int(attributes.get("id", 0)))

    def refuse_entity(*_: object) -> None:
        raise InputError("the map declares XML entities, which OpenStreetMap's files do not have")

    parser = expat.ParserCreate()
    parser.StartElementHandler = note
    parser.EntityDeclHandler = refuse_entity
    with _OPENERS[file_format](path) as file:
        parser.ParseFile(file)
    return deleted


def _may_have_deletions(path: Path, file_format: str) -> bool:
    """A search of the bytes spares most files a second parse."""
    end_of_previous = b""
    with _OPENERS[file_format](path) as file:
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            if chunk.startswith(_UTF16_MARKS) or _DELETION.search(end_of_previous + chunk):
                return True
            end_of_previous = chunk[-len("'delete'") :]
    return False
