"""The k best matchings in order, by Murty's method."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from reassign.analysis.murty import BYTES_PER_LINE, BYTES_PER_PAIR, Cell, Node
from reassign.analysis.scores import Score, Scorer, Standing
from reassign.analysis.team_ranking import TeamRanking
from reassign.analysis.trials import alternative, require_linear, trial
from reassign.array_types import JOBS, NONE, WORKERS, Floats, Integers
from reassign.inputs.checks import checked_count
from reassign.linear.engine import NO_MOVES, Moves
from reassign.model.model import Model
from reassign.results import Alternative, BestMatchings
from reassign.stopping import stop_if_told
from reassign.stored import snapshots
from reassign.timed.clock import Clock

_BYTES_PER_COPIED_LINE = 600


def _only(moves: Moves, is_wanted: Callable[[int, int], bool]) -> Moves:
    """The moves of which the job and the worker pass a test, by job."""
    kept = Moves([], [], [], moves.switches)
    for job, worker, cost in sorted(zip(moves.jobs, moves.workers, moves.costs, strict=True)):
        if is_wanted(job, worker):
            kept.jobs.append(job)
            kept.workers.append(worker)
            kept.costs.append(cost)
    return kept


def _line_count(model: Model) -> int:
    return len(model.parts.workers) + len(model.parts.jobs)


class _Ranking:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._engine = model.engine
        self._claim = self._engine.costs.claim_memory(BYTES_PER_LINE * _line_count(model))
        self._queue: list[tuple[int, tuple[float, ...], int, Node]] = []
        self._arrivals = itertools.count()
        self._prices = self._engine.prices()
        self._current_workers: list[int] = self._engine.partners().tolist()
        free_jobs = np.flatnonzero(self._engine.capacities(JOBS)).tolist()
        self._write_discount_into_costs(free_jobs)
        self._scorer = Scorer(model.parts)
        workers = {job: self._current_workers[job] for job in free_jobs}
        paid = dict(zip(free_jobs, self._paid_by(np.array(free_jobs, np.int64)).tolist(), strict=True))
        loads = Counter([*workers.values(), *self._engine.pins().tolist()])
        self._current = Standing(workers, paid, loads, Score())

    def _write_discount_into_costs(self, free_jobs: list[int]) -> None:
        """Revisions pass here, and the discount must stay on the current pairs all the while."""
        engine = self._engine
        discount = self._model.parts.settings.switch_cost
        engine.set_rules(engine.max_cost, 0.0)
        if discount:
            for job in free_jobs:
                worker = self._current_workers[job]
                if worker != NONE:
                    self._write((worker, job), self._paid(worker, job) - discount)
        engine.confirm_last_revision()
        engine.commit()

    def _paid(self, worker: int, job: int) -> float:
        return float(self._prices[job]) if worker == NONE else self._engine.costs.cost(worker, job)

    def _paid_by(self, jobs: Integers) -> Floats:
        """What these jobs pay in the current matching."""
        workers = np.array(self._current_workers, np.int64)[jobs]
        paid = self._prices[jobs]
        is_assigned = workers != NONE
        paid[is_assigned] = self._engine.costs.costs_at(workers[is_assigned], jobs[is_assigned])
        return paid

    def _write(self, cell: Cell, cost: float) -> None:
        stop_if_told()
        worker, job = cell
        self._engine.costs.write(WORKERS, worker, np.array([job]), np.array([cost]), False)

    def _fix(self, cell: Cell) -> None:
        stop_if_told()
        worker, job = cell
        self._engine.set_line(JOBS, job, 0, self._paid(NONE, job))
        self._engine.pin(job, worker)
        self._engine.set_line(WORKERS, worker, self._engine.capacity(WORKERS, worker) - 1, 0.0)

    def _repair(self) -> Moves:
        """The moves of the jobs without a pin. A change of unit lists every job."""
        self._engine.repair()
        return _only(self._engine.moves(), lambda job, _: job in self._current.paid)

    def _push(self, node: Node, score: Score) -> None:
        heapq.heappush(self._queue, (score.unserved, (*score.cost.parts, 0.0), next(self._arrivals), node))

    def _describe(self, moves: Moves) -> Alternative:
        real = _only(moves, lambda job, worker: worker != self._current_workers[job])
        switches = sum(self._current_workers[job] != NONE for job in real.jobs)
        return alternative(self._model, self._model.delta_for(real._replace(switches=switches)))

    def _split(self, node: Node, best: Standing, wanted: int) -> None:
        """Queue the rest of a node whose best matching the engine holds."""
        partners = self._engine.partners()
        pairs = tuple((int(partners[job]), job) for job in np.flatnonzero(partners != NONE).tolist())
        claim = self._engine.costs.claim_memory(BYTES_PER_PAIR * len(pairs))
        for kept, cell in enumerate(pairs):
            self._engine.commit()
            with self._model.transaction() as transaction:
                self._write(cell, math.inf)
                score = self._scorer.score_after(best, self._repair())
                self._push(Node(node, pairs, kept, (cell,), claim=claim), score)
                transaction.undo()
            self._fix(cell)
            self._engine.repair()
        additions = self._cheapest_additions(best, wanted)
        for index, (cost, (worker, job)) in enumerate(additions):
            cheaper = tuple(cell for _, cell in additions[:index])
            score = self._scorer.score_after(best, Moves([job], [worker], [cost], 0))
            self._push(Node(node, pairs, len(pairs), cheaper, ((worker, job),), claim), score)

    def _cheapest_additions(self, best: Standing, wanted: int) -> list[tuple[float, Cell]]:
        """No addition gains, so the best matching that has one of them has no other."""
        engine = self._engine
        has_room = engine.capacities(WORKERS) > 0
        is_optional = (engine.capacities(JOBS) > 0) & (self._prices < math.inf)
        next_places = np.zeros(len(has_room))
        for worker in np.flatnonzero(has_room).tolist():
            next_places[worker] = best.loads[worker] * self._scorer.load_cost(worker)
        found: list[tuple[float, float, Cell]] = []
        for job in np.flatnonzero(is_optional).tolist():
            stop_if_told()
            workers, costs = engine.allowed_pairs(JOBS, job)
            losses = costs + next_places[workers] - self._prices[job]
            allowed = np.flatnonzero(has_room[workers])
            for index in allowed[np.argsort(losses[allowed])[:wanted]].tolist():
                found.append((losses[index], float(costs[index]), (int(workers[index]), job)))
            if len(found) > 4 * wanted:
                found = heapq.nsmallest(wanted, found)
        return [(cost, cell) for _, cost, cell in heapq.nsmallest(wanted, found)]

    def _restrict_to(self, node: Node) -> None:
        for ancestor in node.lineage():
            for cell in ancestor.without:
                self._write(cell, math.inf)
            for cell in ancestor.fixed:
                self._fix(cell)

    def list_into(self, found: list[Alternative], k: int) -> None:
        """`found` already has the best matching of the first node, which is the current one."""
        self._push(Node(), Score())
        wanted = k
        while self._queue and wanted:
            node = heapq.heappop(self._queue)[-1]
            with self._model.transaction() as transaction:
                self._restrict_to(node)
                moves = self._repair()
                if node.parent:
                    found.append(self._describe(moves))
                wanted -= 1
                if wanted:
                    self._split(node, self._scorer.after(self._current, moves), wanted)
                transaction.undo()
            self._queue = heapq.nsmallest(wanted, self._queue)


def _current(model: Model) -> Alternative:
    return alternative(model, model.delta_for(NO_MOVES))


def _list_into(found: list[Alternative], model: Model, k: int, clock: Clock) -> bool:
    """`found` has the current matching, and gets the next ones. Returns False if the time ran out."""
    if k == 1:
        return True
    with clock.enforced():
        stop_if_told()
        ranking = TeamRanking(model) if model.teams.circulation else _Ranking(model)
        ranking.list_into(found, k)
        return True
    return False


def best_matchings(model: Model, k: int, time_limit: float | None) -> BestMatchings:
    k = checked_count(k, "k", least=1)
    clock = Clock(time_limit)
    with trial(model):
        found = [_current(model)]
        is_complete = _list_into(found, model, k, clock)
    return BestMatchings(matchings=found, complete=is_complete)


class RankingOfCopy:
    """`best_matchings` of a solved model, which may change meanwhile."""

    def __init__(self, model: Model, k: int) -> None:
        require_linear(model.parts)
        self._k = checked_count(k, "k", least=1)
        self._claim_memory = model.engine.costs.claim_memory
        self._claim = self._claim_memory(2 * snapshots.size_of(model) + _BYTES_PER_COPIED_LINE * _line_count(model))
        self._found = [_current(model)]
        self._snapshots = [snapshots.dump(model)]

    def count_distances(self) -> int:
        """The copy keeps the locations, and needs no more distances than a solve does."""
        return 0

    def so_far(self) -> BestMatchings:
        return BestMatchings(matchings=list(self._found), complete=False)

    def run(self, time_limit: float | None) -> BestMatchings:
        clock = Clock(time_limit)
        is_complete = self._k == 1
        if not is_complete and not clock.is_up:
            with clock.enforced():
                model = snapshots.restore(self._snapshots.pop(), self._claim_memory)
                with trial(model):
                    is_complete = _list_into(self._found, model, self._k, clock)
        return BestMatchings(matchings=self._found, complete=is_complete)
