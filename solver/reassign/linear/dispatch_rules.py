"""Changes to the rules that most problems do without: priorities, minimum loads, load costs and skills."""

import numpy as np

from reassign._jit import kernel, step
from reassign.array_types import NONE, Flags, Integers
from reassign.costs.intake import is_fractional
from reassign.costs.points import ROOT
from reassign.linear.depots import leave_depots
from reassign.linear.fixed_point import level_of, remainder_of
from reassign.linear.line import LOWEST_LEVEL
from reassign.linear.lines import (
    count_previous_job,
    fold_offset,
    mark_partners,
    mark_stale,
    save,
    set_level,
    set_potential,
    takes_part,
)
from reassign.linear.side import Side, extent_of, is_jobs, widen_skill_bits
from reassign.linear.state import State, sides_from
from reassign.linear.summaries import keep_summaries_if_needed, summarise_line, summarise_subtree

_WORD_BITS = 64
_SUMMARIES_PER_LINE = 32  # Summarising one line takes as long as summarising so many in a whole tree.

# Priorities and loads


@step
def _move_levels_to_their_words(side: Side) -> None:
    for x in range(extent_of(side)):
        save(side, x)
        if takes_part(side, x):
            set_level(side, x, level_of(side.potential[x]))
            set_potential(side, x, remainder_of(side.potential[x]))
        else:
            set_level(side, x, LOWEST_LEVEL)


@step
def _start_line_rules(state: State) -> None:
    workers = state.workers
    jobs = state.jobs
    if jobs.fixed_point.has_implicit_potentials:
        leave_depots(state.depots, workers, jobs)
    fold_offset(workers, jobs)
    for side in (workers, jobs):
        for index in range(side.changed.heights.trail):  # What was saved until now had no rules.
            side.changed.rules_trail[index] = side.rules[0]
    jobs.fixed_point.has_line_rules = True
    _move_levels_to_their_words(workers)
    _move_levels_to_their_words(jobs)
    for job in range(extent_of(jobs)):
        line = jobs.lines[job]
        if line.is_present:
            count_previous_job(workers, line.previous_partner, 1, False)
        if line.pin != NONE:
            workers.rules[line.pin].pinned += 1


@kernel
def set_line_rules(state: State, side: int, x: int, priority: int, min_load: int, load_cost: float) -> None:
    near = sides_from(state, side)[0]
    rules = near.rules[x]
    if priority == rules.priority and min_load == rules.min_load and load_cost == rules.load_cost:
        return
    numbers = near.fixed_point
    if not numbers.has_line_rules:
        _start_line_rules(state)
    numbers.has_priorities |= is_jobs(near)
    numbers.has_load_rules |= not is_jobs(near)
    numbers.has_fractions |= is_fractional(load_cost)
    mark_stale(near, x)
    rules.priority = priority
    rules.min_load = min_load
    rules.load_cost = load_cost


# Skills


@kernel
def _store_skills(state: State, side: int, x: int, words: Integers, is_news: bool) -> None:
    near, far = sides_from(state, side)
    if is_news:
        near.fixed_point.has_needs |= is_jobs(near)
        mark_stale(near, x)
        mark_partners(near, far, x)
    folded = 0
    for word in range(len(words)):
        folded |= words[word]
        near.skill_bits[x, word] = ~words[word] if is_jobs(near) else words[word]
    near.signature[x] = ~folded if is_jobs(near) else folded
    summarise_line(near, x)


def _make_room_for_skills(state: State, count: int) -> int:
    """Returns how many words each line then has."""
    words = max(-(-count // _WORD_BITS), state.workers.skill_bits.shape[1])
    for side in (state.workers, state.jobs):
        if side.skill_bits.shape[1] < words:
            widen_skill_bits(side, words)
    return words


def _as_integer(words: Integers) -> int:
    return int.from_bytes(words.astype("<i8").tobytes(), "little")


def skills_of(side: Side, x: int) -> int:
    words = side.skill_bits[x]
    return _as_integer(~words if side.costs.header.is_jobs else words)


def needed_skills(jobs: Side) -> int:
    return _as_integer(~np.bitwise_and.reduce(jobs.skill_bits))


def holders_of(workers: Side, position: int) -> Integers:
    word, bit = divmod(position, _WORD_BITS)
    return np.flatnonzero(workers.skill_bits[:, word : word + 1] >> bit & 1)


@kernel
def _flip_skill(workers: Side, slots: Integers, position: int) -> None:
    is_many = _SUMMARIES_PER_LINE * len(slots) > len(workers.lines)
    for x in slots:
        workers.skill_bits[x, position // _WORD_BITS] ^= 1 << position % _WORD_BITS
        workers.signature[x] = 0
        for word in workers.skill_bits[x]:
            workers.signature[x] |= word
        if not is_many:
            summarise_line(workers, x)
    if is_many:
        summarise_subtree(workers, ROOT)


def set_holders(state: State, position: int, workers: Integers) -> None:
    """Let just these workers have a skill. No job may need it, so that the same pairs stay allowed."""
    _make_room_for_skills(state, position + 1)
    _flip_skill(state.workers, np.setxor1d(holders_of(state.workers, position), workers, assume_unique=True), position)


def set_skills(state: State, side: int, x: int, bits: int, is_news: bool) -> None:
    """Each bit is a skill that a worker has, or that a job needs. A change that allows the same pairs is no news."""
    words = _make_room_for_skills(state, bits.bit_length())
    _store_skills(state, side, x, np.frombuffer(bytearray(bits.to_bytes(8 * words, "little")), "<i8"), is_news)
    keep_summaries_if_needed(state.workers, state.jobs)


def have_skills(workers: Side, jobs: Side, rows: Integers, columns: Integers) -> Flags:
    """Whether the first worker has all that the first job needs, and so on."""
    have_all = np.ones(len(rows), np.bool_)
    for word in range(jobs.skill_bits.shape[1]):
        have_all &= workers.skill_bits[rows, word] | jobs.skill_bits[columns, word] == -1
    return have_all
