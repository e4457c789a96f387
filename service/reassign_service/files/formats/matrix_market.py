"""Matrix Market, as SciPy's `mmwrite` and the SuiteSparse collection have it. Rows are workers."""

from collections.abc import Iterator

from reassign_service.files.contents import Contents
from reassign_service.files.formats import numbered
from reassign_service.files.options import FileError, ReadOptions

_BANNER = "%%matrixmarket"
_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_MIRROR_SIGNS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

_Lines = list[tuple[int, list[str]]]
_Entry = tuple[int, int, int, float]


def is_matrix_market(text: str) -> bool:
    return text[:200].lstrip().lower().startswith(_BANNER)


def read(text: str, options: ReadOptions) -> Contents:
    banner = text[:400].lstrip().lower().splitlines()[0].split()
    match banner:
        case [_, "matrix", "coordinate" | "array" as form, field, symmetry] if field in _FIELDS:
            pass
        case _:
            raise FileError("a Matrix Market file must hold a matrix of real, integer or pattern entries")
    lines = numbered.lines_of(text, "%", options)
    if symmetry not in _MIRROR_SIGNS or not lines or len(lines[0][1]) != (3 if form == "coordinate" else 2):
        raise FileError("this Matrix Market file lacks its size, or has a symmetry that is unknown")
    (size_line, size), *lines = lines
    rows, columns, *stated = (numbered.whole_number(word, size_line) for word in size)
    numbered.expect_lines(rows + columns, options)
    sign = _MIRROR_SIGNS[symmetry]
    if form == "coordinate":
        _require_count(len(lines), stated[0])
        entries = list(_listed_entries(lines, has_values=field != "pattern"))
    else:
        entries = _array_entries(lines, rows, columns, sign)
    if sign:
        entries += [(line, column, row, sign * value) for line, row, column, value in entries if row != column]
    options.account.set_shape("a Matrix Market file")
    if field == "pattern":
        options.account.remark("every listed pair costs 1")
    return numbered.contents_of(entries, range(1, rows + 1), range(1, columns + 1), options)


def _require_count(found: int, stated: int) -> None:
    if found != stated:
        raise FileError(f"this Matrix Market file should have {stated:,} entries, and has {found:,}")


def _listed_entries(lines: _Lines, *, has_values: bool) -> Iterator[_Entry]:
    for line, words in lines:
        if len(words) != (3 if has_values else 2):
            raise FileError(f"line {line} should have a row, a column{' and a value' if has_values else ''}")
        value = numbered.cost(words[2], line) if has_values else 1.0
        yield line, numbered.whole_number(words[0], line), numbered.whole_number(words[1], line), value


def _array_entries(lines: _Lines, rows: int, columns: int, sign: int) -> list[_Entry]:
    """The values go down each column. With a symmetry only the lower triangle is stored."""
    values = [(line, numbered.cost(word, line)) for line, words in lines for word in words]
    if sign and rows != columns:
        raise FileError("this Matrix Market file has a symmetry, and is not square")
    _require_count(len(values), rows * (rows + sign) // 2 if sign else rows * columns)
    first_rows = {column: {0: 1, 1: column, -1: column + 1}[sign] for column in range(1, columns + 1)}
    cells = ((row, column) for column, first in first_rows.items() for row in range(first, rows + 1))
    entries = [(line, row, column, value) for (row, column), (line, value) in zip(cells, values, strict=True)]
    zero_diagonal = [(1, row, row, 0.0) for row in range(1, rows + 1)] if sign < 0 else []
    return entries + zero_diagonal
