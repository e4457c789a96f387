"""Read and set the potentials, and change the form in which they are stored. See `fixed_point` for the forms."""

from typing import NamedTuple

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import Integers
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import LEVEL, LEVEL_BITS, LIMIT, level_of, remainder_of
from reassign.linear.core.line import ABSENT, LOWEST_LEVEL
from reassign.linear.core.matching import has_room
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.core.trail import save, touch


class Potentials(NamedTuple):
    """Some lines' true potentials, with the offset."""

    slots: Integers
    levels: Integers
    remainders: Integers
    """These are in units."""


@inline
def takes_part(side: Side, x: int) -> bool:
    return bool(side.potential[x] != ABSENT)


@inline
def is_at_level(side: Side, x: int, level: int) -> bool:
    """Whether a line takes part at this level. Without level words, a search may cross levels, and any will do."""
    return takes_part(side, x) and (not side.fixed_point.has_level_words or side.rules[x].level == level)


@step
def count_with_room_at(side: Side, level: int) -> int:
    count = 0
    for x in range(extent_of(side)):
        count += has_room(side, x) and is_at_level(side, x, level)
    return count


@inline
def offset_of(side: Side) -> int:
    """What must be added to this side's stored potentials to give the true ones."""
    return -side.fixed_point.potential_offset if is_jobs(side) else side.fixed_point.potential_offset


@inline
def set_potential(side: Side, x: int, potential: int) -> None:
    side.potential[x] = potential
    scanner.follow_potential(side, x)


@inline
def set_level(side: Side, x: int, level: int) -> None:
    """The line must have been saved."""
    if side.fixed_point.has_level_words and level != side.rules[x].level:
        side.rules[x].level = level
        scanner.follow_traits(side, x)


@inline
def potential_in_parts(side: Side, x: int) -> tuple[int, int]:
    """The level and the remainder of a stored potential, in either form."""
    if side.fixed_point.has_level_words:
        return side.rules[x].level, side.potential[x]
    return level_of(side.potential[x]), remainder_of(side.potential[x])


@inline
def set_potential_in_parts(side: Side, x: int, level: int, remainder: int) -> None:
    """The line must have been saved."""
    set_level(side, x, level)
    set_potential(side, x, remainder + (0 if side.fixed_point.has_level_words else level * LEVEL))


@kernel
def restate_lines(side: Side) -> None:
    """Tell the scanner of every line."""
    scanner.follow_all_lines(side)


def read_potentials(side: Side) -> Potentials:
    """The potentials of the lines that take part."""
    slots = np.flatnonzero(side.potential != ABSENT)
    offset = side.fixed_point.potential_offset
    potentials = side.potential[slots] + (-offset if side.costs.header.is_jobs else offset)
    levels = (potentials + LEVEL // 2) >> LEVEL_BITS
    remainders = potentials - (levels << LEVEL_BITS)
    if side.fixed_point.has_level_words:
        levels += side.rules["level"][slots]
    return Potentials(slots, levels, remainders)


@kernel
def write_potentials(side: Side, slots: Integers, levels: Integers, remainders: Integers) -> None:
    """The offset must be zero."""
    for k in range(len(slots)):
        touch(side, slots[k])
        set_potential_in_parts(side, slots[k], levels[k], remainders[k])


# The offset


@kernel
def fold_offset(near: Side, far: Side) -> None:
    """Move the offset into the potentials themselves."""
    if not near.fixed_point.potential_offset:
        return
    for side in (near, far):
        for x in range(extent_of(side)):
            if takes_part(side, x):
                touch(side, x)
                set_potential(side, x, side.potential[x] + offset_of(side))
    near.fixed_point.potential_offset = 0


@inline
def shift_all_potentials(near: Side, far: Side, amount: int) -> None:
    """Raise all near potentials and lower all far ones, which changes the slack of no pair."""
    numbers = near.fixed_point
    numbers.potential_offset += -amount if is_jobs(near) else amount
    if abs(level_of(numbers.potential_offset)) > 1 or abs(remainder_of(numbers.potential_offset)) > LIMIT // 4:
        fold_offset(near, far)


# Levels in words of their own


@step
def unpack_levels(workers: Side, jobs: Side) -> None:
    fold_offset(workers, jobs)
    workers.fixed_point.has_level_words = True
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            save(side, x)
            if takes_part(side, x):
                set_level(side, x, level_of(side.potential[x]))
                set_potential(side, x, remainder_of(side.potential[x]))
            else:
                set_level(side, x, LOWEST_LEVEL)


@kernel
def pack_levels(workers: Side, jobs: Side) -> None:
    """Without line rules, optimal levels are -1, 0 or 1. Any other is cut to fit, and needs a new potential."""
    for side in (workers, jobs):
        for x in range(len(side.lines)):
            level = side.rules[x].level
            if level:
                save(side, x)
                set_level(side, x, 0)
                if takes_part(side, x):
                    set_potential(side, x, side.potential[x] + max(min(level, 1), -1) * LEVEL)
    workers.fixed_point.has_level_words = False
