"""Read a table with one row for each pair: a worker, a job and a cost."""

import math

from reassign.hosting import JsonObject, SideName
from reassign_service.files.account import counted
from reassign_service.files.contents import Contents
from reassign_service.files.grid import Row
from reassign_service.files.numbers import is_marked
from reassign_service.files.options import FileError, duplicate
from reassign_service.files.readers import fields
from reassign_service.files.readers.costs import costs_in
from reassign_service.files.readers.ids import Spellings
from reassign_service.files.reading import COLUMN_ROLES
from reassign_service.files.table import Table
from reassign_service.wire.tables import NamedCells


def read(table: Table) -> Contents:
    options, rows = table.options, table.records
    if not rows:
        raise FileError("the table has headings, and no pairs")
    worker, job, cost = (table.reading.columns_with(name)[0] for name in ("worker", "job", "cost"))
    workers, jobs = Spellings("worker", options), Spellings("job", options)
    row_pairs = [(workers.id_in(row, worker), jobs.id_in(row, job)) for row in rows]
    kept: dict[tuple[str, str], Row] = {}
    for pair, row in zip(row_pairs, rows, strict=True):
        if pair not in kept or options.duplicates == "last":
            kept[pair] = row
        elif not options.duplicates:
            raise duplicate(f"{row.address(cost)} gives a second cost to the pair of row {kept[pair].number}")
    allowed = allowed_rows(table, list(kept.values()))
    costs = dict(zip((row.number for row in allowed), costs_in(table, allowed, [cost])[:, 0].tolist(), strict=True))
    pairs = NamedCells.of([(*pair, costs.get(row.number, math.inf)) for pair, row in kept.items()])

    name_of = table.described if table.reading.has_header else table.title_of
    sides = f"{counted(len(pairs.workers), 'worker')} in {name_of(worker)}, "
    sides += f"{counted(len(pairs.jobs), 'job')} in {name_of(job)}"
    options.account.set_shape(f"{counted(len(kept), 'pair')}: {sides}, costs in {name_of(cost)}")
    for column in table.reading.columns_with("conflict", "allowed"):
        options.account.remark(f"{table.title_of(column)} {COLUMN_ROLES[table.reading.columns[column].name]}")
    worker_lines = _lines(table, "worker", [worker for worker, _ in row_pairs])
    return Contents(worker_lines, _lines(table, "job", [job for _, job in row_pairs]), pairs=pairs)


def allowed_rows(table: Table, rows: list[Row]) -> list[Row]:
    for column in table.reading.columns_with("conflict", "allowed"):
        mark_allows = table.reading.columns[column].name == "allowed"
        rows = [row for row in rows if is_marked(row.cells[column]) == mark_allows]
    return rows


def _lines(table: Table, side: SideName, row_ids: list[str]) -> list[JsonObject]:
    lines: dict[str, JsonObject] = {id: {"id": id} for id in row_ids}
    fields.add_columns(table, side, table.records, [lines[id] for id in row_ids])
    return list(lines.values())
