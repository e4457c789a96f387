"""The state of one linear problem, and the calls that change, repair and restore it."""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reassign.errors import VerificationError
from reassign.history import History
from reassign.linear import certificate, rescale
from reassign.linear.grid import LEVEL_BITS, RESOLVED, is_exact, new_grid
from reassign.linear.lines import (
    NONE,
    UNREACHED,
    Floats,
    Integers,
    Records,
    Side,
    configure,
    enlarged,
    link_all,
    new_side,
    pin,
    set_potentials,
    touch_lines,
)
from reassign.linear.repair import repair
from reassign.linear.revisions import adopt, commit, list_moves
from reassign.linear.search import DONE, PAUSED
from reassign.linear.simd import LANES
from reassign.linear.writes import mirror_rows, patch_line, replace_line, restore_cells

WORKERS, JOBS = 0, 1
NO_SLOTS: Integers = np.empty(0, np.int64)
NO_COSTS: Floats = np.empty(0)

ClaimMemory: TypeAlias = Callable[[int], AbstractContextManager[object]]
"""Called before a large allocation, which it may refuse by raising. Its result is kept, or entered, for as long."""

_BYTES_PER_CELL, _BYTES_PER_SLOT = 16, 320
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


def _as_at_last_revision(side: Side) -> _LineStates:
    top = side.tally["touched"]
    slots, lines = side.stack[:top].copy(), side.saved_line[:top].copy()
    return _LineStates(slots, lines, side.saved_potential[:top].copy(), side.saved_shade[:top].copy())


def _as_they_are(side: Side) -> _LineStates | None:
    if not side.tally["touched"]:
        return None
    slots = side.stack[: side.tally["touched"]].copy()
    return _LineStates(slots, side.line[slots], side.potential[slots], side.shade[slots])


def slots_to_reserve(reserved: int, needed: int) -> int:
    if needed <= reserved:
        return reserved
    # An odd number of vectors to a row, so that a column does not crowd into a few cache sets.
    return (math.ceil(max(needed + needed // 64, reserved + reserved // 4) / LANES) | 1) * LANES


class Engine:
    """A least-cost matching over slots. A forbidden pair costs infinity."""

    def __init__(self, history: History, claim_memory: ClaimMemory = nullcontext) -> None:
        self._history = history
        self.claim_memory = claim_memory
        self.grid = new_grid()
        self.sides = (new_side(0, 0, False, self.grid), new_side(0, 0, True, self.grid))
        self._make_buffers()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.grid = self.sides[WORKERS].grid  # a copied record is shared with nothing
        self.sides[JOBS].replace(grid=self.grid)

    def _make_buffers(self) -> None:
        longest = max(len(side.line) for side in self.sides)
        self._slots, self._partners = np.empty((2, longest), np.int64)
        self._costs = np.empty(longest)

    def _shape_for(self, workers: int, jobs: int) -> tuple[int, int]:
        rows, columns = self.sides[WORKERS].costs.shape
        return slots_to_reserve(rows, workers), slots_to_reserve(columns, jobs)

    @property
    def nbytes(self) -> int:
        return sum(side.nbytes for side in self.sides)

    def reserve(self, workers: int, jobs: int) -> None:
        rows, columns = self._shape_for(workers, jobs)
        if (rows, columns) != self.sides[WORKERS].costs.shape:
            claim = self.claim_memory(rows * columns * _BYTES_PER_CELL + (rows + columns) * _BYTES_PER_SLOT)
            self.sides = enlarged(self.sides[WORKERS], rows, columns), enlarged(self.sides[JOBS], columns, rows)
            self._claim = claim
            self._make_buffers()

    def has_slots(self, workers: int, jobs: int) -> bool:
        return self._shape_for(workers, jobs) == self.sides[WORKERS].costs.shape

    # Changes

    def configure(self, side: int, slots: Integers, capacity: int, price: float) -> None:
        """Open lines in reserved slots, or change them."""
        configure(self.sides[side], self.sides[1 - side], slots, True, capacity, price)

    def pin(self, job: int, worker: int) -> None:
        """Report the job as this worker's, or no longer for NONE. The caller lowers both capacities."""
        pin(self.sides[JOBS], job, worker)

    def set_rules(self, ceiling: float | None, switch_cost: float) -> None:
        rules = sys.float_info.max if ceiling is None else ceiling, switch_cost
        if rules != (self.grid["ceiling"], self.grid["switch_cost"]):
            self.grid["ceiling"], self.grid["switch_cost"] = rules
            self.grid["fractional"] |= switch_cost % 1 != 0
            rescale.mark_all_stale(self.sides[JOBS])

    def vacate(self, side: int, slot: int) -> None:
        self.write(side, slot, NO_SLOTS, NO_COSTS, replace=True)
        configure(self.sides[side], self.sides[1 - side], np.array([slot]), False, 0, 0.0)

    def write(self, side: int, slot: int, far_slots: Integers, costs: Floats, *, replace: bool) -> None:
        """Set costs of one line, each far slot at most once. With `replace`, forbid its other pairs."""
        write = replace_line if replace else patch_line
        near, far = self.sides[side], self.sides[1 - side]
        count = write(near, far, slot, far_slots, costs, self._slots, self._costs)
        if count and self._history.is_recording:
            old = self._slots[:count].copy(), self._costs[:count].copy()
            self._history.record(self._restore_cells, side, slot, *old)

    def _restore_cells(self, side: int, slot: int, far_slots: Integers, costs: Floats) -> None:
        restore_cells(self.sides[side], self.sides[1 - side], slot, far_slots, costs)

    def load(self, costs: Floats) -> None:
        """Fill a block that had no lines before its first slots were opened."""
        rows, columns = costs.shape
        self._history.record(self._forbid_all)
        self.sides[WORKERS].costs[:rows, :columns] = costs
        mirror_rows(*self.sides)
        rescale.choose_first_grid(*self.sides)

    def _forbid_all(self) -> None:
        for side in self.sides:
            side.costs.fill(np.inf)

    def negate(self) -> None:
        """Turn the sign of every cost."""
        self._history.record(self._negate_block)
        self._negate_block()
        for side in self.sides:
            rescale.mark_all_stale(side)
        rescale.recount(*self.sides)

    def _negate_block(self) -> None:
        for side in self.sides:
            np.subtract(0.0, side.costs, out=side.costs, where=side.costs < np.inf)

    # Repair

    def repair(self, most_cells: int | None = None) -> bool:
        """Make the matching optimal. Gives up, to go on at the next call, after reading `most_cells`."""
        workers, jobs = self.sides
        most_scans = UNREACHED if most_cells is None else most_cells // max(len(self._slots), 1)
        status = repair(workers, jobs, most_scans)
        if status == DONE:
            return True
        if status == PAUSED or (most_cells is not None and workers.costs.size * 32 > most_cells):
            return False
        rescale.settle(workers, jobs, status)
        return True

    def moves(self) -> Moves:
        count, switches = list_moves(self.sides[JOBS], self._slots, self._partners, self._costs)
        return Moves(
            self._slots[:count].tolist(), self._partners[:count].tolist(), self._costs[:count].tolist(), switches
        )

    @property
    def lines_scanned(self) -> int:
        return int(self.sides[WORKERS].tally["scans"] + self.sides[JOBS].tally["scans"])

    def commit(self) -> None:
        if self._history.is_recording:
            self._history.record(self._uncommit, [_as_at_last_revision(side) for side in self.sides])
        if not commit(*self.sides):
            self.adopt(NO_SLOTS, NO_SLOTS)
            self.commit()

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
            side.tally["touched"] = side.tally["scans"] = 0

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

    def read(self, workers: Integers, jobs: Integers) -> Floats:
        return self.sides[WORKERS].costs[np.ix_(workers, jobs)]

    def cost(self, worker: int, job: int) -> float:
        return float(self.sides[WORKERS].costs[worker, job])

    def pairs_of(self, side: int, slot: int) -> tuple[Integers, Floats]:
        """The far slots for which a line has a cost, even one above the ceiling, and those costs."""
        costs = self.sides[side].costs[slot, : self.sides[1 - side].tally["extent"]]
        slots = np.flatnonzero(costs < np.inf)
        return slots, costs[slots]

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
