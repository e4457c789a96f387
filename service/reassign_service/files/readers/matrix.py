"""Read a table with a row for each worker and a column for each job, or the other way round."""

import numpy as np

from reassign.hosting import JsonObject, SideName
from reassign_service.files.account import counted
from reassign_service.files.contents import Contents
from reassign_service.files.grid import as_id
from reassign_service.files.numbers import is_number
from reassign_service.files.readers import fields, ids
from reassign_service.files.readers.costs import costs_in
from reassign_service.files.reading import ID_ROLES, SIDE_OF_FIELD
from reassign_service.files.table import Table


def read(table: Table) -> Contents:
    reading = table.reading
    row_side: SideName = reading.side or "worker"
    column_side: SideName = "job" if row_side == "worker" else "worker"
    rows = ids.rows_by_id(table, table.records, row_side)
    columns = _columns_by_id(table, column_side)
    costs = costs_in(table, list(rows.values()), list(columns.values()))
    positions = {id: position for position, id in enumerate(columns)}
    for row_position, row in enumerate(rows.values()):
        for id in ids.conflicts_in(table, row, positions):
            costs[row_position, positions[id]] = np.inf

    row_lines: list[JsonObject] = [{"id": id} for id in rows]
    column_lines: list[JsonObject] = [{"id": id} for id in columns]
    fields.add_columns(table, row_side, list(rows.values()), row_lines)
    for row in table.rows:
        if (role := reading.rows.get(row.number)) and role.name in SIDE_OF_FIELD:
            cells = [(row, column) for column in columns.values()]
            fields.add_field(table, fields.FieldLine(role, f"row {row.number}", cells), column_lines)

    account = table.options.account
    account.set_shape(f"{counted(len(rows), row_side)} in rows, {counted(len(columns), column_side)} in columns")
    name_column = reading.column_with(*ID_ROLES)
    if name_column is not None and (name_column or is_number(next(iter(rows), ""))):
        account.remark(f"{table.title_of(name_column)} names the {row_side}s")
    if reading.has_header and is_number(next(iter(columns), "")):
        account.remark(f"row {table.top.number} names the {column_side}s")
    if row_side == "worker":
        return Contents(row_lines, column_lines, costs)
    return Contents(column_lines, row_lines, np.ascontiguousarray(costs.T))


def _columns_by_id(table: Table, side: SideName) -> dict[str, int]:
    columns = sorted(table.reading.columns_with("costs"))
    if not table.reading.has_header:
        return ids.numbered(table, columns, side)
    cells = [as_id(table.reading.columns[column].label or cell) for column, cell in enumerate(table.top.cells)]
    header = table.top._replace(cells=list(cells))
    positions = ids.positions_by_id([(header, column) for column in columns], side, table.options)
    return {id: columns[position] for id, position in positions.items()}
