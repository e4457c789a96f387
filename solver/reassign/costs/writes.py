"""Store costs in any layout, and log the old ones for undo.

A write and its entry in the log are made by one kernel, so that no interrupt can come between them. The log is an
array whose first number is its height. An entry is the old costs, their far slots unless it is a whole line, and a
trailer.
"""

from enum import IntEnum

import numpy as np

from reassign._jit import array_view, inline, kernel, step
from reassign.array_types import Floats, Integers
from reassign.costs.side import FORBIDDING, CostSide, is_block, is_measured, read_cell
from reassign.costs.storage import block, edges

EMPTY_LOG = 1
"""The height of a log without entries."""
TRAILER = 4
"""A trailer holds the count of cells, whether their slots are listed, whether the line is a job, and its slot."""


class Stored(IntEnum):
    LISTED = 0
    """The cells that changed, if any, are in the far side's `changes`."""
    OVERWRITTEN = 1
    """The line is mostly new. Its old costs are the last entry of the log."""
    NO_ROOM = 2
    """Nothing has changed, because the edge lists need a larger pool."""
    LOG_IS_FULL = 3
    """Nothing has changed, because the log needs more room."""


@inline
def _close_entry(log: Floats, end: int, count: int, has_slots: bool, near: CostSide, x: int) -> None:
    log[end] = count
    log[end + 1] = has_slots
    log[end + 2] = near.header.is_jobs
    log[end + 3] = x
    log[0] = end + TRAILER


@array_view
def overwritten_costs(log: Floats, count: int) -> Floats:
    end = int(log[0]) - TRAILER
    return log[end - count : end]


@array_view
def overwriting_costs(near: CostSide, x: int, count: int) -> Floats:
    return near.block.costs[x, :count]


@step
def _store_changes(near: CostSide, far: CostSide, x: int, count: int) -> bool:
    if not is_block(near):
        return edges.store_changes(near.edges, far.edges, x, far.changes, count)
    block.store_changes(near.block, far.block, x, far.changes, count, far.header.extent)
    return True


@step
def _list_changes(near: CostSide, far: CostSide, x: int, slots: Integers, costs: Floats, replace: bool) -> int:
    if not is_block(near):
        return edges.list_changes(near.edges, far.edges, x, slots, costs, replace, far.changes)
    return block.list_changes(near.block, far.block, x, slots, costs, far.header.extent, far.changes)


@array_view
def _by_slot(far: CostSide, slots: Integers, costs: Floats) -> Floats:
    """A cost for every far slot."""
    in_position = 0
    for k in range(len(slots)):
        in_position += slots[k] == k
    if in_position == far.header.extent:
        return costs[:in_position]
    line = far.changes.wanted_costs[: far.header.extent]
    block.scatter(slots, costs, line)
    return line


@array_view
def _as_overrides(far: CostSide, costs: Floats) -> Floats:
    overrides = far.changes.wanted_costs[: len(costs)]
    for k in range(len(costs)):
        overrides[k] = min(costs[k], FORBIDDING)
    return overrides


@inline
def _most_changes(near: CostSide, far: CostSide, x: int, given: int, replace: bool) -> int:
    if not replace:
        return given
    return far.header.extent if is_block(near) else given + near.edges.spans[x].length


@step
def store_line(
    near: CostSide, far: CostSide, x: int, slots: Integers, costs: Floats, replace: bool, log: Floats
) -> tuple[Stored, int]:
    """Set costs of x, and with `replace` drop its others. Returns how that went, and the count of cells."""
    height = int(log[0])
    if height + 2 * _most_changes(near, far, x, len(slots), replace) + TRAILER > len(log):
        return Stored.LOG_IS_FULL, 0
    if replace and is_block(near):
        line = _by_slot(far, slots, costs)
        count = block.count_differing(near.block, far.block, x, line)
        if 2 * count > len(line) and block.is_many(count, len(line)):  # This takes only vector loops.
            block.overwrite(near.block, x, line, log[height:])
            _close_entry(log, height + len(line), len(line), False, near, x)
            return Stored.OVERWRITTEN, len(line)
        if count:
            block.list_line_changes(near.block, far.block, x, line, far.changes)
    else:
        count = _list_changes(near, far, x, slots, _as_overrides(far, costs) if is_measured(near) else costs, replace)
    if count:
        if not _store_changes(near, far, x, count):
            return Stored.NO_ROOM, 0
        for k in range(count):
            log[height + k] = far.changes.old[k]
            log[height + count + k] = far.changes.slots[k]
        _close_entry(log, height + 2 * count, count, True, near, x)
    return Stored.LISTED, count


@inline
def is_most_of_line(far: CostSide, count: int) -> bool:
    """Whether it is quicker to take a write of so many cells for a new line than to look at each."""
    return is_block(far) and block.is_many(count, far.header.extent)


@inline
def changed_cost(near: CostSide, far: CostSide, x: int, index: int) -> float:
    """The new cost of one of the listed changes. Where an override has gone, the pair has its distance again."""
    return read_cell(near, far, x, far.changes.slots[index]) if is_measured(near) else float(far.changes.new[index])


@inline
def last_written_line(log: Floats) -> tuple[bool, int]:
    """Whether the line of the log's last entry is a job, and its slot."""
    end = int(log[0])
    return log[end - 2] != 0, int(log[end - 1])


@step
def undo_last_write(near: CostSide, far: CostSide, x: int, log: Floats) -> tuple[Stored, int]:
    """Take back the log's last entry, which is for x."""
    end = int(log[0]) - TRAILER
    cells = int(log[end])
    has_slots = log[end + 1] != 0
    start = end - 2 * cells if has_slots else end - cells
    slots = far.changes.wanted_slots[:cells]
    for k in range(cells):
        slots[k] = int(log[start + cells + k]) if has_slots else k
    count = _list_changes(near, far, x, slots, log[start : start + cells], False)
    if not _store_changes(near, far, x, count):
        return Stored.NO_ROOM, 0
    log[0] = start
    return Stored.LISTED, count


@kernel
def write_line(
    near: CostSide, far: CostSide, x: int, slots: Integers, costs: Floats, replace: bool, log: Floats
) -> int:
    return store_line(near, far, x, slots, costs, replace, log)[0].value


@kernel
def undo_writes(workers: CostSide, jobs: CostSide, log: Floats, height: int) -> bool:
    """Take back the log's entries above this height. Returns False if edge lists need a larger pool to go on."""
    while log[0] > height:
        is_job, x = last_written_line(log)
        near, far = (jobs, workers) if is_job else (workers, jobs)
        if undo_last_write(near, far, x, log)[0] == Stored.NO_ROOM:
            return False
    return True


@kernel
def set_negated(workers: CostSide, jobs: CostSide, is_negated: bool) -> None:
    """Turn the sign of every cost, unless that has been done already."""
    for side in (workers, jobs):
        if side.header.is_negated == is_negated:
            continue
        side.header.is_negated = is_negated
        side.points.geometry.sign *= -1
        listed = side.edges.costs
        for edge in range(len(listed)):
            if listed[edge] != FORBIDDING:
                listed[edge] = 0.0 - listed[edge]  # Unlike a minus sign, this makes no -0.0.
        for x in range(len(side.block.costs)):
            line = side.block.costs[x]
            for y in range(len(line)):
                line[y] = 0.0 - line[y] if line[y] < np.inf else np.inf


@kernel
def forbid_all(workers: CostSide, jobs: CostSide) -> None:
    for side in (workers, jobs):
        side.edges.pool.edges = 0
        for x in range(len(side.edges.spans)):
            side.edges.spans[x].length = 0
        for x in range(len(side.block.costs)):
            line = side.block.costs[x]
            for y in range(len(line)):
                line[y] = np.inf
