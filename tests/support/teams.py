"""Seeded histories of problems with teams and quotas, and a linear program that says what is best."""

import copy
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.optimize import linprog

GROUPS = ["red", "green", "blue"]
SKILLS = ["van", "crane"]


@dataclass
class Plan:
    """A problem as plain data, which follows the same calls as the real one."""

    settings: dict
    workers: dict = field(default_factory=dict)
    jobs: dict = field(default_factory=dict)
    costs: dict = field(default_factory=dict)
    pins: set = field(default_factory=set)
    previous: set = field(default_factory=set)

    def after(self, name, arguments, keywords):
        plan = copy.deepcopy(self)
        getattr(plan, name)(*copy.deepcopy(arguments), **copy.deepcopy(keywords))
        return plan

    def put_worker(self, id, costs, **fields):
        self.workers[id] = {}
        self.costs = {pair: cost for pair, cost in self.costs.items() if pair[0] != id}
        self.patch_worker(id, costs, **fields)

    def put_job(self, id, costs, **fields):
        self.jobs[id] = {}
        self.costs = {pair: cost for pair, cost in self.costs.items() if pair[1] != id}
        self.patch_job(id, costs, **fields)

    def patch_worker(self, id, costs=None, **fields):
        self.workers[id] |= fields
        self.costs |= {(id, job): cost for job, cost in (costs or {}).items()}

    def patch_job(self, id, costs=None, **fields):
        self.jobs[id] |= fields
        self.costs |= {(worker, id): cost for worker, cost in (costs or {}).items()}

    def set_cost(self, worker, job, cost):
        self.costs[worker, job] = cost

    def remove_worker(self, id):
        del self.workers[id]
        self.costs = {pair: cost for pair, cost in self.costs.items() if pair[0] != id}
        self.pins = {pair for pair in self.pins if pair[0] != id}

    def remove_job(self, id):
        del self.jobs[id]
        self.costs = {pair: cost for pair, cost in self.costs.items() if pair[1] != id}
        self.unpin(id)

    def pin(self, job, worker):
        if self.demand(job) == 1:
            self.unpin(job)
        self.pins.add((worker, job))

    def unpin(self, job, worker=None):
        self.pins = {pair for pair in self.pins if pair[1] != job or worker not in (None, pair[0])}

    def configure(self, **settings):
        self.settings |= settings

    # What follows from the data

    @property
    def sign(self):
        return -1 if self.settings.get("sense") == "max" else 1

    def demand(self, job):
        return self.jobs[job].get("demand", 1)

    def cost(self, worker, job):
        """None if the pair is forbidden, whatever the max_cost."""
        if worker not in self.workers or job not in self.jobs:
            return None
        if not set(self.jobs[job].get("needs", ())) <= set(self.workers[worker].get("skills", ())):
            return None
        ends = self.workers[worker].get("location"), self.jobs[job].get("location")
        return self.costs.get((worker, job), math.dist(*ends) if all(ends) else None)

    def is_allowed(self, pair):
        cost = self.cost(*pair)
        max_cost = self.settings.get("max_cost")
        return cost is not None and (max_cost is None or cost <= max_cost)

    def blend(self, worker, job):
        """What a pair adds to the sum that is minimised."""
        rank = self.workers[worker].get("default_rank", 1)
        return self.sign * self.cost(worker, job) + self.settings.get("rank_weight", 0) * rank

    def price(self, job):
        """None for a required job."""
        fields = self.jobs[job]
        if fields.get("priority"):
            return None
        return self.settings.get("skip_cost") if fields.get("skip_cost") is None else fields["skip_cost"]

    def limits(self):
        """Each limit on a count of pairs, with a test of whether a pair counts."""
        for job in self.jobs:
            yield self.demand(job), lambda pair, job=job: pair[1] == job
        for worker, fields in self.workers.items():
            yield fields.get("capacity", 1), lambda pair, worker=worker: pair[0] == worker
            if fields.get("paused"):
                yield 0, lambda pair, worker=worker: pair[0] == worker and pair not in self.pins
        for name, limits in self.settings.get("groups", {}).items():
            members = {worker for worker, fields in self.workers.items() if fields.get("group") == name}
            yield limits.get("capacity"), lambda pair, members=members: pair[0] in members
            for job in self.jobs:
                yield limits.get("per_job"), {(worker, job) for worker in members}.__contains__

    def keeps_the_limits(self, pairs):
        return all(most is None or sum(map(counts, pairs)) <= most for most, counts in self.limits())

    def is_valid(self):
        for fields in self.workers.values():
            if fields.get("capacity", 1) is not None and fields.get("min_load", 0) > fields.get("capacity", 1):
                return False
        if any(fields.get("priority") and fields.get("skip_cost") is not None for fields in self.jobs.values()):
            return False
        return self.keeps_the_limits(self.pins) and all(self.cost(*pair) is not None for pair in self.pins)

    def levels(self):
        return sorted({fields.get("priority") or 0 for fields in self.jobs.values()}, reverse=True)

    def score(self, pairs):
        """Lower is better: the required places served by priority, the minimums met, and the objective."""
        loads = Counter(worker for worker, _ in pairs)
        sizes = Counter(job for _, job in pairs)
        required = [job for job in self.jobs if self.price(job) is None]
        served = [sum(sizes[j] for j in required if (self.jobs[j].get("priority") or 0) == n) for n in self.levels()]
        met = sum(min(loads[worker], fields.get("min_load", 0)) for worker, fields in self.workers.items())
        terms = [self.blend(*pair) for pair in pairs]
        terms += [(self.price(job) or 0) * (self.demand(job) - sizes[job]) for job in self.jobs]
        terms += [self.workers[worker].get("load_cost", 0) * load * (load - 1) / 2 for worker, load in loads.items()]
        terms += [self.settings.get("switch_cost", 0) for pair in self.previous - set(pairs) if self.is_allowed(pair)]
        return [-count for count in (*served, met)], math.fsum(terms)

    def best(self, with_fewest_moves=False):
        """The best pairs, by one linear program for each goal in turn."""
        pairs = [(w, j) for w in self.workers for j in self.jobs if (w, j) in self.pins or self.is_allowed((w, j))]
        places = [(worker, k) for worker in self.workers for k in range(len(self.jobs))]
        if not pairs:
            return set()
        none = [0] * len(places)
        limits = [(most, counts) for most, counts in self.limits() if most is not None]
        rows = [[*map(counts, pairs), *none] for _, counts in limits]
        bounds = [most for most, _ in limits]
        loads = [[p[0] == w for p in pairs] + [-(place[0] == w) for place in places] for w in self.workers]
        goals = [
            [-(self.price(j) is None and (self.jobs[j].get("priority") or 0) == level) for _, j in pairs] + none
            for level in self.levels()
        ]
        goals.append([0] * len(pairs) + [-(k < self.workers[w].get("min_load", 0)) for w, k in places])
        switch_cost = self.settings.get("switch_cost", 0)
        of_pairs = [self.blend(*p) - (self.price(p[1]) or 0) - switch_cost * (p in self.previous) for p in pairs]
        goals.append(of_pairs + [k * self.workers[w].get("load_cost", 0) for w, k in places])
        if with_fewest_moves:
            goals.append([-1 if pair in self.previous else 1 for pair in pairs] + none)
        ranges = [(int(pair in self.pins), 1) for pair in pairs] + [(0, 1)] * len(places)
        for goal in goals:
            if any(goal) or goal is goals[-1]:
                result = linprog(goal, np.array(rows, float), bounds, np.array(loads, float), [0] * len(loads), ranges)
                assert result.success, result.message
                rows.append(goal)
                bounds.append(result.fun + 1e-9)
        return {pair for pair, chosen in zip(pairs, result.x, strict=False) if chosen > 0.5}

    def check(self, pairs, objective):
        """Assert that these pairs of worker and job keep the rules, are optimal, and have this objective."""
        assert len(pairs) == len(set(pairs))
        pairs = set(pairs)
        assert self.pins <= pairs
        assert self.keeps_the_limits(pairs)
        assert all(map(self.is_allowed, pairs - self.pins))
        counts, total = self.score(pairs)
        best_counts, best_total = self.score(self.best())
        assert counts == best_counts
        assert total == pytest.approx(best_total, abs=1e-7)
        assert self.sign * objective == pytest.approx(total, abs=1e-9)

    def waiting_jobs(self, pairs):
        sizes = Counter(job for _, job in pairs)
        return {job for job in self.jobs if sizes[job] < self.demand(job)}


class Calls:
    """Random calls of `Problem`'s methods, as a name, arguments and keywords. Some of them must be refused."""

    def __init__(self, seed, costs="whole", size=6):
        self.random = np.random.default_rng(seed)
        self.costs = costs
        self.size = size

    def pick(self, options):
        options = list(options)
        return options[self.random.integers(len(options))]

    def settings(self):
        settings = {"sense": self.pick(["min", "min", "max"]), "groups": self.groups()}
        if self.costs == "locations":
            settings["metric"] = "euclidean"
        if self.random.random() < 0.25:
            settings |= {"criterion": "weighted", "rank_weight": 2}
        return settings

    def groups(self):
        limits = {"capacity": [None, 0, 1, 2, 3, 5], "per_job": [None, 0, 1, 1, 1, 2]}
        return {
            name: {limit: self.pick(values) for limit, values in limits.items() if self.random.random() < 0.7}
            for name in GROUPS
            if self.random.random() < 0.6
        }

    def cost(self):
        if self.random.random() < 0.2:
            return None
        return float(self.random.integers(-2, 6)) if self.costs == "whole" else self.random.uniform(-2, 6)

    def line(self, others):
        share = 0.15 if self.costs == "locations" else 1
        return {other: self.cost() for other in others if self.random.random() < share}

    def fields(self, side, plan, share):
        options = {
            "capacity": [None, 0, 1, 2, 3, 4],
            "group": [None, *GROUPS, *GROUPS],
            "min_load": [0, 0, 1, 2],
            "load_cost": [0, 0, 1, 2],
            "skills": [[], SKILLS[:1], SKILLS, SKILLS],
            "paused": [False] * 7 + [True],
        }
        if plan.settings.get("rank_weight"):
            options["default_rank"] = [1, 2, 3]
        if side == "job":
            options = {
                "demand": [1, 2, 2, 3, 4],
                "priority": [None, None, None, 1, 2],
                "skip_cost": [None, None, None, 2, 4],
                "needs": [[], [], SKILLS[:1], SKILLS[1:]],
            }
        fields = {name: self.pick(values) for name, values in options.items() if self.random.random() < share}
        if self.costs == "locations" and self.random.random() < share + 0.25:
            fields["location"] = self.random.uniform(0, 5, 2).tolist()
        return fields

    def next(self, plan):
        side = self.pick(["worker", "job"])
        own, others = (plan.workers, plan.jobs) if side == "worker" else (plan.jobs, plan.workers)
        kind = self.pick(["put"] * 3 + ["patch"] * 4 + ["cost"] * 3 + ["remove", "pin", "pin", "unpin", "configure"])
        if kind == "put" or min(len(own), len(others)) < self.size // 2:
            id = f"{side[0]}{self.random.integers(self.size)}"
            return f"put_{side}", (id, self.line(others)), self.fields(side, plan, 0.7)
        worker = self.pick(plan.workers)
        job = self.pick(plan.jobs)
        if kind == "patch":
            return f"patch_{side}", (self.pick(own),), self.fields(side, plan, 0.25)
        if kind == "cost":
            worker, job = self.pick([(worker, job), *(pair for pair in sorted(plan.previous) if plan.is_allowed(pair))])
            return "set_cost", (worker, job, self.cost()), {}
        if kind == "remove":
            return f"remove_{side}", (self.pick(own),), {}
        if kind == "pin":
            return "pin", (job, worker), {}
        if kind == "unpin":
            worker, job = self.pick([(worker, job), *sorted(plan.pins)])
            return "unpin", (job, self.pick([worker, None])), {}
        settings = {"groups": [self.groups(), {}], "skip_cost": [None, 3], "switch_cost": [0, 1, 2]}
        if plan.sign > 0:
            settings["max_cost"] = [None, 3.5]
        name = self.pick(settings)
        return "configure", (), {name: self.pick(settings[name])}
