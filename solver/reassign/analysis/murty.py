"""The nodes of Murty's method.

A node is the set of matchings with some pairs and without others. Once its best matching is listed,
the rest of it is split: by the first pair of that matching which they lack, and if they lack none,
by the cheapest pair that they add. Each part is solved by one repair of its parent's state.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

Cell: TypeAlias = tuple[int, int]
"""The slots of a worker and a job."""

BYTES_PER_PAIR = 130
BYTES_PER_LINE = 600  # This covers the queue of one split, and the standings.


class Node(NamedTuple):
    parent: "Node | None" = None
    parents_pairs: tuple[Cell, ...] = ()
    """The best matching of the parent, which siblings share."""
    kept: int = 0
    """The node's matchings have the first so many of those pairs."""
    without: tuple[Cell, ...] = ()
    extra: tuple[Cell, ...] = ()
    """They also have this pair, if there is one."""
    claim: object = None
    """The memory of the parent's pairs counts for as long as a node has them."""

    @property
    def fixed(self) -> tuple[Cell, ...]:
        """The pairs that all its matchings have, beside those of its ancestors."""
        return self.parents_pairs[: self.kept] + self.extra

    def lineage(self) -> Iterator["Node"]:
        node: Node | None = self
        while node:
            yield node
            node = node.parent
