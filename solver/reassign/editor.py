"""Changes to workers, jobs, costs and settings, passed on to the engine's slots."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from itertools import repeat
from typing import Any

from reassign.bulk import Lines, Matrix, whole_state
from reassign.geography import BYTES_PER_OVERRIDE, Geography, as_given, checked_location
from reassign.history import History, Transaction
from reassign.inputs import FIELDS, Costs, Fields, checked_fields, checked_id, line_costs
from reassign.linear.engine import NO_COSTS, NO_SLOTS, Engine
from reassign.linear.layout import Cells
from reassign.linear.lines import Floats, Integers
from reassign.linear.storage import JOBS, WORKERS, ClaimMemory
from reassign.roster import Roster
from reassign.rules import Rules
from reassign.settings import Settings

_UNGUARDED = nullcontext()


class Editor:
    """Each change checks its input first. Only pins are checked afterwards, in a transaction."""

    def __init__(self, claim_memory: ClaimMemory) -> None:
        self.settings = Settings()
        self.history = History()
        self.engine = Engine(self.history, claim_memory)
        self.workers = Roster("worker", WORKERS, self.history)
        self.jobs = Roster("job", JOBS, self.history)
        self.rules = Rules(self.history, self.engine, self.workers, self.jobs)
        self.geography = Geography(self.history, self.workers, self.jobs)

    def note_change(self) -> None:
        """Called before anything changes."""

    def savepoint(self) -> None:
        self.engine.savepoint()

    def transaction(self) -> Transaction:
        return Transaction(self.history, self.savepoint)

    def _guard(self, needed: object) -> AbstractContextManager[object]:
        return self.transaction() if needed else _UNGUARDED

    def other(self, roster: Roster) -> Roster:
        return self.jobs if roster is self.workers else self.workers

    @property
    def _has_fields(self) -> bool:
        """Whether any line may have a field that is not at its default."""
        return bool(self.settings.metric or self.rules.capacities or self.rules.skip_costs)

    def _checked(self, roster: Roster, id: str, fields: Fields) -> Fields:
        checked = checked_fields(fields, roster.kind, id)
        if "location" in checked:
            checked["location"] = checked_location(checked["location"], id, self.settings.metric)
        return checked

    # One worker or job

    def put(self, roster: Roster, id: str, costs: Costs | None, fields: Fields) -> None:
        id = checked_id(id, roster.kind)
        fields = FIELDS[roster.kind] | fields if fields or self._has_fields else fields
        self._change_line(roster, id, costs, fields, replace=True)

    def patch(self, roster: Roster, id: str, costs: Costs | None, fields: Fields) -> None:
        roster.slot(id)
        self._change_line(roster, id, costs, fields, replace=False)

    def _change_line(self, roster: Roster, id: str, costs: Costs | None, fields: Fields, *, replace: bool) -> None:
        fields = fields and self._checked(roster, id, fields)
        line = (NO_SLOTS, NO_COSTS) if costs is None else line_costs(id, costs, self.other(roster), self.settings.sign)
        pinned = self.rules.pins_on(roster, id)
        with self._guard(pinned):
            if id not in roster.slot_of:
                self._reserve(*(([id], []) if roster is self.workers else ([], [id])))
                self._add(roster, [id])
            self.note_change()
            has_moved, slot = bool(fields) and self._set_fields(roster, id, fields), roster.slot_of[id]
            if self.settings.metric:
                if replace or costs is not None:
                    self.geography.override(roster.side, slot, as_given(*line, self.settings.sign), replace=replace)
                if replace or has_moved:
                    line, replace = self.geography.line(roster.side, slot, self.settings), True
            self.engine.write(roster.side, slot, *line, replace=replace)
            if pinned:
                self.check_pins(pinned)

    def _set_fields(self, roster: Roster, id: str, fields: Fields) -> bool:
        """Says whether the location is new."""
        if "capacity" in fields:
            self.rules.set_capacity(id, fields["capacity"])
        if "skip_cost" in fields:
            self.rules.set_skip_cost(id, fields["skip_cost"])
        slot = roster.slot_of[id]
        if "location" not in fields or fields["location"] == self.geography.locations[roster.side].get(slot):
            return False
        self.geography.place(roster.side, slot, fields["location"], self.settings.metric)
        return True

    def remove(self, roster: Roster, id: str) -> None:
        slot = roster.slot(id)
        self.note_change()
        self.rules.forget(roster, id)
        if self.settings.metric:
            self.geography.place(roster.side, slot, None, None)
            self.geography.override(roster.side, slot, {}, replace=True)
        self.engine.vacate(roster.side, slot)
        roster.remove(id)

    def pin(self, job: str, worker: str | None) -> None:
        self.jobs.slot(job)
        with self._guard(worker is not None):
            self.note_change()
            self.rules.set_pin(job, worker)
            self.check_pins(self.rules.pins_on(self.jobs, job))

    def check_pins(self, jobs: Collection[str]) -> None:
        for job in jobs if self.settings.prunes_distances else ():
            worker, slot = self.workers.slot_of[self.rules.pins[job]], self.jobs.slots([job])
            cost = self.geography.costs(WORKERS, worker, slot, self.settings)
            self.engine.write(WORKERS, worker, slot, cost, replace=False)
        self.rules.check_pins(jobs)

    def _reserve(self, workers: Collection[str], jobs: Collection[str], pairs: int = 0) -> None:
        self.engine.reserve(self.workers.slots_needed(workers), self.jobs.slots_needed(jobs), pairs)

    def _add(self, roster: Roster, ids: list[str]) -> None:
        self.rules.open(roster, roster.add_all(ids))

    # The whole problem

    def set_matrix(self, costs: Matrix | None, workers: Lines | None, jobs: Lines | None) -> None:
        listed, bulk = whole_state(costs, workers, jobs, self.settings.sign)
        pins = {job: fields.pop("pin") for job, fields in listed[JOBS].items() if "pin" in fields}
        for roster, lines in zip((self.workers, self.jobs), listed, strict=True):
            if any(lines.values()):
                lines.update({id: self._checked(roster, id, fields) for id, fields in lines.items() if fields})
        was_empty = not (self.workers.slots_needed(()) or self.jobs.slots_needed(()))
        metric, shape = self.settings.metric, (len(listed[WORKERS]), len(listed[JOBS]))
        with self._guard(pins or self.rules.pins or (metric and bulk)):
            if was_empty and bulk and not metric:
                self.engine.load(*shape, bulk.costs, bulk.finite)
            else:
                is_full = metric and not self.settings.prunes_distances
                self._reserve(
                    listed[WORKERS], listed[JOBS], shape[0] * shape[1] if is_full else bulk.finite if bulk else 0
                )
            self.note_change()
            rows, columns = self._keep_only(self.workers, listed[WORKERS]), self._keep_only(self.jobs, listed[JOBS])
            by_rows = bulk.by_rows(len(rows), columns) if bulk else repeat((NO_SLOTS, NO_COSTS))
            if metric:
                self._override_all(rows, by_rows, is_matrix=not (bulk and isinstance(bulk.costs, Cells)))
                self._measure_all()
            elif not was_empty:
                for row, line in zip(rows.tolist(), by_rows, strict=False):
                    self.engine.write(WORKERS, row, *line, replace=True)
            if was_empty:
                self.engine.choose_first_grid(
                    bulk.has_negatives if bulk and not metric else True, bool(bulk and bulk.is_fractional)
                )
            for job, worker in pins.items():
                self.rules.set_pin(job, worker)
            self.check_pins(self.rules.pins)

    def _keep_only(self, roster: Roster, lines: Mapping[str, Fields]) -> Integers:
        if list(lines) == roster.ids():
            slots = roster.order()
        elif not roster.id_at:
            self._add(roster, list(lines))
            slots = roster.order()
        else:
            for id in sorted(roster.slot_of.keys() - lines.keys()):
                self.remove(roster, id)
            self._add(roster, [id for id in lines if id not in roster.slot_of])
            roster.arrange(slots := roster.slots(lines))
        has_fields = self._has_fields
        for id, fields in lines.items() if has_fields or any(lines.values()) else ():
            if fields or has_fields:
                self._set_fields(roster, id, FIELDS[roster.kind] | fields)
        return slots

    def _override_all(self, rows: Integers, lines: Iterable[tuple[Integers, Floats]], *, is_matrix: bool) -> None:
        """In a matrix only costs that differ from the distances override them, so that it can be read and put back."""
        claims = []
        for row, (slots, costs) in zip(rows.tolist(), lines, strict=False):
            if is_matrix and len(slots):
                differs = costs != self.geography.distances(WORKERS, row, slots, self.settings)
                slots, costs = slots[differs], costs[differs]
            if len(slots):
                claims.append(self.engine.claim_memory(len(slots) * BYTES_PER_OVERRIDE))
            self.geography.override(WORKERS, row, as_given(slots, costs, self.settings.sign), replace=True)

    def _measure_all(self) -> None:
        for row in self.workers.order().tolist():
            self.engine.write(WORKERS, row, *self.geography.line(WORKERS, row, self.settings), replace=True)

    def configure(self, changes: Mapping[str, Any]) -> None:
        before, settings = self.settings, self.settings.changed(changes)
        with self._guard(settings.metric != before.metric):
            self.note_change()
            self.history.assign(self, "settings", settings)
            if settings.sense != before.sense:
                self.engine.negate()
            self.engine.set_rules(settings.max_cost, settings.switch_cost)
            self.rules.set_common_skip_cost(settings.skip_cost)
            if settings.metric != before.metric:
                self._change_metric(before.metric)
            elif settings.metric and settings.max_cost != before.max_cost:
                self._measure_all()
                self.check_pins(self.rules.pins)

    def _change_metric(self, before: str | None) -> None:
        """Costs that were given stay, and the others are the new distances. Without a metric no location is kept."""
        geography, metric, claims = self.geography, self.settings.metric, []
        for row in self.workers.order().tolist() if before is None else ():
            slots, costs = self.engine.pairs_of(WORKERS, row)
            claims.append(self.engine.claim_memory(len(slots) * BYTES_PER_OVERRIDE))
            geography.override(WORKERS, row, as_given(slots, costs, self.settings.sign), replace=True)
        for roster in (self.workers, self.jobs):
            for slot, location in list(geography.locations[roster.side].items()):
                kept = checked_location(location, roster.id_at[slot], metric) if metric else None
                geography.place(roster.side, slot, kept, metric)
        self._measure_all()
        for row in list(geography.overrides[WORKERS]) if metric is None else ():
            geography.override(WORKERS, row, {}, replace=True)
        self.check_pins(self.rules.pins)
