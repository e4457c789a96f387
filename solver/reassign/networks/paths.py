"""The nodes along a quickest path."""

import math
from itertools import groupby

import numpy as np

from reassign.array_types import NONE, Floats
from reassign.networks.contraction import BACKWARD, FORWARD
from reassign.networks.hub_labels import room_for_labels, write_labels
from reassign.networks.profile import PreparedProfile, join_locations


def quickest_path(
    profile: PreparedProfile, origin: Floats, destination: Floats, speed: float
) -> tuple[float, list[int]]:
    """The time between two locations, and the nodes that lie between them."""
    (first,), (first_leg,) = hubs_and_legs(profile, origin[None], FORWARD, speed)
    (last,), (last_leg,) = hubs_and_legs(profile, destination[None], BACKWARD, speed)
    ahead, behind = _label_of(profile, first, FORWARD, first_leg), _label_of(profile, last, BACKWARD, last_leg)
    # The least important of equally good hubs makes no detour along edges of no time.
    top = min(reversed(ahead), key=lambda hub: ahead[hub] + behind.get(hub, math.inf))
    up, down = _climb(profile, first, top, FORWARD), _climb(profile, last, top, BACKWARD)
    nodes = profile.nodes[_without_shortcuts(profile, up[:-1] + down[::-1])].tolist()
    return ahead[top] + behind[top], [node for node, _ in groupby(nodes)]


def hubs_and_legs(
    profile: PreparedProfile, locations: Floats, direction: int, speed: float
) -> tuple[list[int], list[float]]:
    count = len(locations)
    hubs, legs, ones = np.empty(count, np.int64), np.empty(count), np.ones(count, np.int64)
    join_locations(profile.access, profile.labels, locations, ones, 1, direction, speed, hubs, legs, ones.copy())
    return hubs.tolist(), legs.tolist()


def _label_of(profile: PreparedProfile, hub: int, direction: int, seconds: float) -> dict[int, float]:
    length = profile.labels.lengths.item(2 * hub + direction)
    hubs, times = room_for_labels(length)
    write_labels(profile.labels, np.array([hub]), np.array([seconds]), direction, 0, np.zeros(1, np.int64), hubs, times)
    return dict(zip(hubs[:length].tolist(), times[:length].tolist(), strict=True))


def _arcs_of(profile: PreparedProfile, hub: int, direction: int) -> range:
    starts = profile.labels.arc_starts
    return range(starts.item(2 * hub + direction), starts.item(2 * hub + direction + 1))


def _climb(profile: PreparedProfile, start: int, top: int, direction: int) -> list[int]:
    """The hubs on the quickest way up the hierarchy to a hub of the start's label."""
    targets, seconds = profile.labels.arc_targets, profile.labels.arc_seconds

    def time_to_top(arc: int) -> float:
        if targets.item(arc) < top:
            return math.inf
        return _label_of(profile, targets.item(arc), direction, seconds.item(arc)).get(top, math.inf)

    hubs = [start]
    while hubs[-1] != top:
        hubs.append(targets.item(min(_arcs_of(profile, hubs[-1], direction), key=time_to_top)))
    return hubs


def _without_shortcuts(profile: PreparedProfile, hubs: list[int]) -> list[int]:
    targets = profile.labels.arc_targets
    path, ahead = hubs[:1], hubs[:0:-1]
    while ahead:
        tail, head = path[-1], ahead[-1]
        arcs = _arcs_of(profile, tail, FORWARD) if head < tail else _arcs_of(profile, head, BACKWARD)
        middle = profile.middles.item(arcs[targets[arcs.start : arcs.stop].tolist().index(min(tail, head))])
        if middle == NONE:
            path.append(ahead.pop())
        else:
            ahead.append(middle)
    return path
