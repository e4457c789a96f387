"""The events of a revision, found by comparing what a change bears on before and after it is applied."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from reassign.array_types import Integers
from reassign.hosting.arrivals import Arrivals
from reassign.hosting.deadlines import Deadlines
from reassign.hosting.offers import Holder
from reassign.hosting.values import Event
from reassign.model import changes
from reassign.model.changes import Change
from reassign.model.parts import Parts
from reassign.schema.fields import SideName
from reassign.schema.settings import Settings

Comparison: TypeAlias = Callable[[int], Iterable[Event]]
"""It holds the state before a change. Called with the change's time once that is applied, it gives the events."""

_OFFER_ENDINGS: dict[type[Change], str] = {changes.Decline: "offer.declined", changes.ExpireOffer: "offer.lapsed"}
"""Any other change that ends an offer, without accepting it, withdraws it."""


class EventRecorder:
    """It also tells the arrivals of each new job. All that it records is under the problem's undo."""

    def __init__(self, parts: Parts, deadlines: Deadlines, arrivals: Arrivals) -> None:
        self._parts = parts
        self._deadlines = deadlines
        self._arrivals = arrivals
        self._events: list[Event] = []

    def before(self, change: Change) -> Comparison | None:
        """Call this before a change is applied. It is None for one that makes no events, such as a move."""
        match change:
            case changes.LineChange():
                if not change.replaces and "paused" not in change.fields:
                    return None
                id = str(change.id)
                is_new = id not in self._parts.rosters[change.side].slot_of
                return partial(self._line_events, change.side, id, is_new, self._is_paused(change.side, id))
            case changes.Pin() | changes.Unpin():
                return self._comparison_of_pins(change, str(change.job))
            case changes.Removal():
                of_pins = [self._comparison_of_pins(change, job) for job in sorted(change.pins_at_stake(self._parts))]
                return partial(self._removal_events, change, of_pins)
            case changes.Configure():
                return partial(self._settings_events, self._parts.settings)
            case changes.SetMatrix() | changes.SetCosts():
                return partial(self._state_events, self._parts.jobs.order())
        return None

    def after(self, comparison: Comparison, time: int, cause: str | None) -> None:
        """Call this once the change is applied, and its deadlines are set."""
        if events := [event._replace(cause=cause) if cause else event for event in comparison(time)]:
            self._parts.history.record(self._events.__delitem__, slice(len(self._events), None))
            self._events += events

    def commit(self) -> Sequence[Event]:
        """End a revision, and return its events."""
        if not self._events:
            return ()
        events = tuple(self._events)
        self._parts.history.assign(self, "_events", [])
        return events

    def _is_paused(self, side: SideName, id: str) -> bool:
        return bool(self._parts.fields.value(side, id, "paused"))

    def _line_events(self, side: SideName, id: str, is_new: bool, was_paused: bool, time: int) -> Iterator[Event]:
        if is_new:
            if side == "job":
                self._arrivals.note(self._parts.jobs.slot_of[id], time)
            yield _line_event(side, id, "added")
        if self._is_paused(side, id) != was_paused:
            yield _line_event(side, id, "resumed" if was_paused else "paused")

    def _comparison_of_pins(self, change: Change, job: str) -> Comparison:
        if job in self._parts.rules.demands:
            return partial(self._team_events, job, self._parts.rules.pins_of(job))
        return partial(self._pin_events, change, job, self._deadlines.holder(job))

    def _team_events(self, job: str, before: Sequence[str], time: int) -> Iterator[Event]:
        after = self._parts.rules.pins_of(job)
        for worker in sorted(set(before).difference(after)):
            yield Event("job.freed", job, worker)
        for worker in sorted(set(after).difference(before)):
            yield Event("job.pinned", job, worker, waited=self._waited(job, time))

    def _pin_events(self, change: Change, job: str, before: Holder | None, time: int) -> Iterator[Event]:
        after = self._deadlines.holder(job)
        if after == before:
            return
        if before and after == Holder(before.worker, None):
            yield Event("offer.accepted", job, before.worker, waited=self._waited(job, time))
            return
        if before and before.offer_ends is None:
            yield Event("job.freed", job, before.worker)
        elif before:
            yield Event(_OFFER_ENDINGS.get(type(change), "offer.withdrawn"), job, before.worker)
        if after and after.offer_ends is None:
            yield Event("job.pinned", job, after.worker, waited=self._waited(job, time))
        elif after:
            yield Event("offer.made", job, after.worker)

    def _waited(self, job: str, time: int) -> float | None:
        """The replicas' clocks may differ a little, which must not make it negative."""
        added = self._arrivals.time_of(job)
        return None if added is None else max(time - added, 0) / 1e6

    def _removal_events(self, change: changes.Removal, of_pins: list[Comparison], time: int) -> Iterator[Event]:
        for comparison in of_pins:
            yield from comparison(time)
        yield _line_event(change.side, str(change.id), "removed")

    def _settings_events(self, before: Settings, time: int) -> Iterator[Event]:
        after = self._parts.settings
        if after != replace(before, now=after.now):
            yield Event("settings.changed")

    def _state_events(self, slots_before: Integers, time: int) -> Iterator[Event]:
        """A job that leaves keeps its slot until the revision ends, so a new job never has one of the old slots."""
        slots = self._parts.jobs.order()
        if slots is not slots_before:
            self._arrivals.note(slots[~np.isin(slots, slots_before)], time)
        yield Event("state.replaced")


def _line_event(side: SideName, id: str, verb: str) -> Event:
    return Event(f"job.{verb}", job=id) if side == "job" else Event(f"worker.{verb}", worker=id)
