"""Find the table in a sheet: below its title, above its footnotes, and without what the user leaves out."""

import re

from reassign_service.files import headings, statements
from reassign_service.files.grid import Row, Sheet, as_id, counts_up, is_most, trimmed
from reassign_service.files.numbers import is_name, is_number
from reassign_service.files.options import Choice, FileError, ReadOptions
from reassign_service.files.table import Table, find_column

_RULE = re.compile(r":?-{3,}:?")
_FIRST_ROWS = 12
"""So many rows are kept to show the user, which is enough to recognise the table."""
_MOST_CELLS_FILLED_UNASKED = 1_000_000
"""One long row among many short ones could otherwise fill the memory."""
_SMALLEST_TABLE = 2
"""A header and one row are never taken for footnotes."""
_FEWEST_HEADINGS = 2
"""One word alone may be a second line of the title."""
_FEWEST_WORDS_OF_A_FOOTNOTE = 3
"""With fewer, as in "Page Miller", it may be a name."""
_FOOTNOTE_WORDS = headings.vocabulary("source note generated exported printed updated page end")


def filled_rows(sheet: Sheet, options: ReadOptions) -> list[Row]:
    """The rows without empty and ignored ones, a title and footnotes."""
    stated = {int(line): role.name for role, line in statements.about_rows(options)}
    ignored = {row.number for row in sheet.rows if stated.get(row.number) == "ignore"}
    rows = [row._replace(cells=list(map(trimmed, row.cells))) for row in sheet.rows if row.number not in ignored]
    rows = [row for row in rows if row.filled_count() and not _is_markdown(row)]
    for number in sorted(ignored):
        options.account.leave_out(f"row {number}", "")
    if not rows:
        raise FileError("the file holds no table")
    header = next((position for position, row in enumerate(rows) if stated.get(row.number) == "header"), None)
    first = _title_length(rows, sheet.delimiter) if header is None else header
    end = len(rows)
    while end - first > _SMALLEST_TABLE and _is_footnote(rows[end - 1]):
        end -= 1
    for row in rows[:first]:
        options.account.leave_out(f"row {row.number}", "title")
    for row in rows[end:]:
        options.account.leave_out(f"row {row.number}", "footnote")
    return rows[first:end]


def _is_markdown(row: Row) -> bool:
    """A table that is copied from a chat comes between fences, or has a rule under its header."""
    if len(row.cells) == 1:
        return str(row.cells[0]).startswith("```")
    return row.cells[0] == "" and all(cell == "" or _RULE.fullmatch(str(cell)) for cell in row.cells)


def _title_length(rows: list[Row], delimiter: str) -> int:
    # Between spaces, the words of a long title would count as the widest row.
    measured = [row for row in rows if delimiter != " " or any(map(is_number, row.cells))] or rows
    widest = max(row.filled_count() for row in measured)
    left_edge = min(row.filled_columns()[0] for row in rows if is_most(row.filled_count(), widest))
    length = 0
    while length + 1 < len(rows):
        row = rows[length]
        is_comment = (
            delimiter == " " and len(row.cells) != widest and (row.cells[0] in ("#", "%", "//") or "=" in row.cells)
        )
        if not (is_comment or _is_title(row, rows[length + 1], left_edge, widest)):
            break
        length += 1
    return length


def _is_title(row: Row, following: Row, left_edge: int, widest: int) -> bool:
    filled = row.filled_count()
    begins_at_edge = any(cell != "" for cell in row.cells[: left_edge + 1])
    if filled == 1 and begins_at_edge and any(map(is_name, row.cells)):
        return widest > 1
    if filled > widest:
        return True
    is_over_header = sum(map(is_name, following.cells[left_edge + 1 :])) >= max(
        following.filled_count() - 1, _FEWEST_HEADINGS
    )
    is_short = filled < widest - 1 or (begins_at_edge and filled < widest)
    return is_over_header and is_short


def _is_footnote(row: Row) -> bool:
    """A name alone is a worker who can do nothing, so a footnote must also begin like one."""
    if row.filled_count() != 1:
        return False
    text = as_id(row.cells[row.filled_columns()[0]])
    words = headings.words(text)
    return len(words) > 1 and (
        text.startswith(("*", "©"))
        or ((words[0] in _FOOTNOTE_WORDS and len(words) >= _FEWEST_WORDS_OF_A_FOOTNOTE) or ": " in text)
    )


def table_of(rows: list[Row], sheet: Sheet, options: ReadOptions, prefix: str = "") -> Table:
    """`rows` are the sheet's filled rows. The table's reading has what the user states, and nothing else yet."""
    filled = [row.filled_columns() for row in rows]
    first = min(columns[0] for columns in filled)
    end = max(columns[-1] for columns in filled) + 1
    sheet_columns = rows[0].sheet_columns[first:end]
    rows = [Row(row.number, row.cells[first:end], sheet_columns) for row in rows]
    if len(rows) > _SMALLEST_TABLE and len(rows[1].cells) == 1 and _lacks_corner([rows[0], *rows[2:]]):
        corner = rows.pop(1).cells[0]  # pandas prints the name of the index on a line of its own.
        rows[0] = rows[0]._replace(cells=[corner, *rows[0].cells][: end - first])
    elif _lacks_corner(rows):
        rows[0] = rows[0]._replace(cells=["", *rows[0].cells][: end - first])
    table = Table(rows, sheet.delimiter, options, sheet.name, prefix, list(map(_filled_up, rows[:_FIRST_ROWS])))
    table.reading.words = statements.about_words(options)
    _state_rows(table, sheet)
    _state_columns(table)
    return _evened(table)


def _lacks_corner(rows: list[Row]) -> bool:
    """R and pandas write a header that has no cell above the names of the rows."""
    top, *body = rows
    width = len(top.sheet_columns)
    if not body or width < 2 or top.filled_columns() != list(range(width - 1)):
        return False
    if any(len(row.cells) != width for row in body) or not any(row.cells[-1] != "" for row in body):
        return False
    side = [row.cells[0] for row in body]
    is_header = all(map(is_name, top.cells[: width - 1]))
    if len(top.cells) < width and len(side) > 1 and counts_up(side) and (is_header or counts_up(top.cells)):
        return True
    has_corner = headings.is_label_heading(top.cells[0]) or headings.may_be_corner(top.cells[0])
    is_header = is_header or (len(top.cells) < width and not any(map(is_name, top.cells)))
    return is_header and not has_corner and all(map(is_name, side)) and any(is_number(row.cells[-1]) for row in body)


def _state_rows(table: Table, sheet: Sheet) -> None:
    """Leaving a row out overrides another role that it was given."""
    stated = statements.about_rows(table.options)
    ignored = {line for role, line in stated if role.name == "ignore"}
    for statement in stated:
        rows = sheet.rows if statement.line in ignored else table.rows
        if any(row.number == int(statement.line) for row in rows):
            table.heeded.add(statement)
            table.reading.rows[int(statement.line)] = statement.role


def _state_columns(table: Table) -> None:
    """Ignored columns are taken out, so that no detector sees them."""
    top = table.first_rows[0]
    found = [(find_column(top, statement.line), statement) for statement in statements.about_columns(table.options)]
    named = [(column, statement) for column, statement in found if column is not None]
    table.heeded.update(statement for _, statement in named)
    ignored = {column for column, statement in dict(named).items() if statement.role.name == "ignore"}
    kept = [column for column in range(len(top.cells)) if column not in ignored]
    positions = {column: position for position, column in enumerate(kept)}
    table.state([(positions[column], statement) for column, statement in named if column in positions])
    if len(kept) == len(top.cells):
        return
    for column in sorted(ignored):
        table.options.account.leave_out(f"column {top.letters(column)}", "")
    sheet_columns = [top.sheet_columns[column] for column in kept]
    rows = (
        Row(row.number, [cell for column, cell in enumerate(row.cells) if column in positions], sheet_columns)
        for row in table.rows
    )
    table.rows = [row for row in rows if row.filled_count()]
    if not table.rows:
        raise FileError("every column is ignored")


def _filled_up(row: Row) -> Row:
    return row._replace(cells=[*row.cells, *[""] * (len(row.sheet_columns) - len(row.cells))])


def _evened(table: Table) -> Table:
    longest = max(table.rows, key=lambda row: len(row.cells))
    width = len(longest.cells)
    short = next((row for row in table.rows if len(row.cells) < width), None)
    if short and not table.options.short_rows:
        end = short.address(len(short.cells))
        cause = f"row {short.number} ends before {end}, but row {longest.number} has {width} cells"
        forbidding = Choice("short_rows", "forbid", "Forbid the pairs that are missing")
        table.short_row = FileError(f"{cause}; even them, or to forbid what is missing", forbidding)
        if width * len(table.rows) - sum(len(row.cells) for row in table.rows) > _MOST_CELLS_FILLED_UNASKED:
            raise table.short_row
    table.options.expect(width * len(table.rows), len(table.rows))
    if short:
        table.rows = list(map(_filled_up, table.rows))
    return table
