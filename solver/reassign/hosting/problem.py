"""A problem as a server holds it.

A write is `prepare`, `apply` for each change, and `commit`. A replay is the same without `prepare`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Literal, cast, overload

from reassign.analysis import ranking, reasons, trade_off
from reassign.analysis.best_pairs import PairSearch
from reassign.array_types import Floats, Integers
from reassign.history import Transaction
from reassign.hosting import clock_steps
from reassign.hosting.arrivals import Arrivals
from reassign.hosting.auto_offers import AutoOffers
from reassign.hosting.deadlines import Deadlines
from reassign.hosting.events import EventRecorder
from reassign.hosting.offers import AcceptOffer, ConditionalChange, Holder, refuse_offer_of_team
from reassign.hosting.silence import Silence
from reassign.hosting.values import (
    Cause,
    Commit,
    Details,
    DispatchState,
    Footprint,
    JobCounts,
    LineState,
    PinnedJob,
    Recorded,
    TeamChanges,
)
from reassign.memory import ClaimMemory
from reassign.model import reading
from reassign.model.changes import Change, Growth, PauseSilent, Pin, SetMatrix
from reassign.model.model import Model
from reassign.networks.network import Network, Route
from reassign.results import Certificate, Matching, Pair, Totals, Verdict, WhyBelowMinimum, WhyNot, WhyWaiting
from reassign.schema.fields import FIELDS, SideName
from reassign.schema.settings import Settings
from reassign.stored import formats, snapshots
from reassign.stored.snapshots import OfferedNetwork, Snapshot

_BYTES_PER_PAIR = 200  # A pair, its cost, and its share of the team's entry in the ledger.


class HostedProblem:
    """Unlike `Problem`, it opens no transaction itself: after an exception, the server undoes its own or drops this."""

    def __init__(
        self,
        claim_memory: ClaimMemory = nullcontext,
        snapshot: Snapshot | None = None,
        final_shape: tuple[int, int] | None = None,
    ) -> None:
        """Start empty, or with a snapshot's very pairs. If those are not optimal, `is_solved` is False.

        Given a `final_shape`, it spares memory at the cost of speed until `stop_sparing_memory` is called.
        """
        self._claim_memory = claim_memory
        self._offered = OfferedNetwork()
        if snapshot:
            self._offered.network = snapshot.network
            self._model = snapshots.restore(snapshot, claim_memory, final_shape, self._offered)
            self._offered.network = None
        else:
            self._model = Model(claim_memory, self._offered)
        self._parts = self._model.parts
        self._deadlines = Deadlines(self._parts, snapshot.header.get("deadlines") if snapshot else None)
        added_at = cast(Integers | None, snapshot.arrays.get("job_added_at")) if snapshot else None
        self._arrivals = Arrivals(self._parts.history, self._parts.jobs, added_at)
        self._events = EventRecorder(self._parts, self._deadlines, self._arrivals)
        self._silence = Silence(self._parts, snapshot.header.get("silent") if snapshot else None)
        self._auto_offers = AutoOffers(self._model)
        self.reports_details = False
        """Whether each commit has `details`. Set it between revisions."""
        self._named: set[tuple[SideName, str]] | None = set()
        """While it reports details, the lines that this revision has named. None stands for all."""
        self.reports_edits = False
        """Whether each commit has `edited_for`. Set it between revisions."""
        self._named_jobs: set[str] = set()

    # Writing

    def transaction(self) -> Transaction:
        return self._model.transaction()

    def prepare(self, changes: Sequence[Change], most_cells: int) -> Footprint:
        """With `most_cells` 0 nothing counts as quick, and the changes are not looked through for that."""
        is_quick = most_cells > 0 and self._is_quick(changes, most_cells)
        return Footprint(is_quick, all(change.only_removes(self._parts) for change in changes))

    def _is_quick(self, changes: Sequence[Change], most_cells: int) -> bool:
        parts = self._parts
        new = {"worker": 0, "job": 0}
        lines = 0
        for change in changes:
            effort = change.effort(parts)
            if effort.other_cells > most_cells:
                return False
            lines += effort.lines
            if effort.may_add_to:
                new[effort.may_add_to] += 1
        if lines > 1 and lines * parts.cells_per_line > most_cells:
            return False
        if not any(new.values()):
            return True
        slots = (parts.workers.slots_taken + new["worker"], parts.jobs.slots_taken + new["job"])
        return parts.engine.costs.has_slots(*slots)  # A table that grows copies every cost.

    def is_accepted_already(self, change: Change) -> bool:
        """Whether a change only accepts again what its worker has accepted."""
        if not isinstance(change, AcceptOffer) or change.job in self.demands:
            return False
        return self._deadlines.holder(change.job) == Holder(change.worker, None)

    def resolved(self, change: Change, time: int) -> Change | None:
        """Check a change's condition, if it has one, and return what to apply. None means that it is done already."""
        if isinstance(change, Pin) and change.ttl is not None:
            refuse_offer_of_team(self._parts, str(change.job), "an offer")
        if not isinstance(change, ConditionalChange):
            return change
        refuse_offer_of_team(self._parts, change.job, change.description)
        return change.resolved(self._deadlines.holder(self._parts.jobs.known_id(change.job)), time)

    def in_earliest_format(self, change: Change) -> Change:
        """A change with the same effect, which earlier releases can read if any such change exists."""
        return formats.in_earliest_format(change, self._parts)

    def apply(
        self,
        change: Change,
        time: int = 0,
        check_growth: Callable[[Growth], None] | None = None,
        network: Network | None = None,
        cause: str | None = None,
    ) -> None:
        """Deadlines count from `time`, in microseconds since 1970. `check_growth` refuses a size by raising.

        `network` is the one whose id is among the change's settings. The change's events get the `cause`, which
        is for what the server does by itself.
        """
        if check_growth and (growth := change.growth(self._parts)):
            check_growth(growth)
        if self.reports_details:
            self._note_named(change)
        if self.reports_edits:
            self._note_named_jobs(change)
        offers = self._deadlines.offers_at_stake(change) if self._deadlines.heap else {}
        comparison = self._events.before(change)
        if isinstance(change, PauseSilent):
            self._silence.begin(change)
        self._offered.network = network
        try:
            if size := change.copied_bytes():
                with self._claim_memory(size):
                    change.apply(self._model)
            else:
                change.apply(self._model)
        finally:
            self._offered.network = None
        if self._deadlines.heap or change.gives_ttl() or self._silence.workers:
            self._deadlines.follow(change, offers, time)
        if comparison:
            self._events.after(comparison, time, cause)
        if self._auto_offers.is_in_use:
            self._auto_offers.note(change)
        if self._silence.workers:
            for resumption in self._silence.end(change):
                self.apply(resumption, time)

    def _note_named(self, change: Change) -> None:
        if change.may_alter_any_line:
            self._named = None
        elif self._named is not None:
            self._named.update((side, str(id)) for side, id in change.named_ids())

    def _note_named_jobs(self, change: Change) -> None:
        if not change.may_alter_any_line:
            self._named_jobs.update(str(id) for side, id in change.named_ids() if side == "job")
        else:
            self._named_jobs.update(self._parts.rules.pins)

    def _take_edits(self) -> Collection[str]:
        if not self._named_jobs:
            return ()
        named, self._named_jobs = self._named_jobs, set()
        return {worker for job in named for worker in self._parts.rules.pins_of(job)}

    def repair(self, most_cells: int) -> bool:
        """Begin the work of `commit`. False if it has not finished after reading so many costs."""
        if self._model.teams.circulation and not self._parts.has_teams:
            return False  # The commit hands the whole matching back to the linear engine.
        return self._model.repair(most_cells)

    def commit(self, recorded: Recorded | None = None) -> Commit:
        """Make the optimum the next revision, or else the recorded pairs. If those are worse, `is_solved` is False."""
        parts = self._parts
        workers = parts.workers.turnover()
        jobs = parts.jobs.turnover()
        pins = parts.rules.pin_changes()
        ledger = self._model.ledger
        team_pins = parts.rules.team_pin_changes()
        demands = parts.rules.demand_changes()
        repinned = (job for job in (*pins, *team_pins) if job in parts.jobs.slot_of)
        pairs_at_pins = [pair for job in repinned for pair in ledger.team_at(parts.jobs.slot_of[job])]
        if recorded:
            totals = recorded.totals
            verdict = Verdict(totals.objective, totals.optimal, totals.lower_bound, totals.trace)
            diff = self._model.adopt(recorded.moves, verdict, recorded.teams)
        else:
            diff = self._model.solve()
        previous_workers, previous_teams = _workers_by_job(pairs_at_pins + ledger.replaced)
        teams = TeamChanges(demands, team_pins, previous_teams)
        if self._auto_offers.is_in_use:
            self._auto_offers.follow(diff, pins)
        details = None
        if self.reports_details:
            details = self.details(None if self._named is None else [*self._named, *(("job", job) for job in pins)])
            self._named = set()
        cells = diff.work.lines_scanned * parts.cells_per_line
        events = self._events.commit()
        edits = self._take_edits()
        deadline = self.next_deadline()
        return Commit(
            diff, previous_workers, workers, jobs, parts.settings, pins, cells, deadline, details, teams, events, edits
        )

    # Time

    def next_deadline(self) -> float:
        """When the server must next change the problem by itself. It is infinite if that is never."""
        return min(self.due_time("expired"), self.due_time("clock"), self.due_time("offered"))

    def due_time(self, cause: Cause) -> float:
        if cause == "expired":
            return self._deadlines.earliest()
        return clock_steps.next_step(self._parts) if cause == "clock" else self._auto_offers.earliest()

    def changes_due(self, cause: Cause, time: int) -> list[Change]:
        """They stay due until they are applied. Ask for offers only between revisions."""
        if cause == "expired":
            return self._deadlines.expiries(time)
        return clock_steps.steps_due(self._parts, time) if cause == "clock" else self._auto_offers.due(time)

    # Reading

    @property
    def settings(self) -> Settings:
        return self._parts.settings

    @property
    def network(self) -> Network | None:
        return self._parts.costs.source.network

    @property
    def is_solved(self) -> bool:
        """Whether the last revision's matching is optimal for the problem as it stands."""
        return self._model.is_solved

    @property
    def is_linear(self) -> bool:
        """If it is not, each revision takes a timed search."""
        return self._parts.is_linear

    @property
    def demands(self) -> Mapping[str, int]:
        """Those above 1. This is no copy."""
        return self._parts.rules.demands

    @property
    def further_pair_count(self) -> int:
        """How many pairs the last revision has beyond the first of each job."""
        return self._model.ledger.further_count

    def ids(self, kind: SideName | Literal["pin"], *, in_order: bool = False) -> Collection[str]:
        """A pin goes by its job. Unless they are `in_order` this is no copy, and is valid until the next change."""
        if kind == "pin":
            return self._parts.rules.pins
        roster = self._parts.rosters[kind]
        return roster.ids() if in_order else roster.slot_of

    def matching(self) -> Matching:
        """It is shared between calls, so it must not be changed."""
        return self._model.matching()

    def last_totals(self) -> Totals:
        """The totals of the last revision, even if that was not optimal."""
        return self._model.last_totals()

    def line(self, side: SideName, id: str, *, with_costs: bool = False) -> LineState:
        parts = self._parts
        roster = parts.rosters[side]
        return LineState(
            reading.fields_of(parts, roster, id),
            reading.costs_of(parts, roster, id) if with_costs else {},
            reading.overrides_of(parts, roster, id) if with_costs else {},
            self._model.partners(roster, id),
        )

    def locations(self, side: SideName) -> Floats:
        """A row for each worker or job, in their order, which is NaN where it has no location."""
        return self._parts.costs.source.locations(self._parts.rosters[side].side)

    def job_state(self, job: str) -> DispatchState:
        """As of the last revision. Ask between revisions."""
        rules = self._parts.rules
        demand = rules.demand(job)
        if len(rules.pins_of(job)) == demand:
            return "offered" if job in self._deadlines.offers else "pinned"
        return "planned" if len(self._team_of(job)) == demand else "waiting"

    def _team_of(self, job: str) -> tuple[Pair, ...]:
        return self._model.ledger.team_at(self._parts.jobs.slot_of[job])

    def added_at(self, job: str) -> float | None:
        """In seconds since 1970, if it is known."""
        return _in_seconds(self._arrivals.time_of(job))

    def job_counts(self) -> JobCounts:
        """As of the last revision. Ask between revisions."""
        rules = self._parts.rules
        partly_pinned = {job for job, demand in rules.demands.items() if len(rules.pins_of(job)) < demand}
        partly_filled = sum(0 < len(self._team_of(job)) < demand for job, demand in rules.demands.items())
        pins = rules.pins.keys() - partly_pinned
        accepted = pins - self._deadlines.offers.keys()
        assigned = self._model.ledger.assigned_count - partly_filled
        by_state: dict[DispatchState, int] = {
            "waiting": len(self._parts.jobs) - assigned,
            "planned": assigned - len(pins),
            "offered": len(pins) - len(accepted),
            "pinned": len(accepted),
        }
        return JobCounts(by_state, _in_seconds(self._arrivals.earliest(without=accepted)))

    def pinned_jobs(self, worker: str) -> list[PinnedJob]:
        """In the order of their ids. A worker that does not exist has none."""
        parts = self._parts
        if worker not in parts.workers.slot_of:
            return []
        jobs = []
        for job in sorted(parts.rules.pins_on(parts.workers, worker)):
            if pair := next((pair for pair in self._team_of(job) if pair.worker == worker), None):
                jobs.append(
                    PinnedJob(job, pair.cost, self._fields_but_pins("job", job), self._deadlines.offers.get(job))
                )
        return jobs

    def _fields_but_pins(self, side: SideName, id: str) -> dict[str, object]:
        """Those that differ from their defaults."""
        fields = reading.unusual_fields(self._parts, self._parts.rosters[side], id)
        if fields.pop("pin", None) is not None:
            fields.pop("team_pins", None)
        return fields

    def route(self, worker: str, job: str) -> Route | None:
        return reading.route_of(self._parts, worker, job)

    def details(self, lines: Iterable[tuple[SideName, str]] | None = None) -> Details:
        """The details of those of these lines that exist, or else of all."""
        if lines is None:
            lines = ((side, id) for side in FIELDS for id in self.ids(side, in_order=True))
        details = Details({side: {} for side in FIELDS}, {})
        for side, id in lines:
            if id in self.ids(side):
                details.fields[side][id] = self._fields_but_pins(side, id)
                if side == "job" and id in self._deadlines.offers:
                    details.offers[id] = self._deadlines.offers[id]
        return details

    def whole_state(self, form: Literal["rows", "pairs", "preview"]) -> SetMatrix:
        """A copy. Its costs are a matrix, the `Cells` that were given, or a corner of the matrix."""
        return reading.preview(self._parts) if form == "preview" else reading.whole_state(self._parts, form == "pairs")

    def snapshot(self) -> Snapshot:
        """A copy of a problem that is solved."""
        snapshot = snapshots.dump(self._model)
        if self._deadlines:
            snapshot.header["deadlines"] = self._deadlines.stored()
        if self._silence.workers:
            snapshot.header["silent"] = dict(self._silence.workers)
        if (added_at := self._arrivals.stored()) is not None:
            snapshot.arrays["job_added_at"] = added_at  # Earlier releases pass over an array that they do not know.
        return snapshot

    # Memory

    @property
    def unclaimed_bytes(self) -> int:
        """The memory of the ids, fields, penalties, deadlines and teams. Tables of costs claim theirs themselves."""
        timers = self._deadlines.nbytes + self._silence.nbytes + self._auto_offers.nbytes
        return self._parts.nbytes + self._arrivals.nbytes + timers + _BYTES_PER_PAIR * self.further_pair_count

    def bytes_to_copy(self, form: Literal["rows", "pairs", "preview", "snapshot"]) -> int:
        """About how much a whole state or a snapshot would take."""
        if form == "snapshot":
            return snapshots.size_of(self._model)
        if form == "preview":
            return reading.listing_bytes(self._parts)
        return reading.whole_state_bytes(self._parts, form == "pairs")

    def stop_sparing_memory(self) -> None:
        self._parts.costs.set_final_shape(None)

    # Answers about the matching

    def explain(
        self, worker: str | None = None, job: str | None = None
    ) -> WhyNot | WhyWaiting | WhyBelowMinimum | Certificate:
        """Why the matching is as it is for a pair, a job, a worker, or as a whole. This reads the costs about once."""
        if worker is not None and job is not None:
            return reasons.why_not(self._model, worker, job)
        if job is not None:
            return reasons.why_waiting(self._model, job)
        if worker is not None:
            return reasons.why_below_minimum(self._model, worker)
        return reasons.certificate(self._model)

    @overload
    def analysis(self, name: Literal["best_pairs"], k: int | None) -> PairSearch: ...
    @overload
    def analysis(self, name: Literal["best_matchings"], k: int) -> ranking.RankingOfCopy: ...
    @overload
    def analysis(self, name: Literal["trade_off"]) -> trade_off.Choices: ...
    def analysis(self, name: str, k: int | None = None) -> object:
        """A long analysis. It copies what is stored, can then run while the problem changes, and claims its memory."""
        if name == "best_pairs":
            return PairSearch(self._parts, k, is_copy=True)
        if name == "best_matchings":
            assert k is not None
            return ranking.RankingOfCopy(self._model, k)
        return trade_off.Choices(self._parts, is_copy=True)


def _workers_by_job(pairs: list[Pair]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Each job's first worker, and all the workers of each job that has several. A pair may be repeated."""
    firsts: dict[str, str] = {}
    teams: dict[str, set[str]] = {}
    for worker, job, _ in pairs:
        first = firsts.setdefault(job, worker)
        if worker != first:
            teams.setdefault(job, {first}).add(worker)
    return firsts, {job: sorted(team) for job, team in teams.items()}


def _in_seconds(microseconds: int | None) -> float | None:
    return None if microseconds is None else microseconds / 1e6
