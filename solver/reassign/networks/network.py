"""The public class."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from typing import BinaryIO, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from reassign.array_types import Floats
from reassign.costs.storage.labels import Labeller
from reassign.errors import InputError
from reassign.networks import checks
from reassign.networks.contraction import FORWARD
from reassign.networks.graph import RoadGraph
from reassign.networks.labeller import ProfileLabeller
from reassign.networks.paths import hubs_and_legs, quickest_path
from reassign.networks.preparing import Progress, prepare_profiles
from reassign.networks.profile import PreparedProfile
from reassign.networks.saved import SavedNetwork, damaged, is_saved_network, read_network, write_network
from reassign.networks.streets import Streets, street_levels
from reassign.networks.traffic import traffic_on
from reassign.schema.settings import Metric

__all__ = ["Network", "Progress", "Route", "is_saved_network", "labeller_of", "network_of", "streets_of"]


class Route(NamedTuple):
    """The quickest way between two locations."""

    time: float
    """In seconds."""
    points: Floats
    """A row for the origin, for each node on the way, and for the destination."""


class Network:
    """Roads, aisles or corridors, with the time that each edge takes for each profile.

    Make one with `from_osm`, `from_edges` or `load`. A location joins the nearest node in the largest strongly
    connected part of its profile, in a straight line. So there is a time between any two locations.

    A network never changes, so threads and problems share it, and a copy of it is the network itself.
    """

    profiles: tuple[str, ...]
    """The first is the default."""
    metric: Metric
    node_count: int
    edge_count: int
    """How many edges are open, for the profile that has the most."""
    bounds: tuple[tuple[float, float], tuple[float, float]]
    """The lowest coordinates of any node, and the highest."""
    credit: str | None
    """Who must be named wherever the network is shown."""
    nbytes: int
    """The memory that it holds, including what it shares with the network that it was made from."""
    unknown_segments: int
    """How many of the segments that `with_speeds` was given, to make this network, it does not have."""

    def __init__(self, graph: RoadGraph, prepared: dict[str, PreparedProfile], unknown_segments: int = 0) -> None:
        self._graph = graph
        self._prepared = prepared
        self._labeller = ProfileLabeller(list(prepared.values()), graph.access_speed)
        self.profiles = tuple(graph.profiles)
        self.metric = graph.metric
        self.node_count = len(graph.points)
        self.edge_count = max(int(np.isfinite(profile.seconds).sum()) for profile in graph.profiles.values())
        firsts, seconds = graph.points.T
        self.bounds = (float(firsts.min()), float(seconds.min())), (float(firsts.max()), float(seconds.max()))
        self.credit = graph.credit
        edges = {id(array): array for profile in graph.profiles.values() for array in profile}
        self.nbytes = sum(part.nbytes for part in (graph.points, graph.node_ids, *edges.values(), *prepared.values()))
        self.unknown_segments = unknown_segments

    @classmethod
    def from_osm(
        cls, path: str | PathLike[str], profiles: Sequence[str] = ("car",), *, progress: Progress | None = None
    ) -> Self:
        """Read an OpenStreetMap extract, for any of "car", "bicycle" and "foot".

        `progress` is called with the name of the present step, and the share of that step that is done.
        """
        from reassign.networks.osm import read_osm  # Only this method needs osmium.

        return cls._prepare(read_osm(path, profiles, progress), progress)

    @classmethod
    def from_edges(
        cls,
        points: ArrayLike,
        tails: ArrayLike,
        heads: ArrayLike,
        times: ArrayLike | Mapping[str, ArrayLike],
        metric: Metric = "euclidean",
        access_speed: float = 5.0,
    ) -> Self:
        """Each edge leads from its tail to its head, which are indices of `points`.

        `times` has the seconds of each edge, infinite where it is closed, or is a dictionary of such arrays by profile.
        They are rounded to milliseconds. `access_speed` is how fast a location's way to its node is covered.
        """
        return cls._prepare(checks.graph_of_edges(points, tails, heads, times, metric, access_speed))

    @classmethod
    def _prepare(cls, graph: RoadGraph, progress: Progress | None = None) -> Self:
        graph = checks.checked_graph(graph)
        return cls(graph, prepare_profiles(graph, dict.fromkeys(graph.profiles), progress))

    @classmethod
    def load(cls, path: str | PathLike[str] | BinaryIO) -> Self:
        """Read what `save` wrote, from a path or a binary file."""
        with open(path, "rb") if isinstance(path, str | PathLike) else nullcontext(path) as file:
            saved = read_network(file)
        try:
            graph = checks.checked_graph(saved.graph)
            return cls(graph, prepare_profiles(graph, saved.junction_ranks), saved.unknown_segments)
        except InputError as error:
            raise damaged(error) from None

    def save(self, path: str | PathLike[str] | BinaryIO) -> None:
        """Write to a path or a binary file. The same network always gives the same bytes."""
        junction_ranks = {name: profile.junction_ranks for name, profile in self._prepared.items()}
        with open(path, "wb") if isinstance(path, str | PathLike) else nullcontext(path) as file:
            write_network(file, SavedNetwork(self._graph, junction_ranks, self.unknown_segments))

    def with_speeds(self, speeds: Iterable[tuple[int, int, float]], profile: str | None = None) -> Self:
        """A new network, in which one profile has these speeds: rows of from node, to node and metres a second.

        A speed holds in that direction only, and 0 closes the segment. Segments that the profile does not have are
        counted in `unknown_segments`.
        """
        name = self._name_of(profile)
        edges = self._graph.profiles[name]
        traffic = traffic_on(self._graph, edges, speeds)
        if np.array_equal(traffic.seconds, edges.seconds):
            return type(self)(self._graph, self._prepared, traffic.unknown_segments)
        edges = edges._replace(seconds=traffic.seconds)
        checks.check_profile(name, edges, self.node_count)
        graph = self._graph._replace(profiles=self._graph.profiles | {name: edges})
        return type(self)(graph, self._prepared | prepare_profiles(graph, {name: None}), traffic.unknown_segments)

    def times(self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None) -> Floats:
        """The seconds from each origin, in the rows, to each destination."""
        return self._labeller.times(
            checks.checked_locations(origins, "origin", self.metric),
            checks.checked_locations(destinations, "destination", self.metric),
            self.profiles.index(self._name_of(profile)),
        )

    def route(self, origin: ArrayLike, destination: ArrayLike, profile: str | None = None) -> Route:
        """The quickest way from one location to another."""
        start = checks.checked_location(origin, "origin", self.metric)
        end = checks.checked_location(destination, "destination", self.metric)
        time, nodes = quickest_path(self._prepared[self._name_of(profile)], start, end, self._graph.access_speed)
        return Route(time, np.vstack((start, self._graph.points[nodes], end)))

    def access_distances(self, locations: ArrayLike, profile: str | None = None) -> Floats:
        """How far each location is from the node that it joins."""
        rows = checks.checked_locations(locations, "location", self.metric)
        _, distances = hubs_and_legs(self._prepared[self._name_of(profile)], rows, FORWARD, speed=1.0)
        return np.array(distances)

    def _name_of(self, profile: str | None) -> str:
        if profile is None:
            return self.profiles[0]
        if not isinstance(profile, str) or profile not in self.profiles:
            raise InputError(
                f"the network has no profile {profile!r:.70}; it has {', '.join(map(repr, self.profiles))}"
            )
        return profile

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<Network of {self.node_count:,} nodes, for {', '.join(self.profiles)}>"


def network_of(graph: RoadGraph) -> Network:
    return Network._prepare(graph)


def streets_of(network: Network) -> list[Streets]:
    return street_levels(network._graph)


def labeller_of(network: Network) -> Labeller:
    return network._labeller
