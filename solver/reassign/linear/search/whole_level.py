"""Raise nearly a whole level at once, without the search that would have to reach all of it first.

When every job has its own priority, all workers and all served jobs share one level, and the next job to be served is
alone on the next. A search then has no end within its level, or only ends that a backward search soon exhausts. Every
other line of the level can be raised, and what bounds the step is asked of the few lines that stay behind.
"""

from reassign._jit import inline, step
from reassign.array_types import Integers
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import LIMIT, WITHIN_LEVEL, fits
from reassign.linear.core.frontier import is_open
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.potentials import is_at_level
from reassign.linear.core.side import Side, extent_of
from reassign.linear.core.trail import save
from reassign.linear.search.levels import least_slack_by_prices, next_level_by_prices


@step
def _list_lines_without_an_end(near: Side, far: Side, level: int) -> None:
    """List them as entered and as closed. They include all that the forward search has listed."""
    near.tree.progress.entered = far.frontier.sizes.closed = 0
    for x in range(extent_of(near)):
        if is_at_level(near, x, level) and is_open(near.frontier, x):
            near.tree.entered[near.tree.progress.entered] = x
            near.tree.progress.entered += 1
    for y in range(extent_of(far)):
        if is_at_level(far, y, -level) and far.tree.distance[y] == UNREACHED:
            far.frontier.closed[far.frontier.sizes.closed] = y
            far.frontier.sizes.closed += 1


@inline
def _has_pair_from(far: Side, near: Side, y: int, level: int) -> bool:
    """Whether y is allowed a near line of at least this level."""
    return scanner.highest_level(far, near, y, 1 - level) <= -level


@step
def _next_level_by_pairs(near: Side, far: Side, before: int, level: int) -> int:
    """This may stop short of the next level at which a pair becomes tight, which only costs another step."""
    for y in range(extent_of(far)):
        wanted = -far.rules[y].level
        if before < wanted < level and is_at_level(far, y, -wanted) and _has_pair_from(far, near, y, before):
            level = wanted
    return level


@inline
def _set_levels(side: Side, lines: Integers, level: int) -> None:
    """The scanner does not hear of this."""
    for x in lines:
        save(side, x)
        side.rules[x].level = level


@step
def _is_cut_off(near: Side, far: Side, level: int) -> bool:
    """Whether the lines that stay behind have no pair with those that have risen to this level.

    The backward search misses a pair whose cost is too high for the unit.
    """
    for y in far.tree.entered[: far.tree.progress.entered]:  # noqa: SIM110 (numba has no generators)
        if _has_pair_from(far, near, y, level):
            return False
    return True


@step
def _least_slack_by_pairs(near: Side, far: Side, level: int) -> int:
    least = WITHIN_LEVEL
    for y in range(extent_of(far)):
        if is_at_level(far, y, -level):
            far.counters.scans += 1
            least = scanner.highest_potential(far, near, y, far.potential[y] + least) - far.potential[y]
    return least


@inline
def _all_fit(side: Side, lines: Integers, shift: int) -> bool:
    all_fit = True
    for x in lines:
        all_fit &= fits(side.potential[x] + shift)
    return all_fit


@inline
def _shift(side: Side, lines: Integers, shift: int) -> None:
    for x in lines:
        side.potential[x] += shift


@step
def raise_whole_level(near: Side, far: Side, source: int) -> bool:
    """This follows a backward search that has run out of lines. Returns False if it has changed nothing."""
    before = near.rules[source].level
    _list_lines_without_an_end(near, far, before)
    raised = near.tree.entered[: near.tree.progress.entered]
    lowered = far.frontier.closed[: far.frontier.sizes.closed]
    level = _next_level_by_pairs(near, far, before, next_level_by_prices(near, far, source))
    if level <= before:
        return False
    _set_levels(near, raised, level)
    scanner.follow_all_lines(near)
    is_cut_off = _is_cut_off(near, far, level)
    shift = _least_slack_by_pairs(near, far, level)
    _set_levels(far, lowered, -level)
    shift = min(shift, least_slack_by_prices(near, far, source))
    if shift > LIMIT:  # The guess has stopped at a level that no raised line has a pair with.
        shift = 0
    can_rise = is_cut_off and _all_fit(near, raised, shift) and _all_fit(far, lowered, -shift)
    if can_rise:
        _shift(near, raised, shift)
        _shift(far, lowered, -shift)
    else:
        _set_levels(near, raised, before)
        _set_levels(far, lowered, -before)
    scanner.follow_all_lines(near)
    scanner.follow_all_lines(far)
    far.frontier.sizes.closed = 0  # The scanner has just heard of them all.
    return can_rise
