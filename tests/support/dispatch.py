"""Histories with skills, speeds, priorities and rules on loads, and two oracles for them."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy.optimize import linear_sum_assignment

from tests.support import oracle
from tests.support.changes import Changes
from tests.support.mirror import Mirror, distance

SKILLS = ["van", "cold", "lift"]
WORKER_CLOCK_FIELDS = ("free_at", "free_location", "paused")
PRIORITIES = [1, 1, 2, 3, 10**12 - 1, 10**12]


class DispatchMirror(Mirror):
    """The digits of a score's first part are the waiting jobs by priority, and the empty places of minimum loads."""

    fields = (
        ("capacity", "location", "skills", "speed", "delay", "min_load", "load_cost", *WORKER_CLOCK_FIELDS),
        ("skip_cost", "location", "needs", "priority", "ready_at"),
    )
    BASE = 1000

    def distance(self, fields, here, there):
        return distance(self.settings["metric"], here, there)

    def measured(self, worker, job):
        fields, now = self.workers.get(worker, {}), self.settings.get("now", 0)
        busy_for = max(0, (fields.get("free_at") or 0) - now)
        here = (busy_for and fields.get("free_location")) or fields.get("location")
        there, ready_at = self.jobs[job].get("location"), self.jobs[job].get("ready_at")
        if not (here and there):
            return None
        travel = self.distance(fields, here, there) / fields.get("speed", 1)
        arrival = fields.get("delay", 0) + busy_for + travel
        if ready_at is None:
            return arrival
        return max(arrival, ready_at - now) + self.settings.get("travel_cost", 0.25) * travel

    def missing_skills(self, worker, job):
        return [need for need in self.jobs[job].get("needs", ()) if need not in self.workers[worker].get("skills", ())]

    def may_be_pinned(self, worker, job):
        return super().may_be_pinned(worker, job) and not self.missing_skills(worker, job)

    def is_allowed(self, worker, job):
        return super().is_allowed(worker, job) and not self.missing_skills(worker, job)

    def capacities(self):
        pinned = Counter(self.pins.values())
        return {
            worker: min(capacity, pinned[worker]) if self.workers[worker].get("paused") else capacity
            for worker, capacity in super().capacities().items()
        }

    def skip_cost(self, job):
        return None if self.jobs[job].get("priority") else super().skip_cost(job)

    def weight_of_waiting(self, job):
        priorities = sorted({0, *(fields.get("priority") or 0 for fields in self.jobs.values())})
        return self.BASE ** (1 + priorities.index(self.jobs[job].get("priority") or 0))

    def score_of_load(self, worker, load):
        fields = self.workers[worker]
        return max(fields.get("min_load", 0) - load, 0), Fraction(fields.get("load_cost", 0)) * math.comb(load, 2)

    def score_of_loads(self, loads):
        scores = [self.score_of_load(worker, loads[worker]) for worker in self.workers]
        return sum(empty for empty, _ in scores), sum(cost for _, cost in scores)

    def score(self, pairs, options):
        if (score := super().score(pairs, options)) is None:
            return None
        empty, cost = self.score_of_loads(Counter(worker for job, (worker, _) in pairs.items() if job in self.jobs))
        return score[0] + empty, score[1] + cost

    def penalties_in_use(self, pairs):
        loads = Counter(worker for worker, _ in pairs.values())
        of_loads = [fields.get("load_cost", 0) * (loads[worker] - 1) for worker, fields in self.workers.items()]
        # A negative cost counts as in use even where a skill is missing.
        return of_loads + [-self.sign * (self.cost(worker, job) or 0) for worker in self.workers for job in self.jobs]

    def numbers(self, options):
        return [*super().numbers(options), *(fields.get("load_cost", 0) for fields in self.workers.values())]

    def best_score(self, options):
        return self._by_exhaustion(options) if len(self.workers) <= 7 else self._by_scipy(options)

    def _by_exhaustion(self, options):
        capacities = {worker: min(capacity, len(options)) for worker, capacity in self.capacities().items()}
        scores = []
        for room, (waiting, cost) in oracle.best_by_room(list(options.values()), capacities).items():
            loads = {worker: capacities[worker] - left for worker, left in zip(capacities, room, strict=True)}
            empty, of_loads = self.score_of_loads(loads)
            scores.append((waiting + empty, cost + of_loads))
        return min(scores)

    def _by_scipy(self, options):
        """Each place is a column. Weights that are far apart outweigh these small whole costs without rounding."""
        places = [(one, k) for one, most in self.capacities().items() for k in range(min(most, len(options)))]
        matrix = np.full((len(options), len(places) + len(options)), np.inf)
        for row, choices in enumerate(options.values()):
            for column, (worker, load) in enumerate(places):
                if worker in choices:
                    fields = self.workers[worker]
                    is_owed = load < fields.get("min_load", 0)
                    matrix[row, column] = choices[worker][1] + load * fields.get("load_cost", 0) - is_owed * 2.0**28
            if None in choices:
                waits, cost = choices[None]
                matrix[row, len(places) + row] = len(str(waits)) * 2.0**36 if waits else cost
        chosen = zip(options, linear_sum_assignment(matrix)[1], strict=True)
        return self.score({job: places[column] for job, column in chosen if column < len(places)}, options)


class DispatchChanges(Changes):
    new_mirror = DispatchMirror

    def __init__(self, seed, costs="whole", most=6, metric=None, clock=0):
        super().__init__(seed, costs, most)
        self.rules = self.rng.choice([0.1, 0.2, 0.4])
        self.metric = metric
        self.clock = clock
        """How often each field of the clock is used."""
        self.shares = {name: self.rng.choice([0, 0.5, 0.5, 0.9]) for name in ("skills", "speed", "priority", "loads")}

    def _uses(self, name):
        return self.rng.random() < self.shares[name]

    def _fields(self, noun, mirror):
        """Fields that bear on each other come together, so that a patch is valid whatever the line had."""
        rng, fields = self.rng, super()._fields(noun, mirror)
        if self.clock:
            fields |= self._clock_fields(noun)
        if noun == "job":
            if self._uses("skills"):
                fields["needs"] = rng.sample(SKILLS, rng.choice([0, 1, 1, 2]))
            if self._uses("priority"):
                fields |= {"priority": rng.choice([None, *PRIORITIES]), "skip_cost": None}
            elif "skip_cost" in fields:
                fields["priority"] = None
            return fields
        if self._uses("skills"):
            fields["skills"] = rng.sample(SKILLS, rng.randint(0, 3))
        if self._uses("speed"):
            fields |= {"speed": rng.choice([1, 0.5, 0.25 if self.is_whole else 3]), "delay": abs(self.number())}
        if self._uses("loads"):
            capacity = rng.choice([1, 2, 3, 3, None])
            load_cost = rng.choice([0, 1, abs(self.number())])
            fields |= {"capacity": capacity, "min_load": rng.choice([0, rng.randint(0, capacity or 2)])}
            fields["load_cost"] = load_cost
        elif "capacity" in fields:
            fields["min_load"] = 0
        return fields

    def _time(self):
        return self.rng.choice([None, self.rng.randint(0, 30), self.rng.uniform(0, 30), min(abs(self.number()), 1e11)])

    def _clock_fields(self, noun):
        rng = self.rng
        if noun == "job":
            fields = {"ready_at": self._time()}
        else:
            free_location = rng.choice([None, [rng.randint(0, 9), rng.randint(0, 9)]])
            fields = {"free_at": self._time(), "free_location": free_location, "paused": rng.random() < 0.2}
        return {name: value for name, value in fields.items() if rng.random() < self.clock}

    def any(self, mirror):
        if self.clock and self.rng.random() < 0.2:
            return {"op": "configure", "settings": {"now": self.rng.choice([0, 5, self.rng.uniform(0, 20)])}}
        return super().any(mirror)

    def settings(self, mirror):
        change = super().settings(mirror)
        if self.clock and self.rng.random() < 0.4:
            change["settings"]["travel_cost"] = self.rng.choice([0, 0.25, 0.3, 2])
        if self.metric and self.rng.random() < 0.9:
            change["settings"]["metric"] = self.metric
        return change
