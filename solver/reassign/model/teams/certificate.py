"""Check that teams keep every rule, and that the circulation's potentials prove them optimal.

The conditions are those of complementary slackness. A worker's *value* for a job is their pair's cost plus the worker's
potential, less the switch cost if it was a pair of the last revision. This shares no loop with the repair.
"""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from reassign.array_types import JOBS, WORKERS, Flags, Floats, Integers
from reassign.errors import VerificationError
from reassign.flow.circulation import Circulation, Potentials, SlotPairs
from reassign.model.teams.tables import TeamTables, only

_EXACT_IN_FLOATS = 2.0**52
_PAIRS_PER_BATCH = 1 << 16


def _require(holds: Flags | np.bool_ | bool, failure: str) -> None:
    if not np.all(holds):
        raise VerificationError(failure)


def _at(potentials: Potentials, index: Integers | Flags) -> Potentials:
    return Potentials(potentials.levels[index], potentials.values[index])


def _zero_unless(potentials: Potentials, is_kept: Flags) -> Potentials:
    return Potentials(np.where(is_kept, potentials.levels, 0), np.where(is_kept, potentials.values, 0.0))


class TeamCertificate:
    """The potential of a line that takes no part, and of a group without a capacity, is 0 here."""

    def __init__(self, tables: TeamTables, circulation: Circulation) -> None:
        self._tables = tables
        self._engine = tables.parts.engine
        self._switch_cost = tables.parts.settings.switch_cost
        self._previous = circulation.teams(JOBS, np.arange(tables.shape[JOBS])).previous
        self.required_level = circulation.required_level
        # Each condition bounds a difference of potentials. Where the bounds are whole, rounding down keeps them all.
        is_whole = circulation.unit <= 1 and self._has_only_whole_costs()
        self.workers = _zero_unless(circulation.potentials(WORKERS, is_whole), tables.open_places > 0)
        self.jobs = _zero_unless(circulation.potentials(JOBS, is_whole), tables.job_places > 0)
        levels, values = circulation.potentials(None, is_whole)
        groups = Potentials(np.append(levels, 0), np.append(values, 0.0))
        self.groups = _zero_unless(groups, tables.group_capacities < math.inf)
        values = np.concatenate((self.workers.values, self.jobs.values, self.groups.values, [self._switch_cost]))
        largest = float(np.abs(values).max())
        # A cost and the switch cost are each rounded by less than a unit, and the sums of floats are rounded too.
        rounding = 4 * circulation.unit + 16 * math.ulp(largest)
        self.tolerance = 0.0 if is_whole and largest <= _EXACT_IN_FLOATS else rounding

    def _has_only_whole_costs(self) -> bool:
        tables = self._tables
        penalties = np.concatenate(([self._switch_cost], tables.load_costs, tables.prices))
        all_costs = chain([penalties], (costs for _, costs in self._allowed_pairs()))
        return all((costs == np.rint(costs)).all() for costs in all_costs)

    def _allowed_pairs(self) -> Iterator[tuple[SlotPairs, Floats]]:
        """Those of the jobs that take part, with their costs, in batches of whole lines."""
        jobs = np.flatnonzero(self._tables.job_places > 0).tolist()
        lines = {}
        count = 0
        for job in jobs:
            lines[job] = self._engine.allowed_pairs(JOBS, job)
            count += len(lines[job][0])
            if count >= _PAIRS_PER_BATCH or job == jobs[-1]:
                workers, costs = zip(*lines.values(), strict=True)
                owners = np.repeat(list(lines), list(map(len, workers)))
                yield SlotPairs(np.concatenate(workers), owners), np.concatenate(costs)
                lines = {}
                count = 0

    def _is_at_most(self, first: Potentials, second: Potentials) -> Flags:
        is_cheaper = first.values <= second.values + self.tolerance
        return np.where(first.levels == second.levels, is_cheaper, first.levels < second.levels)

    def _are_allowed(self, pairs: SlotPairs) -> Flags:
        return (self._engine.costs.costs_at(*pairs) <= self._engine.max_cost) & self._engine.have_skills(*pairs)

    def check(self) -> None:
        """Raises `VerificationError` for the first condition that fails."""
        self._check_rules()
        self._check_jobs()
        self._check_workers()
        self._check_groups()
        self._check_pairs()

    def _check_rules(self) -> None:
        tables = self._tables
        rules = tables.parts.rules
        pairs = tables.pairs
        _require(len(np.unique(tables.keys(pairs))) == len(pairs.jobs), "a job has the same worker twice")
        _require(tables.is_pinned.sum() == sum(len(rules.pins_of(job)) for job in rules.pins), "a pin is not kept")
        has_cost = self._engine.costs.costs_at(*pairs) < math.inf
        _require(has_cost & self._engine.have_skills(*pairs), "a forbidden pair is matched")
        _require(self._are_allowed(tables.unpinned), "a pair above max_cost is matched")
        _require(tables.sizes <= tables.demands, "a job has more workers than its demand")
        _require(tables.unpinned_loads <= tables.open_places, "a worker has more jobs than its capacity")
        _require(tables.group_loads <= tables.group_capacities, "a group has more jobs than its capacity")
        most = tables.per_job[tables.groups[pairs.workers]]
        _require(tables.share_sizes(pairs) <= most, "a job has more workers of a group than its per_job")

    def _check_jobs(self) -> None:
        tables = self._tables
        prices = Potentials(self.required_level * tables.levels, np.where(tables.levels, 0.0, tables.prices))
        _require(self._is_at_most(self.jobs, prices)[tables.job_places > 0], "a job's potential is above its price")
        has_free_place = tables.sizes < tables.demands
        _require(self._is_at_most(prices, self.jobs)[has_free_place], "a waiting job's potential is below its price")

    def _check_workers(self) -> None:
        tables = self._tables
        of_groups = _at(self.groups, tables.groups)
        own = Potentials(self.workers.levels - of_groups.levels, self.workers.values - of_groups.values)

        def cost_of_place(places: Integers) -> Potentials:
            return Potentials(np.where(places <= tables.min_loads, -1, 0), (places - 1) * tables.load_costs)

        pays_for_last = self._is_at_most(cost_of_place(tables.loads), own)
        _require(pays_for_last[tables.unpinned_loads > 0], "a worker's potential is below the cost of its last place")
        wants_no_more = self._is_at_most(own, cost_of_place(tables.loads + 1))
        _require(wants_no_more[tables.has_room], "a worker's potential is above the cost of its next place")

    def _check_groups(self) -> None:
        tables = self._tables
        zero = Potentials(np.zeros(1, np.int64), np.zeros(1))
        _require(self._is_at_most(self.groups, zero) | tables.is_group_full, "a group with room has a potential")
        in_use = tables.groups[tables.unpinned.workers]
        _require(self._is_at_most(zero, self.groups)[in_use], "a group with a job has a negative potential")

    def _values(self, pairs: SlotPairs, costs: Floats) -> Potentials:
        of_workers = _at(self.workers, pairs.workers)
        return Potentials(of_workers.levels, costs + of_workers.values)

    def _check_pairs(self) -> None:
        tables = self._tables
        members = tables.unpinned
        discounts = self._switch_cost * np.isin(tables.keys(members), tables.keys(self._previous))
        values = self._values(members, self._engine.costs.costs_at(*members) - discounts)
        _require(
            self._is_at_most(values, _at(self.jobs, members.jobs)), "a matched pair costs more than its potentials"
        )
        shares = tables.share_keys(members)
        order = np.lexsort((values.values, values.levels, shares))
        by_share = shares[order], _at(values, order)
        for pairs, costs in self._allowed_pairs():
            self._check_outsiders(pairs, costs, *by_share)
        previous = only(self._previous, self._are_allowed(self._previous))
        self._check_outsiders(previous, self._engine.costs.costs_at(*previous) - self._switch_cost, *by_share)

    def _check_outsiders(self, pairs: SlotPairs, costs: Floats, shares: Integers, of_members: Potentials) -> None:
        """A worker whom a job would rather have must be kept out by a full share, whose members are all as good.

        The unpinned members are ordered by their shares, and then by their values.
        """
        tables = self._tables
        is_wanted = ~self._is_at_most(_at(self.jobs, pairs.jobs), self._values(pairs, costs))
        pairs, costs = only(pairs, is_wanted), costs[is_wanted]
        is_outsider = tables.take_part(pairs) & ~tables.are_chosen(pairs)
        pairs, costs = only(pairs, is_outsider), costs[is_outsider]
        _require(tables.are_shares_full(pairs), "a pair that is not matched costs less than its potentials")
        keys = tables.share_keys(pairs)
        ends = np.searchsorted(shares, keys, "right")
        has_members = ends > np.searchsorted(shares, keys, "left")
        dearest = _at(of_members, ends[has_members] - 1)
        outsiders = _at(self._values(pairs, costs), has_members)
        _require(self._is_at_most(dearest, outsiders), "a job would rather have another worker of the same group")
