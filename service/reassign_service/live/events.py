"""A revision's events on their way into the store, and out of it."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import orjson

from reassign.hosting import EVENT_TYPES, Event
from reassign_service import metrics
from reassign_service.live.journal import Revision
from reassign_service.store.base import EventBatch, StoredEvents
from reassign_service.store.errors import Damaged

_EVENTS_PER_BATCH = 256
_COUNTERS = {type: metrics.EVENTS.labels(type) for type in EVENT_TYPES}
"""Each is reported from the start, as 0, or an alert on its increase would miss the first events."""


class LoggedEvent(NamedTuple):
    number: int
    """A problem's events are numbered from 1, without gaps."""
    revision: int
    token: str
    """That of its revision."""
    time: int
    """In microseconds since 1970."""
    event: Event


def batches_of(revision: Revision, time: int) -> Iterator[EventBatch]:
    """Each body is a line of JSON, so that a store can join several."""
    events = revision.commit.events
    for start in range(0, len(events), _EVENTS_PER_BATCH):
        rows = [tuple(event) for event in events[start : start + _EVENTS_PER_BATCH]]
        line = (revision.head.revision, revision.head.token, time, rows)
        yield EventBatch(len(rows), time / 1e6, orjson.dumps(line, option=orjson.OPT_APPEND_NEWLINE))


def events_in(stored: StoredEvents) -> list[LoggedEvent]:
    events: list[LoggedEvent] = []
    try:
        for line in stored.bodies.splitlines():
            revision, token, time, rows = orjson.loads(line)
            for row in rows:
                events.append(LoggedEvent(stored.first + len(events), revision, token, time, Event(*row)))
    except (TypeError, ValueError):
        raise Damaged("an event cannot be read") from None
    return events


def count_in_metrics(revision: Revision) -> None:
    """Only the process that stored a revision counts it, so the replicas' numbers add up."""
    events = revision.commit.events
    if not events:
        return
    for type, count in Counter(event.type for event in events).items():
        _COUNTERS[type].inc(count)
    for event in events:
        if event.waited is not None:
            metrics.ACCEPTANCE_SECONDS.observe(event.waited)
