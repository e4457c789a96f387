"""When `now` must follow the server's clock. Times are given, in microseconds since 1970."""

import math

from reassign.model.changes import Arrive, Change, StepClock
from reassign.model.parts import Parts


def next_step(parts: Parts) -> float:
    """It is infinite if the caller sets `now`, or no cost depends on it."""
    settings = parts.settings
    if settings.clock_step is None or not parts.depends_on_clock:
        return math.inf
    return math.ceil((settings.now + settings.clock_step) * 1e6)


def steps_due(parts: Parts, time: int) -> list[Change]:
    """The step that is due, if one is. A `now` that is too far ahead is set back, since it would hide times to come."""
    settings = parts.settings
    now = time / 1e6
    is_ahead = settings.clock_step is not None and settings.now > now + settings.clock_step
    return [*_arrivals(parts, now), StepClock(now)] if is_ahead or next_step(parts) <= time else []


def _arrivals(parts: Parts, now: float) -> list[Change]:
    """A worker without a `location` would be nowhere once it is free, and its pins would then refuse the step."""
    timetable = parts.costs.timetable
    points = {}
    for slot, own_location in timetable.own_locations.items():
        if math.isnan(own_location[0]):
            worker = parts.workers.id_at[slot]
            _, _, free_at, free_location = timetable.timings[slot]
            if free_location and free_at and free_at <= now and parts.rules.has_pins(worker):
                points[worker] = free_location
    return [Arrive(list(points), list(points.values()))] if points else []
