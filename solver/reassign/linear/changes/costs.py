"""How the engine follows the writes to its table of costs."""

from reassign._jit import kernel, step
from reassign._jit.direct import without_dispatch
from reassign.array_types import NONE, Floats, Integers
from reassign.costs.intake import is_fractional
from reassign.costs.side import CostSides, Layout
from reassign.costs.writer import Writer
from reassign.costs.writes import (
    Stored,
    changed_cost,
    is_most_of_line,
    last_written_line,
    overwriting_costs,
    overwritten_costs,
    store_line,
    undo_last_write,
)
from reassign.linear.changes import moves
from reassign.linear.core import scanner
from reassign.linear.core.fixed_point import FixedPoint, fits
from reassign.linear.core.matching import mark_partners, partner_of
from reassign.linear.core.pairs import is_allowed, pair_units
from reassign.linear.core.potentials import set_potential, takes_part
from reassign.linear.core.scanner import scanner_of
from reassign.linear.core.side import Side, is_jobs
from reassign.linear.core.trail import mark_all, mark_moved, mark_stale
from reassign.linear.scan.hubs.buckets import bytes_for_buckets
from reassign.linear.state import State, bytes_for, new_state, sides_from, state_with_costs
from reassign.memory import ClaimMemory


@step
def _count_magnitudes(numbers: FixedPoint, old: Floats, new: Floats) -> None:
    """Negative costs bear on the potentials even where they are not matched."""
    large_from = numbers.large_from
    large = negative = fractional = 0
    for k in range(len(new)):
        large += int(-new[k] >= large_from) - int(-old[k] >= large_from)
        negative += int(new[k] < 0) - int(old[k] < 0)
        fractional += is_fractional(new[k])
    numbers.large_count += large
    numbers.small_count += negative - large
    numbers.has_fractions |= fractional > 0


@step
def _mend_without_search(workers: Side, jobs: Side, worker: int, job: int, cost: float) -> bool:
    """Returns whether the conditions hold on a pair at its new cost, if need be after lowering its job's potential."""
    if not (takes_part(workers, worker) and takes_part(jobs, job)):
        return True
    is_matched = partner_of(jobs, job) == worker
    if is_matched:
        mark_moved(jobs, job)
    if not is_allowed(workers, jobs, worker, job, cost):
        return not is_matched
    tight_potential = pair_units(workers, jobs, worker, job, cost) - workers.potential[worker]
    if not is_matched:
        return bool(tight_potential >= jobs.potential[job])
    if tight_potential > jobs.potential[job] or not fits(tight_potential):
        return False
    set_potential(jobs, job, tight_potential)  # Lowering it only adds slack to the job's other pairs.
    return True


@step
def _stack_broken(near: Side, far: Side, x: int, count: int) -> None:
    workers, jobs = (far, near) if is_jobs(near) else (near, far)
    changes = far.costs.changes
    broken = 0
    broken_job = NONE
    for k in range(count):
        worker, job = (changes.slots[k], x) if is_jobs(near) else (x, changes.slots[k])
        cost = changed_cost(near.costs, far.costs, x, k)
        if jobs.fixed_point.has_implicit_potentials:  # The heaps hold every cost, so each change counts.
            mark_stale(jobs, job)
            jobs.lines[job].may_have_moved |= partner_of(jobs, job) == worker
        elif not _mend_without_search(workers, jobs, worker, job, cost):
            broken += 1
            broken_job = job
    if broken == 1:  # The job is blamed, so that a column which arrives row by row stacks only one line.
        mark_stale(jobs, broken_job)
    elif broken > 1:
        mark_stale(near, x)


@kernel
def write_line(state: State, side: int, x: int, slots: Integers, costs: Floats, replace: bool, log: Floats) -> int:
    near, far = sides_from(state, side)
    stored, count = store_line(near.costs, far.costs, x, slots, costs, replace, log)
    if stored == Stored.OVERWRITTEN:
        _count_magnitudes(near.fixed_point, overwritten_costs(log, count), overwriting_costs(near.costs, x, count))
    else:
        _count_magnitudes(near.fixed_point, far.costs.changes.old, far.costs.changes.new[:count])
    if is_most_of_line(far.costs, count):
        mark_stale(near, x)
        mark_partners(near, far, x)
    else:
        _stack_broken(near, far, x, count)
    scanner.follow_costs(near, far, x, count)
    return stored.value


@kernel
def undo_writes(state: State, log: Floats, height: int) -> bool:
    """The lines come back by their trail, so only the scanner needs to follow."""
    while log[0] > height:
        is_job, x = last_written_line(log)
        near, far = sides_from(state, int(is_job))
        stored, count = undo_last_write(near.costs, far.costs, x, log)
        if stored == Stored.NO_ROOM:
            return False
        scanner.follow_costs(near, far, x, count)
    return True


_move_line = without_dispatch(moves.move_line)


class SolverWriter(Writer):
    """Holds the engine's state, and keeps it in step with the engine's table of costs."""

    state: State
    writes = 0
    """How many lines have been written since the engine last reset this."""

    def __init__(self, claim_memory: ClaimMemory) -> None:
        self._claim_memory = claim_memory

    def extra_bytes(self, shape: tuple[int, int], layout: Layout) -> int:
        return bytes_for(shape, layout)

    def extra_bytes_for_labels(self, pool: int, hubs: int) -> int:
        return bytes_for_buckets(pool, hubs)

    def attach(self, sides: CostSides) -> None:
        self.state = state_with_costs(self.state, sides) if hasattr(self, "state") else new_state(sides)
        self.state.claim_memory = self._claim_memory

    @property
    def cost_sides(self) -> CostSides:
        return self.state.workers.costs, self.state.jobs.costs

    def write_line(self, side: int, slot: int, far_slots: Integers, costs: Floats, replace: bool, log: Floats) -> int:
        self.writes += 1
        return write_line(self.state, side, slot, far_slots, costs, replace, log)

    def undo_writes(self, log: Floats, height: int) -> bool:
        return undo_writes(self.state, log, height)

    def move_line(self, side: int, slot: int, first: float, second: float) -> None:
        self.writes += 1
        _move_line(self.state, side, slot, first, second)

    def move_lines(self, side: int, slots: Integers, locations: Floats) -> None:
        self.writes += len(slots)
        sides = (self.state.workers, self.state.jobs)
        moves.move_lines(sides[side], sides[1 - side], slots, locations)

    def put_back(self, side: int, slots: Integers, locations: Floats) -> None:
        near = (self.state.workers, self.state.jobs)[side]
        scanner_of(near).place_all(near, slots, locations)

    def set_speeds(self, workers: Integers, speeds: Floats, delays: Floats, is_undo: bool) -> None:
        moves.set_speeds(self.state.workers, self.state.jobs, workers, speeds, delays, is_undo)
        scanner_of(self.state.jobs).expect_traits(self.state.workers, self.state.jobs)

    def set_ready_times(self, jobs: Integers, seconds: Floats, is_undo: bool) -> None:
        moves.set_ready_times(self.state.workers, self.state.jobs, jobs, seconds, is_undo)
        scanner_of(self.state.jobs).expect_traits(self.state.workers, self.state.jobs)

    def note_new_costs(self, side: int, slot: int) -> None:
        sides = (self.state.workers, self.state.jobs)
        moves.note_new_costs(sides[side], sides[1 - side], slot)

    def note_new_distances(self, are_unrelated: bool) -> None:
        for side in (self.state.workers, self.state.jobs):
            mark_all(side, True)
            if are_unrelated:
                side.counters.jumps = side.costs.header.extent
                self.writes += side.costs.header.extent

    def expect_all_costs_to_change(self) -> None:
        scanner_of(self.state.jobs).expect_all_to_change(self.state.workers, self.state.jobs)
