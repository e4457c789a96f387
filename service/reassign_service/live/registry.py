"""All the problems that this process has in memory. They load on demand, and idle ones leave."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from logging import INFO

from reassign_service.config import Config
from reassign_service.live.read.event_log import EventLog
from reassign_service.live.read.reader import Reader
from reassign_service.live.read.watches import Watches
from reassign_service.live.recovery.snapshots import Snapshots
from reassign_service.live.replica.replica import Ready, Reloading, Replica, Unloaded
from reassign_service.live.watch.subscribers import EVICTED
from reassign_service.live.write.writer import Writer
from reassign_service.logs import log
from reassign_service.networks.catalog import Networks
from reassign_service.networks.uploads import Uploads
from reassign_service.resources.memory import Memory
from reassign_service.store.base import Store


class LiveProblem:
    """A replica, with the parts that run tasks for it."""

    def __init__(self, replica: Replica) -> None:
        self.replica = replica
        self.snapshots = Snapshots(replica)
        self.writer = Writer(replica, self.snapshots)
        self.reader = Reader(replica, self.writer)
        self.watches = Watches(self.reader)
        self.events = EventLog(self.reader)
        self.users = 0

    @property
    def is_idle(self) -> bool:
        return not (self.users or self.writer.is_busy or self.snapshots.is_busy or self.watches.is_busy)

    @property
    def is_worth_keeping(self) -> bool:
        return bool(self.users) or self.writer.is_busy or not isinstance(self.replica.state, (Unloaded, Reloading))


class Registry:
    def __init__(self, store: Store, config: Config) -> None:
        self.store = store
        self.config = config
        self.memory = Memory(config, self._evict_one)
        self.networks = Networks(store, self.memory, config)
        self.uploads = Uploads(self.networks, config)
        self.subscribers = 0
        self._problems: OrderedDict[str, LiveProblem] = OrderedDict()
        """The least recently used comes first."""

    @contextmanager
    def use(self, id: str, *, counts_as_recent: bool = True) -> Iterator[LiveProblem]:
        """The problem stays in memory meanwhile. It need not exist."""
        with self.memory.lock:
            live = self._problems.get(id)
            if live is None:
                live = LiveProblem(Replica(id, self.store, self.memory, self.networks, self.config))
                self._problems[id] = live
            if counts_as_recent:
                self._problems.move_to_end(id)
            live.users += 1
        try:
            yield live
        finally:
            with self.memory.lock:
                live.users -= 1
                if not live.is_worth_keeping:
                    del self._problems[id]

    def loaded(self) -> list[Replica]:
        with self.memory.lock:
            return [live.replica for live in self._problems.values() if isinstance(live.replica.state, Ready)]

    def _evict_one(self) -> bool:
        """Idle networks go first. A problem with a running deadline goes last, since it expires only while loaded."""
        if self.networks.evict_one():
            return True
        idle = (live.replica for live in self._problems.values() if live.is_idle)
        leaving = None
        for replica in idle:
            if not replica.has_deadlines:
                leaving = replica
                break
            leaving = leaving or replica
        if leaving is None:
            return False
        del self._problems[leaving.id]
        leaving.unload(EVICTED)
        log(INFO, "evicted", problem=leaving.id)
        return True
