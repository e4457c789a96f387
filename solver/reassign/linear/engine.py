"""The engine's one face: the calls that change, repair, read and restore a linear problem."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from reassign import tuning
from reassign._jit.direct import without_dispatch
from reassign.array_types import JOBS, NO_CELLS, NO_COSTS, NO_SLOTS, NONE, WORKERS, Cells, Flags, Floats, Integers
from reassign.costs.table import CostTable
from reassign.history import History
from reassign.linear import rescale, revisions, savepoints
from reassign.linear.certificate import conditions
from reassign.linear.changes import lines, skills
from reassign.linear.changes.costs import SolverWriter
from reassign.linear.core import fixed_point
from reassign.linear.core.line import UNLIMITED, UNREACHED
from reassign.linear.core.matching import first_partners, link_each, list_partners, mark_partners
from reassign.linear.core.outcome import Outcome
from reassign.linear.core.pairs import have_skills
from reassign.linear.core.potentials import Potentials, pack_levels, read_potentials, write_potentials
from reassign.linear.core.prices import read_line_slacks
from reassign.linear.core.scanner import NearTie, Scanner, scanner_of
from reassign.linear.core.side import Side
from reassign.linear.core.trail import mark_all
from reassign.linear.depots.implicit import make_explicit
from reassign.linear.pricing import price_in_threads
from reassign.linear.repair import repair, repair_fully
from reassign.linear.search.shrinking import shrink_potentials
from reassign.linear.starts.auction import hold_auction
from reassign.linear.starts.coarse_to_fine import start_from_coarser
from reassign.linear.starts.restart import forget_potentials, restart_if_unrelated, stack_by_priority
from reassign.linear.state import make_heaps
from reassign.memory import ClaimMemory

__all__ = ["NO_MOVES", "Engine", "Moves", "Potentials"]
# A recorded matching is tried with units that give the largest cost in use so many bits: the coarsest unit that
# this release solves with, and one that also absorbs the rounding that earlier releases allowed themselves.
# A problem that may have spare bits is also tried without those.
_ADOPTION_BITS = (50, 44)
_SORTED_MOVES = 10_000
_RESCALING_CELLS_PER_POINT = 4000
_RESCALING_READS = 32  # Changing the unit takes about as long as reading every cost so many times.

# Every change calls each of these.
_try_to_save = without_dispatch(savepoints.try_to_save)
_repair = without_dispatch(repair)
_list_moves = without_dispatch(revisions.list_moves)
_commit = without_dispatch(revisions.commit)
_set_line_rules = without_dispatch(lines.set_line_rules)


class Moves(NamedTuple):
    """The jobs whose pair may be new since the last revision."""

    jobs: list[int]
    workers: list[int]
    """NONE stands for a job that waits."""
    costs: list[float]
    """The cost of each pair, or the price of waiting."""
    switches: int
    """How many have left a pair that is still allowed, if there is a switch cost."""


NO_MOVES = Moves([], [], [], 0)


class Engine:
    """A least-cost matching over slots, which follows the writes to its table of `costs`."""

    def __init__(self, history: History | None = None, claim_memory: ClaimMemory = nullcontext) -> None:
        self._writer = SolverWriter(claim_memory)
        self.costs = CostTable(history or History(), claim_memory, self._writer)
        self._may_have_priorities = False  # This spares most repairs a look at the census, which is slow from Python.
        self._is_fresh = False  # This is set from a load until its first revision.

    def sides(self, near: int = WORKERS) -> tuple[Side, Side]:
        """The near side and the far one, for kernels. They are valid until the next change."""
        state = self._writer.state
        return (state.jobs, state.workers) if near == JOBS else (state.workers, state.jobs)

    @property
    def _fixed_point(self) -> fixed_point.FixedPoint:
        return self._writer.state.jobs.fixed_point

    @property
    def _scanner(self) -> Scanner:
        return scanner_of(self._writer.state.jobs)

    # Changes

    def set_line(self, side: int, slot: int, capacity: float, price: float) -> None:
        """Open a line in a reserved slot, or change it. Both numbers may be infinite."""
        lines.configure_line(*self.sides(side), slot, True, int(min(capacity, UNLIMITED)), price)

    def set_lines(self, side: int, slots: Integers, capacity: int, price: float) -> None:
        lines.configure_lines(*self.sides(side), slots, capacity, price)

    def set_first_lines(self, side: int, capacities: Floats, prices: Floats) -> None:
        """As `set_line`, for the first so many slots."""
        lines.configure_each(*self.sides(side), np.minimum(capacities, UNLIMITED).astype(np.int64), prices)

    def vacate(self, side: int, slot: int) -> None:
        self.costs.write(side, slot, NO_SLOTS, NO_COSTS, True)
        lines.configure_line(*self.sides(side), slot, False, 0, 0.0)

    def set_line_rules(
        self, side: int, slot: int, priority: int = 0, min_load: int = 0, load_cost: float = 0.0
    ) -> None:
        """A priority is for a required job. The other two are for a worker, and count its pinned jobs too."""
        if _set_line_rules(self._writer.state, side, slot, priority, min_load, float(load_cost)):
            self._may_have_priorities = True
            self._scanner.expect_traits(*self.sides())

    def set_rules_of_first_lines(self, side: int, priorities: Integers, min_loads: Integers, costs: Floats) -> None:
        """As `set_line_rules`, for the first so many slots."""
        if lines.set_rules_of_each(self._writer.state, side, priorities, min_loads, costs):
            self._may_have_priorities = True
            self._scanner.expect_traits(*self.sides())

    def set_skills(self, side: int, slots: Integers, bits: list[int], is_undo: bool) -> None:
        """Each bit is a skill that a worker has, or that a job needs. The caller undoes this, with `is_undo`."""
        skills.set_skills(self._writer.state, side, slots, bits, is_undo)

    def set_holders(self, position: int, workers: Integers) -> None:
        """Let just these workers have the skill of this bit, which no job needs. The caller undoes this."""
        skills.set_holders(self._writer.state, position, workers)

    def pin(self, job: int, worker: int) -> None:
        """Report the job as this worker's, or for NONE stop doing so. The caller lowers both capacities."""
        lines.pin(*self.sides(), job, worker)

    def set_rules(self, max_cost: float | None, switch_cost: float) -> None:
        numbers = self._fixed_point
        dearest = sys.float_info.max if max_cost is None else max_cost
        if (dearest, switch_cost) != (numbers.max_cost, numbers.switch_cost):
            numbers.max_cost = dearest
            numbers.switch_cost = switch_cost
            numbers.has_fractions |= switch_cost % 1 != 0
            mark_all(self._writer.state.jobs, True)

    def negate(self) -> None:
        """Turn the sign of every cost."""
        self.costs.negate()
        for side in self.sides():
            mark_all(side, True)
        rescale.recount(self._writer.state)

    def finish_load(self, has_negatives: bool, has_fractions: bool) -> None:
        """Call this once the table of a new problem has its costs, and its lines are open."""
        self._is_fresh = True
        self._fixed_point.has_fractions |= has_fractions
        rescale.choose_first_unit(self._writer.state)
        if has_negatives:
            rescale.recount(self._writer.state)

    def start_from(self, exponent: int, levels: list[Integers], remainders: list[Integers], partners: Integers) -> None:
        """Take stored potentials, by side, and pairs as the start for a fresh load. The repair checks them all."""
        fixed_point.set_exponent(self._fixed_point, exponent)
        rescale.recount(self._writer.state)
        for side, its_levels, its_remainders in zip(self.sides(), levels, remainders, strict=True):
            slots = np.flatnonzero(side.lines["capacity"][: len(its_levels)])
            write_potentials(side, slots, its_levels[slots], its_remainders[slots])
        revisions.link_all(*self.sides(), partners.astype(np.int64))

    # Repair

    def repair(self, most_cells: int | None = None) -> bool:
        """Make the matching optimal. Returns False, to go on at the next call, after reading `most_cells` costs."""
        state = self._writer.state
        if self._writer.writes > tuning.TUNING.restart_rank:
            self._writer.writes = 0
            restart_if_unrelated(state.workers, state.jobs)
        if self._may_have_priorities and state.jobs.census.with_priority:
            stack_by_priority(state.jobs)
        outcome = _repair(state, UNREACHED if most_cells is None else most_cells)
        if not outcome:
            return True
        if outcome == Outcome.NEEDS_HEAPS:
            make_heaps(state)
            return self.repair(most_cells)
        if outcome in (Outcome.PAUSED, Outcome.TOO_SLOW, Outcome.NEEDS_THREADS):
            if most_cells is not None:
                return False
            outcome = repair_fully(state)
        if outcome != Outcome.DONE:
            if most_cells is not None and self._rescaling_cells() > most_cells:
                return False
            rescale.rescale_and_repair(state, Outcome(outcome))
        return True

    def _rescaling_cells(self) -> int:
        points = sum(self.costs.shape) if self.costs.is_measuring else 0
        return self.costs.size * _RESCALING_READS + points * _RESCALING_CELLS_PER_POINT

    def shrink_potentials(self) -> None:
        """Replace optimal potentials by those nearest to zero."""
        make_explicit(*self.sides())
        shrink_potentials(*self.sides())

    def verify(self) -> None:
        make_explicit(*self.sides())
        conditions.check(*self.sides())

    @classmethod
    def warm_up_speed_ups(cls) -> None:
        """Run the kernels that only large problems call for."""
        engine = cls()
        engine.costs.load(2, 2, np.eye(2), 4)
        engine.set_lines(WORKERS, np.arange(2), 1, 0.0)
        engine.set_lines(JOBS, np.arange(2), 1, np.inf)
        hold_auction(*engine.sides())
        forget_potentials(*engine.sides())
        pack_levels(*engine.sides())
        link_each(*engine.sides(), NO_SLOTS)
        engine.costs.start_measuring(False, 1.0)
        start_from_coarser(engine._writer.state, repair_fully)
        engine.set_line_rules(JOBS, 0, priority=1)
        price_in_threads(*engine.sides())
        with_edges = cls()
        with_edges.costs.load(1024, 1024, NO_CELLS, 0)
        with_edges.nearly_tight(0)

    # Revisions

    def moves(self) -> Moves:
        count, switches = _list_moves(self._writer.state)
        return self._listed_moves(count, switches) if count else NO_MOVES

    def recorded_moves(self, jobs: Integers, workers: Integers) -> Moves:
        """The moves to the matching in which these jobs have these workers, and all others stay."""
        return self._listed_moves(*revisions.list_recorded_moves(self._writer.state, jobs, workers))

    def _listed_moves(self, count: int, switches: int) -> Moves:
        listed = self._writer.state.moves
        # Ids and pairs lie in memory in the order of their slots.
        order = slice(count) if count < _SORTED_MOVES else np.argsort(listed.jobs[:count])
        jobs = listed.jobs[order].tolist()
        return Moves(jobs, listed.workers[order].tolist(), listed.costs[order].tolist(), switches)

    def note_partners(self, side: int, slot: int) -> None:
        """Have the next moves list this line's pairs, of which something other than the cost is new."""
        mark_partners(*self.sides(side), slot)

    def note_all_jobs(self) -> None:
        mark_all(self._writer.state.jobs, False)

    def commit(self) -> int:
        """Make the repaired matching the last revision. Returns how many lines were scanned for it."""
        self._writer.writes = 0
        while (scans := _commit(self._writer.state)) == NONE:
            self.confirm_last_revision()
        if self._is_fresh:
            self._is_fresh = False
            self._scanner.finish_cold_solve(*self.sides())
        return int(scans)

    def set_last_revision(self, jobs: Integers, workers: Integers) -> None:
        """Take these for the pairs of the last revision, which were not the engine's own."""
        revisions.set_previous_partners(*self.sides(), jobs, workers)

    def confirm_last_revision(self) -> bool:
        """Repair, and say whether the pairs of the last revision are optimal. If they are, they stay.

        They may have been found with a coarser unit than this one, which sees a gain too small to count.
        """
        self.repair()
        state = self._writer.state
        if not revisions.has_moves(state.jobs):
            return True
        spare_bits = fixed_point.spare_bits_for(state.workers.costs, state.jobs.costs)
        for bits in sorted({*_ADOPTION_BITS, _ADOPTION_BITS[-1] - spare_bits}, reverse=True):
            if rescale.coarsen_to(state, bits) and not revisions.has_moves(state.jobs):
                return True
        self.repair()  # This returns to a unit that is fine enough.
        return False

    # Undo. The costs come back through the history.

    def save(self, depth: int) -> None:
        """Take the savepoint for a transaction at this depth."""
        while not _try_to_save(self._writer.state, depth):
            savepoints.make_room(self._writer.state, depth)

    def go_back(self, depth: int) -> None:
        savepoints.go_back(self._writer.state, depth)

    # Reading. Each array is a copy, by slots.

    @property
    def is_sparse(self) -> bool:
        return self.costs.is_sparse

    @property
    def nbytes(self) -> int:
        return self._writer.state.nbytes

    @property
    def cells_read(self) -> int:
        """The work since the last revision, in cells of a block."""
        return sum(side.counters.cells for side in self.sides())

    @property
    def max_cost(self) -> float:
        """A dearer pair is forbidden. This is finite even where there is no such rule."""
        return self._fixed_point.max_cost

    @property
    def exponent(self) -> int:
        """The unit is 2 to the power of minus this."""
        return fixed_point.exponent_of(self._fixed_point)

    @property
    def unit(self) -> float:
        return fixed_point.unit_of(self._fixed_point)

    @property
    def is_exact(self) -> bool:
        """Whether no cost is rounded."""
        return fixed_point.is_exact(self._fixed_point)

    def has_only_whole_costs(self) -> bool:
        """Whether every cost and price is whole, and so is not rounded. This may read them all."""
        numbers = self._fixed_point
        if self.is_exact or numbers.scale < 1:
            return self.is_exact
        prices = self.prices()
        if numbers.switch_cost % 1 or (prices[prices < np.inf] % 1).any():
            return False
        if (
            self._writer.state.workers.census.with_load_rules
            and (self._writer.state.workers.rules["load_cost"] % 1).any()
        ):
            return False
        workers = range(self._writer.state.workers.costs.header.extent)
        return not any((self.costs.pairs_of(WORKERS, worker)[1] % 1).any() for worker in workers)

    def capacity(self, side: int, slot: int) -> int:
        return self.sides(side)[0].lines[slot].capacity

    def capacities(self, side: int) -> Integers:
        return self.sides(side)[0].lines["capacity"].astype(np.int64)

    def prices(self) -> Floats:
        """What each job pays while it waits."""
        return self._writer.state.jobs.lines["price"].astype(np.float64)

    def pins(self) -> Integers:
        return self._writer.state.jobs.lines["pin"].astype(np.int64)

    def present_jobs(self) -> Flags:
        return self._writer.state.jobs.lines["is_present"].astype(np.bool_)

    def partners(self) -> Integers:
        """The worker of each job, or NONE. A pinned job has none."""
        return first_partners(self._writer.state.jobs)

    def previous_partners(self) -> Integers:
        """The worker of each job at the last revision, pinned or not, or NONE."""
        return self._writer.state.jobs.lines["previous_partner"].astype(np.int64)

    def allowed_pairs(self, side: int, slot: int) -> tuple[Integers, Floats]:
        """The far slots with which a line may be matched, in order, and those pairs' costs."""
        slots, costs = self.costs.pairs_of(side, slot, self.max_cost)
        if not self._writer.state.jobs.census.with_needs:
            return slots, costs
        own = np.full(len(slots), slot)
        has_skills = self.have_skills(own, slots) if side == WORKERS else self.have_skills(slots, own)
        return slots[has_skills], costs[has_skills]

    def skills_of(self, side: int, slot: int) -> int:
        return skills.skills_of(self.sides(side)[0], slot)

    def needed_skills(self) -> int:
        """The bits that any job needs."""
        return skills.needed_skills(self._writer.state.jobs)

    def holders_of(self, position: int) -> Integers:
        """The workers that have the skill of this bit."""
        return skills.holders_of(self._writer.state.workers, position)

    def have_skills(self, workers: Integers, jobs: Integers) -> Flags:
        """Whether the first worker has all that the first job needs, and so on."""
        return have_skills(*self.sides(), workers, jobs)

    def copy_of_skills(self) -> Callable[[Integers, Integers], Flags]:
        """`have_skills` as it is now, whatever changes later."""
        workers, jobs = (side.with_members(skill_bits=side.skill_bits.copy()) for side in self.sides())
        return partial(have_skills, workers, jobs)

    def partners_of(self, side: int, slot: int) -> list[int]:
        return list_partners(*self.sides(side), slot)

    def potentials(self, side: int) -> Potentials:
        """Those of the lines that take part."""
        make_explicit(*self.sides())
        return read_potentials(self.sides(side)[0])

    def potentials_at(self, side: int, slots: Integers) -> Potentials:
        """Those of these lines, with zero for each that takes no part."""
        known = self.potentials(side)
        levels, remainders = np.zeros((2, self.costs.shape[side]), np.int64)
        levels[known.slots] = known.levels
        remainders[known.slots] = known.remainders
        return Potentials(slots, levels[slots], remainders[slots])

    def nearly_tight(self, most: int) -> tuple[Cells, Integers]:
        """The pairs whose slack is at most so many units, with their costs, and those slacks.

        This is for a repaired problem with given costs, in which every line takes part.
        """
        make_explicit(*self.sides())
        found = NearTie.array(2 * sum(self.costs.shape))
        while (count := self._scanner.list_near_ties(*self.sides(), most, found)) > len(found):
            found = NearTie.array(count)
        found = found[:count]
        return Cells(found["worker"].copy(), found["job"].copy(), found["cost"].copy()), found["slack"].copy()

    def line_slacks(self, side: int, slots: Integers) -> Integers:
        """How many units each of these lines is below its price."""
        make_explicit(*self.sides())
        slacks = np.empty(len(slots), np.int64)
        read_line_slacks(self.sides(side)[0], slots, slacks)
        return slacks
