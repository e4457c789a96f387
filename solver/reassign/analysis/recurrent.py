"""The cheapest matching of k pairs for k = 1, 2, ..., by the recurrent method (Matsiy, Morozov and Panishev, 2014).

Each matching comes from the last by the shortest augmenting path from any free job to any worker with room.

Potentials are floats here, and not the engine's fixed-point numbers. They grow with the cost of the last pair, so the
first pairs are chosen finely even if the last ones are huge.

Invariant: no reduced cost is negative, and a worker with room has a potential of 0.
"""

import heapq
import math
from typing import TypeAlias

import numpy as np

from reassign._jit import Bundle, Record, allocating_kernel, inline, kernel, step
from reassign.array_types import NONE, WORKERS, Flags, Floats, Integers, ShortIntegers
from reassign.stopping import stop_if_told
from reassign.timed.job_lists import JobLists, add_job, new_job_lists, remove_job

_PAIRS_COPIED_PER_CALL = 1 << 20
_PAIRS_READ_PER_CALL = 20_000_000
"""The kernel returns after it has read about this many pairs, so that Python can look at the clock."""

_WorkerHeap: TypeAlias = list[tuple[float, int]]
"""A heap of distances, each with its worker."""


class _Adjacency(Bundle):
    """The allowed pairs of each line of one side. Those of line i are from start[i] up to start[i + 1]."""

    start: Integers
    partner: ShortIntegers
    cost: Floats


class _Matching(Bundle):
    room: Integers
    """How many more jobs each worker can take."""
    held: JobLists
    worker_of: Integers
    """Each job's worker, or NONE while the job is free."""
    paid: Floats
    """The cost of each matched job's pair."""
    worker_potential: Floats
    job_potential: Floats
    """This is kept for matched jobs only. The free ones share one potential, the length of the last path."""


class _SearchState(Record):
    horizon: float
    """Only paths that are shorter than this are found, since the search lacks the pairs that cost more."""
    pairs_read: int
    labelled_count: int
    end: int
    """The nearest worker with room that has been labelled, or NONE."""
    length: float
    """The distance of that worker."""


class Search(Bundle):
    """Dijkstra's method over the workers, from all the free jobs at once."""

    state: _SearchState
    by_worker: _Adjacency
    by_job: _Adjacency
    cheapest_job: Integers
    """Each worker's cheapest free job. It is looked for again only when it is needed and has been taken."""
    cheapest_cost: Floats
    """The cost of that pair, which is therefore never more than that of the worker's cheapest free job."""
    distance: Floats
    predecessor: Integers
    """The job from which the shortest known path comes to each worker."""
    predecessor_cost: Floats
    is_closed: Flags
    labelled: Integers
    """The workers whose distance is finite."""


@kernel
def _copy_across(near: _Adjacency, far: _Adjacency, next_index: Integers, first: int, stop: int) -> None:
    """List the pairs of these near lines at their far lines too."""
    for line in range(first, stop):
        for pair in range(near.start[line], near.start[line + 1]):
            partner = near.partner[pair]
            far.partner[next_index[partner]] = line
            far.cost[next_index[partner]] = near.cost[pair]
            next_index[partner] += 1


def _empty_adjacency(lengths: Integers) -> _Adjacency:
    start = np.append(0, np.cumsum(lengths))
    return _Adjacency(start=start, partner=np.empty(start[-1], np.int32), cost=np.empty(start[-1]))


def _adjacencies(lines: dict[int, tuple[Integers, Floats]], count: int, far_count: int) -> list[_Adjacency]:
    """The pairs by their near lines, and by their far ones."""
    lengths = np.zeros(count, np.int64)
    lengths[list(lines)] = [len(slots) for slots, _ in lines.values()]
    near = _empty_adjacency(lengths)
    far_lengths = np.zeros(far_count, np.int64)
    while lines:
        stop_if_told()
        line, (slots, costs) = lines.popitem()
        span = slice(near.start[line], near.start[line + 1])
        near.partner[span] = slots
        near.cost[span] = costs
        far_lengths[slots] += 1
    far = _empty_adjacency(far_lengths)
    next_index = far.start.copy()
    lines_per_call = 1 + _PAIRS_COPIED_PER_CALL // int(lengths.max(initial=1))
    for first in range(0, count, lines_per_call):
        stop_if_told()
        _copy_across(near, far, next_index, first, min(first + lines_per_call, count))
    return [near, far]


def new_search(lines: dict[int, tuple[Integers, Floats]], side: int, shape: tuple[int, int], horizon: float) -> Search:
    """`lines` has the pairs of one side that cost at most `horizon`. It is emptied, to spare memory."""
    near, far = _adjacencies(lines, shape[side], shape[1 - side])
    worker_count = shape[WORKERS]
    return Search(
        state=_SearchState.new(horizon=math.nextafter(horizon, math.inf)),
        by_worker=near if side == WORKERS else far,
        by_job=far if side == WORKERS else near,
        cheapest_job=np.full(worker_count, NONE),
        cheapest_cost=np.full(worker_count, -np.inf),
        distance=np.full(worker_count, np.inf),
        predecessor=np.zeros(worker_count, np.int64),
        predecessor_cost=np.zeros(worker_count),
        is_closed=np.zeros(worker_count, np.bool_),
        labelled=np.zeros(worker_count, np.int64),
    )


def empty_matching(capacities: Integers, job_count: int) -> _Matching:
    worker_count = len(capacities)
    return _Matching(
        room=capacities.astype(np.int64),
        held=new_job_lists(worker_count, job_count),
        worker_of=np.full(job_count, NONE),
        paid=np.zeros(job_count),
        worker_potential=np.zeros(worker_count),
        job_potential=np.zeros(job_count),
    )


@step
def _refresh_cheapest_job(matching: _Matching, search: Search, worker: int) -> None:
    job = search.cheapest_job[worker]
    if job != NONE and matching.worker_of[job] == NONE:
        return
    pairs = search.by_worker
    search.cheapest_cost[worker] = np.inf
    for pair in range(pairs.start[worker], pairs.start[worker + 1]):
        if pairs.cost[pair] < search.cheapest_cost[worker] and matching.worker_of[pairs.partner[pair]] == NONE:
            search.cheapest_cost[worker] = pairs.cost[pair]
            search.cheapest_job[worker] = pairs.partner[pair]
    search.state.pairs_read += pairs.start[worker + 1] - pairs.start[worker]


@inline
def _direct_distance(matching: _Matching, search: Search, worker: int) -> float:
    """A lower bound on the length of a path of one pair to the worker. It is exact just after a refresh."""
    return float(search.cheapest_cost[worker] - matching.worker_potential[worker])


@inline
def _label(matching: _Matching, search: Search, worker: int, distance: float, job: int, cost: float) -> None:
    """Note a shorter path to the worker, whose last pair has this job and this cost."""
    if search.distance[worker] == np.inf:
        search.labelled[search.state.labelled_count] = worker
        search.state.labelled_count += 1
    search.distance[worker] = distance
    search.predecessor[worker] = job
    search.predecessor_cost[worker] = cost
    if matching.room[worker]:
        search.state.end = worker
        search.state.length = distance


@allocating_kernel
def _scan_jobs_of(matching: _Matching, search: Search, worker: int, frontier: _WorkerHeap) -> None:
    """Label the other workers to which this worker's jobs could move."""
    pairs = search.by_job
    job = matching.held.first[worker]
    while job != NONE:
        offset = search.distance[worker] - matching.job_potential[job]
        for pair in range(pairs.start[job], pairs.start[job + 1]):
            other = pairs.partner[pair] + 0  # This widens it to the 64 bits that the heap holds.
            distance = offset + pairs.cost[pair] - matching.worker_potential[other]
            if distance < min(search.distance[other], search.state.length) and not search.is_closed[other]:
                _label(matching, search, other, distance, job, pairs.cost[pair])
                heapq.heappush(frontier, (distance, other))
        search.state.pairs_read += pairs.start[job + 1] - pairs.start[job]
        job = matching.held.next[job]


@allocating_kernel
def _find_shortest_path(matching: _Matching, search: Search, direct: _WorkerHeap) -> list[int]:
    """Find the nearest worker with room, and leave it in `search.state.end`.

    `direct` holds every worker under its direct distance, and lasts from one search to the next. Returns the workers
    that were taken from it, which the caller puts back once their potentials have changed.
    """
    search.state.end = NONE
    search.state.length = search.state.horizon
    frontier = [(np.inf, NONE)]  # This entry is never taken, so the heap is never empty.
    taken = []
    while min(direct[0][0], frontier[0][0]) < search.state.length:
        if direct[0][0] < frontier[0][0]:
            known_distance, worker = heapq.heappop(direct)
            _refresh_cheapest_job(matching, search, worker)
            distance = _direct_distance(matching, search, worker)
            if distance > known_distance:
                heapq.heappush(direct, (distance, worker))
                continue
            taken.append(worker)
            if not search.is_closed[worker]:
                job = search.cheapest_job[worker]
                _label(matching, search, worker, known_distance, job, search.cheapest_cost[worker])
        else:
            _, worker = heapq.heappop(frontier)
        if worker == search.state.end:
            break
        if not search.is_closed[worker]:
            search.is_closed[worker] = True
            _scan_jobs_of(matching, search, worker, frontier)
    return taken


@allocating_kernel
def _flip_path(matching: _Matching, search: Search, cost_changes: list[float]) -> None:
    """Move each job of the path to the next worker on it, and list the costs that come and go."""
    worker = search.state.end
    matching.room[worker] -= 1
    while worker != NONE:
        job = search.predecessor[worker]
        cost = search.predecessor_cost[worker]
        cost_changes.append(cost)
        cost_changes.append(-matching.paid[job])
        vacated = matching.worker_of[job]
        if vacated != NONE:
            remove_job(matching.held, vacated, job)
        add_job(matching.held, worker, job)
        matching.worker_of[job] = worker
        matching.paid[job] = cost
        matching.job_potential[job] = cost - matching.worker_potential[worker]
        worker = vacated


@inline
def _update_potentials(matching: _Matching, search: Search) -> None:
    """Lower the closed workers' potentials and raise their jobs', so that matched pairs have a reduced cost of 0."""
    for worker in search.labelled[: search.state.labelled_count]:
        if search.is_closed[worker]:
            matching.worker_potential[worker] -= search.state.length - search.distance[worker]
            job = matching.held.first[worker]
            while job != NONE:
                matching.job_potential[job] = matching.paid[job] - matching.worker_potential[worker]
                job = matching.held.next[job]


@inline
def _clear_labels(search: Search) -> None:
    for worker in search.labelled[: search.state.labelled_count]:
        search.distance[worker] = np.inf
        search.is_closed[worker] = False
    search.state.labelled_count = 0


@allocating_kernel
def _add_pair(matching: _Matching, search: Search, direct: _WorkerHeap, cost_changes: list[float]) -> bool:
    """Go on to the cheapest matching with one pair more. Returns False if there is none."""
    taken = _find_shortest_path(matching, search, direct)
    if search.state.end == NONE:
        return False
    _flip_path(matching, search, cost_changes)
    _update_potentials(matching, search)
    _clear_labels(search)
    for worker in taken:
        heapq.heappush(direct, (_direct_distance(matching, search, worker), worker))
    return True


@allocating_kernel
def grow(matching: _Matching, search: Search, most_pairs: int) -> tuple[list[float], list[int], bool]:
    """Add pairs for a while.

    Returns the costs that came and went, the borders between those of one added pair and the next, and whether the
    matching is now as large as it can be within the horizon.
    """
    direct = [(_direct_distance(matching, search, worker), worker) for worker in range(len(matching.room))]
    direct.append((np.inf, NONE))  # This entry is never taken, so the heap is never empty.
    heapq.heapify(direct)
    cost_changes = [0.0]  # numba needs a first item to tell a list's type.
    borders = [len(cost_changes)]
    search.state.pairs_read = 0
    while len(borders) <= most_pairs and search.state.pairs_read < _PAIRS_READ_PER_CALL:
        if not _add_pair(matching, search, direct, cost_changes):
            return cost_changes, borders, True
        borders.append(len(cost_changes))
    return cost_changes, borders, False
