"""For each ordered pair of workers, a heap of the first one's jobs by the cost of moving them to the second.

Waiting counts as one more worker, the last, with which a job costs its price. The heaps depend on the costs and on
who has each job, but on no potential. Each is a tournament tree whose leaves are runs of job slots, so its shape is
fixed, and a tie goes to the lower slot whatever happened before.

Invariant: while the heaps are filled, each job is filed as it now is, or is queued, or is on the stack of jobs.
"""

import numpy as np

from reassign import tuning
from reassign._jit import Bundle, Record, Records, inline, step
from reassign.array_types import NONE, Flags, Integers, ShortIntegers
from reassign.linear.core.line import UNREACHED

FREE = -2
"""The holder of a job that has no worker, but would rather have one than wait. Such a job is in no heap."""


class HeapsHeader(Record):
    leaf_bits: int
    queued: int
    is_filled: bool


class Label(Record):
    """What a search knows of one worker."""

    distance: int
    predecessor: int
    """The worker from which it was reached, or NONE."""
    job: int
    """The job that would move between the two."""
    potential: int
    is_open: bool


class DepotHeaps(Bundle):
    header: HeapsHeader
    units: Integers
    """By job and worker, the pair's cost as it was filed, or UNREACHED if it is forbidden."""
    holder: ShortIntegers
    """By job, the worker in whose heaps it is, or FREE, or NONE."""
    winners: ShortIntegers
    """By holder, node and target, the job below that node whose move is cheapest, or NONE. The root is node 1."""
    queue: ShortIntegers
    """A stack of the jobs that are to be filed again."""
    is_queued: Flags
    leaf_members: ShortIntegers
    labels: Records[Label]


def _leaves_for(job_slots: int) -> int:
    return (job_slots >> tuning.TUNING.depot_leaf_bits) + 1


def new_depot_heaps(workers: int, job_slots: int) -> DepotHeaps:
    leaf_bits = tuning.TUNING.depot_leaf_bits
    holders = workers + 1
    return DepotHeaps(
        header=HeapsHeader.new(leaf_bits=leaf_bits),
        units=np.empty((job_slots, holders), np.int64),
        holder=np.empty(job_slots, np.int32),
        winners=np.empty((holders, 2 * _leaves_for(job_slots), holders), np.int32),
        queue=np.empty(job_slots, np.int32),
        is_queued=np.empty(job_slots, np.bool_),
        leaf_members=np.empty(1 << leaf_bits if job_slots else 0, np.int32),
        labels=Label.array(holders),
    )


def bytes_for_heaps(worker_slots: int, job_slots: int) -> int:
    """The most that the heaps take, for a shape that is likely to call for them."""
    most = tuning.TUNING.most_depots
    if worker_slots > 2 * most or job_slots <= worker_slots:
        return 0
    holders = min(worker_slots, most) + 1
    return job_slots * (8 * holders + 9) + 8 * holders**2 * _leaves_for(job_slots)


@inline
def waiting_in(heaps: DepotHeaps) -> int:
    """The worker that stands for waiting. The heaps have room for the slots below it."""
    return len(heaps.labels) - 1


@inline
def cheapest_move(heaps: DepotHeaps, holder: int, target: int) -> int:
    """The holder's job that is cheapest to move to the target, or NONE."""
    return int(heaps.winners[holder, 1, target])


@inline
def cost_of_move(heaps: DepotHeaps, job: int, holder: int, target: int) -> int:
    return int(heaps.units[job, target] - heaps.units[job, holder])


@inline
def enqueue(heaps: DepotHeaps, job: int) -> None:
    """Have a job filed again before the heaps are next read."""
    if heaps.header.is_filled and not heaps.is_queued[job]:
        heaps.is_queued[job] = True
        heaps.queue[heaps.header.queued] = job
        heaps.header.queued += 1


@step
def refill(heaps: DepotHeaps, jobs: int) -> None:
    """Empty the heaps, and queue the first so many jobs."""
    holders, nodes, _ = heaps.winners.shape
    for holder in range(holders):
        for node in range(nodes):
            for target in range(holders):
                heaps.winners[holder, node, target] = NONE
    for job in range(len(heaps.holder)):
        heaps.holder[job] = NONE
        heaps.is_queued[job] = False
    heaps.header.queued = 0
    heaps.header.is_filled = True
    for job in range(jobs - 1, -1, -1):
        enqueue(heaps, job)


@inline
def _leaf_of(heaps: DepotHeaps, job: int) -> int:
    return int(heaps.winners.shape[1] // 2 + (job >> heaps.header.leaf_bits))


@inline
def _winner(heaps: DepotHeaps, first: int, second: int, holder: int, target: int) -> int:
    """The job whose move is cheaper. Either may be NONE."""
    if first == NONE or second == NONE:
        return max(first, second)
    first_cost = cost_of_move(heaps, first, holder, target)
    second_cost = cost_of_move(heaps, second, holder, target)
    if first_cost == second_cost:
        return min(first, second)
    return first if first_cost < second_cost else second


@step
def insert(heaps: DepotHeaps, job: int, holder: int) -> None:
    """File a job that is in no heap. Its units must not change until it has been removed."""
    heaps.holder[job] = holder
    winners = heaps.winners
    leaf = _leaf_of(heaps, job)
    for target in range(len(heaps.labels)):
        if target == holder or heaps.units[job, target] == UNREACHED:
            continue
        node = leaf
        while node and _winner(heaps, job, int(winners[holder, node, target]), holder, target) == job:
            winners[holder, node, target] = job
            node //= 2


@inline
def _list_leaf_members(heaps: DepotHeaps, job: int, holder: int) -> int:
    """List the holder's jobs in the leaf of this one, and return their count."""
    bits = heaps.header.leaf_bits
    first = job >> bits << bits
    count = 0
    for other in range(first, min(first + (1 << bits), len(heaps.holder))):
        heaps.leaf_members[count] = other
        count += int(heaps.holder[other] == holder)
    return count


@step
def remove(heaps: DepotHeaps, job: int) -> None:
    """Take a job out of whichever heaps it is in, and replay the matches that it had won."""
    holder = int(heaps.holder[job])
    heaps.holder[job] = NONE
    if holder in (NONE, FREE):
        return
    winners = heaps.winners
    leaf = _leaf_of(heaps, job)
    members = _list_leaf_members(heaps, job, holder)
    for target in range(len(heaps.labels)):
        if winners[holder, leaf, target] != job:
            continue
        best = NONE
        for member in heaps.leaf_members[:members]:
            if heaps.units[member, target] != UNREACHED:
                best = _winner(heaps, best, int(member), holder, target)
        winners[holder, leaf, target] = best
        node = leaf
        while node > 1 and winners[holder, node // 2, target] == job:
            best = _winner(heaps, best, int(winners[holder, node ^ 1, target]), holder, target)
            node //= 2
            winners[holder, node, target] = best
