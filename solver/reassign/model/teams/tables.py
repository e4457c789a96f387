"""A matching with teams, and the limits that it must keep, as arrays by slot for the checks and the explanations."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from reassign.array_types import JOBS, WORKERS, Flags, Floats, Integers
from reassign.flow.circulation import SlotPairs
from reassign.model.parts import Parts
from reassign.results import Pair


class TeamTables:
    """All is read from the fields and the pairs as the user sees them, and nothing from the circulation.

    Groups are known by their index in the settings. One more index stands for the workers of no listed group.
    """

    def __init__(self, parts: Parts, pairs: Iterable[Pair]) -> None:
        self.parts = parts
        self.shape = parts.engine.costs.shape
        self.group_names = list(parts.settings.groups)
        limits = [*parts.settings.groups.values(), {}]
        quotas = np.array([(limit.get("capacity"), limit.get("per_job")) for limit in limits], np.float64)
        self.group_capacities, self.per_job = np.where(np.isnan(quotas), math.inf, quotas).T
        self._read_workers()
        self._read_jobs()
        self._read_pairs(list(pairs))

    def _read_workers(self) -> None:
        parts = self.parts
        indices = {name: index for index, name in enumerate(self.group_names)}
        self.groups = np.full(self.shape[WORKERS], len(indices))
        self.min_loads = np.zeros(self.shape[WORKERS], np.int64)
        self.load_costs = np.zeros(self.shape[WORKERS])
        self.open_places = np.zeros(self.shape[WORKERS])
        """How many jobs each worker may get beside its pinned ones."""
        for worker, slot in parts.workers.slot_of.items():
            self.groups[slot] = indices.get(parts.rules.group(worker) or "", len(indices))
            self.min_loads[slot] = parts.rules.min_load(worker)
            self.load_costs[slot] = parts.rules.loads.load_costs.get(worker, 0.0)
            self.open_places[slot] = parts.rules.open_places(worker)

    def _read_jobs(self) -> None:
        parts = self.parts
        self.demands, self.levels = np.zeros((2, self.shape[JOBS]), np.int64)
        self.prices = np.zeros(self.shape[JOBS])
        for job, slot in parts.jobs.slot_of.items():
            self.demands[slot] = parts.rules.demand(job)
            self.levels[slot] = parts.rules.level(job)
            self.prices[slot] = parts.rules.price(job)

    def _read_pairs(self, pairs: list[Pair]) -> None:
        parts = self.parts
        workers = parts.workers.slots([pair.worker for pair in pairs])
        jobs = parts.jobs.slots([pair.job for pair in pairs])
        self.pairs = SlotPairs(workers, jobs)
        self.is_pinned = np.array([pair.worker in parts.rules.pins_of(pair.job) for pair in pairs], np.bool_)
        self.unpinned = SlotPairs(workers[~self.is_pinned], jobs[~self.is_pinned])
        self.loads = np.bincount(workers, minlength=self.shape[WORKERS])
        self.unpinned_loads = np.bincount(self.unpinned.workers, minlength=self.shape[WORKERS])
        self.sizes = np.bincount(jobs, minlength=self.shape[JOBS])
        self.job_places = self.demands - np.bincount(jobs[self.is_pinned], minlength=self.shape[JOBS])
        """How many places of each job its pins leave."""
        self.group_loads = np.bincount(self.groups[workers], minlength=len(self.per_job))
        self.has_room = self.unpinned_loads < self.open_places
        self.is_group_full = self.group_loads >= self.group_capacities

    def keys(self, pairs: SlotPairs) -> Integers:
        """One number for each pair."""
        return pairs.jobs * self.shape[WORKERS] + pairs.workers

    def share_keys(self, pairs: SlotPairs) -> Integers:
        """One number for each pair's share, which is the part of its job that the worker's group has."""
        groups: Integers = self.groups[pairs.workers]
        return pairs.jobs * len(self.per_job) + groups

    @cached_property
    def _sorted_keys(self) -> Integers:
        return np.sort(self.keys(self.pairs))

    @cached_property
    def _sorted_share_keys(self) -> Integers:
        return np.sort(self.share_keys(self.pairs))

    def are_chosen(self, pairs: SlotPairs) -> Flags:
        return _count_in(self._sorted_keys, self.keys(pairs)) > 0

    def share_sizes(self, pairs: SlotPairs) -> Integers:
        """How many workers of each pair's group its job has, pinned ones included."""
        return _count_in(self._sorted_share_keys, self.share_keys(pairs))

    def are_shares_full(self, pairs: SlotPairs) -> Flags:
        limits: Floats = self.per_job[self.groups[pairs.workers]]
        return self.share_sizes(pairs) >= limits

    def allowed_pairs(self, side: int, slot: int) -> SlotPairs:
        """Those of one line, chosen or not, of which neither end is closed by pins or a pause."""
        far = self.parts.engine.allowed_pairs(side, slot)[0]
        own = np.full(len(far), slot)
        pairs = SlotPairs(own, far) if side == WORKERS else SlotPairs(far, own)
        return only(pairs, self.take_part(pairs))

    def take_part(self, pairs: SlotPairs) -> Flags:
        return (self.open_places[pairs.workers] > 0) & (self.job_places[pairs.jobs] > 0)


def only(pairs: SlotPairs, is_wanted: Flags) -> SlotPairs:
    return SlotPairs(pairs.workers[is_wanted], pairs.jobs[is_wanted])


def _count_in(ordered: Integers, keys: Integers) -> Integers:
    return np.searchsorted(ordered, keys, "right") - np.searchsorted(ordered, keys, "left")
