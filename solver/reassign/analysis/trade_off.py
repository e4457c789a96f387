"""What each further step towards the workers' wishes costs."""

import math
from contextlib import ExitStack, nullcontext

import numpy as np

from reassign.analysis.allowed_pairs import AllowedPairs
from reassign.analysis.trials import refuse_teams
from reassign.array_types import NONE, WORKERS, Cells, Floats, Integers
from reassign.errors import InputError
from reassign.inputs.checks import checked_number, without_negative_zero
from reassign.model.parts import Parts
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.model.planning import ranks_of
from reassign.preferences import curve
from reassign.preferences.plane import Plane, Point
from reassign.results import Pair, TradeOff, TradeOffMatching, TradeOffPoint
from reassign.stopping import stop_if_told
from reassign.timed.clock import Clock
from reassign.timed.instance import Instance

_BYTES_PER_PAIR = 160
_BYTES_PER_SOLVED_LINE = 1200
_FEW_PAIRS = 1 << 16
"""With so few pairs the two ends of the curve take a moment, and are found whatever the time limit."""


class Choices:
    """What the curve needs. With `is_copy` the problem may change meanwhile."""

    def __init__(self, parts: Parts, *, is_copy: bool) -> None:
        ranks = parts.costs.criterion.ranks
        if not ranks:
            raise InputError("the trade-off is between costs and ranks, and this problem has no ranks")
        if parts.has_terms:
            raise InputError("the trade-off is between sums over pairs, and this problem has interactions")
        if parts.rules.has_skip_costs:
            raise InputError(
                "the trade-off is over matchings that fill as many jobs as possible; remove every skip_cost"
            )
        parts.rules.refuse_linear_rules("the trade-off")
        refuse_teams(parts, "the trade-off")
        if not is_copy:
            require_room_for(parts.costs.source.output, parts.settings.max_cost, "the trade-off")
        self._workers = parts.workers.ids()
        self._jobs = parts.jobs.ids()
        self._worker_slots = parts.workers.order().copy()
        self._job_indices = parts.jobs.indices().copy()
        self._sign = parts.settings.sign
        table = parts.costs.criterion.raw_costs
        self._pairs = AllowedPairs(parts, table, is_copy=is_copy)
        self._given_ranks = ranks.given.copy() if is_copy else ranks.given
        self._default_ranks = [ranks.default(slot) for slot in self._worker_slots.tolist()]
        jobs = parts.jobs.slots(parts.rules.pins)
        workers = parts.workers.slots(list(parts.rules.pins.values()))
        self._pinned = Cells(parts.workers.indices()[workers], self._job_indices[jobs], table.costs_at(workers, jobs))
        self._pinned_ranks = ranks_of(parts, self._pinned)
        self._so_far = TradeOff(points=[], complete=False)

    def count_distances(self) -> int:
        return self._pairs.count_distances()

    def so_far(self) -> TradeOff:
        return self._so_far

    def run(self, time_limit: float | None) -> TradeOff:
        """The corners of the curve between total cost and total rank."""
        clock = Clock(time_limit)
        has_few_pairs = len(self._workers) * len(self._jobs) <= _FEW_PAIRS
        with ExitStack() as claims, nullcontext() if has_few_pairs else clock.enforced():
            plane, ranks = self._plane(claims)
            for corners, is_complete in curve.refinements(plane, clock):
                points = [
                    TradeOffPoint(*self._totals(plane, ranks, corner), rank_weight)
                    for corner, rank_weight in zip(corners, curve.rank_weights(corners), strict=True)
                ]
                self._so_far = TradeOff(points=points, complete=is_complete)
        return self._so_far

    def matching(self, rank_weight: float) -> TradeOffMatching:
        """The matching with the least total cost plus this weight times its total rank."""
        weight = checked_number(rank_weight, "rank_weight", least=0)
        with ExitStack() as claims:
            plane, ranks = self._plane(claims)
            point = plane.best_for(1.0, weight)
            total_cost, total_rank = self._totals(plane, ranks, point)
            return TradeOffMatching(total_cost=total_cost, total_rank=total_rank, pairs=self._named_pairs(plane, point))

    def _plane(self, claims: ExitStack) -> tuple[Plane, Floats]:
        """The plane of the allowed pairs, and their ranks as they were given."""
        lines = len(self._workers) + len(self._jobs)
        size = _BYTES_PER_PAIR * self._pairs.count() + _BYTES_PER_SOLVED_LINE * lines
        claims.enter_context(self._pairs.claim_memory(size))
        places = self._pairs.capacities[self._worker_slots]
        pairs, ranks = self._ranked_pairs(places)
        pins = np.full(len(self._jobs), NONE)
        pins[self._pinned.columns] = self._pinned.rows
        instance = Instance(places, pins, pairs, self._pinned, np.full(len(pins), math.inf), np.full(len(pins), NONE))
        return Plane(instance, ranks), ranks

    def _ranked_pairs(self, places: Integers) -> tuple[Cells, Floats]:
        rows = np.flatnonzero(places).tolist()
        lines = [self._pairs.of_line(WORKERS, slot) for slot in self._worker_slots[rows].tolist()]
        stop = sum(len(slots) for slots, _ in lines)
        pairs = Cells(np.empty(stop, np.int64), np.empty(stop, np.int64), np.empty(stop))
        ranks = np.empty(stop)
        for row in reversed(rows):  # Each line is dropped once it has been copied.
            stop_if_told()
            slots, costs = lines.pop()
            columns = self._job_indices[slots]
            if (columns[1:] < columns[:-1]).any():
                order = np.argsort(columns)
                slots, columns, costs = slots[order], columns[order], costs[order]
            given = self._given_ranks.costs_at(np.full(len(slots), self._worker_slots[row]), slots)
            span = slice(stop - len(slots), stop)
            pairs.rows[span] = row
            pairs.columns[span] = columns
            pairs.costs[span] = costs
            ranks[span] = np.where(given < math.inf, given, self._default_ranks[row])
            stop = span.start
        return pairs, ranks

    def _cells(self, plane: Plane, point: Point) -> Cells:
        """The point's pairs and the pinned ones, with the costs that were given."""
        free = plane.instance.pairs.only(point.chosen)
        return Cells(
            rows=np.concatenate([free.rows, self._pinned.rows]),
            columns=np.concatenate([free.columns, self._pinned.columns]),
            costs=np.concatenate([free.costs, self._pinned.costs]) * self._sign,
        )

    def _totals(self, plane: Plane, ranks: Floats, point: Point) -> tuple[float, float]:
        cost = math.fsum(self._cells(plane, point).costs.tolist())
        return without_negative_zero(cost), math.fsum(ranks[point.chosen].tolist() + self._pinned_ranks.tolist())

    def _named_pairs(self, plane: Plane, point: Point) -> list[Pair]:
        """The point's pairs and the pinned ones, in the order of their jobs."""
        cells = self._cells(plane, point)
        workers, jobs, costs = (part.tolist() for part in cells.only(np.argsort(cells.columns)))
        return [
            Pair(self._workers[worker], self._jobs[job], without_negative_zero(cost))
            for worker, job, cost in zip(workers, jobs, costs, strict=True)
        ]
