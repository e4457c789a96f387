"""From the stacked lines back to an optimal matching: price the stale ones, then search from the unsaturated ones."""

from reassign._jit import kernel, step
from reassign.costs.side import has_unlisted_negatives
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import fits, is_too_coarse, spare_bits_for, units_up
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, load_of, partner_of
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import cost_or_price
from reassign.linear.core.potentials import count_with_room_at, pack_levels, shift_all_potentials, takes_part
from reassign.linear.core.prices import (
    cost_of_last_place,
    count_payment,
    line_slack,
    slack_of_next_place,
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
from reassign.linear.depots.choice import cells_until_depots, count_waste, is_guess_quicker, suits_depots
from reassign.linear.depots.repair import leave_depots, restore_conditions_by_depots
from reassign.linear.pricing import price_in_threads, price_stale_lines
from reassign.linear.search.augmenting import augment_from
from reassign.linear.search.lifting import is_lifted, lift_large_workers, pays_to_lift
from reassign.linear.search.ties import take_back_ties
from reassign.linear.search.tight_pairs import link_tight_pair
from reassign.linear.starts import start_over
from reassign.linear.state import State, make_heaps
from reassign.stopping import stop_if_told

_RECENT_SEARCHES = 32
_GUESSED_LEVELS = 8  # Each guess at the next level reads all lines, so after so many for one place it is worked out.
_RECENTRE_AFTER = 8  # Beside reading so many full lines, recentring costs little.
_EXACT_SUM = 2.0**53
_STACKED_LINES_PER_TURN = 1 << 19
_CELLS_PER_PACKED_LINE = 64  # Changing the form of a line's potential takes as long as reading so many cells.


@step
def _saturate_lines(near: Side, far: Side, most_cells: int, pause_after: int, skips_lifted: bool) -> Outcome:
    counters = near.counters
    lines = stacked(near)
    for index in range(len(lines)):
        x = lines[index]
        if skips_lifted and is_lifted(near, far, x):
            continue
        searches = 0
        while has_room(near, x) and slack_of_next_place(near, x) > 0:
            if pays_to_lift(near, far, x):
                return lift_large_workers(near, far)
            cells_to_come = counters.usual_search * (len(lines) - index)
            if not counters.has_started_over and scanner.is_too_slow(near, far, cells_to_come):
                return Outcome.TOO_SLOW
            before = cells_read(near, far)
            if before > pause_after or scanner.prepare_search(near, far, pause_after):
                return Outcome.PAUSED
            if link_tight_pair(near, far, x):
                continue
            searches += 1
            outcome = augment_from(near, far, x, most_cells, searches <= _GUESSED_LEVELS * (1 + load_of(near, x)))
            if outcome != Outcome.DONE:
                return outcome
            counters.usual_search += (cells_read(near, far) - before - counters.usual_search) / _RECENT_SEARCHES
    counters.usual_search = 0.0
    return Outcome.DONE


@step
def _restore_conditions(workers: Side, jobs: Side, most_cells: int) -> Outcome:
    """New lines of the side that is priced first keep their price, and searches end soonest on the larger side."""
    smaller, larger = (workers, jobs) if searches_from_workers(workers, jobs) else (jobs, workers)
    # Each call first passes over the stacks, so it goes on for longer if they are high.
    turns = 1 + (workers.changed.heights.stack + jobs.changed.heights.stack) // _STACKED_LINES_PER_TURN
    pause_after = min(most_cells, cells_read(smaller, larger) + turns * smaller.strategy.cells_per_call)
    outcome = price_stale_lines(larger, smaller, most_cells, pause_after)
    if outcome == Outcome.DONE:
        scanner.review(smaller, larger)
        outcome = price_stale_lines(smaller, larger, most_cells, pause_after)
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
    if least != UNREACHED and fits(least) and count_with_room_at(jobs, 0) == 0:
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
    if numbers.spare_bits > spare_bits_for(workers.costs, jobs.costs):
        return Outcome.TOO_COARSE.value
    return Outcome.DONE.value


def repair_fully(state: State) -> Outcome:
    """Repair with this unit, however long it takes. The outcome is DONE, OVERFLOW or TOO_COARSE."""
    while True:
        outcome = Outcome(repair(state, UNREACHED))
        if outcome in (Outcome.DONE, Outcome.OVERFLOW, Outcome.TOO_COARSE):
            return outcome
        stop_if_told()
        if outcome == Outcome.NEEDS_HEAPS:
            make_heaps(state)
        if outcome == Outcome.NEEDS_THREADS and not price_in_threads(state.workers, state.jobs):
            return Outcome.OVERFLOW
        if outcome == Outcome.TOO_SLOW and not start_over(state, repair_fully):
            return Outcome.OVERFLOW
