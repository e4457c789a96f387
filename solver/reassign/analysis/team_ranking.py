"""The k best matchings where there are teams or quotas. Murty's nodes are made by pinning and forbidding pairs."""

import heapq
import itertools
import math

import numpy as np

from reassign.analysis.murty import BYTES_PER_LINE, BYTES_PER_PAIR, Cell, Node
from reassign.analysis.trials import alternative, jobs_gained, places_lost
from reassign.array_types import JOBS, WORKERS, Floats
from reassign.flow.circulation import SlotPairs, Teams
from reassign.model.ledger import Delta
from reassign.model.model import Model
from reassign.model.teams.tables import TeamTables, only
from reassign.results import Alternative
from reassign.stopping import stop_if_told


class TeamRanking:
    """No revision passes here, so each repair gives its moves from the current matching."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._parts = parts = model.parts
        self._claim_memory = model.engine.costs.claim_memory
        pairs = list(model.ledger.all_pairs())
        self._claim = self._claim_memory(BYTES_PER_LINE * (len(parts.workers) + len(parts.jobs) + len(pairs)))
        self._current = TeamTables(parts, pairs)
        self._queue: list[tuple[int, tuple[float, ...], int, Node]] = []
        self._arrivals = itertools.count()
        levels = np.unique(self._current.levels[self._current.levels > 0]).tolist()
        self._digit_of = {level: 1 + position for position, level in enumerate(levels)}
        self._base = 2 * int(self._current.demands.sum()) + 1  # No digit is larger than the number of places.

    def _forbid(self, cell: Cell) -> None:
        stop_if_told()
        worker, job = cell
        self._model.engine.costs.write(WORKERS, worker, np.array([job]), np.array([math.inf]), False)
        self._parts.changed_lines.note(JOBS, [job])

    def _fix(self, cell: Cell) -> None:
        stop_if_told()
        parts = self._parts
        worker, job = parts.workers.id_at[cell[WORKERS]], parts.jobs.id_at[cell[JOBS]]
        parts.set_pins(job, [*parts.rules.pins_of(job), worker])

    def _repair(self) -> Delta:
        """From the current matching to the best one that is left."""
        self._model.teams.repair()
        _, chosen, previous = self._model.teams.moves()
        keys = self._current.keys
        given_up = previous.jobs[~np.isin(keys(previous), keys(chosen), kind="sort")]
        jobs = np.union1d(given_up, chosen.jobs[~self._current.are_chosen(chosen)])
        moved = Teams(jobs, *(only(pairs, np.isin(pairs.jobs, jobs)) for pairs in (chosen, previous)))
        delta = self._model.delta_for_teams(moved)
        # A pair that is forbidden only here pays the switch cost too.
        return delta._replace(sums=delta.sums._replace(switches=len(given_up)))

    def _unserved(self, delta: Delta) -> int:
        """The required places that are lost by level, and last those of minimum loads, as the digits of one number."""
        parts = self._parts
        current = self._current
        unserved = 0
        for job, lost in places_lost(self._model, delta).items():
            if level := parts.rules.level(job):
                unserved += lost * self._base ** self._digit_of[level]
        for worker, gain in jobs_gained(self._model, delta).items():
            slot = parts.workers.slot_of[worker]
            lacking = int(current.min_loads[slot] - current.loads[slot])
            unserved += max(lacking - gain, 0) - max(lacking, 0)
        return unserved

    def _push(self, node: Node, without: tuple[Cell, ...], extra: tuple[Cell, ...] = ()) -> None:
        """Queue a node that lacks only these restrictions."""
        with self._model.transaction() as transaction:
            self._restrict(without, extra)
            delta = self._repair()
            transaction.undo()
        sign = self._parts.settings.sign
        cost = [part * sign for part in delta.sums.objective(sign).parts]
        heapq.heappush(self._queue, (self._unserved(delta), (*cost, 0.0), next(self._arrivals), node))

    def _restrict(self, without: tuple[Cell, ...], fixed: tuple[Cell, ...]) -> None:
        for cell in without:
            self._forbid(cell)
        for cell in fixed:
            self._fix(cell)

    def _split(self, node: Node, delta: Delta, wanted: int) -> None:
        """Queue the rest of a node, to whose best matching the delta leads."""
        ledger = self._model.ledger
        moved = {self._parts.jobs.id_at[slot] for slot in delta.slots}
        best = TeamTables(
            self._parts, [*(pair for pair in ledger.all_pairs() if pair.job not in moved), *delta.assigned]
        )
        pairs = tuple(zip(best.unpinned.workers.tolist(), best.unpinned.jobs.tolist(), strict=True))
        claim = self._claim_memory(BYTES_PER_PAIR * len(pairs))
        for kept, cell in enumerate(pairs):
            self._push(Node(node, pairs, kept, (cell,), claim=claim), (cell,))
            self._fix(cell)
            self._model.teams.repair()
        additions = self._cheapest_additions(best, wanted)
        for index, cell in enumerate(additions):
            cheaper = tuple(additions[:index])
            self._push(Node(node, pairs, len(pairs), cheaper, (cell,), claim), (), (cell,))

    def _cheapest_additions(self, best: TeamTables, wanted: int) -> list[Cell]:
        """No addition gains, so the best matching that has one of them has no other."""
        has_room = best.has_room & ~best.is_group_full[best.groups]
        found: list[tuple[float, Cell]] = []
        for job in np.flatnonzero((best.sizes < best.demands) & (best.levels == 0)).tolist():
            stop_if_told()
            pairs = best.allowed_pairs(JOBS, job)
            pairs = only(pairs, has_room[pairs.workers] & ~best.are_chosen(pairs) & ~best.are_shares_full(pairs))
            losses = self._costs_with_discount(pairs) + (best.loads * best.load_costs)[pairs.workers] - best.prices[job]
            found += [(losses[index], (int(pairs.workers[index]), job)) for index in np.argsort(losses)[:wanted]]
            if len(found) > 4 * wanted:
                found = heapq.nsmallest(wanted, found)
        return [cell for _, cell in heapq.nsmallest(wanted, found)]

    def _costs_with_discount(self, pairs: SlotPairs) -> Floats:
        discounts = self._parts.settings.switch_cost * self._current.are_chosen(pairs)
        return self._model.engine.costs.costs_at(*pairs) - discounts

    def list_into(self, found: list[Alternative], k: int) -> None:
        """`found` already has the best matching of the first node, which is the current one."""
        self._push(Node(), ())
        wanted = k
        while self._queue and wanted:
            node = heapq.heappop(self._queue)[-1]
            with self._model.transaction() as transaction:
                for ancestor in node.lineage():
                    self._restrict(ancestor.without, ancestor.fixed)
                delta = self._repair()
                if node.parent:
                    found.append(alternative(self._model, delta))
                wanted -= 1
                if wanted:
                    self._split(node, delta, wanted)
                transaction.undo()
            self._queue = heapq.nsmallest(wanted, self._queue)
