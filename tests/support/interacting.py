"""The mirror and the random changes, with interactions."""

from tests.support import oracle
from tests.support.changes import Changes
from tests.support.mirror import Mirror

TERMS = ("set_flow", "set_distance", "set_conflict", "set_separation")


def key_of(entry):
    if "pairs" in entry:
        return frozenset(map(tuple, entry["pairs"]))
    return (*entry["jobs"], entry.get("more_than"), entry.get("exactly"))


class InteractingMirror(Mirror):
    def __init__(self):
        super().__init__()
        self.flows, self.distances, self.penalties = {}, {}, {}

    def apply(self, change):
        op = change["op"]
        if op == "set_flow":
            self.flows[change["from_job"], change["to_job"]] = change["flow"]
        elif op == "set_distance":
            self.distances[change["from_worker"], change["to_worker"]] = change["distance"]
        elif op in TERMS:
            self.penalties[key_of(change)] = change["penalty"]
        else:
            super().apply(change)
        if op == "set_matrix":
            self.flows, self.distances = (
                {
                    (one, other): value
                    for one, row in zip(ids, change[name], strict=True)
                    for other, value in zip(ids, row, strict=True)
                }
                for name, ids in (("flows", self.jobs), ("distances", self.workers))
            )
            self.penalties = {}
            for entry in change["conflicts"] + change["separations"]:
                self.penalties[key_of(entry)] = self.penalties.get(key_of(entry), 0) + entry["penalty"]
        elif op.startswith("remove"):
            self.flows, self.distances, self.penalties = (
                {
                    key: value
                    for key, value in terms.items()
                    if change["id"] not in (sum(key, ()) if isinstance(key, frozenset) else key)
                }
                for terms in (self.flows, self.distances, self.penalties)
            )

    def interaction(self, chosen):
        workers = {job: worker for job, worker in zip(self.jobs, chosen, strict=True) if worker}
        between = {
            (one, other): self.distances.get((here, there)) or 0
            for one, here in workers.items()
            for other, there in workers.items()
        }
        total = sum((self.flows.get(jobs) or 0) * distance for jobs, distance in between.items())
        for key, penalty in self.penalties.items():
            if isinstance(key, frozenset):
                is_paid = all(workers.get(job) == worker for worker, job in key)
            else:
                is_paid = key[:2] in between and (
                    between[key[:2]] != key[3] if key[2] is None else between[key[:2]] <= key[2]
                )
            total += (penalty or 0) * is_paid
        return total

    def scores(self):
        options, scores = self.options(), {}
        for chosen in oracle.all_choices(options, self.capacities()):
            outcomes = [options[job][worker] for job, worker in zip(self.jobs, chosen, strict=True)]
            scores[chosen] = (
                sum(waits for waits, _ in outcomes),
                sum(float(cost) for _, cost in outcomes) + self.interaction(chosen),
            )
        return scores

    def judge(self, diff, pairs, tolerance):
        scores = self.scores()
        now, before = (tuple(one[job][0] if job in one else None for job in self.jobs) for one in (pairs, self.pairs))
        (waiting, found), best, doubt = scores[now], min(scores.values()), tolerance * 1000
        assert waiting == best[0]
        assert abs(diff["objective"] - found) <= doubt
        assert diff["optimal"] or self.settings.get("method") or self.settings.get("iterations") is not None
        assert (found if diff["optimal"] else diff["lower_bound"]) <= best[1] + doubt
        assert now == before or scores.get(before) != best, "moved without a gain"


class InteractingChanges(Changes):
    new_mirror = InteractingMirror

    def __init__(self, *arguments, searches=({},), **options):
        super().__init__(*arguments, **options)
        self.searches, self.kinds = searches, self.rng.sample(TERMS, self.rng.randint(2, 4))

    def _term(self, op, workers, jobs):
        rng, sometimes = self.rng, lambda number: number if self.rng.random() < 0.8 else None
        if op == "set_flow":
            return {"from_job": rng.choice(jobs), "to_job": rng.choice(jobs), "flow": sometimes(self.number())}
        if op == "set_distance":
            return {
                "from_worker": rng.choice(workers),
                "to_worker": rng.choice(workers),
                "distance": sometimes(rng.randint(-1, 3)),
            }
        if op == "set_conflict":
            pairs = [[rng.choice(workers), job] for job in rng.sample(jobs, rng.randint(2, min(3, len(jobs))))]
            return {"pairs": pairs, "penalty": abs(self.number())}
        return {
            "jobs": rng.sample(jobs, 2),
            rng.choice(["more_than", "exactly"]): rng.randint(0, 2),
            "penalty": abs(self.number()),
        }

    def matrix(self, mirror):
        change, rng = super().matrix(mirror), self.rng
        workers, jobs = (
            [line if isinstance(line, str) else line["id"] for line in change[side]] for side in ("workers", "jobs")
        )
        change["flows"] = [
            [self.number() * ("set_flow" in self.kinds and rng.random() < 0.7) for _ in jobs] for _ in jobs
        ]
        change["distances"] = [[rng.randint(0, 3) for _ in workers] for _ in workers]
        for name, op, count in (("conflicts", "set_conflict", 20), ("separations", "set_separation", 5)):
            change[name] = [
                self._term(op, workers, jobs)
                for _ in range(count * (op in self.kinds and bool(workers) and len(jobs) > 1))
            ]
        return change

    def settings(self, mirror):
        search = {"method": None, "iterations": None, "time_limit": 50} | self.rng.choice(self.searches)
        return {"op": "configure", "settings": super().settings(mirror)["settings"] | {"sense": "min"} | search}

    def any(self, mirror):
        if mirror.workers and len(mirror.jobs) > 1 and self.rng.random() < 0.4:
            op = self.rng.choice(self.kinds)
            return {"op": op, **self._term(op, list(mirror.workers), list(mirror.jobs))}
        return super().any(mirror)
