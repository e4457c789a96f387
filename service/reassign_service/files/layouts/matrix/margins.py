"""Find where a matrix has its names, which may be numbers."""

import re
from enum import IntEnum, auto
from itertools import pairwise
from typing import NamedTuple

from reassign_service.files import headings, numbers
from reassign_service.files.grid import Cell, are_distinct, are_distinct_numbers, counts_up, whole_numbers
from reassign_service.files.layouts import fields
from reassign_service.files.layouts.matrix.odd_lines import (
    FEWEST_IN_A_PATTERN,
    are_all_smaller,
    are_far_larger,
    are_zero_padded,
    is_a_run,
    is_index,
)
from reassign_service.files.options import Choice, FileError
from reassign_service.files.reading import ID_ROLES, Role
from reassign_service.files.table import Table

_TIMESTAMPS = headings.vocabulary("timestamp date time created submitted updated email mail address")
_DATE_AND_TIME = re.compile(r"\d[-/.年]\d.{0,20}\d:\d\d|\d, \d{4}.{0,6}\d:\d\d")
_ALSO_FIRST_NAMES = (("van",),)
_LONGEST_TIMESTAMP = 40
"""Only so many characters are searched, which bounds the time for a cell."""
_FEWEST_SORTED = 4
"""Three costs are in order one time in six, and four one time in 24."""
_SURE_COUNT = 5
"""So many numbers do not count up from 0 by chance."""


class _Rank(IntEnum):
    """How well a column serves as the names of the rows, the best first."""

    NAMES = auto()
    TEXT_OF_A_SIDE = auto()
    NUMBERS_OF_A_SIDE = auto()
    TEXT_LIKELY_OF_A_SIDE = auto()
    TEXT_BEFORE_COSTS = auto()
    NUMBERING = auto()
    DETAIL = auto()
    TEXT_AFTER_COSTS = auto()
    NUMBERS_LIKELY_OF_A_SIDE = auto()
    TIMESTAMPS = auto()


class Margins(NamedTuple):
    has_header: bool
    name_column: int | None


def find(table: Table) -> Margins:
    """A role that the user gave to the first row or column holds."""
    has_header = {"header": True, "costs": False}.get(table.reading.rows.get(table.top.number, Role("")).name)
    named = table.reading.column_with(*ID_ROLES)
    if named is not None:
        return Margins(table.options.names != "rows" if has_header is None else has_header, named)
    found = Margins(True, name_column(table)) if has_header and 0 in table.reading.columns else _proposed(table)
    column = None if found.name_column in table.reading.columns else found.name_column
    return Margins(found.has_header if has_header is None else has_header, column)


def _proposed(table: Table) -> Margins:
    options = table.options
    if options.names:
        return Margins(options.names in ("both", "columns"), 0 if options.names in ("both", "rows") else None)
    if table.reading.rows.get(table.top.number) == Role("header") or _has_names_on_top(table):
        column = name_column(table)
        is_open = column is None and 0 not in table.reading.columns
        return Margins(True, _numbered_rows(table) if is_open else column)
    if _has_names_at_side(table):
        return Margins(_has_numbered_columns(table), 0)
    if _has_numbers_then_names(table):
        return Margins(False, 1)
    return _margins_of_numbers(table)


def _has_numbers_then_names(table: Table) -> bool:
    has_costs = bool(table.top.cells[2:])
    return has_costs and len(table.body) > 1 and table.is_text_column(1) and are_distinct_numbers(table.below(0))


def _has_names_on_top(table: Table) -> bool:
    voters = []
    for column, cell in enumerate(table.top.cells[1:], 1):
        if len(table.body) > 1 and table.is_text_column(column) and column not in table.reading.columns:
            if headings.is_label_heading(cell) or fields.is_field(cell):
                return True
        elif cell != "":
            voters.append(cell)
    return table.are_names(voters)


def _has_names_at_side(table: Table) -> bool:
    return table.are_names(table.below(0) or [table.top.cells[0]])


def name_column(table: Table, excluded: frozenset[int] = frozenset()) -> int | None:
    """The column under a header that best names the rows: by its heading, else by being text, else by being first."""
    ranked = []
    is_before_costs = True
    for column, heading in enumerate(table.top.cells):
        if column in table.reading.columns or column in excluded:
            continue
        if headings.is_notes(heading) or fields.is_field(heading):
            continue
        is_text = _has_names_at_side(table) if column == 0 else table.is_text_column(column)
        rank = _rank_of_text(heading, is_before_costs) if is_text else _rank_of_numbers(table, column, is_before_costs)
        if is_text and table.body and is_timestamp(table.body[0].cells[column]):
            rank = _Rank.TIMESTAMPS
        is_before_costs = is_before_costs and (is_text or rank is not None)
        if rank is not None:
            ranked.append((rank, column))
    ranked.sort()
    labelled = [column for _, column in ranked if headings.is_label_heading(table.top.cells[column])]
    best = [column for _, column in ranked[:1]]
    # Two people may share a name, and then their numbers tell them apart.
    for column in best + labelled:
        if are_distinct([cell for cell in table.below(column) if cell != ""]):
            return column
    return best[0] if best else None


def is_timestamp(cell: Cell) -> bool:
    return bool(_DATE_AND_TIME.search(str(cell)[:_LONGEST_TIMESTAMP]))


def _rank_of_text(heading: Cell, is_before_costs: bool) -> _Rank:
    if headings.is_name_heading(heading):
        return _Rank.NAMES
    if headings.exact_side(heading, or_likely=False):
        return _Rank.TEXT_OF_A_SIDE
    mentions_workers = headings.mentioned_side(heading, or_likely=False) == "worker"
    if mentions_workers or (is_before_costs and headings.exact_side(heading)):
        return _Rank.TEXT_LIKELY_OF_A_SIDE
    if not _TIMESTAMPS.isdisjoint(headings.words(heading)):
        return _Rank.DETAIL
    return _Rank.TEXT_BEFORE_COSTS if is_before_costs else _Rank.TEXT_AFTER_COSTS


def _rank_of_numbers(table: Table, column: int, is_before_costs: bool) -> _Rank | None:
    """None unless the heading says that these numbers are ids."""
    heading = table.top.cells[column]
    if not (headings.is_label_heading(heading) or (heading == "" and column == 0)):
        return None
    cells = _without_total_label(table.below(column))
    if all(cell == "" for cell in cells):
        return None
    if not is_before_costs:
        are_like_ids = (
            len(cells) >= FEWEST_IN_A_PATTERN
            and are_distinct_numbers(cells)
            and (are_zero_padded(cells) or counts_up(cells))
        )
        return _Rank.DETAIL if are_like_ids or headings.is_numbering(heading) else None
    side = headings.exact_side(heading)
    if side is None:
        return _Rank.NUMBERING
    if headings.is_numbering(heading):
        return _Rank.NUMBERS_OF_A_SIDE
    # In a header such as "Driver, Nurse, Cook" these words are the jobs.
    has_siblings = side in map(headings.exact_side, table.top.cells[column + 1 :])
    are_ids = headings.may_be_corner(heading) or are_distinct_numbers(cells)
    if not are_ids or has_siblings:
        return None
    # A job may be called "depot" or "store", so any column of text names the rows better.
    is_sure = headings.exact_side(heading, or_likely=False) or counts_up(cells) or are_zero_padded(cells)
    return _Rank.NUMBERS_OF_A_SIDE if is_sure else _Rank.NUMBERS_LIKELY_OF_A_SIDE


def _without_total_label(cells: list[Cell]) -> list[Cell]:
    """The last cell may be the label of a row of totals."""
    return cells[:-1] if len(cells) > 1 and not numbers.is_number(cells[-1]) else cells


def _is_corner(corner: Cell, others: list[Cell]) -> bool:
    """ "Worker 1" is a name if "Worker 2" follows."""
    if not headings.may_be_corner(corner):
        return False
    is_bare = len(headings.words(corner)) == 1
    return is_bare or not any(headings.words(other)[:1] == headings.words(corner)[:1] for other in others)


def _numbered_rows(table: Table) -> int | None:
    """The first column if its numbers are the names of the rows, under a header of names."""
    corner, *others = table.top.cells
    side = _without_total_label(table.below(0))
    if not are_distinct_numbers(side):
        return None
    inner = [cell for row in table.body for cell in row.cells[1:]]
    is_like_ids = _look_like_ids(side, inner, len(side) == len(others))
    is_corner = _is_corner(corner, others)
    if are_zero_padded(side) or (is_corner and (is_like_ids or _is_whole_corner(corner))):
        return 0
    if is_corner or is_like_ids:
        raise _unclear_first_column(
            table, "both", "columns", f"{table.body[0].address(0)} may be a worker's name or a cost"
        )
    return None


def _is_whole_corner(corner: Cell) -> bool:
    """Such as "from/to" or "Time (min)", and unlike "Time study"."""
    return len(headings.main_words(corner)) == 1 or any(slash in str(corner) for slash in "/\\")


def _has_numbered_columns(table: Table) -> bool:
    """Whether the numbers of the first row are the names of the columns, beside a column of names."""
    corner, *top = table.top.cells
    side = table.below(0)
    if not side:
        return False
    if corner == "" or _is_corner(corner, side):
        return True
    has_siblings = headings.exact_side(corner) and any(map(headings.exact_side, side))
    may_be_name = has_siblings or headings.words(corner) in _ALSO_FIRST_NAMES
    if headings.is_label_heading(corner) and not may_be_name:
        return True
    top = [cell for cell in top if not table.is_name(cell)]
    if not are_distinct_numbers(top):
        return False
    if are_zero_padded(top):
        return True
    if _are_rankings(table, 1):
        return False
    inner = [cell for row in table.body for cell in row.cells[1:]]
    if _look_like_ids(top, inner, len(top) == len(side)):
        raise _unclear_first_row(table, "both", "rows")
    return False


def _unclear_first_column(table: Table, as_names: str, as_costs: str, cause: str) -> FileError:
    names = Choice("names", as_names, f"Column {table.top.letters(0)} names the workers")
    costs = Choice("names", as_costs, f"Column {table.top.letters(0)} holds costs")
    return FileError(cause, names, costs)


def _unclear_first_row(table: Table, as_names: str, as_costs: str) -> FileError:
    names = Choice("names", as_names, f"Row {table.top.number} names the jobs")
    costs = Choice("names", as_costs, f"Row {table.top.number} holds costs")
    return FileError(f"{table.top.address(1)} may be a job's name or a cost", names, costs)


def _margins_of_numbers(table: Table) -> Margins:
    """For a table without words, as pandas writes one with its header 0, 1, 2 or its index."""
    corner, *top = table.top.cells
    side = table.below(0)
    counts_both_ways = corner == "" and counts_up(top) and counts_up(side)
    has_worded_corner = bool(side) and numbers.is_name(corner) and _may_head_names(corner)
    if counts_both_ways or has_worded_corner:
        return Margins(True, 0)
    if corner == "" and are_distinct_numbers(top) and are_distinct_numbers(side):
        raise _unclear_first_row(table, "both", "none")
    if not side or not top or _are_rankings(table, 0):
        return Margins(False, None)
    rows = [row.cells for row in table.rows]
    is_header = _numbers_the_others(rows[0], rows[1], len(rows))
    has_index = _numbers_the_others([corner, *side], [cells[1] for cells in rows], table.width)
    if is_a_run(rows[0]) and is_a_run([corner, *side]):
        return Margins(False, None)  # Such are the tables of distances along a line, and of products.
    if is_header is None:
        raise _unclear_first_row(table, "columns", "none")
    if has_index is None:
        raise _unclear_first_column(
            table, "rows", "none", f"{table.title_of(0)} counts up, so it may be an index or costs"
        )
    return Margins(is_header, 0 if has_index else None)


def _may_head_names(corner: Cell) -> bool:
    return headings.may_be_corner(corner) or headings.is_label_heading(corner)


def _numbers_the_others(line: list[Cell], next_line: list[Cell], line_count: int) -> bool | None:
    """Whether the first of so many rows or columns only numbers the others. None if that is unclear."""
    if not is_index(line):
        return False
    starts_at_zero = whole_numbers(line)[0] == 0
    following = whole_numbers(next_line)
    is_square = line_count == len(line)
    if len(line) < FEWEST_IN_A_PATTERN:
        is_doubtful = starts_at_zero and not is_square and all(number > 1 for number in following)
        return None if is_doubtful else False
    if len({after - before for before, after in pairwise(following)}) == 1 and (is_square or not starts_at_zero):
        return False  # Someone typed 1 2 3, 4 5 6.
    if starts_at_zero:
        return True if not is_square or len(line) >= _SURE_COUNT else None
    return None if line_count == len(line) + 1 or len(line) >= _SURE_COUNT else False


def _are_rankings(table: Table, first_column: int) -> bool:
    """Whether every row has the numbers of the first, in some order."""
    first = set(table.top.cells[first_column:])
    return all(set(row.cells[first_column:]) == first for row in table.body)


def _look_like_ids(ids: list[Cell], costs: list[Cell], leave_a_square: bool) -> bool:
    """Weaker signs count only if the matrix is square without these numbers."""
    if is_a_run(ids) or are_far_larger(ids, costs):
        return True
    own = whole_numbers(ids)
    are_sorted = len(own) >= _FEWEST_SORTED and own == sorted(own)
    return leave_a_square and (are_sorted or (len(own) >= FEWEST_IN_A_PATTERN and are_all_smaller(ids, costs)))
