"""Changes to locations and speeds."""

import math

from reassign._jit import inline, kernel
from reassign.array_types import Floats, Integers
from reassign.costs.storage.points import is_jump, store_speed
from reassign.linear.core import scanner
from reassign.linear.core.matching import mark_partners
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side
from reassign.linear.core.trail import mark_stale
from reassign.linear.state import State, sides_from

_SAMPLED_MOVES = 256  # So many of a batch tell well enough what share of it jumps.


@inline
def _note_move(near: Side, far: Side, x: int, first: float, second: float) -> bool:
    """Stack a line whose location is about to change. Returns False if that is the one that it has."""
    locations = near.costs.points.locations
    if first == locations[x, 0] and second == locations[x, 1]:
        return False
    if math.isnan(first) and math.isnan(locations[x, 0]):
        return False
    near.fixed_point.has_fractions = True  # The bounds need a fine unit, even if the distances happen to be whole.
    mark_stale(near, x)
    mark_partners(near, far, x)
    return True


@kernel
def move_line(state: State, side: int, x: int, first: float, second: float) -> None:
    """NaN stands for no location."""
    near, far = sides_from(state, side)
    if _note_move(near, far, x, first, second):
        near.counters.jumps += is_jump(near.costs.points, x, first, second)
        scanner.place(near, x, first, second)


@kernel
def _note_moves(near: Side, far: Side, slots: Integers, locations: Floats) -> None:
    stride = 1 + len(slots) // _SAMPLED_MOVES
    for k in range(len(slots)):
        if _note_move(near, far, slots[k], locations[k, 0], locations[k, 1]) and k % stride == 0:
            near.counters.jumps += stride * is_jump(near.costs.points, slots[k], locations[k, 0], locations[k, 1])


def move_lines(near: Side, far: Side, slots: Integers, locations: Floats) -> None:
    _note_moves(near, far, slots, locations)
    scanner_of(near).place_all(near, slots, locations)


@kernel
def set_speed(workers: Side, jobs: Side, worker: int, speed: float, delay: float, is_undo: bool) -> None:
    if not is_undo:
        workers.fixed_point.has_fractions = True
        mark_stale(workers, worker)
        mark_partners(workers, jobs, worker)
    store_speed(workers.costs.points, jobs.costs.points, worker, speed, delay)
    scanner.follow_potential(workers, worker)
    scanner.follow_traits(workers, worker)
