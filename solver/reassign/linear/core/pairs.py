"""Whether a pair is allowed, and what it costs."""

import numpy as np

from reassign._jit import inline
from reassign.array_types import NONE, Flags, Integers
from reassign.costs.side import read_cell
from reassign.linear.core.fixed_point import LEVEL, units_down, units_up
from reassign.linear.core.side import Side, is_jobs


@inline
def has_skills_for(near: Side, far: Side, x: int, y: int) -> bool:
    """Whether the worker among the two has all that the job needs."""
    if not near.census.with_needs:
        return True
    covered = near.signature[x] | far.signature[y]
    if covered == -1 and near.skill_bits.shape[1] > 1:
        for word in range(near.skill_bits.shape[1]):
            covered &= near.skill_bits[x, word] | far.skill_bits[y, word]
    return bool(covered == -1)


def have_skills(workers: Side, jobs: Side, rows: Integers, columns: Integers) -> Flags:
    """Whether the first worker has all that the first job needs, and so on."""
    have_all = np.ones(len(rows), np.bool_)
    for word in range(jobs.skill_bits.shape[1]):
        have_all &= workers.skill_bits[rows, word] | jobs.skill_bits[columns, word] == -1
    return have_all


@inline
def is_allowed(near: Side, far: Side, x: int, y: int, cost: float) -> bool:
    return cost <= near.fixed_point.max_cost and has_skills_for(near, far, x, y)


@inline
def pair_cost(near: Side, far: Side, x: int, y: int) -> float:
    """It is infinite where a skill is missing."""
    return read_cell(near.costs, far.costs, x, y) if has_skills_for(near, far, x, y) else np.inf


@inline
def cost_or_price(workers: Side, jobs: Side, job: int, worker: int) -> float:
    """What a job pays with this worker, or for NONE while it waits."""
    return jobs.lines[job].price if worker == NONE else pair_cost(workers, jobs, worker, job)


@inline
def pair_units(near: Side, far: Side, x: int, y: int, cost: float) -> int:
    """A pair's cost in units, to be set against the stored potentials."""
    if near.fixed_point.has_level_words:
        levels = near.rules[x].level + far.rules[y].level
        if levels:  # The pair's slack is then a matter of levels alone.
            return LEVEL if levels < 0 else -LEVEL
    return units_without_levels(near, far, x, y, cost)


@inline
def units_without_levels(near: Side, far: Side, x: int, y: int, cost: float) -> int:
    """The switch cost is a discount on the pairs of the last revision."""
    numbers = near.fixed_point
    was_matched = near.lines[x].previous_partner == y if is_jobs(near) else far.lines[y].previous_partner == x
    if was_matched:
        return units_down(numbers, cost) - units_up(numbers, numbers.switch_cost)
    return units_up(numbers, cost)
