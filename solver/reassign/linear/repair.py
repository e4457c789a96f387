"""From the stacked lines back to an optimal matching: price the stale ones, then search from the unsaturated ones."""

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE
from reassign.costs.side import has_unlisted_negatives
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import fits, is_too_coarse, units_up
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import count_with_room, has_room, next_partner, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import cost_or_price, pair_cost, pair_units
from reassign.linear.core.potentials import pack_levels, set_level, set_potential, shift_all_potentials, takes_part
from reassign.linear.core.prices import (
    cost_of_last_place,
    count_payment,
    line_slack,
    price_level,
    slack_of_next_place,
    top_potential,
)
from reassign.linear.core.side import (
    Side,
    cells_read,
    extent_of,
    has_line_rules,
    has_more_jobs,
    searches_from_workers,
    stacked,
)
from reassign.linear.core.trail import save
from reassign.linear.depots.choice import cells_until_depots, count_waste, is_guess_quicker, suits_depots
from reassign.linear.depots.repair import leave_depots, restore_conditions_by_depots
from reassign.linear.search.augmenting import augment_from
from reassign.linear.search.lifting import is_lifted, lift_large_workers, pays_to_lift
from reassign.linear.search.ties import take_back_ties
from reassign.linear.starts import start_over
from reassign.linear.state import State, make_heaps
from reassign.stopping import stop_if_told

_RECENT_SEARCHES = 32
_RECENTRE_AFTER = 8  # Beside reading so many full lines, recentring costs little.
_EXACT_SUM = 2.0**53
_CELLS_PER_PACKED_LINE = 64  # Changing the form of a line's potential takes as long as reading so many cells.


@step
def _has_potentials(side: Side) -> bool:
    for x in range(extent_of(side)):  # noqa: SIM110 (numba has no generators)
        if takes_part(side, x):
            return True
    return False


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
def _price_if_stale(near: Side, far: Side, x: int, has_no_partners: bool, pause_after: int) -> Outcome:
    """Give a stale line the highest potential that it can have."""
    line = near.lines[x]
    if not line.is_stale or line.capacity == 0:
        return Outcome.DONE
    if cells_read(near, far) > pause_after:
        return Outcome.PAUSED
    save(near, x)
    if near.fixed_point.has_level_words:
        level = price_level(near, x, False)
        set_level(near, x, level if has_no_partners else scanner.highest_level(near, far, x, level))
    potential = top_potential(near, x)
    if not has_no_partners:
        near.counters.scans += 1
        potential = scanner.highest_potential(near, far, x, potential)
    if not fits(potential):
        return Outcome.OVERFLOW
    set_potential(near, x, potential)
    line.is_stale = False
    scanner.follow_pricing(near, far, x)
    _free_loose_pairs(near, far, x)
    return Outcome.DONE


@step
def _price_stale_lines(near: Side, far: Side, pause_after: int) -> Outcome:
    has_no_partners = far.changed.heights.stack >= extent_of(far) and not _has_potentials(far)
    if has_no_partners and far.changed.heights.stack:
        near.counters.is_from_nothing = far.counters.is_from_nothing = True
    if 4 * near.changed.heights.stack > len(near.lines):
        # In this order, each line finds in the cache what the one before it has read.
        for x in near.nearby_order:
            outcome = Outcome.DONE if x == NONE else _price_if_stale(near, far, x, has_no_partners, pause_after)
            if outcome != Outcome.DONE:
                return outcome
    for x in stacked(near):
        outcome = _price_if_stale(near, far, x, has_no_partners, pause_after)
        if outcome != Outcome.DONE:
            return outcome
    return Outcome.DONE


@step
def _saturate_lines(near: Side, far: Side, most_cells: int, pause_after: int, skips_lifted: bool) -> Outcome:
    counters = near.counters
    lines = stacked(near)
    for index in range(len(lines)):
        x = lines[index]
        if skips_lifted and is_lifted(near, far, x):
            continue
        while has_room(near, x) and slack_of_next_place(near, x) > 0:
            if pays_to_lift(near, far, x):
                return lift_large_workers(near, far)
            cells_to_come = counters.usual_search * (len(lines) - index)
            if not counters.has_started_over and scanner.is_too_slow(near, far, cells_to_come):
                return Outcome.TOO_SLOW
            before = cells_read(near, far)
            if before > pause_after or scanner.prepare_search(near, far, pause_after):
                return Outcome.PAUSED
            outcome = augment_from(near, far, x, most_cells)
            if outcome != Outcome.DONE:
                return outcome
            counters.usual_search += (cells_read(near, far) - before - counters.usual_search) / _RECENT_SEARCHES
    counters.usual_search = 0.0
    return Outcome.DONE


@step
def _restore_conditions(workers: Side, jobs: Side, most_cells: int) -> Outcome:
    """New lines of the side that is priced first keep their price, and searches end soonest on the larger side."""
    smaller, larger = (workers, jobs) if searches_from_workers(workers, jobs) else (jobs, workers)
    pause_after = min(most_cells, cells_read(smaller, larger) + smaller.strategy.cells_per_call)
    outcome = _price_stale_lines(larger, smaller, pause_after)
    if outcome == Outcome.DONE:
        scanner.review(smaller, larger)
        outcome = _price_stale_lines(smaller, larger, pause_after)
    if outcome == Outcome.DONE:
        outcome = _saturate_lines(smaller, larger, most_cells, pause_after, True)
    if outcome == Outcome.DONE:
        outcome = _saturate_lines(larger, smaller, most_cells, pause_after, False)
    if outcome == Outcome.DONE and smaller.counters.has_lifted:
        outcome = _saturate_lines(smaller, larger, most_cells, pause_after, False)
    return outcome


@step
def _pack_levels_if_it_pays(workers: Side, jobs: Side) -> None:
    """Rules may come and go with single jobs, so this waits until doing without the speed-ups has cost as much."""
    census = workers.census
    census.cells_since_rules += cells_read(workers, jobs)
    if census.cells_since_rules >= _CELLS_PER_PACKED_LINE * (extent_of(workers) + extent_of(jobs)):
        pack_levels(workers, jobs)


@step
def _restore_with_depots_in_reserve(state: State, most_cells: int) -> Outcome:
    workers = state.workers
    jobs = state.jobs
    if not workers.fixed_point.has_implicit_potentials and cells_until_depots(workers, jobs) > 0:
        before = cells_read(workers, jobs)
        outcome = _restore_conditions(workers, jobs, min(most_cells, before + cells_until_depots(workers, jobs)))
        count_waste(workers, jobs, cells_read(workers, jobs) - before, outcome == Outcome.DONE)
        if outcome != Outcome.TOO_SLOW or is_guess_quicker(workers, jobs):
            return outcome
        workers.census.cells_without_depots += cells_until_depots(workers, jobs)
    return restore_conditions_by_depots(state.depots, workers, jobs, most_cells)


@step
def _restore_by_best_method(state: State, most_cells: int) -> Outcome:
    workers = state.workers
    jobs = state.jobs
    numbers = workers.fixed_point
    if suits_depots(state.depots, workers, jobs):
        outcome = _restore_with_depots_in_reserve(state, most_cells)
    else:
        if numbers.has_implicit_potentials:
            leave_depots(state.depots, workers, jobs)
        outcome = _restore_conditions(workers, jobs, most_cells)
    if outcome == Outcome.DONE and numbers.has_level_words and not has_line_rules(workers):
        _pack_levels_if_it_pays(workers, jobs)
    return outcome


@step
def _recentre(workers: Side, jobs: Side) -> None:
    """Where no line has room, nothing stops the potentials from drifting. Bring one worker back to its price."""
    least = UNREACHED
    for worker in range(extent_of(workers)):
        if takes_part(workers, worker):
            least = min(least, line_slack(workers, worker))
            if least <= 0:
                return
    if least != UNREACHED and fits(least) and count_with_room(jobs) == 0:
        shift_all_potentials(workers, jobs, least)


@step
def _count_payments(workers: Side, jobs: Side) -> None:
    for job in stacked(jobs):
        if jobs.lines[job].may_have_moved:
            count_payment(jobs, job, abs(cost_or_price(workers, jobs, job, partner_of(jobs, job))))
    if workers.census.with_load_rules:
        for worker in stacked(workers):
            count_payment(workers, worker, cost_of_last_place(workers, worker))


@step
def _might_be_exact(workers: Side, jobs: Side) -> bool:
    """Whether the unit is above 1, although the costs in use now add up to little enough for a unit of 1."""
    if jobs.fixed_point.scale >= 1 or jobs.fixed_point.large_from > _EXACT_SUM:
        return False
    total = 0.0
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            total += side.lines[x].paid
    return 0 < total <= _EXACT_SUM


@kernel
def repair(state: State, most_cells: int) -> int:
    """Restore the conditions, and return a value of `Outcome`. A later call goes on from where this one stopped.

    It pauses at once when `most_cells` have been read since the last revision, and between two searches when this
    call has had its turn.
    """
    workers = state.workers
    jobs = state.jobs
    numbers = workers.fixed_point
    if not fits(units_up(numbers, numbers.switch_cost)):
        return Outcome.OVERFLOW.value  # A clamped discount would cancel a clamped cost.
    outcome = _restore_by_best_method(state, most_cells)
    if outcome != Outcome.DONE:
        return outcome.value
    take_back_ties(workers, jobs, state.returns)
    may_recentre = not (numbers.has_implicit_potentials or numbers.has_level_words)
    larger = jobs if has_more_jobs(workers, jobs) else workers
    if may_recentre and cells_read(workers, jobs) > _RECENTRE_AFTER * extent_of(larger):
        _recentre(workers, jobs)
    _count_payments(workers, jobs)
    # Negative costs that are too many to count are taken to be small, until a survey says otherwise.
    if is_too_coarse(numbers, has_unlisted_negatives(jobs.costs)) or _might_be_exact(workers, jobs):
        return Outcome.TOO_COARSE.value
    return Outcome.DONE.value


def repair_fully(state: State) -> Outcome:
    """Repair with this unit, however long it takes. The outcome is DONE, OVERFLOW or TOO_COARSE."""
    while True:
        outcome = Outcome(repair(state, UNREACHED))
        if outcome not in (Outcome.PAUSED, Outcome.TOO_SLOW, Outcome.NEEDS_HEAPS):
            return outcome
        stop_if_told()
        if outcome == Outcome.NEEDS_HEAPS:
            make_heaps(state)
        if outcome == Outcome.TOO_SLOW and not start_over(state, repair_fully):
            return Outcome.OVERFLOW
