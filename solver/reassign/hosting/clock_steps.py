"""When `now` must follow the server's clock. Times are given, in microseconds since 1970."""

import math

from reassign.model.changes import Change, StepClock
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
    return [StepClock(now)] if is_ahead or next_step(parts) <= time else []
