"""The public class."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import BinaryIO, NamedTuple, Self, TypeAlias

from numpy.typing import ArrayLike

from reassign.array_types import Floats
from reassign.costs.storage.labels import Labeller
from reassign.schema.settings import Metric

Progress: TypeAlias = Callable[[str, float], None]
"""It is told the name of the present step, and the share of that step that is done."""


class Route(NamedTuple):
    time: float
    points: Floats


class Network:
    """A network never changes, so threads and problems share it, and a copy of it is the network itself."""

    profiles: tuple[str, ...]
    metric: Metric
    node_count: int
    edge_count: int
    bounds: tuple[tuple[float, float], tuple[float, float]]
    credit: str | None
    nbytes: int
    unknown_segments: int
    """How many of the segments that `with_speeds` was given, to make this network, it does not have."""

    @classmethod
    def from_osm(
        cls, path: str | PathLike[str], profiles: Sequence[str] = ("car",), *, progress: Progress | None = None
    ) -> Self:
        raise NotImplementedError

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
        raise NotImplementedError

    @classmethod
    def load(cls, path: str | PathLike[str] | BinaryIO) -> Self:
        raise NotImplementedError

    def save(self, path: str | PathLike[str] | BinaryIO) -> None:
        raise NotImplementedError

    def with_speeds(self, speeds: Iterable[tuple[int, int, float]], profile: str | None = None) -> Self:
        raise NotImplementedError

    def times(self, origins: ArrayLike, destinations: ArrayLike, profile: str | None = None) -> Floats:
        raise NotImplementedError

    def route(self, origin: ArrayLike, destination: ArrayLike, profile: str | None = None) -> Route:
        raise NotImplementedError

    def access_distances(self, locations: ArrayLike, profile: str | None = None) -> Floats:
        """How far each location is from the node that it joins."""
        raise NotImplementedError


def labeller_of(network: Network) -> Labeller:
    raise NotImplementedError


def is_saved_network(first_bytes: bytes) -> bool:
    """Whether a file that begins with these 16 bytes was written by `Network.save`."""
    raise NotImplementedError
