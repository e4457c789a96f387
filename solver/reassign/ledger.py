"""The pairs and the total of the last revision, and how a repaired state differs from them."""

from collections.abc import Iterable
from typing import NamedTuple

from reassign.exact_sum import ExactSum
from reassign.history import History
from reassign.results import Pair


class Delta(NamedTuple):
    assigned: list[Pair]
    released: list[str]
    total: ExactSum


class Ledger:
    def __init__(self, history: History) -> None:
        self._history = history
        self.pairs: dict[str, Pair] = {}
        self.total = ExactSum()
        self.revision = 0
        self.replaced: list[Pair] = []
        """The pairs that the last commit ended or repriced."""

    def compare(self, outcomes: Iterable[tuple[str, Pair | None]]) -> Delta:
        """The difference that it makes if these jobs end with these pairs."""
        assigned, released, terms = [], [], []
        for job, pair in outcomes:
            before = self.pairs.get(job)
            if pair == before:
                continue
            if before:
                terms.append(-before.cost)
            if pair:
                terms.append(pair.cost)
                assigned.append(pair)
            else:
                released.append(job)
        return Delta(assigned, released, self.total.plus(terms))

    def pairs_after(self, delta: Delta) -> dict[str, Pair]:
        pairs = dict(self.pairs)
        _apply(pairs, delta.assigned, delta.released)
        return pairs

    def commit(self, delta: Delta) -> None:
        jobs = [pair.job for pair in delta.assigned] + delta.released
        self.replaced = [self.pairs[job] for job in jobs if job in self.pairs]
        if self._history.is_recording:
            without = [job for job in jobs if job not in self.pairs]
            self._history.record(self._set, Delta(self.replaced, without, self.total), self.revision)
        self._set(delta, self.revision + 1)

    def _set(self, delta: Delta, revision: int) -> None:
        _apply(self.pairs, delta.assigned, delta.released)
        self.total, self.revision = delta.total, revision


def _apply(pairs: dict[str, Pair], assigned: list[Pair], released: list[str]) -> None:
    for job in released:
        del pairs[job]
    for pair in assigned:
        pairs[pair.job] = pair
