"""Lines at the edge of a matrix whose numbers, more than their headings, show that they are no costs."""

import math
from collections.abc import Iterable

from reassign_service.files import headings, numbers
from reassign_service.files.grid import Cell, Row, are_distinct_numbers, as_id, counts_up, whole_numbers

FEWEST_IN_A_PATTERN = 3
"""Any two numbers may count up, or stand out from the costs, by chance."""
_SHORTEST_PADDED_ID = 3
"""Minutes and days are also written as 05, but no cost as 005."""
_FEWEST_TRANSPORT_LINES = 2
"""A transportation table has a choice of sources and of destinations."""
_FAR_LARGER = 3
_FAR_LARGER_FOR_TWO = 10
"""Ids are so many times the largest cost. Two numbers alone are weaker evidence."""
_FEWEST_TRANSPORT_COSTS = 9
"""In a smaller table, any last row and column could stand out by chance."""
_MAY_MEAN_CAPACITY = headings.vocabulary("max maximum limit load workload take stock capacity quota")


def _cost_range(costs: Iterable[Cell]) -> tuple[float, float]:
    values = [value for cell in costs if math.isfinite(value := numbers.number_in(cell, "point")[0])]
    return min(values, default=math.nan), max(values, default=math.nan)


def are_zero_padded(cells: list[Cell]) -> bool:
    return any(
        len(text) >= _SHORTEST_PADDED_ID and text.startswith("0") and text.isdigit() for text in map(as_id, cells)
    )


def is_index(cells: list[Cell]) -> bool:
    """Whether these count up from 0 or 1."""
    return counts_up(cells) and whole_numbers(cells)[0] <= 1


def is_a_run(cells: list[Cell]) -> bool:
    """Whether these count up, and are enough for that to mean something."""
    return len(cells) >= FEWEST_IN_A_PATTERN and counts_up(cells)


def are_far_larger(ids: list[Cell], costs: list[Cell]) -> bool:
    """Whether these are different whole numbers far above all the costs, as staff and room numbers are."""
    if len(ids) <= 1 or not are_distinct_numbers(ids):
        return False
    own = whole_numbers(ids)
    largest = 0.0
    for cell in costs:
        value, _ = numbers.number_in(cell, "point")
        largest = largest if math.isnan(value) else max(largest, abs(value))
        if largest >= min(own):
            return False
    return (
        len(costs) > len(own)
        and max(own) > (_FAR_LARGER if len(own) >= FEWEST_IN_A_PATTERN else _FAR_LARGER_FOR_TWO) * largest > 0
    )


def are_all_smaller(cells: list[Cell], costs: Iterable[Cell]) -> bool:
    own = whole_numbers(cells)
    return bool(own) and max(own) < _cost_range(costs)[0]


def is_capacity(heading: Cell, cells: list[Cell], costs: Iterable[Cell], job_count: int) -> bool:
    """A job may be called "Load" or "Max", so the numbers must also be too small for costs."""
    words = headings.words(heading)
    counts_jobs = len(words) == 1 and str(heading).lower().endswith("s") and headings.exact_side(heading) == "job"
    if not counts_jobs and _MAY_MEAN_CAPACITY.isdisjoint(words):
        return False
    return max(whole_numbers(cells), default=math.inf) <= job_count and are_all_smaller(cells, costs)


def are_supply_and_demand(rows: list[Row], columns: list[int]) -> bool:
    """A transportation table has whole numbers in the last of these columns and rows, and no cost where those meet."""
    *body, bottom = rows
    *inner, right = columns
    if (
        min(len(body), len(inner)) < _FEWEST_TRANSPORT_LINES
        or len(body) * len(inner) < _FEWEST_TRANSPORT_COSTS
        or bottom.cells[right] != ""
    ):
        return False
    supplies = whole_numbers([row.cells[right] for row in body])
    demands = whole_numbers([bottom.cells[column] for column in inner])
    if not supplies or not demands or any(row.cells[column] == "" for row in body for column in inner):
        return False
    least, most = _cost_range(row.cells[column] for row in body for column in inner)
    column_sums = [sum(whole_numbers([row.cells[column] for row in body])) for column in inner]
    are_large_and_balanced = min(supplies + demands) > most and sum(supplies) == sum(demands) and demands != column_sums
    largest = max(supplies + demands)
    are_small = largest < least or (largest <= max(len(body), len(inner)) and _FAR_LARGER * largest <= most)
    return are_small or are_large_and_balanced
