"""Skills and needs, which reach the engine as bits. Only a skill that some job has needed has a bit.

No index says who has a skill, since it would take several times the memory of the names. When a skill gets its bit,
a Bloom filter of one word for each worker rules out most of those who lack it.
"""

import zlib
from collections.abc import Callable, Collection, Iterable
from itertools import chain
from typing import NoReturn

import numpy as np

from reassign.array_types import JOBS, WORKERS, Integers
from reassign.errors import refusal_of
from reassign.history import History
from reassign.linear.engine import Engine

MOST_NEEDED_SKILLS = 1024
_BITS_BEFORE_REUSE = 64  # One word costs no more than one bit, and a skill that was needed is likely to be again.
_FILTER_BITS = 63


def _filter_of(names: Iterable[str]) -> int:
    word = 0
    for name in names:
        first, second = divmod(zlib.crc32(name.encode(errors="surrogatepass")), _FILTER_BITS)
        word |= 1 << first % _FILTER_BITS | 1 << second
    return word


def _for_each(function: Callable[[Collection[str]], int], lines: Collection[Collection[str]]) -> list[int]:
    results = {names: function(names) for names in set(lines)}
    return list(map(results.__getitem__, lines))


def _refuse_more_needs() -> NoReturn:
    raise refusal_of("needs", f"the needs of all jobs together can name at most {MOST_NEEDED_SKILLS:,} skills")


class Skills:
    def __init__(self, history: History, engine: Engine) -> None:
        self._history = history
        self._engine = engine
        self._names: tuple[dict[int, Collection[str]], ...] = ({}, {})  # By side and slot.
        self._filters: Integers = np.zeros(0, np.int64)  # By the slots of the workers.
        self._position_of: dict[str, int] = {}

    @property
    def are_needed(self) -> bool:
        return bool(self._names[JOBS])

    def missing(self, worker: int, job: int) -> list[str]:
        """What a job needs and a worker lacks."""
        skills = self._names[WORKERS].get(worker, ())
        return [need for need in self._names[JOBS].get(job, ()) if need not in skills]

    def rarest_needs(self, job: int, workers: list[int]) -> list[str]:
        """The needs of a job that none of these workers has. If each is had by one, those that not all have."""
        needs = self._names[JOBS].get(job, ())
        holders = {need: np.isin(workers, self._engine.holders_of(self._position_of[need])).sum() for need in needs}
        lacked = [need for need in needs if holders[need] < len(workers)]
        return [need for need in lacked if not holders[need]] or lacked

    def count_workers_to_read(self, needs: Iterable[object]) -> int:
        """At most how many workers' skills must be read when a job comes to have these needs."""
        new = sum(isinstance(need, str) and need not in self._position_of for need in needs)
        return new * len(self._names[WORKERS])

    def load(self, skills: dict[int, Collection[str]], needs: dict[int, Collection[str]]) -> None:
        """As `update`, for all the first lines of a problem, by slot. Lines with the same names share the work."""
        needed = dict.fromkeys(chain.from_iterable(needs.values()))
        if len(needed) > MOST_NEEDED_SKILLS:
            _refuse_more_needs()
        self._history.put_all(self._position_of, {name: position for position, name in enumerate(needed)})
        filters = np.zeros(max(skills, default=0) + 1, np.int64)
        filters[list(skills)] = _for_each(_filter_of, skills.values())
        self._history.assign(self, "_filters", filters)
        for side, names in ((WORKERS, skills), (JOBS, needs)):
            self._history.put_all(self._names[side], names)
            if needed:
                slots = np.fromiter(names, np.int64, len(names))
                self._history.record(self._engine.set_skills, side, slots, [0] * len(slots), True)
                self._engine.set_skills(side, slots, _for_each(self._bits_of, names.values()), False)

    def update(self, side: int, slot: int, names: Collection[str]) -> None:
        """Take a worker's skills, or a job's needs."""
        before = self._names[side].get(slot, ())
        if names == before:
            return
        self._history.record(self._store, side, slot, before)
        self._store(side, slot, names)
        self._tell_engine(side, slot)
        if side == JOBS:
            for name in names:
                if name not in self._position_of:
                    self._give_a_bit(name)
                    self._tell_engine(side, slot)

    def _store(self, side: int, slot: int, names: Collection[str]) -> None:
        if names:
            self._names[side][slot] = names
        else:
            self._names[side].pop(slot, None)
        if side == WORKERS:
            if slot >= len(self._filters):
                self._filters = np.pad(self._filters, (0, slot + 1))
            self._filters[slot] = _filter_of(names)

    def _workers_with(self, name: str) -> Integers:
        wanted = _filter_of([name])
        skills = self._names[WORKERS]
        candidates = np.flatnonzero(self._filters & wanted == wanted).tolist()
        return np.array([worker for worker in candidates if name in skills[worker]], np.int64)

    def _give_a_bit(self, name: str) -> None:
        position = len(self._position_of)
        if position >= _BITS_BEFORE_REUSE and (unneeded := self._an_unneeded_skill()):
            position = self._position_of[unneeded]
            self._history.put(self._position_of, unneeded, None)
        elif position >= MOST_NEEDED_SKILLS:
            _refuse_more_needs()
        self._history.put(self._position_of, name, position)
        self._history.record(self._engine.set_holders, position, self._engine.holders_of(position))
        self._engine.set_holders(position, self._workers_with(name))

    def _an_unneeded_skill(self) -> str | None:
        needed = self._engine.needed_skills()
        return next((name for name, position in self._position_of.items() if not needed >> position & 1), None)

    def _bits_of(self, names: Collection[str]) -> int:
        position_of = self._position_of
        return sum(1 << position_of[name] for name in names if name in position_of)

    def _tell_engine(self, side: int, slot: int) -> None:
        bits = self._bits_of(self._names[side].get(slot, ()))
        before = self._engine.skills_of(side, slot)
        if bits != before:
            slots = np.array([slot])
            self._history.record(self._engine.set_skills, side, slots, [before], True)
            self._engine.set_skills(side, slots, [bits], False)
