"""Keep the circulation in step with a problem that has teams or quotas, and give its answers in the caller's terms."""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from reassign.array_types import JOBS, NONE, WORKERS, Integers
from reassign.costs.intake import with_sign
from reassign.flow.circulation import Changes, Circulation, Quota, SlotPairs, Start, Teams
from reassign.model.ledger import Amounts, TeamOutcomes, exact_product
from reassign.model.parts import Parts
from reassign.results import Pair

_CELLS_PER_LINE = 2000  # Handing a line to the circulation takes as long as reading so many costs.


def _array(numbers: Sequence[int]) -> Integers:
    return np.array(numbers, np.int64)


def _pairs_of(slots: list[tuple[int, int]]) -> SlotPairs:
    workers, jobs = np.array(slots, np.int64).reshape(-1, 2).T.copy()
    return SlotPairs(workers, jobs)


def _as_set(pairs: SlotPairs) -> set[tuple[int, int]]:
    return set(zip(pairs.workers.tolist(), pairs.jobs.tolist(), strict=True))


class TeamSolver:
    """It runs from the first repair with a team or a quota until the first revision with neither."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.circulation: Circulation | None = None
        self._group_indices: dict[str, int] = {}

    @property
    def _running(self) -> Circulation:
        assert self.circulation is not None
        return self.circulation

    def stop(self) -> None:
        if self.circulation:
            self._parts.history.assign(self, "circulation", None)
            self._parts.changed_lines.note_all()

    # Repair

    def repair(self, most_cells: int | None = None) -> bool:
        """Returns False, to go on at the next call, if that takes more than reading `most_cells` costs."""
        parts = self._parts
        changed = parts.changed_lines.slots
        lines = sum(map(len, changed)) if changed else len(parts.workers) + len(parts.jobs)
        if most_cells is not None and lines > 1 and lines * (self._cells_per_line() + _CELLS_PER_LINE) > most_cells:
            return False
        circulation = self.circulation
        changes = self._changes(list(changed[WORKERS]), list(changed[JOBS])) if changed and lines else None
        if not (circulation and changed and circulation.suits(changes)):
            if most_cells is not None:
                return False
            self.start(self._previous_pairs(), self._potentials_to_keep())
            return True
        if changes:
            parts.changed_lines.clear()
        if most_cells is not None:
            return circulation.repair(changes, most_cells)
        if not circulation.repair(changes, circulation.cells_of_cold_solve):
            self.start(self._previous_pairs(), None)
        return True

    def _cells_per_line(self) -> int:
        parts = self._parts
        return max(len(parts.workers), len(parts.jobs)) if parts.settings.metric else parts.cells_per_line

    def _previous_pairs(self) -> SlotPairs:
        if self.circulation:
            return self.circulation.teams(JOBS, np.arange(self.circulation.shape[JOBS])).previous
        workers = self._parts.engine.previous_partners()
        jobs = np.flatnonzero(workers != NONE)
        return SlotPairs(workers[jobs], jobs)

    def _potentials_to_keep(self) -> Start | None:
        if not self.circulation:
            return None
        start = self.circulation.start()
        names = self._parts.settings.groups
        with_zero = np.concatenate((start.groups, np.zeros((1, start.groups.shape[1]), np.int64)))
        return start._replace(groups=with_zero[[self._group_indices.get(name, NONE) for name in names]])

    def start(self, previous: SlotPairs, potentials: Start | None) -> None:
        """Make a circulation with these pairs as the last revision's, and repair it."""
        parts = self._parts
        groups = parts.settings.groups
        quotas = [Quota(limits.get("capacity"), limits.get("per_job")) for limits in groups.values()]
        circulation = Circulation(parts.engine, parts.history, quotas, previous, potentials)
        parts.history.assign(self, "circulation", circulation)
        parts.history.assign(self, "_group_indices", {name: index for index, name in enumerate(groups)})
        parts.changed_lines.clear()
        changes = self._changes(range(len(parts.workers.id_at)), range(len(parts.jobs.id_at)))
        if potentials is None:
            circulation.repair(changes)
        elif not circulation.repair(changes, circulation.cells_of_cold_solve):
            self.start(previous, None)

    def _changes(self, workers: Sequence[int], jobs: Sequence[int]) -> Changes:
        parts = self._parts
        rules = parts.rules
        groups = [self._group_indices.get(rules.group(parts.workers.id_at[slot]) or "", NONE) for slot in workers]
        places = []
        pins = []
        for slot in jobs:
            job = parts.jobs.id_at[slot]
            pinned = rules.pins_of(job)
            places.append(self._demand_at(slot) - len(pinned))
            pins += [(parts.workers.slot_of[worker], slot) for worker in pinned]
        return Changes(_array(workers), _array(groups), _array(jobs), _array(places), _pairs_of(pins))

    def _demand_at(self, slot: int) -> int:
        """A vacant slot has none."""
        jobs = self._parts.jobs
        return self._parts.rules.demand(jobs.id_at[slot]) if jobs.slot_of.get(jobs.id_at[slot]) == slot else 0

    # Revisions

    def moves(self) -> Teams:
        """The teams that may be new since the last revision."""
        return self._running.teams(JOBS, self._running.listed_jobs())

    def recorded_moves(self, recorded: Mapping[str, Sequence[str]]) -> Teams:
        """The moves to the matching in which these jobs have these workers, and all others stay."""
        parts = self._parts
        named = {parts.jobs.slot_of[job]: team for job, team in recorded.items() if job in parts.jobs.slot_of}
        teams = self._running.teams(JOBS, np.union1d(self._running.listed_jobs(), _array(list(named))))
        slot_of = parts.workers.slot_of
        staying = [(worker, job) for worker, job in _as_set(teams.previous) if job not in named]
        moved = [(slot_of[worker], job) for job, team in named.items() for worker in team if worker in slot_of]
        pairs = _pairs_of(sorted({*staying, *moved}))
        has_cost = parts.engine.costs.costs_at(*pairs) < math.inf
        return teams._replace(chosen=SlotPairs(pairs.workers[has_cost], pairs.jobs[has_cost]))

    def confirm_last_revision(self, teams: Teams) -> bool:
        """Take these for the teams of the last revision, and say whether they are optimal."""
        circulation = self._running
        if _as_set(circulation.teams(JOBS, teams.jobs).chosen) == _as_set(teams.chosen):
            return True
        circulation.set_last_revision(teams.jobs, teams.chosen)
        self._parts.changed_lines.note(JOBS, teams.jobs)
        self.repair()
        moves = self.moves()
        if _as_set(moves.chosen) != _as_set(moves.previous):
            return False
        self._running.commit()
        return True

    def count_switches(self, teams: Teams) -> int:
        """How many pairs are given up though they are still allowed, if there is a switch cost."""
        engine = self._parts.engine
        if not self._parts.settings.switch_cost:
            return 0
        given_up = _pairs_of(list(_as_set(teams.previous) - _as_set(teams.chosen)))
        is_allowed = (engine.costs.costs_at(*given_up) <= engine.max_cost) & engine.have_skills(*given_up)
        return int(np.count_nonzero(is_allowed))

    def outcomes(self, teams: Teams) -> TeamOutcomes:
        parts = self._parts
        criterion = parts.costs.criterion
        sign = parts.settings.sign
        workers, jobs = teams.chosen
        costs = with_sign(criterion.raw_costs.costs_at(workers, jobs), sign) + 0.0  # Adding zero removes -0.0.
        pairs = map(Pair, parts.workers.ids_at(workers), parts.jobs.ids_at(jobs), costs.tolist())
        by_job: dict[int, list[Pair]] = {job: [] for job in teams.jobs.tolist()}
        for job, pair in zip(jobs.tolist(), pairs, strict=True):
            by_job[job].append(pair)
        amounts: dict[int, Amounts] = {}
        if criterion.ranks:
            ranks = criterion.ranks.ranks_at(workers, jobs).tolist()
            blends = with_sign(parts.engine.costs.costs_at(workers, jobs), sign).tolist()
            for job, rank, blend in zip(jobs.tolist(), ranks, blends, strict=True):
                amounts[job] = (*amounts.get(job, ()), 0.0, rank, blend)
        for job, team in by_job.items():
            team.sort(key=attrgetter("worker"))
            free_places = self._demand_at(job) - len(team)
            if free_places > 0 and (price := parts.rules.price(parts.jobs.id_at[job])) < math.inf:
                for term in exact_product(price, free_places):
                    amounts[job] = (*amounts.get(job, ()), term, 0.0, 0.0)
        return by_job, amounts

    def partners_of(self, side: int, slot: int) -> Integers:
        """The far slots of a line's pairs, pinned ones included."""
        chosen = self._running.teams(side, np.array([slot])).chosen
        return chosen.jobs if side == WORKERS else chosen.workers
