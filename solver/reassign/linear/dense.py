"""The cost block, kept once by rows and once by columns, and the vectorised loops that read it."""

from reassign.linear.frontier import bar_for, offer, reach
from reassign.linear.grid import Grid, above, rest_of, units
from reassign.linear.jit import inline, step
from reassign.linear.lines import ABSENT, UNREACHED, Side
from reassign.linear.simd import LANES, candidates, lowest_bit


@inline
def read_cell(near: Side, x: int, y: int) -> float:
    return float(near.costs[x, y])


@inline
def write_cell(near: Side, far: Side, x: int, y: int, cost: float) -> None:
    near.costs[x, y] = far.costs[y, x] = cost


@step
def highest_potential(near: Side, far: Side, grid: Grid, x: int) -> int:
    """The most that x can have without a negative slack on any of its pairs."""
    costs, potential, scale, ceiling = near.costs[x], far.potential, grid.scale, grid.ceiling
    highest = UNREACHED
    for y in range(far.tally.extent):
        counts = (costs[y] <= ceiling) & (potential[y] != ABSENT)
        highest = min(highest, units(costs[y], scale) - potential[y] if counts else UNREACHED)
    near.tally.scans += 1
    return highest


@step
def relax(near: Side, far: Side, grid: Grid, x: int, reached: int) -> None:
    """Offer every far line the path through x.

    Floats, rounded towards doubt and blind to levels, rule out most cells. The rest are done exactly.
    """
    costs, scale, base = near.costs[x], grid.scale, reached - near.potential[x]
    low_base, cap = -above(rest_of(near.potential[x]) - reached), bar_for(reach(near, far))
    for start in range(0, far.tally.extent, LANES):
        bits = candidates(costs, far.shade, far.bar, start, scale, grid.ceiling, low_base, cap)
        if bits:
            while bits:
                y = start + lowest_bit(bits)
                offer(near, far, x, y, base + units(costs[y], scale) - far.potential[y])
                bits &= bits - 1
            cap = bar_for(reach(near, far))
    near.tally.scans += 1
