"""Read a block of cells as costs, which must all be in one unit."""

import math
from collections import defaultdict

import numpy as np

from reassign.hosting import LARGEST_COST, Floats
from reassign_service.files import numbers
from reassign_service.files.account import counted
from reassign_service.files.grid import Row, as_id
from reassign_service.files.options import Choice, FileError
from reassign_service.files.table import Table

_RULE = "a cost is a number from -1e15 to 1e15, and an empty cell, -, x, M, N/A or inf forbids the pair"
_UNIT_REMARKS = {
    "h:mm": "times count in minutes",
    "h:mm:ss": "times count in minutes",
    "m:ss.f": "times count in seconds",
    "%": "14% counts as 14",
}


def costs_in(table: Table, rows: list[Row], columns: list[int]) -> Floats:
    """Where these rows cross these columns. Infinity forbids a pair."""
    if len(columns) == 1:
        table.options.account.cost_unit = numbers.unit_in_heading(table.top.cells[columns[0]])
    return CostBlock(table, rows, columns).checked()


class CostBlock:
    """The cells where some rows cross some columns."""

    def __init__(self, table: Table, rows: list[Row], columns: list[int]) -> None:
        self._table = table
        self._rows = rows
        self._columns = columns
        self._words = table.reading.words
        cells = ((row, column) for row in rows for column in columns)
        self._mark = numbers.decimal_mark(cells, table.delimiter, table.options)
        self._units: dict[str, int] = {"": 0}
        self._unit_numbers = np.zeros((len(rows), len(columns)), np.int32)
        self.values = np.empty((len(rows), len(columns)))
        """Infinity forbids a pair, and NaN stands for a cell that is no cost."""
        for position, row in enumerate(rows):
            self.values[position] = [self._value(row, position, place) for place in range(len(columns))]

    def _value(self, row: Row, row_position: int, column_position: int) -> float:
        cell = row.cells[self._columns[column_position]]
        if self._words and (word := as_id(cell).lower()) in self._words:
            self._table.used_words.add(word)
            return self._words[word]
        if cell in numbers.DASHES and self._table.options.dash == "zero":
            return 0.0
        if cell == math.inf or numbers.forbids(cell):
            return math.inf
        value, unit = numbers.number_in(cell, self._mark)
        if unit:
            self._unit_numbers[row_position, column_position] = self._units.setdefault(unit, len(self._units))
        return value if abs(value) <= LARGEST_COST else math.nan

    def checked(self) -> Floats:
        costs = self.values
        if np.isnan(costs).any():
            row, column = np.argwhere(np.isnan(costs))[0]
            raise self._no_cost(self._rows[row], self._columns[column])
        self._check_units()
        if forbidden := int(np.isinf(costs).sum()):
            self._table.options.account.remark(f"{counted(forbidden, 'pair')} forbidden")
        return costs

    def _no_cost(self, row: Row, column: int) -> FileError:
        row.require_result(column)
        cell = row.cells[column]
        cause = f"{row.address(column)} holds {str(cell)!r:.40}: {_RULE}"
        if not numbers.is_name(cell) or "," in str(cell) or len(str(cell)) > 40:
            return FileError(cause)
        forbidding = Choice("forbid", as_id(cell), f"{str(cell)!r} forbids the pair")
        return FileError(f"{cause}; the option 'word' can give a word a cost", forbidding)

    def _check_units(self) -> None:
        if len(self._units) == 1:
            return
        names = list(self._units)
        # For each unit, this has the first row that uses it in each column.
        first_rows: dict[str, dict[int, Row]] = defaultdict(dict)
        for row, column in np.argwhere(np.isfinite(self.values) & (self.values != 0)).tolist():
            unit = names[self._unit_numbers[row, column]]
            first_rows[unit].setdefault(self._columns[column], self._rows[row])
        units = [unit for unit in first_rows if unit]
        if len(units) == 1 and "" in first_rows and _may_be_left_off(units[0], first_rows):
            del first_rows[""]
        if len(first_rows) > 1:
            rare, *_, usual = sorted(first_rows.values(), key=len)
            raise self._mixed_units(rare, usual)
        for unit in units:
            self._table.options.account.remark(_UNIT_REMARKS.get(unit, f"costs are in {unit}"))
            self._table.options.account.cost_unit = unit

    def _mixed_units(self, rare: dict[int, Row], usual: dict[int, Row]) -> FileError:
        examples = [next(iter(first_rows.items())) for first_rows in (rare, usual)]
        cells = " and ".join(f"{str(row.cells[column])!r:.40} in {row.address(column)}" for column, row in examples)
        column = examples[0][0]
        choices = [] if column in usual else [self._table.ignoring(column)]
        return FileError(f"{cells} are not in the same unit; write all costs in one", *choices)


def _may_be_left_off(unit: str, first_rows: dict[str, dict[int, Row]]) -> bool:
    """Accountants write the currency on only the first number of a column, and a stopwatch omits 0 minutes."""
    shares_a_column = not first_rows[unit].keys().isdisjoint(first_rows[""])
    return unit == "m:ss.f" or (shares_a_column and numbers.is_currency(unit))
