"""Prepare the repair of a large batch.

After one that has little to do with what was there, the old potentials mislead more than they help.
"""

import numpy as np

from reassign._jit import kernel
from reassign.linear.core.line import ABSENT
from reassign.linear.core.matching import unlink_all
from reassign.linear.core.potentials import set_potential
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, extent_of
from reassign.linear.core.trail import mark_stale, restack

_FEW_JOBS = 4


@kernel
def _clear_potentials(workers: Side, jobs: Side) -> None:
    unlink_all(workers, jobs)
    for side in (workers, jobs):
        for x in range(extent_of(side)):
            mark_stale(side, x)
            set_potential(side, x, ABSENT)
    workers.fixed_point.potential_offset = 0


def forget_potentials(workers: Side, jobs: Side) -> None:
    scanner_of(workers).expect_all_to_change(workers, jobs)
    _clear_potentials(workers, jobs)


def restart_if_unrelated(workers: Side, jobs: Side) -> None:
    for near, far in ((workers, jobs), (jobs, workers)):
        are_most_changed = 2 * near.changed.heights.stack > near.costs.header.extent
        if are_most_changed and scanner_of(near).is_unrelated(near, far):
            forget_potentials(workers, jobs)
            return


def stack_by_priority(jobs: Side) -> None:
    """Jobs that are searched from in this order never have to give way to a later one of a higher priority."""
    stack = jobs.changed.stack[: jobs.changed.heights.stack]
    if len(stack) > _FEW_JOBS:
        restack(jobs, stack[np.argsort(-jobs.rules["priority"][stack], kind="stable")])
