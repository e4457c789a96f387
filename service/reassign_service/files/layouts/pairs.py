"""Tell whether a table is a list of pairs, and which of its columns are the worker, the job and the cost."""

from itertools import combinations

from reassign.hosting import SideName
from reassign_service.files import headings
from reassign_service.files.account import listed
from reassign_service.files.grid import Cell, Row, are_distinct, whole_numbers
from reassign_service.files.layouts import fields, leftovers, sense, words
from reassign_service.files.layouts.matrix.summaries import summary_word
from reassign_service.files.layouts.places import coordinates
from reassign_service.files.numbers import is_marked, is_name, is_number
from reassign_service.files.options import MOST_CHOICES, Choice, FileError
from reassign_service.files.readers.fields import fits
from reassign_service.files.readers.pairs import allowed_rows
from reassign_service.files.reading import PAIR_COLUMNS, Role
from reassign_service.files.table import Table

_MOST_KEY_COLUMNS = 12
"""Ids stand near the left edge, and every two of these columns are compared."""
_SPARSEST_NUMBERED_PAIRS = 2
"""Two columns of numbers are ids only if at least one in so many of their combinations is listed."""
_FEWEST_NUMBERED_ROWS = 4
"""In fewer rows, a first column of costs often repeats a number, as that of a list's workers does."""
_PAIRS_PER_WORKER = 2
"""Names that come so often on average are no slips in a matrix."""


def propose(table: Table) -> bool:
    """Whether the table is a list of pairs."""
    has_header = table.reading.has_stated_header() or _has_header(table)
    keys = _find_keys(table, has_header)
    if keys is None:
        return False
    table.require_few_columns()
    table.require_even_rows()
    reading = table.reading
    reading.layout, reading.has_header = "pairs", has_header
    for side, column in zip(("worker", "job"), keys, strict=True):
        reading.propose(column, side)
        if reading.columns[column].name != side:
            raise FileError(f"{table.described(column)} cannot also name the {side}s; say which column does")
    _leave_out_totals(table, keys)
    rows = table.records
    for column in table.free_columns():
        if table.width > PAIR_COLUMNS and _is_conflict_column(table, column):
            reading.propose(column, "conflict")
    cost = _cost_column(table, rows, keys)
    reading.propose(cost, "cost")
    for column in table.free_columns():
        _propose_other(table, rows, column, keys)
    rows = allowed_rows(table, rows)
    words.propose_costs(table, rows, [cost])
    if costs := [cell for cell in _cells(rows, cost) if is_number(cell)]:
        ranks = whole_numbers(costs)
        may_be_ranks = min(ranks, default=0) == 1 and max(ranks) <= len(set(_cells(rows, keys[1])))
        may_be_bids = bool(reading.columns_with("conflict")) and not _is_cost_heading(table.heading(cost))
        sense.check(table, table.heading(cost), may_be_ranks=may_be_ranks, may_be_bids=may_be_bids)
    return True


def _find_keys(table: Table, has_header: bool) -> tuple[int, int] | None:
    """The columns of the worker and the job. None if the table is a matrix."""
    has_stated_ids = all(map(table.reading.columns_with, ("worker", "job")))
    is_asked = table.stated_layout == "pairs" or (has_stated_ids and not table.options.layout)
    if not is_asked and (table.stated_layout or table.options.rows):
        return None
    if table.width < PAIR_COLUMNS:
        if is_asked:
            raise FileError("a list of pairs needs three columns: the worker, the job and the cost")
        return None
    body = table.body if has_header else table.rows
    worker, job = _id_column(table, "worker", has_header), _id_column(table, "job", has_header)
    if worker is not None and job is not None and worker != job:
        return (worker, job) if is_asked or _headed_columns_hold_pairs(table, body, worker, job) else None
    first_two = _first_two_columns(table, worker, job, has_header)
    if not is_asked and _first_columns_hold_pairs(table, body, *first_two, has_header):
        return first_two
    return _keys_by_structure(table, body, worker, job, is_asked) or (first_two if is_asked else None)


def _keys_by_structure(
    table: Table, body: list[Row], worker: int | None, job: int | None, is_asked: bool
) -> tuple[int, int] | None:
    """Two columns whose values both repeat, and which together tell every row from the others."""
    top = table.top.cells
    known = job if worker is None else worker
    free = [column for column in table.free_columns()[:_MOST_KEY_COLUMNS] if column != known]
    texts = [column for column in free if table.is_text_column(column)]
    has_names = any(
        are_distinct(_cells(body, column)) for column in free if column in texts or _names_rows(table, column)
    )
    if (has_names and not is_asked) or (known is None and not texts):
        return None
    candidates = [
        column
        for column in free
        if not (_is_cost_heading(top[column]) or fields.is_field(top[column]) or headings.is_conflict(top[column]))
        and "" not in (cells := _cells(body, column))
        and (column in texts or whole_numbers(cells))
    ]
    # An address tells people apart better than a part of their names does.
    candidates.sort(key=lambda column: "@" not in str(body[0].cells[column]))
    couples = combinations(candidates, 2) if known is None else ((known, column) for column in candidates)
    found = next((couple for couple in couples if _are_keys(body, *couple, needs_density=couple[1] not in texts)), None)
    if found is None or known is not None:
        return found if found is None or worker is not None else (found[1], found[0])
    if sorted(found) == [0, 1]:
        return 0, 1
    choices = [table.stating(worker=first, job=second) for first, second in (found, found[::-1])]
    cause = f"this looks like a list of pairs of {listed(list(map(table.described, found)))}"
    others = [] if is_asked else table.layout_offers("matrix")
    raise FileError(f"{cause}, and it is unclear which names the workers", *choices, *others)


def _names_rows(table: Table, column: int) -> bool:
    return headings.exact_side(table.top.cells[column], or_likely=False) is not None


def _are_keys(body: list[Row], first: int, second: int, *, needs_density: bool) -> bool:
    counts = [len(set(_cells(body, column))) for column in (first, second)]
    is_dense = counts[0] * counts[1] <= _SPARSEST_NUMBERED_PAIRS * len(body)
    return max(counts) < len(body) and _are_pairs_with_repeats(body, first, second) and (is_dense or not needs_density)


def _leave_out_totals(table: Table, keys: tuple[int, int]) -> None:
    """A total has its label in place of one id, and nothing else in place of the other."""
    for row in table.records:
        ids = {row.cells[column] for column in keys}
        if ("" in ids or len(ids) == 1) and any(map(summary_word, row.cells)) and not table.options.headings:
            table.reading.rows.setdefault(row.number, Role("ignore", label="totals"))


def _is_conflict_column(table: Table, column: int) -> bool:
    if headings.is_conflict(table.heading(column)):
        return not _is_cost_heading(table.heading(column))
    marks = {cell for cell in table.below(column) if is_marked(cell)}
    return bool(marks) and all(map(headings.is_conflict, marks))


def _propose_other(table: Table, rows: list[Row], column: int, keys: tuple[int, int]) -> None:
    """A field has one value for each worker or for each job. Marks that differ by pair may be conflicts."""
    heading = "" if table.options.headings else table.heading(column)
    sides: dict[SideName, int] = {"worker": keys[0], "job": keys[1]}
    owners = [side for side, key in sides.items() if depends_only_on(rows, column, key)]
    for side in owners:
        name = fields.any_field_named(heading, side)
        # One column of skills cannot tell both what workers have and what jobs need.
        is_field = name not in (None, "skills", "needs", *fields.ONLY_FOR_PLACES)
        is_own = fields.counts_people(heading) if name == "demand" else headings.mentioned_side(heading) in (None, side)
        if name and is_field and (is_own or name == "capacity") and fits(table, column, Role(name), rows):
            table.reading.propose(column, name)
            return
    cells = _cells(rows, column)
    is_by_pair = all(
        len({(row.cells[key], row.cells[column]) for row in rows}) > len(set(_cells(rows, key))) for key in keys
    )
    if is_by_pair and leftovers.are_marks(cells) and not headings.is_notes(heading):
        choices = table.offers(column, "conflict", "allowed", "ignore")
        raise FileError(f"{table.described(column)} marks some pairs, which may be forbidden", *choices)
    cost = table.reading.columns_with("cost")[0]
    is_cost_sure = cost in table.stated or _is_plain_cost(table, cost)
    is_rejected_cost = is_cost_sure if is_by_pair else _is_cost_heading(heading)
    if coordinates.axis_of(heading) or is_rejected_cost:
        table.reading.propose(column, "ignore", label=str(heading))
    else:
        uses = ["conflict", "allowed", *(name for side in owners for name in leftovers.likely_fields(table, side))]
        uses += [] if table.reading.words else ["cost"]
        leftovers.leave_out(table, column, rows, uses)


def has_exact_headings(table: Table) -> bool:
    """Whether the headings name a worker, a job and a cost. Locations beside those are only details."""
    sides = {headings.exact_side(heading, or_likely=False) for heading in table.top.cells}
    is_asked_otherwise = table.stated_layout == "places"
    return sides >= {"worker", "job"} and any(map(_is_exact_cost_heading, table.top.cells)) and not is_asked_otherwise


def _has_header(table: Table) -> bool:
    top = table.top.cells
    if len(table.rows) == 1:
        return all(map(is_name, top))
    numeric = [column for column in range(1, table.width) if table.has_numbers(column)] or [table.width - 1]
    if table.width == PAIR_COLUMNS:
        numeric = numeric[-1:]  # The jobs may be numbers too.
    return table.are_names([top[column] for column in numeric if top[column] != ""])


def _id_column(table: Table, side: SideName, has_header: bool) -> int | None:
    """Of columns such as "driver_id" and "driver_name", that with the most different values counts, and then text."""
    if stated := table.reading.columns_with(side):
        return stated[-1]
    if not has_header:
        return None
    top = [(column, table.top.cells[column]) for column in table.free_columns()]
    found = [column for column, cell in top if headings.exact_side(cell, or_likely=False) == side]
    found = found or [column for column, cell in top if headings.exact_side(cell) == side]
    if not found:
        found = [column for column, cell in top if _starts_with(cell, side) and not fields.is_field(cell)]
        return found[0] if len(found) == 1 else None
    return max(found, key=lambda column: (len(set(table.below(column))), table.is_text_column(column)))


def _starts_with(heading: Cell, side: SideName) -> bool:
    return any(headings.exact_side(word) == side for word in headings.words(heading)[:1])


def _cells(body: list[Row], column: int) -> list[Cell]:
    return [row.cells[column] for row in body]


def _are_pairs_with_repeats(body: list[Row], first: int, second: int) -> bool:
    """A matrix cannot name a worker twice, and a list does not give a pair twice."""
    pairs = {(row.cells[first], row.cells[second]) for row in body}
    return not are_distinct(_cells(body, first)) and len(pairs) == len(body)


def _is_cost_heading(heading: Cell) -> bool:
    return not (headings.COSTS | headings.OTHER_COSTS | headings.HIGHER_IS_BETTER).isdisjoint(headings.words(heading))


def _is_exact_cost_heading(heading: Cell) -> bool:
    words = set(headings.main_words(heading)) - {"total", "eur", "usd", "m", "s"}
    return bool(words) and words <= headings.COSTS | headings.OTHER_COSTS


def _other_numeric_columns(table: Table, worker: int, job: int) -> list[int]:
    return [column for column in range(table.width) if column not in (worker, job) and table.has_numbers(column)]


def _headed_columns_hold_pairs(table: Table, body: list[Row], worker: int, job: int) -> bool:
    """A heading such as "Order picking" may be a job's name, so the cells have a say too."""
    top = table.top.cells
    others = _other_numeric_columns(table, worker, job)
    has_cost_heading = any(
        _is_cost_heading(top[column]) for column in range(table.width) if column not in (worker, job)
    )
    if not body:
        return True
    first, second = sorted((worker, job))
    if table.are_names(_cells(body, second)):
        # Beside the names of a matrix's workers there may be a column such as "Role" or "Site".
        return not are_distinct(_cells(body, worker)) or has_cost_heading or len(others) <= 1
    if not are_distinct(_cells(body, first)):
        return True
    if not all(is_number(cell) or is_name(cell) for cell in _cells(body, second)):
        return False
    is_exact = headings.exact_side(top[second]) is not None
    has_exact_cost = any(_is_exact_cost_heading(top[column]) for column in others)
    if is_exact and (headings.is_numbering(top[second]) or (has_exact_cost and len(others) == 1)):
        return len(others) == 1 or has_cost_heading
    is_sure = headings.exact_side(top[second], or_likely=False) is not None
    has_pair_shape = len(others) == 1 and (is_sure or has_cost_heading)
    has_pair_headings = is_exact and has_cost_heading
    if whole_numbers(_cells(body, second)) and (has_pair_shape or has_pair_headings):
        raise _unclear_layout(table, body[0], second)
    return False


def _unclear_layout(table: Table, row: Row, column: int) -> FileError:
    return FileError(f"{row.address(column)} may be a job or a cost", *table.layout_offers("pairs", "matrix"))


def _first_two_columns(table: Table, worker: int | None, job: int | None, has_header: bool) -> tuple[int, int]:
    """The worker and the job, where headings give away at most one of them."""
    top = table.top.cells
    has_index = has_header and table.width > PAIR_COLUMNS and (top[0] == "" or headings.is_numbering(top[0]))
    has_index = has_index and bool(whole_numbers(table.below(0))) and are_distinct(table.below(0))
    is_bare = top[0] == "" or headings.words(top[0])[:1] == ("unnamed",)
    first = int(
        has_index and ((is_bare and table.is_text_column(2)) or _are_keys(table.body, 1, 2, needs_density=True))
    )
    free = [column for column in table.free_columns() if column >= first]
    if worker is not None and worker in table.stated and free:
        return worker, free[0]
    if job is not None and job in table.stated and free:
        return free[0], job
    first, second = free[:2] if len(free) > 1 else (0, 1)
    return (second, first) if worker == second or job == first else (first, second)


def _first_columns_hold_pairs(table: Table, body: list[Row], worker: int, job: int, has_header: bool) -> bool:
    first, second = sorted((worker, job))
    firsts = _cells(body, first)
    seconds = _cells(body, second)
    has_repeats = _are_pairs_with_repeats(body, first, second)
    if not body or (len(body) > 1 and all(map(table.is_text_column, range(second, table.width)))):
        return False
    if table.are_names(seconds):
        if table.width - first > PAIR_COLUMNS:
            return has_repeats and table.are_names(firsts) and not are_distinct(seconds)
        return _names_are_jobs(table, firsts, seconds, has_header)
    could_be_workers = is_name(firsts[0]) or (len(body) >= _FEWEST_NUMBERED_ROWS and bool(whole_numbers(firsts)))
    if not (has_repeats and whole_numbers(seconds)):
        return False
    top = table.top.cells
    if has_header and headings.exact_side(top[first], or_likely=False) and not are_distinct(seconds):
        return True
    if has_header and (headings.is_numbering(top[second]) or (could_be_workers and _is_exact_cost_heading(top[-1]))):
        return True
    repeats_names_often = has_header and is_name(firsts[0]) and _PAIRS_PER_WORKER * len(set(firsts)) <= len(body)
    if could_be_workers and (table.width - first == PAIR_COLUMNS or repeats_names_often):
        raise _unclear_layout(table, body[0], second)
    return False


def _names_are_jobs(table: Table, firsts: list[Cell], seconds: list[Cell], has_header: bool) -> bool:
    """In a matrix of two jobs, one word beside numbers more likely marks the forbidden pairs."""
    names = {cell for cell in seconds if table.is_name(cell)}
    is_one_word_among_numbers = len(names) == 1 and any(map(is_number, seconds))
    has_cost_heading = has_header and _is_cost_heading(table.top.cells[-1])
    return has_cost_heading or not are_distinct(firsts) or not is_one_word_among_numbers


def depends_only_on(body: list[Row], column: int, key: int) -> bool:
    """Whether rows with the same cell in `key` have the same cell in `column`, where they have any."""
    seen: dict[Cell, Cell] = {}
    filled = (row for row in body if row.cells[column] != "")
    return all(seen.setdefault(row.cells[key], row.cells[column]) == row.cells[column] for row in filled)


def _cost_column(table: Table, body: list[Row], keys: tuple[int, int]) -> int:
    if stated := table.reading.columns_with("cost"):
        return stated[-1]
    top, has_header = table.top.cells, table.reading.has_header
    others = table.free_columns()
    if len(others) == 1:
        return others[0]
    named = [column for column in others if _is_plain_cost(table, column)]
    if len(named) == 1:
        return named[0]
    candidates = [
        column for column in others if table.has_numbers(column) and not (has_header and _is_no_cost(top[column]))
    ]
    if all(_describes_a_side(body, column, keys) for column in candidates):
        texts = [column for column in others if not table.has_numbers(column) and not _is_no_cost(top[column])]
        scales = [column for column in texts if _is_scale(body, column) and not _describes_a_side(body, column, keys)]
        headed = [column for column in texts if _is_cost_heading(top[column])]
        candidates = [column for column in scales if column in headed] or scales + candidates or headed
    if not candidates:
        raise FileError("this is a list of pairs, and no column holds their costs")
    chosen = _likeliest_costs(table, body, candidates, keys)
    if len(chosen) > 1:
        choices = [
            Choice("cost_column", table.spelling_of(one), f"{table.described(one)} is the cost")
            for one in chosen[:MOST_CHOICES]
        ]
        raise FileError(
            f"this is a list of pairs, and {listed(list(map(table.described, chosen)))} may each be the cost", *choices
        )
    return chosen[0]


def _is_plain_cost(table: Table, column: int) -> bool:
    return headings.main_words(table.heading(column)) == ("cost",)


def _is_scale(body: list[Row], column: int) -> bool:
    return 1 < len(words.words_in(_cells(body, column))) <= words.MOST_WORDS


def _describes_a_side(body: list[Row], column: int, keys: tuple[int, int]) -> bool:
    """A number that is the same for all pairs of a job, such as its weight, describes the job and not the pair."""
    return any(not are_distinct(_cells(body, key)) and depends_only_on(body, column, key) for key in keys)


def _is_no_cost(heading: Cell) -> bool:
    is_label = heading == "" or headings.is_label_heading(heading)
    return is_label or fields.is_field(heading) or coordinates.axis_of(heading) is not None


def _likeliest_costs(table: Table, body: list[Row], candidates: list[int], keys: tuple[int, int]) -> list[int]:
    varying = [column for column in candidates if not _describes_a_side(body, column, keys)]
    headed = [column for column in candidates if _is_cost_heading(table.top.cells[column])]
    likely = [column for column in varying or candidates if column in headed or not headed]
    return likely if len(likely) == 1 else candidates
