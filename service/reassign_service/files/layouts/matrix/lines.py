"""Sort the lines of a matrix into costs, fields, and what is left out."""

import math

from reassign.hosting import SideName
from reassign_service.files import headings
from reassign_service.files.grid import Cell, Row, are_distinct, are_distinct_numbers, as_id, counts_up, whole_numbers
from reassign_service.files.layouts import fields
from reassign_service.files.layouts.matrix import odd_lines, summaries
from reassign_service.files.numbers import is_number
from reassign_service.files.options import Choice, FileError
from reassign_service.files.readers.costs import CostBlock
from reassign_service.files.reading import ID_ROLES, Role
from reassign_service.files.table import Table

_FEWEST_LINES = 3
"""With fewer rows or columns, no line stands out from the others."""
_DEMANDS = ("demand", "copies")
_GOODS = headings.vocabulary("supply stock plant factory warehouse depot source origin supplier angebot oferta offre")
_ATTRIBUTES = frozenset(
    headings.main_words(phrase)
    for phrase in (
        *("age", "year", "salary", "wage", "rate", "hourly rate", "pay rate", "seniority", "experience", "gpa"),
        *("zip", "zip code", "postcode", "postal code", "phone number", "hours", "max hours", "hours available"),
        *("capacity kg", "weight kg", "fixed cost"),
    )
)
"""Numbers under these describe the worker, and there is no field for them."""


def _sides(table: Table) -> tuple[SideName, SideName]:
    """That of the rows, and that of the columns."""
    return ("job", "worker") if table.reading.side == "job" else ("worker", "job")


def _name_column(table: Table) -> int:
    return table.reading.column_with(*ID_ROLES) or 0


def _label(table: Table, row: Row) -> Cell:
    return _labels(table, [row])[0]


def _labels(table: Table, rows: list[Row]) -> list[Cell]:
    """Beside a column of numbers and one of names, "Total" may stand in either."""
    column = table.reading.column_with(*ID_ROLES)
    return ["" if column is None else row.cells[0 if row.cells[column] == "" else column] for row in rows]


def cost_columns(table: Table) -> list[int]:
    """Those that have no other role so far."""
    return sorted(table.free_columns() + table.reading.columns_with("costs"))


def _about_column(table: Table, column: int, doubt: str, *choices: Choice) -> FileError:
    return FileError(f"{table.described(column)} {doubt}", *choices, *table.offers(column, "ignore", "costs"))


def _about_row(table: Table, row: Row, doubt: str, *choices: Choice) -> FileError:
    cause = f"{_label(table, row)!s:.30} in {row.address(_name_column(table))} {doubt}"
    return FileError(cause.lstrip(), *choices, *table.row_offers(row, "ignore", "costs"))


def propose_fields(table: Table) -> None:
    row_side, column_side = _sides(table)
    other_way = table.turning()
    for column in table.free_columns():
        heading = table.heading(column)
        if name := fields.field_named(heading, row_side):
            fields.propose_count_or_field(table, column, name)
        elif not table.has_numbers(column):
            if fields.plain_field_named(heading, row_side) == "group":
                table.reading.propose(column, "group")
            elif headings.is_conflict(heading):
                table.reading.propose(column, "conflict")
        elif fields.is_field(heading):
            raise _about_column(
                table, column, f"looks like a field of a {column_side}, not of a {row_side}", *other_way
            )
        elif headings.main_words(heading) in _ATTRIBUTES:
            raise _about_column(table, column, f"may describe the {row_side}s, or be a {column_side}")
    rows = [row for row in table.records if row.number not in table.reading.rows]
    for row, label in zip(rows, _labels(table, rows), strict=True):
        if name := fields.field_named(label, column_side):
            # "Need 2" counts workers, and "Need van" names a skill.
            is_count = name == "needs" and any(is_number(row.cells[column]) for column in cost_columns(table))
            table.reading.rows[row.number] = Role("demand" if is_count else name, label=as_id(label))
        elif fields.is_field(label):
            raise _about_row(table, row, f"looks like a field of a {row_side}, not of a {column_side}", *other_way)


def leave_out_labels(table: Table) -> None:
    """Empty columns, those of text, and those that only number the rows are neither workers nor jobs."""
    reading, rows = table.reading, table.records
    name_column = _name_column(table)
    texts = []
    for column in table.free_columns():
        heading = table.heading(column)
        is_empty = reading.has_header and all(row.cells[column] == "" for row in table.rows)
        is_text = table.is_text_column(column) and (len(rows) > 1 or headings.is_notes(heading))
        is_text = is_text and (reading.has_header or not is_number(table.top.cells[column]))
        is_index = column < name_column and heading == ""
        # Before the names, "Employee" heads their numbers, but "depot" is a job.
        is_own_side = headings.exact_side(heading, or_likely=False) == reading.side and are_distinct(
            table.below(column)
        )
        is_own_label = headings.is_label_heading(heading) and (is_own_side or not headings.exact_side(heading))
        is_id = headings.is_numbering(heading) or (column < name_column and is_own_label)
        is_blank_note = headings.is_notes(heading) and not table.has_numbers(column)
        if is_empty or is_text or is_index or (not table.options.headings and (is_id or is_blank_note)):
            reading.propose(column, "ignore", label=as_id(heading))
            texts += [column] * is_text
    has_bare_costs = not reading.has_header or len(cost_columns(table)) == 1
    are_details = reading.has_header and any(headings.is_label_heading(table.heading(column)) for column in texts)
    is_mostly_text = len(texts) > 1 and 0 < len(cost_columns(table)) <= len(texts)
    if is_mostly_text and has_bare_costs and not are_details and not table.stated_layout:
        cause = "most columns hold text, which may be choices of jobs"
        raise FileError(cause, *table.layout_offers("choices", "matrix"))


def question_odd_lines(table: Table) -> None:
    """Under a heading that is not known, an id or a capacity may still stand out at the edge of the costs."""
    reading, rows, columns = table.reading, table.records, cost_columns(table)
    row_side, column_side = _sides(table)
    if row_side == "worker" and rows and columns:
        _question_supply_and_demand(table, rows, columns)
    rows = [row for row, label in zip(rows, _labels(table, rows), strict=True) if not summaries.summary_word(label)]
    if min(len(rows), len(columns)) < _FEWEST_LINES:
        return
    for column in (columns[0], columns[-1]):
        if column in reading.columns:
            continue
        heading = table.heading(column)
        cells = [row.cells[column] for row in rows]
        others = [other for other in cost_columns(table) if other != column]
        costs = [row.cells[other] for row in rows for other in others]
        is_before_names = column < _name_column(table)
        if row_side == "worker" and odd_lines.is_capacity(heading, cells, costs, len(others)):
            reading.propose(column, "capacity")
        elif summaries.summary_word(heading) or not are_distinct_numbers(cells):
            continue
        elif odd_lines.are_zero_padded(cells) or (is_before_names and odd_lines.is_index(cells)):
            reading.propose(column, "ignore", label=as_id(heading))
        elif column == columns[0] and (
            odd_lines.are_far_larger(cells, costs) or (is_before_names and counts_up(cells))
        ):
            raise _about_column(table, column, f"may hold the {row_side}s' numbers, or be a {column_side}")


def _question_supply_and_demand(table: Table, rows: list[Row], columns: list[int]) -> None:
    """A last row of demands has no cell in the column of the capacities, so each gives the other away."""
    reading, last = table.reading, table.rows[-1]
    role = reading.rows.get(last.number)
    known = reading.columns_with("capacity")
    edges = known or [column for column in (columns[-1], columns[0]) if column not in reading.columns]
    others = [row for row in rows if row is not last]
    gaps = (one for one in edges if last.cells[one] == "" and whole_numbers([row.cells[one] for row in others]))
    supply = next(gaps, None)
    if supply is None or summaries.summary_word(_label(table, last)):
        return
    inner = [column for column in columns if column != supply]
    are_counts = max(whole_numbers([last.cells[column] for column in inner]), default=math.inf) <= len(others)
    if role is None and (are_counts if known else odd_lines.are_supply_and_demand(rows, [*inner, supply])):
        choices = table.row_offers(last, *_DEMANDS)
        raise _about_row(table, last, f"may be the demand, with the capacity in {table.described(supply)}", *choices)
    if known or role is None or role.name not in _DEMANDS:
        return
    if role.label:
        choices = table.offers(supply, "capacity", "costs")
        table.warn(f"{table.described(supply)} has no demand and is read as a job, but may be the capacity", *choices)
    else:
        reading.propose(supply, "capacity")


def leave_out_summaries(table: Table) -> None:
    """Totals, means and the like. Only a label and numbers that agree decide, and either alone is a question."""
    reading, rows, columns = table.reading, table.records, cost_columns(table)
    # A line that is known to hold costs is no summary, whatever its label.
    row_labels = [
        "costs" if row.number in reading.rows else one for row, one in zip(rows, _labels(table, rows), strict=True)
    ]
    column_labels = ["costs" if column in reading.columns else table.heading(column) for column in columns]
    if not any(map(summaries.summary_word, row_labels + column_labels)) and not _may_end_with_summary(
        table, rows, columns
    ):
        return
    values = CostBlock(table, rows, columns).values
    in_rows = summaries.find(values, row_labels, column_labels)
    in_columns = summaries.find(values.T, column_labels, row_labels)
    for position in in_rows.doubtful:
        if rows[position].number not in reading.rows:
            raise _about_row(table, rows[position], _doubt(row_labels[position]))
    for position in in_columns.doubtful:
        if columns[position] not in reading.columns:
            raise _about_column(table, columns[position], _doubt(column_labels[position]))
    for position in in_rows.certain:
        reading.rows[rows[position].number] = Role("ignore", label=_summary_name(row_labels[position]))
    for position in in_columns.certain:
        reading.propose(columns[position], "ignore", label=_summary_name(column_labels[position]))


def _may_end_with_summary(table: Table, rows: list[Row], columns: list[int]) -> bool:
    """The first row and column rule this out for most matrices, whose cells then need to be read only once."""
    try:
        edges = CostBlock(table, rows, columns[:1]), CostBlock(table, rows[:1], columns)
    except FileError:
        return True
    return any(summaries.ends_with_sum_or_mean(edge.values.ravel()) for edge in edges)


def _doubt(label: Cell) -> str:
    if summaries.summary_word(label):
        return "looks like a total or another summary, but its numbers do not fit"
    return "has the sums or means of the other costs, so it may be a summary"


def _summary_name(label: Cell) -> str:
    word = summaries.summary_word(label)
    return "totals" if word in (None, "total", "sum", "all") else as_id(label)


def settle_demands(table: Table) -> None:
    """A demand of people takes different workers, and one of goods may be met by one. Where that matters, ask."""
    reading = table.reading
    rows = [
        row for row in table.rows if (role := reading.rows.get(row.number)) and role.name == "demand" and role.label
    ]
    columns = [column for column in reading.columns_with("demand") if column not in table.stated]
    if not rows and not columns:
        return
    capacities = [(table.heading(column), table.below(column)) for column in reading.columns_with("capacity")]
    capacities += [
        (_label(table, row), row.cells[1:])
        for row in table.rows
        if reading.rows.get(row.number, ("",))[0] == "capacity"
    ]
    corner = table.heading(_name_column(table))
    labels = [corner, *(_label(table, row) for row in rows), *map(table.heading, columns)]
    are_people = any(map(fields.counts_people, labels))
    are_goods = any(not _GOODS.isdisjoint(headings.words(label)) for label in labels + [one for one, _ in capacities])
    demands = [row.cells[column] for row in rows for column in cost_columns(table)]
    demands += [row.cells[column] for row in table.records for column in columns]
    if are_goods and not are_people:
        reading.rows |= {row.number: Role("copies") for row in rows}
        reading.columns |= dict.fromkeys(columns, Role("copies"))
    elif are_goods == are_people and _has_several(demands) and any(_has_several(cells) for _, cells in capacities):
        choices = table.row_offers(rows[0], *_DEMANDS) if rows else table.offers(columns[0], *_DEMANDS)
        raise FileError("a job's demand may be for different people, or for goods that one worker can supply", *choices)


def _has_several(counts: list[Cell]) -> bool:
    return any(as_id(count) not in ("", "0", "1") for count in counts)
