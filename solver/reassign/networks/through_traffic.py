"""Keeps through traffic off local roads, which are only for trips that begin or end there.

Entering such roads takes just so much longer that no way through them is quicker than the public way around. A dead
end or a detour therefore costs nothing extra, and neither does a trip that stays within them or leaves them.
"""

import numpy as np

from reassign._jit import kernel
from reassign.array_types import Flags, Floats, Integers
from reassign.networks.graph import ProfileGraph
from reassign.networks.heap import VertexHeap, clear, new_heap, pop, set_key
from reassign.networks.vertices import starts_of_groups, vertex_graph

_MARGIN = 5.0
"""By so many seconds the public way is made the quicker one."""
_LONGEST_DETOUR = 3600.0
"""No longer way around is searched for, or asked of anyone."""


def entry_delays(tails: Integers, heads: Integers, seconds: Floats, is_local: Flags, node_count: int) -> Floats:
    """The seconds to add to each edge."""
    delays = np.zeros(len(tails))
    if not is_local.any():
        return delays
    no_turns = np.empty((0, 2), np.int64)
    public = ProfileGraph(tails[~is_local], heads[~is_local], seconds[~is_local], np.ones(node_count, bool), no_turns)
    is_main = np.zeros(node_count, np.bool_)
    is_main[vertex_graph(public).nodes] = True
    # A street behind a private gate is as local as the gate, whatever its own tags say.
    is_local = is_local | ~is_main[tails] | ~is_main[heads]

    # Each node is searched as two vertices. Local edges leave the first, and public edges the second.
    sources = tails + node_count * ~is_local
    targets = heads + node_count * is_main[heads]
    order = np.argsort(sources, kind="stable")
    arcs = starts_of_groups(sources, 2 * node_count), targets[order], seconds[order]
    heap, times, reached = new_heap(2 * node_count), np.full(2 * node_count, np.inf), np.empty(2 * node_count, np.int64)
    is_exit = np.zeros(2 * node_count, np.bool_)

    for entry in np.flatnonzero(is_local & is_main[tails]).tolist():
        outside = tails[entry] + node_count
        count = _search(*arcs, heap, times, reached, is_exit, targets[entry], node_count, 1)
        exits = reached[:count][(reached[:count] >= node_count) & (reached[:count] != outside)]
        through = seconds[entry] + times[exits]
        times[reached[:count]] = np.inf
        if len(exits):
            is_exit[exits] = True
            count = _search(*arcs, heap, times, reached, is_exit, outside, 2 * node_count, len(exits))
            saving = (np.minimum(times[exits], _LONGEST_DETOUR) - through).max()
            delays[entry] = max(saving + _MARGIN, 0.0)
            is_exit[exits] = False
            times[reached[:count]] = np.inf
    return delays


@kernel
def _search(
    starts: Integers,
    targets: Integers,
    seconds: Floats,
    heap: VertexHeap,
    times: Floats,
    reached: Integers,
    is_goal: Flags,
    source: int,
    first_dead_end: int,
    goal_count: int,
) -> int:
    """Dijkstra's search, until so many goals are settled. It lists the vertices that it reaches, and counts them.

    It does not go on from the vertices whose numbers are `first_dead_end` or higher.
    """
    times[source] = 0.0
    reached[0] = source
    count = 1
    set_key(heap, source, 0.0)
    while heap.header.count and goal_count and heap.keys[0] < _LONGEST_DETOUR:
        vertex = pop(heap)
        goal_count -= is_goal[vertex]
        if vertex >= first_dead_end:
            continue
        for arc in range(starts[vertex], starts[vertex + 1]):
            target, time = targets[arc], times[vertex] + seconds[arc]
            if times[target] == np.inf:
                reached[count] = target
                count += 1
            if time < times[target]:
                times[target] = time
                set_key(heap, target, time)
    clear(heap)
    return count
