"""Hand a problem that is not linear to its timed search."""

import sys
from collections.abc import Mapping

import numpy as np

from reassign.array_types import NONE, Cells, Flags, Floats, Integers
from reassign.costs.table import CostTable
from reassign.interactions.planner import BYTES_PER_CELL, InteractionPlanner
from reassign.model.parts import Parts
from reassign.preferences.compromise import Compromise
from reassign.preferences.plane import Plane
from reassign.results import Pair, Verdict
from reassign.timed.clock import Clock
from reassign.timed.instance import Instance

_BYTES_PER_PAIR = 128


def instance_of(parts: Parts, last_pairs: Mapping[str, Pair], table: CostTable, max_cost: float | None) -> Instance:
    """A copy of the problem, with this table's costs, by the indices of the workers and jobs in their order."""
    rules = parts.rules
    workers, jobs = parts.workers.ids(), parts.jobs.ids()
    worker_slots, job_slots = parts.workers.order(), parts.jobs.order()
    index_of = {worker: index for index, worker in enumerate(workers)}
    dearest = sys.float_info.max if max_cost is None else max_cost

    def cells_of(partners: Integers) -> Cells:
        columns = np.flatnonzero(partners != NONE)
        return Cells(partners[columns], columns, table.costs_at(worker_slots[partners[columns]], job_slots[columns]))

    def have_skills(cells: Cells) -> Flags:
        return parts.engine.have_skills(worker_slots[cells.rows], job_slots[cells.columns])

    capacities = np.array([min(rules.open_places(worker), len(jobs)) for worker in workers], np.int64)
    pins = np.array([index_of[rules.pins[job]] if job in rules.pins else NONE for job in jobs], np.int64)
    previous_workers = (last_pairs[job].worker if job in last_pairs else None for job in jobs)
    previous = np.array([NONE if worker is None else index_of.get(worker, NONE) for worker in previous_workers], int)
    last = cells_of(previous)
    is_now_forbidden = ((last.costs > dearest) | ~have_skills(last)) & (pins[last.columns] != last.rows)
    previous[last.columns[is_now_forbidden]] = NONE
    pairs = table.cells(worker_slots, job_slots, dearest)
    if max_cost is not None or rules.pins or not capacities.all():
        pairs = pairs.only((pairs.costs <= dearest) & (pins[pairs.columns] == NONE) & (capacities[pairs.rows] > 0))
    if rules.skills.are_needed:
        pairs = pairs.only(have_skills(pairs))
    prices = np.array([rules.price(job) for job in jobs], float)
    return Instance(capacities, pins, pairs.in_order(), cells_of(pins), prices, previous)


def ranks_of(parts: Parts, cells: Cells) -> Floats:
    ranks = parts.costs.criterion.ranks
    assert ranks is not None
    return ranks.ranks_at(parts.workers.order()[cells.rows], parts.jobs.order()[cells.columns])


class Planner:
    """What it remembers only speeds up the next search, so that is neither stored nor undone."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._multipliers: tuple[float, float] | None = None
        self._interactions = InteractionPlanner()

    def plan(self, last_pairs: Mapping[str, Pair], clock: Clock) -> tuple[Integers, Verdict]:
        """The slot of each job's worker, or NONE, for the jobs in their order."""
        parts = self._parts
        table = parts.engine.costs
        with table.claim_memory(_BYTES_PER_PAIR * table.count_pairs(parts.engine.max_cost)):
            max_cost = None if parts.settings.blends else parts.settings.max_cost  # A blend has applied it already.
            instance = instance_of(parts, last_pairs, table, max_cost)
            search = self._with_interactions if parts.has_interactions else self._compromise
            partners, verdict = search(instance, clock)
        return np.append(parts.workers.order(), NONE)[partners], verdict

    def _with_interactions(self, instance: Instance, clock: Clock) -> tuple[Integers, Verdict]:
        parts = self._parts
        workers, jobs = parts.workers.ids(), parts.jobs.ids()
        cells = len(workers) * len(jobs)
        if parts.terms.flows.count or parts.terms.penalties:
            cells += len(workers) ** 2 // 4  # The distances take a quarter as much for each cell.
        with parts.engine.costs.claim_memory(BYTES_PER_CELL * cells):
            return self._interactions.plan(instance, parts.terms.for_search(), (workers, jobs), parts.settings, clock)

    def _compromise(self, instance: Instance, clock: Clock) -> tuple[Integers, Verdict]:
        settings = self._parts.settings
        search = Compromise(Plane(instance, ranks_of(self._parts, instance.pairs)), clock, self._multipliers)
        solve = search.by_uzawa if settings.method == "uzawa" else search.exactly
        outcome = solve(settings.iterations)
        self._multipliers = search.multipliers
        return outcome
