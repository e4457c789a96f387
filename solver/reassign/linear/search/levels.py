"""Levels in a word of their own, for priorities and minimum loads.

A potential is a level and a remainder, compared in that order, and every cost is of level 0. The price of a required
job is of level 1 plus its priority, and that of a place below a minimum load is of level 1. The jobs that can be served
together form a matroid, so the greatest sum of levels is also the best in strict order. By the theorem of Mendelsohn
and Dulmage, the best for the jobs and the best for the minimum loads can be had at once.

So the levels of a tight pair add up to 0, and those of any allowed pair to no more. A search follows only pairs whose
levels add up to 0. If it finds no end, the lines that it has reached are raised to the next level at which a pair or a
price becomes tight, and it starts again.
"""

from reassign._jit import inline, step
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import WITHIN_LEVEL, fits
from reassign.linear.core.line import LOWEST_LEVEL
from reassign.linear.core.matching import has_room
from reassign.linear.core.potentials import set_level, set_potential
from reassign.linear.core.prices import line_slack, price_level, slack_of_next_place
from reassign.linear.core.side import Side
from reassign.linear.core.trail import touch


@inline
def _set_entered_levels(near: Side, level: int) -> None:
    for x in near.tree.entered[: near.tree.progress.entered]:
        touch(near, x)
        set_level(near, x, level)


@inline
def _set_closed_levels(far: Side, level: int) -> None:
    for y in far.frontier.closed[: far.frontier.sizes.closed]:
        touch(far, y)
        set_level(far, y, level)


@step
def next_level_by_prices(near: Side, far: Side, source: int) -> int:
    """The first level at which a line that is listed as entered or closed would meet a price."""
    level = price_level(near, source, True)
    for y in far.frontier.closed[: far.frontier.sizes.closed]:
        if has_room(far, y):
            level = min(level, -price_level(far, y, True))
    for x in near.tree.entered[: near.tree.progress.entered]:
        level = min(level, price_level(near, x, False))
    return level


@step
def _next_level(near: Side, far: Side, source: int) -> int:
    level = next_level_by_prices(near, far, source)
    for x in near.tree.entered[: near.tree.progress.entered]:
        level = scanner.highest_level(near, far, x, level)
    return level


@step
def least_slack_by_prices(near: Side, far: Side, source: int) -> int:
    """How far the remainders of the listed lines can move, at their new level, before one meets a price."""
    least = slack_of_next_place(near, source)
    for x in near.tree.entered[: near.tree.progress.entered]:
        least = min(least, line_slack(near, x))
    for y in far.frontier.closed[: far.frontier.sizes.closed]:
        if has_room(far, y):
            least = min(least, -slack_of_next_place(far, y))
    return least


@step
def _least_slack_by_pairs(near: Side, far: Side) -> int:
    least = WITHIN_LEVEL
    for x in near.tree.entered[: near.tree.progress.entered]:
        near.counters.scans += 1
        least = scanner.highest_potential(near, far, x, near.potential[x] + least) - near.potential[x]
    return least


@step
def _shift_remainders(near: Side, far: Side, shift: int) -> bool:
    entered = near.tree.entered[: near.tree.progress.entered]
    closed = far.frontier.closed[: far.frontier.sizes.closed]
    all_fit = True
    for x in entered:
        all_fit &= fits(near.potential[x] + shift)
    for y in closed:
        all_fit &= fits(far.potential[y] - shift)
    if all_fit:
        for x in entered:
            set_potential(near, x, near.potential[x] + shift)
        for y in closed:
            set_potential(far, y, far.potential[y] - shift)
    return all_fit


@step
def raise_reached_lines(near: Side, far: Side, source: int) -> bool:
    """This follows a one-ended search that found no path. Returns False, and changes nothing, if the unit is too fine.

    The reached lines move together, so the slacks between them stay as they are.
    """
    before = near.rules[source].level
    _set_closed_levels(far, LOWEST_LEVEL)  # Only pairs that lead out of the search bound the step.
    level = _next_level(near, far, source)
    if level > before:  # Otherwise there is a path within this level, which is too long for the unit.
        _set_entered_levels(near, level)
        shift = _least_slack_by_pairs(near, far)
        _set_closed_levels(far, -level)
        if _shift_remainders(near, far, min(shift, least_slack_by_prices(near, far, source))):
            return True
    _set_entered_levels(near, before)
    _set_closed_levels(far, -before)
    return False
