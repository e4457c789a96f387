"""Matchings as points in the plane of total cost and total rank.

Only the matchings that fill as many jobs as possible count. The pins are left out of both totals.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reassign.array_types import Floats, Integers
from reassign.stopping import stop_if_told
from reassign.timed.instance import Instance
from reassign.timed.relaxation import Relaxation

ROUNDING = 2.0**-44
"""A difference of totals that is below this share of their size may be only rounding."""

_LARGEST_EXACT_SUM = 2**52


class Point(NamedTuple):
    """A matching with its two totals, each less a constant."""

    cost: float
    rank: float
    chosen: Integers
    """The indices of its pairs in the instance."""


class Scaled(NamedTuple):
    """A matching's totals on scales from 0, the best of any matching, to 1, the worst."""

    cost: float
    rank: float

    def weighted(self, cost_share: float) -> float:
        return cost_share * self.cost + (1 - cost_share) * self.rank


class Merit(NamedTuple):
    """The exact scaled totals of a matching, in the order in which matchings are compared. Less is better."""

    objective: Fraction
    """The larger of the two."""
    tie_break: Fraction
    """The smaller of the two."""


class Axis:
    """One criterion: its value for each pair, and the scale of its totals."""

    def __init__(self, values: Floats, job_count: int) -> None:
        stop_if_told()
        low = float(values.min()) if len(values) else 0.0
        high = float(values.max()) if len(values) else 0.0
        has_small_totals = (high - low) * job_count < _LARGEST_EXACT_SUM
        self.is_whole = has_small_totals and np.array_equal(values, np.rint(values))
        """Whether every total is an exact whole number."""

        # All the matchings have as many pairs, so a common offset can be taken off, if that loses nothing.
        # The difference of two floats is exact when they are within a factor of two.
        is_subtraction_exact = self.is_whole or 0 < high <= 2 * low or 0 > low >= 2 * high
        self.values = values - low if is_subtraction_exact else values

        self.least = 0.0
        """The least total of any matching, once it has been measured."""
        self.range = 0.0
        """The greatest total less the least, once they have been measured."""

    def total(self, chosen: Integers) -> float:
        return math.fsum(self.values[chosen].tolist())

    def scaled(self, total: float) -> Fraction:
        """A total on the scale from 0 to 1. Where all matchings have the same total, it counts as 0."""
        if not self.range:
            return Fraction(0)
        return (Fraction(total) - Fraction(self.least)) / Fraction(self.range)

    def weight(self, share: float) -> float:
        """The weight of the values that gives the scaled total this share."""
        return share / self.range if self.range else 0.0

    def set_scale(self, best: Integers, worst: Integers) -> None:
        """Take the scale from the chosen pairs of the best matching in this criterion, and of the worst."""
        self.least = self.total(best)
        self.range = max(self.total(worst) - self.least, 0.0)
        if not self.is_whole and self.range <= ROUNDING * math.fsum(np.abs(self.values[best]).tolist()):
            self.range = 0.0


class Plane:
    def __init__(self, instance: Instance, ranks: Floats) -> None:
        """`ranks` has the rank of each of the instance's pairs."""
        self.instance = instance
        self.relaxation = Relaxation(instance)
        self.cost = Axis(instance.pairs.costs, len(instance.pins))
        self.rank = Axis(ranks, len(instance.pins))
        self.axes = self.cost, self.rank

    def point(self, chosen: Integers) -> Point:
        return Point(self.cost.total(chosen), self.rank.total(chosen), chosen)

    def values(self, cost_weight: float, rank_weight: float) -> Floats:
        """Each pair's weighted sum of cost and rank."""
        return cost_weight * self.cost.values + rank_weight * self.rank.values

    def best_for(self, cost_weight: float, rank_weight: float) -> Point:
        """The matching with the least weighted sum. It is found by repairing that of the last call."""
        return self.point(self.relaxation.solve(self.values(cost_weight, rank_weight)))

    def _solve_afresh(self, values: Floats) -> Integers:
        return Relaxation(self.instance).solve(values)

    @cached_property
    def ends(self) -> list[Point]:
        """A cheapest matching, and a best liked one."""
        return [self.point(self._solve_afresh(axis.values)) for axis in self.axes]

    def measure_ranges(self) -> None:
        """Fix the scales of the axes. The methods below need them."""
        for axis, best in zip(self.axes, self.ends, strict=True):
            negated = 0.0 - axis.values  # A plain minus sign would turn 0.0 into -0.0.
            axis.set_scale(best.chosen, worst=self._solve_afresh(negated))

    def scaled(self, point: Point) -> Scaled:
        return Scaled(float(self.cost.scaled(point.cost)), float(self.rank.scaled(point.rank)))

    def merit(self, point: Point) -> Merit:
        cost = self.cost.scaled(point.cost)
        rank = self.rank.scaled(point.rank)
        return Merit(max(cost, rank), min(cost, rank))

    def weights(self, cost_share: float, rank_share: float) -> tuple[float, float]:
        """The weights of cost and rank that give the scaled totals these shares."""
        return self.cost.weight(cost_share), self.rank.weight(rank_share)
