"""Price a line by the first entries in the buckets of its hubs."""

import numpy as np

from reassign._jit import kernel, step
from reassign.linear.core.line import ABSENT
from reassign.linear.core.side import Side, extent_of
from reassign.linear.scan.hubs.buckets import (
    CELLS_PER_ENTRY,
    bucket_at,
    cost_through_hub,
    delay_of,
    entry_at,
    is_maximising,
    measured_line,
    next_entry,
    part_of,
)
from reassign.linear.scan.hubs.upkeep import prepare_to_read
from reassign.linear.scan.single_pairs import (
    highest_by_edges,
    highest_by_pair,
    highest_by_previous_pairs,
    level_by_edges,
    level_by_pair,
)

_CELLS_PER_LINE = 2500


@kernel
def cells_to_price_in_threads(near: Side, far: Side, lines: int) -> int:
    """The far buckets must first be filled anew, which pays only if there are as many lines to price."""
    return 0 if is_maximising(near) or lines < extent_of(far) else lines * _CELLS_PER_LINE


@step
def _highest_by_hubs(near: Side, far: Side, x: int, highest: int) -> int:
    prepare_to_read(near, far, x)
    labels = near.costs.labels
    level = -near.rules[x].level
    delay = delay_of(near, x)
    # The last hubs of a label are the nearest, and leave the least to be read of the others.
    for index in range(labels.spans[x].start + labels.spans[x].length - 1, labels.spans[x].start - 1, -1):
        bucket = bucket_at(near, far, index)
        if not bucket.length:
            continue
        time = labels.times[np.uint64(index)]
        own_part = part_of(near, x, time) + delay
        node = next_entry(far, bucket, 1, level, highest - own_part)[0]
        while node:
            entry = entry_at(far, bucket, node)
            cost = cost_through_hub(near, far, x, time, entry)
            highest = min(highest, highest_by_pair(near, far, x, entry.slot, cost))
            near.counters.cells += CELLS_PER_ENTRY
            node = next_entry(far, bucket, 2 * node, level, highest - own_part)[0]
    return highest


@kernel
def highest_potential(near: Side, far: Side, x: int, top: int) -> int:
    if not is_maximising(near):
        highest = min(top, highest_by_previous_pairs(near, far, x), highest_by_edges(near, far, x))
        return _highest_by_hubs(near, far, x, highest)
    highest = top
    costs = measured_line(near, far, x)
    for y in range(len(costs)):
        highest = min(highest, highest_by_pair(near, far, x, y, costs[y]))
    return highest


@step
def _level_by_hubs(near: Side, far: Side, x: int, level: int) -> int:
    prepare_to_read(near, far, x)
    labels = near.costs.labels
    for index in range(labels.spans[x].start, labels.spans[x].start + labels.spans[x].length):
        bucket = bucket_at(near, far, index)
        node = next_entry(far, bucket, 1, -level, ABSENT)[0]
        while node:
            entry = entry_at(far, bucket, node)
            cost = cost_through_hub(near, far, x, labels.times[index], entry)
            level = level_by_pair(near, far, x, entry.slot, cost, level)
            near.counters.cells += CELLS_PER_ENTRY
            node = next_entry(far, bucket, 2 * node, -level, ABSENT)[0]
    return level


@kernel
def highest_level(near: Side, far: Side, x: int, top: int) -> int:
    if not is_maximising(near):
        return _level_by_hubs(near, far, x, level_by_edges(near, far, x, top))
    level = top
    costs = measured_line(near, far, x)
    for y in range(len(costs)):
        level = level_by_pair(near, far, x, y, costs[y], level)
    return level
