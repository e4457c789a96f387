"""A network as it is given: nodes, and for each profile its directed edges."""

from typing import NamedTuple

from reassign.array_types import Flags, Floats, Integers
from reassign.schema.settings import Metric


class ProfileGraph(NamedTuple):
    """The edges that one kind of traveller may use. Their ends are indices of nodes."""

    tails: Integers
    heads: Integers
    seconds: Floats
    """An edge that is closed takes infinitely long."""
    may_join: Flags
    """By node, whether a location may join the network there."""
    forbidden_turns: Integers
    """Each row has the index of an edge, and of one that may not follow it."""


class RoadGraph(NamedTuple):
    points: Floats
    """A row of two numbers for each node."""
    node_ids: Integers
    """The ids by which callers name the first so many nodes. The others only divide long segments."""
    profiles: dict[str, ProfileGraph]
    """The first is the default."""
    metric: Metric
    access_speed: float
    """How fast the way between a location and its node is covered."""
    credit: str | None
    """Who must be named wherever the network is shown."""
