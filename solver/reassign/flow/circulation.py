"""The one class of this package that the rest of the solver uses."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from reassign import tuning
from reassign._jit import bytes_per_slot
from reassign.array_types import JOBS, NO_SLOTS, NONE, WORKERS, Floats, Integers
from reassign.flow import amounts, revisions
from reassign.flow.auction import hold_auction
from reassign.flow.balancing import Outcome, balance
from reassign.flow.lines import largest_magnitude
from reassign.flow.pricing import Order, price, take_lines
from reassign.flow.state import FREE, MATCHED, NO_LIMIT, PINNED, ROOT, PairArc, enlarge_pairs, new_state
from reassign.flow.undo import Epoch
from reassign.history import History
from reassign.linear.engine import Engine

_NO_BUDGET = 1 << 62
_READS_OF_COLD_SOLVE = 12
_CELLS_OF_SETTING_UP = 200_000
_BYTES_PER_PAIR = 2 * PairArc.array(1).nbytes + 3 * 8  # A record, its copy on the trail, and three indices.


class Quota(NamedTuple):
    """A group's limits. None stands for no limit."""

    capacity: int | None
    per_job: int | None


class SlotPairs(NamedTuple):
    workers: Integers
    jobs: Integers


class Changes(NamedTuple):
    """The lines that have changed, by slot, with what the linear engine does not know of them."""

    workers: Integers
    groups: Integers
    """For each of those workers the index of its quota, or NONE."""
    jobs: Integers
    places: Integers
    """For each of those jobs, how many places its pins leave."""
    pins: SlotPairs
    """All the pins of those jobs."""


class Teams(NamedTuple):
    """The pairs of some jobs, pinned ones included."""

    jobs: Integers
    chosen: SlotPairs
    previous: SlotPairs
    """Those of the last revision."""


class Start(NamedTuple):
    """Potentials for a new circulation to start from. Each is a row of the four integers of an amount."""

    exponent: int
    groups: Integers
    workers: Integers


class Potentials(NamedTuple):
    levels: Integers
    values: Floats


@cache
def _bytes_per_node() -> int:
    return bytes_per_slot(lambda slots: new_state(0, slots, 0))


class Circulation:
    """The best teams for the lines of a linear engine, which is not repaired meanwhile.

    It is made for the slots that the engine has reserved, and for one list of quotas. The first changes that it takes
    must name every line.
    """

    def __init__(
        self, engine: Engine, history: History, quotas: Sequence[Quota], previous: SlotPairs, start: Start | None
    ) -> None:
        self._engine = engine
        self._history = history
        self.shape = engine.costs.shape
        self._claim = engine.costs.claim_memory((len(quotas) + sum(self.shape)) * _bytes_per_node())
        self._claim_for_pairs: object = None
        self._state = new_state(len(quotas), *self.shape)
        self._first_nodes = self._state.header.first_worker, self._state.header.first_job
        self._found: Integers = np.empty(self.shape[JOBS], np.int64)
        self._witness = NONE  # The line with the largest cost. While that cost stays, the unit is not too coarse.
        largest = self._largest_of_all()
        self.cells_of_cold_solve = _READS_OF_COLD_SOLVE * self._state.header.cells + _CELLS_OF_SETTING_UP
        """A repair that has read more costs than this would be quicker from a cold start."""
        start = start if start and _suits(largest, start.exponent) else None
        self._is_cold = start is None
        self._exponent = start.exponent if start else amounts.exponent_for(largest)
        self._state.header.scale = math.ldexp(1.0, self._exponent)
        if start:
            self._words()[ROOT + 1 :][: len(start.groups)] = start.groups
            self._words()[self._first_nodes[WORKERS] :][: len(start.workers)] = start.workers
        self._set_quotas(quotas)
        self.set_last_revision(np.unique(previous.jobs), previous)

    def _set_quotas(self, quotas: Sequence[Quota]) -> None:
        groups = self._state.nodes[ROOT + 1 : self._first_nodes[WORKERS]]
        limits = np.nan_to_num(np.array(quotas, np.float64).reshape(-1, 2), nan=NO_LIMIT).clip(max=NO_LIMIT)
        groups["quota"] = groups["room"] = limits[:, 0]
        groups["per_job"] = limits[:, 1]
        # A cycle can trade one place of a minimum load at each group with a capacity, and one at the root.
        with_capacity = int(np.count_nonzero(limits[:, 0] < NO_LIMIT))
        self._state.header.required_level = with_capacity + 2 if with_capacity else 1

    @contextmanager
    def _undoably(self) -> Iterator[None]:
        epoch = Epoch(self._state)
        self._history.record(epoch.undo)
        yield
        if self._history.outermost:
            epoch.close()

    def _reserve_pairs(self, more: int) -> None:
        needed = self._state.header.pair_count + more
        if needed > len(self._state.pairs):
            claim = self._engine.costs.claim_memory(2 * needed * _BYTES_PER_PAIR)
            self._found = np.empty(max(2 * needed, self.shape[JOBS]), np.int64)
            enlarge_pairs(self._state, 2 * needed)
            self._claim_for_pairs = claim

    def _nodes_of(self, pairs: SlotPairs) -> tuple[Integers, Integers]:
        return pairs.workers + self._first_nodes[WORKERS], pairs.jobs + self._first_nodes[JOBS]

    # The unit

    def _largest(self, nodes: Integers, with_rows: bool) -> tuple[float, int]:
        sides = self._engine.sides()
        largest, witness = largest_magnitude(self._state, *sides, nodes, with_rows)
        return max(largest, sides[JOBS].fixed_point.switch_cost), witness

    def _largest_of_all(self) -> float:
        largest, witness = self._largest(np.arange(self._first_nodes[WORKERS], len(self._state.nodes)), False)
        self._history.assign(self, "_witness", witness)
        return largest

    def suits(self, changes: Changes | None) -> bool:
        """Whether it has the slots, and its unit is right for the costs. If not, a new one must take its place."""
        if self.shape != self._engine.costs.shape:
            return False
        if not changes:
            return True
        witness = NO_SLOTS if self._witness == NONE else np.array([self._witness])
        nodes = np.concatenate((witness, *self._nodes_of(SlotPairs(changes.workers, changes.jobs))))
        largest, new_witness = self._largest(nodes, True)
        if len(witness) and amounts.is_too_small(largest, self._exponent):
            largest = self._largest_of_all()
        else:
            self._history.assign(self, "_witness", new_witness)
        return _suits(largest, self._exponent)

    def _words(self) -> Integers:
        return np.asarray(self._state.potentials).view(np.int64).reshape(-1, 4)

    def start(self) -> Start:
        """A copy of the potentials. Those of the jobs follow from these."""
        first_worker, first_job = self._first_nodes
        words = self._words()
        return Start(self._exponent, words[ROOT + 1 : first_worker].copy(), words[first_worker:first_job].copy())

    # Repair

    def repair(self, changes: Changes | None, most_cells: int | None = None) -> bool:
        """Make the teams optimal. Returns False, to go on at the next call, after reading `most_cells` costs."""
        with self._undoably():
            if changes:
                self._take(changes)
            return self._balance(_NO_BUDGET if most_cells is None else most_cells)

    def _balance(self, most_cells: int) -> bool:
        """The kernel returns now and then, so that Python can take an interrupt."""
        header = self._state.header
        last_cell = header.cells + most_cells
        while True:
            cells = min(last_cell - header.cells, tuning.TUNING.cells_per_call)
            outcome = balance(self._state, *self._engine.sides(), cells)
            if outcome == Outcome.NEEDS_PAIRS:
                self._reserve_pairs(self.shape[WORKERS])
            elif outcome == Outcome.DONE or header.cells > last_cell:
                return outcome == Outcome.DONE

    def _take(self, changes: Changes) -> None:
        sides = self._engine.sides()
        workers, jobs = self._nodes_of(SlotPairs(changes.workers, changes.jobs))
        self._choose(jobs, changes.pins, PINNED)
        order = self._start_cold(changes, jobs) if self._is_cold else Order.BUSY_WORKERS_FIRST
        self._is_cold = False
        groups = np.where(changes.groups == NONE, ROOT, ROOT + 1 + changes.groups)
        take_lines(self._state, *sides, workers, groups, jobs, changes.places)
        price(self._state, *sides, workers, order.value)

    def _choose(self, jobs: Integers, pairs: SlotPairs, status: int) -> None:
        self._reserve_pairs(len(pairs.jobs))
        revisions.choose(self._state, *self._engine.sides(), jobs, *self._nodes_of(pairs), status)

    def _start_cold(self, changes: Changes, jobs: Integers) -> Order:
        """The side with fewer places bids and searches, since searches are short while the far side has room."""
        places = [self._engine.capacities(WORKERS), np.zeros(self.shape[JOBS], np.int64)]
        places[JOBS][changes.jobs] = changes.places
        side = WORKERS if places[WORKERS].sum() < places[JOBS].sum() else JOBS
        if sale := hold_auction(self._state, self._engine, side, places[side], places[1 - side]):
            sign = 1 if side == JOBS else -1
            of_lots = self._words()[self._first_nodes[1 - side] :][: len(sale.prices)]
            of_lots[:, 0] = sign * self.required_level * sale.has_level
            of_lots[:, 1] = sign * self._state.header.scale * sale.prices
            pairs = SlotPairs(sale.lots, sale.bidders) if side == JOBS else SlotPairs(sale.bidders, sale.lots)
            self._choose(jobs, pairs, MATCHED)
        return Order.WORKERS_FIRST if side == JOBS else Order.JOBS_FIRST

    # Revisions

    def commit(self) -> int:
        """Make the repaired teams the last revision. Returns how many lines were scanned for it."""
        scans = self._state.header.scans
        with self._undoably():
            revisions.commit(self._state)
        return scans

    def set_last_revision(self, jobs: Integers, pairs: SlotPairs) -> None:
        """Take these for all the pairs that the jobs had. The next changes must name the jobs."""
        self._reserve_pairs(len(pairs.jobs))
        with self._undoably():
            nodes = jobs + self._first_nodes[JOBS]
            revisions.set_last_revision(self._state, *self._engine.sides(), nodes, *self._nodes_of(pairs))

    # Reading

    def listed_jobs(self) -> Integers:
        """Those whose teams may be new since the last revision, in order."""
        return np.sort(self._found[: revisions.list_jobs(self._state, self._found)]) - self._first_nodes[JOBS]

    def teams(self, side: int, slots: Integers) -> Teams:
        """The pairs of these workers or jobs."""
        count = revisions.list_pairs(self._state, slots + self._first_nodes[side], self._found)
        records = self._state.pairs[self._found[:count]]
        workers = records["worker"] - np.int64(self._first_nodes[WORKERS])
        jobs = records["job"] - np.int64(self._first_nodes[JOBS])
        is_chosen = records["status"] != FREE
        was_chosen = records["was_chosen"]
        chosen = SlotPairs(workers[is_chosen], jobs[is_chosen])
        return Teams(slots, chosen, SlotPairs(workers[was_chosen], jobs[was_chosen]))

    @property
    def required_level(self) -> int:
        """The level of a required job without a priority, where a place of a minimum load has 1."""
        return self._state.header.required_level

    @property
    def unit(self) -> float:
        """No cost is rounded by as much as this."""
        return 2.0**-amounts.FRACTION_BITS / self._state.header.scale

    def potentials(self, side: int | None, as_whole: bool = False) -> Potentials:
        """Those of one side by slot, or for None those of the groups. The values are rounded to floats.

        With `as_whole` they are first rounded down to whole numbers, for which the unit must be at most 1.
        """
        first_worker, first_job = self._first_nodes
        nodes = {None: slice(ROOT + 1, first_worker), WORKERS: slice(first_worker, first_job)}
        words = self._words()[nodes.get(side, slice(first_job, None))]
        if as_whole:
            exact = (words[:, 1].astype(object) << amounts.FRACTION_BITS) + words[:, 2].astype(object)
            wholes = exact >> (amounts.FRACTION_BITS + self._exponent)
            return Potentials(words[:, 0].copy(), wholes.astype(np.float64))
        # A negative value gets a negative fraction, since a small one would lose its bits to the complement.
        carry = (words[:, 1] < 0) & (words[:, 2] > 0)
        fractions = words[:, 2] - carry * (1 << amounts.FRACTION_BITS)
        units = words[:, 1] + carry + np.ldexp(fractions.astype(np.float64), -amounts.FRACTION_BITS)
        return Potentials(words[:, 0].copy(), units / self._state.header.scale)


def _suits(largest: float, exponent: int) -> bool:
    return not largest or not (amounts.is_too_large(largest, exponent) or amounts.is_too_small(largest, exponent))
