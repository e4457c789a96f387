"""The nodes and pairs of a circulation, and the trails on which they are saved for undo."""

from typing import Any

import numpy as np

from reassign._jit import Bundle, Int32, Record, Records, inline
from reassign.array_types import NONE, Floats, Integers
from reassign.flow.amounts import INFINITE_LEVEL, StoredAmount

ROOT = 0
"""The groups come after it, then the workers by slot, and then the jobs."""
NO_LIMIT = 1 << 30

FREE = 0
MATCHED = 1
PINNED = 2
"""A pinned pair carries no flow. Its place is taken off the room of its worker, its job and its group."""


class Node(Record):
    excess: int
    """What flows in, less what flows out."""
    flow: int
    """This and `room` are of its own arc."""
    room: int
    first_cost: float
    """What each place costs: for a job, minus its skip cost."""
    load_cost: float
    level: int
    """What each of the first `places_with_level` places gains."""
    places_with_level: int
    quota: int
    """A group's capacity."""
    per_job: Int32
    """For a group."""
    parent: Int32
    share: Int32
    """For a worker, its group if that has a `per_job`, and otherwise ROOT."""
    pinned: Int32
    first_pair: Int32
    next_listed: Int32
    """The jobs whose teams may be new since the last revision are in a linked list."""
    is_listed: bool


class PairArc(Record):
    """A pair that is chosen now, or was at the last revision. It is in a linked list at each of its ends."""

    cost: float
    """It is infinite if the pair is not allowed."""
    worker: Int32
    job: Int32
    next_of_worker: Int32
    previous_of_worker: Int32
    next_of_job: Int32
    previous_of_job: Int32
    status: Int32
    was_chosen: bool


class Header(Record):
    scale: float
    """One over the unit."""
    first_worker: int
    first_job: int
    required_level: int
    """The level of serving a job without a priority, where a place of a minimum load has 1."""
    pair_count: int
    pairs_ever: int
    """The pairs from this index on have never been used."""
    first_spare_pair: int
    first_listed: int
    is_unbalanced: bool
    """Whether nodes that are not on the trail may have an excess, as when a repair has stopped half way."""
    scans: int
    cells: int


class Counts(Record):
    """Undo leaves these alone."""

    epoch: int
    saved_nodes: int
    saved_pairs: int
    stamp: int
    stale_jobs: int
    are_members_listed: bool


class Trail(Bundle):
    """Each node and pair is saved before its first change in an epoch."""

    node_saved_in: Integers
    node_indices: Integers
    nodes: Records[Node]
    potentials: Records[StoredAmount]
    pair_saved_in: Integers
    pair_indices: Integers
    pairs: Records[PairArc]


class Mark(Record):
    """What a scan notes of a node. It holds only while the stamp is the current one."""

    stamp: int
    count: int
    """For a group, the size of its share."""
    least: StoredAmount
    """For a group, the least that one of its other workers would cost."""


class Label(Record):
    previous: Int32
    job: Int32
    """The job whose team the step from `previous` changes, or NONE for an own arc."""
    position: Int32
    """Where it is in the heap, or NONE."""


class Search(Record):
    sign: int
    """It is 1 along the arcs, from an excess, and -1 against them, from a deficit."""
    end: int
    bound: StoredAmount
    """The distance to `end`."""
    reached: int
    waiting: int


class Scratch(Bundle):
    """Nothing here lasts from one search to the next, but the lists of the groups' workers."""

    search: Search
    distances: Records[StoredAmount]
    labels: Records[Label]
    heap: Integers
    reached: Integers
    marks: Records[Mark]
    is_stale: Integers
    stale_jobs: Integers
    next_member: Integers
    """For a group its first worker, and for a worker the next of its group."""
    line_slots: Integers
    line_costs: Floats


class State(Bundle):
    header: Header
    counts: Counts
    nodes: Records[Node]
    potentials: Records[StoredAmount]
    pairs: Records[PairArc]
    trail: Trail
    scratch: Scratch


def new_state(groups: int, workers: int, jobs: int) -> State:
    size = 1 + groups + workers + jobs
    nodes = Node.array(size)
    nodes["first_pair"] = NONE
    header = Header.new(first_worker=1 + groups, first_job=1 + groups + workers)
    header.first_spare_pair = header.first_listed = NONE
    trail = Trail(
        node_saved_in=np.zeros(size, np.int64),
        node_indices=np.empty(size, np.int64),
        nodes=Node.array(size),
        potentials=StoredAmount.array(size),
        pair_saved_in=np.zeros(0, np.int64),
        pair_indices=np.empty(0, np.int64),
        pairs=PairArc.array(0),
    )
    return State(
        header=header,
        counts=Counts.new(epoch=1),
        nodes=nodes,
        potentials=StoredAmount.array(size),
        pairs=PairArc.array(0),
        trail=trail,
        scratch=_new_scratch(size, max(workers, jobs)),
    )


def _new_scratch(size: int, longest_line: int) -> Scratch:
    distances = StoredAmount.array(size)
    distances["level"] = INFINITE_LEVEL
    return Scratch(
        search=Search.new(),
        distances=distances,
        labels=Label.array(size),
        heap=np.empty(size, np.int64),
        reached=np.empty(size, np.int64),
        marks=Mark.array(size),
        is_stale=np.zeros(size, np.int64),
        stale_jobs=np.empty(size, np.int64),
        next_member=np.empty(size, np.int64),
        line_slots=np.empty(longest_line, np.int64),
        line_costs=np.empty(longest_line),
    )


def enlarge_pairs(state: State, size: int) -> None:
    """The trail grows first, so that an interrupt cannot leave it shorter than the pairs."""
    trail = state.trail
    for name in ("pair_saved_in", "pair_indices", "pairs"):
        trail.replace(**{name: _enlarged(getattr(trail, name), size)})
    state.replace(pairs=_enlarged(state.pairs, size))


def _enlarged(array: Any, size: int) -> Any:
    larger = np.zeros(max(size, len(array)), array.dtype)
    larger[: len(array)] = array
    return larger


@inline
def is_job(state: State, node: int) -> bool:
    return node >= state.header.first_job


@inline
def is_worker(state: State, node: int) -> bool:
    return state.header.first_worker <= node < state.header.first_job


@inline
def save_node(state: State, node: int) -> None:
    trail = state.trail
    counts = state.counts
    if trail.node_saved_in[node] != counts.epoch:
        trail.node_saved_in[node] = counts.epoch
        trail.node_indices[counts.saved_nodes] = node
        trail.nodes[counts.saved_nodes] = state.nodes[node]
        trail.potentials[counts.saved_nodes] = state.potentials[node]
        counts.saved_nodes += 1


@inline
def save_pair(state: State, pair: int) -> None:
    trail = state.trail
    counts = state.counts
    if trail.pair_saved_in[pair] != counts.epoch:
        trail.pair_saved_in[pair] = counts.epoch
        trail.pair_indices[counts.saved_pairs] = pair
        trail.pairs[counts.saved_pairs] = state.pairs[pair]
        counts.saved_pairs += 1
