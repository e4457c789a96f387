"""Read a table with a row for each worker, which lists its choices in order. A choice costs its place: 1, 2, 3."""

import re

from reassign.hosting import JsonObject
from reassign_service.files.account import counted, listed
from reassign_service.files.contents import Contents
from reassign_service.files.grid import Cell, as_id
from reassign_service.files.options import FileError
from reassign_service.files.readers import fields, ids
from reassign_service.files.table import Table
from reassign_service.wire.tables import NamedCells

_NO_CHOICE = frozenset(("", "-", "\u2013", "\u2014", "n/a", "#n/a", "na", "nan", "null", "none", "no preference"))


def is_no_choice(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NO_CHOICE


def list_in(cell: Cell) -> list[str]:
    """The parts of "3,1", "kiln > loom" or "3 1 2". Where semicolons separate the names, a name may hold a comma."""
    text = (cell if isinstance(cell, str) else as_id(cell)).strip("[]{}")
    separator = next(
        (one for one in ";|>\n\u3001,\uff0c" if one in text), " " if re.fullmatch(r"[\d ]+", text) else ","
    )
    return list(filter(None, (part.strip(" '\"") for part in text.split(separator))))


def read(table: Table) -> Contents:
    columns = table.reading.columns_with("choices")
    rows = ids.rows_by_id(table, table.records, "worker")
    jobs = ids.Spellings("job", table.options)
    costs: dict[tuple[str, str], int] = {}
    for worker, row in rows.items():
        chosen: list[tuple[Cell, int]] = [(row.cells[column], column) for column in columns]
        if len(columns) == 1:
            chosen = [(name, columns[0]) for name in list_in(row.cells[columns[0]])]
        for place, (cell, column) in enumerate(chosen, 1):
            row.require_result(column)
            if not is_no_choice(cell):
                job = row.checked_id(as_id(cell), column, "job")
                costs.setdefault((worker, jobs.spelled(job, row, column)), place)
    if not costs:
        raise FileError("the table holds no choices")
    chosen_jobs = {job for _, job in costs}
    conflicts = {(worker, job) for worker, row in rows.items() for job in ids.conflicts_in(table, row, chosen_jobs)}
    pairs = NamedCells.of([(*pair, float("inf") if pair in conflicts else place) for pair, place in costs.items()])

    workers: list[JsonObject] = [{"id": id} for id in rows]
    fields.add_columns(table, "worker", list(rows.values()), workers)
    where = f"column{'s' * (len(columns) > 1)} {listed([table.top.letters(column) for column in columns])}"
    account = table.options.account
    account.set_shape(f"{counted(len(rows), 'worker')} in rows, who chose among {counted(len(chosen_jobs), 'job')}")
    account.remark(f"the choices are in {where}; a first choice costs 1, a second 2, and so on")
    return Contents(workers, list(pairs.jobs), pairs=pairs, sense="min")
