"""The dense layout: a block of costs by rows, and another by columns.

Writing a whole line across the other block would miss the cache on every cell. So such a write goes
to the line's own block and is stamped, and a line of the other block catches up when it is next read.

Invariant: a cell is right in x's own line unless y has been stamped since x last caught up, and then
it is right in y's.
"""

import numpy as np

from reassign._jit import Bundle, Record, inline, kernel, step
from reassign.array_types import Floats, Integers
from reassign.costs.storage.cell_changes import CellChanges, list_change


class Clock(Record):
    last_stamp: int


class Block(Bundle):
    costs: Floats
    """There is a row for each own slot, and a column for each far slot."""
    clock: Clock
    stamp: Integers
    """When each line was last written without the other block."""
    caught_up: Integers
    """When each line last caught up, by the far side's clock."""
    recently_stamped: Integers
    """A ring that holds the line of each recent stamp."""


def new_block(costs: Floats) -> Block:
    slots = len(costs)
    return Block(
        costs=costs,
        clock=Clock.new(),
        stamp=np.zeros(slots, np.int64),
        caught_up=np.zeros(slots, np.int64),
        recently_stamped=np.zeros(slots, np.int64),
    )


def blocks_for(rows: Floats) -> tuple[Block, Block]:
    """Take this array itself as the rows. The columns catch up as they are read."""
    by_rows = new_block(rows)
    by_rows.clock.last_stamp = len(rows)  # That is too many stamps for the ring, so it is not consulted.
    by_rows.stamp[:] = len(rows)
    return by_rows, new_block(np.empty(rows.shape[::-1]))


@inline
def read(near: Block, far: Block, x: int, y: int) -> float:
    return float(far.costs[y, x] if far.stamp[y] > near.caught_up[x] else near.costs[x, y])


@inline
def is_many(cells: int, far_extent: int) -> bool:
    """Whether it is quicker to treat so many cells as a whole line than one by one."""
    return cells > 1 + far_extent // 64


@kernel
def catch_up(near: Block, far: Block, x: int) -> None:
    line = near.costs[x]
    since = near.caught_up[x]
    now = far.clock.last_stamp
    ring = far.recently_stamped
    if now - since >= len(ring):
        for y in range(len(ring)):
            if far.stamp[y] > since:
                line[y] = far.costs[y, x]
    else:
        for stamp in range(since + 1, now + 1):
            y = ring[stamp % len(ring)]
            line[y] = far.costs[y, x]
    near.caught_up[x] = now


@kernel
def catch_up_all(near: Block, far: Block) -> None:
    for x in range(len(near.costs)):
        catch_up(near, far, x)


@inline
def _stamp(near: Block, x: int) -> None:
    near.clock.last_stamp += 1
    now = near.clock.last_stamp
    near.stamp[x] = now
    near.recently_stamped[now % len(near.recently_stamped)] = x


@step
def count_differing(near: Block, far: Block, x: int, costs: Floats) -> int:
    """Compare a line with a cost for every far slot."""
    catch_up(near, far, x)
    line = near.costs[x]
    differing = 0
    for y in range(len(costs)):
        differing += line[y] != costs[y]
    return differing


@step
def overwrite(near: Block, x: int, costs: Floats, old_costs: Floats) -> None:
    """Store a cost for every far slot in a line that has caught up, and keep the old ones."""
    line = near.costs[x]
    for y in range(len(costs)):
        old_costs[y] = line[y]
        line[y] = costs[y]
    _stamp(near, x)


@step
def scatter(slots: Integers, costs: Floats, line: Floats) -> None:
    """Put the costs at their slots in a line, and infinity at its other slots."""
    if len(slots) < len(line):
        for y in range(len(line)):
            line[y] = np.inf
    for k in range(len(slots)):
        line[np.uint64(slots[k])] = costs[k]


@step
def list_line_changes(near: Block, far: Block, x: int, costs: Floats, changes: CellChanges) -> int:
    """List where a line differs from a cost for every far slot."""
    catch_up(near, far, x)
    count = 0
    for y in range(len(costs)):
        count = list_change(changes, count, y, near.costs[x, y], costs[y])
    return count


@step
def list_changes(
    near: Block, far: Block, x: int, slots: Integers, costs: Floats, far_extent: int, changes: CellChanges
) -> int:
    """List where a line differs from these costs at these far slots."""
    count = 0
    if is_many(len(slots), far_extent):
        catch_up(near, far, x)
        for k in range(len(slots)):
            count = list_change(changes, count, slots[k], near.costs[x, np.uint64(slots[k])], costs[k])
    else:
        for k in range(len(slots)):
            count = list_change(changes, count, slots[k], read(near, far, x, slots[k]), costs[k])
    return count


@step
def store_changes(near: Block, far: Block, x: int, changes: CellChanges, count: int, far_extent: int) -> None:
    if is_many(count, far_extent):
        catch_up(near, far, x)
        for k in range(count):
            near.costs[x, np.uint64(changes.slots[k])] = changes.new[k]
        _stamp(near, x)
    else:
        for k in range(count):
            near.costs[x, changes.slots[k]] = changes.new[k]
            far.costs[changes.slots[k], x] = changes.new[k]
