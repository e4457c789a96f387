"""The pairs and the totals of the last revision, and how a repaired state differs from them."""

from collections.abc import Iterable
from typing import NamedTuple

from reassign.exact_sum import ExactSum
from reassign.history import History
from reassign.results import Pair


class Totals(NamedTuple):
    costs: ExactSum = ExactSum()
    skip_costs: ExactSum = ExactSum()
    switch_cost: float = 0.0
    switches: int = 0

    def objective(self, sign: float) -> ExactSum:
        if not (self.skip_costs.parts or self.switches):
            return self.costs
        penalties = [*self.skip_costs.parts, *[self.switch_cost] * self.switches]
        return self.costs.plus([penalty * sign for penalty in penalties])


class Delta(NamedTuple):
    assigned: list[Pair]
    released: list[str]
    skipped: dict[str, float]
    """What jobs now pay for waiting, where that is new."""
    totals: Totals


class Ledger:
    def __init__(self, history: History) -> None:
        self._history = history
        self.pairs: dict[str, Pair] = {}
        self._skipped: dict[str, float] = {}  # no zeros
        self.totals = Totals()
        self.revision = 0
        self.replaced: list[Pair] = []
        """The pairs that the last commit ended or repriced."""

    def compare(self, outcomes: Iterable[tuple[str, Pair | None, float]], switch_cost: float, switches: int) -> Delta:
        """The difference that it makes if these jobs end with these pairs, and pay this for waiting."""
        assigned, released, terms, skipped, skip_terms = [], [], [], {}, []
        for job, pair, skip_cost in outcomes:
            if (skip_cost or self._skipped) and skip_cost != self._skipped.get(job, 0.0):
                skipped[job] = skip_cost
                skip_terms += [skip_cost, -self._skipped.get(job, 0.0)]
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
        totals = Totals(self.totals.costs.plus(terms), self.totals.skip_costs.plus(skip_terms), switch_cost, switches)
        return Delta(assigned, released, skipped, totals)

    def pairs_after(self, delta: Delta) -> dict[str, Pair]:
        pairs = dict(self.pairs)
        _apply(pairs, delta.assigned, delta.released)
        return pairs

    def commit(self, delta: Delta) -> None:
        jobs = [pair.job for pair in delta.assigned] + delta.released
        self.replaced = list(filter(None, map(self.pairs.get, jobs)))
        if self._history.is_recording:
            without = [job for job in jobs if job not in self.pairs]
            skipped = {job: self._skipped.get(job, 0.0) for job in delta.skipped}
            self._history.record(self._set, Delta(self.replaced, without, skipped, self.totals), self.revision)
        self._set(delta, self.revision + 1)

    def _set(self, delta: Delta, revision: int) -> None:
        _apply(self.pairs, delta.assigned, delta.released)
        for job, skip_cost in delta.skipped.items():
            self._skipped[job] = skip_cost
            if not skip_cost:
                del self._skipped[job]
        self.totals, self.revision = delta.totals, revision


def _apply(pairs: dict[str, Pair], assigned: list[Pair], released: list[str]) -> None:
    for job in released:
        del pairs[job]
    for pair in assigned:
        pairs[pair.job] = pair
