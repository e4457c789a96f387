"""Capacities, skip costs and pins, kept by id and passed to the engine as capacities and prices."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from reassign.errors import PinError
from reassign.history import History
from reassign.linear.engine import Engine
from reassign.linear.lines import NONE, UNLIMITED, Integers
from reassign.linear.storage import JOBS, WORKERS
from reassign.roster import Roster


class Rules:
    """A pinned job leaves the engine's matching, and takes one of its worker's places with it."""

    def __init__(self, history: History, engine: Engine, workers: Roster, jobs: Roster) -> None:
        self._history, self._engine, self._workers, self._jobs = history, engine, workers, jobs
        self.capacities: dict[str, float] = {}
        """Those other than 1; infinite for no limit."""
        self.skip_costs: dict[str, float] = {}
        self.common_skip_cost = math.inf
        self.pins: dict[str, str] = {}
        self._pinned_to: dict[str, frozenset[str]] = {}

    def capacity(self, worker: str) -> int | None:
        capacity = self.capacities.get(worker, 1)
        return None if capacity == math.inf else int(capacity)

    def places(self, worker: str) -> float:
        """What the pins leave of a worker's capacity."""
        return self.capacities.get(worker, 1) - len(self._pinned_to.get(worker, ()))

    def price(self, job: str) -> float:
        """What it costs to leave a job waiting; infinite if it is required."""
        return self.skip_costs.get(job, self.common_skip_cost)

    @property
    def has_skip_costs(self) -> bool:
        return bool(self.skip_costs) or self.common_skip_cost < math.inf

    def pins_on(self, roster: Roster, id: str) -> Collection[str]:
        """The pinned jobs that a change to this worker or job bears on."""
        if roster is self._workers:
            return self._pinned_to.get(id, ())
        return (id,) if id in self.pins else ()

    def _update_worker(self, worker: str) -> None:
        places = int(min(max(self.places(worker), 0), UNLIMITED))
        self._engine.configure(WORKERS, np.array([self._workers.slot_of[worker]]), places, 0.0)

    def _update_job(self, job: str) -> None:
        self._engine.configure(JOBS, np.array([self._jobs.slot_of[job]]), int(job not in self.pins), self.price(job))

    def open(self, roster: Roster, slots: Integers) -> None:
        price = 0.0 if roster is self._workers else self.common_skip_cost
        self._engine.configure(roster.side, slots, 1, price)

    def forget(self, roster: Roster, id: str) -> None:
        for job in sorted(self.pins_on(roster, id)):
            self.set_pin(job, None)
        own = self.capacities if roster is self._workers else self.skip_costs
        if id in own:
            self._history.put(own, id, None)

    def set_capacity(self, worker: str, capacity: int | None) -> None:
        if capacity != self.capacity(worker):
            self._history.put(self.capacities, worker, {None: math.inf, 1: None}.get(capacity, capacity))
            self._update_worker(worker)

    def set_skip_cost(self, job: str, skip_cost: float | None) -> None:
        if skip_cost != self.skip_costs.get(job):
            self._history.put(self.skip_costs, job, skip_cost)
            self._update_job(job)

    def set_common_skip_cost(self, skip_cost: float | None) -> None:
        price = math.inf if skip_cost is None else skip_cost
        if price != self.common_skip_cost:
            self._history.assign(self, "common_skip_cost", price)
            for capacity, jobs in ((1, self._jobs.slot_of.keys() - self.pins), (0, self.pins.keys())):
                self._engine.configure(JOBS, np.sort(self._jobs.slots(jobs - self.skip_costs.keys())), capacity, price)

    def set_pin(self, job: str, worker: str | None) -> None:
        """The caller checks it, once all else that goes with it has changed."""
        before = self.pins.get(job)
        if worker == before:
            return
        slot = NONE if worker is None else self._workers.slot(worker)
        self._history.put(self.pins, job, worker)
        self._update_job(job)
        self._engine.pin(self._jobs.slot_of[job], slot)
        for one in (before, worker):
            if one is not None:
                self._history.put(self._pinned_to, one, self._pinned_to.get(one, frozenset()) ^ {job} or None)
                self._update_worker(one)

    def check_pins(self, jobs: Iterable[str]) -> None:
        """Refuse what breaks these pins, and take note that their costs may have changed."""
        for job in sorted(jobs):
            worker = self.pins[job]
            worker_slot, job_slot = self._workers.slot_of[worker], self._jobs.slot_of[job]
            if self._engine.cost(worker_slot, job_slot) == math.inf:
                raise PinError(
                    f"job {job!r} would be pinned to worker {worker!r} with their pair forbidden; "
                    "give the pair a cost, or free the pin"
                )
            if self.places(worker) < 0:
                raise PinError(
                    f"worker {worker!r} would have {len(self._pinned_to[worker])} pinned jobs and a capacity of "
                    f"{self.capacity(worker)}; raise the capacity, or free a pin"
                )
            self._engine.pin(job_slot, worker_slot)
