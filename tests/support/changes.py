"""Seeded random changes of every kind, in the form that the HTTP interface takes."""

import random
from dataclasses import asdict

COSTS = {
    "ties": lambda rng: rng.randint(0, 2),
    "whole": lambda rng: rng.randint(-50, 1000),
    "large whole": lambda rng: rng.choice([rng.randint(0, 9), 10**15 - rng.randint(0, 9), -(10**14)]),
    "fractions": lambda rng: rng.uniform(-1, 5),
    "tenths": lambda rng: rng.randint(0, 9) / 10,
    "all sizes": lambda rng: rng.random() * 10.0 ** rng.choice([-200, -13, -3, -3, -3, 0, 9, 15]),
}
WHOLE = ("ties", "whole", "large whole")


class Changes:
    def __init__(self, seed, costs="whole", most=6):
        self.rng = random.Random(f"{seed} {costs} {most}")
        self.draw, self.most = COSTS[costs], most
        self.forbidden = self.rng.choice([0, 0, 0.2, 0.6, 1 - 2 / most])

    def cost(self):
        return None if self.rng.random() < self.forbidden else float(self.draw(self.rng))

    def _id(self, noun):
        return f"{noun[0]}{self.rng.randrange(self.most)}"

    def matrix(self):
        rng = self.rng
        workers, jobs = (
            [f"{letter}{k}" for k in rng.sample(range(self.most), rng.choice([self.most, rng.randint(0, self.most)]))]
            for letter in "wj"
        )
        costs = [[self.cost() for _ in jobs] for _ in workers]
        return {"op": "set_matrix", "workers": workers, "jobs": jobs, "costs": costs}

    def settings(self, mirror):
        return {"op": "configure", "settings": {"sense": self.rng.choice(["min", "max"])}}

    def one(self, mirror):
        """A change that fits the mirror's state. It is not applied."""
        rng = self.rng
        noun = rng.choice(["worker", "job"])
        own, others = (mirror.workers, mirror.jobs) if noun == "worker" else (mirror.jobs, mirror.workers)
        kind = rng.choices(["put", "patch", "remove", "set_cost", "matrix", "settings"], [40, 12, 14, 30, 1, 2])[0]
        if kind == "matrix":
            return self.matrix()
        if kind == "settings":
            return self.settings(mirror)
        if kind == "set_cost" and own and others:
            worker, job = rng.choice(list(mirror.workers)), rng.choice(list(mirror.jobs))
            if rng.random() < 0.4 and mirror.pairs.get(job, [None])[0] in mirror.workers:
                worker = mirror.pairs[job][0]
            return {"op": "set_cost", "worker": worker, "job": job, "cost": self.cost()}
        if kind == "remove" and own:
            return {"op": f"remove_{noun}", "id": rng.choice(list(own))}
        if kind == "patch" and own:
            costs = {other: self.cost() for other in others if rng.random() < 0.4}
            return {"op": f"patch_{noun}", "id": rng.choice(list(own)), "costs": costs}
        return {"op": f"put_{noun}", "id": self._id(noun), "costs": {other: self.cost() for other in others}}


def apply_to_problem(problem, change):
    fields = {name: value for name, value in change.items() if name != "op"}
    getattr(problem, change["op"])(**fields.get("settings", fields))


def as_json(diff):
    return asdict(diff) | {"assigned": [pair._asdict() for pair in diff.assigned]}
