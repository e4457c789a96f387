"""From turn restrictions to pairs of edges."""

from collections.abc import Iterable, Iterator

import numpy as np

from reassign.array_types import NONE, Integers
from reassign.networks.osm.extract import Restriction
from reassign.networks.osm.segments import Edges, Segments
from reassign.networks.osm.tags import Tags, most_specific, values_of

_METRES_WITHOUT_U_TURNS = 300.0
"""Each forbidden turn makes the network larger, so U-turns are ruled out only this near to a restriction."""


def forbidden_turns(
    restrictions: Iterable[Restriction], modes: tuple[str, ...], segments: Segments, edges: Edges, way_ids: Integers
) -> Integers:
    """Each row has an edge, and one that may not follow it. `way_ids` has an entry for each edge."""
    turns: set[tuple[int, int]] = set()
    junctions = _Junctions(segments, edges, way_ids)
    for restriction in restrictions:
        rule = _rule_for(restriction.tags, modes)
        node = segments.node_of(restriction.via_node)
        if not rule or node == NONE:
            continue
        for entry in junctions.entries(node, restriction.from_ways):
            banned = junctions.banned_exits(entry, rule, restriction.to_ways)
            turns.update((entry, exit) for exit in banned)
            for exit in junctions.exits(node):
                if banned and exit not in banned:
                    turns.update(junctions.u_turns_after(exit))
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


class _Junctions:
    """Finds the edges that meet at a node."""

    def __init__(self, segments: Segments, edges: Edges, way_ids: Integers) -> None:
        self._tails, self._heads = edges.tails, edges.heads
        self._metres = segments.metres[edges.segments]
        self._way_ids = way_ids
        self._by_tail, self._by_head = np.argsort(edges.tails), np.argsort(edges.heads)
        self._sorted_tails, self._sorted_heads = edges.tails[self._by_tail], edges.heads[self._by_head]

    def entries(self, node: int, way_ids: list[int]) -> list[int]:
        first, end = self._sorted_heads.searchsorted((node, node + 1))
        return [edge for edge in self._by_head[first:end].tolist() if self._way_ids[edge] in way_ids]

    def exits(self, node: int) -> list[int]:
        first, end = self._sorted_tails.searchsorted((node, node + 1))
        return list(self._by_tail[first:end].tolist())

    def banned_exits(self, entry: int, rule: str, to_ways: list[int]) -> list[int]:
        exits = self.exits(self._heads[entry])
        named = [exit for exit in exits if self._way_ids[exit] in to_ways]
        if len(named) > 1:
            # Where a way runs through the junction, only the rule's name tells turning back from going on.
            is_u_turn = rule.endswith("u_turn")
            on_same_way = [exit for exit in named if self._way_ids[exit] == self._way_ids[entry]]
            named = [exit for exit in named if exit not in on_same_way or self._turns_back(entry, exit) == is_u_turn]
        if rule.startswith("no_"):
            return named
        # The only way on may be closed to this traveller, or lie outside the extract. The rule is void then.
        return [exit for exit in exits if exit not in named] if named else []

    def u_turns_after(self, edge: int) -> Iterator[tuple[int, int]]:
        """Those up to the next junction or dead end, any of which would be a way around a restriction."""
        metres = self._metres[edge]
        while True:
            exits = self.exits(self._heads[edge])
            onward = [exit for exit in exits if not self._turns_back(edge, exit)]
            if onward:
                yield from ((edge, exit) for exit in exits if exit not in onward)
            if len(onward) != 1 or len(exits) == 1 or metres > _METRES_WITHOUT_U_TURNS:
                return
            edge = onward[0]
            # A ring of nodes at one spot must not keep this going.
            metres += max(self._metres[edge], 1.0)

    def _turns_back(self, entry: int, exit: int) -> bool:
        return bool(self._heads[exit] == self._tails[entry])
