"""Tell whether a table has a row for each worker that lists its choices in order, and in which columns."""

from reassign_service.files import headings
from reassign_service.files.grid import Cell, are_distinct, is_most, whole_numbers
from reassign_service.files.layouts import fields, leftovers, ordinals, words
from reassign_service.files.layouts.matrix import margins
from reassign_service.files.layouts.matrix.summaries import summary_word
from reassign_service.files.numbers import is_name, is_number
from reassign_service.files.options import FileError
from reassign_service.files.readers.choices import is_no_choice, list_in
from reassign_service.files.reading import ID_ROLES, Role
from reassign_service.files.table import Table

_ROWS_PER_SLIP = 4
"""One worker in so many may choose a job twice. If more do, the numbers are costs."""
_FEWEST_RANKED_COLUMNS = 2
"""One heading such as "Option 1" is no order."""
_PARTS_OF_A_DECIMAL = 2
"""A cell such as "3,1" may be one number, and "3,1,2" cannot."""


def propose(table: Table) -> bool:
    """Whether the table holds choices."""
    columns = find_columns(table)
    if not columns and table.stated_layout == "choices":
        raise FileError("the table has no column of choices")
    if not columns:
        return False
    table.require_few_columns()
    reading = table.reading
    reading.layout, reading.side, reading.has_header = "choices", "worker", _has_header(table, columns)
    for column in columns:
        reading.propose(column, "choices")
    if (names := _name_column(table)) is not None:
        reading.propose(names, "worker")
        if (rows := table.records) and summary_word(rows[-1].cells[names]) == "total":
            reading.rows.setdefault(rows[-1].number, Role("ignore", label="totals"))
    fields.propose_columns(table, "worker")
    for column in table.free_columns():
        if headings.is_conflict(table.heading(column)):
            reading.propose(column, "conflict")
        else:
            leftovers.leave_out(table, column, table.records, ("capacity", "worker"))
    return True


def find_columns(table: Table) -> list[int]:
    """From the first choice to the last. There are none if the table holds no choices."""
    if stated := table.reading.columns_with("choices"):
        return stated
    is_stated = table.stated_layout == "choices"
    if not is_stated and (table.stated_layout or table.options.headings or ordinals.grid_in(table.top)):
        return []
    top = table.top.cells
    places = {column: place for column in table.free_columns() if (place := ordinals.place_in(top[column])) is not None}
    columns = sorted(places, key=places.__getitem__)
    if is_stated:
        return columns or _list_column(table) or _all_but_names(table)
    if len(columns) < _FEWEST_RANKED_COLUMNS or not table.body:
        return _list_column(table)
    rows = [[row.cells[column] for column in columns if not is_no_choice(row.cells[column])] for row in table.body]
    cells = [cell for row in rows for cell in row]
    if table.are_names(cells):
        return columns
    are_whole = bool(whole_numbers([cell for cell in cells if is_number(cell)]))
    says_choice = ordinals.says_choice(top[columns[0]])
    repeats = sum(not are_distinct(row) for row in rows)
    are_in_sequence = places[columns[-1]] - places[columns[0]] == len(columns) - 1
    if says_choice and are_whole and are_in_sequence and _ROWS_PER_SLIP * repeats <= len(rows):
        return columns
    if says_choice or (are_whole and not repeats):
        cause = f"{table.body[0].address(columns[0])} may be a chosen job or a cost"
        raise FileError(cause, *table.layout_offers("choices", "matrix"))
    return []


def _list_column(table: Table) -> list[int]:
    """The column whose cells are lists of choices. This asks unless the heading says so and they are no decimals."""
    free = [column for column in table.free_columns() if column and not fields.is_field(table.top.cells[column])]
    numeric = [column for column in free if table.has_numbers(column)]
    for column in free:
        says_choice = ordinals.says_choice(table.top.cells[column])
        if not (says_choice or numeric in ([], [column])) or not _are_lists(table.below(column)):
            continue
        may_be_decimals = all(cell == "" or _may_be_decimal(cell) for cell in table.below(column))
        if table.stated_layout or (says_choice and not may_be_decimals):
            return [column]
        is_cost = not (headings.COSTS | headings.OTHER_COSTS).isdisjoint(headings.words(table.top.cells[column]))
        if are_distinct(table.below(0)) and (says_choice or not may_be_decimals or not is_cost):
            others = (
                table.layout_offers("matrix")
                if may_be_decimals
                else [table.ignoring(column)] * bool(set(numeric) - {column})
            )
            raise FileError(
                f"{table.described(column)} may hold lists of choices", table.stating(choices=column), *others
            )
    return []


def _may_be_decimal(cell: Cell) -> bool:
    return is_number(cell) and len(list_in(cell)) <= _PARTS_OF_A_DECIMAL


def _are_lists(cells: list[Cell]) -> bool:
    """Most cells have several items, none has one twice, and some items are in several cells."""
    lists = [list_in(cell) for cell in cells if not is_no_choice(cell)]
    items = [item for found in lists for item in found]
    has_shape = not is_most(sum(len(found) <= 1 for found in lists), len(lists)) and all(map(are_distinct, lists))
    return (
        has_shape and not are_distinct(items) and not any("." in item and is_number(item.strip("()")) for item in items)
    )


def _has_header(table: Table, columns: list[int]) -> bool:
    """Without the usual headings, the first row is a header unless others make the same choices."""
    top = table.top.cells
    if table.options.names or table.reading.has_stated_header():
        return table.options.names not in ("rows", "none")
    if any(ordinals.place_in(cell) is not None for cell in top) or headings.is_label_heading(top[0]):
        return True
    if any(
        is_number(top[column]) and table.has_numbers(column) for column in table.free_columns() if column not in columns
    ):
        return False
    chosen = {name for row in table.body for column in columns for name in list_in(row.cells[column])}
    first = [name for column in columns for name in list_in(top[column])]
    return chosen.isdisjoint(first) and any(map(is_name, first))


def _all_but_names(table: Table) -> list[int]:
    """Where the choices are names, a column of numbers is none of them."""
    pooled = words.pooled_columns(table)
    first = pooled[0] if pooled else int(table.reading.column_with(*ID_ROLES) is None)
    top = table.top.cells
    columns = [column for column in table.free_columns() if column >= first]
    columns = [column for column in columns if not fields.is_field(top[column]) and not headings.is_notes(top[column])]
    texts = [column for column in columns if table.is_text_column(column)]
    return columns if is_most(len(columns) - len(texts), len(columns)) and not pooled else texts


def _name_column(table: Table) -> int | None:
    if (stated := table.reading.column_with(*ID_ROLES)) is not None:
        return stated
    found = margins.name_column(table)
    return 0 if found is None and 0 not in table.reading.columns else found
