"""The rules on workers and jobs, and the pins, and how they reach the engine."""

import math
from collections.abc import Iterable
from typing import NoReturn

import numpy as np

from reassign.array_types import JOBS, NONE, WORKERS, Integers
from reassign.errors import PinError, Rule, refusal_of
from reassign.history import History
from reassign.linear.engine import Engine
from reassign.model.groups import GroupPins
from reassign.model.ledger import Loads
from reassign.model.roster import Roster
from reassign.model.skills import Skills
from reassign.model.stored_fields import StoredFields
from reassign.schema.columns import FieldColumns


def _refuse_min_load(worker: str, min_load: int, capacity: int) -> NoReturn:
    message = f"the min_load of {worker!r} would be {min_load}, which is more than its capacity of {capacity}"
    raise refusal_of("min_load", message)


def _refuse_priority_with_skip_cost(job: str) -> NoReturn:
    message = f"job {job!r} would have a priority, which makes it required, and a skip_cost; give one of the two"
    raise refusal_of("skip_cost", message)


class Rules:
    """A pinned job leaves the engine's matching, and takes one unit of its worker's capacity with it."""

    def __init__(self, history: History, engine: Engine, workers: Roster, jobs: Roster, fields: StoredFields) -> None:
        self._history = history
        self._engine = engine
        self._workers = workers
        self._jobs = jobs
        self._fields = fields
        self._common_price = math.inf
        self.skills = Skills(history, engine)
        self.loads = Loads(history)
        self._ordering_fields: dict[tuple[str, int], bool] = {}  # The field and the slot of each priority and minimum.
        self.pins: dict[str, str] = {}
        """The worker of each pinned job. For a team it is the first by id."""
        self._several_pins: dict[str, tuple[str, ...]] = {}
        self.demands: dict[str, int] = {}
        """Those above 1."""
        self._demands_before: dict[str, int] = {}
        self.groups = GroupPins(history)
        self._pinned_jobs: dict[str, dict[str, bool]] = {}  # This has the set of jobs of each worker with a pin.
        self._moved_with_pins: dict[str, bool] = {}
        self._pins_before: dict[str, tuple[str, ...]] = {}

    def capacity(self, worker: str) -> int | None:
        fields = self._fields.of_workers.get(worker)
        return fields.get("capacity", 1) if fields else 1

    def free_capacity(self, worker: str) -> float:
        """What the pins leave of a worker's capacity. It is infinite for a worker without a limit."""
        capacity = self.capacity(worker)
        return math.inf if capacity is None else capacity - len(self._pinned_jobs.get(worker, ()))

    def is_paused(self, worker: str) -> bool:
        fields = self._fields.of_workers.get(worker)
        return fields.get("paused", False) if fields else False

    def open_places(self, worker: str) -> float:
        """How many jobs a worker may get beside its pinned ones."""
        return 0 if self.is_paused(worker) else max(self.free_capacity(worker), 0)

    def min_load(self, worker: str) -> int:
        fields = self._fields.of_workers.get(worker)
        return fields.get("min_load", 0) if fields else 0

    def group(self, worker: str) -> str | None:
        fields = self._fields.of_workers.get(worker)
        return fields.get("group") if fields else None

    def demand(self, job: str) -> int:
        return self.demands.get(job, 1)

    def priority(self, job: str) -> int:
        """It is 0 for a job that has none."""
        fields = self._fields.of_jobs.get(job)
        return (fields and fields.get("priority")) or 0

    def level(self, job: str) -> int:
        """Of two jobs, that of the higher level is served first. Optional jobs have 0."""
        return 1 + self.priority(job) if self.price(job) == math.inf else 0

    def _own_skip_cost(self, job: str) -> float | None:
        fields = self._fields.of_jobs.get(job)
        if not fields:
            return None
        return math.inf if "priority" in fields else fields.get("skip_cost")

    def refuse_linear_rules(self, who: str) -> None:
        """Only the linear solver honours priorities, teams and rules on loads."""
        field = "load_cost" if self.loads.load_costs else next(iter(self._ordering_fields), ("",))[0]
        if self.demands:
            field = "demand"
        if field:
            raise refusal_of(field, f"{who} cannot honour {field}; remove the one or the other")

    def price(self, job: str) -> float:
        """What it costs to leave a job waiting. It is infinite for a required job."""
        skip_cost = self._own_skip_cost(job)
        return self._common_price if skip_cost is None else skip_cost

    @property
    def has_skip_costs(self) -> bool:
        return self._common_price < math.inf or any("skip_cost" in fields for fields in self._fields.of_jobs.values())

    def pins_on(self, roster: Roster, id: str) -> list[str]:
        """The pinned jobs on which a change to this worker or job bears."""
        if roster is self._workers:
            return list(self._pinned_jobs.get(id, ()))
        return [id] if id in self.pins else []

    def pins_of(self, job: str) -> tuple[str, ...]:
        """A job's pinned workers, in the order of their ids."""
        first = self.pins.get(job)
        return () if first is None else self._several_pins.get(job, (first,))

    def team_pins(self) -> dict[str, list[str]]:
        return {job: list(self.pins_of(job)) for job in sorted(self.demands.keys() & self.pins.keys())}

    def has_pins(self, worker: str) -> bool:
        return worker in self._pinned_jobs

    def is_first_move(self, worker: str) -> bool:
        """Whether a worker with pins moves for the first time since the last revision. This counts as that move."""
        is_first = worker in self._pinned_jobs and worker not in self._moved_with_pins
        if is_first:
            self._history.put(self._moved_with_pins, worker, True)
        return is_first

    # Telling the engine

    def open(self, roster: Roster, slots: Integers) -> None:
        """Open new lines, with the default fields."""
        self._engine.set_lines(roster.side, slots, 1, 0.0 if roster is self._workers else self._common_price)

    def load(self, workers: FieldColumns, jobs: FieldColumns) -> None:
        """As `update`, for all the first lines of a problem, which have just been opened."""
        self._load_workers(workers)
        self._load_jobs(jobs)
        self.skills.load(workers.unusual("skills"), jobs.unusual("needs"))

    def _load_workers(self, workers: FieldColumns) -> None:
        capacities = np.nan_to_num(np.array(workers["capacity"], np.float64), nan=math.inf)  # None becomes NaN.
        min_loads = np.array(workers["min_load"], np.int64)
        for slot in np.flatnonzero(min_loads > capacities)[:1]:
            _refuse_min_load(workers.ids[slot], min_loads[slot], workers["capacity"][slot])
        capacities[list(workers.unusual("paused"))] = 0
        self.loads.load({workers.ids[slot]: cost for slot, cost in workers.unusual("load_cost").items()})
        self._history.put_all(self._ordering_fields, {("min_load", slot): True for slot in workers.unusual("min_load")})
        none = np.zeros_like(min_loads)
        self._engine.set_rules_of_first_lines(WORKERS, none, min_loads, np.array(workers["load_cost"], np.float64))
        self._engine.set_first_lines(WORKERS, capacities, np.zeros(len(capacities)))

    def _load_jobs(self, jobs: FieldColumns) -> None:
        priority_of = jobs.unusual("priority")
        skip_cost_of = jobs.unusual("skip_cost")
        if with_both := priority_of.keys() & skip_cost_of.keys():
            _refuse_priority_with_skip_cost(jobs.ids[min(with_both)])
        priorities = np.array([priority or 0 for priority in jobs["priority"]], np.int64)
        prices = np.where(priorities, math.inf, self._common_price)
        prices[list(skip_cost_of)] = list(skip_cost_of.values())
        self._history.put_all(self._ordering_fields, {("priority", slot): True for slot in priority_of})
        demands = {jobs.ids[slot]: demand for slot, demand in jobs.unusual("demand").items()}
        self._history.put_all(self.demands, demands)
        self._history.put_all(self._demands_before, dict.fromkeys(demands, 1))
        self._engine.set_rules_of_first_lines(JOBS, priorities, np.zeros_like(priorities), np.zeros(len(priorities)))
        self._engine.set_first_lines(JOBS, np.ones(len(prices)), prices)

    def update(self, roster: Roster, id: str) -> None:
        """Call this when a line's fields have changed."""
        slot = roster.slot_of[id]
        if roster is self._workers:
            self._update_worker(id, slot)
        else:
            self._update_job(id, slot)
        self._update_places(roster, id)

    def _update_worker(self, worker: str, slot: int) -> None:
        fields = self._fields.of_workers.get(worker, {})
        min_load = fields.get("min_load", 0)
        capacity = self.capacity(worker)
        if capacity is not None and min_load > capacity:
            _refuse_min_load(worker, min_load, capacity)
        self.skills.update(WORKERS, slot, fields.get("skills", ()))
        self.loads.set_load_cost(worker, fields.get("load_cost", 0.0))
        self._note_ordering_field("min_load", slot, min_load > 0)
        self._engine.set_line_rules(WORKERS, slot, 0, min_load, fields.get("load_cost", 0.0))

    def _update_job(self, job: str, slot: int) -> None:
        fields = self._fields.of_jobs.get(job, {})
        if "priority" in fields and "skip_cost" in fields:
            _refuse_priority_with_skip_cost(job)
        self.skills.update(JOBS, slot, fields.get("needs", ()))
        self._note_ordering_field("priority", slot, "priority" in fields)
        self._engine.set_line_rules(JOBS, slot, self.priority(job))
        demand = fields.get("demand", 1)
        if demand != self.demand(job):
            if job not in self._demands_before:
                self._history.put(self._demands_before, job, self.demand(job))
            self._history.put(self.demands, job, demand if demand > 1 else None)

    def _note_ordering_field(self, field: str, slot: int, is_set: bool) -> None:
        if is_set != ((field, slot) in self._ordering_fields):
            self._history.put(self._ordering_fields, (field, slot), is_set or None)

    def _update_places(self, roster: Roster, id: str) -> None:
        slot = roster.slot_of[id]
        if roster is self._workers:
            self._engine.set_line(WORKERS, slot, self.open_places(id), 0.0)
            self.groups.count(id, self.group(id), len(self._pinned_jobs.get(id, ())))
        else:
            self._engine.set_line(JOBS, slot, int(id not in self.pins), self.price(id))

    def set_common_skip_cost(self, skip_cost: float | None) -> None:
        price = math.inf if skip_cost is None else skip_cost
        if price == self._common_price:
            return
        self._history.assign(self, "_common_price", price)
        with_own = {job for job in self._fields.of_jobs if self._own_skip_cost(job) is not None}
        free = self._jobs.slot_of.keys() - self.pins.keys() - with_own
        self._engine.set_lines(JOBS, np.sort(self._jobs.slots(free)), 1, price)
        self._engine.set_lines(JOBS, np.sort(self._jobs.slots(self.pins.keys() - with_own)), 0, price)

    # Pins

    def set_pins(self, job: str, workers: tuple[str, ...]) -> None:
        """They are in the order of their ids. The linear engine only knows the first."""
        before = self.pins_of(job)
        if workers == before:
            return
        if job not in self._pins_before:
            self._history.put(self._pins_before, job, before)
        self._history.put(self.pins, job, workers[0] if workers else None)
        if len(workers) > 1 or len(before) > 1:
            self._history.put(self._several_pins, job, workers if len(workers) > 1 else None)
        self._update_places(self._jobs, job)
        self._engine.pin(self._jobs.slot_of[job], self._workers.slot_of[workers[0]] if workers else NONE)
        for worker in sorted(set(before).symmetric_difference(workers)):
            self._note_pinned(worker, job, worker in workers)

    def pin_changes(self) -> dict[str, str | None]:
        """The entries of `pins` that differ from the last revision's, with None for one that is gone."""
        changed = (job for job, before in self._pins_before.items() if self.pins_of(job)[:1] != before[:1])
        return {job: self.pins.get(job) for job in changed}

    def team_pin_changes(self) -> dict[str, list[str]]:
        """The entries of `team_pins` that differ from the last revision's, with an empty list for one that is gone."""
        changes = {}
        if self.demands or self._demands_before:
            for job in self._pins_before | self._demands_before:
                was_team = self._demands_before.get(job, self.demand(job)) > 1
                before = self._pins_before.get(job, self.pins_of(job)) if was_team else ()
                after = self.pins_of(job) if job in self.demands else ()
                if after != before:
                    changes[job] = list(after)
        return changes

    def demand_changes(self) -> dict[str, int]:
        """The demands that differ from the last revision's. A job that is new or gone counts as having had 1."""
        return {job: self.demand(job) for job, before in self._demands_before.items() if self.demand(job) != before}

    def commit(self) -> None:
        if self._pins_before:
            self._history.assign(self, "_pins_before", {})
        if self._demands_before:
            self._history.assign(self, "_demands_before", {})
        if self._moved_with_pins:
            self._history.assign(self, "_moved_with_pins", {})

    def _note_pinned(self, worker: str, job: str, is_pinned: bool) -> None:
        jobs = self._pinned_jobs.get(worker, {})
        self._history.put(jobs, job, is_pinned or None)
        self._history.put(self._pinned_jobs, worker, jobs or None)
        self._update_places(self._workers, worker)

    def check_pins(self, jobs: Iterable[str]) -> None:
        """Refuse what breaks these pins, and take note that their costs may have changed."""
        for job in sorted(jobs):
            workers = self.pins_of(job)
            if len(workers) > self.demand(job):
                raise PinError(
                    f"job {job!r} would have {len(workers)} pinned workers and a demand of {self.demand(job)}; "
                    "raise the demand, or free a pin",
                    rule=Rule("pin-demand", job=job),
                )
            for worker in workers:
                self._check_pin(job, worker)
            if self.groups.limits:
                self.groups.check(job, workers)
            self._engine.pin(self._jobs.slot_of[job], self._workers.slot_of[workers[0]])

    def _check_pin(self, job: str, worker: str) -> None:
        worker_slot = self._workers.slot_of[worker]
        job_slot = self._jobs.slot_of[job]
        if self._engine.costs.cost(worker_slot, job_slot) == math.inf:
            raise PinError(
                f"job {job!r} would be pinned to worker {worker!r} with their pair forbidden; "
                "give the pair a cost, or free the pin",
                rule=Rule("pin-forbidden", job=job, worker=worker),
            )
        if missing := self.skills.missing(worker_slot, job_slot):
            raise PinError(
                f"job {job!r} would be pinned to worker {worker!r}, who lacks the skill {missing[0]!r}; "
                "give the worker that skill, or free the pin",
                rule=Rule("pin-skill", job=job, worker=worker, skill=missing[0]),
            )
        if self.free_capacity(worker) < 0:
            raise PinError(
                f"worker {worker!r} would have {len(self._pinned_jobs[worker])} pinned jobs and a capacity of "
                f"{self.capacity(worker)}; raise the capacity, or free a pin",
                rule=Rule("pin-capacity", worker=worker),
            )
