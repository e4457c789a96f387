"""The file that `--network` names, and whether a problem fits it."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from rich.status import Status

from reassign.hosting import Floats, JsonObject, SideName
from reassign_service.cli.reading import Statement
from reassign_service.files.account import counted, listed

if TYPE_CHECKING:
    from reassign import Network

_DEFAULT_PROFILE = "car"
_FAR_METRES = 1000.0
_FAR_SHARE_OF_A_PLANE = 0.1
_METRES_PER_DEGREE = 111_195.0
_COORDINATES = {"haversine": "latitude and longitude", "euclidean": "x and y"}


class NetworkFile(NamedTuple):
    path: Path
    profiles: tuple[str, ...] | None
    """What to build from an extract. A saved network has its own, and then this is None."""

    @classmethod
    def at(cls, path: Path, statement: Statement | None = None, kept_profiles: Sequence[str] = ()) -> Self:
        """An extract gets the profiles of the statement's workers, and the kept ones."""
        if statement and not has_places(statement):
            raise ValueError("--network needs the locations of workers and jobs, but this file gives the costs")
        try:
            with path.open("rb") as file:
                first_bytes = file.read(16)
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        from reassign.hosting import is_saved_network

        if is_saved_network(first_bytes):
            return cls(path, None)
        workers = lines_of(statement, "worker") if statement else []
        named = {worker.get("profile") or _DEFAULT_PROFILE for worker in workers} or {_DEFAULT_PROFILE}
        named.update(kept_profiles)
        return cls(path, tuple(sorted(named, key=lambda profile: (profile != _DEFAULT_PROFILE, profile))))

    def read(self, status: Status) -> "Network":
        from reassign import InputError, Network

        def show(step: str, share: float) -> None:
            status.update(f"{step} {share:.0%}")

        status.update("reading the network")
        try:
            if self.profiles is None:
                return Network.load(self.path)
            return Network.from_osm(self.path, self.profiles, progress=show)
        except InputError as error:
            raise ValueError(f"{self.path.name}: {error}") from None

    def id(self) -> str:
        """Such as "porto-1f3a9c0e". The same content has the same id, and a newer extract gets another."""
        with self.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        digest.update(",".join(self.profiles or ()).encode())
        name = re.sub(r"\W+", "-", self.path.name.partition(".")[0])[:40].strip("-")
        return f"{name or 'network'}-{digest.hexdigest()[:8]}"


class Coverage(NamedTuple):
    """What is known of a network, whether it is in this process or in a service."""

    metric: str
    bounds: Sequence[Sequence[float]]
    profiles: Sequence[str]
    credit: str | None


def on_network(statement: Statement, id: str, coverage: Coverage, network: "Network | None" = None) -> Statement:
    """The statement with this network as its setting. Without the `network`, only the map's edge is known."""
    metric = statement.settings.get("metric") or coverage.metric
    if metric != coverage.metric:
        raise ValueError(f"the places have {_COORDINATES[metric]}, but the network has {_COORDINATES[coverage.metric]}")
    for worker in lines_of(statement, "worker"):
        if worker.get("profile") not in (None, *coverage.profiles):
            known = listed(coverage.profiles)
            raise ValueError(
                f"worker {worker['id']!r:.60} has the profile {worker['profile']!r:.60}, but the network has {known}"
            )
    credit = f"; map data {coverage.credit}" if coverage.credit else ""
    account = [*statement.account, f"costs are travel times in seconds, by {listed(coverage.profiles)}{credit}"]
    sides: tuple[SideName, ...] = ("worker", "job")
    for side in sides:
        account += _far_places(lines_of(statement, side), side, coverage, network)
    return Statement({**statement.settings, "network": id}, statement.state, account)


def has_places(statement: Statement) -> bool:
    """A JSON file may give locations and leave the metric to the network."""
    has_metric = statement.settings.get("metric") is not None
    return has_metric or any(worker.get("location") is not None for worker in lines_of(statement, "worker"))


def lines_of(statement: Statement, side: SideName) -> list[JsonObject]:
    state = statement.state
    lines, points = (state.workers, state.worker_points) if side == "worker" else (state.jobs, state.job_points)
    assert isinstance(lines, list)
    objects: list[JsonObject] = [{"id": line} if isinstance(line, str) else dict(line) for line in lines]
    if points is not None:
        for line, point in zip(objects, np.asarray(points), strict=True):
            line["location"] = None if np.isnan(point).any() else point
    return objects


def _far_places(lines: list[JsonObject], side: SideName, coverage: Coverage, network: "Network | None") -> list[str]:
    """A warning, if there are any. It is an error if all of a side would be on the map with their axes swapped."""
    located = [line for line in lines if line.get("location") is not None]
    if not located:
        return []
    points = np.array([line["location"] for line in located], dtype=float)
    is_globe = coverage.metric == "haversine"
    far = _FAR_METRES if is_globe else _FAR_SHARE_OF_A_PLANE * float(np.ptp(coverage.bounds, axis=0).max())
    distances = _beyond_the_map(points, coverage)
    looks_swapped = is_globe and (distances > far).all() and (_beyond_the_map(points[:, ::-1], coverage) == 0).all()
    if looks_swapped:
        raise ValueError(
            f"the {side}s are at least {_length(distances.min(), is_globe)} off the map, "
            "and would be on it with latitude and longitude swapped; check the headings"
        )
    if network:
        profiles = np.array([line.get("profile") or network.profiles[0] for line in located])
        for profile in np.unique(profiles):
            distances[profiles == profile] = network.access_distances(points[profiles == profile], str(profile))
    count = int((distances > far).sum())
    if not count:
        return []
    farthest = f"{located[distances.argmax()]['id']!r:.60} is {_length(distances.max(), is_globe)} away"
    where = "far from any road" if network else "off the map"
    return [
        f"warning: {counted(count, side)} of {len(located):,} {'is' if count == 1 else 'are'} {where} ({farthest}); "
        "the way to the nearest road counts as a straight line"
    ]


def _beyond_the_map(points: Floats, coverage: Coverage) -> Floats:
    """How far each point is from the network's bounds."""
    low, high = np.array(coverage.bounds)
    nearest = np.clip(points, low, high)
    if coverage.metric != "haversine":
        return np.asarray(np.linalg.norm(points - nearest, axis=1))
    north, east = np.radians(points - nearest).T
    squeeze = np.cos(np.radians(points[:, 0])) * np.cos(np.radians(nearest[:, 0]))
    haversine = np.clip(np.sin(north / 2) ** 2 + squeeze * np.sin(east / 2) ** 2, 0, 1)
    return np.asarray(np.degrees(2 * np.arcsin(np.sqrt(haversine))) * _METRES_PER_DEGREE)


def _length(distance: float, is_globe: bool) -> str:
    return f"{distance / 1000:,.1f} km" if is_globe else f"{distance:,.4g}"
