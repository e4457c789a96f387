"""Read a problem back as it was given."""

import math
from typing import cast

import numpy as np

from reassign.array_types import JOBS, WORKERS, Floats
from reassign.costs.intake import with_sign
from reassign.model.changes import SetMatrix
from reassign.model.parts import Parts
from reassign.model.pipeline.given import LineValues
from reassign.model.pipeline.matrix_room import require_room_for
from reassign.model.roster import Roster
from reassign.networks.network import Route
from reassign.results import Pair
from reassign.schema.fields import LISTED_FIELDS, LineFields, ListedJob, ListedWorker

_BYTES_PER_LISTED_PAIR = 48
_BYTES_PER_LOCATED_LINE = 400
_PREVIEW_LINES = 200

# One worker or job


def _by_id(others: Roster, line: LineValues) -> dict[str, float]:
    slots, numbers = line
    return dict(zip(others.ids_at(slots), numbers.tolist(), strict=True))


def costs_of(parts: Parts, roster: Roster, id: str) -> dict[str, float]:
    slots, costs = parts.costs.source.line(roster.side, roster.slot(id))
    return _by_id(parts.other(roster), (slots, with_sign(costs, parts.settings.sign) + 0.0))


def overrides_of(parts: Parts, roster: Roster, id: str) -> dict[str, float | None]:
    overrides = parts.costs.source.overrides_of(roster.side, roster.slot(id))
    others = parts.other(roster).id_at
    return {others[slot]: cost if cost < math.inf else None for slot, cost in sorted(overrides.items())}


def _ranks_of(parts: Parts, roster: Roster, id: str) -> dict[str, float]:
    ranks = parts.costs.criterion.ranks
    return _by_id(parts.other(roster), ranks.given.pairs_of(roster.side, roster.slot(id))) if ranks else {}


def unusual_fields(parts: Parts, roster: Roster, id: str) -> dict[str, object]:
    """The fields that differ from their defaults, apart from the ranks."""
    slot = roster.slot_of[id]
    fields: dict[str, object] = dict(parts.fields.unusual(roster.kind, id))
    if location := parts.costs.source.location(roster.side, slot):
        fields["location"] = location
    ranks = parts.costs.criterion.ranks
    if roster.side != WORKERS:
        if id in parts.rules.pins:
            fields["pin"] = parts.rules.pins[id]
            if id in parts.rules.demands:
                fields["team_pins"] = list(parts.rules.pins_of(id))
    elif ranks and ranks.default(slot) != ranks.usual_default(slot):
        fields["default_rank"] = ranks.default(slot)
    return fields


def fields_of(parts: Parts, roster: Roster, id: str) -> LineFields:
    """Every field, whether or not it has its default."""
    fields = {name: declaration.default for name, declaration in LISTED_FIELDS[roster.kind].items()}
    fields["ranks"] = _ranks_of(parts, roster, id)
    ranks = parts.costs.criterion.ranks
    if ranks and roster.side == WORKERS:
        fields["default_rank"] = ranks.default(roster.slot(id))
    return cast(LineFields, fields | unusual_fields(parts, roster, roster.known_id(id)))


def route_of(parts: Parts, worker: str, job: str) -> Route | None:
    """The worker's way to the job, or None without a network or a location. Its time is at the profile's own speed."""
    source = parts.costs.source
    slot = parts.workers.slot(worker)
    origin = source.origin(WORKERS, slot)
    destination = source.location(JOBS, parts.jobs.slot(job))
    if not (source.network and origin and destination):
        return None
    return source.network.route(origin, destination, parts.costs.profiles.of_worker(slot))


def access_distance(parts: Parts, roster: Roster, id: str, worker: str | None) -> float | None:
    """How far a line is from the network of this worker's profile, or None without a network or a location."""
    source = parts.costs.source
    location = source.origin(roster.side, roster.slot(id))
    if not (source.network and location):
        return None
    profile = None if worker is None else parts.costs.profiles.of_worker(parts.workers.slot(worker))
    return float(source.network.access_distances([location], profile)[0])


# All of them


def _listed(parts: Parts, roster: Roster, with_ranks: bool) -> list[object]:
    """One side as a whole state has it, with an id alone where every field has its default."""
    lines: list[object] = []
    for id in roster.ids():
        fields = unusual_fields(parts, roster, id)
        if with_ranks and parts.costs.criterion.ranks:
            fields["ranks"] = _ranks_of(parts, roster, id)
        lines.append({"id": id, **fields} if fields else id)
    return lines


def listed_workers(parts: Parts, with_ranks: bool = False) -> list[str | ListedWorker]:
    return cast("list[str | ListedWorker]", _listed(parts, parts.workers, with_ranks))


def listed_jobs(parts: Parts) -> list[str | ListedJob]:
    return cast("list[str | ListedJob]", _listed(parts, parts.jobs, False))


def matrix(parts: Parts) -> Floats:
    """The workers by the jobs, infinite where a pair is forbidden."""
    require_room_for(parts.costs.source.output, None, "the matrix", 8)
    costs = parts.costs.source.matrix()
    if parts.settings.sense == "max":  # This works in place, since the matrix may be large.
        np.subtract(0.0, costs, out=costs, where=costs < np.inf)
    return costs


def given_pairs(parts: Parts) -> list[Pair]:
    workers, jobs = parts.workers.ids(), parts.jobs.ids()
    rows, columns, costs = (part.tolist() for part in parts.costs.source.given_cells())
    return [Pair(workers[row], jobs[column], cost) for row, column, cost in zip(rows, columns, costs, strict=True)]


def whole_state(parts: Parts, as_pairs: bool) -> SetMatrix:
    ranks = parts.costs.criterion.ranks
    terms = parts.terms
    return SetMatrix(
        costs=parts.costs.source.given_cells() if as_pairs else matrix(parts),
        workers=listed_workers(parts, with_ranks=as_pairs),
        jobs=listed_jobs(parts),
        ranks=ranks.given.matrix(parts.workers.order(), parts.jobs.order()) if ranks and not as_pairs else None,
        flows=terms.flows.matrix() if terms.has_tables else None,
        distances=terms.distances.matrix() if terms.has_tables else None,
        conflicts=terms.conflict_entries() or None,
        separations=terms.separation_entries() or None,
    )


def listing_bytes(parts: Parts) -> int:
    """About how much the workers and jobs take in a preview or a whole state, with their locations."""
    return _BYTES_PER_LOCATED_LINE * (len(parts.workers) + len(parts.jobs)) if parts.settings.metric else 0


def whole_state_bytes(parts: Parts, as_pairs: bool) -> int:
    workers, jobs = len(parts.workers), len(parts.jobs)
    size = _BYTES_PER_LISTED_PAIR * parts.costs.criterion.raw_costs.size if as_pairs else 8 * workers * jobs
    if parts.costs.criterion.ranks:
        size *= 2
    if parts.terms.has_tables:
        size += 8 * (workers**2 + jobs**2)
    return size + listing_bytes(parts)


def preview(parts: Parts) -> SetMatrix:
    """All the workers and jobs, and unless the problem has a metric the first rows and columns of its costs."""
    costs = None
    if not parts.settings.metric:
        workers = parts.workers.order()[:_PREVIEW_LINES]
        jobs = parts.jobs.order()[:_PREVIEW_LINES]
        flat = parts.costs.criterion.raw_costs.costs_at(np.repeat(workers, len(jobs)), np.tile(jobs, len(workers)))
        costs = (with_sign(flat, parts.settings.sign) + 0.0).reshape(len(workers), len(jobs))
    return SetMatrix(costs, listed_workers(parts), listed_jobs(parts))
