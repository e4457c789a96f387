"""This process's copy of one problem, its states, and the steps from one to another.

| from | to | when |
|---|---|---|
| `Unloaded`, `Reloading`, `Unloadable` | `Ready` | the problem is loaded or created |
| `Ready` | `AwaitingRepair`, and back | a revision that is not optimal is replayed; one that is optimal follows |
| `Ready`, `AwaitingRepair` | `Reloading` | the journal no longer goes on from here, or memory is short |
| any | `Unloadable` | a load finds damage or a newer format |
| any | `Unloaded` | the problem is deleted or evicted, or something fails |
"""

import asyncio
import math
import time
from dataclasses import dataclass
from logging import WARNING
from typing import TypeAlias

from reassign import Network
from reassign.hosting import HostedProblem
from reassign_service import metrics
from reassign_service.config import Config
from reassign_service.live import clock
from reassign_service.live.documents import size_of
from reassign_service.live.journal import Revision
from reassign_service.live.replica.view import View
from reassign_service.live.watch.audience import Audience, Delivery
from reassign_service.live.watch.details import DetailedView
from reassign_service.live.watch.subscribers import Ending
from reassign_service.logs import log
from reassign_service.networks.catalog import Networks
from reassign_service.resources.memory import Budget, Memory
from reassign_service.resources.threads import in_thread
from reassign_service.store.base import NO_HEAD, Head, Store
from reassign_service.store.bodies import StoredRevision
from reassign_service.store.errors import Unreadable

_BYTES_PER_ENTRY = 2000
_CELLS_PER_BYTE = 32


_BYTES_PER_PROBLEM = 20_000
_UNLOADABLE_SECONDS = 2.0
_EXPIRY_RETRY_SECONDS = 0.5
_LARGEST_INLINE_REVISION = 20_000
_MOST_INLINE_NARROWINGS = 500


@dataclass(slots=True)
class ReplayCost:
    """How long a load would take to replay the journal, which decides when a snapshot pays."""

    snapshot_revision: int = 0
    """The revision of the last snapshot that this process knows of."""
    bytes: int = 0
    """The time to replay the entries after that, as the size of a snapshot that takes as long to load."""

    def add(self, stored: StoredRevision, cells_scanned: int) -> None:
        self.bytes += _BYTES_PER_ENTRY + stored.changes_size + len(stored.diff) + cells_scanned // _CELLS_PER_BYTE

    def add_network(self, network: Network | None) -> None:
        """A replay loads every network that the journal names, however soon the problem left it."""
        if network is not None:
            self.bytes += network.nbytes

    def note_own_snapshot(self, revision: int, bytes_covered: int) -> None:
        self.snapshot_revision = revision
        self.bytes = max(self.bytes - bytes_covered, 0)

    def note_other_snapshot(self, revision: int, last_revision: int) -> None:
        """Another process has written it, so what it covers is estimated from the number of entries."""
        entries_before = max(last_revision - self.snapshot_revision, 1)
        entries_now = max(last_revision - revision, 0)
        self.snapshot_revision = revision
        self.bytes = self.bytes * entries_now // entries_before


class Unloaded:
    """Nothing is in memory. The problem may or may not exist."""


@dataclass(frozen=True, slots=True)
class Loaded:
    """The problem is in memory. Whenever the replica's lock is free, it is at the view's revision."""

    problem: HostedProblem
    view: View
    replay_cost: ReplayCost


class Ready(Loaded):
    """It can be read and written."""


class AwaitingRepair(Loaded):
    """Its last revision is not optimal. Nothing is answered until the repair is stored."""


@dataclass(frozen=True, slots=True)
class Reloading:
    """The problem was dropped to make room for loading it afresh. Its subscribers stay, and will get a snapshot."""

    view: View


@dataclass(frozen=True, slots=True)
class Unloadable:
    """A load has failed. For a while, requests get its error without everything being read again."""

    error: Unreadable
    until: float


State: TypeAlias = Unloaded | Ready | AwaitingRepair | Reloading | Unloadable


def bytes_beside_tables(problem: HostedProblem) -> int:
    lines = len(problem.ids("worker")) + len(problem.ids("job"))
    return _BYTES_PER_PROBLEM + problem.unclaimed_bytes + View.bytes_for(lines, problem.further_pair_count)


def _advance(view: View, audience: Audience, revision: Revision) -> list[Delivery]:
    view.advance(revision.head, revision.commit)
    deliveries = list(audience.of_pairs.deliveries(revision.stored))
    if view.details:
        details = view.details.advance(revision.commit)
        deliveries += audience.of_details.deliveries(revision.stored, details, view.worker_of)
    return deliveries


class Replica:
    def __init__(self, id: str, store: Store, memory: Memory, networks: Networks, config: Config) -> None:
        self.id = id
        self.store = store
        self.memory = memory
        self.networks = networks
        self.budget = Budget(memory)
        """The problem's tables claim their memory through this."""
        self.config = config
        self.lock = asyncio.Lock()
        """It is held to use the problem or to change the state. The view can be read without it."""
        self.state: State = Unloaded()
        self.audience = Audience(memory)
        self.new_events = asyncio.Event()
        """It wakes those who wait when a revision with events is published, and never stays set."""
        self.not_optimal: set[str] = set()
        """The tokens of replayed revisions that were recorded as optimal, and are not."""
        self._expiry_put_off_until = 0.0
        """After an expiry has failed, reads do not try again before this monotonic time."""
        self._counted_bytes = 0

    @property
    def view(self) -> View | None:
        return self.state.view if isinstance(self.state, (Loaded, Reloading)) else None

    @property
    def head(self) -> Head:
        view = self.view
        return view.head if view else NO_HEAD

    @property
    def has_deadlines(self) -> bool:
        return isinstance(self.state, Loaded) and self.state.view.next_deadline < math.inf

    @property
    def is_overdue(self) -> bool:
        is_due = isinstance(self.state, Ready) and self.state.view.next_deadline <= clock.now()
        return is_due and time.monotonic() >= self._expiry_put_off_until

    def put_off_expiry(self, error: Exception) -> None:
        self._expiry_put_off_until = time.monotonic() + _EXPIRY_RETRY_SECONDS
        log(WARNING, "an expiry is put off", problem=self.id, cause=str(error))

    @property
    def is_worth_a_snapshot(self) -> bool:
        state = self.state
        if not isinstance(state, Ready) or state.replay_cost.bytes < self.config.snapshot_after:
            return False
        return state.replay_cost.bytes >= 2 * state.problem.bytes_to_copy("snapshot")

    def start_details(self) -> None:
        """Keep what a watch with `detail=full` needs. The caller holds the lock."""
        state = self.state
        if isinstance(state, Loaded) and state.view.details is None:
            state.view.details = DetailedView(state.problem.details(), state.problem.settings)
            state.problem.reports_details = True
            self.count_memory()

    def stop_details(self) -> None:
        if isinstance(self.state, Loaded):
            self.state.view.details = None
            self.state.problem.reports_details = False
            self.count_memory()

    def install(self, problem: HostedProblem, view: View, replay_cost: ReplayCost) -> None:
        """Take a problem that has just been loaded or created."""
        self._enter(Ready(problem, view, replay_cost))
        if self.audience.of_details:
            self.start_details()
        for subscriber in self.audience.of_diffs():
            subscriber.start_over()
        self.audience.of_own_views.follow_reload(problem)

    async def publish(self, revision: Revision) -> None:
        """Show readers and subscribers a revision that the problem has taken, and that is stored."""
        state = self.state
        assert isinstance(state, Loaded)
        if revision.commit.events:
            self.new_events.set()
            self.new_events.clear()
        view = state.view
        size = size_of(revision.commit)
        if size <= _LARGEST_INLINE_REVISION and min(size, self.audience.interest_count) <= _MOST_INLINE_NARROWINGS:
            deliveries = _advance(view, self.audience, revision)
        else:
            view, deliveries = await self._advance_a_copy(view, revision)
        next_state = AwaitingRepair if revision.head.token in self.not_optimal else Ready
        if view is not state.view or not isinstance(state, next_state):
            self._enter(next_state(state.problem, view, state.replay_cost))
        for subscriber, message in deliveries:
            subscriber.push(message)
        if state.problem.reports_edits:
            await self.audience.of_own_views.follow(state.problem, revision.commit)

    async def _advance_a_copy(self, view: View, revision: Revision) -> tuple[View, list[Delivery]]:
        """A thread does the work, and meanwhile readers have the revision before."""
        audience = self.audience.copy_for_diffs()
        successor = await in_thread(view.copy)
        deliveries = await in_thread(_advance, successor, audience, revision)
        if view.details is None:  # The last watch with details may have ended meanwhile.
            successor.details = None
        for newcomer in set(self.audience.of_diffs()).difference(audience):
            newcomer.start_over()
        return successor, deliveries

    def drop_problem(self) -> None:
        """Free the problem before it is loaded afresh, since there may be no room for two."""
        if isinstance(self.state, Loaded):
            self._enter(Reloading(self.state.view))

    def unload(self, ending: Ending) -> None:
        self._enter(Unloaded())
        for subscriber in self.audience:
            subscriber.end(ending)
            self.audience.discard(subscriber)

    def give_up(self, error: Unreadable, ending: Ending) -> None:
        self.unload(ending)
        self._enter(Unloadable(error, time.monotonic() + _UNLOADABLE_SECONDS))

    def _enter(self, state: State) -> None:
        metrics.PROBLEMS.inc(isinstance(state, Loaded) - isinstance(self.state, Loaded))
        self.state = state
        self.count_memory()

    def _bytes_of_details(self) -> int:
        view = self.view
        return DetailedView.bytes_for(view.line_count) if view and view.details else 0

    def uncounted_bytes(self, problem: HostedProblem) -> int:
        """By how much a problem that is being changed has grown beside its tables."""
        return bytes_beside_tables(problem) + self._bytes_of_details() - self._counted_bytes

    def count_memory(self) -> None:
        """Tell the budget what the problem takes besides its tables, which claim their memory themselves."""
        size = bytes_beside_tables(self.state.problem) if isinstance(self.state, Loaded) else 0
        size += self._bytes_of_details()
        if size != self._counted_bytes:
            self.memory.add(size - self._counted_bytes)
            self._counted_bytes = size
