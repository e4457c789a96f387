"""Bring optimal potentials as near to zero as they can be, so that no unused dear pair bears on them."""

from reassign._jit import inline, kernel
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import remainder_of
from reassign.linear.core.frontier import label
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, load_of, partner_of
from reassign.linear.core.potentials import fold_offset, takes_part
from reassign.linear.core.prices import excess_over_next_place, line_slack
from reassign.linear.core.side import Side, extent_of
from reassign.linear.search.augmenting import update_potentials
from reassign.linear.search.dijkstra import begin, enter, finish, next_step, take_step


@inline
def _room_to_rise(near: Side, far: Side, y: int) -> int:
    """How far y could rise towards zero if no pair stood in the way. Its partners would fall by as much."""
    room = min(line_slack(far, y), max(-remainder_of(far.potential[y]), 0))
    partner = partner_of(far, y)
    if partner != NONE and has_room(near, partner):
        return min(room, excess_over_next_place(near, partner))
    return room


@kernel
def _raise_far_lines(near: Side, far: Side) -> None:
    """Raise the far lines whose remainders are negative as near to zero as optimality allows."""
    begin(near, far, False)
    longest = 0
    for y in range(extent_of(far)):
        if takes_part(far, y):
            label(far.frontier, y, NONE, _room_to_rise(near, far, y))
            longest = max(longest, far.frontier.distance[y])
    near.tree.progress.shortest = longest  # No longer path can lower a label, so the scans need not look for one.
    if not longest:
        finish(near, far, UNREACHED)
        return
    for x in range(extent_of(near)):
        if has_room(near, x) and not load_of(near, x):
            enter(near, far, x, NONE, 0)
    while True:
        y, distance = next_step(near, far)
        if distance == UNREACHED:
            break
        take_step(near, far, y, distance)
    update_potentials(near, far, 0)
    finish(near, far, UNREACHED)


def shrink_potentials(workers: Side, jobs: Side) -> None:
    """The potentials must be explicit."""
    fold_offset(workers, jobs)
    _raise_far_lines(jobs, workers)
    _raise_far_lines(workers, jobs)
