"""For each ordered pair of workers, a heap of the first one's jobs by the cost of moving them to the second.

Waiting counts as one more worker, the last, with which a job costs its price. The heaps depend on the costs and on
who has each job, but on no potential. Each is a tournament tree whose leaves are runs of job slots, so its shape is
fixed, and a tie goes to the lower slot whatever happened before. The runs grow with the workers, so that all the
trees together take less memory than the table of costs.

Invariant: while the heaps are filled, each job is filed as it now is, or is queued, or is on the stack of jobs. Its
costs with a worker that is outdated or stale are excepted.
"""

import numpy as np

from reassign import tuning
from reassign._jit import Bundle, Record, Records, inline, step
from reassign.array_types import NONE, Flags, Integers, ShortIntegers
from reassign.linear.core.line import UNREACHED

FREE = -2
"""The holder of a job that has no worker, but would rather have one than wait. Such a job is in no heap."""
ROOT = 1
_BYTES_PER_JOB = 32
_BYTES_PER_ENTRY = 12


class HeapsHeader(Record):
    leaf_slots: int
    queued: int
    is_filled: bool
    is_refused: bool
    """Whether there was no memory for heaps of the size that the problem needs."""


class Label(Record):
    """What a search knows of one worker. The distance and the potential are each a level and a remainder."""

    distance_level: int
    distance: int
    level: int
    potential: int
    predecessor: int
    """The worker from which it was reached, or NONE."""
    job: int
    """The job that would move between the two."""
    is_open: bool
    has_room: bool


class DepotHeaps(Bundle):
    header: HeapsHeader
    units: Integers
    """By job and worker, the pair's cost as it was filed, or UNREACHED if it is forbidden."""
    price_level: Integers
    """By job, the level of what it costs to wait."""
    holder: ShortIntegers
    """By job, the worker in whose heaps it is, or FREE, or NONE."""
    winners: ShortIntegers
    """By node, holder and target, the job below that node whose move is cheapest, or NONE."""
    keys: Integers
    """The cost of each winner's move, or UNREACHED."""
    first_member: ShortIntegers
    """By leaf and holder, the start of a list of its jobs there, which the next two arrays link."""
    next_member: ShortIntegers
    previous_member: ShortIntegers
    queue: ShortIntegers
    """A stack of the jobs that are to be filed again."""
    is_queued: Flags
    is_outdated: Flags
    """By worker, whether its costs are to be read again."""
    read_in: Integers
    """By worker, the epoch in which they were last read again."""
    labels: Records[Label]


def _leaf_slots(workers: int) -> int:
    return max(workers * tuning.TUNING.depot_leaf_jobs, 1)


def _nodes_for(workers: int, job_slots: int) -> int:
    return 2 * (job_slots // _leaf_slots(workers) + 1)


def new_depot_heaps(workers: int, job_slots: int) -> DepotHeaps:
    holders = workers + 1
    nodes = _nodes_for(workers, job_slots)
    return DepotHeaps(
        header=HeapsHeader.new(leaf_slots=_leaf_slots(workers)),
        units=np.empty((job_slots, holders), np.int64),
        price_level=np.empty(job_slots, np.int64),
        holder=np.empty(job_slots, np.int32),
        winners=np.empty((nodes, holders, holders), np.int32),
        keys=np.empty((nodes, holders, holders), np.int64),
        first_member=np.empty((nodes, holders), np.int32),
        next_member=np.empty(job_slots, np.int32),
        previous_member=np.empty(job_slots, np.int32),
        queue=np.empty(job_slots, np.int32),
        is_queued=np.empty(job_slots, np.bool_),
        is_outdated=np.zeros(workers, np.bool_),
        read_in=np.full(workers, NONE),
        labels=Label.array(holders),
    )


def bytes_for_heaps(workers: int, job_slots: int) -> int:
    holders = workers + 1
    trees = _nodes_for(workers, job_slots) * holders * (holders + 1) * _BYTES_PER_ENTRY
    return job_slots * (8 * holders + _BYTES_PER_JOB) + trees + Label.array(holders).nbytes + 9 * workers


@inline
def waiting_in(heaps: DepotHeaps) -> int:
    """The worker that stands for waiting. The heaps have room for the slots below it."""
    return len(heaps.labels) - 1


@inline
def cheapest_move(heaps: DepotHeaps, holder: int, target: int) -> int:
    """The holder's job that is cheapest to move to the target, or NONE."""
    return int(heaps.winners[ROOT, holder, target])


@inline
def level_of_move(heaps: DepotHeaps, job: int, holder: int, target: int) -> int:
    if target == waiting_in(heaps):
        return int(heaps.price_level[job])
    return -int(heaps.price_level[job]) if holder == waiting_in(heaps) else 0


# What is to be read again


@inline
def enqueue(heaps: DepotHeaps, job: int) -> None:
    """Have a job filed again before the heaps are next read."""
    if heaps.header.is_filled and not heaps.is_queued[job]:
        heaps.is_queued[job] = True
        heaps.queue[heaps.header.queued] = job
        heaps.header.queued += 1


@inline
def follow_undo(heaps: DepotHeaps, worker: int, epoch: int) -> None:
    """A worker returns to what it was at the end of this epoch, so any costs that were read later may be wrong."""
    if worker < waiting_in(heaps) and heaps.read_in[worker] > epoch:
        heaps.is_outdated[worker] = True


@step
def refill(heaps: DepotHeaps, jobs: int) -> None:
    """Empty the heaps, and queue the first so many jobs."""
    nodes, holders, _ = heaps.winners.shape
    for node in range(ROOT, nodes):
        for holder in range(holders):
            heaps.first_member[node, holder] = NONE
            for target in range(holders):
                _put(heaps, node, holder, target, NONE, UNREACHED)
    for job in range(len(heaps.holder)):
        heaps.holder[job] = NONE
        heaps.is_queued[job] = False
    for worker in range(waiting_in(heaps)):
        heaps.is_outdated[worker] = False
    heaps.header.queued = 0
    heaps.header.is_filled = True
    for job in range(jobs - 1, -1, -1):
        enqueue(heaps, job)


# The trees


@inline
def _leaf_of(heaps: DepotHeaps, job: int) -> int:
    return int(len(heaps.winners) // 2 + job // heaps.header.leaf_slots)


@inline
def _put(heaps: DepotHeaps, node: int, holder: int, target: int, job: int, key: int) -> None:
    heaps.winners[node, holder, target] = job
    heaps.keys[node, holder, target] = key


@inline
def _challenge(heaps: DepotHeaps, node: int, holder: int, target: int, job: int, key: int) -> bool:
    """Make a job the winner at a node if its move is the cheaper one, and say whether it is."""
    rival = heaps.winners[node, holder, target]
    rival_key = heaps.keys[node, holder, target]
    wins = key < rival_key or (key == rival_key and job < rival)
    if max(holder, target) == waiting_in(heaps) and rival != NONE:
        levels = level_of_move(heaps, job, holder, target) - level_of_move(heaps, rival, holder, target)
        wins = levels < 0 if levels else wins
    if wins:
        _put(heaps, node, holder, target, job, key)
    return bool(wins)


@inline
def _climb(heaps: DepotHeaps, leaf: int, job: int, holder: int, target: int) -> None:
    if heaps.units[job, target] != UNREACHED:
        key = heaps.units[job, target] - heaps.units[job, holder]
        node = leaf
        while node and _challenge(heaps, node, holder, target, job, key):
            node >>= 1


@step
def insert(heaps: DepotHeaps, job: int, holder: int) -> None:
    """File a job that is in no heap. Its units with the holder must not change until it has been removed."""
    heaps.holder[job] = holder
    leaf = _leaf_of(heaps, job)
    first = heaps.first_member[leaf, holder]
    heaps.first_member[leaf, holder] = job
    heaps.next_member[job] = first
    heaps.previous_member[job] = NONE
    if first != NONE:
        heaps.previous_member[first] = job
    for target in range(len(heaps.labels)):
        if target != holder:
            _climb(heaps, leaf, job, holder, target)


@inline
def _leave_leaf(heaps: DepotHeaps, leaf: int, job: int, holder: int) -> None:
    before = heaps.previous_member[job]
    after = heaps.next_member[job]
    if before == NONE:
        heaps.first_member[leaf, holder] = after
    else:
        heaps.next_member[before] = after
    if after != NONE:
        heaps.previous_member[after] = before


@inline
def _replay_leaf(heaps: DepotHeaps, leaf: int, holder: int, target: int) -> None:
    _put(heaps, leaf, holder, target, NONE, UNREACHED)
    job = heaps.first_member[leaf, holder]
    while job != NONE:
        if heaps.units[job, target] != UNREACHED:
            _challenge(heaps, leaf, holder, target, job, heaps.units[job, target] - heaps.units[job, holder])
        job = heaps.next_member[job]


@inline
def _replay_node(heaps: DepotHeaps, node: int, holder: int, target: int) -> None:
    left, right = 2 * node, 2 * node + 1
    _put(heaps, node, holder, target, heaps.winners[left, holder, target], heaps.keys[left, holder, target])
    if heaps.winners[right, holder, target] != NONE:
        _challenge(heaps, node, holder, target, heaps.winners[right, holder, target], heaps.keys[right, holder, target])


@step
def remove(heaps: DepotHeaps, job: int) -> None:
    """Take a job out of whichever heaps it is in, and replay the matches that it had won."""
    holder = int(heaps.holder[job])
    heaps.holder[job] = NONE
    if holder in (NONE, FREE):
        return
    leaf = _leaf_of(heaps, job)
    _leave_leaf(heaps, leaf, job, holder)
    for target in range(len(heaps.labels)):
        if heaps.winners[leaf, holder, target] == job:
            _replay_leaf(heaps, leaf, holder, target)
            node = leaf >> 1
            while node and heaps.winners[node, holder, target] == job:
                _replay_node(heaps, node, holder, target)
                node >>= 1


@step
def replay_moves_to(heaps: DepotHeaps, target: int) -> None:
    """Follow new units with the target, for all but its own jobs."""
    for node in range(ROOT, len(heaps.winners)):
        for holder in range(len(heaps.labels)):
            _put(heaps, node, holder, target, NONE, UNREACHED)
    for job in range(len(heaps.holder)):
        holder = int(heaps.holder[job])
        if holder not in (NONE, FREE, target):
            _climb(heaps, _leaf_of(heaps, job), job, holder, target)
