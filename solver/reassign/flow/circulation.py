"""The one class of this package that the rest of the solver uses."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from reassign._jit import bytes_per_slot
from reassign.array_types import JOBS, NO_SLOTS, NONE, WORKERS, Floats, Integers
from reassign.flow import amounts, revisions
from reassign.flow.balancing import Outcome, balance
from reassign.flow.lines import largest_magnitude
from reassign.flow.pricing import price
from reassign.flow.state import FREE, NO_LIMIT, ROOT, PairArc, enlarge_pairs, new_state
from reassign.flow.undo import Epoch
from reassign.history import History
from reassign.linear.engine import Engine

_NO_BUDGET = 1 << 62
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
        self._start = start
        self._exponent: int | None = None
        self._witness = NONE  # The line with the largest cost, which the unit suits for as long as that stays.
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

    def suits(self, changes: Changes) -> bool:
        """Whether its unit is still right for the costs. If not, a new circulation must take its place."""
        assert self._exponent is not None
        witness = NO_SLOTS if self._witness == NONE else np.array([self._witness])
        nodes = np.concatenate((witness, *self._nodes_of(SlotPairs(changes.workers, changes.jobs))))
        largest, new_witness = self._largest(nodes, True)
        if len(witness) and amounts.is_too_small(largest, self._exponent):
            largest = self._largest_of_all()
        else:
            self._history.assign(self, "_witness", new_witness)
        return _suits(largest, self._exponent)

    def _choose_unit(self) -> bool:
        """Returns whether the potentials of the start could be taken."""
        state = self._state
        start, self._start = self._start, None
        largest = self._largest_of_all()
        is_warm = start is not None and _suits(largest, start.exponent)
        self._exponent = start.exponent if start and is_warm else amounts.exponent_for(largest)
        state.header.scale = math.ldexp(1.0, self._exponent)
        if start and is_warm:
            words = self._words()
            words[ROOT + 1 :][: len(start.groups)] = start.groups
            words[self._first_nodes[WORKERS] :][: len(start.workers)] = start.workers
        return is_warm

    def _words(self) -> Integers:
        return np.asarray(self._state.potentials).view(np.int64).reshape(-1, 4)

    def start(self) -> Start:
        """A copy of the potentials. Those of the jobs follow from these."""
        assert self._exponent is not None
        first_worker, first_job = self._first_nodes
        words = self._words()
        return Start(self._exponent, words[ROOT + 1 : first_worker].copy(), words[first_worker:first_job].copy())

    # Repair

    def repair(self, changes: Changes | None, most_cells: int | None = None) -> bool:
        """Make the teams optimal. Returns False, to go on at the next call, after reading `most_cells` costs."""
        with self._undoably():
            if changes:
                self._take(changes)
            budget = _NO_BUDGET if most_cells is None else most_cells
            while (outcome := balance(self._state, *self._engine.sides(), budget)) == Outcome.NEEDS_PAIRS:
                self._reserve_pairs(self.shape[WORKERS])
        return outcome == Outcome.DONE

    def _take(self, changes: Changes) -> None:
        sides = self._engine.sides()
        is_cold = self._exponent is None and not self._choose_unit()
        # Searches are short while the far side has room to spare.
        from_workers = is_cold and self._engine.capacities(WORKERS).sum() < changes.places.sum()
        workers, jobs = self._nodes_of(SlotPairs(changes.workers, changes.jobs))
        self._reserve_pairs(len(changes.pins.jobs))
        revisions.set_pins(self._state, *sides, jobs, *self._nodes_of(changes.pins))
        price(self._state, *sides, workers, changes.groups + 1, jobs, changes.places, bool(from_workers))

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

    def potentials(self, side: int | None) -> Potentials:
        """Those of one side by slot, or for None those of the groups. The values are rounded to floats."""
        first_worker, first_job = self._first_nodes
        nodes = {None: slice(ROOT + 1, first_worker), WORKERS: slice(first_worker, first_job)}
        words = self._words()[nodes.get(side, slice(first_job, None))]
        # A negative value gets a negative fraction, since a small one would lose its bits to the complement.
        carry = (words[:, 1] < 0) & (words[:, 2] > 0)
        fractions = words[:, 2] - carry * (1 << amounts.FRACTION_BITS)
        units = words[:, 1] + carry + np.ldexp(fractions.astype(np.float64), -amounts.FRACTION_BITS)
        return Potentials(words[:, 0].copy(), units / self._state.header.scale)


def _suits(largest: float, exponent: int) -> bool:
    return not largest or not (amounts.is_too_large(largest, exponent) or amounts.is_too_small(largest, exponent))
