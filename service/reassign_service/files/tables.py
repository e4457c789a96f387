"""From rows of cells to a whole state: a matrix with or without names, or a list of worker, job and cost."""

import re
import unicodedata
from typing import Any

import numpy as np

from reassign_service.files.grid import Numbers, Row, as_id, is_name, is_number, trimmed
from reassign_service.files.options import FileError, ReadOptions

_HEADINGS = (
    ("worker", "courier", "driver", "agent", "person", "employee", "vehicle", "resource", "from"),
    ("job", "order", "task", "shift", "project", "to"),
    ("cost", "value", "score", "price", "distance", "weight", "time", "rank"),
)
_CORNERS = (*_HEADINGS[0], *_HEADINGS[2], "name", "id")
_NOTES = ("note", "comment", "remark", "description")
_TOTALS = ("total", "totals", "sum", "grand total")


def _word(cell: Any) -> str:
    """A heading's first word, in the singular."""
    return re.split(r"[^a-z]", str(cell).lower())[0].removesuffix("s")


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _table(rows: list[Row]) -> list[Row]:
    """Without empty rows, a title, and empty columns at either side."""
    rows = [row for row in (one._replace(cells=list(map(trimmed, one.cells))) for one in rows) if _filled(row)]
    if not rows:
        raise FileError("the file holds no table")
    widest = max(map(_filled, rows))
    start = min(
        next(at for at, cell in enumerate(row.cells) if cell != "") for row in rows if 2 * _filled(row) > widest
    )
    while len(rows) > 1 and _is_title(rows[0], rows[1], start, widest):
        rows = rows[1:]
    used = [[at for at, cell in enumerate(row.cells) if cell != ""] for row in rows]
    first, last = min(one[0] for one in used), max(one[-1] for one in used)
    return [Row(row.number, row.cells[first : last + 1], first) for row in rows]


def _is_title(row: Row, following: Row, start: int, widest: int) -> bool:
    begins_at_edge = any(cell != "" for cell in row.cells[: start + 1])
    if _filled(row) == 1 and begins_at_edge:
        return widest > 1 and any(map(is_name, row.cells))
    is_over_header = sum(map(is_name, following.cells[start + 1 :])) >= max(_filled(following) - 1, 2)
    return is_over_header and (_filled(row) < widest - 1 or (begins_at_edge and _filled(row) < widest))


def _even(rows: list[Row], options: ReadOptions) -> list[Row]:
    width = max(len(row.cells) for row in rows)
    for row in rows:
        if len(row.cells) < width and not options.short_rows:
            longest = max(rows, key=lambda one: len(one.cells))
            cause = (
                f"row {row.number} ends before {row.place(len(row.cells))}, but row {longest.number} has {width} cells"
            )
            raise FileError(f"{cause}; even them, or to forbid what is missing", "short_rows", "forbid")
    return [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]


def _whole_numbers(cells: list[Any]) -> list[int] | None:
    ids = list(map(as_id, cells))
    return (
        list(map(int, ids)) if ids and all(one.isascii() and one.isdigit() and len(one) < 19 for one in ids) else None
    )


def _counts_up(cells: list[Any]) -> bool:
    numbers = _whole_numbers(cells)
    return bool(numbers and numbers == list(range(numbers[0], numbers[0] + len(numbers))))


def _pair_columns(rows: list[Row], options: ReadOptions) -> tuple[list[int], bool] | None:
    """Where the worker, the job and the cost are, and whether there is a header. None for a matrix."""
    top, words = rows[0].cells, list(map(_word, rows[0].cells))
    found = [[at for at, word in enumerate(words) if word in names] for names in _HEADINGS]
    if options.layout == "matrix" or options.names:
        return None
    if all(len(places) == 1 for places in found):
        return [places[0] for places in found], True
    if len(top) != 3:
        if options.layout:
            raise FileError("a list of pairs has three columns, or headings that name worker, job and cost")
        return None
    has_header = is_name(top[2]) and len(rows) > 1
    body = [row.cells for row in rows[has_header:]]
    if options.layout or 2 * sum(is_name(cells[1]) for cells in body) > len(body):
        return ([1, 0, 2] if has_header and (found[0] == [1] or found[1] == [0]) else [0, 1, 2]), has_header
    has_repeats = len({cells[0] for cells in body}) < len(body) == len({tuple(cells[:2]) for cells in body})
    has_ids = _whole_numbers([cells[1] for cells in body]) and (is_name(body[0][0]) or len(body) > 3)
    if has_repeats and has_ids and (is_name(body[0][0]) or _whole_numbers([cells[0] for cells in body])):
        raise FileError(f"{rows[has_header].place(1)} may be a job or a cost", "layout", "pairs", "matrix")
    return None


def _id_at(row: Row, at: int, kind: str) -> str:
    if row.cells[at] == "":
        raise FileError(f"{row.place(at)} should name a {kind}, and is empty")
    if as_id(row.cells[at]).lower() in _TOTALS:
        raise FileError(f"{row.place(at)} looks like a total, not a {kind}; remove it, or rename it")
    return as_id(row.cells[at])


def _pairs(rows: list[Row], columns: list[int], delimiter: str, options: ReadOptions) -> dict[str, Any]:
    if not rows:
        raise FileError("the table has headings, and no pairs")
    numbers = Numbers(((row, columns[2]) for row in rows), delimiter, options)
    spellings: dict[tuple[str, str], str] = {}
    costs: dict[tuple[str, ...], tuple[float, Row]] = {}
    for row in rows:
        ids = []
        for at, kind in zip(columns, ("worker", "job"), strict=False):
            id = _id_at(row, at, kind)
            first = (
                id
                if options.letter_case == "keep"
                else spellings.setdefault((kind, unicodedata.normalize("NFKC", id).casefold().rstrip(".")), id)
            )
            if first != id and not options.letter_case:
                raise FileError(f"{id!r:.40} in {row.place(at)} may be {first!r:.40}", "letter_case", "ignore", "keep")
            ids.append(first)
        entry = numbers.cost(row, columns[2]), row
        earlier = costs.setdefault(tuple(ids), entry)
        if earlier is not entry and not options.duplicates:
            cause = f"{row.place(columns[2])} gives a second cost to the pair of row {earlier[1].number}"
            raise FileError(cause, "duplicates", "first", "last")
        costs[tuple(ids)] = entry if options.duplicates == "last" else earlier
    return {"pairs": [(*ids, cost) for ids, (cost, _) in costs.items()]}


def _has_names(rows: list[Row], options: ReadOptions) -> tuple[bool, bool]:
    """For the rows, and for the columns."""
    if options.names:
        return options.names in ("both", "rows"), options.names in ("both", "columns")
    corner, top, side = rows[0].cells[0], rows[0].cells[1:], [row.cells[0] for row in rows[1:]]
    on_top = 2 * sum(map(is_name, top)) > sum(cell != "" for cell in top)
    at_side = 2 * sum(map(is_name, side)) > len(side) if side else is_name(corner)
    is_corner = corner == "" or (
        is_name(corner) and (_word(corner) in _CORNERS or bool(re.search(r"[\\/]", str(corner))))
    )
    may_be_ids = [on_top or _is_distinct(top), at_side or _is_distinct(side)]
    if is_corner and (on_top or at_side or corner != "" or (_counts_up(top) and _counts_up(side))):
        return True, True
    if (is_corner and all(may_be_ids)) or (at_side and not on_top and len(top) > 2 and _counts_up(top)):
        raise FileError(
            f"{rows[0].place(1)} may be a job's name or a cost", "names", "both", "rows" if at_side else "none"
        )
    if on_top and not at_side and len(side) > 2 and _counts_up(side):
        raise FileError(f"{rows[1].place(0)} may be a worker's name or a cost", "names", "both", "columns")
    return at_side, on_top


def _is_distinct(cells: list[Any]) -> bool:
    return bool((numbers := _whole_numbers(cells)) and len(set(numbers)) == len(numbers))


def _distinct(cells: list[tuple[Row, int]], kind: str, options: ReadOptions) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, (row, at) in enumerate(cells):
        id = _id_at(row, at, kind)
        if id in places and not options.duplicates:
            raise FileError(f"{row.place(at)} names {kind} {id!r:.40} again", "duplicates", "first", "last")
        places[id] = place if options.duplicates == "last" else places.get(id, place)
    return places


def _text_columns(rows: list[Row]) -> list[int]:
    """Those with a heading and with names but no number under it."""
    columns = [[row.cells[at] for row in rows[1:]] if is_name(top) else [] for at, top in enumerate(rows[0].cells)]
    return [
        at
        for at, cells in enumerate(columns)
        if len(cells) > 1 and any(map(is_name, cells)) and not any(map(is_number, cells))
    ]


def _matrix(rows: list[Row], delimiter: str, options: ReadOptions) -> dict[str, Any]:
    texts = _text_columns(rows)
    headed = [at for at in texts if _word(rows[0].cells[at]) in (*_HEADINGS[0], "name")]
    side = headed[0] if headed and not options.names else 0
    at_side, on_top = (True, True) if side else _has_names(rows, options)
    notes = [at for at in texts if on_top and at != side and str(rows[0].cells[at]).lower().rstrip("s") in _NOTES]
    columns = [at for at in range(len(rows[0].cells)) if at not in notes and not (at_side and at == side)]
    body, state = rows[on_top:], {}
    if on_top:
        columns = [at for at in columns if any(row.cells[at] != "" for row in rows)]
        places = _distinct([(rows[0], at) for at in columns], "job", options)
        state["jobs"], columns = list(places), [columns[place] for place in places.values()]
    if at_side:
        places = _distinct([(row, side) for row in body], "worker", options)
        state["workers"], body = list(places), [body[place] for place in places.values()]
    numbers = Numbers(((row, at) for row in body for at in columns), delimiter, options)
    costs = np.array([[numbers.cost(row, at) for at in columns] for row in body])
    if not any(is_number(row.cells[at]) for row in body for at in columns):
        raise FileError("the table holds no costs; if its cells were not told apart", "delimiter", "';'", "tab")
    return {**state, "costs": costs}


def state_in(rows: list[Row], delimiter: str, options: ReadOptions) -> dict[str, Any]:
    rows = _even(_table(rows), options)
    if found := _pair_columns(rows, options):
        return _pairs(rows[found[1] :], found[0], delimiter, options)
    return _matrix(rows, delimiter, options)
