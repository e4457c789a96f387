"""A start for locations on which searches grow long, as they do where supply and demand lie far apart.

Every other point, in the order of its tree, makes a problem of half the size and the same shape. That is solved in
the same way, and its potentials are the start for the whole. The repair then prices every line against them and
searches as always, so nothing here bears on exactness.
"""

import math
from collections.abc import Callable

import numpy as np

from reassign import tuning
from reassign.array_types import JOBS, NONE, WORKERS, Integers
from reassign.costs import layouts
from reassign.linear.changes.lines import configure_each, set_line_rules
from reassign.linear.changes.moves import move_lines
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import read_potentials, write_potentials
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, searches_from_workers
from reassign.linear.starts.restart import forget_potentials, stack_by_priority
from reassign.linear.state import State, new_state

_STANDARD_ERRORS = 3


def _halved(side: Side, most_capacity: int) -> tuple[Integers, Integers]:
    """Some slots, and capacities for them that are about half of the side's in every region."""
    slot_at = side.nearby_order
    slots = slot_at[slot_at != NONE].astype(np.int64)
    capacities = np.minimum(side.lines["capacity"][slots], most_capacity)
    halves = np.diff((np.cumsum(capacities, dtype=np.int64) + 1) // 2, prepend=0)
    return slots[halves > 0], halves[halves > 0]


def _copy_differences(fine: Side, coarse: State, side: int, slots: Integers) -> None:
    """Skills and priorities shape the potentials too. The guess does without the rules on loads."""
    target = (coarse.workers, coarse.jobs)[side]
    target.replace(skill_bits=fine.skill_bits[slots], signature=fine.signature[slots])
    if side == JOBS and fine.census.with_priority:
        for job, priority in enumerate(fine.rules["priority"][slots].tolist()):
            set_line_rules(coarse, JOBS, job, priority, 0, 0.0)


def _coarser(state: State) -> tuple[State, list[Integers]]:
    """A problem of half the size, and for each of its sides the slots that its lines have in this one."""
    fine = (state.workers, state.jobs)
    samples = [_halved(side, state.jobs.costs.header.extent) for side in fine]
    costs = layouts.sample_of((state.workers.costs, state.jobs.costs), [slots for slots, _ in samples])
    coarse = new_state(costs)
    coarse.claim_memory = state.claim_memory
    numbers = coarse.jobs.fixed_point
    for name in ("scale", "extra_scale", "max_cost"):
        setattr(numbers, name, getattr(state.jobs.fixed_point, name))
    coarse.jobs.census.with_needs = state.jobs.census.with_needs
    sides = (coarse.workers, coarse.jobs)
    for side, (slots, capacities) in enumerate(samples):
        configure_each(sides[side], sides[1 - side], capacities, fine[side].lines["price"][slots])
        move_lines(sides[side], sides[1 - side], np.arange(len(slots)), fine[side].costs.points.locations[slots])
        _copy_differences(fine[side], coarse, side, slots)
    scanner_of(coarse.jobs).expect_traits(*sides)
    if coarse.jobs.census.with_priority:
        stack_by_priority(coarse.jobs)
    return coarse, [slots for slots, _ in samples]


def _count_lines(state: State) -> int:
    return state.workers.costs.header.extent + state.jobs.costs.header.extent


def _cautious_levels(jobs: Side, levels: Integers) -> Integers:
    """Lower each level past as many jobs as a sample may be wrong by.

    One step mends a level that is too low, but one that is too high takes a step for each priority in between.
    """
    is_required = (jobs.lines["capacity"] > 0) & (jobs.lines["price"] == np.inf)
    ascending = np.append(0, np.sort(1 + jobs.rules["priority"][is_required]))
    margin = _STANDARD_ERRORS * math.isqrt(len(ascending))
    return ascending[np.maximum(np.searchsorted(ascending, levels, "right") - 1 - margin, 0)]


def start_from_coarser(state: State, repair_fully: Callable[[State], Outcome]) -> bool:
    """Replace all pairs and potentials by a guess. Returns False, with nothing changed, if the unit is too fine."""
    coarse, slots = _coarser(state)
    is_large = min(map(len, slots)) >= tuning.TUNING.coarsest_lines and sum(map(len, slots)) < _count_lines(state)
    if is_large and not start_from_coarser(coarse, repair_fully):
        return False
    coarse.workers.counters.has_started_over = coarse.jobs.counters.has_started_over = True
    if repair_fully(coarse) == Outcome.OVERFLOW:
        return False
    state.workers.counters.cells += coarse.workers.counters.cells + coarse.jobs.counters.cells
    state.workers.counters.has_started_over = state.jobs.counters.has_started_over = True
    forget_potentials(state.workers, state.jobs)
    # The repair prices the larger side first, so only the smaller one needs potentials.
    side = WORKERS if searches_from_workers(state.workers, state.jobs) else JOBS
    potentials = read_potentials((coarse.workers, coarse.jobs)[side])
    if state.jobs.census.with_priority:
        potentials = potentials._replace(levels=_cautious_levels(state.jobs, potentials.levels))
    write_potentials((state.workers, state.jobs)[side], *potentials._replace(slots=slots[side][potentials.slots]))
    return True
