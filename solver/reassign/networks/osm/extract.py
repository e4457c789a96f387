"""The ways, nodes and turn restrictions of a file, as plain data. This is the only module that uses osmium."""

import zlib
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError

import numpy as np
import osmium
from osmium.filter import KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from reassign.array_types import Floats, Integers
from reassign.errors import InputError
from reassign.networks.osm.files import deleted_in_editor, format_of
from reassign.networks.osm.profiles import WAY_KEYS
from reassign.networks.osm.tags import Tags

_READ_ERRORS = (RuntimeError, ValueError, IndexError, EOFError, OSError, ExpatError, zlib.error)


class Ways(NamedTuple):
    ids: Integers
    sizes: Integers
    node_ids: Integers
    """The nodes of all ways, one way after another."""
    kinds: Integers
    """For each way, an index of `tags`. Most ways share their tags with many others."""
    tags: list[Tags]


class Restriction(NamedTuple):
    from_ways: list[int]
    via_node: int
    to_ways: list[int]
    tags: Tags


class Extract(NamedTuple):
    ways: Ways
    node_ids: Integers
    """The nodes of the ways, in ascending order."""
    points: Floats
    """Their latitudes and longitudes, which are NaN for a node that the file lacks."""
    node_tags: dict[int, Tags]
    """By id, the tags of the nodes that may stop or delay a traveller."""
    restrictions: list[Restriction]


def read_extract(path: Path, progress: Callable[[float], None]) -> Extract:
    # A file that cannot be opened raises the usual OSError here, and is not called damaged.
    path.open("rb").close()
    with _refusing_damage():
        reader = _Reader(path)
        node_tags = reader.obstacles()
    progress(0.1)
    with _refusing_damage():
        ways = reader.ways()
    progress(0.7)
    node_ids = np.unique(ways.node_ids)
    with _refusing_damage():
        return Extract(ways, node_ids, reader.points(node_ids), node_tags, list(reader.restrictions()))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_READ_ERRORS, osmium.InvalidLocationError) as error:
        raise InputError(f"the map is cut short, damaged or not from OpenStreetMap: {error}") from error


class _Reader:
    """Each type of object has a pass of its own, so their order in the file does not matter.

    The passes must be made in the order of the methods: the first stores the locations, and the second sorts them.
    """

    def __init__(self, path: Path) -> None:
        file_format = format_of(path)
        # osmium would take some relative names for a URL or for the standard input.
        self._file = osmium.io.File(str(path.absolute()), file_format)
        self._deleted = deleted_in_editor(path, file_format)
        self._locations = osmium.index.create_map("flex_mem")
        self._locator = osmium.NodeLocationsForWays(self._locations)
        self._locator.ignore_errors()

    def obstacles(self) -> dict[int, Tags]:
        nodes = self._objects("node", self._locator, KeyFilter("barrier", "highway"))
        return {node.id: dict(node.tags) for node in nodes if _is_obstacle(node.tags)}

    def _objects(self, element: str, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self._file, {"node": NODE, "way": WAY, "relation": RELATION}[element])
        for each in filters:
            processor.with_filter(each)
        deleted = self._deleted[element]
        return (found for found in processor if found.id not in deleted)

    def ways(self) -> Ways:
        ids, sizes, node_ids, kinds = array("q"), array("q"), array("q"), array("q")
        kind_of_tags: dict[tuple[tuple[str, str], ...], int] = {}
        # The locator sorts its table when it is shown a way, and the table cannot be searched before that.
        for way in self._objects("way", KeyFilter("highway", "route", "railway", "man_made"), self._locator):
            tags = tuple(tag for tag in way.tags if tag.k in WAY_KEYS)
            nodes = [node.ref for node in way.nodes]
            ids.append(way.id)
            sizes.append(len(nodes))
            node_ids.extend(nodes)
            kinds.append(kind_of_tags.setdefault(tags, len(kind_of_tags)))
        all_tags: list[Tags] = [dict(tags) for tags in kind_of_tags]
        return Ways(np.array(ids), np.array(sizes), np.array(node_ids), np.array(kinds), all_tags)

    def points(self, node_ids: Integers) -> Floats:
        points = np.full((len(node_ids), 2), np.nan)
        latitudes, longitudes = points.T
        # osmium's table does not hold the negative ids that an editor gives to new nodes.
        new_nodes = self._objects("node") if (node_ids < 0).any() else ()
        new_locations = {node.id: node.location for node in new_nodes if node.id < 0}
        for index, node_id in enumerate(node_ids.tolist()):
            with suppress(KeyError, osmium.InvalidLocationError):
                location = new_locations[node_id] if node_id < 0 else self._locations.get(node_id)
                latitudes[index], longitudes[index] = location.lat, location.lon
        points[np.isin(node_ids, list(self._deleted["node"]))] = np.nan
        return points

    def restrictions(self) -> Iterator[Restriction]:
        types = ("restriction", "restriction:motorcar", "restriction:motor_vehicle", "restriction:bicycle")
        for relation in self._objects("relation", TagFilter(*(("type", name) for name in types))):
            members: dict[tuple[str, str], list[int]] = {}
            for member in relation.members:
                members.setdefault((member.role, member.type), []).append(member.ref)
            from_ways, to_ways = members.get(("from", "w")), members.get(("to", "w"))
            via_nodes = members.get(("via", "n"), [])
            if from_ways and to_ways and len(via_nodes) == 1:
                yield Restriction(from_ways, via_nodes[0], to_ways, dict(relation.tags))


def _is_obstacle(tags: osmium.osm.TagList) -> bool:
    return "barrier" in tags or tags.get("highway") == "traffic_signals"
