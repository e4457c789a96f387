"""A problem as plain dictionaries, changed as the contract says, to judge the real one by."""

import math
from collections import Counter
from fractions import Fraction

from tests.support import oracle


class Mirror:
    def __init__(self, **settings):
        self.settings = {"sense": "min", **settings}
        self.workers, self.jobs, self.costs = {}, {}, {}
        self.pairs = {}
        """{job: (worker, cost)} at the last revision."""

    def apply(self, change):
        verb, _, noun = change["op"].partition("_")
        if change["op"] == "set_cost":
            self._set_cost(change["worker"], change["job"], change["cost"])
        elif change["op"] == "configure":
            self.settings |= change["settings"]
        elif change["op"] == "set_matrix":
            self._set_matrix(change)
        else:
            self._change_line(verb, noun, change)

    def _set_cost(self, worker, job, cost):
        self.costs[worker, job] = cost

    def _set_matrix(self, change):
        self.workers, self.jobs = ({id: {} for id in change[side]} for side in ("workers", "jobs"))
        self.costs = {}
        for worker, row in zip(self.workers, change["costs"], strict=True):
            for job, cost in zip(self.jobs, row, strict=True):
                self._set_cost(worker, job, cost)

    def _change_line(self, verb, noun, change):
        id, end = change["id"], ("worker", "job").index(noun)
        side = (self.workers, self.jobs)[end]
        if verb != "patch":
            self.costs = {pair: cost for pair, cost in self.costs.items() if pair[end] != id}
            side[id] = {}
        if verb == "remove":
            del side[id]
        for other, cost in change.get("costs", {}).items():
            self._set_cost(*((other, id) if end else (id, other)), cost)

    def cost(self, worker, job):
        """None where the pair is forbidden."""
        return self.costs.get((worker, job))

    def options(self):
        sign = 1 if self.settings["sense"] == "min" else -1
        options = {}
        for job in self.jobs:
            costs = {worker: self.cost(worker, job) for worker in self.workers}
            options[job] = {worker: (0, sign * cost) for worker, cost in costs.items() if cost is not None}
            options[job][None] = (1, 0)
        return options

    def capacities(self):
        return dict.fromkeys(self.workers, 1)

    def score(self, pairs, options):
        """(waiting required jobs, signed objective) of {job: (worker, cost)}; None if that is no matching."""
        chosen = {job: pairs[job][0] if job in pairs else None for job in self.jobs}
        loads, capacities = Counter(chosen.values()), self.capacities()
        if any(worker not in options[job] for job, worker in chosen.items()):
            return None
        if any(loads[worker] > capacity for worker, capacity in capacities.items()):
            return None
        outcomes = [options[job][worker] for job, worker in chosen.items()]
        return sum(waits for waits, _ in outcomes), sum(Fraction(cost) for _, cost in outcomes)

    def follow(self, diff, tolerance=0):
        """Take the next revision's diff, as JSON has it, and check every promise about it."""
        pairs = dict(self.pairs)
        for job in diff["released"]:
            del pairs[job]
        for pair in diff["assigned"]:
            assert pairs.get(pair["job"]) != (pair["worker"], pair["cost"]), "the diff lists an unchanged pair"
            pairs[pair["job"]] = (pair["worker"], pair["cost"])
        assert pairs.keys() <= self.jobs.keys()
        assert all(self.cost(worker, job) == cost for job, (worker, cost) in pairs.items())
        assert diff["total_cost"] == math.fsum(cost for _, cost in pairs.values())
        assert diff["optimal"]

        options = self.options()
        solve = oracle.by_exhaustion if len(self.workers) <= 7 else oracle.by_scipy
        best, found = solve(list(options.values()), self.capacities()), self.score(pairs, options)
        assert found is not None, "the pairs are no matching"
        assert found[0] == best[0]
        largest = max((abs(cost) for _, cost in pairs.values()), default=0)
        largest = max([largest, *(-cost for choices in options.values() for _, cost in choices.values())])
        assert found[1] - best[1] <= tolerance * largest
        assert diff["objective"] == float(found[1] if self.settings["sense"] == "min" else -found[1])
        if self.score(self.pairs, options) == best:
            stayed = {job: worker for job, (worker, _) in self.pairs.items() if job in self.jobs}
            assert {job: worker for job, (worker, _) in pairs.items()} == stayed, "moved without a gain"
        self.pairs = pairs
