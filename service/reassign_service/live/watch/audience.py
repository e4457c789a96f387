"""Which subscribers get a revision. A narrowed one costs nothing while its workers and jobs stay put."""

from collections.abc import Iterator
from typing import TypeAlias

from reassign_service import metrics
from reassign_service.live.documents import with_members
from reassign_service.live.watch.narrowing import IndexedRevision, Interest, SideAndId, WorkerOf
from reassign_service.live.watch.own_views import OwnViews
from reassign_service.live.watch.subscribers import Message, Subscriber
from reassign_service.resources.memory import Memory
from reassign_service.store.bodies import StoredRevision
from reassign_service.wire import answers

Delivery: TypeAlias = tuple[Subscriber, Message]


class Subscriptions:
    """Subscribers to diffs, indexed by the ids that they are narrowed to. Those with one interest share a message."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.interests: dict[Subscriber, Interest | None] = {}
        self._with_interest: dict[Interest | None, set[Subscriber]] = {}
        self._of_line: dict[SideAndId, set[Interest]] = {}

    def __bool__(self) -> bool:
        return bool(self.interests)

    @property
    def interest_count(self) -> int:
        return len(self._with_interest)

    def add(self, subscriber: Subscriber, interest: Interest | None) -> None:
        self.interests[subscriber] = interest
        self._with_interest.setdefault(interest, set()).add(subscriber)
        if interest:
            for line in interest.lines():
                self._of_line.setdefault(line, set()).add(interest)

    def discard(self, subscriber: Subscriber) -> None:
        if subscriber not in self.interests:
            return
        interest = self.interests.pop(subscriber)
        self._with_interest[interest].remove(subscriber)
        if self._with_interest[interest]:
            return
        del self._with_interest[interest]
        if interest:
            for line in interest.lines():
                self._of_line[line].remove(interest)
                if not self._of_line[line]:
                    del self._of_line[line]

    def copy(self) -> "Subscriptions":
        copy = Subscriptions(self._memory)
        copy.interests = self.interests.copy()
        copy._with_interest = {interest: group.copy() for interest, group in self._with_interest.items()}
        copy._of_line = {line: interests.copy() for line, interests in self._of_line.items()}
        return copy

    def deliveries(
        self, stored: StoredRevision, details: answers.DiffDetails | None = None, worker_of: WorkerOf | None = None
    ) -> Iterator[Delivery]:
        if None in self._with_interest:
            yield from self._to_all_with(None, with_members(stored.diff, details or {}))
        if not self._of_line:
            return
        revision = IndexedRevision(stored, details, worker_of)
        if revision.concerns_everyone:
            concerned = {interest for interest in self._with_interest if interest}
        else:
            concerned = {interest for line in revision.lines() for interest in self._of_line.get(line, ())}
        metrics.WATCHES_EXAMINED.inc(len(concerned))
        for interest in concerned:
            if diff := revision.narrowed_to(interest):
                yield from self._to_all_with(interest, diff)

    def _to_all_with(self, interest: Interest | None, diff: bytes) -> Iterator[Delivery]:
        message = Message(self._memory, "diff", diff)
        for subscriber in self._with_interest[interest]:
            yield subscriber, message


class Audience:
    """All of a problem's subscribers. Each is in one of three collections."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.of_pairs = Subscriptions(memory)
        self.of_details = Subscriptions(memory)
        """Those that have `detail=full`."""
        self.of_own_views = OwnViews(memory)

    def __bool__(self) -> bool:
        return bool(self.of_pairs or self.of_details or self.of_own_views)

    def of_diffs(self) -> list[Subscriber]:
        return [*self.of_pairs.interests, *self.of_details.interests]

    def __iter__(self) -> Iterator[Subscriber]:
        """This goes over a copy, so subscribers can be discarded meanwhile."""
        return iter([*self.of_diffs(), *self.of_own_views])

    @property
    def interest_count(self) -> int:
        """The most diffs that one revision can take."""
        return self.of_pairs.interest_count + self.of_details.interest_count

    def discard(self, subscriber: Subscriber) -> None:
        self.of_pairs.discard(subscriber)
        self.of_details.discard(subscriber)
        self.of_own_views.discard(subscriber)

    def copy_for_diffs(self) -> "Audience":
        """A thread can use it while subscribers come and go."""
        audience = Audience(self._memory)
        audience.of_pairs = self.of_pairs.copy()
        audience.of_details = self.of_details.copy()
        return audience
