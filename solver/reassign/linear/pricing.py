"""Give each stale line the highest potential that it can have.

That depends only on the far side. So where many lines are stale, threads work out their potentials, each with scratch
of its own, and the caller then sets them in order.
"""

from collections.abc import Callable

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Integers
from reassign.costs.side import is_measured
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import fits
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import next_partner, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import pair_cost, pair_units
from reassign.linear.core.potentials import set_level, set_potential, takes_part
from reassign.linear.core.prices import price_level, top_potential
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Counters, Side, cells_read, extent_of, searches_from_workers, stacked
from reassign.linear.core.trail import restack, save
from reassign.stopping import stop_if_told
from reassign.threads import ITEMS_APART, divide, map_in_threads

_LINES_IN_CACHE = 1 << 15


@step
def _has_potentials(side: Side) -> bool:
    for x in range(extent_of(side)):  # noqa: SIM110 (numba has no generators)
        if takes_part(side, x):
            return True
    return False


@inline
def _needs_pricing(side: Side, x: int) -> bool:
    return side.lines[x].is_stale and side.lines[x].capacity != 0


@inline
def _free_loose_pairs(near: Side, far: Side, x: int) -> None:
    """Part x from each partner with which it is no longer tight."""
    y = partner_of(near, x)
    while y != NONE:
        following = next_partner(far, y)
        cost = pair_cost(near, far, x, y)
        is_allowed = cost <= near.fixed_point.max_cost
        if not is_allowed or pair_units(near, far, x, y, cost) != near.potential[x] + far.potential[y]:
            unlink(near, far, x, y)
        y = following


@step
def _take_potential(near: Side, far: Side, x: int, potential: int) -> Outcome:
    if not fits(potential):
        return Outcome.OVERFLOW
    save(near, x)
    set_potential(near, x, potential)
    near.lines[x].is_stale = False
    scanner.follow_pricing(near, far, x)
    _free_loose_pairs(near, far, x)
    return Outcome.DONE


# One line after another


@step
def _price_if_stale(near: Side, far: Side, x: int, has_no_partners: bool, pause_after: int) -> Outcome:
    if not _needs_pricing(near, x):
        return Outcome.DONE
    if cells_read(near, far) > pause_after:
        return Outcome.PAUSED
    if near.fixed_point.has_level_words:
        save(near, x)
        level = price_level(near, x, False)
        set_level(near, x, level if has_no_partners else scanner.highest_level(near, far, x, level))
    potential = top_potential(near, x)
    if not has_no_partners:
        near.counters.scans += 1
        potential = scanner.highest_potential(near, far, x, potential)
    return _take_potential(near, far, x, potential)


@kernel
def _count_stale(side: Side) -> int:
    count = 0
    for x in stacked(side):
        count += _needs_pricing(side, x)
    return count


@inline
def _are_most(side: Side, lines: int) -> bool:
    """If so they are priced in `nearby_order`, in which each finds in the cache what the one before it has read."""
    return 4 * lines > len(side.lines)


@step
def price_stale_lines(near: Side, far: Side, most_cells: int, pause_after: int) -> Outcome:
    """The outcome NEEDS_THREADS asks for `price_in_threads`. A repair with a limit on its work does without."""
    has_no_partners = far.changed.heights.stack >= extent_of(far) and not _has_potentials(far)
    if has_no_partners and far.changed.heights.stack:
        near.counters.is_from_nothing = far.counters.is_from_nothing = True
    stale = _count_stale(near)
    if not stale:
        return Outcome.DONE
    may_use_threads = most_cells == UNREACHED and not has_no_partners
    if may_use_threads and scanner.cells_to_price_in_threads(near, far, stale) >= 2 * near.strategy.cells_per_part:
        return Outcome.NEEDS_THREADS
    if _are_most(near, stale):
        for x in near.nearby_order:
            outcome = Outcome.DONE if x == NONE else _price_if_stale(near, far, x, has_no_partners, pause_after)
            if outcome != Outcome.DONE:
                return outcome
    for x in stacked(near):
        outcome = _price_if_stale(near, far, x, has_no_partners, pause_after)
        if outcome != Outcome.DONE:
            return outcome
    return Outcome.DONE


# Many lines at once


@kernel
def _list_stale(near: Side, far: Side, slots: Integers) -> int:
    """Fill in the stale lines, in the order of pricing. Returns about how many cells they will take."""
    count = 0
    is_in_nearby_order = _are_most(near, len(slots)) and is_measured(near.costs)
    if is_in_nearby_order:
        for x in near.nearby_order:
            if x != NONE and _needs_pricing(near, x):
                slots[count] = x
                count += 1
    for x in stacked(near):
        if _needs_pricing(near, x) and not (is_in_nearby_order and near.costs.points.position[x] != NONE):
            slots[count] = x
            count += 1
    return scanner.cells_to_price_in_threads(near, far, count)


@kernel
def _find_levels(near: Side, far: Side, slots: Integers, levels: Integers) -> None:
    for k in range(len(slots)):
        levels[k] = scanner.highest_level(near, far, slots[k], price_level(near, slots[k], False))


@kernel
def _take_levels(side: Side, slots: Integers, levels: Integers) -> None:
    for k in range(len(slots)):
        save(side, slots[k])
        set_level(side, slots[k], levels[k])


@kernel
def _find_potentials(near: Side, far: Side, slots: Integers, potentials: Integers) -> None:
    for k in range(len(slots)):
        potentials[k] = scanner.highest_potential(near, far, slots[k], top_potential(near, slots[k]))


@kernel
def _take_potentials(near: Side, far: Side, slots: Integers, potentials: Integers) -> bool:
    """Returns whether they all fit."""
    near.counters.scans += len(slots)
    for k in range(len(slots)):  # noqa: SIM110 (numba has no generators)
        if _take_potential(near, far, slots[k], potentials[k]) != Outcome.DONE:
            return False
    return True


def _find_in_threads(
    find: Callable[[Side, Side, Integers, Integers], None], near: Side, far: Side, slots: Integers, cells: int
) -> Integers:
    found = np.empty_like(slots)

    def find_part(part: slice) -> int:
        stop_if_told()
        counters = Counters.array(ITEMS_APART)[0]
        find(near.with_members(counters=counters), scanner_of(far).with_own_scratch(far), slots[part], found[part])
        return counters.cells

    near.counters.cells += sum(map_in_threads(find_part, divide(len(slots), cells)))
    return found


def _stack_neighbours_together(side: Side) -> None:
    """Each search then finds in the cache what the one before it has read. An order by priority matters more."""
    stack = side.changed.stack[: side.changed.heights.stack]
    positions = side.costs.points.position
    is_large = min(len(stack), len(positions)) > _LINES_IN_CACHE
    if is_large and not (side.census.with_priority or side.counters.is_from_nothing):
        restack(side, stack[np.argsort(positions[stack], kind="stable")])


def price_in_threads(workers: Side, jobs: Side) -> bool:
    """Price the stale lines of the side whose turn it is. Returns False if the unit is too fine for one."""
    smaller, larger = (workers, jobs) if searches_from_workers(workers, jobs) else (jobs, workers)
    near, far = (larger, smaller) if _count_stale(larger) else (smaller, larger)
    slots = np.empty(_count_stale(near), np.int64)
    cells = _list_stale(near, far, slots)
    scanner_of(far).prepare_for_threads(near, far)
    if near.fixed_point.has_level_words:
        _take_levels(near, slots, _find_in_threads(_find_levels, near, far, slots, cells))
    all_fit = _take_potentials(near, far, slots, _find_in_threads(_find_potentials, near, far, slots, cells))
    _stack_neighbours_together(smaller)
    return all_fit
