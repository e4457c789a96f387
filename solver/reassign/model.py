"""Revisions and reads on top of the editor's changes. `Problem` is its public face."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from reassign.editor import Editor
from reassign.inputs import FIELDS
from reassign.ledger import Delta, Ledger
from reassign.linear.engine import Moves
from reassign.linear.layout import Cells
from reassign.linear.lines import NONE, Floats, Integers
from reassign.linear.storage import WORKERS, ClaimMemory
from reassign.results import Diff, Matching, Pair, Work
from reassign.roster import Roster

_new_tuple = tuple.__new__  # a third of the time of a named tuple's own constructor


class Model(Editor):
    def __init__(self, claim_memory: ClaimMemory = nullcontext) -> None:
        super().__init__(claim_memory)
        self.ledger = Ledger(self.history)
        self.is_solved = True
        """Nothing has changed since the last revision."""
        self._seconds = 0.0
        self._delta: Delta | None = None  # set while the engine is repaired
        self._matching: Matching | None = None

    @property
    def width(self) -> int:
        """About how many costs a change to a line reads."""
        if self.engine.is_sparse and not self.settings.metric:
            return 8 * self.engine.size // max(min(len(self.workers), len(self.jobs)), 1)
        return max(len(self.workers), len(self.jobs))

    def has_slots_for(self, workers: int, jobs: int) -> bool:
        """Whether so many more can come without the cost block growing."""
        return self.engine.has_slots(self.workers.slots_needed(()) + workers, self.jobs.slots_needed(()) + jobs)

    def note_change(self) -> None:
        self._delta = self._matching = None
        self.is_solved = False

    def savepoint(self) -> None:
        self.history.record(self._return_to, self.is_solved)
        super().savepoint()

    def _return_to(self, was_solved: bool) -> None:
        self.note_change()
        self.is_solved = was_solved

    # Revisions

    def repair(self, most_cells: int | None = None) -> bool:
        """Repair without starting a revision. False if that takes more than reading `most_cells` costs."""
        if self._delta is None and not self.is_solved:
            started = time.perf_counter()
            if self.engine.repair(most_cells):
                self._compare()
            self._seconds += time.perf_counter() - started
        return self.is_solved or self._delta is not None

    def _compare(self) -> None:
        moves = self.engine.moves()
        self._delta = self.ledger.compare(self._outcomes(moves), self.settings.switch_cost, moves.switches)

    def _outcomes(self, moves: Moves) -> Iterator[tuple[str, Pair | None, float]]:
        sign, workers, jobs = self.settings.sign, self.workers.id_at, self.jobs.id_at
        for job, worker, cost in zip(moves.jobs, moves.workers, moves.costs, strict=True):
            if worker == NONE:
                yield jobs[job], None, cost if cost < math.inf else 0.0
            else:
                yield jobs[job], _new_tuple(Pair, (workers[worker], jobs[job], cost * sign + 0.0)), 0.0

    def delta(self) -> Delta:
        """From the last revision to the optimum. Until something changes, the totals are that revision's."""
        self.repair()
        return self._delta or Delta([], [], {}, self.ledger.totals)

    def solve(self) -> Diff:
        if self.is_solved:
            self.note_change()  # a revision without changes pays for no switches
        delta = self.delta()
        work = Work(self.engine.lines_scanned, self._seconds)
        self.engine.commit()
        self.ledger.commit(delta)
        self.workers.commit()
        self.jobs.commit()
        self._seconds, self._delta, self.is_solved = 0.0, None, True
        return Diff(
            revision=self.ledger.revision,
            total_cost=delta.totals.costs.value,
            objective=delta.totals.objective(self.settings.sign).value,
            optimal=True,
            assigned=delta.assigned,
            released=delta.released,
            work=work,
        )

    def adopt(self, moves: Mapping[str, str | None]) -> Diff:
        """Solve to a recorded outcome: these jobs go to these workers or wait, and the others stay."""
        present = {job: worker for job, worker in moves.items() if job in self.jobs.slot_of}
        workers = [NONE if worker is None else self.workers.slot(worker) for worker in present.values()]
        self.note_change()
        self.engine.adopt(self.jobs.slots(present), np.array(workers, np.int64))
        self._compare()
        return self.solve()

    # Reading

    def matching(self) -> Matching:
        if self._matching is None:
            delta, jobs = self.delta(), self.jobs.ids()
            pairs = self.ledger.pairs_after(delta)
            busy = {pair.worker for pair in pairs.values()}
            self._matching = Matching(
                total_cost=delta.totals.costs.value,
                objective=delta.totals.objective(self.settings.sign).value,
                optimal=True,
                pairs={job: pairs[job].worker for job in jobs if job in pairs},
                costs={job: pairs[job].cost for job in jobs if job in pairs},
                waiting_jobs=[job for job in jobs if job not in pairs],
                idle_workers=[worker for worker in self.workers.ids() if worker not in busy],
            )
        return self._matching

    def partners(self, roster: Roster, id: str) -> list[str]:
        self.repair()
        pinned = [job if roster is self.workers else self.rules.pins[job] for job in self.rules.pins_on(roster, id)]
        slots = self.engine.partners_of(roster.side, roster.slot(id))
        return sorted(pinned + [self.other(roster).id_at[slot] for slot in slots])

    def line_of(self, roster: Roster, slot: int) -> tuple[Integers, Floats]:
        """The far slots and engine costs of a line, even those above max_cost."""
        if not self.settings.prunes_distances:
            return self.engine.pairs_of(roster.side, slot)
        costs = self.geography.costs(roster.side, slot, None, self.settings)
        return np.flatnonzero(costs < np.inf), costs[costs < np.inf]

    def cost(self, worker: int, job: int) -> float:
        if self.settings.prunes_distances:
            return float(self.geography.costs(WORKERS, worker, np.array([job]), self.settings)[0])
        return self.engine.cost(worker, job)

    def costs(self) -> Floats:
        """Workers by jobs, as they were given; infinite where forbidden."""
        workers, jobs = self.workers.order(), self.jobs.order()
        if self.settings.prunes_distances:
            costs = np.empty((len(workers), len(jobs)))
            for place, worker in enumerate(workers.tolist()):
                costs[place] = self.geography.costs(WORKERS, worker, None, self.settings)[jobs]
            return costs
        costs = self.engine.matrix(workers, jobs)
        if self.settings.sense == "max":
            np.subtract(0.0, costs, out=costs, where=costs < np.inf)
        return costs

    def cells(self) -> Cells:
        """The costs that were given, by places. With a metric those are the overrides, which may be infinite."""
        workers, jobs = self.workers.order(), self.jobs.order()
        if not self.settings.metric:
            cells = self.engine.cells(workers, jobs)
            return cells._replace(costs=cells.costs * self.settings.sign + 0.0)
        row_of, column_of = ({slot: at for at, slot in enumerate(one.tolist())} for one in (workers, jobs))
        lines = self.geography.overrides[WORKERS].items()
        return Cells(
            np.array([row_of[worker] for worker, line in lines for _ in line], np.int64),
            np.array([column_of[job] for _, line in lines for job in line], np.int64),
            np.array([cost for _, line in lines for cost in line.values()], np.float64),
        )

    def costs_of(self, roster: Roster, id: str) -> dict[str, float]:
        slots, costs = self.line_of(roster, roster.slot(id))
        others = map(self.other(roster).id_at.__getitem__, slots.tolist())
        return dict(zip(others, (costs * self.settings.sign + 0.0).tolist(), strict=True))

    def overrides_of(self, roster: Roster, id: str) -> dict[str, float | None]:
        overrides, others = self.geography.overrides[roster.side].get(roster.slot(id), {}), self.other(roster).id_at
        return {others[slot]: cost if cost < math.inf else None for slot, cost in sorted(overrides.items())}

    def fields_of(self, roster: Roster, id: str) -> dict[str, Any]:
        location = self.geography.locations[roster.side].get(roster.slot(id))
        if roster is self.workers:
            return {"capacity": self.rules.capacity(id), "location": location}
        return {"skip_cost": self.rules.skip_costs.get(id), "location": location, "pin": self.rules.pins.get(id)}

    def listed(self, roster: Roster) -> list[Any]:
        """One side as a whole state has it: an id alone where every field has its default."""
        lines, defaults = [], FIELDS[roster.kind]
        for id in roster.ids():
            fields = {name: value for name, value in self.fields_of(roster, id).items() if value != defaults.get(name)}
            lines.append({"id": id, **fields} if fields else id)
        return lines
