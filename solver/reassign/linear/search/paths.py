"""What a scan tells the search: a shorter path to a far line, or a whole augmenting path."""

from reassign._jit import inline
from reassign.linear.core.frontier import label
from reassign.linear.core.matching import has_room
from reassign.linear.core.prices import excess_over_next_place
from reassign.linear.core.side import Side


@inline
def propose_path(near: Side, far: Side, x: int, y: int, length: int) -> None:
    """Take note of a whole path, whose halves meet at the pair of x and y. For NONE it ends at the price of x."""
    if length < near.tree.progress.shortest:
        near.tree.progress.shortest = far.tree.progress.shortest = length
        near.tree.progress.meeting_line = x
        far.tree.progress.meeting_line = y


@inline
def reach(near: Side, far: Side) -> int:
    """No offer from this distance on can lead to a shorter whole path."""
    return near.tree.progress.shortest - far.tree.progress.radius


@inline
def is_done_with(near: Side, x: int) -> bool:
    """Whether a whole path is no longer than the way to x. The other pairs of x can then at best tie with it."""
    return bool(near.tree.progress.shortest <= near.tree.distance[x])


@inline
def offer(near: Side, far: Side, x: int, y: int, distance: int) -> None:
    """Relax the pair of x and y, which leads to y at this distance."""
    if distance < far.frontier.distance[y] and distance < reach(near, far):
        if near.tree.progress.ends_at_room and has_room(far, y):
            excess = excess_over_next_place(far, y)
            propose_path(near, far, x, y, distance + excess)
            if not excess:
                return
        label(far.frontier, y, x, distance)
