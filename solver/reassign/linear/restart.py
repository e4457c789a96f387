"""Prepare the repair of a large batch.

After one that has little to do with what was there, the old potentials mislead more than they help.
"""

import numpy as np

from reassign import tuning
from reassign._jit import kernel
from reassign.array_types import NONE, Integers
from reassign.costs.layouts import has_points, line_of
from reassign.linear import shortlists
from reassign.linear.line import ABSENT
from reassign.linear.lines import link, mark_stale, save, set_potential, unlink
from reassign.linear.side import Side, extent_of

_SAMPLES = 15
_FEW_JOBS = 4


def _count_better_than_partner(near: Side, far: Side, x: int) -> int:
    slots, costs = line_of(near.costs, far.costs, x)
    with np.errstate(all="ignore"):
        reduced = costs * near.fixed_point.scale * near.fixed_point.extra_scale - far.potential_upper_bound[slots]
    of_partner = reduced[slots == near.lines[x].partner].min(initial=np.inf)
    return int(np.count_nonzero(reduced < of_partner))


def _have_most_jumped(side: Side) -> bool:
    """Lines that are new do not count, so a problem that is being restored keeps its potentials."""
    jumps = side.bounds.habits.jumps
    side.bounds.habits.jumps = 0  # A repair that pauses must not start over again.
    return 4 * jumps > 3 * side.costs.header.extent


def _is_unrelated(near: Side, far: Side) -> bool:
    """Whether most lines have new costs, by which they typically prefer many others to their partners."""
    if 2 * near.changed.heights.stack <= near.costs.header.extent:
        return False
    if has_points(near.costs):
        return _have_most_jumped(near)
    is_matched = near.lines["load"] > 0
    stale = np.flatnonzero(near.lines["is_stale"] & is_matched)
    if 4 * len(stale) <= 3 * np.count_nonzero(is_matched):
        return False
    sample = stale[:: 1 + len(stale) // _SAMPLES].tolist()
    return bool(np.median([_count_better_than_partner(near, far, x) for x in sample]) >= tuning.TUNING.restart_rank)


@kernel
def forget_potentials(workers: Side, jobs: Side) -> None:
    for job in range(extent_of(jobs)):
        if jobs.lines[job].partner != NONE:
            unlink(workers, jobs, jobs.lines[job].partner, job)
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            mark_stale(side, x)
            set_potential(side, x, ABSENT)
    shortlists.drop(workers, jobs)
    workers.fixed_point.potential_offset = 0
    workers.shortlists.account.balance = 0


@kernel
def link_each(workers: Side, jobs: Side, partners: Integers) -> None:
    """Give each job, of which none has a worker, its partner."""
    for job in range(len(partners)):
        if partners[job] != NONE:
            link(workers, jobs, partners[job], job)
            set_potential(jobs, job, jobs.potential[job])  # Its upper bound depends on its partner.


def restart_if_unrelated(workers: Side, jobs: Side) -> None:
    if _is_unrelated(workers, jobs) or _is_unrelated(jobs, workers):
        forget_potentials(workers, jobs)


@kernel
def _restack(jobs: Side, order: Integers) -> None:
    for position in range(len(order)):
        save(jobs, order[position])
        jobs.changed.stack[position] = order[position]
        jobs.lines[order[position]].stack_position = position


def stack_by_priority(jobs: Side) -> None:
    """Jobs that are searched from in this order never have to give way to a later one of a higher priority."""
    stack = jobs.changed.stack[: jobs.changed.heights.stack]
    if len(stack) > _FEW_JOBS and jobs.fixed_point.has_priorities:
        _restack(jobs, stack[np.argsort(-jobs.rules["priority"][stack], kind="stable")])
