"""From delimited text, such as CSV, to rows."""

import csv
import io
import re

from reassign_service.files.grid import Row, Sheet, Shown
from reassign_service.files.numbers import DASHES, is_number
from reassign_service.files.options import Choice, FileError, ReadOptions

_DELIMITERS = "\t;,|"
"""In the order in which they are preferred. A comma comes late, since it may be a decimal mark."""
_SAMPLE_LENGTH = 1 << 18
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\r\n]*', re.IGNORECASE)
_PADDED_DASH = re.compile(r" *[-\u2013\u2014] {2,}")
_SIZE_THEN_NUMBERS = re.compile(r"\s*+\d++(?:[ \t]++\d++)?[ \t]*+[\r\n][-+.eE\d\s]*+")
DELIMITER_CHOICES = (
    Choice("delimiter", ";", "Semicolons separate the cells"),
    Choice("delimiter", "tab", "Tabs separate the cells"),
)


def sheet_in(text: str, options: ReadOptions) -> Sheet:
    delimiter = "\t" if options.delimiter in ("tab", "\\t") else options.delimiter
    if sep_line := _SEP_LINE.match(text):
        text = text[sep_line.end() :]
        delimiter = delimiter or sep_line[1]
    if not delimiter and " " in text and _SIZE_THEN_NUMBERS.fullmatch(text) and text.count("\t") < text.count(" "):
        text = text.replace("\t", " ")  # Benchmark files mix the two.
        delimiter = " "
    delimiter = delimiter or _guess_delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FileError("a delimiter is one character", *DELIMITER_CHOICES)
    line_count = max(text.count("\n"), text.count("\r"))
    options.expect(text.count(delimiter) + line_count, line_count)
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in re.split(r"\r\n?|\n", text))
    lines = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        rows = [Row(number, list(cells)) for number, cells in enumerate(lines, 1)]
    except csv.Error as error:
        raise FileError(f"this is not delimited text ({error}); a quotation mark may be left open") from None
    if any(f"{dash}  " in text for dash in DASHES) and not options.dash:
        _read_accounting_zeros(rows, options)
    return Sheet(rows, delimiter)


def _read_accounting_zeros(rows: list[Row], options: ReadOptions) -> None:
    """The accounting format shows 0 as a dash with room for the decimals, and puts one space after other numbers."""
    texts = [(row, column, cell) for row in rows for column, cell in enumerate(row.cells) if isinstance(cell, str)]
    dashes = [(row, column) for row, column, text in texts if _PADDED_DASH.fullmatch(text)]
    paddings = {len(text) - len(text.rstrip(" ")) for _, _, text in texts if is_number(text.strip())}
    if not dashes or 1 not in paddings or max(paddings) > 1:
        return
    for row, column in dashes:
        row.cells[column] = Shown(0.0, "-")
    row, column = dashes[0]
    options.note(f"the dash in {row.address(column)} is an accountant's zero; the option 'dash' can make it forbid")


def _guess_delimiter(text: str) -> str:
    """The first that most lines have, or else the one that the most have."""
    unquoted = re.sub(r'"[^"]*"', "q", text[:_SAMPLE_LENGTH])
    lines = [line for line in unquoted.splitlines() if line.strip()]
    counts = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    common = [delimiter for delimiter, count in counts.items() if 2 * count > len(lines)]
    if common:
        # A sign that the first line lacks may stand within cells, as in "van;cold box".
        even = (one for one in common if len({line.count(one) for line in lines}) == 1)
        return common[0] if common[0] in lines[0] else next(even, common[0])
    if any(counts.values()):
        return max(counts, key=counts.__getitem__)
    spaced = sum(" " in line.strip() for line in lines)
    return " " if spaced == len(lines) or spaced > max(1, len(lines) // 2) else ","
