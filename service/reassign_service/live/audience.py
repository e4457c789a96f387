"""Which subscribers hear of a diff. A narrowed one costs nothing while its workers and jobs stay put."""

from collections.abc import Iterator
from typing import NamedTuple

import orjson

from reassign_service.live.documents import Document, message
from reassign_service.live.subscriber import Subscriber
from reassign_service.store.records import Record


class Interest(NamedTuple):
    """A narrowed watch holds the pairs that have one of these workers or one of these jobs."""

    workers: frozenset[str]
    jobs: frozenset[str]

    def covers(self, worker: str, job: str) -> bool:
        return worker in self.workers or job in self.jobs

    def lines(self) -> list[tuple[str, str]]:
        return [("worker", id) for id in self.workers] + [("job", id) for id in self.jobs]

    def message_for(self, diff: Document, left: dict[str, str], moves: list[tuple[str, Document | None]]) -> str | None:
        """A job that goes to a worker outside the interest is released."""
        assigned, released = [], []
        for job, pair in moves:
            if pair and self.covers(pair["worker"], job):
                assigned.append(pair)
            elif job in left and self.covers(left[job], job):
                released.append(job)
        narrowed = diff | {"assigned": assigned, "released": released}
        return message("diff", orjson.dumps(narrowed)) if assigned or released else None


def _moves(diff: Document) -> list[tuple[str, Document | None]]:
    return [(pair["job"], pair) for pair in diff["assigned"]] + [(job, None) for job in diff["released"]]


def message_of(record: Record, interest: Interest | None) -> str | None:
    if interest is None:
        return message("diff", record.diff)
    diff = orjson.loads(record.diff)
    return interest.message_for(diff, record.left, _moves(diff))


class Audience:
    def __init__(self) -> None:
        self.interests: dict[Subscriber, Interest | None] = {}
        self._of_all: set[Subscriber] = set()
        self._of_one: dict[tuple[str, str], dict[Subscriber, Interest]] = {}

    def __bool__(self) -> bool:
        return bool(self.interests)

    def __iter__(self) -> Iterator[Subscriber]:
        return iter(list(self.interests))

    def add(self, subscriber: Subscriber, interest: Interest | None) -> None:
        self.interests[subscriber] = interest
        if interest is None:
            self._of_all.add(subscriber)
        else:
            for key in interest.lines():
                self._of_one.setdefault(key, {})[subscriber] = interest

    def discard(self, subscriber: Subscriber) -> None:
        interest = self.interests.pop(subscriber, None)
        self._of_all.discard(subscriber)
        for key in interest.lines() if interest else ():
            del self._of_one[key][subscriber]
            if not self._of_one[key]:
                del self._of_one[key]

    def publish(self, record: Record, diff: Document) -> None:
        if self._of_all:
            text = message("diff", record.diff)
            for subscriber in self._of_all:
                subscriber.push(text)
        heard: dict[tuple[Subscriber, Interest], dict[str, Document | None]] = {}
        for job, pair in _moves(diff) if self._of_one else ():
            for key in (("job", job), ("worker", record.left.get(job, "")), ("worker", pair["worker"] if pair else "")):
                for listener in self._of_one.get(key, {}).items():
                    heard.setdefault(listener, {})[job] = pair
        for (subscriber, interest), moves in heard.items():
            if narrowed := interest.message_for(diff, record.left, list(moves.items())):
                subscriber.push(narrowed)
