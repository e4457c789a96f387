"""From changed parts to the next revision: by the engine, by a timed search, or as a journal recorded it."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from time import perf_counter
from typing import TypedDict, TypeVar

import numpy as np

from reassign.array_types import JOBS, NONE, WORKERS, Integers
from reassign.errors import VerificationError
from reassign.flow.circulation import Teams
from reassign.history import Transaction
from reassign.linear.engine import NO_MOVES, Moves
from reassign.memory import ClaimMemory, pausing_collection
from reassign.model import whole_state
from reassign.model.ledger import Delta, Ledger, Sums
from reassign.model.parts import Parts
from reassign.model.pipeline.roads import FindNetwork, refuse_network_id
from reassign.model.planning import Planner
from reassign.model.roster import Roster
from reassign.model.teams.certificate import TeamCertificate
from reassign.model.teams.solver import TeamSolver
from reassign.model.teams.tables import TeamTables
from reassign.results import Diff, Matching, Pair, Totals, Verdict, Work
from reassign.schema.state import Matrix, WholeState
from reassign.timed.clock import Clock

Result = TypeVar("Result")

_CELLS_PER_MOVE = 256  # Recording one job's move takes at least as long as reading so many costs.
_MANY_MOVES = 10_000


class TotalsKeywords(TypedDict, total=False):
    """What a diff and a matching share, as the arguments of their constructors."""

    total_cost: float
    objective: float
    optimal: bool
    total_rank: float | None
    lower_bound: float | None
    trace: list[tuple[float, float]] | None


class Model:
    def __init__(self, claim_memory: ClaimMemory = nullcontext, find_network: FindNetwork = refuse_network_id) -> None:
        parts = Parts(claim_memory, find_network)
        self.parts = parts
        self.engine = parts.engine
        self._planner = Planner(parts)
        self.teams = TeamSolver(parts)
        self.ledger = Ledger(parts.history, parts.rules.loads)
        self.is_solved = True
        """Whether nothing has changed since the last revision, and that was optimal."""
        self._delta: Delta | None = None  # This is set from a repair until the next change or revision.
        self._matching: Matching | None = None
        self._seconds = 0.0
        self._saved: dict[int, tuple[bool, Delta | None, Matching | None]] = {}

    # Changing

    def edit(self) -> Parts:
        """The parts, for a change."""
        self.note_change()
        return self.parts

    def replace_state(self, state: WholeState) -> None:
        with pausing_collection():
            whole_state.replace_state(self.edit(), state)

    def replace_costs(self, costs: Matrix) -> None:
        whole_state.replace_costs(self.edit(), costs)

    def note_change(self) -> None:
        self._delta = self._matching = None
        self.is_solved = False

    # Undo

    def transaction(self) -> Transaction:
        return Transaction(self.parts.history, self)

    def atomically(self, action: Callable[["Model"], Result]) -> Result:
        """Undo the action if it raises. Even a question needs this, since its repair may be interrupted."""
        return self.parts.history.run_atomically(self, action, self)

    def save(self, depth: int) -> None:
        self.engine.save(depth)
        self._saved[depth] = self.is_solved, self._delta, self._matching

    def go_back(self, depth: int) -> None:
        self.engine.go_back(depth)
        self.is_solved, self._delta, self._matching = self._saved[depth]

    # Solving

    def repair(self, most_cells: int | None = None) -> bool:
        """Repair without starting a revision. Returns False if that takes more than reading `most_cells` costs."""
        if self.is_solved or self._delta is not None:
            return True
        started = perf_counter()
        if self.parts.is_linear:
            if self.ledger.sums.verdict:
                self._return_to_engine()
            if self.teams.circulation or self.parts.has_teams:
                if self.teams.repair(most_cells):
                    self._delta = self.delta_for_teams(self.teams.moves())
            elif self.engine.repair(most_cells):
                moves = self.engine.moves()
                if most_cells is None or len(moves.jobs) * _CELLS_PER_MOVE <= most_cells:
                    self._delta = self.delta_for(moves)
        elif most_cells is None:
            clock = Clock(self.parts.settings.time_limit)
            self.teams.stop()
            self.engine.repair()
            self._delta = self._planned_delta(*self._planner.plan(self.ledger.pairs, clock))
        self._seconds += perf_counter() - started
        return self._delta is not None

    def delta(self) -> Delta:
        """From the last revision to the optimum. Until something changes, the sums are that revision's."""
        self.repair()
        return self._delta or Delta([], [], self.ledger.sums, [], [], {})

    def delta_for(self, moves: Moves, verdict: Verdict | None = None) -> Delta:
        settings = self.parts.settings
        criterion = self.parts.costs.criterion
        sums = self.ledger.sums
        has_other_changes = sums.switches or sums.verdict or verdict or self.parts.rules.loads.repriced
        if moves is NO_MOVES and not has_other_changes and sums.is_blended == criterion.blends:
            return Delta([], [], sums, [], [], {})
        self.ledger.extend(len(self.parts.jobs.id_at))
        if len(moves.jobs) < _MANY_MOVES:
            outcomes = criterion.outcomes(moves, settings.sign)
        else:
            with pausing_collection():
                outcomes = criterion.outcomes(moves, settings.sign)
        terms = settings.switch_cost, moves.switches, criterion.blends, verdict
        return self.ledger.compare(moves.jobs, outcomes, terms)

    def delta_for_teams(self, teams: Teams) -> Delta:
        parts = self.parts
        self.ledger.extend(len(parts.jobs.id_at))
        terms = parts.settings.switch_cost, self.teams.count_switches(teams), parts.costs.criterion.blends, None
        with pausing_collection():
            return self.ledger.compare_teams(self.teams.outcomes(teams), terms)

    def solve(self) -> Diff:
        if self.is_solved:
            self.note_change()  # A revision without changes pays for no switches.
        if self._delta is None:
            self.repair()
        delta = self._delta
        assert delta is not None
        circulation = self.teams.circulation
        work = Work(circulation.commit() if circulation else self.engine.commit(), self._seconds)
        self.ledger.commit(delta)
        parts = self.parts
        parts.workers.commit()
        parts.jobs.commit()
        parts.rules.commit()
        self._seconds = 0.0
        self._delta = None
        self.is_solved = True
        if circulation and not parts.has_teams:
            self._leave_teams()
        diff = Diff(
            total_cost=delta.sums.costs.value,
            objective=delta.sums.objective(parts.settings.sign).value,
            optimal=True,
            revision=self.ledger.revision,
            assigned=delta.assigned,
            released=delta.released,
            work=work,
        )
        if delta.sums.verdict or parts.costs.criterion.ranks:
            return replace(diff, **self.totals(delta.sums))
        return diff

    # Pairs that are not the engine's own

    def _last_partners(self) -> Integers:
        """For each job in order, the slot of its worker at the last revision, if that worker is still there."""
        pairs = self.ledger.pairs
        slot_of = self.parts.workers.slot_of
        slots = [slot_of.get(pairs[job].worker, NONE) if job in pairs else NONE for job in self.parts.jobs.ids()]
        return np.array(slots, np.int64)

    def _return_to_engine(self) -> None:
        """A timed search chose the last revision's pairs, so the engine must be told of them."""
        self.engine.note_all_jobs()
        self.engine.set_last_revision(self.parts.jobs.order(), self._last_partners())

    def _leave_teams(self) -> None:
        """The last revision has no team or quota left, so the linear engine takes over from its pairs."""
        self.teams.stop()
        jobs = self.parts.jobs
        partners = np.full(self.engine.costs.shape[JOBS], NONE)
        partners[jobs.order()] = self._last_partners()
        self._hand_to_engine(np.arange(len(partners)), partners)

    def _hand_to_engine(self, jobs: Integers, workers: Integers) -> None:
        """Make these pairs the engine's last revision. If they are not optimal, the problem is left unsolved."""
        self.engine.set_last_revision(jobs, workers)
        if self.engine.confirm_last_revision():
            self.engine.commit()
        else:
            self.note_change()

    def _planned_delta(self, workers: Integers, verdict: Verdict) -> Delta:
        """The way to these slots of the workers, for all the jobs in order."""
        jobs = self.parts.jobs.order()
        paid = self.engine.prices()[jobs]
        is_assigned = workers != NONE
        paid[is_assigned] = self.engine.costs.costs_at(workers[is_assigned], jobs[is_assigned])
        is_present = self.engine.present_jobs()
        gone = [job for job in self.engine.moves().jobs if not is_present[job]]
        moves = Moves(jobs.tolist() + gone, workers.tolist() + [NONE] * len(gone), paid.tolist() + [0.0] * len(gone), 0)
        return self.delta_for(moves, verdict)

    def _keeps_the_rules(self, workers: Integers) -> bool:
        """Whether these slots of the workers, for all the jobs in order, are a matching that is allowed."""
        engine = self.engine
        jobs = self.parts.jobs.order()
        pins = engine.pins()[jobs]
        is_chosen = (workers != NONE) & (pins == NONE)
        capacities = engine.capacities(WORKERS)
        has_forbidden_pair = (engine.costs.costs_at(workers[is_chosen], jobs[is_chosen]) > engine.max_cost).any()
        is_overloaded = (np.bincount(workers[is_chosen], minlength=len(capacities)) > capacities).any()
        breaks_a_pin = ((pins != NONE) & (pins != workers)).any()
        lacks_a_skill = not engine.have_skills(workers[is_chosen], jobs[is_chosen]).all()
        return not (has_forbidden_pair or lacks_a_skill or is_overloaded or breaks_a_pin)

    def adopt(
        self,
        moves: Mapping[str, str | None],
        verdict: Verdict | None = None,
        teams: Mapping[str, Sequence[str]] | None = None,
    ) -> Diff:
        """Solve to a recorded outcome: these jobs go to these workers or wait, and the others stay.

        For a job that gets several workers, `teams` has them all.

        A timed search is not repeated: its verdict is taken as recorded. An outcome that is not optimal is taken too,
        and leaves the problem unsolved, so that the next solve mends it.
        """
        parts = self.parts
        if parts.is_linear and (self.teams.circulation or parts.has_teams):
            singles = {job: [] if worker is None else [worker] for job, worker in moves.items()}
            return self._adopt_teams({**singles, **(teams or {})})
        present = {job: worker for job, worker in moves.items() if job in parts.jobs.slot_of}
        jobs = parts.jobs.slots(present)
        slots = [NONE if worker is None else parts.workers.slot_of.get(worker, NONE) for worker in present.values()]
        workers = np.array(slots, np.int64)
        self.note_change()
        if parts.is_linear:
            return self._adopt_linear(jobs, workers)
        assert verdict is not None
        return self._adopt_planned(jobs, workers, verdict)

    def _adopt_linear(self, jobs: Integers, workers: Integers) -> Diff:
        engine = self.engine
        if self.ledger.sums.verdict:
            self._return_to_engine()
        engine.repair()
        recorded = engine.recorded_moves(jobs, workers)
        is_the_engines_own = recorded == engine.moves()
        self._delta = self.delta_for(recorded)
        diff = self.solve()
        if not is_the_engines_own:
            self._hand_to_engine(np.array(recorded.jobs, np.int64), np.array(recorded.workers, np.int64))
        return diff

    def _adopt_teams(self, recorded: Mapping[str, Sequence[str]]) -> Diff:
        self.note_change()
        if self.ledger.sums.verdict:
            self._return_to_engine()
        self.teams.repair()
        teams = self.teams.recorded_moves(recorded)
        self._delta = self.delta_for_teams(teams)
        diff = self.solve()
        if self.teams.circulation and not self.teams.confirm_last_revision(teams):
            self.note_change()
        return diff

    def _adopt_planned(self, jobs: Integers, workers: Integers, verdict: Verdict) -> Diff:
        self.teams.stop()
        self.engine.repair()
        order = self.parts.jobs.order()
        by_slot = np.full(len(self.parts.jobs.id_at), NONE)
        by_slot[order] = self._last_partners()
        by_slot[jobs] = workers
        partners = by_slot[order]
        keeps_the_rules = self._keeps_the_rules(partners)
        assigned = np.flatnonzero(partners != NONE)
        has_no_cost = self.engine.costs.costs_at(partners[assigned], order[assigned]) == math.inf
        partners[assigned[has_no_cost]] = NONE
        self._delta = self._planned_delta(partners, verdict)
        diff = self.solve()
        if not keeps_the_rules:
            self.note_change()
        return diff

    # Reading

    def totals(self, sums: Sums) -> TotalsKeywords:
        objective = sums.objective(self.parts.settings.sign).value
        totals: TotalsKeywords = {"total_cost": sums.costs.value, "objective": objective, "optimal": True}
        if self.parts.costs.criterion.ranks:
            totals["total_rank"] = sums.ranks.value
        if verdict := sums.verdict:
            totals["optimal"] = verdict.optimal
            totals["lower_bound"] = verdict.lower_bound
            totals["trace"] = None if verdict.trace is None else list(verdict.trace)
        return totals

    def last_totals(self) -> Totals:
        return Totals(**self.totals(self.ledger.sums))

    def matching(self) -> Matching:
        """The same object is returned until something changes."""
        if self._matching is None:
            delta = self.delta()
            jobs = self.parts.jobs
            by_slot = self.ledger.pairs_after(delta)
            slots = jobs.order().tolist()
            pairs = list(filter(None, map(by_slot.__getitem__, slots)))
            assignments = pairs
            waiting_jobs = [jobs.id_at[slot] for slot in slots if not by_slot[slot]]
            if self.parts.rules.demands:
                assignments, waiting_jobs = self._with_teams(delta, by_slot)
            busy = {pair.worker for pair in assignments}
            self._matching = Matching(
                **self.totals(delta.sums),
                pairs={job: worker for worker, job, _ in pairs},
                costs={job: cost for _, job, cost in pairs},
                waiting_jobs=waiting_jobs,
                idle_workers=[worker for worker in self.parts.workers.ids() if worker not in busy],
                pins=dict(self.parts.rules.pins),
                assignments=assignments,
                team_pins=self.parts.rules.team_pins(),
            )
        return self._matching

    def _with_teams(self, delta: Delta, firsts: list[Pair | None]) -> tuple[list[Pair], list[str]]:
        """All the pairs, and the jobs with a free place."""
        jobs = self.parts.jobs
        further = self.ledger.further_after(delta)
        assignments: list[Pair] = []
        waiting_jobs = []
        for slot in jobs.order().tolist():
            first = firsts[slot]
            team = (first, *further.get(slot, ())) if first else ()
            assignments += team
            if len(team) < self.parts.rules.demand(jobs.id_at[slot]):
                waiting_jobs.append(jobs.id_at[slot])
        return assignments, waiting_jobs

    def partners(self, roster: Roster, id: str) -> list[str]:
        """The jobs of a worker, or the workers of a job."""
        parts = self.parts
        self.repair()
        if not parts.is_linear:
            pairs = self.matching().pairs.items()
            if roster is parts.jobs:
                return [worker for job, worker in pairs if job == id]
            return sorted(job for job, worker in pairs if worker == id)
        if self.teams.circulation:
            return sorted(parts.other(roster).ids_at(self.teams.partners_of(roster.side, roster.slot(id))))
        pinned = parts.rules.pins_on(roster, id)
        if roster is parts.jobs:
            pinned = [parts.rules.pins[job] for job in pinned]
        slots = self.engine.partners_of(roster.side, roster.slot(id))
        return sorted(pinned + [parts.other(roster).id_at[slot] for slot in slots])

    def verify(self) -> None:
        parts = self.parts
        matching = self.matching()
        if self.teams.circulation:
            TeamCertificate(TeamTables(parts, matching.assignments), self.teams.circulation).check()
        else:
            self.engine.verify()
        if not parts.is_linear:
            slot_of = parts.workers.slot_of
            partners = [slot_of[matching.pairs[job]] if job in matching.pairs else NONE for job in parts.jobs.ids()]
            if not self._keeps_the_rules(np.array(partners, np.int64)):
                raise VerificationError("the matching has a forbidden pair, passes a capacity or breaks a pin")
        if math.fsum(pair.cost for pair in matching.assignments) != matching.total_cost:
            raise VerificationError("total_cost is not the sum of the pairs' costs")
