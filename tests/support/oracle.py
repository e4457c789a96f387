"""Right answers, found without the solver."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
from scipy.optimize import linear_sum_assignment


def by_exhaustion(options, capacities):
    """The least (waiting required jobs, cost) in exact arithmetic.

    `options` holds, for each job, {worker or None: (whether that leaves a required job waiting, cost)}.
    """
    workers = list(capacities)
    best = {tuple(capacities.values()): (0, Fraction(0))}
    for choices in options:
        following = {}
        for room, (waiting, total) in best.items():
            for worker, (waits, cost) in choices.items():
                left = list(room)
                if worker is not None:
                    left[workers.index(worker)] -= 1
                outcome = (waiting + waits, total + Fraction(cost))
                if min(left, default=0) >= 0:
                    following[tuple(left)] = min(outcome, following.get(tuple(left), outcome))
        best = following
    return min(best.values())


def by_scipy(options, capacities):
    """The same, for whole costs so small that a penalty for waiting outweighs them without rounding."""
    seats = [worker for worker, capacity in capacities.items() for _ in range(min(capacity, len(options)))]
    penalty = 2.0**40
    matrix = np.full((len(options), len(seats) + len(options)), np.inf)
    for job, choices in enumerate(options):
        for place, worker in [*enumerate(seats), (len(seats) + job, None)]:
            if worker in choices:
                waits, cost = choices[worker]
                assert cost == int(cost)
                assert abs(cost) < 2**28
                matrix[job, place] = waits * penalty + cost
    total = matrix[linear_sum_assignment(matrix)].sum()
    waiting = round(total / penalty)
    return waiting, Fraction(total - waiting * penalty)


def all_choices(options, capacities):
    """Every matching, as one worker or None for each job. `options` is by job here."""
    return [
        chosen
        for chosen in itertools.product(*options.values())
        if all(worker is None or load <= capacities[worker] for worker, load in Counter(chosen).items())
    ]
