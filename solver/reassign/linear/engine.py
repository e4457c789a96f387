"""The state of one linear problem, and the calls that change, repair and restore it."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, TypeAlias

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
    set_potentials,
    touch_lines,
)
from reassign.linear.repair import commit, list_moves, repair, return_to_held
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


class _LineStates(NamedTuple):
    slots: Integers
    lines: Records
    potentials: Integers

    def write_to(self, side: Side) -> None:
        side.line[self.slots] = self.lines
        set_potentials(side, self.slots, self.potentials)


def _as_at_last_revision(side: Side) -> _LineStates:
    top = side.tally["touched"]
    return _LineStates(side.stack[:top].copy(), side.saved_line[:top].copy(), side.saved_potential[:top].copy())


def _as_they_are(side: Side) -> _LineStates | None:
    if not side.tally["touched"]:
        return None
    slots = side.stack[: side.tally["touched"]].copy()
    return _LineStates(slots, side.line[slots], side.potential[slots])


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
        self.sides = (new_side(0, 0, is_jobs=False), new_side(0, 0, is_jobs=True))
        self._make_buffers()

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

    def vacate(self, side: int, slot: int) -> None:
        self.write(side, slot, NO_SLOTS, NO_COSTS, replace=True)
        configure(self.sides[side], self.sides[1 - side], np.array([slot]), False, 0, 0.0)

    def write(self, side: int, slot: int, far_slots: Integers, costs: Floats, *, replace: bool) -> None:
        """Set costs of one line, each far slot at most once. With `replace`, forbid its other pairs."""
        write = replace_line if replace else patch_line
        near, far = self.sides[side], self.sides[1 - side]
        count = write(near, far, self.grid, slot, far_slots, costs, self._slots, self._costs)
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
        mirror_rows(*self.sides, self.grid)
        rescale.choose_first_grid(*self.sides, self.grid)

    def _forbid_all(self) -> None:
        for side in self.sides:
            side.costs.fill(np.inf)

    def negate(self) -> None:
        """Turn the sign of every cost."""
        self._history.record(self._negate_block)
        self._negate_block()
        for side in self.sides:
            rescale.mark_all_stale(side)
        rescale.recount(*self.sides, self.grid)

    def _negate_block(self) -> None:
        for side in self.sides:
            np.subtract(0.0, side.costs, out=side.costs, where=side.costs < np.inf)

    # Repair

    def repair(self, most_cells: int | None = None) -> bool:
        """Make the matching optimal. Gives up, to go on at the next call, after reading `most_cells`."""
        workers, jobs = self.sides
        most_scans = UNREACHED if most_cells is None else most_cells // max(len(self._slots), 1)
        status = repair(workers, jobs, self.grid, most_scans)
        if status == DONE:
            return True
        if status == PAUSED or (most_cells is not None and workers.costs.size * 32 > most_cells):
            return False
        rescale.settle(workers, jobs, self.grid, status)
        return True

    def moves(self) -> tuple[list[int], list[int], list[float]]:
        """The jobs whose pair may be new since the last revision, their workers, and their costs."""
        count = list_moves(self.sides[JOBS], self._slots, self._partners, self._costs)
        return self._slots[:count].tolist(), self._partners[:count].tolist(), self._costs[:count].tolist()

    @property
    def lines_scanned(self) -> int:
        return int(self.sides[WORKERS].tally["scans"] + self.sides[JOBS].tally["scans"])

    def commit(self) -> None:
        if self._history.is_recording:
            self._history.record(self._uncommit, [_as_at_last_revision(side) for side in self.sides])
        commit(*self.sides)

    def hold(self, jobs: Integers, workers: Integers) -> None:
        """Say where jobs were at the last revision."""
        side = self.sides[JOBS]
        touch_lines(side, jobs)
        side.line["held"][jobs], side.line["moved"][jobs] = workers, True

    def adopt_held(self) -> None:
        """Repair to the held matching itself, which another engine found optimal."""
        self.repair()
        slack = return_to_held(*self.sides, self.grid)
        if slack > (0 if is_exact(self.grid) else _ADOPTED_TOLERANCE):
            raise VerificationError("the recorded matching is not optimal for the recorded costs")
        self.grid["tolerance"] = max(self.grid["tolerance"], slack)

    def verify(self) -> None:
        certificate.check(*self.sides, self.grid)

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
        self._discard_uncommitted()
        for name, value in zip(self.grid.dtype.names, grid, strict=True):
            self.grid[name] = value
        for side, (extent, uncommitted) in zip(self.sides, states, strict=True):
            side.tally["extent"] = extent
            if uncommitted:
                touch_lines(side, uncommitted.slots)
                uncommitted.write_to(side)

    # Reading

    def read(self, side: int, slots: Integers, far_slots: Integers) -> Floats:
        return self.sides[side].costs[np.ix_(slots, far_slots)]

    def potentials(self, side: int, slots: Integers) -> tuple[Integers, Integers]:
        """The levels of some lines' potentials, and the rests in units. Zero for lines that take no part."""
        levels, rests = np.zeros((2, len(self.sides[side].line)), np.int64)
        taking_part, their_levels, their_rests = rescale.split_potentials(self.sides[side], self.grid)
        levels[taking_part], rests[taking_part] = their_levels, their_rests
        return levels[slots], rests[slots]

    def start_from(self, exponent: int, potentials: list[tuple[Integers, Integers]], partners: Integers) -> None:
        """Take stored potentials and pairs as the start for freshly loaded lines. The repair checks them all."""
        self.grid["scale"] = math.ldexp(1.0, exponent)
        self.grid["threshold"] = RESOLVED / self.grid["scale"]
        rescale.recount(*self.sides, self.grid)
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
