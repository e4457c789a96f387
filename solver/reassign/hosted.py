"""A problem as a server holds it. `reassign.hosting` is the way in."""

from collections.abc import Callable, Collection, Iterable, Sequence, Sized
from contextlib import nullcontext, suppress
from typing import Self

import numpy as np

from reassign.analysis import ranking, reasons, trade_off
from reassign.analysis.best_pairs import PairSearch
from reassign.array_types import Cells
from reassign.changes import Change, Configure, LineChange, Move, Removal, SetCosts, SetMatrix, TermChange
from reassign.costs.layouts import suits_edges
from reassign.deadlines import Deadlines
from reassign.errors import InputError
from reassign.fields import FIELDS, LineFields, SideName
from reassign.history import Transaction
from reassign.hosted_values import Commit, Details, Estimate, LineState, Preview, Recorded
from reassign.interactions.terms import BYTES_PER_PENALTY
from reassign.memory import ClaimMemory
from reassign.model import Model, reading, snapshots
from reassign.plain_changes import without_idle_fields
from reassign.results import (
    Certificate,
    Diff,
    Matching,
    Totals,
    WhyBelowMinimum,
    WhyNot,
    WhyWaiting,
)
from reassign.settings import Settings
from reassign.stored_forms import TABLES, Snapshot

_LISTING_BYTES_PER_LINE = 400
_CELLS_PER_SKILLED_WORKER = 128
_CELLS_PER_POINT = 512  # A walk through a tree of points takes about as long as a scan of so many cells.


class HostedProblem:
    """Unlike `Problem`, it opens no transaction itself: after an exception, the server undoes its own or drops this."""

    def __init__(self, claim_memory: ClaimMemory = nullcontext) -> None:
        self._claim_memory = claim_memory
        self._model = Model(claim_memory)
        self._deadlines = Deadlines(self._model)
        self.reports_details = False
        """Whether each commit has `details`. Set it between revisions."""
        self._named: set[tuple[SideName, str]] | None = set()
        """While it reports details, the lines that this revision has named. None stands for all."""

    # What it holds

    @property
    def settings(self) -> Settings:
        return self._model.parts.settings

    def ids(self, side: SideName) -> Collection[str]:
        """The current ids, in no order. This is no copy, so it is quick, and valid only until the next change."""
        return self._model.parts.rosters[side].slot_of

    def ordered_ids(self, side: SideName) -> list[str]:
        return self._model.parts.rosters[side].ids()

    @property
    def is_solved(self) -> bool:
        """Whether the last revision's matching is optimal for the problem as it stands."""
        return self._model.is_solved

    @property
    def is_linear(self) -> bool:
        """If it is not, each revision takes a timed search."""
        return self._model.parts.is_linear

    # Estimates

    def estimate(self, change: Change) -> Estimate | None:
        """The size after a change that may make the problem larger, and None for any other change."""
        parts = self._model.parts
        if isinstance(change, LineChange):
            if not change.replaces or change.id in self.ids(change.side):
                return None
            workers = len(parts.workers) + (change.side == "worker")
            jobs = len(parts.jobs) + (change.side == "job")
            cells = 0 if parts.engine.is_sparse or parts.settings.metric else workers * jobs
            return Estimate(workers, jobs, cells, self._all_distances(workers, jobs, self._needs_distances))
        if isinstance(change, SetMatrix):
            return self._estimate_state(change)
        if self._starts_to_need_distances(change):
            settings = parts.settings.changed(change.settings) if isinstance(change, Configure) else parts.settings
            return Estimate(len(parts.workers), len(parts.jobs), 0, self._distances_under(settings))
        return None

    def _estimate_state(self, state: SetMatrix) -> Estimate:
        assert isinstance(state.workers, Collection)
        assert isinstance(state.jobs, Collection)
        workers = len(state.workers)
        jobs = len(state.jobs)
        pairs = len(state.costs.costs) if isinstance(state.costs, Cells) else 0
        is_full = isinstance(state.costs, np.ndarray)
        is_sparse = not is_full and (self.settings.metric or suits_edges(workers * jobs, pairs))
        has_terms = state.flows is not None or state.conflicts or state.separations
        distances = self._all_distances(workers, jobs, bool(has_terms) or _asks_for_distances(self.settings))
        return Estimate(workers, jobs, 0 if is_sparse else workers * jobs, distances)

    def _all_distances(self, workers: int, jobs: int, are_needed: bool) -> int:
        """Under a max_cost they cannot be counted ahead, and only the memory that they claim limits them."""
        return workers * jobs if are_needed and self.settings.metric and self.settings.max_cost is None else 0

    @property
    def _needs_distances(self) -> bool:
        return self.settings.blends or not self.is_linear

    def _starts_to_need_distances(self, change: Change) -> bool:
        """A change of the settings counts even if they are needed already, since it may allow more pairs."""
        if isinstance(change, TermChange):
            return bool(self.settings.metric) and self.is_linear
        if isinstance(change, Configure) and self.settings.metric:
            # Settings that cannot go together are refused when they are applied.
            with suppress(InputError):
                return bool(self._model.parts.terms) or _asks_for_distances(self.settings.changed(change.settings))
        return False

    def _distances_under(self, settings: Settings) -> int:
        if not settings.metric:
            return 0
        if settings.max_cost is None:
            return len(self.ids("worker")) * len(self.ids("job"))
        return self._model.parts.costs.source.output.count_pairs(settings.max_cost)

    @property
    def cells_per_line(self) -> int:
        """About how many cells of a matrix take as long as it does to write or scan one worker or job."""
        parts = self._model.parts
        counts = len(parts.workers.slot_of), len(parts.jobs.slot_of)
        if parts.settings.metric:
            return max(counts) if parts.settings.blends else min(max(counts), _CELLS_PER_POINT)
        if parts.engine.is_sparse:
            return 8 * parts.engine.costs.size // max(min(counts), 1)
        return max(counts)

    def is_quick_to_apply(self, changes: Sequence[Change], most_cells: int) -> bool:
        """Whether these write only one line, or at most so many cells. Some changes may read or copy every cost."""
        new = {"worker": 0, "job": 0}
        lines = 0
        for change in changes:
            if isinstance(change, LineChange):
                new[change.side] += change.replaces
                if self._cells_for_new_needs(change) > most_cells:
                    return False
            elif isinstance(change, SetMatrix | SetCosts | Configure):
                return False
            lines += len(change.ids) if isinstance(change, Move) and isinstance(change.ids, Sized) else 1
        if lines > 1 and lines * self.cells_per_line > most_cells:
            return False
        if not any(new.values()):
            return True
        parts = self._model.parts
        slots = (parts.workers.slots_taken + new["worker"], parts.jobs.slots_taken + new["job"])
        return parts.engine.costs.has_slots(*slots)

    def _cells_for_new_needs(self, change: LineChange) -> int:
        needs = change.fields.get("needs")
        if not isinstance(needs, list | tuple):
            return 0
        return _CELLS_PER_SKILLED_WORKER * self._model.parts.rules.skills.count_workers_to_read(needs)

    # Revisions

    def transaction(self) -> Transaction:
        return self._model.transaction()

    def without_idle_fields(self, change: Change) -> Change:
        """A change with the same effect, in the oldest format that can hold it."""
        return without_idle_fields(change, self._model.parts.fields) if change.needs_third_format else change

    def apply(self, change: Change, time: int = 0) -> None:
        """Deadlines count from `time`, which is in microseconds since 1970."""
        if self.reports_details:
            self._note_named(change)
        if not isinstance(change, SetMatrix | SetCosts):
            self._deadlines.apply(change, time)
            return
        size = sum(_bytes_of(getattr(change, name, None)) for name in TABLES)
        with self._claim_memory(size):  # This may make a copy with the other sign, or in another order.
            self._deadlines.apply(change, time)

    def _note_named(self, change: Change) -> None:
        if isinstance(change, SetMatrix | Configure):
            self._named = None
        elif self._named is not None:
            self._named.update((side, str(id)) for side, id in change.named_ids())

    def next_deadline(self) -> float:
        return self._deadlines.earliest()

    def expiries(self, time: int) -> list[Change]:
        """The changes that end whatever is due by this time."""
        return self._deadlines.expiries(time)

    def repair(self, most_cells: int) -> bool:
        """Begin the next revision's repair. False if it has not finished after reading so many costs."""
        return self._model.repair(most_cells)

    def commit(self) -> Commit:
        """Finish the repair, and make its result the next revision."""
        return self._commit(self._model.solve)

    def replay(self, changes: Iterable[Change], recorded: Recorded) -> Commit:
        """Take a stored revision with the very pairs that it had. If those are not optimal, `is_solved` turns False."""
        for change in changes:
            self.apply(change, recorded.time)
        return self._commit(lambda: self._model.adopt(recorded.moves, recorded.verdict))

    def _commit(self, solve: Callable[[], Diff]) -> Commit:
        parts = self._model.parts
        workers = parts.workers.turnover()
        jobs = parts.jobs.turnover()
        pins = parts.rules.pin_changes()
        ledger = self._model.revisions.ledger
        pairs_at_pins = (ledger.pair_at(parts.jobs.slot_of[job]) for job in pins if job in parts.jobs.slot_of)
        previous_workers = {pair.job: pair.worker for pair in pairs_at_pins if pair}
        diff = solve()
        for pair in ledger.replaced:
            previous_workers[pair.job] = pair.worker
        details = None
        if self.reports_details:
            details = self.details(None if self._named is None else [*self._named, *(("job", job) for job in pins)])
            self._named = set()
        return Commit(diff, previous_workers, workers, jobs, parts.settings, pins, self.next_deadline(), details)

    # Snapshots

    @property
    def is_stored_compactly(self) -> bool:
        """Whether its locations are stored as arrays, which the first release cannot read."""
        return snapshots.is_compact(self._model.parts)

    def snapshot(self) -> Snapshot:
        """A copy of a problem that is solved."""
        snapshot = snapshots.dump(self._model)
        if self._deadlines:
            snapshot.header["deadlines"] = self._deadlines.stored()
        return snapshot

    @classmethod
    def restore(
        cls, snapshot: Snapshot, claim_memory: ClaimMemory = nullcontext, final_shape: tuple[int, int] | None = None
    ) -> Self:
        """Rebuild a problem with the same pairs. If they are not optimal, `is_solved` is False.

        Given a `final_shape`, it spares memory at the cost of speed until `stop_sparing_memory` is called.
        """
        problem = cls(claim_memory)
        problem._model = snapshots.restore(snapshot, claim_memory, final_shape)
        problem._deadlines = Deadlines(problem._model, snapshot.header.get("deadlines"))
        return problem

    @staticmethod
    def lookahead(snapshot: Snapshot) -> "Lookahead":
        return Lookahead(snapshot)

    def stop_sparing_memory(self) -> None:
        self._model.parts.costs.set_final_shape(None)

    # Memory

    @property
    def snapshot_bytes(self) -> int:
        return snapshots.size_of(self._model)

    @property
    def unclaimed_bytes(self) -> int:
        """About how much the penalties, data and deadlines take. Tables of costs claim their memory themselves."""
        parts = self._model.parts
        return len(parts.terms.penalties) * BYTES_PER_PENALTY + parts.fields.data_bytes + self._deadlines.bytes

    @property
    def listing_bytes(self) -> int:
        """About how much the workers and jobs take in a preview or a whole state, with their locations."""
        return _LISTING_BYTES_PER_LINE * (len(self.ids("worker")) + len(self.ids("job"))) if self.settings.metric else 0

    def whole_state_bytes(self, *, as_pairs: bool) -> int:
        return reading.whole_state_bytes(self._model.parts, as_pairs) + self.listing_bytes

    # Reading

    def matching(self) -> Matching:
        """It is shared between calls, so it must not be changed."""
        return self._model.matching()

    def last_totals(self) -> Totals:
        """The totals of the last revision, even if that was not optimal."""
        return self._model.revisions.last_totals()

    def line(self, side: SideName, id: str) -> LineState:
        parts = self._model.parts
        roster = parts.rosters[side]
        return LineState(
            reading.fields_of(parts, roster, id),
            reading.costs_of(parts, roster, id),
            reading.overrides_of(parts, roster, id),
            self._model.revisions.partners(roster, id),
        )

    def fields(self, side: SideName, id: str) -> LineFields:
        return reading.fields_of(self._model.parts, self._model.parts.rosters[side], id)

    def partners(self, side: SideName, id: str) -> list[str]:
        return self._model.revisions.partners(self._model.parts.rosters[side], id)

    def is_pinned(self, job: str) -> bool:
        return job in self._model.parts.rules.pins

    def details(self, lines: Iterable[tuple[SideName, str]] | None = None) -> Details:
        """The details of those of these lines that exist, or else of all."""
        parts = self._model.parts
        if lines is None:
            lines = ((side, id) for side in FIELDS for id in self.ordered_ids(side))
        details = Details({side: {} for side in FIELDS}, {})
        for side, id in lines:
            if id in self.ids(side):
                fields = reading.unusual_fields(parts, parts.rosters[side], id)
                if fields.pop("pin", None) is not None and id in self._deadlines.offers:
                    details.offers[id] = self._deadlines.offers[id]
                details.fields[side][id] = fields
        return details

    def whole_state(self, *, as_pairs: bool) -> SetMatrix:
        """A copy, with the costs as a matrix or as the `Cells` that were given. The other tables are matrices."""
        return reading.whole_state(self._model.parts, as_pairs)

    def preview(self, most_lines: int) -> Preview:
        return reading.preview(self._model.parts, most_lines)

    # Answers that read the costs about once

    def certificate(self) -> Certificate:
        return reasons.certificate(self._model)

    def why_not(self, worker: str, job: str) -> WhyNot:
        return reasons.why_not(self._model, worker, job)

    def why_waiting(self, job: str) -> WhyWaiting:
        return reasons.why_waiting(self._model, job)

    def why_below_minimum(self, worker: str) -> WhyBelowMinimum:
        return reasons.why_below_minimum(self._model, worker)

    # Long analyses. Each copies what is stored, can then run while the problem changes, and claims its own memory.

    def best_pairs(self, k: int | None) -> PairSearch:
        return PairSearch(self._model.parts, k, is_copy=True)

    def best_matchings(self, k: int) -> ranking.RankingOfCopy:
        return ranking.RankingOfCopy(self._model, k)

    def trade_off(self) -> trade_off.Choices:
        return trade_off.Choices(self._model.parts, is_copy=True)


def _asks_for_distances(settings: Settings) -> bool:
    return settings.criterion != "cost" or settings.method not in (None, "uzawa")


def _bytes_of(table: object) -> int:
    if isinstance(table, Cells):
        return table.rows.nbytes + table.columns.nbytes + table.costs.nbytes
    return table.nbytes if isinstance(table, np.ndarray) else 0


class Lookahead:
    """How many workers and jobs a replay will come to, so that it need never hold a table and its enlarged copy."""

    def __init__(self, start: Snapshot) -> None:
        state = snapshots.whole_state_in(start)
        self._ids = {side: set(state.listed_ids(side)) for side in FIELDS}
        self._most = {side: len(ids) for side, ids in self._ids.items()}

    @property
    def final_shape(self) -> tuple[int, int]:
        return self._most["worker"], self._most["job"]

    def add_revision(self, changes: Sequence[Change]) -> None:
        for side, ids in self._ids.items():
            leaving: set[str] = set()  # A removed id keeps its slot until the revision ends.
            for change in changes:
                if isinstance(change, LineChange) and change.side == side:
                    ids.add(str(change.id))
                    leaving.discard(str(change.id))
                elif isinstance(change, Removal) and change.side == side:
                    leaving.add(str(change.id))
                elif isinstance(change, SetMatrix):
                    listed = set(change.listed_ids(side))
                    leaving = ids - listed
                    ids |= listed
            self._most[side] = max(self._most[side], len(ids))
            ids -= leaving
