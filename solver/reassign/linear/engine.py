"""The state of one linear problem, and the calls that change, repair and restore it."""

import math
import sys
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from reassign.errors import VerificationError
from reassign.history import History
from reassign.linear import certificate, plan, rescale, shortlists
from reassign.linear.grid import LEVEL_BITS, RESOLVED, is_exact
from reassign.linear.lines import (
    NONE,
    UNREACHED,
    Floats,
    Integers,
    Records,
    Side,
    check_roofs,
    configure,
    link_all,
    mark_partners,
    pin,
    set_potentials,
    touch_lines,
)
from reassign.linear.repair import repair
from reassign.linear.restart import restart_if_unrelated
from reassign.linear.revisions import adopt, commit, list_moves
from reassign.linear.search import DONE, PAUSED
from reassign.linear.storage import JOBS, WORKERS, ClaimMemory, Storage

NO_SLOTS: Integers = np.empty(0, np.int64)
NO_COSTS: Floats = np.empty(0)

# Another engine's grid may be a thousand times coarser, and its rounding adds up along a path.
_ADOPTED_TOLERANCE = 1 << 20


class Moves(NamedTuple):
    """The jobs whose pair may be new since the last revision."""

    jobs: list[int]
    workers: list[int]
    costs: list[float]
    """Of the pair, or the price of waiting."""
    switches: int
    """How many have left a pair that is still allowed, if that has a cost."""


class _LineStates(NamedTuple):
    slots: Integers
    lines: Records
    potentials: Integers
    shades: Floats

    def write_to(self, side: Side) -> None:
        side.line[self.slots], side.potential[self.slots], side.shade[self.slots] = self[1:]
        check_roofs(side, self.slots)


def _as_at_last_revision(side: Side) -> _LineStates:
    top = side.tally["touched"]
    slots, lines = side.stack[:top].copy(), side.saved_line[:top].copy()
    return _LineStates(slots, lines, side.saved_potential[:top].copy(), side.saved_shade[:top].copy())


def _as_they_are(side: Side) -> _LineStates | None:
    if not side.tally["touched"]:
        return None
    slots = side.stack[: side.tally["touched"]].copy()
    return _LineStates(slots, side.line[slots], side.potential[slots], side.shade[slots])


class Engine(Storage):
    """A least-cost matching over slots."""

    def __init__(self, history: History, claim_memory: ClaimMemory = nullcontext) -> None:
        super().__init__(history, claim_memory)
        self._is_fresh = False  # loaded, and not yet solved

    # Changes

    def configure(self, side: int, slots: Integers, capacity: int, price: float) -> None:
        """Open lines in reserved slots, or change them."""
        configure(self.sides[side], self.sides[1 - side], slots, True, capacity, price)

    def pin(self, job: int, worker: int) -> None:
        """Report the job as this worker's, or no longer for NONE. The caller lowers both capacities."""
        pin(self.sides[JOBS], job, worker)

    def note_partners(self, side: int, slot: int) -> None:
        """Have the next moves list this line's pairs, of which something else than the cost is new."""
        mark_partners(self.sides[side], self.sides[1 - side], slot)

    def note_all_jobs(self) -> None:
        jobs = self.sides[JOBS]
        touch_lines(jobs, slots := np.flatnonzero(jobs.line["present"]))
        jobs.line["moved"][slots] = True

    def hold(self, jobs: Integers, workers: Integers) -> None:
        """Take these for the pairs of the last revision, which were not the engine's own."""
        rescale.mark_all_stale(self.sides[JOBS])
        self.sides[JOBS].line["held"][jobs] = workers

    def set_rules(self, ceiling: float | None, switch_cost: float) -> None:
        rules = sys.float_info.max if ceiling is None else ceiling, switch_cost
        if rules != (self.grid["ceiling"], self.grid["switch_cost"]):
            self.grid["ceiling"], self.grid["switch_cost"] = rules
            self.grid["fractional"] |= switch_cost % 1 != 0
            rescale.mark_all_stale(self.sides[JOBS])

    def vacate(self, side: int, slot: int) -> None:
        self.write(side, slot, NO_SLOTS, NO_COSTS, replace=True)
        configure(self.sides[side], self.sides[1 - side], np.array([slot]), False, 0, 0.0)

    def choose_first_grid(self, has_negatives: bool, is_fractional: bool) -> None:
        """Finish a load, once its lines are open."""
        self._is_fresh = True
        self.grid["fractional"] |= is_fractional
        rescale.choose_first_grid(*self.sides)
        if has_negatives:
            rescale.recount(*self.sides)

    def negate(self) -> None:
        """Turn the sign of every cost."""
        self._history.record(self._negate_costs)
        self._negate_costs()
        for side in self.sides:
            rescale.mark_all_stale(side)
        rescale.recount(*self.sides)

    # Repair

    def repair(self, most_cells: int | None = None) -> bool:
        """Make the matching optimal. Gives up, to go on at the next call, after reading `most_cells`."""
        workers, jobs = self.sides
        if self._writes > plan.TUNING.restart_rank:
            self._writes = 0
            restart_if_unrelated(workers, jobs)
        status = repair(workers, jobs, UNREACHED if most_cells is None else most_cells)
        if status == DONE:
            return True
        if status == PAUSED or (most_cells is not None and self.size * 32 > most_cells):
            return False
        rescale.settle(workers, jobs, status)
        return True

    def moves(self) -> Moves:
        jobs, (count, switches) = self.sides[JOBS], list_moves(*self.sides)
        return Moves(jobs.changed[:count].tolist(), jobs.spot[:count].tolist(), jobs.new[:count].tolist(), switches)

    @property
    def cells_read(self) -> int:
        return int(self.sides[WORKERS].tally["cells"] + self.sides[JOBS].tally["cells"])

    @property
    def lines_scanned(self) -> int:
        return int(self.sides[WORKERS].tally["scans"] + self.sides[JOBS].tally["scans"])

    def commit(self) -> None:
        self._writes = 0
        if self._history.is_recording:
            self._history.record(self._uncommit, [_as_at_last_revision(side) for side in self.sides])
        if not commit(*self.sides):
            self.adopt(NO_SLOTS, NO_SLOTS)
            self.commit()
        elif self._is_fresh:
            self._is_fresh = False
            shortlists.renew(*self.sides)

    def adopt(self, jobs: Integers, workers: Integers) -> None:
        """Repair to the very matching that another engine found optimal: these jobs move, and the others stay."""
        self.repair()
        slack = adopt(*self.sides, jobs, workers)
        if slack > (0 if is_exact(self.grid) else _ADOPTED_TOLERANCE):
            raise VerificationError("the recorded matching is not optimal for the recorded costs")
        self.grid["tolerance"] = max(self.grid["tolerance"], slack)

    def verify(self) -> None:
        certificate.check(*self.sides)

    # Undo

    def savepoint(self) -> None:
        """Record how to come back to the lines and the grid as they are now."""
        states = [(side.tally["extent"], _as_they_are(side)) for side in self.sides]
        self._history.record(self._return_to, self.grid.item(), states)

    def _discard_uncommitted(self) -> None:
        for side in self.sides:
            _as_at_last_revision(side).write_to(side)
            side.tally["touched"] = side.tally["scans"] = side.tally["cells"] = side.tally["has_auctioned"] = 0

    def _uncommit(self, states: list[_LineStates]) -> None:
        self._discard_uncommitted()
        for side, state in zip(self.sides, states, strict=True):
            state.write_to(side)

    def _return_to(self, grid: tuple[object, ...], states: list[tuple[int, _LineStates | None]]) -> None:
        self.grid.base[0] = grid
        self._discard_uncommitted()
        for side, (extent, uncommitted) in zip(self.sides, states, strict=True):
            side.tally["extent"] = extent
            if uncommitted:
                touch_lines(side, uncommitted.slots)
                uncommitted.write_to(side)

    # Reading

    def potentials(self, side: int, slots: Integers) -> tuple[Integers, Integers]:
        """The levels of some lines' potentials, and the rests in units. Zero for lines that take no part."""
        levels, rests = np.zeros((2, len(self.sides[side].line)), np.int64)
        taking_part, their_levels, their_rests = rescale.split_potentials(self.sides[side])
        levels[taking_part], rests[taking_part] = their_levels, their_rests
        return levels[slots], rests[slots]

    def start_from(self, exponent: int, potentials: list[tuple[Integers, Integers]], partners: Integers) -> None:
        """Take stored potentials and pairs as the start for freshly loaded lines. The repair checks them all."""
        self.grid["scale"] = math.ldexp(1.0, exponent)
        self.grid["threshold"] = RESOLVED / self.grid["scale"]
        rescale.recount(*self.sides)
        for side, (levels, rests) in zip(self.sides, potentials, strict=True):
            slots = np.flatnonzero(side.line["capacity"][: len(levels)])
            set_potentials(side, slots, ((levels << LEVEL_BITS) + rests)[slots])
        link_all(*self.sides, partners.astype(np.int64))

    def partners_of(self, side: int, slot: int) -> list[int]:
        partners, partner = [], int(self.sides[side].line["partner"][slot])
        while partner != NONE:
            partners.append(partner)
            partner = int(self.sides[1 - side].line["next"][partner])
        return partners

    def partners(self, jobs: Integers) -> Integers:
        """The worker of each job, or NONE."""
        partners: Integers = self.sides[JOBS].line["partner"][jobs]
        return partners
