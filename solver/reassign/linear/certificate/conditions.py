"""The conditions on lines, on pairs and on the unit, each checked with numpy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reassign.array_types import NONE, Cells, Flags, Floats, Integers
from reassign.costs import layouts
from reassign.costs.measuring import longest_distance
from reassign.errors import VerificationError
from reassign.linear.certificate import hubs, points
from reassign.linear.core.fixed_point import (
    CLAMP,
    FINEST_EXPONENT,
    LIMIT,
    FixedPoint,
    coarsest_share,
    exponent_of,
    unit_of,
)
from reassign.linear.core.line import ABSENT
from reassign.linear.core.pairs import have_skills
from reassign.linear.core.potentials import read_potentials
from reassign.linear.core.side import Side

_CELLS_AT_ONCE = 1 << 16


class _Levelled(NamedTuple):
    """Numbers that are compared by their levels first."""

    levels: Integers
    units: Integers


def _require(holds: np.bool_ | bool, failure: str) -> None:
    if not holds:
        raise VerificationError(f"the matching is not proved optimal: {failure}")


def _units(costs: Floats, numbers: FixedPoint, is_rounded_down: Flags | bool) -> Integers:
    with np.errstate(over="ignore", under="ignore"):
        scaled = np.clip(np.ldexp(costs, exponent_of(numbers)), -CLAMP, CLAMP)
    rounded: Floats = np.where(is_rounded_down, np.floor(scaled), np.ceil(scaled))
    return rounded.astype(np.int64)


def _is_any_rounded(costs: Floats, numbers: FixedPoint) -> bool:
    return not np.array_equal(_units(costs, numbers, True), _units(costs, numbers, False))


def _pair_units(jobs: Side, cells: Cells) -> Integers:
    numbers = jobs.fixed_point
    discount = _units(np.array([numbers.switch_cost]), numbers, False)
    was_matched = jobs.lines["previous_partner"][cells.columns] == cells.rows
    return _units(cells.costs, numbers, was_matched) - np.where(was_matched, discount, 0)


def _job_prices(jobs: Side, slots: Integers) -> _Levelled:
    prices = jobs.lines["price"][slots]
    is_required = np.isinf(prices)
    units = _units(prices, jobs.fixed_point, jobs.lines["previous_partner"][slots] == NONE)
    return _Levelled(np.where(is_required, 1 + jobs.rules["priority"][slots], 0), np.where(is_required, 0, units))


def _place_prices(workers: Side, jobs: Side, slots: Integers, loads: Integers) -> _Levelled:
    """For each of these workers, the price of the place that brings it to so many jobs beside the pinned ones."""
    if not workers.census.with_load_rules:
        return _Levelled(np.zeros_like(slots), np.zeros_like(slots))

    def jobs_by_worker(member: str) -> Integers:
        named = jobs.lines[member][jobs.lines["is_present"]]
        return np.bincount(named[named != NONE], minlength=len(workers.lines))[slots]

    places = jobs_by_worker("pin") + np.maximum(loads, 1)
    rules = workers.rules[slots]
    steps = _units(rules["load_cost"], workers.fixed_point, places <= jobs_by_worker("previous_partner"))
    units = np.where((places - 1.0) * steps < CLAMP, (places - 1) * steps, int(CLAMP))
    return _Levelled((places <= rules["min_load"]).astype(np.int64), np.where(loads > 0, -units, 0))


def _is_at_most(first: _Levelled, second: _Levelled) -> Flags:
    return np.where(first.levels == second.levels, first.units <= second.units, first.levels < second.levels)


def _check_lines(side: Side, jobs: Side, loads: Integers) -> _Levelled:
    """Returns the side's potentials by slot."""
    lines = side.lines
    _require(np.array_equal(loads, lines["load"]) and np.all(loads <= lines["capacity"]), "a capacity is exceeded")
    _require(np.array_equal(side.potential != ABSENT, lines["capacity"] > 0), "a potential is missing")
    slots, levels, remainders = read_potentials(side)
    _require(np.all(np.abs(remainders) <= 2 * LIMIT), "a potential is out of range")
    potentials = _Levelled(levels, remainders)
    if side is jobs:
        of_last = of_next = _job_prices(jobs, slots)
    else:
        of_last = _place_prices(side, jobs, slots, loads[slots])
        of_next = _place_prices(side, jobs, slots, loads[slots] + 1)
    _require(np.all(_is_at_most(potentials, of_last)), "a potential is above the price of staying unmatched")
    has_room = loads[slots] < lines["capacity"][slots]
    _require(np.all(_is_at_most(of_next, potentials)[has_room]), "an unmatched worker or job is below its price")
    by_slot = _Levelled(np.zeros_like(loads), np.zeros_like(loads))
    by_slot.levels[slots] = levels
    by_slot.units[slots] = remainders
    return by_slot


def _cells_of_points(workers: Side, jobs: Side) -> Iterator[Cells]:
    """Beside the overrides, every pair that could break a condition. A pair may come more than once."""
    previous_partners = jobs.lines["previous_partner"].astype(np.int64)
    for partners in (previous_partners, jobs.lines["partner"].astype(np.int64)):
        columns = np.flatnonzero(partners != NONE)
        yield points.cells_at(workers, jobs, partners[columns], columns)
    if layouts.has_labels(workers.costs):
        for rows, columns in hubs.suspect_pairs(workers, jobs):
            yield points.cells_at(workers, jobs, rows, columns)
    else:
        _require(points.holds_every_point(workers), "a worker is missing from the tree")
        yield from points.suspect_cells(workers, jobs)


def _sorted_edges(side: Side) -> tuple[Integers, Floats]:
    """Each edge's worker and job as one number, in order, and its cost. This takes less memory than `Cells`."""
    own, others, costs = layouts.listed_cells(side.costs.edges)
    keys, columns = (others, own) if side.costs.header.is_jobs else (own, others)
    keys <<= 32
    keys |= columns
    del own, others, columns
    costs = costs[np.argsort(keys)]
    keys.sort()
    return keys, costs


def _listed_cells(workers: Side, jobs: Side) -> Iterator[Cells]:
    keys, costs = _sorted_edges(workers)
    _require(all(map(np.array_equal, (keys, costs), _sorted_edges(jobs))), "the copies of the costs differ")
    has_points = layouts.has_points(workers.costs)
    for start in range(0, len(keys), _CELLS_AT_ONCE):
        some = slice(start, start + _CELLS_AT_ONCE)
        rows, columns = np.divmod(keys[some], 1 << 32)
        yield points.cells_at(workers, jobs, rows, columns) if has_points else Cells(rows, columns, costs[some])
    if has_points:
        yield from _cells_of_points(workers, jobs)


def _all_cells(workers: Side, jobs: Side) -> Iterator[Cells]:
    """The workers' costs in parts, each of which has been checked against the copy that the jobs keep."""
    if layouts.has_edges(workers.costs):
        yield from _listed_cells(workers, jobs)
        return
    matrix = layouts.rows_of((workers.costs, jobs.costs))
    step = 1 + _CELLS_AT_ONCE // max(matrix.shape[1], 1)
    for top in range(0, workers.costs.header.extent, step):
        some = slice(top, top + step)
        is_behind = workers.costs.block.stamp[some, None] > jobs.costs.block.caught_up
        is_same = matrix[some] == jobs.costs.block.costs[:, some].T
        _require(np.all(is_behind | is_same), "the copies of the costs differ")
        cells = layouts.finite_cells(matrix[some])
        yield cells._replace(rows=cells.rows + top)


def _check_pairs(workers: Side, jobs: Side, cells: Cells, of_workers: _Levelled, of_jobs: _Levelled) -> Integers:
    """Returns the jobs of those of these pairs that are matched and allowed."""
    takes_part = (workers.potential[cells.rows] != ABSENT) & (jobs.potential[cells.columns] != ABSENT)
    has_skills = have_skills(workers, jobs, cells.rows, cells.columns)
    allowed = cells.only(takes_part & has_skills & (cells.costs <= jobs.fixed_point.max_cost))
    levels = of_workers.levels[allowed.rows] + of_jobs.levels[allowed.columns]
    slacks = _pair_units(jobs, allowed) - of_workers.units[allowed.rows] - of_jobs.units[allowed.columns]
    signs = np.where(levels == 0, slacks, -levels)
    is_matched = jobs.lines["partner"][allowed.columns] == allowed.rows
    _require(np.all(signs[is_matched] <= 0), "a matched pair costs more than its potentials")
    _require(np.all(signs >= 0), "a pair costs less than its potentials")
    return allowed.only(is_matched).columns


def _load_costs(workers: Side) -> tuple[Floats, float]:
    """Each worker's load cost, and the most that a filled place costs."""
    if not workers.census.with_load_rules:
        return np.zeros(0), 0.0
    loads = workers.lines["load"]
    load_costs = workers.rules["load_cost"]
    return load_costs, float(((workers.rules["pinned"] + loads - 1) * load_costs)[loads > 0].max(initial=0))


def _check_precision(workers: Side, jobs: Side, largest_cost: float, has_rounded_costs: bool) -> None:
    """The conditions hold for rounded costs, which proves little unless the unit is small beside those in use."""
    numbers = jobs.fixed_point
    lines = jobs.lines
    has_price = (lines["capacity"] > 0) & np.isfinite(lines["price"])
    paid_prices = np.abs(lines["price"][has_price & (lines["partner"] == NONE)])
    largest = max(largest_cost, paid_prices.max(initial=0), numbers.switch_cost)
    penalties = np.append(lines["price"][has_price], numbers.switch_cost)
    is_rounded = has_rounded_costs or _is_any_rounded(penalties, numbers)
    if is_rounded and largest and exponent_of(numbers) < FINEST_EXPONENT:
        share = coarsest_share(workers.costs, jobs.costs)
        _require(unit_of(numbers) / share <= largest, "the costs in use are too small for the unit")


def _largest_negated_distance(workers: Side, jobs: Side) -> float:
    """These are in use, like every negative cost, though most are never listed."""
    is_negated = layouts.has_points(jobs.costs) and jobs.costs.points.geometry.sign < 0
    return longest_distance(workers.costs, jobs.costs) if is_negated else 0.0


def check(workers: Side, jobs: Side) -> None:
    """Raise VerificationError unless the potentials prove the matching optimal."""
    partners = jobs.lines["partner"].astype(np.int64)
    is_matched = partners != NONE
    of_jobs = _check_lines(jobs, jobs, is_matched.astype(np.int64))
    of_workers = _check_lines(workers, jobs, np.bincount(partners[is_matched], minlength=len(workers.lines)))
    has_allowed_match = np.zeros_like(is_matched)
    load_costs, dearest_place = _load_costs(workers)
    largest_in_use = max(dearest_place, _largest_negated_distance(workers, jobs))
    has_rounded_costs = _is_any_rounded(load_costs, jobs.fixed_point)
    for cells in _all_cells(workers, jobs):
        has_allowed_match[_check_pairs(workers, jobs, cells, of_workers, of_jobs)] = True
        matched_costs = cells.costs[partners[cells.columns] == cells.rows]
        largest_in_use = max(largest_in_use, -cells.costs.min(initial=0), matched_costs.max(initial=0))
        has_rounded_costs = has_rounded_costs or _is_any_rounded(cells.costs, jobs.fixed_point)
    _require(np.array_equal(has_allowed_match, is_matched), "a forbidden pair is matched")
    _check_precision(workers, jobs, largest_in_use, has_rounded_costs)
