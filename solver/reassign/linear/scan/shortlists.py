"""Keep the nearly tight pairs of a dense problem in edge lists, so that a search seldom reads a whole line.

Each line has a limit, which is a bound on its potential with a margin to rise in.

Invariant: an allowed pair that is not listed costs more than its two limits together, so its slack is
more than its two margins. The exceptions are the invalid lines, which have risen past their limits or
been rewritten. Each of those gets a new limit and a new list before the next search.

Where potentials move further than the margins, as in balanced geometric problems, that costs more than
it saves. The lists are then switched off, for twice as long after each failure.
"""

import numpy as np

from reassign._jit import LANES, cells_below, inline, kernel, lane_minima, lowest_bit, step
from reassign.costs.storage import block, edges
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import CLAMP, scaling_of
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.side import Side, cells_read, extent_of
from reassign.linear.scan.given import bounds_of
from reassign.linear.scan.shortlist_state import invalidate_shortlist

_CELLS_PER_RELISTED_PAIR = 64  # Each one misses the cache.
_LISTED_BELOW = 0.75  # A pair is listed if it costs fewer than so many units more than its two limits.
_SAMPLES = 8
_FIRST_PAUSE = 32  # After a failure, the next try waits for so many times the cost of making the lists.
_MOST_DOUBLINGS = 8  # Each further failure doubles that.


@inline
def _setup_cost(near: Side, far: Side) -> int:
    """What it costs to make all the lists, in cells."""
    lines = min(extent_of(near), extent_of(far))
    return extent_of(near) * extent_of(far) + lines * near.strategy.depth * _CELLS_PER_RELISTED_PAIR


@kernel
def drop(near: Side, far: Side) -> None:
    bounds_of(near).shortlists.budget.is_in_use = False
    for side in (near, far):
        shortlists = bounds_of(side).shortlists
        shortlists.height.invalid = 0
        for x in range(len(shortlists.queue)):
            shortlists.limit[x] = np.inf
            shortlists.is_invalid[x] = shortlists.is_queued[x] = False


@step
def _give_up(near: Side, far: Side) -> None:
    budget = bounds_of(near).shortlists.budget
    drop(near, far)
    budget.balance = -(_FIRST_PAUSE << budget.failures) * _setup_cost(near, far)
    budget.failures = min(budget.failures + 1, _MOST_DOUBLINGS)


@step
def _margin(near: Side, far: Side, x: int) -> float:
    """Half of the slack within which x has about `depth` pairs. It is infinite if x has hardly more in all."""
    block.catch_up(near.costs.block, far.costs.block, x)
    minima = bounds_of(near).shortlists.lane_minima
    scaling = scaling_of(near.fixed_point)
    lane_minima(near.costs.block.costs[x], bounds_of(far).potential, extent_of(far), scaling, minima)
    least = at_depth = np.inf
    for minimum in minima:
        rank = 0
        for other in minima:
            rank += other <= minimum
        least = min(least, minimum)
        at_depth = min(at_depth, minimum if rank >= near.strategy.depth else np.inf)
    return (at_depth - least) / 2 if at_depth < np.inf else np.inf


@inline
def _empty_lists(side: Side) -> None:
    lists = bounds_of(side).shortlists.lists
    slots = len(lists.spans)
    room = min(3 * side.strategy.depth, len(lists.others) // (2 * slots))
    lists.pool.top = room * slots
    lists.pool.edges = 0
    for x in range(slots):
        span = lists.spans[x]
        span.start = x * room
        span.length = 0
        span.room = room
        bounds_of(side).shortlists.limit[x] = -np.inf


@step
def _start(near: Side, far: Side) -> None:
    """Only near lines are read, so the far ones take the margin of a few of them."""
    drop(near, far)
    margin = np.inf
    for sample in range(_SAMPLES):
        margin = min(margin, _margin(near, far, sample * extent_of(near) // _SAMPLES))
    _empty_lists(near)
    _empty_lists(far)
    for y in range(extent_of(far)):
        if takes_part(far, y):
            bounds_of(far).shortlists.limit[y] = bounds_of(far).potential[y] + margin
    for x in range(extent_of(near)):
        if takes_part(near, x):
            invalidate_shortlist(bounds_of(near).shortlists, x)
    budget = bounds_of(near).shortlists.budget
    budget.is_in_use = True
    budget.scale = near.fixed_point.scale
    budget.extra_scale = near.fixed_point.extra_scale
    budget.max_cost = near.fixed_point.max_cost
    budget.balance = near.strategy.shortlist_budget * _setup_cost(near, far)


@step
def _store_wanted(near: Side, far: Side, x: int, count: int, replace: bool) -> None:
    """Write so many wanted cells to the list of x."""
    budget = bounds_of(near).shortlists.budget
    changes = bounds_of(far).shortlists.changes
    slots = changes.wanted_slots[:count]
    costs = changes.wanted_costs[:count]
    changed = edges.list_changes(
        bounds_of(near).shortlists.lists, bounds_of(far).shortlists.lists, x, slots, costs, replace, changes
    )
    budget.balance -= _CELLS_PER_RELISTED_PAIR * changed
    if edges.store_changes(bounds_of(near).shortlists.lists, bounds_of(far).shortlists.lists, x, changes, changed):
        return
    if budget.balance > near.strategy.shortlist_budget * _setup_cost(near, far):
        drop(near, far)  # The pool is full, but the lists have earned a fresh start.
    else:
        _give_up(near, far)


@inline
def _want_pairs_within_limits(near: Side, far: Side, x: int) -> int:
    costs = near.costs.block.costs[x]
    scaling = scaling_of(near.fixed_point)
    changes = bounds_of(far).shortlists.changes
    no_bounds = far.frontier.distance_upper_bound  # Between searches these are all infinite.
    base = -bounds_of(near).shortlists.limit[x]
    count = 0
    for start in range(0, extent_of(far), LANES):
        bits = cells_below(costs, bounds_of(far).shortlists.limit, no_bounds, start, scaling, base, _LISTED_BELOW)
        while bits:
            y = start + lowest_bit(bits)
            bits &= bits - 1
            changes.wanted_slots[count] = y
            changes.wanted_costs[count] = costs[y]
            count += 1
    near.counters.cells += extent_of(far)
    bounds_of(near).shortlists.budget.balance -= extent_of(far)
    return count


@step
def _rebuild_shortlist(near: Side, far: Side, x: int) -> None:
    """Give an invalid line a limit, and the list that goes with it."""
    bounds_of(near).shortlists.is_invalid[x] = False
    bounds_of(near).shortlists.limit[x] = -np.inf
    count = 0
    if takes_part(near, x):
        bounds_of(near).shortlists.limit[x] = bounds_of(near).potential[x] + _margin(near, far, x)
        count = _want_pairs_within_limits(near, far, x)
    _store_wanted(near, far, x, count, True)


@kernel
def follow_costs(near: Side, far: Side, x: int, count: int) -> None:
    budget = bounds_of(near).shortlists.budget
    if not budget.is_in_use or not count:
        return
    if block.is_many(count, extent_of(far)):
        invalidate_shortlist(bounds_of(near).shortlists, x)
        return
    stored = far.costs.changes
    wanted = bounds_of(far).shortlists.changes
    for k in range(count):
        y = stored.slots[k]
        cost = stored.new[k]
        excess = (
            min(cost * budget.scale * budget.extra_scale, CLAMP)
            - bounds_of(near).shortlists.limit[x]
            - bounds_of(far).shortlists.limit[y]
        )
        wanted.wanted_slots[k] = y
        wanted.wanted_costs[k] = cost if cost <= budget.max_cost and excess < _LISTED_BELOW else np.inf
    _store_wanted(near, far, x, count, False)


@step
def _drop_if_outdated(near: Side, far: Side) -> None:
    budget = bounds_of(near).shortlists.budget
    numbers = near.fixed_point
    has_same_unit = budget.scale == numbers.scale and budget.extra_scale == numbers.extra_scale
    if budget.is_in_use and not (has_same_unit and budget.max_cost == numbers.max_cost):
        drop(near, far)


@kernel
def follow_pricing(near: Side, far: Side, x: int) -> None:
    _drop_if_outdated(near, far)
    if bounds_of(near).shortlists.is_invalid[x]:
        _rebuild_shortlist(near, far, x)


@kernel
def review(near: Side, far: Side) -> None:
    """Start the lists, or give them up, by what they have cost and saved."""
    _drop_if_outdated(near, far)
    budget = bounds_of(near).shortlists.budget
    most = (near.strategy.shortlist_budget + 1) * _setup_cost(near, far)
    if not budget.is_in_use:
        is_large = min(extent_of(near), extent_of(far)) >= near.strategy.shortlists_from
        if is_large and budget.balance >= 0:
            _start(near, far)
    elif budget.balance < 0:
        _give_up(near, far)
    elif budget.balance > most:
        budget.balance = most
        budget.failures = 0


@step
def _rebuild_invalid(near: Side, far: Side, most_cells: int) -> bool:
    """Make the invariant hold without exceptions. Returns False if the budget ran out first."""
    budget = bounds_of(near).shortlists.budget
    for side, other in ((near, far), (far, near)):
        shortlists = bounds_of(side).shortlists
        while shortlists.height.invalid:
            if cells_read(near, far) > most_cells:
                return False
            shortlists.height.invalid -= 1
            x = shortlists.queue[shortlists.height.invalid]
            shortlists.is_queued[x] = False
            if shortlists.is_invalid[x]:
                _rebuild_shortlist(side, other, x)
            if budget.is_in_use and budget.balance < 0:
                _give_up(near, far)
    return True


@kernel
def prepare_search(near: Side, far: Side, most_cells: int) -> bool:
    scanner.review(near, far)
    return not _rebuild_invalid(near, far, most_cells)


@kernel
def forgive_failures(workers: Side, jobs: Side) -> None:
    """Try again after a solve from nothing, whose long searches say little about those of single changes."""
    budget = bounds_of(workers).shortlists.budget
    if budget.failures:
        drop(workers, jobs)
        budget.balance = budget.failures = 0
        scanner.prepare_search(workers, jobs, UNREACHED)
        workers.counters.cells = jobs.counters.cells = 0
