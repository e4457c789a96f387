"""Changes to costs: store them, and stack the lines whose conditions they may break."""

from reassign.linear import block, edges, shortlists
from reassign.linear.grid import fits, is_rounded
from reassign.linear.jit import kernel, step
from reassign.linear.lines import (
    ABSENT,
    NONE,
    Floats,
    Integers,
    Side,
    expose,
    mark_moved,
    mark_partners,
    mark_stale,
    pair_units,
    set_potential,
)

NO_ROOM = -1  # the edge lists need a larger pool; nothing has changed
_NEEDS_LIST = -2


@step
def _count_magnitudes(far: Side, old: Floats, new: Floats) -> None:
    threshold, large, negative, fractional = far.grid.threshold, 0, 0, 0
    for k in range(len(new)):
        large += int(-new[k] >= threshold) - int(-old[k] >= threshold)
        negative += int(new[k] < 0) - int(old[k] < 0)
        fractional += is_rounded(new[k], 1.0)
    far.grid.large += large
    far.grid.small += negative - large
    far.grid.fractional |= fractional > 0


@step
def _survives(workers: Side, jobs: Side, worker: int, job: int, cost: float) -> bool:
    """Whether the conditions hold on a pair at its new cost, without a search."""
    if workers.potential[worker] == ABSENT or jobs.potential[job] == ABSENT:
        return True
    matched = jobs.line[job].partner == worker
    if matched:
        mark_moved(jobs, job)
    if cost > workers.grid.ceiling:
        return not matched
    tight = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if not matched:
        return bool(tight >= jobs.potential[job])
    if tight > jobs.potential[job] or not fits(tight):
        return False
    set_potential(jobs, job, tight)  # a cheaper pair: lowering v only adds slack to the job's other pairs
    return True


@step
def _stack_broken(near: Side, far: Side, x: int, count: int) -> None:
    if not near.plan.is_sparse and block.is_many(far, count):
        mark_stale(near, x)
        mark_partners(near, far, x)
        return
    workers, jobs = (far, near) if near.tally.is_jobs else (near, far)
    broken, broken_job = 0, NONE
    for k in range(count):
        worker, job = (far.changed[k], x) if near.tally.is_jobs else (x, far.changed[k])
        if not _survives(workers, jobs, worker, job, far.new[k]):
            broken, broken_job = broken + 1, job
    # One broken cell is laid to its job, so that a column that arrives row by row stacks one line.
    if broken == 1:
        mark_stale(jobs, broken_job)
    elif broken > 1:
        mark_stale(near, x)


@step
def _store(near: Side, far: Side, x: int, slots: Integers, costs: Floats, replace: bool) -> int:
    if near.plan.is_sparse:
        count = edges.list_changes(near, far, x, slots, costs, replace)
        return count if edges.store_changes(near, far, x, count) else NO_ROOM
    count = block.list_changes(near, far, x, slots, costs, replace)
    block.store_changes(near, far, x, count)
    return count


@step
def _overwrite(near: Side, far: Side, x: int, slots: Integers, costs: Floats) -> int:
    """A line of a block that is mostly new, or not at all, needs no list of changes and takes only vector loops."""
    extent, in_place = far.tally.extent, 0
    for k in range(len(slots)):
        in_place += slots[k] == k
    if in_place < extent:
        block.spread_out(far, slots, costs)
    line = far.wanted[:extent] if in_place < extent else costs
    differing = block.count_differing(near, far, x, line)
    if 2 * differing <= extent or not block.is_many(far, differing):
        return _NEEDS_LIST if differing else 0
    block.overwrite(near, far, x, line)
    _count_magnitudes(far, far.undo_costs, line)
    mark_stale(near, x)
    mark_partners(near, far, x)
    if near.plan.has_shortlists:
        expose(near, x)
    return int(extent)


@kernel
def write_line(near: Side, far: Side, x: int, slots: Integers, costs: Floats, replace: bool) -> int:
    """Set costs of x. Leaves the cells that it wrote, with their old costs, for undo, and returns their count."""
    count = _overwrite(near, far, x, slots, costs) if replace and not near.plan.is_sparse else _NEEDS_LIST
    if count != _NEEDS_LIST:
        return count
    count = _store(near, far, x, slots, costs, replace)
    if count > 0:
        _count_magnitudes(far, far.old, far.new[:count])
        _stack_broken(near, far, x, count)
        for k in range(count):
            far.undo_slots[k], far.undo_costs[k] = far.changed[k], far.old[k]
        if near.plan.has_shortlists:
            shortlists.follow_changes(near, far, x, count)
    return count


@kernel
def restore_line(near: Side, far: Side, x: int, slots: Integers, costs: Floats) -> bool:
    count = _store(near, far, x, slots, costs, False)
    if count > 0 and near.plan.has_shortlists:
        shortlists.follow_changes(near, far, x, count)
    return count != NO_ROOM
