"""When each pair of the plan is to be offered, under the setting `auto_offer`.

That time does not depend on `now`. So it is worked out only when a pair is new, or its worker or job has changed.
"""

import math
from collections.abc import Iterable
from typing import cast

from reassign.array_types import JOBS, WORKERS
from reassign.costs.storage.distances import EARTH_RADIUS
from reassign.hosting.due_times import DueTimes
from reassign.model.changes import Change, MakeOffer
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.model.pipeline.timetable import Location
from reassign.model.sizes import ENTRY_BYTES
from reassign.results import Diff

_ENTRIES_PER_PAIR = 5


class AutoOffers:
    """It follows the revisions, in a replay too, so that any replica can make the offers. Times are in microseconds."""

    def __init__(self, model: Model) -> None:
        self._parts = model.parts
        self._ledger = model.ledger
        self._history = model.parts.history
        self._worker_of: dict[str, str] = {}
        """The pairs that have no pin and are in no team. It is empty while the setting is off."""
        self._jobs_of: dict[str, dict[str, bool]] = {}
        self._times = DueTimes(self._history, {"job": {}})
        self._changed_jobs: dict[str, bool] = {}
        self._has_all_changed = False
        if self._parts.settings.auto_offer:
            self._review(self._ledger.pairs)

    @property
    def is_in_use(self) -> bool:
        return bool(self._parts.settings.auto_offer or self._worker_of)

    @property
    def nbytes(self) -> int:
        return _ENTRIES_PER_PAIR * ENTRY_BYTES * len(self._worker_of) + self._times.nbytes

    # Following changes

    def note(self, change: Change) -> None:
        """Call this once a change is applied."""
        if change.may_alter_any_line:
            self._history.assign(self, "_has_all_changed", True)
            return
        for side, id in change.named_ids():
            for job in self._jobs_of.get(str(id), ()) if side == "worker" else [str(id)]:
                self._history.put(self._changed_jobs, job, True)

    def follow(self, diff: Diff, pins: Iterable[str]) -> None:
        """Call this once a revision is committed, with the jobs whose pins it changed."""
        if self._has_all_changed:
            self._history.assign(self, "_has_all_changed", False)
            self._review(self._worker_of | self._ledger.pairs)
        else:
            new = [job for worker, job, _ in diff.assigned if not self._is_only_repriced(worker, job)]
            self._review({*new, *diff.released, *pins, *self._changed_jobs})
        self._history.assign(self, "_changed_jobs", {})

    def _is_only_repriced(self, worker: str, job: str) -> bool:
        """A worker with a `free_location` may have become free, and then sets out from elsewhere."""
        return self._worker_of.get(job) == worker and not self._parts.fields.value("worker", worker, "free_location")

    def _review(self, jobs: Iterable[str]) -> None:
        parts = self._parts
        setting = parts.settings.auto_offer
        for job in jobs:
            is_open = job in parts.jobs.slot_of and job not in parts.rules.pins and job not in parts.rules.demands
            pair = self._ledger.pair_at(parts.jobs.slot_of[job]) if is_open else None
            if setting and pair:
                self._set_worker(job, pair.worker)
                self._times.set("job", job, _time_to_offer(parts, pair.worker, job, setting["lead"]))
            else:
                self._set_worker(job, None)
                self._times.set("job", job, None)

    def _set_worker(self, job: str, worker: str | None) -> None:
        before = self._worker_of.get(job)
        if worker == before:
            return
        self._history.put(self._worker_of, job, worker)
        for one, has_job in ((before, None), (worker, True)):
            if one is not None:
                jobs = self._jobs_of.get(one, {})
                self._history.put(jobs, job, has_job)
                self._history.put(self._jobs_of, one, jobs or None)

    # Offering

    def earliest(self) -> float:
        """By the server's clock. Where the caller sets `now`, an offer is due at once or not at all."""
        earliest = self._times.earliest()
        settings = self._parts.settings
        if settings.clock_step is None:
            return 0 if earliest <= _microseconds(settings.now) else math.inf
        return earliest

    def due(self, time: int) -> list[Change]:
        settings = self._parts.settings
        if not settings.auto_offer:
            return []
        jobs = self._times.due_by(_microseconds(settings.now) if settings.clock_step is None else time)["job"]
        return [MakeOffer(job, self._worker_of[job], settings.auto_offer["ttl"]) for job in jobs]


def _microseconds(seconds: float) -> int:
    return round(seconds * 1e6)


def _time_to_offer(parts: Parts, worker: str, job: str, lead: float) -> int | None:
    """None if waiting would not bring it nearer: a `delay` counts from the present, whenever that is."""
    fields = parts.fields.of_workers.get(worker, {})
    delay = fields.get("delay", 0.0)
    if delay > lead or fields.get("paused"):
        return None
    sets_out = cast(float, fields.get("free_at", 0.0)) + delay
    if ready_at := cast(float | None, parts.fields.value("job", job, "ready_at")):
        sets_out = max(sets_out, ready_at - _distance(parts, worker, job) / fields.get("speed", 1.0))
    return _microseconds(max(sets_out - lead, 0.0))


def _distance(parts: Parts, worker: str, job: str) -> float:
    """It is 0 where either has no location. The pair's cost cannot tell it, since that includes waiting."""
    source = parts.costs.source
    slot = parts.workers.slot_of[worker]
    origin = source.origin(WORKERS, slot)
    destination = source.location(JOBS, parts.jobs.slot_of[job])
    if not (origin and destination):
        return 0.0
    if source.network:
        return float(source.network.times([origin], [destination], parts.costs.profiles.of_worker(slot))[0, 0])
    return _arc(origin, destination) if parts.settings.metric == "haversine" else math.dist(origin, destination)


def _arc(here: Location, there: Location) -> float:
    """The haversine formula, in metres."""
    north, east, other_north, other_east = map(math.radians, (*here, *there))
    across = math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(min(math.sqrt(math.sin((other_north - north) / 2) ** 2 + across), 1.0))
