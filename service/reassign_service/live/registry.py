"""All the problems that this process has in memory. They load on demand, and idle ones leave."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from logging import INFO

from reassign_service.config import Config
from reassign_service.live.cache import Cache
from reassign_service.live.memory import Memory
from reassign_service.live.snapshots import Snapshots
from reassign_service.live.subscriber import Ending
from reassign_service.live.watches import Watches
from reassign_service.live.writer import Writer
from reassign_service.logs import log
from reassign_service.store.base import Store


class LiveProblem:
    def __init__(self, cache: Cache) -> None:
        self.cache = cache
        self.snapshots = Snapshots(cache)
        self.writer = Writer(cache, self.snapshots.consider)
        self.watches = Watches(cache)
        self.users = 0

    @property
    def is_idle(self) -> bool:
        return not (self.users or self.writer.is_busy or self.snapshots.is_busy or self.watches.is_busy)


class Registry:
    def __init__(self, store: Store, config: Config) -> None:
        self.store, self.config = store, config
        self.memory = Memory(config, self._evict_one)
        self.subscribers = 0
        self._problems: OrderedDict[str, LiveProblem] = OrderedDict()  # least recently used first

    @contextmanager
    def use(self, id: str) -> Iterator[LiveProblem]:
        """The problem stays in memory meanwhile. It need not exist."""
        with self.memory.lock:
            problem = self._problems.get(id)
            if problem is None:
                problem = self._problems[id] = LiveProblem(Cache(id, self.store, self.memory, self.config))
            self._problems.move_to_end(id)
            problem.users += 1
        try:
            yield problem
        finally:
            with self.memory.lock:
                problem.users -= 1
                if problem.cache.is_empty and not (problem.users or problem.writer.is_busy):
                    del self._problems[id]

    def _evict_one(self) -> bool:
        for id, problem in self._problems.items():
            if problem.is_idle:
                del self._problems[id]
                problem.cache.unload(Ending(1011, "the problem has left memory"))
                log(INFO, "evicted", problem=id)
                return True
        return False
