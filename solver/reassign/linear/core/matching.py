"""Who is matched with whom, now and at the last revision. A line's partners form a linked list."""

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.array_types import NONE, Integers
from reassign.linear.core import scanner
from reassign.linear.core.side import Side, extent_of, is_jobs
from reassign.linear.core.trail import mark_moved, mark_new_prices, save, touch

# Reading


@inline
def partner_of(side: Side, x: int) -> int:
    """A line's first partner, or NONE. A job has no other."""
    return int(side.lines[x].partner) + 0  # Adding zero widens it to 64 bits.


@inline
def next_partner(far: Side, y: int) -> int:
    """The partner that follows y in the list that it is in, or NONE."""
    return int(far.lines[y].next_sibling) + 0


@inline
def load_of(side: Side, x: int) -> int:
    return side.lines[x].load


@inline
def has_room(side: Side, x: int) -> bool:
    return side.lines[x].load < side.lines[x].capacity


@step
def count_partners_of_lines_with_room(side: Side) -> int:
    count = 0
    for x in range(extent_of(side)):
        count += load_of(side, x) * has_room(side, x)
    return count


@inline
def has_left_previous_partner(side: Side, x: int) -> bool:
    """Whether x is a job that had a worker at the last revision, and is not with it now."""
    line = side.lines[x]
    return line.previous_partner != NONE and line.previous_partner != line.partner


@inline
def only_previous_partner(side: Side, x: int) -> int:
    """A line's partner at the last revision, or NONE unless it had just one."""
    if is_jobs(side):
        return int(side.lines[x].previous_partner) + 0
    return int(side.rules[x].previous_jobs) + 0 if side.rules[x].previous_load == 1 else NONE


def first_partners(side: Side) -> Integers:
    """`partner_of` for every slot."""
    return side.lines["partner"].astype(np.int64)


def list_partners(near: Side, far: Side, x: int) -> list[int]:
    partners = []
    y = near.lines[x].partner
    while y != NONE:
        partners.append(y)
        y = far.lines[y].next_sibling
    return partners


# Matching and parting


@inline
def _attach(near: Side, far: Side, x: int, y: int) -> None:
    """Put y at the front of the partners of x."""
    first = near.lines[x].partner
    far.lines[y].next_sibling = first
    if first != NONE:
        touch(far, first)
        far.lines[first].previous_sibling = y
    near.lines[x].partner = y
    near.lines[x].load += 1


@inline
def _detach(near: Side, far: Side, x: int, y: int) -> None:
    """Take y out of the partners of x."""
    before = far.lines[y].previous_sibling
    after = far.lines[y].next_sibling
    if before == NONE:
        near.lines[x].partner = after
    else:
        touch(far, before)
        far.lines[before].next_sibling = after
    if after != NONE:
        touch(far, after)
        far.lines[after].previous_sibling = before
    far.lines[y].previous_sibling = far.lines[y].next_sibling = NONE
    near.lines[x].load -= 1


@step
def link(near: Side, far: Side, x: int, y: int) -> None:
    """Match two lines. The job among them must be free, so that only workers have long lists."""
    mark_moved(near, x)
    mark_moved(far, y)
    _attach(near, far, x, y)
    _attach(far, near, y, x)


@step
def unlink(near: Side, far: Side, x: int, y: int) -> None:
    mark_moved(near, x)
    mark_moved(far, y)
    _detach(near, far, x, y)
    _detach(far, near, y, x)
    near.lines[x].may_have_lost_a_job = far.lines[y].may_have_lost_a_job = True
    jobs, job = (near, x) if is_jobs(near) else (far, y)
    scanner.follow_potential(jobs, job)


@step
def unlink_all(workers: Side, jobs: Side) -> None:
    for job in range(extent_of(jobs)):
        if partner_of(jobs, job) != NONE:
            unlink(workers, jobs, partner_of(jobs, job), job)


@kernel
def link_each(workers: Side, jobs: Side, partners: Integers) -> None:
    """Give each job, of which none has a worker, its partner."""
    for job in range(len(partners)):
        if partners[job] != NONE:
            link(workers, jobs, partners[job], job)
            scanner.follow_potential(jobs, job)  # Its upper bound depends on its partner.


@kernel
def mark_partners(near: Side, far: Side, x: int) -> None:
    """Have the next revision look at all the pairs of x."""
    mark_moved(near, x)
    y = near.lines[x].partner
    while y != NONE:
        if not far.lines[y].may_have_moved:  # Otherwise each call in a long transaction would save them all again.
            mark_moved(far, y)
        y = far.lines[y].next_sibling


# The last revision


@step
def count_previous_job(workers: Side, worker: int, job: int, times: int, needs_repair: bool) -> None:
    """A worker's load costs are rounded down for the places that it had filled, so it may need a new price."""
    if worker != NONE:
        save(workers, worker)
        workers.rules[worker].previous_load += times
        workers.rules[worker].previous_jobs ^= job
        if needs_repair and workers.rules[worker].load_cost:
            mark_new_prices(workers, worker)


@inline
def set_previous_partner(workers: Side, jobs: Side, job: int, worker: int, needs_repair: bool) -> None:
    """No repair is needed if the last one has chosen this partner. The job must have been saved."""
    line = jobs.lines[job]
    if line.is_present:
        count_previous_job(workers, line.previous_partner, job, -1, needs_repair)
        count_previous_job(workers, worker, job, 1, needs_repair)
    line.previous_partner = worker
