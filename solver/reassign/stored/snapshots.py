"""A solved problem as JSON and arrays, and back. This defines what a snapshot holds."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from reassign.array_types import NONE, Integers
from reassign.errors import refusal_of
from reassign.flow.circulation import SlotPairs, Start
from reassign.memory import ClaimMemory
from reassign.model import reading
from reassign.model.changes import Configure, SetMatrix
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.model.pipeline.roads import FindNetwork
from reassign.model.roster import Roster
from reassign.networks.network import Network
from reassign.results import Verdict
from reassign.schema.declarations import JsonObject
from reassign.schema.state import Arrays, table_to_arrays
from reassign.stored.formats import stored_settings

_BYTES_PER_CELL = np.dtype(np.float64).itemsize
_BYTES_PER_PAIR = 3 * _BYTES_PER_CELL
_BYTES_PER_PENALTY = 80
_BYTES_PER_LINE = 96


class Snapshot(NamedTuple):
    """A solved problem, with its matching and the potentials that prove it."""

    header: JsonObject
    arrays: Arrays
    network: Network | None = None
    """The one that its settings name. It is stored apart from the snapshot."""


@dataclass
class OfferedNetwork:
    """A way to find a network for those who have loaded it beforehand, since finding it must not wait."""

    network: Network | None = None

    def __call__(self, id: str) -> Network:
        if self.network is None:
            raise refusal_of("network", f"there is no network {id!r:.300}")
        return self.network


def size_of(model: Model) -> int:
    """About how many bytes a snapshot takes."""
    parts = model.parts
    source = parts.costs.source
    size = source.given_count * (_BYTES_PER_PAIR if source.is_stored_as_cells else _BYTES_PER_CELL)
    if ranks := parts.costs.criterion.ranks:
        size += ranks.given.size * (_BYTES_PER_PAIR if ranks.given.is_sparse else _BYTES_PER_CELL)
    size += _BYTES_PER_PAIR * (parts.terms.flows.count + parts.terms.distances.count)
    size += _BYTES_PER_PENALTY * len(parts.terms.penalties)
    size += _BYTES_PER_PAIR * model.ledger.further_count
    size += parts.fields.nbytes
    return size + _BYTES_PER_LINE * (len(parts.workers) + len(parts.jobs))


def _tables_of(parts: Parts) -> Arrays:
    source = parts.costs.source
    arrays = table_to_arrays("costs", source.given_cells() if source.is_stored_as_cells else reading.matrix(parts))
    if ranks := parts.costs.criterion.ranks:
        read = ranks.given.cells if ranks.given.is_sparse else ranks.given.matrix
        arrays |= table_to_arrays("ranks", read(parts.workers.order(), parts.jobs.order()))
    if parts.terms.has_tables:
        arrays |= table_to_arrays("flows", parts.terms.flows.cells())
        arrays |= table_to_arrays("distances", parts.terms.distances.cells())
    return arrays


def _lines_of(parts: Parts, roster: Roster) -> list[object]:
    """One side as a whole state has it, but without the locations."""
    lines = cast(list[object], roster.ids())
    has_fields = set(parts.fields.of_workers if roster is parts.workers else parts.fields.of_jobs)
    if roster is parts.jobs:
        has_fields.update(parts.rules.pins)
    elif parts.costs.criterion.ranks:
        has_fields.update(roster.slot_of)  # Any worker may have a default rank of its own.
    indices = roster.indices()
    for id in has_fields:
        fields = reading.unusual_fields(parts, roster, id)
        fields.pop("location", None)
        if fields:
            lines[indices[roster.slot_of[id]]] = {"id": id, **fields}
    return lines


def _worker_of_each_job(model: Model) -> Integers:
    """Both are indices in the order of their sides."""
    parts = model.parts
    pairs = model.ledger.pairs
    partners = np.full(len(parts.jobs), NONE, np.int64)
    workers = parts.workers.slots([pair.worker for pair in pairs.values()])
    partners[parts.jobs.indices()[parts.jobs.slots(pairs)]] = parts.workers.indices()[workers]
    return partners


def _pairs_of(model: Model) -> Arrays:
    """Each job's worker, and the potentials of the linear engine."""
    arrays: Arrays = {"worker_of_job": _worker_of_each_job(model)}
    for side, roster in model.parts.rosters.items():
        potentials = model.engine.potentials_at(roster.side, roster.order())
        arrays[f"{side}_levels"] = potentials.levels
        arrays[f"{side}_potentials"] = potentials.remainders
    return arrays


def _teams_of(model: Model, start: Start) -> Arrays:
    """Every pair, by the indices of its lines in their order, and the potentials of the circulation."""
    parts = model.parts
    pairs = list(model.ledger.all_pairs())
    return {
        "team_workers": parts.workers.indices()[parts.workers.slots([pair.worker for pair in pairs])],
        "team_jobs": parts.jobs.indices()[parts.jobs.slots([pair.job for pair in pairs])],
        "group_amounts": start.groups,
        "worker_amounts": start.workers[parts.workers.order()],
    }


def dump(model: Model) -> Snapshot:
    """Copy a model that has no unsolved changes."""
    parts = model.parts
    ledger = model.ledger
    arrays = _tables_of(parts)
    circulation = model.teams.circulation
    start = circulation.start() if circulation else None
    arrays |= _teams_of(model, start) if start else _pairs_of(model)
    listed = {}
    for side, roster in parts.rosters.items():
        listed[side] = _lines_of(parts, roster)
        if parts.settings.metric:
            arrays[f"{side}_points"] = parts.costs.source.locations(roster.side)
    header: JsonObject = {
        "revision": ledger.revision,
        "settings": stored_settings(parts.settings),
        "workers": listed["worker"],
        "jobs": listed["job"],
        "switches": ledger.sums.switches,
        "verdict": ledger.sums.verdict._asdict() if ledger.sums.verdict else None,
        "grid_exponent": start.exponent if start else model.engine.exponent,
    }
    if conflicts := parts.terms.conflict_entries():
        header["conflicts"] = conflicts
    if separations := parts.terms.separation_entries():
        header["separations"] = separations
    return Snapshot(header, arrays, parts.costs.source.network)


def whole_state_in(snapshot: Snapshot) -> SetMatrix:
    return SetMatrix.from_journal(snapshot.header, snapshot.arrays)


def verdict_in(totals: JsonObject) -> Verdict:
    trace = totals.get("trace")
    steps = None if trace is None else [(bound, objective) for bound, objective in trace]
    return Verdict(totals["objective"], totals["optimal"], totals.get("lower_bound"), steps)


def restore(
    snapshot: Snapshot,
    claim_memory: ClaimMemory = nullcontext,
    final_shape: tuple[int, int] | None = None,
    find_network: FindNetwork | None = None,
) -> Model:
    """Rebuild a model with the same pairs. If they are not optimal, it is left unsolved.

    By default the model knows no network but the snapshot's.
    """
    header = snapshot.header
    integers = cast(Mapping[str, Integers], snapshot.arrays)
    model = Model(claim_memory, find_network or OfferedNetwork(snapshot.network))
    parts = model.parts
    parts.costs.set_final_shape(final_shape)
    Configure(header["settings"]).apply(model)
    whole_state_in(snapshot).apply(model)
    if parts.has_teams:
        pairs = SlotPairs(np.array(integers["team_workers"]), np.array(integers["team_jobs"]))
        model.teams.start(pairs, Start(header["grid_exponent"], integers["group_amounts"], integers["worker_amounts"]))
        model.adopt({})
    else:
        _restore_pairs(model, header, integers)
    ledger = model.ledger
    ledger.revision = header["revision"]
    ledger.sums = ledger.sums._replace(switches=header.get("switches", 0))
    return model


def _restore_pairs(model: Model, header: JsonObject, integers: Mapping[str, Integers]) -> None:
    parts = model.parts
    levels = [integers[f"{side}_levels"] for side in parts.rosters]
    remainders = [integers[f"{side}_potentials"] for side in parts.rosters]
    partners = integers["worker_of_job"]
    model.engine.start_from(header["grid_exponent"], levels, remainders, partners)
    if parts.is_linear:
        model.adopt({})
    else:
        workers = [*parts.workers.ids(), None]  # NONE, as an index, finds the last of these.
        moves = {job: workers[index] for job, index in zip(parts.jobs.ids(), partners.tolist(), strict=True)}
        model.adopt(moves, verdict_in(header["verdict"]))
