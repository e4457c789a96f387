"""Scan a line by the buckets of its hubs, a little further each time. `scan.measured` says how far.

Roads make many exact ties, since any two workers who cross one bridge can swap their jobs. So each hub has a leader:
the entered line that reaches it soonest. Another line leaves the hub to the leader if every path through the leader
is at least as short. A hub is then read about once in a search, and not once for each line that passes it.
"""

import sys

import numpy as np

from reassign._jit import inline, kernel, step
from reassign.costs.storage.labels import TIME_BITS
from reassign.linear.core.fixed_point import DOUBT, LIMIT, float_above
from reassign.linear.core.line import UNREACHED
from reassign.linear.core.potentials import count_with_room_at
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.scan.hubs.buckets import (
    CELLS_PER_ENTRY,
    EXACT_BELOW,
    Bucket,
    bucket_at,
    buckets_of,
    cost_through_hub,
    delay_of,
    entry_at,
    has_usual_speed,
    is_maximising,
    measured_line,
    next_entry,
    part_of,
)
from reassign.linear.scan.hubs.upkeep import prepare_to_read
from reassign.linear.scan.measured import (
    finish_rescans,
    first_slack,
    pop_rescan,
    push_rescan,
    relax_exceptions,
    rescan_for_two_ends,
)
from reassign.linear.scan.single_pairs import relax
from reassign.linear.scan.twins import has_better_twin

_MARGIN = 1 << 22  # This is more units than rounding can add to the difference between two costs.
_NO_MAX_COST = sys.float_info.max


@inline
def _adds_up_exactly(near: Side, far: Side, x: int, time: float) -> bool:
    """Whether the units of each pair of x through a hub are just the sum of its two parts."""
    has_speeds = near.costs.points.geometry.with_speed > 0 if is_jobs(near) else not has_usual_speed(near, x)
    is_whole = near.fixed_point.scale >= 2.0**TIME_BITS and not has_speeds
    return is_whole and time < EXACT_BELOW and not buckets_of(far).header.has_long_times


@inline
def _has_all_pairs_of(near: Side, bucket: Bucket, x: int, time: float) -> bool:
    """Whether the leader is allowed every pair that x is through this hub, and gains as much on each."""
    leader = bucket.leader
    points = near.costs.points
    has_max_cost = near.fixed_point.max_cost < _NO_MAX_COST
    has_all = not near.fixed_point.has_level_words or near.rules[leader].level == near.rules[x].level
    if has_max_cost or (is_jobs(near) and points.geometry.with_speed):
        has_all &= bucket.leader_time <= time
    if points.geometry.with_speed:
        has_all &= points.speeds[leader] >= points.speeds[x]
        has_all &= not has_max_cost or points.delays[leader] <= points.delays[x]
    for word in range(near.skill_bits.shape[1]):
        has_all &= near.skill_bits[x, word] & ~near.skill_bits[leader, word] == 0
    return bool(has_all)


@inline
def _leaves_to_leader(near: Side, far: Side, bucket: Bucket, x: int, time: float, own_part: int) -> bool:
    """Returns whether x may skip a hub. If it may not, it may become the leader."""
    if near.costs.points.geometry.with_ready:  # Being sooner at a hub may then gain nothing.
        return False
    search = buckets_of(far).header.search
    distance = near.tree.distance[x] - near.potential[x] + own_part
    if bucket.search == search and bucket.leader != x and bucket.leader_distance <= distance:
        # A worker's pairs with the jobs that have left it are cheaper than the hubs say.
        has_discounts = near.fixed_point.switch_cost > 0 and near.lines[x].may_have_lost_a_job and not is_jobs(near)
        is_exact = _adds_up_exactly(near, far, x, time) and _adds_up_exactly(
            near, far, bucket.leader, bucket.leader_time
        )
        is_ahead = is_exact or bucket.leader_distance + _MARGIN <= distance
        if is_ahead and not has_discounts and _has_all_pairs_of(near, bucket, x, time):
            return True
        if bucket.leader_distance < distance:
            return False
    if not near.costs.edges.spans[x].length and own_part < LIMIT // 2:  # A larger part may have been cut short.
        bucket.search = search
        bucket.leader = x
        bucket.leader_distance = distance
        bucket.leader_time = time
    return False


@step
def _scan_up_to(near: Side, far: Side, x: int, most_slack: float) -> None:
    """Relax the pairs of x whose bounds are at most this, and queue it for the rest."""
    prepare_to_read(near, far, x)
    labels = near.costs.labels
    progress = near.tree.progress
    entered_at = near.tree.distance[x]
    level = -near.rules[x].level
    delay = delay_of(near, x)
    window = int(min(most_slack * (1 + DOUBT), 2.0**62)) + 2
    least_skipped = UNREACHED
    for index in range(labels.spans[x].start + labels.spans[x].length - 1, labels.spans[x].start - 1, -1):
        bucket = bucket_at(near, far, index)
        if not bucket.length:
            continue
        time = labels.times[np.uint64(index)]
        own_part = part_of(near, x, time) + delay
        own_slack = own_part - near.potential[x]
        first = entry_at(far, bucket, 1)
        if first.level <= level and first.key >= progress.shortest - entered_at - own_slack:
            continue
        if _leaves_to_leader(near, far, bucket, x, time, own_part):
            continue
        node = 1
        while node:
            limit = min(window, progress.shortest - entered_at) - own_slack
            node, skipped = next_entry(far, bucket, node, level, limit)
            if skipped != UNREACHED:
                least_skipped = min(least_skipped, skipped + own_slack)
            if node:
                entry = entry_at(far, bucket, node)
                near.counters.cells += CELLS_PER_ENTRY
                if entered_at + own_slack + entry.key < far.frontier.distance[entry.slot]:
                    relax(near, far, x, entry.slot, cost_through_hub(near, far, x, time, entry))
                node *= 2
    is_of_use = least_skipped < progress.shortest - entered_at
    push_rescan(buckets_of(near).rescans, near, x, -float_above(-least_skipped) if is_of_use else np.inf)


@kernel
def scan(near: Side, far: Side, x: int) -> None:
    rescans = buckets_of(near).rescans
    rescans.least_skipped[x] = np.inf
    relax_exceptions(near, far, x)
    if has_better_twin(buckets_of(near).twins, near, x):
        return
    if is_maximising(near):
        costs = measured_line(near, far, x)
        for y in range(len(costs)):
            relax(near, far, x, y, costs[y])
    else:
        _scan_up_to(near, far, x, first_slack(rescans, near, x))


@kernel
def scan_further(near: Side, far: Side) -> None:
    x, most_slack = pop_rescan(buckets_of(near).rescans, near)
    _scan_up_to(near, far, x, most_slack)


@kernel
def count_other_ends(near: Side, far: Side, level: int) -> int:
    """A path may also end at a near line with room. Two ends are dear here, since both sides' buckets are then read."""
    return count_with_room_at(near, level) - 1


@kernel
def begin_two_ends(near: Side, far: Side) -> None:
    rescan_for_two_ends(buckets_of(near).rescans, near, far)


@kernel
def finish_search(near: Side, far: Side, length: int) -> None:
    finish_rescans(buckets_of(near).rescans, buckets_of(far).rescans, length)
    buckets_of(near).header.search += 1
    buckets_of(far).header.search += 1
