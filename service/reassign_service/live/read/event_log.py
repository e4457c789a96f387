"""One problem's stored events: a page after an id, a wait for the next, and those of a period."""

import asyncio
import re
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import quote

from reassign_service.errors import Reason, Refusal, no_such_problem
from reassign_service.live import clock
from reassign_service.live.events import LoggedEvent, events_in
from reassign_service.live.read.reader import Reader
from reassign_service.wire.events import TYPE_PREFIX, CloudEvent, EventData, EventPage

_ID = re.compile(r"(?P<origin>[0-9a-f]+)-(?P<number>0|[1-9][0-9]{0,12})-(?P<token>[0-9a-f]+)")
_POLL_SECONDS = 0.1
_EVENTS_PER_SCAN = 1000
_CLOCK_SKEW = 60_000_000
"""Events are in order of time only as far as the replicas' clocks agree, to so many microseconds."""


class _Position(NamedTuple):
    """An event's id. The origin tells problems of one name apart, and the token histories that a failover has split."""

    origin: str
    number: int
    token: str

    @classmethod
    def parse(cls, id: str) -> "_Position":
        found = _ID.fullmatch(id)
        if found is None:
            raise Refusal(Reason.INVALID, "this is not an event's id; leave it out to start with the oldest", "after")
        return cls(found["origin"], int(found["number"]), found["token"])

    def __str__(self) -> str:
        return f"{self.origin}-{self.number}-{self.token}"


class _Page(NamedTuple):
    origin: str
    newest: int
    events: list[LoggedEvent]


def _gone(why: str) -> Refusal:
    return Refusal(Reason.GONE, f"{why}; leave `after` out to start with the oldest event that is kept", "after")


class EventLog:
    """The store frees events a little late, so the limits on their number and age are applied here too."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._replica = reader.replica
        self._polled = ("", 0)
        """The origin and the newest number at the last poll. All who wait share the polls."""
        self._next_poll = 0.0

    async def page(
        self, after: str, limit: int, wait: float, is_wanted: Callable[[], bool], *, latest: bool = False
    ) -> EventPage:
        """An empty page is held back for `wait` seconds, but only while it `is_wanted`.

        Without `after` it has the oldest events that are kept, or else the `latest`.
        """
        deadline = time.monotonic() + wait
        position = _Position.parse(after) if after else None
        await self._reader.current_view()
        while True:
            start, events = await self._after(position, limit) if position else await self._at_end(limit, latest)
            if events or not await self._wait_for_more(start, deadline, is_wanted):
                cloud_events = [self._cloud_event(start.origin, event) for event in events]
                return EventPage(events=cloud_events, next=cloud_events[-1]["id"] if events else str(start))

    async def during(self, since: int, until: int) -> AsyncIterator[list[LoggedEvent]]:
        """The events from `since` to just before `until`, a few at a time, so that other requests get their turns."""
        since = max(since, self._cutoff())
        first_page = await self._read(0, 1)
        number = await self._last_before(since - _CLOCK_SKEW, first_page)
        while number < first_page.newest:
            page = await self._read(number, min(_EVENTS_PER_SCAN, first_page.newest - number))
            if page.origin != first_page.origin:
                raise no_such_problem(self._replica.id)
            if not page.events or page.events[0].time >= until + _CLOCK_SKEW:
                return
            yield [event for event in page.events if since <= event.time < until]
            number = page.events[-1].number

    async def has_all_since(self, moment: int) -> bool:
        """Whether no event from this time on can have been dropped."""
        start, oldest = await self._at_end(1, latest=False)
        if start.number == 0 or (oldest and oldest[0].time < moment):
            return True
        kept = (await self._read(start.number, 1)).newest - start.number
        return kept < self._replica.config.max_events and moment >= self._cutoff()

    async def _read(self, after: int, limit: int) -> _Page:
        stored = await self._replica.store.events(self._replica.id, after, limit)
        if not stored.origin:
            raise no_such_problem(self._replica.id)
        events = [event for event in events_in(stored) if event.number > after]
        return _Page(stored.origin, stored.newest, events[:limit])

    def _cutoff(self) -> int:
        return clock.now() - self._replica.config.event_seconds * 1_000_000

    async def _last_before(self, moment: int, first_page: _Page) -> int:
        """The number of the last event that is older than this, or that is no longer kept."""
        if not first_page.events:
            return first_page.newest
        oldest = first_page.events[0]
        low = max(oldest.number - 1, first_page.newest - self._replica.config.max_events)
        high = first_page.newest if oldest.time < moment else low
        while low < high:
            middle = (low + high) // 2
            probe = (await self._read(middle, 1)).events
            if probe and probe[0].time >= moment:
                high = middle
            else:
                low = middle + 1
        return low

    async def _at_end(self, limit: int, latest: bool) -> tuple[_Position, list[LoggedEvent]]:
        first_page = await self._read(0, 1)
        number = await self._last_before(self._cutoff(), first_page)
        if latest:
            number = max(number, first_page.newest - limit)
        page = await self._read(number, limit)
        if page.origin != first_page.origin:
            return await self._at_end(limit, latest)
        return _Position(page.origin, number, page.origin), page.events

    async def _after(self, position: _Position, limit: int) -> tuple[_Position, list[LoggedEvent]]:
        """The event at the position is read too, to check that it is the one that the caller has seen."""
        config = self._replica.config
        origin, newest, events = await self._read(max(position.number - 1, 0), limit + 1)
        if origin != position.origin:
            raise _gone("this id is of another problem, or of an earlier one with this name")
        seen = events.pop(0) if events and events[0].number == position.number else None
        if position.number > newest or (seen and position.token not in (seen.token, origin)):
            raise _gone("the store has lost this event, in a failover or by going back to a backup")
        if position.number < newest:
            is_stored = events and events[0].number == position.number + 1
            if not is_stored or newest - position.number > config.max_events or events[0].time < self._cutoff():
                kept = f"{config.limit('max_events')} events, for {config.limit('event_seconds')} seconds"
                raise _gone(f"events after this id are gone, since a problem keeps {kept}")
        return position, events[:limit]

    async def _wait_for_more(self, start: _Position, deadline: float, is_wanted: Callable[[], bool]) -> bool:
        """This process's own writes end the wait at once. Those of others are found by polling."""
        replica = self._replica
        self._polled = (start.origin, start.number)
        while (seconds_left := deadline - time.monotonic()) > 0 and is_wanted():
            with suppress(TimeoutError):
                async with asyncio.timeout(min(seconds_left, _POLL_SECONDS)):
                    await replica.new_events.wait()
                return True
            if time.monotonic() >= self._next_poll:
                self._next_poll = time.monotonic() + _POLL_SECONDS / 2
                stored = await replica.store.events(replica.id, start.number, 1)
                self._polled = (stored.origin, stored.newest)
            if self._polled != (start.origin, start.number):
                return True
        return False

    def _cloud_event(self, origin: str, logged: LoggedEvent) -> CloudEvent:
        event = logged.event
        data = EventData(revision=logged.revision)
        if event.job is not None:
            data["job"] = event.job
        if event.worker is not None:
            data["worker"] = event.worker
        if event.cause is not None:
            data["cause"] = event.cause
        if event.waited is not None:
            data["waited"] = event.waited
        return CloudEvent(
            specversion="1.0",
            id=str(_Position(origin, logged.number, logged.token)),
            source=f"/v1/problems/{quote(self._replica.id, safe='')}",
            type=TYPE_PREFIX + event.type,
            time=clock.as_text(logged.time),
            datacontenttype="application/json",
            data=data,
        )
