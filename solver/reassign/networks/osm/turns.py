"""From turn restrictions to pairs of edges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from reassign.array_types import Integers
from reassign.networks.osm.extract import Restriction
from reassign.networks.osm.segments import Segments
from reassign.networks.osm.tags import Tags, most_specific, values_of


def forbidden_turns(
    restrictions: Iterable[Restriction],
    modes: tuple[str, ...],
    segments: Segments,
    tails: Integers,
    heads: Integers,
    way_ids: Integers,
) -> Integers:
    """Each row has an edge, and one that may not follow it. The last three arguments have an entry for each edge."""
    rules = [(each, rule) for each in restrictions if (rule := _rule_for(each.tags, modes))]
    junctions = [segments.node_of(each.via_node) for each, _ in rules]
    arriving, leaving = _edges_by_node(heads, junctions), _edges_by_node(tails, junctions)

    def turns_against(restriction: Restriction, rule: str, junction: int) -> Iterator[tuple[int, int]]:
        entries = [edge for edge in arriving[junction] if way_ids[edge] in restriction.from_ways]
        exits = [edge for edge in leaving[junction] if way_ids[edge] in restriction.to_ways]
        for entry in entries:
            # Where a way runs through the junction, only the rule's name tells turning back from going on.
            named = [
                edge
                for edge in exits
                if way_ids[edge] != way_ids[entry] or (heads[edge] == tails[entry]) == rule.endswith("u_turn")
            ]
            if rule.startswith("no_"):
                yield from ((entry, edge) for edge in named)
            elif named:
                yield from ((entry, edge) for edge in leaving[junction] if edge not in named)

    turns = {turn for rule, junction in zip(rules, junctions, strict=True) for turn in turns_against(*rule, junction)}
    return np.array(sorted(turns), np.int64).reshape(-1, 2)


def _rule_for(tags: Tags, modes: tuple[str, ...]) -> str | None:
    """Such as `no_left_turn`, if the restriction binds this traveller at all hours."""
    if not modes or not values_of(tags.get("except", "")).isdisjoint(modes):
        return None
    keys = [f"restriction:{mode}" for mode in modes]
    if tags["type"] in ("restriction", *keys):
        keys.append("restriction")
    rule = most_specific(tags, keys)
    return rule if rule.startswith(("no_", "only_")) and not rule.endswith("_on_red") else None


def _edges_by_node(ends: Integers, nodes: list[int]) -> dict[int, list[int]]:
    edges: dict[int, list[int]] = defaultdict(list)
    for edge in np.flatnonzero(np.isin(ends, nodes)).tolist():
        edges[int(ends[edge])].append(edge)
    return edges
