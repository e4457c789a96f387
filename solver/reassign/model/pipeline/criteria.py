"""The second stage of the cost pipeline, which turns costs and ranks into what the engine minimises.

`CostsAlone` is the plain case, and the interface of all three.
"""

import math

import numpy as np

from reassign.array_types import JOBS, NO_COSTS, NO_SLOTS, NONE, WORKERS, Floats, Integers
from reassign.costs.intake import with_sign
from reassign.costs.table import CostTable
from reassign.errors import InputError
from reassign.linear.engine import Engine, Moves
from reassign.model.ledger import Amounts, Outcomes
from reassign.model.pipeline.ranks import RankTable
from reassign.model.roster import Roster
from reassign.results import Pair
from reassign.schema.settings import Settings

_new_tuple = tuple.__new__  # This takes a third of the time of a named tuple's own constructor.


class CostsAlone:
    """There are no ranks, and the source writes straight into the engine."""

    ranks: RankTable | None = None
    blends = False
    """Whether the engine holds something other than the costs."""

    def __init__(self, engine: Engine, rosters: tuple[Roster, Roster]) -> None:
        self._engine = engine
        self._rosters = rosters
        self.raw_costs = engine.costs
        """The table into which the source writes."""

    @property
    def own_tables(self) -> list[CostTable]:
        """The tables that it keeps beside the engine's."""
        return []

    def extend(self) -> None:
        """Have room for every slot that is taken."""

    def vacate(self, side: int, slot: int) -> None:
        for table in self.own_tables:
            table.write(side, slot, NO_SLOTS, NO_COSTS, True)

    def refresh_line(self, side: int, slot: int, far_slots: Integers | None) -> None:
        """Bring the engine up to date on these pairs of a line, or for None on all of it."""

    def refresh_pair(self, worker: int, job: int, is_pinned: bool) -> None:
        """Bring the engine up to date on a pair that has been pinned or freed."""

    def refresh_all(self) -> None:
        for worker in self._rosters[WORKERS].order().tolist():
            self.refresh_line(WORKERS, worker, None)

    def outcomes(self, moves: Moves, sign: float) -> Outcomes:
        """The engine's moves in the caller's terms."""
        workers = self._rosters[WORKERS].id_at
        jobs = self._rosters[JOBS].id_at
        pairs: list[Pair | None] = []
        amounts: dict[int, Amounts] = {}
        for job, worker, cost in zip(moves.jobs, moves.workers, moves.costs, strict=False):
            if worker != NONE:  # Adding zero removes -0.0.
                pairs.append(_new_tuple(Pair, (workers[worker], jobs[job], cost * sign + 0.0)))
                continue
            pairs.append(None)
            if cost and cost < math.inf:
                amounts[job] = (cost, 0.0, 0.0)
        return pairs, amounts


class CostsAndRanks(CostsAlone):
    """The ranks are kept and added up, and the engine still holds the costs."""

    ranks: RankTable

    def __init__(self, engine: Engine, rosters: tuple[Roster, Roster], ranks: RankTable) -> None:
        super().__init__(engine, rosters)
        self.ranks = ranks

    @property
    def own_tables(self) -> list[CostTable]:
        return [self.ranks.given]

    def extend(self) -> None:
        self.ranks.extend(len(self._rosters[WORKERS].id_at), len(self._rosters[JOBS].id_at))

    def refresh_line(self, side: int, slot: int, far_slots: Integers | None) -> None:
        self._engine.note_partners(side, slot)

    def outcomes(self, moves: Moves, sign: float) -> Outcomes:
        workers = np.array(moves.workers, np.int64)
        is_assigned = workers != NONE
        cells = workers[is_assigned], np.array(moves.jobs, np.int64)[is_assigned]
        costs = with_sign(self.raw_costs.costs_at(*cells), sign) + 0.0
        given = zip(costs.tolist(), self.ranks.ranks_at(*cells).tolist(), strict=True)
        pairs, amounts = super().outcomes(moves, sign)
        for index, in_engine in enumerate(pairs):
            if in_engine:
                cost, rank = next(given)
                pairs[index] = in_engine._replace(cost=cost)
                amounts[moves.jobs[index]] = (0.0, rank, in_engine.cost)
        return pairs, amounts


class Blend(CostsAndRanks):
    """Under the criteria `product` and `weighted`, the engine holds a blend of each pair's cost and rank."""

    blends = True

    def __init__(
        self, engine: Engine, rosters: tuple[Roster, Roster], ranks: RankTable, raw_costs: CostTable, settings: Settings
    ) -> None:
        super().__init__(engine, rosters, ranks)
        self.raw_costs = raw_costs
        self._settings = settings

    @property
    def own_tables(self) -> list[CostTable]:
        return [self.ranks.given, self.raw_costs]

    def extend(self) -> None:
        super().extend()
        self.raw_costs.extend(len(self._rosters[WORKERS].id_at), len(self._rosters[JOBS].id_at))

    def refresh_line(self, side: int, slot: int, far_slots: Integers | None) -> None:
        slots = self._slots_to_blend(side, slot) if far_slots is None else far_slots
        own = np.full(len(slots), slot)
        blend = self._blend(own, slots, False) if side == WORKERS else self._blend(slots, own, False)
        self._engine.costs.write(side, slot, slots, blend, far_slots is None)
        self._engine.note_partners(side, slot)

    def _slots_to_blend(self, side: int, slot: int) -> Integers:
        max_cost = self._settings.max_cost
        if max_cost is None or not self.raw_costs.is_measuring:
            return self.raw_costs.pairs_of(side, slot)[0]
        return self.raw_costs.pairs_of(side, slot, max_cost)[0]

    def refresh_pair(self, worker: int, job: int, is_pinned: bool) -> None:
        jobs = np.array([job])
        self._engine.costs.write(WORKERS, worker, jobs, self._blend(np.array([worker]), jobs, is_pinned), False)
        self._engine.note_partners(WORKERS, worker)

    def _blend(self, workers: Integers, jobs: Integers, are_pinned: bool) -> Floats:
        settings = self._settings
        costs = self.raw_costs.costs_at(workers, jobs)
        ranks = np.where(costs < math.inf, self.ranks.ranks_at(workers, jobs), 1.0)
        if settings.rank_weight is None:
            self._refuse_negatives(workers, jobs, costs, "cost")
            self._refuse_negatives(workers, jobs, ranks, "rank")
            blend = costs * ranks
        else:
            blend = costs + settings.rank_weight * ranks
        if settings.max_cost is not None and not are_pinned:  # The rule is about the cost, which the engine cannot see.
            blend[costs > settings.max_cost] = math.inf
        return blend

    def _refuse_negatives(self, workers: Integers, jobs: Integers, numbers: Floats, noun: str) -> None:
        if numbers.min(initial=0) < 0:
            index = numbers.argmin()
            worker = self._rosters[WORKERS].id_at[workers[index]]
            job = self._rosters[JOBS].id_at[jobs[index]]
            raise InputError(
                f'the {noun} of worker {worker!r} for job {job!r} is {numbers[index]:g}; the criterion "product" '
                'takes no negative values, for which it would reward the disliked job: use "weighted"'
            )
