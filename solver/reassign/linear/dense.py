"""The cost block, kept once by rows and once by columns, and the vectorised loops that read it."""

from reassign.linear.frontier import bar_for, offer, reach
from reassign.linear.grid import above, units
from reassign.linear.jit import inline, step
from reassign.linear.lines import ABSENT, UNREACHED, Side, pair_units
from reassign.linear.simd import LANES, candidates, lowest_bit


@inline
def read_cell(near: Side, x: int, y: int) -> float:
    return float(near.costs[x, y])


@inline
def write_cell(near: Side, far: Side, x: int, y: int, cost: float) -> None:
    near.costs[x, y] = far.costs[y, x] = cost


@step
def highest_potential(near: Side, far: Side, x: int) -> int:
    """The most that x can have without a negative slack on any of its pairs."""
    costs, potential, scale, ceiling = near.costs[x], far.potential, near.grid.scale, near.grid.ceiling
    highest = UNREACHED
    for y in range(far.tally.extent):
        counts = (costs[y] <= ceiling) & (potential[y] != ABSENT)
        highest = min(highest, units(costs[y], scale) - potential[y] if counts else UNREACHED)
    for y in range(far.tally.extent if near.grid.switch_cost else 0):
        is_held = near.line[x].held == y if near.tally.is_jobs else far.line[y].held == x
        if is_held and costs[y] <= ceiling and potential[y] != ABSENT:
            highest = min(highest, pair_units(near, far, x, y, costs[y]) - potential[y])
    near.tally.scans += 1
    return highest


@step
def relax(near: Side, far: Side, x: int, reached: int) -> None:
    """Offer every far line the path through x.

    Floats, rounded towards doubt and blind to levels, rule out most cells. The rest are done exactly.
    """
    costs, scale, base = near.costs[x], near.grid.scale, reached - near.potential[x]
    low_base, cap = -above(-reached) - near.shade[x], bar_for(reach(near, far))
    for start in range(0, far.tally.extent, LANES):
        bits = candidates(costs, far.shade, far.bar, start, scale, near.grid.ceiling, low_base, cap)
        if bits:
            while bits:
                y = start + lowest_bit(bits)
                offer(near, far, x, y, base + pair_units(near, far, x, y, costs[y]) - far.potential[y])
                bits &= bits - 1
            cap = bar_for(reach(near, far))
    near.tally.scans += 1
