"""Bring a problem to a whole state. Only what differs reaches the engine as a change."""

from collections.abc import Mapping
from typing import NamedTuple, cast

import numpy as np

from reassign.array_types import WORKERS, Floats
from reassign.errors import InputError, refusal_of
from reassign.inputs.labels import aligned_tables
from reassign.model.parts import Parts
from reassign.model.pipeline.given import Listing, Table, checked_table, listing_of
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.model.roster import Roster
from reassign.schema.columns import FieldColumns
from reassign.schema.state import TABLES, Matrix, WholeState


class _CheckedState(NamedTuple):
    workers: FieldColumns
    jobs: FieldColumns
    costs: Table | None
    ranks: Table | None
    pins: dict[str, list[object]]
    """The workers of each job for which the state names any, or frees them all."""
    flows: object
    distances: object


def _checked_side(parts: Parts, roster: Roster, listing: Listing) -> FieldColumns:
    columns = FieldColumns(roster.kind, listing)
    source = parts.costs.source
    for name, check in (("location", source.checked_location), ("free_location", source.checked_free_location)):
        if values := columns.given.get(name):
            lines = zip(values, columns.ids, strict=True)
            columns.given[name] = [None if value is None else check(value, id) for value, id in lines]
    return columns


def _pins_in(job: str, fields: Mapping[str, object]) -> list[object]:
    team_pins = fields.get("team_pins", ())
    if not isinstance(team_pins, list | tuple):
        raise refusal_of("team_pins", f"the team_pins of {job!r} must be a list of workers, not {team_pins!r:.40}")
    return [*team_pins] if fields.get("pin") is None else [fields["pin"], *team_pins]


def _checked_state(parts: Parts, state: WholeState) -> _CheckedState:
    workers = None if state.workers is None else listing_of(state.workers, "worker")
    jobs = None if state.jobs is None else listing_of(state.jobs, "job")
    tables = aligned_tables({name: getattr(state, name) for name in TABLES}, workers, jobs)
    costs = ranks = None
    if tables["costs"] is not None:
        costs, workers, jobs = checked_table(tables["costs"], workers, jobs, parts.settings.sign)
    workers = workers or {}
    jobs = jobs or {}
    if tables["ranks"] is not None:
        ranks = checked_table(tables["ranks"], workers, jobs, 1.0, "rank")[0]
    pins = {job: _pins_in(job, fields) for job, fields in jobs.items() if "pin" in fields or "team_pins" in fields}
    for job in pins:
        jobs[job] = {name: value for name, value in jobs[job].items() if name not in ("pin", "team_pins")}
    return _CheckedState(
        _checked_side(parts, parts.workers, workers),
        _checked_side(parts, parts.jobs, jobs),
        costs,
        ranks,
        pins,
        tables["flows"],
        tables["distances"],
    )


def _replace_ids(parts: Parts, roster: Roster, ids: list[str]) -> None:
    if not roster.id_at:
        parts.add(roster, ids)
    elif ids != roster.ids():
        for id in sorted(roster.slot_of.keys() - set(ids)):
            parts.remove(roster.kind, id)
        parts.add(roster, [id for id in ids if id not in roster.slot_of])
        roster.arrange(roster.slots(ids))


def _load_fields(parts: Parts, state: _CheckedState) -> None:
    """Give the first lines that a problem has their fields. A line's slot is its position in the columns."""
    if state.workers.given or state.jobs.given:
        parts.fields.load(state.workers)
        parts.fields.load(state.jobs)
        parts.rules.load(state.workers, state.jobs)
        parts.costs.load_fields(state.workers, state.jobs)


def _replace_fields(parts: Parts, roster: Roster, columns: FieldColumns) -> None:
    if parts.fields.of_workers or parts.fields.of_jobs or columns.given:
        with parts.costs.writing_timings_in_bulk():
            for id, fields in columns.lines():
                if parts.fields.update(roster.kind, id, fields, True):
                    parts.pass_on_fields(roster, id)


def _replace_locations(parts: Parts, roster: Roster, columns: FieldColumns, points: object, may_lack: bool) -> None:
    """A side's points stand in for the locations among its fields."""
    source = parts.costs.source
    if points is not None:
        if "location" in columns.given:
            raise InputError(f"a {roster.kind} has a location of its own beside the points; give one of the two")
        if not may_lack:
            locations = source.checked_locations(points, columns.ids)
        else:
            is_lacking = np.isnan(cast(Floats, points))
            locations = source.checked_locations(np.where(is_lacking, 0.0, cast(Floats, points)), columns.ids)
            locations[is_lacking] = np.nan
        source.move(roster.side, roster.order(), locations)
    elif parts.settings.metric:
        listed = [location or (np.nan, np.nan) for location in columns["location"]]
        source.move(roster.side, roster.order(), np.array(listed, np.float64).reshape(-1, 2))


def _has_ranks(parts: Parts, state: _CheckedState) -> bool:
    if state.ranks or parts.settings.criterion != "cost":
        return True
    return state.workers.has_any("ranks", "default_rank") or state.jobs.has_any("ranks")


def _replace_ranks(parts: Parts, state: _CheckedState) -> None:
    if parts.settings.blends:
        require_room_for(
            parts.costs.source.output, parts.settings.max_cost, f'the criterion "{parts.settings.criterion}"'
        )
    ranks = parts.costs.open_ranks(state.ranks.findings.finite if state.ranks else 0)
    workers = parts.workers.order().tolist()
    if state.ranks:
        for worker, line in zip(workers, state.ranks.lines(len(workers), parts.jobs.order()), strict=True):
            ranks.given.write(WORKERS, worker, *line, False)
    for roster, columns in ((parts.workers, state.workers), (parts.jobs, state.jobs)):
        for id, fields in columns.lines():
            if fields.get("ranks") is None:
                continue
            if state.ranks:
                raise InputError(f"{id!r} has ranks of its own beside the matrix of ranks; give one of the two")
            ranks.change_line(roster, id, fields, False)
    for worker, (_, fields) in zip(workers, state.workers.lines(), strict=True):
        ranks.set_default(worker, fields)
    parts.costs.criterion.refresh_all()


def replace_state(parts: Parts, change: WholeState) -> None:
    state = _checked_state(parts, change)
    parts.changed_lines.note_all()
    workers = state.workers.ids
    jobs = state.jobs.ids
    is_first = not (parts.workers.id_at or parts.jobs.id_at)
    loaded = state.costs if is_first and parts.costs.is_direct else None  # Such costs can go in all at once.
    if loaded:
        parts.engine.costs.load(len(workers), len(jobs), loaded.values, loaded.findings.finite)
    else:
        pairs = parts.costs.source.pairs_to_expect(len(workers), len(jobs), state.costs)
        parts.reserve(workers, jobs, pairs)
        parts.costs.criterion.raw_costs.reserve(len(workers), len(jobs), pairs)
    for roster, columns in ((parts.workers, state.workers), (parts.jobs, state.jobs)):
        _replace_ids(parts, roster, columns.ids)
        if not is_first:
            _replace_fields(parts, roster, columns)
    if is_first:
        _load_fields(parts, state)
    _replace_locations(parts, parts.workers, state.workers, change.worker_points, change.may_lack_points)
    _replace_locations(parts, parts.jobs, state.jobs, change.job_points, change.may_lack_points)
    if not loaded:
        parts.costs.source.replace_all(state.costs)
    if _has_ranks(parts, state):
        _replace_ranks(parts, state)
    else:
        parts.costs.close_ranks()
    if loaded:
        parts.engine.finish_load(loaded.findings.has_negatives, loaded.findings.has_fractions)
    elif is_first:
        parts.engine.finish_load(has_negatives=True, has_fractions=False)
    parts.terms.replace(state.flows, state.distances, change.conflicts, change.separations)
    parts.check_combination()
    for job, pinned in state.pins.items():
        parts.set_pins(job, map(parts.workers.known_id, pinned))
    parts.check_pins(list(parts.rules.pins))


def replace_costs(parts: Parts, costs: Matrix) -> None:
    """Give the workers and jobs that there are new costs, and leave all else."""
    workers = listing_of(parts.workers.ids(), "worker")
    jobs = listing_of(parts.jobs.ids(), "job")
    parts.changed_lines.note_all()
    parts.costs.source.replace_all(checked_table(costs, workers, jobs, parts.settings.sign)[0])
    if parts.costs.criterion.ranks:
        parts.costs.criterion.refresh_all()
    parts.check_pins(list(parts.rules.pins))
