"""The skills of workers and the needs of jobs, as bits."""

import numpy as np

from reassign._jit import kernel, step
from reassign.array_types import Integers
from reassign.linear.core import scanner
from reassign.linear.core.matching import mark_partners
from reassign.linear.core.potentials import restate_lines
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, is_jobs, widen_skill_bits
from reassign.linear.core.trail import mark_stale
from reassign.linear.state import State, sides_from

_WORD_BITS = 64
_LINES_PER_NOTICE = 32  # A scanner follows so many lines of a whole side in the time that it takes for a single one.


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


@step
def _store_line(near: Side, far: Side, x: int, words: Integers, is_undo: bool) -> None:
    folded = 0
    for word in range(len(words)):
        folded |= words[word]
        near.skill_bits[x, word] = ~words[word] if is_jobs(near) else words[word]
    if not is_undo:
        mark_stale(near, x)
        mark_partners(near, far, x)
        if is_jobs(near):
            near.census.with_needs += int(folded != 0) - int(near.signature[x] != -1)
    near.signature[x] = ~folded if is_jobs(near) else folded
    scanner.follow_traits(near, x)


@kernel
def _store_skills(state: State, side: int, slots: Integers, rows_of_words: Integers, is_undo: bool) -> None:
    near, far = sides_from(state, side)
    for k in range(len(slots)):
        _store_line(near, far, slots[k], rows_of_words[k], is_undo)


def set_skills(state: State, side: int, slots: Integers, bits: list[int], is_undo: bool) -> None:
    """Each slot has a number, in which each bit is a skill that a worker has, or that a job needs."""
    words = _make_room_for_skills(state, max(bits, default=0).bit_length())
    as_bytes = bytearray().join([of_line.to_bytes(8 * words, "little") for of_line in bits])
    _store_skills(state, side, slots, np.frombuffer(as_bytes, "<i8").reshape(len(slots), words), is_undo)
    scanner_of(state.jobs).expect_traits(state.workers, state.jobs)


@kernel
def _flip_skill(workers: Side, slots: Integers, position: int, tells_scanner: bool) -> None:
    for x in slots:
        workers.skill_bits[x, position // _WORD_BITS] ^= 1 << position % _WORD_BITS
        workers.signature[x] = 0
        for word in workers.skill_bits[x]:
            workers.signature[x] |= word
        if tells_scanner:
            scanner.follow_traits(workers, x)


def set_holders(state: State, position: int, holders: Integers) -> None:
    """Let just these workers have a skill. No job may need it, so that the same pairs stay allowed."""
    _make_room_for_skills(state, position + 1)
    workers = state.workers
    differing = np.setxor1d(holders_of(workers, position), holders, assume_unique=True)
    are_few = _LINES_PER_NOTICE * len(differing) < len(workers.lines)
    _flip_skill(workers, differing, position, are_few)
    if not are_few:
        restate_lines(workers)
