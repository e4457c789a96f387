"""List every pair of points that could have a negative slack, without looking at all pairs.

This shares no bound with the repair. It takes from the tree only which points are grouped together, and works out each
group's box and highest potential afresh. Any grouping would give a right answer.
"""

import math
from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from reassign._jit import Bundle, kernel
from reassign.array_types import NONE, Cells, Flags, Floats, Integers
from reassign.costs.side import read_cells
from reassign.costs.storage.distances import EARTH_RADIUS
from reassign.costs.storage.points import ANY_TIME
from reassign.linear.core.fixed_point import CLAMP, LIMIT, exponent_of
from reassign.linear.core.line import ABSENT, LOWEST_LEVEL
from reassign.linear.core.side import Side

Number = TypeVar("Number", np.float64, np.int64)
_PAIRS_AT_ONCE = 1 << 16
_DOUBT = 2.0**-36  # This is far more than the floats can be wrong by, relative to their sizes.


def _potentials_in_metres(side: Side, waits: Floats) -> Floats:
    """Upper bounds, which are minus infinity for a line that takes no part.

    A wait adds to each of a line's costs, which is as if its potential were lower.
    """
    units = side.potential.astype(np.float64)
    units += np.abs(units) * 2.0**-46 + 2
    with np.errstate(over="ignore", under="ignore"):
        metres = np.ldexp(units, -exponent_of(side.fixed_point))
    sign = side.costs.points.geometry.sign
    if waits.any():
        most = math.ldexp(LIMIT, -exponent_of(side.fixed_point)) if sign > 0 else np.inf
        metres -= np.minimum(waits, most) * (sign - _DOUBT)
    return np.where(side.potential == ABSENT, -np.inf, metres)


class _Groups(Bundle):
    """A complete binary tree of workers, whose last level is single points. A node's values are the best below it."""

    rows: Floats
    """The negated lowest coordinates, the highest ones, the highest potential less the delay, the pace times minus the
    sign, and the highest potential."""
    levels: Integers
    signatures: Integers


class _Jobs(Bundle):
    points: Floats
    potentials: Floats
    potentials_less_ready: Floats
    weights: Floats
    """The cost of travel, or a negative number for a job without a ready time."""
    levels: Integers
    signatures: Integers


def _combined(single: NDArray[Number], is_taken: Flags, worst: float, best_of: np.ufunc) -> NDArray[Number]:
    width = len(is_taken)
    nodes = np.full((2 * width, *single.shape[1:]), worst, single.dtype)
    nodes[width:][is_taken] = single
    while width > 1:
        best_of(nodes[width : 2 * width : 2], nodes[width + 1 : 2 * width : 2], out=nodes[width // 2 : width])
        width //= 2
    return nodes


def _groups(workers: Side, slots: Integers) -> _Groups:
    points = workers.costs.points
    is_taken = slots != NONE
    taken = slots[is_taken]
    coordinates = points.by_slot[taken]
    paces = -points.geometry.sign / points.speeds[taken]
    less_delays = _potentials_in_metres(workers, points.delays)[taken]
    potentials = _potentials_in_metres(workers, np.zeros(0))[taken]
    rows = np.column_stack((-coordinates, coordinates, less_delays, paces, potentials))
    numbers = workers.fixed_point
    no_nodes = np.zeros(0, np.int64)
    return _Groups(
        rows=_combined(rows, is_taken, -np.inf, np.maximum),
        levels=_combined(workers.rules["level"][taken], is_taken, LOWEST_LEVEL, np.maximum)
        if numbers.has_level_words
        else no_nodes,
        signatures=_combined(workers.signature[taken], is_taken, 0, np.bitwise_or)
        if workers.census.with_needs
        else no_nodes,
    )


@kernel
def _list_suspects(
    jobs: _Jobs, first: int, groups: _Groups, is_sphere: bool, sign: float, most: float, clamp: float, found: Integers
) -> tuple[int, int]:
    """List pairs of a line and a last-level node, from line `first` on. Returns the next line, and the count."""
    points = jobs.points
    potentials = jobs.potentials
    rows = groups.rows
    singles = len(rows) // 2
    count = 0
    for x in range(first, len(points)):
        if count + singles > len(found):
            return x, count
        node = 0 if math.isnan(points[x, 0]) or potentials[x] == -np.inf else 1
        while node:
            square = 0.0
            for axis in range(3):
                below = -rows[node, axis] - points[x, axis]
                above = points[x, axis] - rows[node, 3 + axis]
                square += (max(below, above, 0.0) if sign > 0 else min(below, above)) ** 2
            length = math.sqrt(square)
            if is_sphere:
                length = 2 * EARTH_RADIUS * math.asin(min(length / 2 * (1 - sign * _DOUBT), 1.0))
            least_cost = length * abs(rows[node, 7]) * (sign - _DOUBT)
            levels = jobs.levels[x] + groups.levels[node] if len(groups.levels) else 0
            has_skills = len(groups.signatures) == 0 or jobs.signatures[x] | groups.signatures[node] == -1
            may_be_allowed = rows[node, 6] > -np.inf and least_cost <= most and has_skills
            weight = jobs.weights[x]
            by_arrival = min(least_cost * (1 + max(weight, 0.0)), clamp)
            # A cost is the greater of two sums. A negated one is at least what their parts add up to.
            own = potentials[x] if sign > 0 else jobs.potentials_less_ready[x]
            may_be_tight = levels == 0 and by_arrival <= own + rows[node, 6]
            if sign > 0 and weight >= 0:
                may_be_tight &= min(least_cost * weight, clamp) <= jobs.potentials_less_ready[x] + rows[node, 8]
            is_suspect = may_be_allowed and (levels > 0 or may_be_tight)
            if is_suspect and node < singles:
                node *= 2
                continue
            if is_suspect:
                found[count, 0] = x
                found[count, 1] = node - singles
                count += 1
            while node % 2:
                node //= 2
            node += node > 0
    return len(points), count


def holds_every_point(side: Side) -> bool:
    points = side.costs.points
    in_tree = np.sort(points.slot_at[points.slot_at != NONE])
    return np.array_equal(in_tree, np.flatnonzero(~np.isnan(points.by_slot[:, 0])))


def suspect_cells(workers: Side, jobs: Side) -> Iterator[Cells]:
    """In parts, some pairs with their costs. Every other pair has an override or a discount, or has slack."""
    numbers = jobs.fixed_point
    geometry = jobs.costs.points.geometry
    slots = workers.costs.points.slot_at.astype(np.int64)
    groups = _groups(workers, slots)
    points = jobs.costs.points.by_slot
    levels = jobs.rules["level"].copy() if numbers.has_level_words else np.zeros(0, np.int64)
    ready_in = jobs.costs.points.ready_in
    of_jobs = _Jobs(
        points=points,
        potentials=_potentials_in_metres(jobs, np.zeros(0)),
        potentials_less_ready=_potentials_in_metres(jobs, np.maximum(ready_in, 0)),
        weights=np.where(ready_in == ANY_TIME, -1.0, geometry.travel_cost),
        levels=levels,
        signatures=jobs.signature,
    )
    clamp = math.ldexp(CLAMP, -exponent_of(numbers))
    found = np.empty((len(slots) + _PAIRS_AT_ONCE, 2), np.int64)
    first = 0
    while first < len(points):
        first, count = _list_suspects(
            of_jobs, first, groups, geometry.is_sphere, geometry.sign, numbers.max_cost, clamp, found
        )
        yield cells_at(workers, jobs, slots[found[:count, 1]], found[:count, 0].copy())


def cells_at(workers: Side, jobs: Side, rows: Integers, columns: Integers) -> Cells:
    costs = np.empty(len(rows))
    read_cells(workers.costs, jobs.costs, rows, columns, costs)
    cells = Cells(rows, columns, costs)
    return cells.only(costs < np.inf)
