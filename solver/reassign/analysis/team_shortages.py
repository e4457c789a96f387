"""Why a team has a free place, or a worker is below its minimum, where there are teams or quotas.

Each search follows the ways in which pairs could be exchanged. If it finds no room, what it has reached is one side of
a minimum cut, and the groups that it names are those whose quotas are in that cut.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from reassign.array_types import JOBS, WORKERS, Integers
from reassign.flow.circulation import SlotPairs
from reassign.model.teams.tables import TeamTables, only


class Shortage(NamedTuple):
    """The lines are slots, and the one that was asked about is the first of its side."""

    workers: list[int]
    jobs: list[int]
    groups: list[str]


def _lists_by(keys: Integers, values: Integers) -> defaultdict[int, list[int]]:
    lists = defaultdict(list)
    for key, value in zip(keys.tolist(), values.tolist(), strict=True):
        lists[key].append(value)
    return lists


def _unchosen(tables: TeamTables, side: int, slot: int) -> SlotPairs:
    pairs = tables.allowed_pairs(side, slot)
    return only(pairs, ~tables.are_chosen(pairs))


def _names(tables: TeamTables, groups: set[int]) -> list[str]:
    return sorted(tables.group_names[group] for group in groups)


class _SearchForWorkers:
    """From a job to the workers that could join it, to the jobs that those would have to leave, and so on."""

    def __init__(self, tables: TeamTables, job: int) -> None:
        self._tables = tables
        self._jobs_of = _lists_by(*tables.unpinned)
        busy = np.flatnonzero(tables.unpinned_loads)
        self._busy_workers_of = _lists_by(tables.groups[busy], busy)
        self._is_reached = np.zeros(tables.shape[WORKERS], np.bool_)
        self._workers: list[int] = []
        self._jobs = {job: True}
        self._left_shares: set[tuple[int, int]] = set()  # A job, and a group of which a worker could leave it.
        self._full_groups: set[int] = set()

    def finds_room(self) -> bool:
        """Whether the job could get another worker at the expense of no required job."""
        tables = self._tables
        (start,) = self._jobs
        self._reach_candidates(start, None)
        for worker in self._workers:  # The list grows as the loop goes.
            group = int(tables.groups[worker])
            if tables.has_room[worker] and group not in self._full_groups:
                if not tables.is_group_full[group]:
                    return True
                self._full_groups.add(group)
                self._reach(np.array(self._busy_workers_of[group], np.int64))
            for job in self._jobs_of[worker]:
                if job != start and not tables.levels[job]:
                    return True
                self._leave(job, group)
        return False

    def _leave(self, job: int, group: int) -> None:
        opens_a_share = self._tables.per_job[group] < np.inf and (job, group) not in self._left_shares
        if opens_a_share or job not in self._jobs:
            self._jobs[job] = True
            self._left_shares.add((job, group))
            self._reach_candidates(job, group)

    def _reach_candidates(self, job: int, leaving_group: int | None) -> None:
        tables = self._tables
        pairs = tables.allowed_pairs(JOBS, job)
        pairs = only(pairs, ~self._is_reached[pairs.workers])
        may_join = ~tables.are_shares_full(pairs) | (tables.groups[pairs.workers] == leaving_group)
        self._reach(pairs.workers[may_join & ~tables.are_chosen(pairs)])

    def _reach(self, workers: Integers) -> None:
        new = workers[~self._is_reached[workers]]
        self._is_reached[new] = True
        self._workers += new.tolist()

    def shortage(self) -> Shortage:
        """The workers are all that those jobs have or may have, whether or not the search has reached them."""
        tables = self._tables
        is_kept_out = np.zeros_like(self._is_reached)
        is_member = np.zeros_like(self._is_reached)
        is_member[tables.pairs.workers[np.isin(tables.pairs.jobs, list(self._jobs))]] = True
        for job in self._jobs:
            pairs = tables.allowed_pairs(JOBS, job)
            pairs = only(pairs, ~(self._is_reached[pairs.workers] | is_kept_out[pairs.workers]))
            is_kept_out[pairs.workers[~tables.are_chosen(pairs)]] = True
        groups = self._full_groups.union(tables.groups[is_kept_out].tolist())
        workers = np.flatnonzero(self._is_reached | is_member | is_kept_out)
        return Shortage(workers.tolist(), list(self._jobs), _names(tables, groups))


def shortage_of_workers(tables: TeamTables, job: int) -> Shortage | None:
    """Jobs that cannot have more places filled than they have. Returns None if this one could get another worker."""
    search = _SearchForWorkers(tables, job)
    return None if search.finds_room() else search.shortage()


def shortage_of_jobs(tables: TeamTables, worker: int) -> Shortage | None:
    """Workers that cannot have more jobs than they have, and of which none is above its minimum.

    The search goes to the jobs that a worker could join, to the workers that it would replace, and so on. Returns None
    if that finds a job, in which case the capacity of the worker's group is all that keeps it short.
    """
    members_of = _lists_by(tables.unpinned.jobs, tables.unpinned.workers)
    jobs_of = _lists_by(*tables.unpinned)
    is_reached = np.zeros(tables.shape[JOBS], np.bool_)
    is_listed = np.zeros_like(is_reached)
    full_shares: set[tuple[int, int]] = set()
    workers = [worker]
    known = {worker}
    for competitor in workers:  # The list grows as the loop goes.
        if tables.loads[competitor] > tables.min_loads[competitor]:
            return None
        group = int(tables.groups[competitor])
        pairs = _unchosen(tables, WORKERS, competitor)
        is_listed[pairs.jobs] = is_listed[jobs_of[competitor]] = True
        pairs = only(pairs, ~is_reached[pairs.jobs])
        is_barred = tables.are_shares_full(pairs)
        joined = pairs.jobs[~is_barred]
        if (tables.sizes[joined] < tables.demands[joined]).any():
            return None
        is_reached[joined] = True
        replaced = [member for job in joined.tolist() for member in members_of[job]]
        for job in pairs.jobs[is_barred].tolist():
            if (job, group) not in full_shares:
                full_shares.add((job, group))
                replaced += [member for member in members_of[job] if tables.groups[member] == group]
        workers += [other for other in dict.fromkeys(replaced) if other not in known]
        known.update(replaced)
    groups = {group for job, group in full_shares if not is_reached[job]}
    if tables.is_group_full[tables.groups[worker]]:
        groups.add(int(tables.groups[worker]))
    return Shortage(workers, np.flatnonzero(is_listed).tolist(), _names(tables, groups))


def holders_of_quota(tables: TeamTables, worker: int) -> Shortage:
    """The pairs that fill the capacity of a worker's group."""
    group = int(tables.groups[worker])
    pairs = only(tables.pairs, tables.groups[tables.pairs.workers] == group)
    workers = dict.fromkeys([worker, *np.unique(pairs.workers).tolist()])
    return Shortage(list(workers), np.unique(pairs.jobs).tolist(), _names(tables, {group}))
