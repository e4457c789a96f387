"""Draw problems at random across shapes, layouts and fields, and list those that do not scale or repair well."""

import multiprocessing
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from benchmarks import cities
from benchmarks.awkward_inputs import NEWEST, cost_of
from benchmarks.tables import duration, header, ratio, row
from benchmarks.towns import CORNER, LAYOUTS, MEASURED, NULL_ISLAND, Town

PROBLEMS = 300
LINES = 4000
"""Workers and jobs together. Each problem is also solved with a tenth of its lines, or of its matrix."""
ROUNDS = 4
TIMEOUT = 10
MOST_SHARE_OF_COLD = 0.1
MOST_GROWTH = 30


def _few_places(workers, jobs, seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, cities.SIDE, (5, 2))
    return places[rng.integers(5, size=workers)], rng.uniform(0, cities.SIDE, (jobs, 2))


def _with_outlier(workers, jobs, seed):
    worker_points, job_points = cities.spread_out(workers, jobs, seed)
    worker_points[-1] = NULL_ISLAND - CORNER
    return worker_points, job_points


PLACES = {
    "spread out": cities.spread_out,
    "meals": cities.meal_delivery,
    "two towns": cities.two_towns,
    "five depots": _few_places,
    "an outlier": _with_outlier,
}
JOBS_PER_WORKER = (0.2, 0.9, 1, 1.2, 4, 40)
WORKER_FIELDS = {
    "capacities": lambda rng, id: {"capacity": int(rng.integers(1, 4))},
    "one unlimited": lambda rng, id: {"capacity": None} if id == 0 else {},
    "load costs": lambda rng, id: {"capacity": 3, "load_cost": 300},
    "minimum loads": lambda rng, id: {"min_load": int(rng.random() < 0.2)},
    "skills": lambda rng, id: {"skills": ["van"] * (rng.random() < 0.4)},
    "speeds": lambda rng, id: {"speed": rng.choice([0.5, 1, 2]), "delay": rng.choice([0, 0, 300])},
}
JOB_FIELDS = {
    "skills": lambda rng, id: {"needs": ["van"] * (rng.random() < 0.2)},
    "three priorities": lambda rng, id: {"priority": int(rng.integers(1, 4))},
    "oldest first": lambda rng, id: {"priority": NEWEST - id},
    "skip costs": lambda rng, id: {"skip_cost": rng.uniform(500, 5000)},
    "ready times": lambda rng, id: {"ready_at": rng.uniform(0, 900)},
}
SETTINGS = {"max_cost": {"max_cost": 3000}, "switch cost": {"switch_cost": 50}, "maximising": {"sense": "max"}}
FIELDS = list(WORKER_FIELDS | JOB_FIELDS | SETTINGS)
NEED_LOCATIONS = {"speeds", "ready times"}
EXCLUDE_EACH_OTHER = ({"three priorities", "oldest first", "skip costs"}, {"maximising", "max_cost"})


class Kind(NamedTuple):
    layout: str
    places: str
    jobs_per_worker: float
    fields: tuple[str, ...]

    @property
    def traits(self):
        return self.layout, self.places, f"{self.jobs_per_worker} jobs for each worker", *self.fields


class Outcome(NamedTuple):
    cold: float
    growth: float
    """The cold solve, to that of a tenth of the size."""
    change: str
    """The kind of change that costs most."""
    share: float
    """What that costs, as a share of the cold solve."""


def draw(seed):
    rng = np.random.default_rng(seed)
    layout = rng.choice([*LAYOUTS, "pairs"]).item()
    while True:
        fields = set(rng.choice(FIELDS, rng.integers(4), replace=False).tolist())
        fits_layout = layout in MEASURED or not fields & NEED_LOCATIONS
        if fits_layout and all(len(fields & group) < 2 for group in EXCLUDE_EACH_OTHER):
            return Kind(layout, rng.choice(list(PLACES)).item(), rng.choice(JOBS_PER_WORKER).item(), (*sorted(fields),))


def _fields(kind, makers, rng, id):
    fields = {}
    if makers is WORKER_FIELDS and kind.jobs_per_worker > 10:
        fields["capacity"] = 42  # These are depots, with a little spare room.
    for name in kind.fields:
        fields = (makers[name](rng, id) if name in makers else {}) | fields
    return fields


def town_of(kind, lines, seed):
    """Returns the town, and spare points for its workers and its jobs."""
    rng = np.random.default_rng(seed)
    workers = round(lines / (1 + kind.jobs_per_worker))
    points = [CORNER + one for one in PLACES[kind.places](workers + 2 * ROUNDS, lines - workers + 2 * ROUNDS, seed)]
    spare = [one[: 2 * ROUNDS] for one in points]
    points = [one[2 * ROUNDS :] for one in points]
    described = [
        [{"id": id} | _fields(kind, makers, rng, id) for id in range(len(one))]
        for makers, one in zip((WORKER_FIELDS, JOB_FIELDS), points, strict=True)
    ]
    settings = {key: value for name in kind.fields for key, value in SETTINGS.get(name, {}).items()}
    return Town(kind.layout, *points, *described, **settings), spare


def change_costs(kind, town, spare, seed):
    """The mean seconds for each kind of change."""
    rng = np.random.default_rng(seed)
    seconds = Counter()
    for side, makers, points in zip(town.points, (WORKER_FIELDS, JOB_FIELDS), spare, strict=True):
        ids = rng.choice(len(town.points[side]), (ROUNDS, 2), replace=False).tolist()
        for (leaver, mover), new_point, next_point in zip(ids, points[::2], points[1::2], strict=True):
            fields = _fields(kind, makers, rng, len(town.points[side]))
            seconds[f"a {side} leaves"] += cost_of(town, town.departure(side, leaver)).seconds / ROUNDS
            seconds[f"a {side} comes"] += cost_of(town, town.arrival(side, new_point, **fields)).seconds / ROUNDS
            seconds[f"a {side} moves"] += cost_of(town, town.move(side, mover, next_point)).seconds / ROUNDS
    return seconds


def measure(seed):
    kind = draw(seed)
    small = town_of(kind, LINES // 10 if kind.layout in MEASURED else round(LINES / 10**0.5), seed)[0]
    small_cold = min(cost_of(small, small.build).seconds for _ in range(2))
    town, spare = town_of(kind, LINES, seed)
    cold = cost_of(town, town.build).seconds
    [(change, seconds)] = change_costs(kind, town, spare, seed).most_common(1)
    return Outcome(cold, cold / small_cold, change, seconds / cold)


def outcomes(seeds):
    """Each seed with its outcome, or None if that takes too long."""
    context = multiprocessing.get_context("fork")
    pool = context.Pool(1)
    for seed in seeds:
        try:
            yield seed, pool.apply_async(measure, (seed,)).get(TIMEOUT)
        except multiprocessing.TimeoutError:
            pool.terminate()
            pool = context.Pool(1)
            yield seed, None
    pool.terminate()


def survey():
    """The problems are listed as they are found, and the table sums them up by each trait."""
    drawn, slow_to_change, slow_to_grow = Counter(), Counter(), Counter()
    for seed, outcome in outcomes(range(PROBLEMS)):
        traits = ("all", *draw(seed).traits)
        drawn.update(traits)
        is_slow_to_change = outcome is not None and outcome.share > MOST_SHARE_OF_COLD
        is_slow_to_grow = outcome is None or outcome.growth > MOST_GROWTH
        slow_to_change.update(traits * is_slow_to_change)
        slow_to_grow.update(traits * is_slow_to_grow)
        if is_slow_to_change or is_slow_to_grow:
            print(seed, ", ".join(traits[1:]), _described(outcome), sep=": ", file=sys.stderr)
    header("problems with", "drawn", "a change costs over a tenth of a cold solve", "ten times the size costs over 30")
    for trait in sorted(drawn, key=lambda one: (one != "all", -(slow_to_change + slow_to_grow)[one] / drawn[one])):
        row(trait, drawn[trait], slow_to_change[trait], slow_to_grow[trait])


def _described(outcome):
    if outcome is None:
        return f"over {TIMEOUT} s"
    return f"cold {duration(outcome.cold)}, grows {ratio(outcome.growth)} times; {outcome.change} {outcome.share:.0%}"
