"""Complete the reading of a matrix."""

import re

from reassign.hosting import SideName
from reassign_service.files import headings
from reassign_service.files.delimited import DELIMITER_CHOICES
from reassign_service.files.grid import Cell, as_id, whole_numbers
from reassign_service.files.layouts import leftovers, ordinals, sense, words
from reassign_service.files.layouts.matrix import lines, margins
from reassign_service.files.layouts.matrix.margins import Margins
from reassign_service.files.numbers import is_number
from reassign_service.files.options import FileError
from reassign_service.files.table import Table


def propose(table: Table) -> None:
    table.require_even_rows()
    reading = table.reading
    grid = ordinals.grid_in(table.top) or dict.fromkeys(words.find_grid(table), "")
    reading.layout = "matrix"
    for column, job in grid.items():
        reading.propose(column, "costs", label=job)
    found = margins.find(table)
    reading.has_header, reading.side = found.has_header, _row_side(table, found)
    if found.name_column is not None:
        reading.propose(found.name_column, reading.side)
    if not table.options.headings:
        lines.propose_fields(table)
    if grid:
        for column in table.free_columns():
            leftovers.leave_out(table, column, table.records, ("costs", "capacity"))
    lines.leave_out_labels(table)
    if found.has_header and found.name_column is not None and not table.options.headings:
        lines.question_odd_lines(table)

    columns = lines.cost_columns(table)
    words.propose_costs(table, table.records, columns)
    cells = (row.cells[column] for row in table.records for column in columns)
    if not any(is_number(cell) or as_id(cell).lower() in reading.words for cell in cells):
        raise _no_costs(table)
    if not table.options.headings:
        lines.leave_out_summaries(table)
    lines.settle_demands(table)
    for column in table.free_columns():
        reading.propose(column, "costs")
    if any(grid.values()) and not _are_ranks(table, list(grid)):
        sense.check(table, str(table.heading(min(grid))).partition("[")[0])
    elif not grid and found.name_column is not None:
        sense.check(table, table.heading(found.name_column))


def _are_ranks(table: Table, columns: list[int]) -> bool:
    """Whether each row gives each place from the first on to one job."""
    rows = ([row.cells[column] for column in columns if row.cells[column] != ""] for row in table.records)
    return all(sorted(whole_numbers(cells)) == list(range(1, len(cells) + 1)) for cells in rows)


def _no_costs(table: Table) -> FileError:
    if (table.width == 1 or table.delimiter == " ") and not (table.options.delimiter or table.options.ignore):
        return FileError("the table holds no costs; the separator may be wrong", *DELIMITER_CHOICES)
    if table.width == 1:
        return FileError("the table has one column, and holds no costs")
    if len(table.rows) == 1:
        return FileError("the table has one row, and holds no costs")
    row = table.body[0]
    example = f"{row.address(table.width - 1)} has {str(row.cells[-1])!r:.40}, which is not a number"
    choices = table.layout_offers("choices")
    condition = "; if each row lists a worker's choices, the best first" if choices else ""
    return FileError(f"the table holds no costs: {example}{condition}", *choices)


def _row_side(table: Table, found: Margins) -> SideName:
    options = table.options
    stated = table.reading.columns.get(-1 if found.name_column is None else found.name_column)
    if options.rows:
        return "job" if options.rows == "jobs" else "worker"
    if stated and stated.name != "id":
        return "job" if stated.name == "job" else "worker"
    if not found.has_header or found.name_column is None or options.headings:
        return "worker"
    top = [cell for column, cell in enumerate(table.top.cells) if column != found.name_column]
    side = table.below(found.name_column)
    if ("demand",) in map(headings.words, top) and ("supply",) in map(headings.words, side):
        return "job"
    corner = re.split(r"[/\\]", as_id(table.top.cells[found.name_column]))[0]
    if headings.exact_side(corner, or_likely=False) != "job":
        return "worker"
    # In "Task, Task 1, Task 2" and in "Job, J1, J2" the corner labels the header.
    word = headings.words(corner)[0]
    first_on_top = top[0] if top else ""
    first_at_side = side[0] if side else ""
    labels_header = _is_numbered(first_on_top, word) and not _is_numbered(first_at_side, word)
    has_workers_below = headings.mentioned_side(first_at_side, or_likely=False) == "worker"
    return "worker" if labels_header or has_workers_below else "job"


def _is_numbered(name: Cell, word: str) -> bool:
    words = headings.words(name)
    return len(words) == 2 and words[0] in (word, word[0])
