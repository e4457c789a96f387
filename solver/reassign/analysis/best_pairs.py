"""The best matching of k pairs, from as few of the allowed pairs as prove it.

A pair that costs more than the last pair added to the total cannot be on a shortest path. So the recurrent method gets
only the pairs up to some cost, the horizon, and gets more when it comes to that. A line also needs only its k cheapest
pairs, since the rest of the matching leaves one of those free.
"""

import itertools
import math
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from reassign.analysis import recurrent
from reassign.analysis.allowed_pairs import AllowedPairs
from reassign.analysis.trials import refuse_teams, require_linear
from reassign.array_types import JOBS, NO_COSTS, NONE, WORKERS, Floats, Integers
from reassign.errors import InputError
from reassign.inputs.checks import checked_count, without_negative_zero
from reassign.model.ledger import ExactSum
from reassign.model.parts import Parts
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.results import BestPairs, Pair
from reassign.stopping import stop_if_told
from reassign.timed.clock import Clock

_FIRST_PAIRS = 1 << 17
"""About so many pairs lie within the first horizon, and `_PAIRS_PER_WANTED` more for each pair that is wanted."""
_PAIRS_PER_WANTED = 64
_GROWTH = 6
_SAMPLED_LINES = 64
_SAMPLED_PAIRS = 1 << 20
_BYTES_PER_PAIR = 32
_PAIRS_PER_CLAIM = 1 << 15
_ALWAYS_FITTING_PAIRS = 1 << 26
_PAIRS_ADDED_PER_CALL = 4096


def _cheapest(slots: Integers, costs: Floats, count: int) -> tuple[Integers, Floats]:
    """Of equal costs the first are kept, so that a wider horizon only ever adds pairs."""
    if len(costs) <= count:
        return slots, costs
    dearest = np.partition(costs, count - 1)[count - 1]
    is_kept = costs < dearest
    is_kept[np.flatnonzero(costs == dearest)[: count - np.count_nonzero(is_kept)]] = True
    return slots[is_kept], costs[is_kept]


def _pinned_pairs(parts: Parts) -> list[Pair]:
    pins = parts.rules.pins
    costs = parts.engine.costs.costs_at(parts.workers.slots(list(pins.values())), parts.jobs.slots(pins))
    given_costs = map(without_negative_zero, (costs * parts.settings.sign).tolist())
    return list(map(Pair, pins.values(), pins, given_costs))


class PairSearch:
    """Pinned pairs are set apart, and skip and switch costs play no part."""

    def __init__(self, parts: Parts, k: int | None, *, is_copy: bool) -> None:
        require_linear(parts)
        refuse_teams(parts, "best_pairs")
        if parts.settings.blends:
            raise InputError(f'the best pairs are by cost alone, and the criterion is "{parts.settings.criterion}"')
        self._pinned = _pinned_pairs(parts)
        size = len(parts.jobs) if k is None else checked_count(k, "k")
        if size < len(self._pinned):
            raise InputError(f"k is {size}, but {len(self._pinned)} pairs are pinned; ask for at least as many")
        self._most_pairs = size * min(len(parts.workers), len(parts.jobs))
        if not is_copy and self._most_pairs > _ALWAYS_FITTING_PAIRS:
            require_room_for(parts.engine.costs, parts.settings.max_cost, "best_pairs")
        self._workers = list(parts.workers.id_at)
        self._jobs = list(parts.jobs.id_at)
        self._sign = parts.settings.sign
        self._pairs = AllowedPairs(parts, parts.engine.costs, is_copy=is_copy)
        self._matching = recurrent.empty_matching(self._pairs.capacities, len(self._jobs))
        free_jobs = len(self._pairs.slots(JOBS))
        self._wanted = min(size - len(self._pinned), free_jobs, int(self._pairs.capacities.sum()))
        self._side = JOBS if free_jobs < len(self._pairs.slots(WORKERS)) else WORKERS  # Fewer lines are read sooner.
        self._total = ExactSum().plus([pair.cost for pair in self._pinned])
        self._totals = [self._total.value]
        self._is_largest = False
        self._so_far = self._answer()

    def count_distances(self) -> int:
        return min(self._pairs.count_distances(), self._most_pairs)

    def so_far(self) -> BestPairs:
        return self._so_far

    def run(self, time_limit: float | None) -> BestPairs:
        with Clock(time_limit).enforced():
            for horizon in self._horizons():
                if not self._missing:
                    break
                with ExitStack() as claims:
                    self._grow_within(horizon, claims)
                self._so_far = self._answer()
        return self._answer()

    @property
    def _missing(self) -> int:
        return self._wanted + 1 - len(self._totals)

    def _horizons(self) -> Iterator[float]:
        """Ever higher costs, each with several times as many pairs below it. The last is infinite."""
        lines = self._pairs.slots(self._side)
        line_length = len(self._pairs.slots(1 - self._side))
        count = _FIRST_PAIRS + _PAIRS_PER_WANTED * self._wanted
        if len(lines) * line_length > _GROWTH * count:
            sample_size = min(max(_SAMPLED_PAIRS // line_length, 1), _SAMPLED_LINES)
            sampled = lines[:: math.ceil(len(lines) / sample_size)].tolist()
            costs = np.concatenate([NO_COSTS, *(self._pairs.of_line(self._side, slot)[1] for slot in sampled)])
            costs.sort()
            rank = math.ceil(count * len(sampled) / len(lines))
            while 2 * rank < len(costs):
                yield float(costs[rank])
                rank = _GROWTH * int(np.searchsorted(costs, costs[rank], "right"))
        yield math.inf

    def _grow_within(self, horizon: float, claims: ExitStack) -> None:
        search = self._search_within(horizon, claims)
        is_at_horizon = False
        while self._missing and not is_at_horizon:
            stop_if_told()
            count = min(self._missing, _PAIRS_ADDED_PER_CALL)
            cost_changes, borders, is_at_horizon = recurrent.grow(self._matching, search, count)
            for start, stop in itertools.pairwise(borders):
                self._total = self._total.plus([change * self._sign for change in cost_changes[start:stop]])
                self._totals.append(self._total.value)
        self._is_largest = is_at_horizon and horizon == math.inf

    def _search_within(self, horizon: float, claims: ExitStack) -> recurrent.Search:
        lines = {}
        unclaimed = 0
        for slot in self._pairs.slots(self._side).tolist():
            slots, costs = _cheapest(*self._pairs.of_line(self._side, slot, horizon), self._wanted)
            if len(slots):
                lines[slot] = slots, costs
            unclaimed += len(slots)
            if unclaimed >= _PAIRS_PER_CLAIM:
                claims.enter_context(self._pairs.claim_memory(unclaimed * _BYTES_PER_PAIR))
                unclaimed = 0
        return recurrent.new_search(lines, self._side, (len(self._workers), len(self._jobs)), horizon)

    def _answer(self) -> BestPairs:
        jobs = np.flatnonzero(self._matching.worker_of != NONE)
        workers = self._matching.worker_of[jobs].tolist()
        costs = (self._matching.paid[jobs] * self._sign).tolist()
        pairs = [
            Pair(self._workers[worker], self._jobs[job], without_negative_zero(cost))
            for worker, job, cost in zip(workers, jobs.tolist(), costs, strict=True)
        ]
        return BestPairs(
            pairs=self._pinned + pairs,
            total_costs=dict(enumerate(self._totals, len(self._pinned))),
            complete=self._is_largest or not self._missing,
        )
