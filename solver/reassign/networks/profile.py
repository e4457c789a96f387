"""One profile of a network, prepared for queries."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reassign._jit import Bundle, kernel
from reassign.array_types import NONE, Floats, Integers, ShortIntegers
from reassign.costs.storage.labels import TIME_BITS
from reassign.networks.contraction import contract
from reassign.networks.graph import RoadGraph
from reassign.networks.hub_labels import HubLabels, hub_labels
from reassign.networks.nearest import NodeTree, nearest_node, node_tree
from reassign.networks.vertices import vertex_graph

_STEPS_IN_A_SECOND = 2.0**TIME_BITS
_SHARE_OF_CONTRACTION = 0.75


class Access(Bundle):
    """The nodes at which locations join a profile."""

    tree: NodeTree
    hubs: ShortIntegers
    """For each of the tree's nodes, the hub at which trips start and the one at which they end."""


class PreparedProfile(NamedTuple):
    access: Access
    labels: HubLabels
    nodes: ShortIntegers
    """By hub, the node at which it lies."""
    middles: ShortIntegers
    """By arc, the hub that it passes if it is a shortcut, or NONE."""
    junction_ranks: Integers

    @property
    def nbytes(self) -> int:
        return sum(member.nbytes for member in self)


def prepare_profile(
    graph: RoadGraph, name: str, junction_ranks: Integers | None, report: Callable[[float], None]
) -> PreparedProfile:
    """`report` is often told the share that is done, and may raise an exception to stop the work."""
    profile = graph.profiles[name]
    nodes, arcs, departures, arrivals = vertex_graph(profile._replace(seconds=_exactly_summable(profile.seconds)))
    hierarchy = contract(arcs, len(nodes), junction_ranks, lambda share: report(share * _SHARE_OF_CONTRACTION))
    del arcs
    labels = hub_labels(hierarchy, lambda share: report(1 - (1 - share) * (1 - _SHARE_OF_CONTRACTION)))
    hubs = np.argsort(hierarchy.vertices).astype(np.int32)
    access = Access(
        tree=node_tree(graph.points[nodes[departures]], graph.metric == "haversine"),
        hubs=np.column_stack((hubs[departures], hubs[arrivals])),
    )
    nodes_of_hubs = nodes[hierarchy.vertices].astype(np.int32)
    return PreparedProfile(access, labels, nodes_of_hubs, hierarchy.middles, hierarchy.junction_ranks())


def _exactly_summable(seconds: Floats) -> Floats:
    return np.rint(np.round(seconds, 3) * _STEPS_IN_A_SECOND) / _STEPS_IN_A_SECOND


@kernel
def join_locations(
    access: Access,
    labels: HubLabels,
    locations: Floats,
    masks: Integers,
    bit: int,
    direction: int,
    speed: float,
    hubs: Integers,
    legs: Floats,
    lengths: Integers,
) -> None:
    """Find the hub and the leg of each location whose mask has the bit, and add to the length of its label."""
    for row in range(len(locations)):
        first, second = locations[row, 0], locations[row, 1]
        if not (masks[row] & bit and np.isfinite(first + second)):
            hubs[row] = NONE
            continue
        node, distance = nearest_node(access.tree, first, second)
        hubs[row] = access.hubs[node, direction]
        legs[row] = np.rint(distance / speed * _STEPS_IN_A_SECOND) / _STEPS_IN_A_SECOND
        lengths[row] += labels.lengths[2 * hubs[row] + direction]
