"""A small transportation problem with two values on each edge, solved in floats for any weighting of the two.

Every job takes one of its live edges. Jobs that are to wait take an edge to a worker that stands for waiting.

Invariant: no worker's potential is above 0. The bound that `solve` returns rests on that alone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reassign.linear.bundle import Bundle, record
from reassign.linear.jit import inline, step
from reassign.linear.lines import NONE, Floats, Integers

_WARM_TRIES = 3

_STATE = np.dtype(
    [
        *((name, "i8") for name in ("depth", "trail", "nodes", "is_found")),
        *((name, "f8") for name in ("x_limit", "y_limit", "x_range", "y_range", "tolerance", "x", "y")),
    ]
)
_FRAME = np.dtype([("edge", "i8"), ("stage", "i8"), ("trail", "i8"), ("share", "f8")])


class Core(Bundle):
    state: Any
    # By edge; those of job j are from start[j] to start[j + 1].
    start: Integers
    job: Integers
    worker: Integers
    x: Floats
    y: Floats
    value: Floats
    is_live: NDArray[np.bool_]
    # By job:
    choice: Integers
    sibling: Integers  # the next job of the same worker
    least: Floats
    cheap: Integers  # the choices that are within the limit on x
    liked: Integers  # and on y
    # By worker:
    capacity: Integers
    load: Integers
    first: Integers
    potential: Floats
    distance: Floats
    via: Integers
    is_closed: NDArray[np.bool_]
    labelled: Integers
    heap_distance: Floats
    heap_worker: Integers
    # For branching:
    frames: NDArray[Any]
    trail: Integers  # the edges that have died, in order


def new_core(jobs: Integers, workers: Integers, x: Floats, y: Floats, capacity: Integers) -> Core:
    """The edges are in the order of their jobs, which are numbered without gaps."""
    start = np.searchsorted(jobs, np.arange(jobs[-1] + 2))
    edges, job_count, worker_count = len(jobs), len(start) - 1, len(capacity)
    return Core(
        state=record(_STATE),
        start=start,
        job=jobs,
        worker=workers,
        x=x,
        y=y,
        value=np.zeros(edges),
        is_live=np.ones(edges, np.bool_),
        **{name: np.full(job_count, NONE) for name in ("choice", "sibling", "cheap", "liked")},
        least=np.zeros(job_count),
        capacity=capacity,
        **{name: np.zeros(worker_count, np.int64) for name in ("load", "first", "via", "labelled")},
        potential=np.zeros(worker_count),
        distance=np.full(worker_count, np.inf),
        is_closed=np.zeros(worker_count, np.bool_),
        heap_distance=np.zeros(edges + 1),
        heap_worker=np.zeros(edges + 1, np.int64),
        frames=np.zeros(edges + 2, _FRAME),
        trail=np.zeros(edges, np.int64),
    )


@inline
def reduced(core: Core, edge: int) -> float:
    return float(core.value[edge] - core.potential[core.worker[edge]])


@inline
def _push(core: Core, size: int, worker: int, distance: float) -> None:
    while size and core.heap_distance[(size - 1) // 2] > distance:
        parent = (size - 1) // 2
        core.heap_distance[size], core.heap_worker[size], size = (
            core.heap_distance[parent],
            core.heap_worker[parent],
            parent,
        )
    core.heap_distance[size], core.heap_worker[size] = distance, worker


@inline
def _pop(core: Core, last: int) -> int:
    top, distance, at = int(core.heap_worker[0]), core.heap_distance[last], 0
    while 2 * at + 1 < last:
        child = 2 * at + 1 + (2 * at + 2 < last and core.heap_distance[2 * at + 2] < core.heap_distance[2 * at + 1])
        if core.heap_distance[child] >= distance:
            break
        core.heap_distance[at], core.heap_worker[at], at = core.heap_distance[child], core.heap_worker[child], child
    core.heap_distance[at], core.heap_worker[at] = distance, core.heap_worker[last]
    return top


@inline
def _take(core: Core, edge: int) -> None:
    job, worker = core.job[edge], core.worker[edge]
    core.choice[job], core.sibling[job], core.first[worker] = edge, core.first[worker], job
    core.load[worker] += 1


@inline
def _leave(core: Core, job: int) -> int:
    worker = int(core.worker[core.choice[job]])
    if core.first[worker] == job:
        core.first[worker] = core.sibling[job]
    else:
        before = core.first[worker]
        while core.sibling[before] != job:
            before = core.sibling[before]
        core.sibling[before] = core.sibling[job]
    core.load[worker] -= 1
    return worker


@step
def _place(core: Core, source: int) -> bool:
    """Give a job a worker by a shortest path. False if there is none."""
    size = labelled = 0
    job, base, end = source, 0.0, NONE
    while end == NONE:
        while job != NONE:
            offset = 0.0 if job == source else base - reduced(core, core.choice[job])
            for edge in range(core.start[job], core.start[job + 1]):
                worker, distance = core.worker[edge], offset + reduced(core, edge)
                if core.is_live[edge] and distance < core.distance[worker] and not core.is_closed[worker]:
                    if core.distance[worker] == np.inf:
                        core.labelled[labelled], labelled = worker, labelled + 1
                    core.distance[worker], core.via[worker] = distance, edge
                    _push(core, size, worker, distance)
                    size += 1
            job = NONE if job == source else core.sibling[job]
        if size == 0:
            break
        size -= 1
        worker = _pop(core, size)
        if not core.is_closed[worker]:
            core.is_closed[worker], base, job = True, core.distance[worker], core.first[worker]
            end = worker if core.load[worker] < core.capacity[worker] else NONE
    for worker in core.labelled[:labelled]:
        if core.is_closed[worker] and end != NONE:
            core.potential[worker] -= max(base - core.distance[worker], 0.0)
        core.distance[worker], core.is_closed[worker] = np.inf, False
    is_placed = end != NONE
    while end != NONE:
        edge = core.via[end]
        end = NONE if core.job[edge] == source else _leave(core, core.job[edge])
        _take(core, edge)
    return is_placed


@inline
def _note_least(core: Core, job: int) -> int:
    best, core.least[job] = NONE, np.inf
    for edge in range(core.start[job], core.start[job + 1]):
        if core.is_live[edge] and reduced(core, edge) < core.least[job]:
            best, core.least[job] = edge, reduced(core, edge)
    return best


@step
def _place_all(core: Core) -> bool:
    """Jobs keep their edges where those are still their best."""
    for worker in range(len(core.load)):
        core.load[worker], core.first[worker] = 0, NONE
    for job in range(len(core.choice)):
        edge, core.choice[job] = core.choice[job], NONE
        if _note_least(core, job) == NONE:
            return False
        if edge != NONE and core.is_live[edge] and core.load[core.worker[edge]] < core.capacity[core.worker[edge]]:  # noqa: SIM102
            if reduced(core, edge) <= core.least[job] + core.state.tolerance / len(core.choice):
                _take(core, edge)
    for job in range(len(core.choice)):  # noqa: SIM110 (numba has no generators)
        if core.choice[job] == NONE and not _place(core, job):
            return False
    return True


@step
def solve(core: Core, x_weight: float, y_weight: float) -> float:
    """Choose edges for the least weighted sum. Returns a lower bound on it, infinite if no choice is left."""
    for edge in range(len(core.value)):
        core.value[edge] = x_weight * core.x[edge] + y_weight * core.y[edge]
    highest = -np.inf
    for potential in core.potential:
        highest = max(highest, potential)
    for worker in range(len(core.load)):
        core.potential[worker] -= highest
    for attempt in range(_WARM_TRIES + 1):
        if not _place_all(core):
            return np.inf
        is_optimal = True
        for worker in range(len(core.load)):
            if core.load[worker] < core.capacity[worker] and core.potential[worker] < 0:
                core.potential[worker], is_optimal = 0.0, False
        if is_optimal:
            break
        for worker in range(len(core.load) if attempt == _WARM_TRIES - 1 else 0):
            core.potential[worker] = 0.0
    bound = 0.0
    for job in range(len(core.choice)):
        _note_least(core, job)
        bound += core.least[job] + core.potential[core.worker[core.choice[job]]]
    for worker in range(len(core.load)):
        bound += (core.capacity[worker] - core.load[worker]) * core.potential[worker]
    return bound
