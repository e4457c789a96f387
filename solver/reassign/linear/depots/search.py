"""Dijkstra's search on the workers alone, whose arcs are the cheapest moves in `heaps`.

A job's potential is its pair's cost less its worker's potential. So the slack of moving it from a to b is the cost of
that move, plus the potential of a, less that of b. Waiting always has room, and its potential is always 0. Each length
is a level and a remainder, compared in that order, so one search crosses any number of levels.

A forward search starts from a free job, pushes jobs on, and ends where a worker falls to the price of its next place.
A backward search starts from an unsaturated worker, pulls jobs in, and ends where a worker rises to its price.
"""

from reassign._jit import inline, step
from reassign.array_types import NONE
from reassign.linear.core.fixed_point import LEVEL, LIMIT
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.matching import has_room, link, partner_of, unlink
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.potentials import potential_in_parts, set_potential_in_parts, takes_part
from reassign.linear.core.prices import price_in_parts
from reassign.linear.core.side import Side
from reassign.linear.core.trail import save, touch
from reassign.linear.depots.heaps import ROOT, DepotHeaps, cheapest_move, insert, level_of_move, remove, waiting_in

CELLS_PER_ARC = 4
"""Following an arc takes as long as reading so many cells of a block."""
CELLS_PER_FILED_COST = 16
_HALF_LIMIT = LIMIT // 2


@inline
def fits_half(units: int) -> bool:
    """If its pair's cost and its worker's potential both do, a job's potential fits without being looked at."""
    return abs(units) <= _HALF_LIMIT


@inline
def _begin(heaps: DepotHeaps, workers: Side) -> None:
    for worker in range(len(heaps.labels)):
        label = heaps.labels[worker]
        label.distance_level = label.distance = UNREACHED
        label.predecessor = label.job = NONE
        label.level = label.potential = 0
        label.is_open = label.has_room = worker == waiting_in(heaps)
        if worker != waiting_in(heaps) and takes_part(workers, worker):
            label.level, label.potential = potential_in_parts(workers, worker)
            label.is_open = True
            label.has_room = has_room(workers, worker)
    workers.counters.cells += CELLS_PER_ARC * len(heaps.labels)


@inline
def _length_if_ending_at(heaps: DepotHeaps, workers: Side, worker: int, is_forward: bool) -> tuple[int, int]:
    label = heaps.labels[worker]
    if worker == waiting_in(heaps):
        return label.distance_level, label.distance
    if is_forward and not label.has_room:
        return UNREACHED, UNREACHED
    level, price = price_in_parts(workers, worker, is_forward or label.job == NONE)
    levels, units = level - label.level, price - label.potential
    if is_forward:  # An unsaturated worker takes a job at once.
        levels, units = (-levels, -units) if (levels, units) < (0, 0) else (0, 0)
    return label.distance_level + levels, label.distance + units


@inline
def _relax_arc(heaps: DepotHeaps, closed: int, other: int, is_forward: bool) -> None:
    holder, target = (closed, other) if is_forward else (other, closed)
    key = heaps.keys[ROOT, holder, target]
    if key == UNREACHED:
        return
    labels = heaps.labels
    job = cheapest_move(heaps, holder, target)
    levels = level_of_move(heaps, job, holder, target) + labels[holder].level - labels[target].level
    level = labels[closed].distance_level + levels
    distance = labels[closed].distance + key + (labels[holder].potential - labels[target].potential)
    label = labels[other]
    if level < label.distance_level or (level == label.distance_level and distance < label.distance):
        label.distance_level = level
        label.distance = distance
        label.predecessor = closed
        label.job = job


@inline
def _relax_and_choose(heaps: DepotHeaps, closed: int, is_forward: bool) -> int:
    """Follow the arcs of a worker, unless it is NONE. Returns the closest open worker, of equals one with room."""
    closest = NONE
    level = radius = UNREACHED
    for worker in range(len(heaps.labels)):
        label = heaps.labels[worker]
        if not label.is_open:
            continue
        if closed != NONE:
            _relax_arc(heaps, closed, worker, is_forward)
        if label.distance_level < level or (label.distance_level == level and label.distance <= radius):
            is_tie = label.distance_level == level and label.distance == radius
            if not is_tie or (closest != NONE and label.has_room and not heaps.labels[closest].has_room):
                closest, level, radius = worker, label.distance_level, label.distance
    return closest


@inline
def _find_shortest_path(heaps: DepotHeaps, workers: Side, is_forward: bool) -> int:
    """Returns the worker at which it ends, or NONE if the unit is too fine. The labels get the new potentials."""
    labels = heaps.labels
    end = NONE
    shortest = (UNREACHED, UNREACHED)
    closest = _relax_and_choose(heaps, NONE, is_forward)
    while closest != NONE:
        label = labels[closest]
        length = _length_if_ending_at(heaps, workers, closest, is_forward)
        if length < shortest:
            shortest, end = length, closest
        if (label.distance_level, label.distance) >= shortest:
            break
        if abs(label.distance) > LEVEL:
            return NONE
        label.is_open = False
        closest = _relax_and_choose(heaps, closest, is_forward)
        workers.counters.scans += 1
        workers.counters.cells += CELLS_PER_ARC * len(labels)
    sign = -1 if is_forward else 1
    for worker in range(waiting_in(heaps)):
        label = labels[worker]
        if _is_closed(heaps, worker):
            label.level += sign * (shortest[0] - label.distance_level)
            label.potential += sign * (shortest[1] - label.distance)
            if not fits_half(label.potential):
                return NONE
    return end


@inline
def _is_closed(heaps: DepotHeaps, worker: int) -> bool:
    return bool(heaps.labels[worker].distance_level != UNREACHED and not heaps.labels[worker].is_open)


@inline
def _moves_fit(heaps: DepotHeaps, end: int, is_forward: bool) -> bool:
    labels = heaps.labels
    all_fit = True
    worker = end
    while worker != NONE and labels[worker].job != NONE:
        all_fit &= fits_half(heaps.units[labels[worker].job, worker if is_forward else labels[worker].predecessor])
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
    jobs.counters.cells += CELLS_PER_FILED_COST * len(heaps.labels)


@inline
def _search(heaps: DepotHeaps, workers: Side, jobs: Side, is_forward: bool) -> Outcome:
    labels = heaps.labels
    end = _find_shortest_path(heaps, workers, is_forward)
    if end == NONE or not _moves_fit(heaps, end, is_forward):
        return Outcome.OVERFLOW
    for worker in range(waiting_in(heaps)):
        if _is_closed(heaps, worker):
            touch(workers, worker)
            set_potential_in_parts(workers, worker, labels[worker].level, labels[worker].potential)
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
            # The job's own potential is left out, since it is the same on every path.
            label.distance_level = heaps.price_level[job] if worker == waiting_in(heaps) else -label.level
            label.distance = heaps.units[job, worker] - label.potential
            label.job = job
    return _search(heaps, workers, jobs, True)


@step
def augment_from_worker(heaps: DepotHeaps, workers: Side, jobs: Side, worker: int) -> Outcome:
    """Give an unsaturated worker one more job, or raise it to the price of its next place."""
    _begin(heaps, workers)
    heaps.labels[worker].distance_level = heaps.labels[worker].distance = 0
    return _search(heaps, workers, jobs, False)
