"""The steps from a file to a graph, and the refusal of a map that is of no use."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from reassign.errors import InputError
from reassign.networks.graph import RoadGraph
from reassign.networks.osm.edges import passages_of, profile_graph
from reassign.networks.osm.extract import read_extract
from reassign.networks.osm.profiles import PROFILES
from reassign.networks.osm.segments import segments_of

CREDIT = "© OpenStreetMap contributors"
ACCESS_SPEED = 4.0
"""In metres a second. Most of the way to a node runs along a street, so this lies between walking and driving."""
_STEP = "Reading the map"


def read_osm(
    path: str | PathLike[str], profiles: Sequence[str], progress: Callable[[str, float], None] | None = None
) -> RoadGraph:
    names = _checked_names(profiles)

    def report(share: float) -> None:
        if progress:
            progress(_STEP, share)

    report(0.0)
    extract = read_extract(Path(path), lambda share: report(0.9 * share))
    passages = {name: passages_of(PROFILES[name], extract.ways) for name in names}
    is_used = np.logical_or.reduce([each.speeds.any(axis=1) for each in passages.values()])
    segments = segments_of(extract, is_used)
    graphs = {name: profile_graph(PROFILES[name], passages[name], extract, segments) for name in names}
    for name, graph in graphs.items():
        if not len(graph.tails):
            raise InputError(f"the map has no roads for the profile {name!r}")
        if not graph.may_join.any():
            raise InputError(f"the map has no roads for the profile {name!r} but motorways, tunnels and ferries")
    report(1.0)
    return RoadGraph(segments.points, segments.node_ids, graphs, "haversine", ACCESS_SPEED, CREDIT)


def _checked_names(profiles: Sequence[str]) -> list[str]:
    names = [profiles] if isinstance(profiles, str) else list(profiles)
    known = ", ".join(PROFILES)
    if not names:
        raise InputError(f"a network needs at least one of the profiles {known}")
    for name in names:
        if not isinstance(name, str) or name not in PROFILES:
            raise InputError(f"there is no profile {name!r}; the profiles are {known}")
    return list(dict.fromkeys(names))
