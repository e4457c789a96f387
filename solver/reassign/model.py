"""Workers, jobs and revisions over the engine's slots. `Problem` is its public face."""

import time
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from reassign.history import History, Transaction
from reassign.inputs import Costs, checked_id, line_costs
from reassign.ledger import Delta, Ledger
from reassign.linear.engine import JOBS, WORKERS, ClaimMemory, Engine
from reassign.linear.lines import NONE, Floats, Integers
from reassign.results import Diff, Matching, Pair, Work
from reassign.roster import Roster
from reassign.settings import Settings

_PRICES = {WORKERS: 0.0, JOBS: np.inf}  # an idle worker costs nothing; a job is required


class Model:
    def __init__(self, settings: Settings, claim_memory: ClaimMemory = nullcontext) -> None:
        self.settings = settings
        self.history = History()
        self.engine = Engine(self.history, claim_memory)
        self.ledger = Ledger(self.history)
        self.workers = Roster("worker", WORKERS, self.history)
        self.jobs = Roster("job", JOBS, self.history)
        self._seconds = 0.0
        self._delta: Delta | None = None  # set while the engine is repaired
        self._matching: Matching | None = None

    def other(self, roster: Roster) -> Roster:
        return self.jobs if roster is self.workers else self.workers

    @property
    def width(self) -> int:
        """About how many costs a line holds."""
        return max(len(self.workers), len(self.jobs))

    def has_slots_for(self, workers: int, jobs: int) -> bool:
        """Whether so many more can come without the cost block growing."""
        return self.engine.has_slots(self.workers.slots_needed(()) + workers, self.jobs.slots_needed(()) + jobs)

    def transaction(self) -> Transaction:
        return Transaction(self.history, self._savepoint)

    def _savepoint(self) -> None:
        self.history.record(self._forget_answers)
        self.engine.savepoint()

    def _forget_answers(self) -> None:
        self._delta = self._matching = None

    # Changes. Each checks all of its input first.

    def configure(self, changes: Mapping[str, Any]) -> None:
        settings = self.settings.changed(changes)
        self._forget_answers()
        if settings.sense != self.settings.sense:
            self.engine.negate()
        self.history.assign(self, "settings", settings)

    def put(self, roster: Roster, id: str, costs: Costs) -> None:
        id = checked_id(id, roster.kind)
        far_slots, values = line_costs(id, costs, self.other(roster), self.settings.sign)
        if id not in roster.slot_of:
            self._reserve(*(([id], []) if roster is self.workers else ([], [id])))
            self._add(roster, [id])
        self._write(roster, roster.slot_of[id], far_slots, values, replace=True)

    def patch(self, roster: Roster, id: str, costs: Costs) -> None:
        slot = roster.slot(id)
        self._write(roster, slot, *line_costs(id, costs, self.other(roster), self.settings.sign), replace=False)

    def remove(self, roster: Roster, id: str) -> None:
        self.engine.vacate(roster.side, roster.slot(id))
        roster.remove(id)
        self._forget_answers()

    def set_matrix(self, workers: list[str], jobs: list[str], costs: Floats) -> None:
        was_empty = not (self.workers.slots_needed(()) or self.jobs.slots_needed(()))
        self._reserve(workers, jobs)
        self._forget_answers()
        rows, columns = self._keep_only(self.workers, workers), self._keep_only(self.jobs, jobs)
        if was_empty:
            self.engine.load(costs)
        else:
            for row, values in zip(rows.tolist(), costs, strict=True):
                self._write(self.workers, row, columns, np.require(values, requirements=["C", "W"]), replace=False)

    def _reserve(self, workers: list[str], jobs: list[str]) -> None:
        self.engine.reserve(self.workers.slots_needed(workers), self.jobs.slots_needed(jobs))

    def _add(self, roster: Roster, ids: list[str]) -> None:
        slots = np.array([roster.add(id) for id in ids], np.int64)
        self.engine.configure(roster.side, slots, 1, _PRICES[roster.side])

    def _keep_only(self, roster: Roster, ids: list[str]) -> Integers:
        for id in sorted(roster.slot_of.keys() - ids):
            self.remove(roster, id)
        self._add(roster, [id for id in ids if id not in roster.slot_of])
        slots = roster.slots(ids)
        roster.arrange(slots)
        return slots

    def _write(self, roster: Roster, slot: int, far_slots: Integers, costs: Floats, *, replace: bool) -> None:
        self.engine.write(roster.side, slot, far_slots, costs, replace=replace)
        self._forget_answers()

    # Revisions

    def repair(self, most_cells: int | None = None) -> bool:
        """Repair without starting a revision. False if that takes more than reading `most_cells` costs."""
        if self._delta is None:
            started = time.perf_counter()
            if self.engine.repair(most_cells):
                self._delta = self.ledger.compare(self._outcomes())
            self._seconds += time.perf_counter() - started
        return self._delta is not None

    def delta(self) -> Delta:
        self.repair()
        assert self._delta is not None
        return self._delta

    def _outcomes(self) -> Iterator[tuple[str, Pair | None]]:
        sign, workers, jobs = self.settings.sign, self.workers.id_at, self.jobs.id_at
        for job, worker, cost in zip(*self.engine.moves(), strict=True):
            yield jobs[job], None if worker == NONE else Pair(workers[worker], jobs[job], cost * sign + 0.0)

    def solve(self) -> Diff:
        delta = self.delta()
        work = Work(self.engine.lines_scanned, self._seconds)
        self.engine.commit()
        self.ledger.commit(delta)
        self.workers.commit()
        self.jobs.commit()
        self._seconds, self._delta = 0.0, Delta([], [], delta.total)
        return Diff(
            revision=self.ledger.revision,
            total_cost=delta.total.value,
            objective=delta.total.value,
            optimal=True,
            assigned=delta.assigned,
            released=delta.released,
            work=work,
        )

    def adopt(self, moves: Mapping[str, str | None]) -> Diff:
        """Solve to a recorded outcome: these jobs go to these workers or wait, and the others stay."""
        present = {job: worker for job, worker in moves.items() if job in self.jobs.slot_of}
        workers = [NONE if worker is None else self.workers.slot(worker) for worker in present.values()]
        self._forget_answers()
        self.engine.hold(self.jobs.slots(present), np.array(workers, np.int64))
        self.engine.adopt_held()
        self._delta = self.ledger.compare(self._outcomes())
        return self.solve()

    # Reading

    def matching(self) -> Matching:
        if self._matching is None:
            delta, jobs = self.delta(), self.jobs.ids()
            pairs = self.ledger.pairs_after(delta)
            busy = {pair.worker for pair in pairs.values()}
            self._matching = Matching(
                total_cost=delta.total.value,
                objective=delta.total.value,
                optimal=True,
                pairs={job: pairs[job].worker for job in jobs if job in pairs},
                costs={job: pairs[job].cost for job in jobs if job in pairs},
                waiting_jobs=[job for job in jobs if job not in pairs],
                idle_workers=[worker for worker in self.workers.ids() if worker not in busy],
            )
        return self._matching

    def partners(self, roster: Roster, id: str) -> list[str]:
        self.repair()
        return sorted(self.other(roster).id_at[slot] for slot in self.engine.partners_of(roster.side, roster.slot(id)))

    def costs(self, roster: Roster, slots: Integers) -> Floats:
        """The costs of some lines as they were given, in the order of the other side; inf if forbidden."""
        costs = self.engine.read(roster.side, slots, self.other(roster).order())
        if self.settings.sense == "max":
            np.subtract(0.0, costs, out=costs, where=costs < np.inf)
        return costs

    def costs_by_id(self, roster: Roster, id: str) -> dict[str, float]:
        costs = self.costs(roster, np.array([roster.slot(id)]))[0].tolist()
        return {other: cost for other, cost in zip(self.other(roster).ids(), costs, strict=True) if cost < np.inf}
