"""Change the unit when the costs in use outgrow it, or have become small for it.

This is the only step of a repair that reads every cost. It keeps the matching and the potentials,
so the searches that follow it are short unless the old unit had hidden real differences.
"""

import math

import numpy as np

from reassign.array_types import Floats
from reassign.costs import layouts
from reassign.costs.storage.labels import TIME_BITS
from reassign.costs.survey import Survey, sample_least_costs, survey_of
from reassign.errors import VerificationError
from reassign.linear.core.fixed_point import (
    FINEST_EXPONENT,
    coarsest_share,
    exponent_of,
    is_exact,
    set_exponent,
    spare_bits_for,
    unit_of,
)
from reassign.linear.core.matching import first_partners, link_each
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import fold_offset, read_potentials, write_potentials
from reassign.linear.core.side import has_more_jobs
from reassign.linear.core.trail import mark_all
from reassign.linear.depots.implicit import make_explicit
from reassign.linear.repair import repair_fully
from reassign.linear.search.shrinking import shrink_potentials
from reassign.linear.starts.restart import forget_potentials
from reassign.linear.state import State

_WANTED_BITS = 55  # This leaves the potentials room to grow eightfold.
_GUESSED_BITS = 50  # The first unit leaves more room, since it is a guess.
_USUAL_QUANTILE = 0.9
_WORTHWHILE_BITS = 3
_RETRY_DIVISOR = 4  # Where a finer unit did not fit, the costs in use must fall so far before it is tried again.
_ROUNDING_ROOM = 1 << 16  # Potentials may move by so many units once rounded costs are seen in full.
_MOST_ROUNDS = 64  # That is enough to cross the whole range of floats.


def _survey(state: State) -> Survey:
    return survey_of((state.workers.costs, state.jobs.costs), state.jobs.fixed_point.large_from)


def _payments(state: State) -> Floats:
    return np.concatenate((state.workers.lines["paid"], state.jobs.lines["paid"]))


def recount(state: State) -> None:
    """Count the large and the small magnitudes anew."""
    numbers = state.jobs.fixed_point
    survey = _survey(state)
    paid = _payments(state)
    numbers.large_count = survey.large_negatives + int(np.count_nonzero(paid >= numbers.large_from))
    numbers.small_count = survey.negatives + int(np.count_nonzero(paid)) - numbers.large_count


def _exponent_for(magnitude: float, bits: int = _WANTED_BITS) -> int:
    """The exponent that gives this magnitude so many bits."""
    return min(bits - math.frexp(magnitude)[1], FINEST_EXPONENT)


def _leave_room(state: State, exponent: int, costs_in_use: Floats) -> int:
    """Locations have fewer digits than their distances, so their spare bits are given up before any outlier comes."""
    spare_bits = state.jobs.fixed_point.spare_bits
    if not (spare_bits and layouts.has_points(state.jobs.costs) and costs_in_use.any()):
        return exponent
    usual_cost = np.quantile(costs_in_use[costs_in_use > 0], _USUAL_QUANTILE, method="lower")
    with_room = _exponent_for(usual_cost, _GUESSED_BITS - spare_bits)
    if layouts.has_labels(state.jobs.costs):
        with_room = max(with_room, TIME_BITS)  # Ties on a network are exact only if no time is rounded.
    return min(exponent, with_room)


def _largest_finite(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def _largest_in_use(state: State, survey: Survey) -> float:
    return max(survey.most_negative, _largest_finite(_payments(state)), state.jobs.fixed_point.switch_cost)


def choose_first_unit(state: State) -> None:
    """Guess the unit for a problem that has no potentials yet, to spare it a solve with a wrong one."""
    numbers = state.jobs.fixed_point
    if not numbers.has_fractions:
        return
    numbers.spare_bits = spare_bits_for(state.workers.costs, state.jobs.costs)
    near, far = state.jobs.costs, state.workers.costs
    if has_more_jobs(state.workers, state.jobs):  # The costs in use are about the least of each line that is in demand.
        near, far = far, near
    least_costs = sample_least_costs(near, far, numbers.max_cost)
    magnitude = max(_largest_finite(least_costs) or _survey(state).largest, numbers.switch_cost)
    set_exponent(numbers, _leave_room(state, _exponent_for(magnitude, _GUESSED_BITS), least_costs))


def _convert_potentials(state: State, exponent: int) -> None:
    fold_offset(state.workers, state.jobs)
    shift = exponent - exponent_of(state.jobs.fixed_point)
    set_exponent(state.jobs.fixed_point, exponent)
    for side in (state.workers, state.jobs):
        mark_all(side, True)
        old = read_potentials(side)
        remainders = old.remainders << shift if shift > 0 else old.remainders >> min(-shift, 63)
        write_potentials(side, *old._replace(remainders=remainders))


def repair_with_exponent(state: State, exponent: int) -> Outcome:
    _convert_potentials(state, exponent)
    return repair_fully(state)


def _repair_with_proven_exponent(state: State, exponent: int) -> Outcome:
    """The optimal potentials fit this unit, but the way to them from a speed-up's guess may not.

    So if that overflows, the repair starts again from the old optimum, from which no potential moves far.
    """
    make_explicit(state.workers, state.jobs)
    _convert_potentials(state, exponent)
    sides = (state.workers, state.jobs)
    potentials = [read_potentials(side) for side in sides]
    partners = first_partners(state.jobs)
    outcome = repair_fully(state)
    if outcome != Outcome.OVERFLOW:
        return outcome
    forget_potentials(*sides)
    for side, its_potentials in zip(sides, potentials, strict=True):
        write_potentials(side, *its_potentials)
    link_each(*sides, partners)
    state.workers.counters.has_started_over = state.jobs.counters.has_started_over = True
    state.workers.counters.has_lifted = True
    return repair_fully(state)


def _coarsen_until_it_fits(state: State) -> None:
    numbers = state.jobs.fixed_point
    largest = max(_survey(state).largest, _largest_finite(state.jobs.lines["price"]), numbers.switch_cost)
    if state.workers.census.with_load_rules:
        largest = max(largest, _largest_finite(state.workers.rules["load_cost"]))
    step = 4
    while True:
        exponent = exponent_of(numbers)
        wanted = min(exponent - _WORTHWHILE_BITS, max(exponent - step, _exponent_for(largest)))
        if repair_with_exponent(state, wanted) != Outcome.OVERFLOW:
            return
        step *= 3


def _finest_exponent_that_fits(state: State, magnitude: float) -> int:
    numbers = state.jobs.fixed_point
    make_explicit(state.workers, state.jobs)
    shrink_potentials(state.workers, state.jobs)
    sides = (state.workers, state.jobs)
    remainder = max(int(np.abs(read_potentials(side).remainders).max(initial=0)) for side in sides)
    unused_bits = _WANTED_BITS - (remainder + _ROUNDING_ROOM).bit_length()
    wanted = min(exponent_of(numbers) + unused_bits, _exponent_for(magnitude))
    wanted = _leave_room(state, wanted, _payments(state))
    return wanted if numbers.has_fractions else min(wanted, 0)


def _is_worth_changing(exponent: int, wanted: int) -> bool:
    """A small step is not worth reading all the costs, unless it reaches a unit with which nothing is rounded."""
    return abs(wanted - exponent) >= _WORTHWHILE_BITS or exponent < 0 <= wanted or exponent < wanted == FINEST_EXPONENT


def _set_next_review(state: State, magnitude: float) -> None:
    """Say how small the costs in use must become before a finer unit is tried."""
    numbers = state.jobs.fixed_point
    exponent = exponent_of(numbers)
    set_exponent(numbers, exponent)
    if exponent == FINEST_EXPONENT:
        numbers.large_from = math.ulp(0.0)
    elif 0 < magnitude < numbers.large_from and not is_exact(numbers):  # Long paths have kept the unit coarse.
        numbers.large_from = max(magnitude / _RETRY_DIVISOR, math.ulp(0.0))
    recount(state)


def _refine(state: State, survey: Survey) -> None:
    """Make the unit finer, step by step, as far as the optimal potentials allow."""
    numbers = state.jobs.fixed_point
    ceiling = FINEST_EXPONENT
    for _ in range(_MOST_ROUNDS):
        magnitude = _largest_in_use(state, survey)
        if not magnitude:
            return  # Nothing is paid and nothing can be gained, which is optimal with any unit.
        wanted = min(_finest_exponent_that_fits(state, magnitude), ceiling)
        if not _is_worth_changing(exponent_of(numbers), wanted):
            return
        if _repair_with_proven_exponent(state, wanted) == Outcome.OVERFLOW:
            ceiling = wanted - _WORTHWHILE_BITS
            _coarsen_until_it_fits(state)


def _require_precision(state: State, magnitude: float) -> None:
    numbers = state.jobs.fixed_point
    is_rounded = magnitude and not is_exact(numbers) and exponent_of(numbers) < FINEST_EXPONENT
    if is_rounded and unit_of(numbers) / coarsest_share(state.workers.costs, state.jobs.costs) > magnitude:
        raise VerificationError("the matching is not proved optimal: no unit was found that is fine enough")


def rescale_and_repair(state: State, outcome: Outcome) -> None:
    """Finish a repair that ended with OVERFLOW or TOO_COARSE. It raises rather than end with too coarse a unit."""
    state.jobs.fixed_point.spare_bits = spare_bits_for(state.workers.costs, state.jobs.costs)
    if outcome == Outcome.OVERFLOW:
        _coarsen_until_it_fits(state)
    survey = _survey(state)
    _refine(state, survey)
    magnitude = _largest_in_use(state, survey)
    _require_precision(state, magnitude)
    _set_next_review(state, magnitude)


def coarsen_to(state: State, bits: int) -> bool:
    """Repair with the unit that gives the largest cost in use so many bits. Returns False if it did not.

    A matching that is optimal with one unit is optimal with every coarser one, since rounding favours it.
    Whole numbers stay exact.
    """
    exponent = exponent_of(state.jobs.fixed_point)
    magnitude = _largest_in_use(state, _survey(state))
    wanted = max(_exponent_for(magnitude, bits), min(exponent, 0))
    if not magnitude or wanted >= exponent:
        return False
    has_fitted = _repair_with_proven_exponent(state, wanted) != Outcome.OVERFLOW
    if not has_fitted:
        _coarsen_until_it_fits(state)
    recount(state)
    return has_fitted
