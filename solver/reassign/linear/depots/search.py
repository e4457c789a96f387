"""Dijkstra's search on the workers alone, whose arcs are the cheapest moves in `heaps`.

A job's potential is its pair's cost less its worker's potential. So the slack of moving it from a to b is the cost of
that move, plus the potential of a, less that of b. Waiting always has room, and its potential is always 0.

A forward search starts from a free job, pushes jobs on, and ends at a worker with room. A backward search starts from
an unsaturated worker, pulls jobs in, and ends where a worker reaches its price.
"""

import numpy as np

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import LEVEL, LIMIT, remainder_of
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, link, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import set_potential, takes_part
from reassign.linear.core.side import Side
from reassign.linear.core.trail import save, touch
from reassign.linear.depots.heaps import DepotHeaps, cheapest_move, cost_of_move, insert, remove, waiting_in

HALF_LIMIT = LIMIT // 2
"""With its pair's cost and its worker's potential both within this, a job's potential fits without being looked at."""
_CELLS_PER_ARC = 16  # Following an arc takes as long as reading so many cells of a block.


@inline
def potential_fits(potential: int) -> bool:
    return abs(remainder_of(potential)) <= HALF_LIMIT


@inline
def choice_fits(heaps: DepotHeaps, jobs: Side, job: int, holder: int) -> bool:
    """Whether what a job would pay with this holder is small enough for the unit."""
    is_required_and_waits = holder == waiting_in(heaps) and jobs.lines[job].price == np.inf
    return is_required_and_waits or bool(abs(heaps.units[job, holder]) <= HALF_LIMIT)


@inline
def _begin(heaps: DepotHeaps, workers: Side) -> None:
    for worker in range(len(heaps.labels)):
        label = heaps.labels[worker]
        is_waiting = worker == waiting_in(heaps)
        label.distance = UNREACHED
        label.predecessor = label.job = NONE
        label.potential = 0 if is_waiting else workers.potential[worker]
        label.is_open = is_waiting or takes_part(workers, worker)
    workers.counters.cells += _CELLS_PER_ARC * len(heaps.labels)


@inline
def _length_if_ending_at(heaps: DepotHeaps, workers: Side, worker: int, is_forward: bool) -> int:
    label = heaps.labels[worker]
    if not is_forward:
        return label.distance - label.potential
    return label.distance if worker == waiting_in(heaps) or has_room(workers, worker) else UNREACHED


@inline
def _relax_arcs(heaps: DepotHeaps, closed: int, is_forward: bool) -> None:
    labels = heaps.labels
    for other in range(len(labels)):
        if not labels[other].is_open:
            continue
        holder, target = (closed, other) if is_forward else (other, closed)
        job = cheapest_move(heaps, holder, target)
        if job == NONE:
            continue
        slack = cost_of_move(heaps, job, holder, target) + (labels[holder].potential - labels[target].potential)
        if slack < labels[other].distance - labels[closed].distance:
            labels[other].distance = labels[closed].distance + slack
            labels[other].predecessor = closed
            labels[other].job = job


@step
def _find_shortest_path(heaps: DepotHeaps, workers: Side, is_forward: bool) -> int:
    """Returns the worker at which it ends. Each closed worker's label then has its new potential."""
    labels = heaps.labels
    end = NONE
    shortest = UNREACHED
    while True:
        closest = NONE
        radius = UNREACHED
        for worker in range(len(labels)):
            if not labels[worker].is_open or labels[worker].distance == UNREACHED:
                continue
            length = _length_if_ending_at(heaps, workers, worker, is_forward)
            if length < shortest:
                shortest = length
                end = worker
            if labels[worker].distance < radius:
                radius = labels[worker].distance
                closest = worker
        if radius >= shortest:
            break
        labels[closest].is_open = False
        _relax_arcs(heaps, closest, is_forward)
        workers.counters.scans += 1
        workers.counters.cells += _CELLS_PER_ARC * len(labels)
    for worker in range(len(labels)):
        gain = shortest - labels[worker].distance
        if gain > 0:
            labels[worker].potential += -gain if is_forward else gain
    return end


@inline
def _update_fits(heaps: DepotHeaps, workers: Side, jobs: Side, end: int, is_forward: bool) -> bool:
    labels = heaps.labels
    all_fit = True
    for worker in range(waiting_in(heaps)):
        if takes_part(workers, worker):
            all_fit &= potential_fits(labels[worker].potential)
    worker = end
    while worker != NONE and labels[worker].job != NONE:
        all_fit &= choice_fits(heaps, jobs, labels[worker].job, worker if is_forward else labels[worker].predecessor)
        worker = labels[worker].predecessor
    return all_fit


@step
def _move(heaps: DepotHeaps, workers: Side, jobs: Side, job: int, target: int) -> None:
    save(jobs, job)
    remove(heaps, job)
    if partner_of(jobs, job) != NONE:
        unlink(workers, jobs, partner_of(jobs, job), job)
    if target != waiting_in(heaps):
        link(workers, jobs, target, job)
    insert(heaps, job, target)
    jobs.counters.cells += _CELLS_PER_ARC * len(heaps.labels)


@step
def _search(heaps: DepotHeaps, workers: Side, jobs: Side, is_forward: bool) -> Outcome:
    labels = heaps.labels
    end = _find_shortest_path(heaps, workers, is_forward)
    if not _update_fits(heaps, workers, jobs, end, is_forward):
        return Outcome.OVERFLOW
    for worker in range(waiting_in(heaps)):
        if labels[worker].potential != workers.potential[worker]:
            touch(workers, worker)
            set_potential(workers, worker, labels[worker].potential)
    worker = end
    while worker != NONE and labels[worker].job != NONE:
        _move(heaps, workers, jobs, labels[worker].job, worker if is_forward else labels[worker].predecessor)
        worker = labels[worker].predecessor
    return Outcome.DONE


@step
def augment_from_job(heaps: DepotHeaps, workers: Side, jobs: Side, job: int) -> Outcome:
    """Give a free job a worker, or let it wait."""
    _begin(heaps, workers)
    for worker in range(len(heaps.labels)):
        label = heaps.labels[worker]
        if label.is_open and heaps.units[job, worker] != UNREACHED:
            # The job's own potential is left out, since it is the same on every path. A level keeps this positive.
            label.distance = heaps.units[job, worker] - label.potential + LEVEL
            label.job = job
    return _search(heaps, workers, jobs, True)


@step
def augment_from_worker(heaps: DepotHeaps, workers: Side, jobs: Side, worker: int) -> Outcome:
    """Give an unsaturated worker one more job, or raise it to its price."""
    _begin(heaps, workers)
    heaps.labels[worker].distance = 0
    return _search(heaps, workers, jobs, False)
