"""Carry out a reading with the reader of its layout, and say what it leaves out."""

from reassign_service.files.contents import Contents
from reassign_service.files.options import FileError
from reassign_service.files.readers import choices, lists, matrix, pairs, places
from reassign_service.files.reading import SIDE_OF_FIELD, Role
from reassign_service.files.table import Table


def read(table: Table) -> Contents:
    if table.reading.layout == "places":
        return read_places(table, table)
    _begin(table)
    return {"choices": choices.read, "pairs": pairs.read}.get(table.reading.layout or "", matrix.read)(table)


def read_places(workers: Table, jobs: Table) -> Contents:
    for table in [workers] if workers is jobs else [workers, jobs]:
        _begin(table)
    return places.read(workers, jobs)


def read_list(table: Table, contents: Contents) -> Contents:
    _begin(table)
    return lists.add_to(contents, table)


def _begin(table: Table) -> None:
    _refuse_idle_roles(table)
    reading, account = table.reading, table.options.account
    whose = f"the {reading.side}s' " if table.prefix and reading.side else ""
    for column, role in sorted(reading.columns.items()):
        if role.name == "ignore" and any(row.cells[column] != "" for row in table.rows):
            account.leave_out(whose + table.title_of(column), role.label)
    for number, role in reading.rows.items():
        if role.name == "ignore" and role.label:
            account.leave_out(f"{whose}row {number}", role.label)


def _refuse_idle_roles(table: Table) -> None:
    """A role that the user gave must be one that the layout's reader carries out."""
    reading = table.reading
    layout = reading.layout or "matrix"
    for column, (role, _) in table.stated.items():
        is_other_side = reading.side is not None and role.side() not in (None, reading.side)
        if not role.belongs_in(layout) or is_other_side:
            raise _idle(table, role, table.described(column))
    for number, role in reading.rows.items():
        is_field_of_columns = layout == "matrix" and role.side() not in (None, reading.side)
        if role.name in SIDE_OF_FIELD and not is_field_of_columns:
            raise _idle(table, role, f"row {number}")


def _idle(table: Table, role: Role, line: str) -> FileError:
    """A field on the wrong edge of a matrix would count if the rows were the other side."""
    layout, side = table.reading.layout, table.reading.side
    cause = f"the role {role.name!r} of {line} has no effect, since the layout is {layout!r}"
    cause += f" and each row is a {side or 'pair or a place'}"
    return FileError(cause, *(table.turning() if layout == "matrix" and role.name in SIDE_OF_FIELD else []))
