"""A start for problems on which searches grow long, as they do where supply and demand lie far apart.

Every other line, in an order that keeps neighbours together if one is known, makes a problem of half the size and the
same shape. That is solved in the same way, and its potentials are the start for the whole. The repair then prices every
line against them and searches as always, so nothing here bears on exactness.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reassign import tuning
from reassign.array_types import JOBS, NONE, WORKERS, Integers
from reassign.costs import layouts
from reassign.linear.changes.lines import configure_each, set_rules_of_each
from reassign.linear.core.matching import first_partners, link_each
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import read_potentials, write_potentials
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, searches_from_workers
from reassign.linear.depots.implicit import make_explicit
from reassign.linear.starts.restart import forget_potentials, stack_by_priority
from reassign.linear.state import State, new_state

_STANDARD_ERRORS = 3
_GROWTH = 1.5  # The work for each line grows about so many times with each doubling.
# Measuring a pair, and reading it often enough for a solve, takes as long as reading so many cells once.
_CELLS_PER_DISTANCE = 50
_CELLS_PER_TIME_ON_NETWORK = 100


class _Lines(NamedTuple):
    """Some lines of one side."""

    slots: Integers
    capacities: Integers


class _Sample(NamedTuple):
    workers: _Lines
    jobs: _Lines

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.workers.slots), len(self.jobs.slots)

    @property
    def fits_in_block(self) -> bool:
        return math.prod(self.shape) <= tuning.TUNING.largest_copy


def _all_lines(side: Side, most_capacity: int) -> _Lines:
    order = side.nearby_order if layouts.has_points(side.costs) else np.arange(len(side.lines))
    slots = order[order != NONE].astype(np.int64)
    slots = slots[side.lines["capacity"][slots] > 0]
    return _Lines(slots, np.minimum(side.lines["capacity"][slots], most_capacity).astype(np.int64))


def _halved(lines: _Lines) -> _Lines:
    """About half of the capacity in every region."""
    halves = np.diff((np.cumsum(lines.capacities) + 1) // 2, prepend=0)
    return _Lines(lines.slots[halves > 0], halves[halves > 0])


def _ever_smaller(whole: _Sample) -> list[_Sample]:
    samples = [whole]
    while True:
        samples.append(_Sample(*map(_halved, samples[-1])))
        has_shrunk = samples[-1].shape != samples[-2].shape
        if min(samples[-1].shape) < tuning.TUNING.coarsest_lines or not has_shrunk:
            return samples


def _copy_rules(fine: Side, coarse: State, side: int, slots: Integers, is_whole: bool) -> None:
    """Skills and priorities shape the potentials too. Rules on loads do not suit halved capacities."""
    target = (coarse.workers, coarse.jobs)[side]
    target.replace(skill_bits=np.zeros((len(target.lines), fine.skill_bits.shape[1]), np.int64))
    target.skill_bits[: len(slots)] = fine.skill_bits[slots]
    target.signature[: len(slots)] = fine.signature[slots]
    rules = fine.rules[slots]
    min_loads = np.maximum(rules["min_load"] - rules["pinned"], 0).astype(np.int64)
    set_rules_of_each(coarse, side, rules["priority"].copy(), min_loads * is_whole, rules["load_cost"] * is_whole)


def _problem_of(state: State, sample: _Sample, as_block: bool, is_whole: bool) -> State:
    fine = (state.workers, state.jobs)
    costs_of = layouts.block_of_sample if as_block else layouts.points_of_sample
    coarse = new_state(costs_of((state.workers.costs, state.jobs.costs), [lines.slots for lines in sample]))
    coarse.claim_memory = state.claim_memory
    for name in ("scale", "extra_scale", "max_cost", "has_fractions"):
        setattr(coarse.jobs.fixed_point, name, getattr(state.jobs.fixed_point, name))
    coarse.jobs.census.with_needs = state.jobs.census.with_needs
    sides = (coarse.workers, coarse.jobs)
    for side, (slots, capacities) in enumerate(sample):
        configure_each(sides[side], sides[1 - side], capacities, fine[side].lines["price"][slots])
        _copy_rules(fine[side], coarse, side, slots, is_whole)
    scanner_of(coarse.jobs).expect_traits(*sides)
    if coarse.jobs.census.with_priority:
        stack_by_priority(coarse.jobs)
    coarse.workers.counters.has_started_over = coarse.jobs.counters.has_started_over = True
    return coarse


def _cautious_levels(jobs: Side, levels: Integers) -> Integers:
    """Lower each level past as many jobs as a sample may be wrong by.

    One step mends a level that is too low, but one that is too high takes a step for each priority in between.
    """
    is_required = (jobs.lines["capacity"] > 0) & (jobs.lines["price"] == np.inf)
    ascending = np.append(0, np.sort(1 + jobs.rules["priority"][is_required]))
    margin = _STANDARD_ERRORS * math.isqrt(len(ascending))
    return ascending[np.maximum(np.searchsorted(ascending, levels, "right") - 1 - margin, 0)]


def _pass_on(coarse: State, slots: list[Integers], fine: State, is_same_size: bool) -> None:
    """Replace all pairs and potentials of `fine`, in which the lines of `coarse` have these slots."""
    forget_potentials(fine.workers, fine.jobs)
    # The repair prices the larger side first, so only the smaller one needs potentials.
    side = WORKERS if searches_from_workers(fine.workers, fine.jobs) else JOBS
    make_explicit(coarse.workers, coarse.jobs)
    potentials = read_potentials((coarse.workers, coarse.jobs)[side])
    if fine.jobs.census.with_priority and not is_same_size:
        potentials = potentials._replace(levels=_cautious_levels(fine.jobs, potentials.levels))
    write_potentials((fine.workers, fine.jobs)[side], *potentials._replace(slots=slots[side][potentials.slots]))
    if is_same_size:
        coarse_partners = first_partners(coarse.jobs)[: len(slots[JOBS])]
        partners = np.full(len(fine.jobs.lines), NONE)
        partners[slots[JOBS]] = np.where(coarse_partners == NONE, NONE, slots[WORKERS][coarse_partners])
        link_each(fine.workers, fine.jobs, partners)


def _positions(coarse: _Sample, fine: _Sample) -> list[Integers]:
    """Where each line of a sample is in a larger one."""
    return [np.flatnonzero(np.isin(many.slots, few.slots)) for few, many in zip(coarse, fine, strict=True)]


def _cells_to_measure(state: State, sample: _Sample) -> int:
    per_pair = _CELLS_PER_TIME_ON_NETWORK if layouts.has_labels(state.jobs.costs) else _CELLS_PER_DISTANCE
    return per_pair * math.prod(sample.shape)


def start_from_coarser(state: State, repair_fully: Callable[[State], Outcome]) -> bool:
    """Replace all pairs and potentials by a guess. Returns False, with nothing changed, if the unit is too fine.

    Where all pairs cost nearly the same, bounds rule out little, and a block is far quicker to scan. So a sample that
    is small enough has all its pairs measured if its scans would take longer than that, and so may the whole problem.
    """
    is_measured = layouts.has_points(state.jobs.costs)
    whole = _Sample(*(_all_lines(side, state.jobs.costs.header.extent) for side in (state.workers, state.jobs)))
    solved: tuple[_Sample, State] | None = None
    cells_per_line = 0.0
    for sample in reversed(_ever_smaller(whole)):
        cells_per_line *= _GROWTH
        is_dear = cells_per_line * sum(sample.shape) > _cells_to_measure(state, sample)
        as_block = sample.fits_in_block and (is_dear or not is_measured)
        is_worth_solving = (is_measured and as_block) if sample is whole else (is_measured or as_block)
        if not is_worth_solving:
            continue
        problem = _problem_of(state, sample, as_block, sample is whole)
        if solved:
            _pass_on(solved[1], _positions(solved[0], sample), problem, False)
        if repair_fully(problem) == Outcome.OVERFLOW:
            return False
        cells = problem.workers.counters.cells + problem.jobs.counters.cells
        state.workers.counters.cells += cells
        if not as_block:
            cells_per_line = cells / max(sum(sample.shape), 1)
        solved = sample, problem
    state.workers.counters.has_started_over = state.jobs.counters.has_started_over = True
    if solved:
        _pass_on(solved[1], [lines.slots for lines in solved[0]], state, solved[0] is whole)
    return True
