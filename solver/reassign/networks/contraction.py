"""Contraction hierarchies (Geisberger, Sanders, Schultes and Delling, 2008).

Vertices are removed one by one, the least important first, and shortcuts keep the times between the others. What a
vertex has when it is removed are its arcs to more important ones. Vertices with at most two neighbours go first.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reassign._jit import Bundle, Int32, Record, Records, inline, kernel, step
from reassign.array_types import NONE, Flags, Floats, Integers, ShortIntegers
from reassign.errors import InputError
from reassign.networks import limits
from reassign.networks.heap import VertexHeap, clear, new_heap, pop, set_key
from reassign.networks.vertices import Arcs, starts_of_groups

FORWARD = 0
BACKWARD = 1
"""Whatever a vertex has for each of the two directions is at the index `2 * vertex + direction`."""

_ARCS_IN_AN_ESTIMATE = 400
_ARCS_IN_A_SEARCH = 1000
"""A search for witnesses gives up after so many arcs. That may add a needless shortcut, but never loses a path."""
_MOST_PAIRS_TO_ESTIMATE = 2500
_WORK_IN_A_CALL = 2_000_000
_WORK_FOR_A_VERTEX = 20


class Hierarchy(NamedTuple):
    """Vertices are now called hubs, and numbered from the most important. Each has its arcs to lower numbers."""

    vertices: Integers
    """By hub, its vertex."""
    junction_count: int
    """The hubs from here on lie along a road."""
    starts: Integers
    targets: ShortIntegers
    seconds: Floats
    middles: ShortIntegers
    """The hub that a shortcut passes, or NONE."""

    def junction_ranks(self) -> Integers:
        """With these, `contract` makes the same hierarchy sooner."""
        return np.argsort(self.vertices[: self.junction_count])


class Arc(Record):
    seconds: float
    target: Int32
    middle: Int32
    hops: float
    """How many of the original arcs it stands for."""


class ArcList(Record):
    start: Int32
    length: Int32
    room: Int32


class Counts(Record):
    top: int
    """The pool of arcs is free from here on."""
    needed: int
    """How large the pool must be for the next vertex."""
    queued: int
    contracted: int
    work: int


class Contraction(Bundle):
    lists: Records[ArcList]
    arcs: Records[Arc]
    counts: Counts
    is_junction: Flags
    ranks: Integers
    """By vertex, its place from the most important on, or NONE if that is to be chosen."""
    levels: Floats
    queue: VertexHeap
    order: Integers
    frontier: VertexHeap
    times: Floats
    """By vertex, what the last search for witnesses found."""
    times_to_beat: Floats
    """By vertex, the time of a shortcut that has no witness yet, and otherwise -1."""
    reached: ShortIntegers


def contract(arcs: Arcs, vertex_count: int, ranks: Integers | None, report: Callable[[float], None]) -> Hierarchy:
    state = _new_contraction(_quickest_of_parallel(arcs, vertex_count), vertex_count)
    junctions = np.flatnonzero(state.is_junction)
    if ranks is not None:
        if not np.array_equal(np.sort(ranks), np.arange(len(junctions))):
            raise InputError("the order of the junctions does not fit the edges")
        state.ranks[junctions] = ranks
    _contract_all(state, np.flatnonzero(~state.is_junction), lambda _: report(0.0))
    _contract_all(state, junctions, report)
    _gather_roads(state, len(junctions))
    return _hierarchy_of(state, len(junctions))


def _contract_all(state: Contraction, vertices: Integers, report: Callable[[float], None]) -> None:
    counts = state.counts
    counts.queued = 0
    while left := len(vertices) - counts.queued + state.queue.header.count:
        report(1 - left / len(vertices))
        if counts.needed > len(state.arcs):
            limits.check_preparation(counts.needed, limits.MOST_SHORTCUTS, "shortcuts")
            larger = Arc.array(counts.needed * 3 // 2)
            larger[: counts.top] = state.arcs[: counts.top]
            state.replace(arcs=larger)
        _contract_some(state, vertices)


def _quickest_of_parallel(arcs: Arcs, vertex_count: int) -> Arcs:
    pairs, pair_of_arc = np.unique(arcs.tails * vertex_count + arcs.heads, return_inverse=True)
    seconds = np.full(len(pairs), np.inf)
    np.minimum.at(seconds, pair_of_arc, arcs.seconds)
    return Arcs(pairs // vertex_count, pairs % vertex_count, seconds)


def _have_over_two_neighbours(arcs: Arcs, vertex_count: int) -> Flags:
    pairs = np.sort(np.concatenate((arcs.tails * vertex_count + arcs.heads, arcs.heads * vertex_count + arcs.tails)))
    distinct = pairs[np.diff(pairs, prepend=NONE) != 0]
    return np.bincount(distinct // vertex_count, minlength=vertex_count) > 2


def _new_contraction(arcs: Arcs, vertex_count: int) -> Contraction:
    owners = np.concatenate((2 * arcs.tails + FORWARD, 2 * arcs.heads + BACKWARD))
    by_owner = np.argsort(owners, kind="stable")
    starts = starts_of_groups(owners, 2 * vertex_count)
    lists = ArcList.array(2 * vertex_count)
    lists["start"] = starts[:-1]
    lists["length"] = lists["room"] = np.diff(starts)
    pool = Arc.array(2 * len(owners))
    given = pool[: len(owners)]
    given["target"] = np.concatenate((arcs.heads, arcs.tails))[by_owner]
    given["seconds"] = np.tile(arcs.seconds, 2)[by_owner]
    given["middle"] = NONE
    given["hops"] = 1
    counts = Counts.new()
    counts.top = len(owners)
    return Contraction(
        lists=lists,
        arcs=pool,
        counts=counts,
        is_junction=_have_over_two_neighbours(arcs, vertex_count),
        ranks=np.full(vertex_count, NONE),
        levels=np.zeros(vertex_count),
        queue=new_heap(vertex_count),
        order=np.empty(vertex_count, np.int64),
        frontier=new_heap(vertex_count),
        times=np.full(vertex_count, np.inf),
        times_to_beat=np.full(vertex_count, -1.0),
        reached=np.empty(vertex_count, np.int32),
    )


def _gather_roads(state: Contraction, junction_count: int) -> None:
    """Put each road's vertices side by side in the order, so that making a label reads memory in few places."""
    along_roads = state.order[: len(state.order) - junction_count]
    roads = np.full(len(state.order), len(state.order))
    _find_roads(state, along_roads, roads)
    along_roads[:] = along_roads[np.argsort(roads[along_roads], kind="stable")]


@kernel
def _find_roads(state: Contraction, along_roads: Integers, roads: Integers) -> None:
    """Number each road by the place of its last vertex. Sorting by that keeps every arc leading to a later vertex."""
    for position in range(len(along_roads) - 1, -1, -1):
        vertex = along_roads[position]
        for direction in range(2):
            own = state.lists[2 * vertex + direction]
            for place in range(own.start, own.start + own.length):
                roads[vertex] = min(roads[vertex], roads[state.arcs[place].target])
        if roads[vertex] == len(roads):
            roads[vertex] = position


def _hierarchy_of(state: Contraction, junction_count: int) -> Hierarchy:
    vertices = state.order[::-1].copy()
    hubs = np.full(len(vertices) + 1, NONE, np.int32)  # The last one is for the index NONE.
    hubs[vertices] = np.arange(len(vertices))
    lists = state.lists[(2 * vertices[:, None] + (FORWARD, BACKWARD)).ravel()]
    starts = np.concatenate(([0], np.cumsum(lists["length"], dtype=np.int64)))
    places = np.arange(starts[-1]) + np.repeat(lists["start"] - starts[:-1], lists["length"])
    targets, middles = hubs[state.arcs["target"][places]], hubs[state.arcs["middle"][places]]
    return Hierarchy(vertices, junction_count, starts, targets, state.arcs["seconds"][places], middles)


@kernel
def _contract_some(state: Contraction, vertices: Integers) -> None:
    """Return after a moment's work, or when the pool of arcs must grow."""
    counts, queue = state.counts, state.queue
    counts.work = 0
    while counts.work < _WORK_IN_A_CALL and counts.queued < len(vertices):
        set_key(queue, vertices[counts.queued], _importance(state, vertices[counts.queued]))
        counts.queued += 1
    while counts.work < _WORK_IN_A_CALL and queue.header.count:
        counts.work += _WORK_FOR_A_VERTEX
        vertex = queue.vertices[0]
        set_key(queue, vertex, _importance(state, vertex))
        if queue.vertices[0] != vertex:
            continue
        counts.needed = counts.top + _room_for_shortcuts(state, vertex)
        if counts.needed > len(state.arcs):
            return
        pop(queue)
        _remove(state, vertex)  # This goes first, so that most shortcuts find room in their lists.
        _find_shortcuts(state, vertex, True)
        state.order[counts.contracted] = vertex
        counts.contracted += 1


@step
def _importance(state: Contraction, vertex: int) -> float:
    """The level spreads the removals evenly, and the two quotients keep the graph sparse."""
    level: float = state.levels[vertex]
    if not state.is_junction[vertex]:
        return level + vertex / len(state.order)  # This takes every other vertex of a road, again and again.
    if state.ranks[vertex] != NONE:
        return -float(state.ranks[vertex])
    pairs = state.lists[2 * vertex + FORWARD].length * state.lists[2 * vertex + BACKWARD].length
    if pairs > _MOST_PAIRS_TO_ESTIMATE:
        return level + pairs
    removed_arcs = removed_hops = 1.0
    for direction in range(2):
        own = state.lists[2 * vertex + direction]
        removed_arcs += own.length
        for place in range(own.start, own.start + own.length):
            removed_hops += state.arcs[place].hops
    added_arcs, added_hops = _find_shortcuts(state, vertex, False)
    return level + 2 * added_arcs / removed_arcs + added_hops / removed_hops


@step
def _find_shortcuts(state: Contraction, vertex: int, add: bool) -> tuple[float, float]:
    """How many shortcuts must replace the vertex, and their hops. A witness is another path that is as quick."""
    outgoing, incoming = state.lists[2 * vertex + FORWARD], state.lists[2 * vertex + BACKWARD]
    most_arcs = _ARCS_IN_A_SEARCH if add else _ARCS_IN_AN_ESTIMATE
    count = hops = 0.0
    for first_place in range(incoming.start, incoming.start + incoming.length):
        first = state.arcs[first_place]
        for place in range(outgoing.start, outgoing.start + outgoing.length):
            state.times_to_beat[state.arcs[place].target] = first.seconds + state.arcs[place].seconds
        state.times_to_beat[first.target] = -1.0
        if state.is_junction[vertex]:
            _search_for_witnesses(state, first.target, vertex, most_arcs)
        for place in range(outgoing.start, outgoing.start + outgoing.length):
            second = state.arcs[place]
            seconds = state.times_to_beat[second.target]
            if seconds < 0:
                continue
            state.times_to_beat[second.target] = -1.0
            its_hops = first.hops + second.hops if state.is_junction[vertex] else 1.0
            count += 1
            hops += its_hops
            if add:
                _add_arc(state, 2 * first.target + FORWARD, second.target, vertex, seconds, its_hops)
                _add_arc(state, 2 * second.target + BACKWARD, first.target, vertex, seconds, its_hops)
    return count, hops


@inline
def _longest_time_to_beat(state: Contraction, vertex: int) -> float:
    outgoing = state.lists[2 * vertex + FORWARD]
    longest = -1.0
    for place in range(outgoing.start, outgoing.start + outgoing.length):
        longest = max(longest, state.times_to_beat[state.arcs[place].target])
    return longest


@step
def _search_for_witnesses(state: Contraction, source: int, avoided: int, most_arcs: int) -> None:
    """Dijkstra's search. It clears each time to beat that it matches."""
    frontier, times = state.frontier, state.times
    longest = _longest_time_to_beat(state, avoided)
    times[avoided] = -1.0
    times[source] = 0.0
    set_key(frontier, source, 0.0)
    reached_count = arcs_read = 0
    while frontier.header.count and frontier.keys[0] <= longest and arcs_read < most_arcs:
        time = frontier.keys[0]
        outgoing = state.lists[2 * pop(frontier) + FORWARD]
        arcs_read += outgoing.length
        for place in range(outgoing.start, outgoing.start + outgoing.length):
            arc = state.arcs[np.uint64(place)]
            target = np.uint64(arc.target)
            arrival = time + arc.seconds
            if arrival > longest or arrival >= times[target]:
                continue
            if times[target] == np.inf:
                state.reached[reached_count] = arc.target
                reached_count += 1
            times[target] = arrival
            set_key(frontier, arc.target, arrival)
            if arrival <= state.times_to_beat[target]:
                was_longest = state.times_to_beat[target] == longest
                state.times_to_beat[target] = -1.0
                if was_longest:
                    longest = _longest_time_to_beat(state, avoided)
    clear(frontier)
    times[avoided] = times[source] = np.inf
    for k in range(reached_count):
        times[state.reached[k]] = np.inf
    state.counts.work += arcs_read


@step
def _room_for_shortcuts(state: Contraction, vertex: int) -> int:
    """At most so much of the pool is taken while the lists of the vertex's neighbours grow."""
    room = 0
    for direction in range(2):
        own = state.lists[2 * vertex + direction]
        most_added = state.lists[2 * vertex + 1 - direction].length
        for place in range(own.start, own.start + own.length):
            room += 4 * (state.lists[2 * state.arcs[place].target + 1 - direction].length + most_added)
    return room


@inline
def _place_of(state: Contraction, arc_list: ArcList, target: int) -> int:
    """The end of the list, if it has no arc to the target."""
    place = arc_list.start + 0
    while place < arc_list.start + arc_list.length and state.arcs[place].target != target:
        place += 1
    state.counts.work += place - arc_list.start
    return place


@step
def _add_arc(state: Contraction, owner: int, target: int, middle: int, seconds: float, hops: float) -> None:
    own = state.lists[owner]
    place = _place_of(state, own, target)
    if place == own.start + own.length:
        if own.length == own.room:
            for k in range(own.length):
                state.arcs[state.counts.top + k] = state.arcs[own.start + k]
            own.start = state.counts.top
            own.room *= 2
            state.counts.top += own.room
        place = own.start + own.length
        own.length += 1
    elif state.arcs[place].seconds <= seconds:
        return
    arc = state.arcs[place]
    arc.target = target
    arc.middle = middle
    arc.seconds = seconds
    arc.hops = hops


@step
def _remove(state: Contraction, vertex: int) -> None:
    """Take the vertex out of its neighbours' lists. It keeps its own."""
    for direction in range(2):
        own = state.lists[2 * vertex + direction]
        for place in range(own.start, own.start + own.length):
            neighbour = state.arcs[place].target
            theirs = state.lists[2 * neighbour + 1 - direction]
            state.arcs[_place_of(state, theirs, vertex)] = state.arcs[theirs.start + theirs.length - 1]
            theirs.length -= 1
            if state.is_junction[neighbour] == state.is_junction[vertex]:
                state.levels[neighbour] = max(state.levels[neighbour], state.levels[vertex] + 1)
