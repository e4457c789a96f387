"""Use a shortest path: move the potentials until it is tight, and shift the pairs along it."""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import WITHIN_LEVEL, fits
from reassign.linear.core.frontier import final_distance
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, link, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import set_potential, shift_all_potentials, takes_part
from reassign.linear.core.side import Side, extent_of
from reassign.linear.core.trail import save, touch
from reassign.linear.search.dijkstra import find_shortest_path, finish, next_step
from reassign.linear.search.levels import raise_reached_lines
from reassign.linear.search.whole_level import raise_whole_level

# Updating the potentials


@inline
def _entered_potential(near: Side, x: int, radius: int) -> int:
    return int(near.potential[x] + radius - near.tree.distance[x])


@inline
def _closed_potential(far: Side, y: int, radius: int) -> int:
    return int(far.potential[y] - radius + final_distance(far.frontier, y))


@step
def _update_fits(near: Side, far: Side, radius: int) -> bool:
    all_fit = True
    for x in near.tree.entered[: near.tree.progress.entered]:
        all_fit &= fits(_entered_potential(near, x, radius))
    for y in far.frontier.closed[: far.frontier.sizes.closed]:
        all_fit &= fits(_closed_potential(far, y, radius))
    return all_fit


@step
def update_potentials(near: Side, far: Side, radius: int) -> None:
    """Move the potentials so that every shortest path up to the radius becomes tight."""
    for x in near.tree.entered[: near.tree.progress.entered]:
        touch(near, x)
        set_potential(near, x, _entered_potential(near, x, radius))
    for y in far.frontier.closed[: far.frontier.sizes.closed]:
        touch(far, y)
        set_potential(far, y, _closed_potential(far, y, radius))


@step
def _other_levels_fit(side: Side, level: int, shift: int) -> bool:
    all_fit = True
    for x in range(extent_of(side)):
        if takes_part(side, x) and side.rules[x].level != level:
            all_fit &= fits(side.potential[x] + shift)
    return all_fit


@step
def _shift_other_levels(side: Side, level: int, shift: int) -> None:
    for x in range(extent_of(side)):
        if takes_part(side, x) and side.rules[x].level != level:
            save(side, x)
            set_potential(side, x, side.potential[x] + shift)


@step
def _level_can_shift(near: Side, far: Side, level: int, shift: int) -> bool:
    if not (shift and near.fixed_point.has_level_words):
        return fits(shift)
    return fits(shift) and _other_levels_fit(near, level, -shift) and _other_levels_fit(far, -level, shift)


@step
def _shift_level(near: Side, far: Side, level: int, shift: int) -> None:
    """Raise the near lines of a level and lower its far ones. It has most lines, so all move and the rest move back."""
    if shift and near.fixed_point.has_level_words:
        _shift_other_levels(near, level, -shift)
        _shift_other_levels(far, -level, shift)
    shift_all_potentials(near, far, shift)


# Shifting the pairs


@inline
def _leave_entry(near: Side, far: Side, x: int) -> int:
    """Part x from the partner through which it was entered, and return that partner."""
    y = int(near.tree.entered_through[x])
    if y != NONE:
        unlink(near, far, x, y)
    return y


@step
def _flip_path(near: Side, far: Side, y: int) -> None:
    """Give y to the line that reached it, and so on back to where this direction began."""
    while y != NONE and far.frontier.predecessor[y] != NONE:
        x = far.frontier.predecessor[y]
        left = _leave_entry(near, far, x)
        link(near, far, x, y)
        y = left


@step
def _augment(near: Side, far: Side) -> None:
    x = near.tree.progress.meeting_line
    y = far.tree.progress.meeting_line
    left_by_y = NONE if y == NONE or has_room(far, y) else _leave_entry(far, near, y)
    left_by_x = _leave_entry(near, far, x)
    if y != NONE:
        link(near, far, x, y)
    _flip_path(near, far, left_by_x)
    _flip_path(far, near, left_by_y)


# The phases in order


@step
def _search(near: Side, far: Side, source: int, most_cells: int, may_have_two_ends: bool) -> Outcome:
    outcome, forward, head_start = find_shortest_path(near, far, source, most_cells, may_have_two_ends)
    if outcome != Outcome.DONE:
        return outcome
    if near.fixed_point.has_level_words and near.tree.progress.shortest + head_start >= WITHIN_LEVEL:
        return Outcome.NO_PATH
    backward = near.tree.progress.shortest - forward
    level = near.rules[source].level
    updates_fit = _update_fits(near, far, forward) and _update_fits(far, near, backward)
    if not (updates_fit and _level_can_shift(near, far, level, backward + head_start)):
        return Outcome.OVERFLOW
    update_potentials(near, far, forward)
    update_potentials(far, near, backward)
    _augment(near, far)
    # The ends must keep their true potentials. They have just risen, so all lines move by as much the other way.
    _shift_level(near, far, level, backward + head_start)
    return Outcome.DONE


@inline
def _has_exhausted_ends(near: Side, far: Side) -> bool:
    return near.tree.progress.is_two_ended and next_step(far, near)[1] == UNREACHED


@step
def augment_from(near: Side, far: Side, source: int, most_cells: int, may_guess_level: bool) -> Outcome:
    """Give an unsaturated line one more partner, or raise it towards its price. No other line becomes unsaturated."""
    outcome = _search(near, far, source, most_cells, True)
    has_few_ends = outcome == Outcome.NO_PATH and may_guess_level and _has_exhausted_ends(near, far)
    if has_few_ends and raise_whole_level(near, far, source):
        finish(near, far, UNREACHED)
        return Outcome.DONE
    # A search from one end moves the potentials least, and reaches every line that a new level concerns.
    if outcome in (Outcome.OVERFLOW, Outcome.NO_PATH) and near.tree.progress.is_two_ended:
        finish(near, far, UNREACHED)
        outcome = _search(near, far, source, most_cells, False)
    length = near.tree.progress.shortest if outcome == Outcome.DONE else UNREACHED
    near.counters.has_ties = length == 0
    if outcome == Outcome.NO_PATH:
        outcome = Outcome.DONE if raise_reached_lines(near, far, source) else Outcome.OVERFLOW
    finish(near, far, length)
    return outcome
