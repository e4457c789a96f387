"""The highest potential in each node of one side's tree of points.

The distance to a node's box, less that potential, is a lower bound on the reduced cost of every pair that ends in the
node. So a scan can skip whole regions, and stay exact. During a search, a closed line counts as minus infinity.

With a ready time, a pair costs the greater of two sums: one by the worker's arrival, and one by the job's ready time.
Each sum is a lower bound, and has maxima of its own. A worker counts in both, and a job in the one that suits it.
"""

import numpy as np

from reassign._jit import LEAF_SIZE, Bundle, Record, Records, inline, step
from reassign.array_types import Floats, Integers, resident_zeros
from reassign.costs.storage.points import ROOT, Points, first_leaf, leaf_node_at
from reassign.linear.core.fixed_point import DOUBT, LIMIT, float_above, scaled_cost
from reassign.linear.core.potentials import takes_part
from reassign.linear.core.scanner import SCANNING
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.scan.measured import Rescans, new_rescans
from reassign.linear.scan.single_pairs import discount_of
from reassign.linear.scan.twins import new_twins
from reassign.threads import ITEMS_APART

_DEEPEST_STACK = 64


class Summary(Record):
    """What the lines in a node are like, at best. See `summaries`."""

    level: int
    signature: int
    least_pace: float
    """A pace is one over a speed."""
    greatest_pace: float


class Twins(Record):
    """The lines in a node that is a single point. See `twin_nodes`."""

    line: int
    """Any one of them."""
    potential: int
    """The highest of theirs."""
    are_alike: bool


class Demands(Record):
    """What a walk asks of a node."""

    line: int
    """The near line."""
    useless_from: int
    """A pair is of no use if its units, less the far line's potential, come to at least this."""
    least_level: int
    signature: int
    arrival_slope: float
    """With ready times, this and the next are how often the travel counts in each of the two sums."""
    ready_slope: float
    ready_shift: float
    """What the near line adds to the sum by the ready time, beyond what it adds to the other."""
    takes_greater: bool
    has_ready_times: bool
    reads_summaries: bool


class Maxima(Bundle):
    by_position: Floats
    by_node: Floats


def new_maxima(positions: int, nodes: int) -> Maxima:
    return Maxima(by_position=np.full(positions, -np.inf), by_node=np.full(nodes, -np.inf))


class TreeBounds(Bundle):
    by_arrival: Maxima
    """Each point's potential, with its level, plus a moved job's discount, less a worker's delay, rounded up."""
    by_ready: Maxima
    """The same less the time until a job is ready, and without a delay. It is empty until a job has a ready time."""
    no_potentials: Floats
    """A zero for each lane of a leaf."""
    summaries: Records[Summary]
    """By node. It is empty while all lines are alike."""
    twins_by_node: Records[Twins]
    paces: Floats
    """By position. Without summaries, it holds one leaf's."""
    # The next four serve one walk down this tree.
    demands: Demands
    waiting_nodes: Integers
    waiting_bounds: Floats
    lane_bounds: Floats
    # The others serve a search that starts on this side.
    rescans: Rescans
    twins: Integers
    scanned_up_to: Floats
    """By slot, the slack up to which an entered line has been scanned."""


tree_of = SCANNING.state_reader(TreeBounds)


def new_tree_bounds(points: Points) -> TreeBounds:
    slots = len(points.position)
    return TreeBounds(
        by_arrival=new_maxima(len(points.slot_at), len(points.nodes)),
        by_ready=new_maxima(0, 0),
        no_potentials=np.zeros(LEAF_SIZE),
        rescans=new_rescans(slots),
        summaries=Summary.array(0),
        twins_by_node=Twins.array(len(points.nodes)),
        paces=np.ones(LEAF_SIZE),
        demands=Demands.new(),
        waiting_nodes=np.empty(_DEEPEST_STACK, np.int64),
        waiting_bounds=np.empty(_DEEPEST_STACK),
        lane_bounds=np.empty(LEAF_SIZE),
        twins=new_twins(),
        scanned_up_to=resident_zeros(slots, np.float64),
    )


def with_own_walk(tree: TreeBounds) -> TreeBounds:
    """The same bounds, down which another thread can walk."""
    return tree.with_members(
        demands=Demands.array(ITEMS_APART)[0],
        waiting_nodes=np.empty(ITEMS_APART, np.int64)[:_DEEPEST_STACK],
        waiting_bounds=np.empty(ITEMS_APART)[:_DEEPEST_STACK],
        lane_bounds=np.empty(ITEMS_APART)[:LEAF_SIZE],
    )


@inline
def _higher(first: float, second: float) -> float:
    return first if first > second else second  # noqa: FURB136 (max would also test for NaN)


@inline
def refit_leaf(bounds: Maxima, points: Points, node: int) -> None:
    start = (node - first_leaf(points)) * LEAF_SIZE
    highest = -np.inf
    for lane in range(LEAF_SIZE):
        highest = _higher(bounds.by_position[np.uint64(start + lane)], highest)
    bounds.by_node[node] = highest


@inline
def refit_node(bounds: Maxima, node: int) -> bool:
    """Returns whether the node's bound is new."""
    highest = _higher(bounds.by_node[2 * node], bounds.by_node[2 * node + 1])
    is_new = highest != bounds.by_node[node]
    bounds.by_node[node] = highest
    return bool(is_new)


@inline
def refit_above(bounds: Maxima, node: int) -> None:
    while node > ROOT and refit_node(bounds, node // 2):
        node //= 2


@step
def set_bound(bounds: Maxima, points: Points, position: int, bound: float) -> None:
    before = bounds.by_position[position]
    bounds.by_position[position] = bound
    node = leaf_node_at(points, position)
    if bound > bounds.by_node[node]:
        bounds.by_node[node] = bound
        refit_above(bounds, node)
    elif bound < before == bounds.by_node[node]:
        refit_leaf(bounds, points, node)
        refit_above(bounds, node)


@inline
def units_lower_bound(side: Side, seconds: float) -> float:
    """At least how many units so long a wait adds to a cost."""
    units = scaled_cost(side.fixed_point, seconds)
    return min(units, LIMIT) * (1 - DOUBT) if side.costs.points.geometry.sign > 0 else -units * (1 + DOUBT)


@inline
def delay_lower_bound(side: Side, x: int) -> float:
    """Where costs are negated, the two sums are bounded by one, in which a job's ready time counts as a delay."""
    points = side.costs.points
    if points.geometry.with_ready and points.geometry.sign < 0 and is_jobs(side):
        return units_lower_bound(side, max(points.ready_in[x], 0.0))
    return units_lower_bound(side, points.delays[x]) if points.geometry.with_speed else 0.0


@inline
def has_ready_maxima(side: Side) -> bool:
    return len(tree_of(side).by_ready.by_node) > 0


@inline
def potential_upper_bound(side: Side, x: int) -> float:
    return float_above(side.potential[x]) + discount_of(side, x) if takes_part(side, x) else -np.inf


@step
def both_bounds_of(side: Side, x: int) -> tuple[float, float]:
    """What a line counts as by the arrival, and by the ready time."""
    points = side.costs.points
    highest = potential_upper_bound(side, x)
    by_arrival = highest - delay_lower_bound(side, x)
    if points.geometry.sign < 0 or (is_jobs(side) and points.ready_in[x] <= 0):
        return by_arrival, -np.inf
    if not is_jobs(side):
        return by_arrival, highest
    ready_in = units_lower_bound(side, points.ready_in[x])
    # Either choice is exact. What the job last paid tells whether its worker arrives after it is ready.
    is_ready_soon = side.lines[x].paid > points.ready_in[x] * (1 + points.geometry.travel_cost)
    return (by_arrival, -np.inf) if is_ready_soon else (-np.inf, highest - ready_in)
