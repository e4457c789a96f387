"""What all the costs of a table are like, by which the engine chooses its unit."""

import sys
from typing import NamedTuple

import numpy as np

from reassign._jit import kernel, magnitude_bits
from reassign.array_types import JOBS, Floats
from reassign.costs import layouts, measuring
from reassign.costs.side import FORBIDDING, CostSide, CostSides, Layout

_SAMPLED_LINES = 64
_SAMPLED_LABELS = 8  # On a network, each is measured against every far line.


class Survey(NamedTuple):
    """What all the costs are like."""

    most_negative: float
    """The size of the lowest cost, or 0 if none is negative."""
    largest: float
    """The greatest size of a finite cost."""
    large_negatives: int
    negatives: int


@kernel
def _survey_costs(costs: Floats, large_from: float, dearest: float) -> tuple[int, int, int, int]:
    most_negative = largest = large_negatives = negatives = 0
    for k in range(len(costs)):
        cost = costs[k]
        bits = magnitude_bits(cost)
        most_negative = max(most_negative, bits if cost < 0 else 0)
        largest = max(largest, bits if cost <= dearest else 0)
        large_negatives += -cost >= large_from
        negatives += cost < 0
    return most_negative, largest, large_negatives, negatives


def survey_of(sides: CostSides, large_from: float) -> Survey:
    """A negative cost counts as large from this size on."""
    has_points = layouts.has_points(sides[JOBS])
    dearest = FORBIDDING / 2 if has_points else sys.float_info.max
    *sizes, large_negatives, negatives = _survey_costs(layouts.all_costs(sides), large_from, dearest)
    most_negative, largest = np.array(sizes, np.int64).view(np.float64).tolist()
    survey = Survey(most_negative, largest, large_negatives, negatives)
    return _with_distances(*sides, survey) if has_points else survey


def _with_distances(workers: CostSide, jobs: CostSide, of_overrides: Survey) -> Survey:
    """Distances are left out of the counts. Only where they are negated does this read them all."""
    most_negative = of_overrides.most_negative
    if jobs.points.geometry.sign < 0:
        for job in range(jobs.header.extent):
            most_negative = max(most_negative, -layouts.line_of(jobs, workers, job)[1].min(initial=0))
    largest = max(of_overrides.largest, most_negative, measuring.longest_distance(workers, jobs))
    return of_overrides._replace(most_negative=float(most_negative), largest=largest)


def _least_cost(near: CostSide, far: CostSide, x: int) -> float:
    """About the least cost of a line, or infinity if it has none."""
    if near.header.layout == Layout.POINTS and near.points.geometry.sign > 0 and not near.edges.spans[x].length:
        return measuring.nearest_distance(near, far, x)
    return float(layouts.line_of(near, far, x)[1].min(initial=np.inf))


def sample_least_costs(near: CostSide, far: CostSide, max_cost: float) -> Floats:
    """The sizes of the least costs of a few near lines, as far as those have an allowed pair."""
    extent = near.header.extent
    samples = _SAMPLED_LABELS if layouts.has_labels(near) else _SAMPLED_LINES
    least_costs: Floats = np.array([_least_cost(near, far, x) for x in range(0, extent, 1 + extent // samples)])
    return abs(least_costs[least_costs <= max_cost])
