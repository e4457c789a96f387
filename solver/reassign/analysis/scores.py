"""How much worse one matching is than another, in the order of what is optimised."""

import math
from collections import Counter
from typing import NamedTuple

from reassign.array_types import NONE
from reassign.linear.engine import Moves
from reassign.model.ledger import ExactSum, load_cost_terms
from reassign.model.parts import Parts


class Score(NamedTuple):
    unserved: int = 0
    """The waiting required jobs by level, and last the empty places of minimum loads, as the digits of one number."""
    cost: ExactSum = ExactSum()


class Standing(NamedTuple):
    """A matching, by slots, with its score."""

    workers: dict[int, int]
    """The worker of each job that is not pinned, or NONE."""
    paid: dict[int, float]
    """What each of those jobs pays. Infinity stands for a required job that waits."""
    loads: Counter[int]
    score: Score


class Scorer:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        levels = sorted({parts.rules.level(job) for job in parts.jobs.slot_of})
        self._digit_of = {level: 1 + position for position, level in enumerate(levels)}
        self._base = 2 * len(parts.jobs) + 1  # No digit of a difference is larger than the number of jobs.

    def load_cost(self, worker: int) -> float:
        return self._parts.rules.loads.load_costs.get(self._parts.workers.id_at[worker], 0.0)

    def _weight_of_waiting(self, job: int) -> int:
        return int(self._base ** self._digit_of[self._parts.rules.level(self._parts.jobs.id_at[job])])

    def _gains(self, standing: Standing, moves: Moves) -> Counter[int]:
        gains = Counter(moves.workers)
        gains.subtract(standing.workers[job] for job in moves.jobs)
        del gains[NONE]
        return gains

    def score_after(self, standing: Standing, moves: Moves) -> Score:
        unserved = standing.score.unserved
        terms = []
        for job, cost in zip(moves.jobs, moves.costs, strict=True):
            for paid, sign in ((cost, 1), (standing.paid[job], -1)):
                if paid == math.inf:
                    unserved += sign * self._weight_of_waiting(job)
                else:
                    terms.append(sign * paid)
        for worker, gain in self._gains(standing, moves).items():
            min_load = self._parts.rules.min_load(self._parts.workers.id_at[worker])
            for load, sign in ((standing.loads[worker] + gain, 1), (standing.loads[worker], -1)):
                unserved += sign * max(min_load - load, 0)
                terms += load_cost_terms(sign * self.load_cost(worker), load)
        return Score(unserved, standing.score.cost.plus(terms))

    def after(self, standing: Standing, moves: Moves) -> Standing:
        loads = standing.loads.copy()
        loads.update(self._gains(standing, moves))
        return Standing(
            standing.workers | dict(zip(moves.jobs, moves.workers, strict=True)),
            standing.paid | dict(zip(moves.jobs, moves.costs, strict=True)),
            loads,
            self.score_after(standing, moves),
        )
