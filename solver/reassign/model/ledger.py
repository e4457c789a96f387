"""The pairs and the exact totals of the last revision, and how a repaired state differs from them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from math import fsum
from typing import NamedTuple, TypeAlias

from reassign.history import History
from reassign.results import Pair, Verdict

Amounts: TypeAlias = tuple[float, ...]
"""What a job adds beside its pairs' costs: a skip cost that it pays, a rank and a blend. A team repeats the three."""
NOTHING: Amounts = (0.0, 0.0, 0.0)

Outcomes: TypeAlias = tuple[list[Pair | None], dict[int, Amounts]]
"""For some jobs, each one's pair unless it waits, and by slot the amounts of those that have any."""
TeamOutcomes: TypeAlias = tuple[dict[int, list[Pair]], dict[int, Amounts]]
"""As `Outcomes`, with all the pairs of each job by slot, in the order of the workers' ids."""


class ExactSum(NamedTuple):
    """A running sum of floats that loses nothing, however large the terms that come and go."""

    parts: tuple[float, ...] = ()
    """These add up to the sum exactly. The first is the float nearest to it."""

    @property
    def value(self) -> float:
        """The sum, correctly rounded."""
        return self.parts[0] if self.parts else 0.0

    def plus(self, terms: list[float]) -> "ExactSum":
        if not terms:
            return self
        # fsum rounds only once, so taking its result off leaves exactly what the rounding lost.
        remainder = [*self.parts, *terms]
        parts = []
        while part := fsum(remainder):
            parts.append(part)
            remainder.append(-part)
        return ExactSum(tuple(parts))


class LoadChange(NamedTuple):
    loads: dict[str, int]
    """The new load of each worker whose load or load cost has changed."""
    terms: list[float]
    """These add up to the change in the objective, exactly."""


def exact_product(number: float, count: int) -> tuple[float, ...]:
    """Floats that add up to the product exactly."""
    rest = Fraction(number) * count
    terms = []
    while rest:
        terms.append(float(rest))
        rest -= Fraction(terms[-1])
    return tuple(terms)


@lru_cache(maxsize=256)
def load_cost_terms(load_cost: float, load: int) -> tuple[float, ...]:
    """Floats that add up to exactly what this load adds to the objective."""
    if load < 2 or not load_cost:
        return ()
    return exact_product(load_cost, load * (load - 1) // 2)


class Loads:
    """What the workers' loads add to the objective. Nothing is counted until some worker has had a load cost."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.load_costs: dict[str, float] = {}
        """This leaves out zeros."""
        self.repriced: dict[str, float] = {}
        """For each worker whose load cost has changed since the last revision, what it was then."""
        self._loads: dict[str, int] | None = None  # As of the last revision.

    @property
    def is_in_use(self) -> bool:
        return self._loads is not None or bool(self.repriced)

    def load(self, load_costs: dict[str, float]) -> None:
        """Take those of the first workers of a problem, who have had no jobs."""
        if load_costs:
            self._history.put_all(self.load_costs, load_costs)
            self._history.assign(self, "_loads", {})

    def set_load_cost(self, worker: str, load_cost: float) -> None:
        before = self.load_costs.get(worker, 0.0)
        if load_cost != before:
            if worker not in self.repriced:
                self._history.put(self.repriced, worker, before)
            self._history.put(self.load_costs, worker, load_cost or None)

    def compare(
        self, ended: Iterable[Pair], begun: Iterable[Pair], all_pairs: Callable[[], Iterable[Pair]]
    ) -> LoadChange:
        """The difference that it makes if some of the last revision's pairs end, and others begin."""
        if self._loads is None:
            self._history.assign(self, "_loads", Counter(pair.worker for pair in all_pairs()))
        assert self._loads is not None
        gains = dict.fromkeys(self.repriced, 0)
        for pairs, step in ((ended, -1), (begun, 1)):
            for pair in pairs:
                gains[pair.worker] = gains.get(pair.worker, 0) + step
        change = LoadChange({}, [])
        for worker, gain in gains.items():
            if not gain and worker not in self.repriced:
                continue
            before = self._loads.get(worker, 0)
            change.loads[worker] = before + gain
            load_cost = self.load_costs.get(worker, 0.0)
            change.terms.extend(load_cost_terms(load_cost, before + gain))
            change.terms.extend(load_cost_terms(-self.repriced.get(worker, load_cost), before))
        return change

    def commit(self, change: LoadChange) -> None:
        assert self._loads is not None
        for worker, load in change.loads.items():
            self._history.put(self._loads, worker, load or None)
        if self.repriced:
            self._history.assign(self, "repriced", {})


class Sums(NamedTuple):
    costs: ExactSum = ExactSum()
    skip_costs: ExactSum = ExactSum()
    ranks: ExactSum = ExactSum()
    blends: ExactSum = ExactSum()
    switch_cost: float = 0.0
    switches: int = 0
    is_blended: bool = False
    """If so, the objective adds up the blends in place of the costs."""
    verdict: Verdict | None = None
    """A timed search gives the objective itself."""
    load_costs: ExactSum = ExactSum()

    def objective(self, sign: float) -> ExactSum:
        if self.verdict:
            return ExactSum((self.verdict.objective,))
        of_pairs = self.blends if self.is_blended else self.costs
        if not (self.skip_costs.parts or self.switches or self.load_costs.parts):
            return of_pairs
        penalties = [*self.skip_costs.parts, *self.load_costs.parts, *[self.switch_cost] * self.switches]
        return of_pairs.plus([penalty * sign for penalty in penalties])


RevisionTerms: TypeAlias = tuple[float, int, bool, Verdict | None]
"""The members of `Sums` that do not carry over between revisions, from `switch_cost` to `verdict`."""


class Delta(NamedTuple):
    assigned: list[Pair]
    released: list[str]
    sums: Sums
    slots: list[int]
    """The slots of the jobs whose pair is new."""
    pairs: list[Pair | None]
    """The new pair of each of those."""
    amounts: dict[int, Amounts]
    """By slot, those that are new."""
    loads: LoadChange | None = None
    further: Mapping[int, tuple[Pair, ...]] = {}
    """Where a job among `slots` has or had several pairs, all but the first of its new ones."""


class Ledger:
    """A job is known here by its slot, which it keeps until the revision that releases it."""

    def __init__(self, history: History, loads: Loads) -> None:
        self._history = history
        self._loads = loads
        self._pairs: list[Pair | None] = []
        self._further: dict[int, tuple[Pair, ...]] = {}  # A team's first pair is in `_pairs`, and the others are here.
        self.further_count = 0
        self._amounts: dict[int, Amounts] = {}  # This leaves out NOTHING.
        self._replaced: list[Pair | None] = []
        self._replaced_further: list[Pair] = []
        self.sums = Sums()
        self.revision = 0

    @property
    def pairs(self) -> dict[str, Pair]:
        """A new dictionary of each job's first pair."""
        return {pair.job: pair for pair in filter(None, self._pairs)}

    def all_pairs(self) -> Iterator[Pair]:
        return chain(filter(None, self._pairs), *self._further.values())

    @property
    def assigned_count(self) -> int:
        """How many jobs have a worker."""
        return len(self._pairs) - self._pairs.count(None)

    @property
    def replaced(self) -> list[Pair]:
        """The pairs that the jobs in the last commit's diff had before it."""
        return [*filter(None, self._replaced), *self._replaced_further]

    def pair_at(self, slot: int) -> Pair | None:
        return self._pairs[slot] if slot < len(self._pairs) else None

    def team_at(self, slot: int) -> tuple[Pair, ...]:
        """All the pairs of a job, in the order of the workers' ids."""
        first = self.pair_at(slot)
        return (first, *self._further.get(slot, ())) if first else ()

    def is_assigned(self, slot: int) -> bool:
        return self.pair_at(slot) is not None

    def extend(self, slots: int) -> None:
        if slots > len(self._pairs):
            self._pairs += [None] * (slots - len(self._pairs))

    def compare(self, jobs: list[int], outcomes: Outcomes, terms: RevisionTerms) -> Delta:
        """The difference that it makes if the jobs in these slots have these outcomes."""
        pairs, amounts = outcomes
        if self._further:
            teams = {job: [pair] if pair else [] for job, pair in zip(jobs, pairs, strict=True)}
            return self.compare_teams((teams, amounts), terms)
        known = self._pairs
        slots = []
        new_pairs = []
        released = []
        cost_terms = []
        for slot, pair in zip(jobs, pairs, strict=False):
            before = known[slot]
            if pair == before:
                continue
            slots.append(slot)
            new_pairs.append(pair)
            if pair:
                cost_terms.append(pair.cost)
            if before:
                cost_terms.append(-before.cost)
                if not pair:
                    released.append(before.job)
        sums, amounts = self._sums_after(jobs, cost_terms, amounts, terms)
        delta = Delta(list(filter(None, new_pairs)), released, sums, slots, new_pairs, amounts)
        return self._with_load_costs(delta) if self._loads.is_in_use else delta

    def compare_teams(self, outcomes: TeamOutcomes, terms: RevisionTerms) -> Delta:
        teams, amounts = outcomes
        changed = {slot: team for slot, team in teams.items() if tuple(team) != self.team_at(slot)}
        assigned = list(chain.from_iterable(changed.values()))
        released = [self.team_at(slot)[0].job for slot, team in changed.items() if not team]
        cost_terms = [pair.cost for pair in assigned] + [-pair.cost for pair in self._pairs_at(changed)]
        sums, amounts = self._sums_after(list(teams), cost_terms, amounts, terms)
        firsts = [team[0] if team else None for team in changed.values()]
        further = {slot: tuple(team[1:]) for slot, team in changed.items() if len(team) > 1 or slot in self._further}
        delta = Delta(assigned, released, sums, list(changed), firsts, amounts, further=further)
        return self._with_load_costs(delta) if self._loads.is_in_use else delta

    def _pairs_at(self, slots: Iterable[int]) -> Iterator[Pair]:
        if self._further:
            return chain.from_iterable(map(self.team_at, slots))
        return filter(None, map(self._pairs.__getitem__, slots))

    def _sums_after(
        self, jobs: list[int], cost_terms: list[float], amounts: dict[int, Amounts], terms: RevisionTerms
    ) -> tuple[Sums, dict[int, Amounts]]:
        """Also returns those of the jobs' amounts that are new."""
        costs, *totals = self.sums[:4]
        if amounts or self._amounts:
            amounts = self._new_amounts(jobs, amounts)
            totals = self._totals_with(amounts)
        skip_costs, ranks, blends = totals
        return Sums(costs.plus(cost_terms), skip_costs, ranks, blends, *terms), amounts

    def _with_load_costs(self, delta: Delta) -> Delta:
        change = self._loads.compare(self._pairs_at(delta.slots), delta.assigned, self.all_pairs)
        sums = delta.sums._replace(load_costs=self.sums.load_costs.plus(change.terms))
        return delta._replace(sums=sums, loads=change)

    def _new_amounts(self, jobs: list[int], amounts: dict[int, Amounts]) -> dict[int, Amounts]:
        known = self._amounts
        return {job: amounts.get(job, NOTHING) for job in jobs if amounts.get(job) != known.get(job)}

    def _totals_with(self, new_amounts: dict[int, Amounts]) -> list[ExactSum]:
        old_amounts = [self._amounts.get(job, NOTHING) for job in new_amounts]
        totals = []
        for part, total in enumerate((self.sums.skip_costs, self.sums.ranks, self.sums.blends)):
            added = [term for new in new_amounts.values() for term in new[part :: len(NOTHING)]]
            removed = [-term for old in old_amounts for term in old[part :: len(NOTHING)]]
            totals.append(total.plus(added + removed))
        return totals

    def further_after(self, delta: Delta) -> dict[int, tuple[Pair, ...]]:
        """By slot, all the pairs of each team but its first."""
        return {**self._further, **delta.further}

    def pairs_after(self, delta: Delta) -> list[Pair | None]:
        """A new list of each job's first pair, by slot."""
        pairs = self._pairs.copy()
        for slot, pair in zip(delta.slots, delta.pairs, strict=True):
            pairs[slot] = pair
        return pairs

    def commit(self, delta: Delta) -> None:
        self._replaced_further = []
        if delta.sums is self.sums:  # Nothing is new but the revision.
            self._replaced = []
            self._history.assign(self, "revision", self.revision + 1)
            return
        if delta.loads:
            self._loads.commit(delta.loads)
        self._replaced = list(map(self._pairs.__getitem__, delta.slots))
        if delta.further:
            for slot, further in delta.further.items():
                self._replaced_further += self._further.get(slot, ())
                self._history.put(self._further, slot, further or None)
            growth = sum(map(len, delta.further.values())) - len(self._replaced_further)
            self._history.assign(self, "further_count", self.further_count + growth)
        old_amounts = delta.amounts and {job: self._amounts.get(job, NOTHING) for job in delta.amounts}
        self._history.record(self._set, delta.slots, self._replaced, old_amounts, self.sums, self.revision)
        self._set(delta.slots, delta.pairs, delta.amounts, delta.sums, self.revision + 1)

    def _set(
        self, slots: list[int], pairs: list[Pair | None], amounts: dict[int, Amounts], sums: Sums, revision: int
    ) -> None:
        known = self._pairs
        for slot, pair in zip(slots, pairs, strict=False):
            known[slot] = pair
        for job, its_amounts in amounts.items():
            if its_amounts == NOTHING:
                self._amounts.pop(job, None)
            else:
                self._amounts[job] = its_amounts
        self.sums = sums
        self.revision = revision
