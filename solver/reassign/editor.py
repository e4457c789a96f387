"""Changes to workers, jobs, costs and settings, passed on to the engine's slots."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from reassign.geography import BYTES_PER_OVERRIDE, Geography, as_given, checked_location
from reassign.history import History, Transaction
from reassign.inputs import FIELDS, Costs, Fields, Lines, Matrix, checked_fields, checked_id, line_costs, whole_state
from reassign.linear.engine import JOBS, NO_COSTS, NO_SLOTS, WORKERS, ClaimMemory, Engine
from reassign.linear.lines import Floats, Integers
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

    def _checked(self, roster: Roster, id: str, fields: Fields) -> Fields:
        checked = checked_fields(fields, roster.kind, id)
        if "location" in checked:
            checked["location"] = checked_location(checked["location"], id, self.settings.metric)
        return checked

    # One worker or job

    def put(self, roster: Roster, id: str, costs: Costs | None, fields: Fields) -> None:
        id = checked_id(id, roster.kind)
        self._change_line(roster, id, costs, FIELDS[roster.kind] | fields, replace=True)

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
                self.geography.override(roster.side, slot, as_given(*line, self.settings.sign), replace=replace)
                if replace or has_moved:
                    line, replace = self.geography.line(roster.side, slot, self.settings), True
            self.engine.write(roster.side, slot, *line, replace=replace)
            if pinned:
                self.rules.check_pins(pinned)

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
            self.rules.check_pins(self.rules.pins_on(self.jobs, job))

    def _reserve(self, workers: Iterable[str], jobs: Iterable[str]) -> None:
        self.engine.reserve(self.workers.slots_needed(workers), self.jobs.slots_needed(jobs))

    def _add(self, roster: Roster, ids: list[str]) -> None:
        for id in ids:
            roster.add(id)
        self.rules.open(roster, ids)

    # The whole problem

    def set_matrix(self, costs: Matrix | None, workers: Lines | None, jobs: Lines | None) -> None:
        listed, values = whole_state(costs, workers, jobs, self.settings.sign)
        pins = {job: fields.pop("pin") for job, fields in listed[JOBS].items() if "pin" in fields}
        for roster, lines in zip((self.workers, self.jobs), listed, strict=True):
            lines.update({id: self._checked(roster, id, fields) for id, fields in lines.items() if fields})
        was_empty = not (self.workers.slots_needed(()) or self.jobs.slots_needed(()))
        with self._guard(pins or self.rules.pins or (self.settings.metric and values is not None)):
            self._reserve(*listed)
            self.note_change()
            rows, columns = self._keep_only(self.workers, listed[WORKERS]), self._keep_only(self.jobs, listed[JOBS])
            if self.settings.metric:
                self._override_matrix(rows, columns, values)
                self._measure_all()
            elif values is not None and was_empty:
                self.engine.load(values)
            else:
                for place, row in enumerate(rows.tolist()):
                    line = (NO_SLOTS, NO_COSTS) if values is None else (columns, values[place])
                    self.engine.write(WORKERS, row, *line, replace=values is None)
            for job, worker in pins.items():
                self.rules.set_pin(job, worker)
            self.rules.check_pins(self.rules.pins)

    def _keep_only(self, roster: Roster, lines: Mapping[str, Fields]) -> Integers:
        for id in sorted(roster.slot_of.keys() - lines.keys()):
            self.remove(roster, id)
        self._add(roster, [id for id in lines if id not in roster.slot_of])
        has_fields = self.settings.metric or self.rules.capacities or self.rules.skip_costs
        for id, fields in lines.items():
            if fields or has_fields:
                self._set_fields(roster, id, FIELDS[roster.kind] | fields)
        slots = roster.slots(lines)
        roster.arrange(slots)
        return slots

    def _override_matrix(self, rows: Integers, columns: Integers, costs: Floats | None) -> None:
        """Only costs that differ from the distances override them, so that what was read can be put back."""
        claims = []
        for place, row in enumerate(rows.tolist()):
            overrides = {}
            if costs is not None:
                differs = costs[place] != self.geography.distances(WORKERS, row, self.settings)[columns]
                claims.append(self.engine.claim_memory(int(differs.sum()) * BYTES_PER_OVERRIDE))
                overrides = as_given(columns[differs], costs[place, differs], self.settings.sign)
            self.geography.override(WORKERS, row, overrides, replace=True)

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
        self.rules.check_pins(self.rules.pins)
