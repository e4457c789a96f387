"""What a problem consists of, and the edits that keep its parts in step."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np

from reassign.array_types import JOBS, WORKERS
from reassign.costs.layouts import suits_edges
from reassign.errors import InputError, refusal_of
from reassign.history import History
from reassign.inputs.values import Id, checked_id
from reassign.linear.engine import Engine
from reassign.memory import ClaimMemory
from reassign.model.changed_lines import ChangedLines
from reassign.model.pipeline.given import LineValues, checked_line
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.model.pipeline.roads import FindNetwork, network_for, with_metric_of
from reassign.model.pipeline.stages import CostPipeline, changes_costs
from reassign.model.pipeline.timetable import Location, Timing
from reassign.model.roster import Roster
from reassign.model.rules import Rules
from reassign.model.stored_fields import StoredFields
from reassign.model.terms import GivenTerms
from reassign.schema.fields import AnyFields, Costs, LineFields, SideName, WorkerFields, checked_fields
from reassign.schema.settings import SERVICE_ONLY, SettingChanges, Settings

_CELLS_PER_POINT = 512  # A walk through a tree of points takes about as long as a scan of so many cells.
_CELLS_PER_LABEL = 4096  # So does reading the hubs of a label.
_SAFE_FOR_PINS = {"location", "data", "ttl", "min_load", "load_cost", "paused"}


def _only_row(points: object) -> list[float] | tuple[float, ...] | None:
    rows = points.tolist() if type(points) is np.ndarray and points.size == 2 else points
    if type(rows) is list and len(rows) == 1 and isinstance(rows[0], list | tuple):
        return rows[0]
    return None


class Parts:
    """An edit that is refused may have been half made, so the caller holds a transaction or drops the parts."""

    def __init__(self, claim_memory: ClaimMemory, find_network: FindNetwork) -> None:
        self.find_network = find_network
        self.history = History()
        self.engine = Engine(self.history, claim_memory)
        self.workers = Roster("worker", WORKERS, self.history)
        self.jobs = Roster("job", JOBS, self.history)
        self.rosters: dict[SideName, Roster] = {"worker": self.workers, "job": self.jobs}
        self.fields = StoredFields(self.history)
        self.rules = Rules(self.history, self.engine, self.workers, self.jobs, self.fields)
        self.costs = CostPipeline(self.history, self.engine, self.workers, self.jobs)
        self.terms = GivenTerms(self.history, self.workers, self.jobs, claim_memory)
        self.changed_lines = ChangedLines(self.history)
        self.settings = Settings()

    def other(self, roster: Roster) -> Roster:
        return self.jobs if roster is self.workers else self.workers

    @property
    def has_terms(self) -> bool:
        """Whether any cost depends on more than one pair. Distances alone add nothing."""
        terms = self.terms
        return bool(terms.flows.count or terms.penalties or terms.function)

    @property
    def has_interactions(self) -> bool:
        return self.has_terms or self.settings.method not in (None, "uzawa")

    @property
    def is_linear(self) -> bool:
        """If not, a timed search chooses the pairs. The engine goes on with the plain costs, and is not asked."""
        settings = self.settings
        return settings.criterion != "compromise" and settings.method is None and not self.has_terms

    @property
    def has_teams(self) -> bool:
        """Whether any job has a demand above 1, or any group has a limit."""
        return bool(self.rules.demands) or self.settings.has_quotas

    @property
    def depends_on_clock(self) -> bool:
        """Whether any cost would change if `now` went on."""
        return bool(self.settings.metric and self.costs.timetable.times_to_come)

    @property
    def nbytes(self) -> int:
        """The memory of the ids, fields and penalties. Tables of costs claim their memory themselves."""
        return self.workers.nbytes + self.jobs.nbytes + self.fields.nbytes + self.terms.nbytes

    def cells_for(self, workers: int, jobs: int, pairs: int) -> int:
        """The cells of the matrix for a whole state with so many pairs, or 0 if it would need none."""
        return 0 if self.settings.metric or suits_edges(workers * jobs, pairs) else workers * jobs

    @property
    def cells_per_line(self) -> int:
        """About how many cells of a matrix take as long as it does to write or scan one worker or job."""
        counts = len(self.workers.slot_of), len(self.jobs.slot_of)
        if self.settings.metric:
            most = _CELLS_PER_LABEL if self.settings.network else _CELLS_PER_POINT
            return max(counts) if self.costs.criterion.blends else min(max(counts), most)
        if self.engine.is_sparse:
            return 8 * self.engine.costs.size // max(min(counts), 1)
        return max(counts)

    # Edits

    def change_line(self, side: SideName, id: Id, costs: Costs | None, fields: LineFields, replace: bool) -> None:
        """Change a worker or job. With `replace` it may be new, and whatever is not named returns to its default."""
        roster = self.rosters[side]
        if type(id) is not str or id not in roster.slot_of:
            id = checked_id(id, side) if replace else roster.known_id(id)
        if fields:
            fields = self.checked_fields(side, id, fields)
        line = None if costs is None else checked_line(id, costs, self.other(roster), self.settings.sign)
        if id not in roster.slot_of:
            self.reserve([id] if side == "worker" else [], [id] if side == "job" else [])
            self.add(roster, [id])
        if (fields or replace) and self.fields.update(side, id, fields, replace):
            self.pass_on_fields(roster, id)
        self.costs.change_line(roster, id, line, fields, replace)
        if self.changed_lines.slots:
            self.changed_lines.note(roster.side, [roster.slot_of[id]])
        if self.costs.criterion.ranks or not self.is_linear or "demand" in fields:
            self.check_combination()
        if self.rules.pins:
            self.check_pins(self._pins_at_risk(roster, id, line, fields, replace))

    def _pins_at_risk(
        self, roster: Roster, id: str, line: LineValues | None, fields: LineFields, replace: bool
    ) -> list[str]:
        """The pins that a change may break or reprice. A batch may change a worker who has thousands many times."""
        rules = self.rules
        if roster is self.jobs or replace or fields.keys() - _SAFE_FOR_PINS or fields.get("location", True) is None:
            return rules.pins_on(roster, id)
        if "location" in fields and (self.costs.criterion.blends or rules.is_first_move(id)):
            return rules.pins_on(roster, id)
        named = self.jobs.ids_at(line[0]) if line and rules.has_pins(id) else []
        return [job for job in named if id in rules.pins_of(job)]

    def move(self, side: SideName, ids: Iterable[Id], points: object) -> None:
        roster = self.rosters[side]
        if type(ids) is not list and (isinstance(ids, str) or not isinstance(ids, Iterable)):
            raise InputError(f"{side}s must be a list of ids")
        named = ids.tolist() if isinstance(ids, np.ndarray) else list(ids)
        if len(named) == 1 and (location := _only_row(points)) and self.settings.metric:
            self.change_line(side, named[0], None, {"location": location}, False)  # This spares the calls to numpy.
            return
        slots = roster.distinct_slots(named)
        self.costs.move(roster.side, slots, self.costs.source.checked_locations(points, named))
        self.changed_lines.note(roster.side, slots)
        if self.rules.pins:
            self.check_pins([job for id in roster.ids_at(slots) for job in self.rules.pins_on(roster, id)])

    def pin(self, job: Id, worker: Id) -> None:
        """A team gets one more pin. Any other job has only one, which this replaces."""
        worker = checked_id(worker, "worker")
        job = self.jobs.known_id(job)
        others = self.rules.pins_of(job) if job in self.rules.demands else ()
        self.set_pins(job, [*others, self.workers.known_id(worker)])
        self.check_pins([job])

    def unpin(self, job: Id, worker: Id | None = None) -> list[str]:
        """Free the pin of this worker, or all the job's. Returns the workers that had one."""
        job = self.jobs.known_id(job)
        pinned = self.rules.pins_of(job)
        named = pinned if worker is None else [self.workers.known_id(worker)]
        self.set_pins(job, [other for other in pinned if other not in named])
        return [other for other in pinned if other in named]

    def decline(self, job: Id, worker: Id | None = None) -> None:
        job = self.jobs.known_id(job)
        for freed in self.unpin(job, worker):
            self.change_line("worker", freed, {job: None}, {}, False)

    def clear_cost(self, worker: Id, job: Id) -> None:
        worker = self.workers.known_id(worker)
        job = self.jobs.known_id(job)
        self.costs.clear_cost(self.workers.slot_of[worker], self.jobs.slot_of[job])
        self.changed_lines.note(WORKERS, [self.workers.slot_of[worker]])
        self.check_pins(self.rules.pins_on(self.jobs, job))

    @contextmanager
    def changing_terms(self) -> Iterator[GivenTerms]:
        yield self.terms
        self.check_combination()

    def configure(self, changes: SettingChanges) -> None:
        if not self.fields.is_hosted and (refused := SERVICE_ONLY.intersection(changes)):
            raise refusal_of(min(refused), f"the library has no setting {min(refused)}: only the service runs timers")
        before = self.settings
        network = self.costs.source.network
        if "network" in changes:
            network = network_for(changes["network"], self.find_network)
        settings = before.changed(with_metric_of(network, changes) if network else changes)
        self.history.assign(self, "settings", settings)
        self.rules.set_common_skip_cost(settings.skip_cost)
        self.costs.configure(settings, network)
        self.history.assign(self.rules.groups, "limits", settings.groups)
        may_break_pins = changes_costs(before, settings) or "network" in changes or "groups" in changes
        if may_break_pins:
            self.check_pins(list(self.rules.pins))
        if may_break_pins or "skip_cost" in changes or "switch_cost" in changes:
            self.changed_lines.note_all()
        self.check_combination()

    # The steps of edits

    def checked_fields(self, side: SideName, id: str, fields: AnyFields) -> AnyFields:
        """Check all but the ranks, which need the ids of the other side as they will be."""
        checked = checked_fields(fields, side, id)
        if "location" in checked:
            checked["location"] = self.costs.source.checked_location(checked["location"], id)
        if "free_location" in checked:
            of_worker = cast(WorkerFields, checked)
            of_worker["free_location"] = self.costs.source.checked_free_location(of_worker["free_location"], id)
        return checked

    def pass_on_fields(self, roster: Roster, id: str) -> None:
        """Call this when a line's stored fields have changed."""
        self.rules.update(roster, id)
        slot = roster.slot_of[id]
        if roster is self.jobs:
            self.costs.set_ready_at(slot, cast(float | None, self.fields.value("job", id, "ready_at")))
            return
        fields = self.fields.of_workers.get(id, {})
        free_at = cast(float | None, fields.get("free_at"))
        free_location = cast(Location | None, fields.get("free_location"))
        self.costs.set_timing(slot, Timing(fields.get("speed", 1.0), fields.get("delay", 0.0), free_at, free_location))
        self.costs.set_profile(slot, fields.get("profile"))

    def reserve(self, workers: list[str], jobs: list[str], pairs: int = 0) -> None:
        """Have slots for these ids beside the present ones, and room for so many costs."""
        self.engine.costs.reserve(self.workers.slots_needed(workers), self.jobs.slots_needed(jobs), pairs)

    def add(self, roster: Roster, ids: list[str]) -> None:
        """Give new ids their slots, which must have been reserved."""
        self.rules.open(roster, roster.add_all(ids))
        self.costs.criterion.extend()

    def remove(self, side: SideName, id: Id) -> None:
        roster = self.rosters[side]
        id = roster.known_id(id)
        slot = roster.slot_of[id]
        for job in sorted(self.rules.pins_on(roster, id)):
            self.unpin(job, id if roster is self.workers else None)
        self.changed_lines.note(roster.side, [slot])
        if self.fields.unusual(roster.kind, id):
            self.fields.forget(roster.kind, id)
            self.pass_on_fields(roster, id)
        self.terms.forget(roster, id)
        self.costs.vacate(roster.side, slot)
        self.engine.vacate(roster.side, slot)
        roster.remove(id)

    def set_pins(self, job: str, workers: Iterable[str]) -> None:
        """The caller checks the pins, once all else that goes with them has changed."""
        slot = self.jobs.slot_of[job]
        before = self.rules.pins_of(job)
        after = tuple(sorted(set(workers)))
        self.rules.set_pins(job, after)
        for worker in before:
            if worker not in after:
                self.costs.criterion.refresh_pair(self.workers.slot_of[worker], slot, is_pinned=False)
        self.changed_lines.note(JOBS, [slot])
        self.changed_lines.note(WORKERS, map(self.workers.slot_of.__getitem__, before + after))

    def check_pins(self, jobs: list[str]) -> None:
        """Refuse what breaks these jobs' pins. The engine gets their costs even where max_cost has held them back."""
        for job in jobs:
            for worker in self.rules.pins_of(job):
                self.costs.criterion.refresh_pair(self.workers.slot_of[worker], self.jobs.slot_of[job], is_pinned=True)
        self.rules.check_pins(jobs)

    def check_combination(self) -> None:
        """Refuse settings, fields and interactions that are each valid, but cannot go together."""
        if self.settings.criterion == "compromise":
            if self.rules.has_skip_costs:
                raise InputError(
                    'the criterion "compromise" fills as many jobs as it can, and takes no skip_cost; use "weighted"'
                )
            if self.has_interactions:
                raise InputError('the criterion "compromise" cannot be combined with interactions; use "weighted"')
        if self.has_interactions and self.settings.sense == "max":
            raise InputError('interactions, and their methods, need sense "min"; give the values as negative costs')
        if not self.is_linear:
            who = "interactions" if self.has_interactions else 'the criterion "compromise"'
            self.rules.refuse_linear_rules(who)
            if self.settings.has_quotas:
                raise refusal_of("groups", f"{who} cannot honour groups; remove the one or the other")
            require_room_for(self.engine.costs, self.settings.max_cost, "a timed search", 128)
        elif self.changed_lines.slots is None and self.has_teams:
            # Teams hold no distances. But each search measures whole lines, so a larger problem would never end.
            require_room_for(self.engine.costs, self.settings.max_cost, "a problem with teams or quotas", 16)
        if self.terms.function and (self.terms.flows.count or self.terms.penalties):
            raise InputError(
                "a placement cost cannot be combined with flows, conflicts or separations; add those to it"
            )
