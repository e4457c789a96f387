"""Tell numbers from names, and read them as people write them: with a decimal mark, a currency, a unit or a colon."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from reassign_service.files.grid import Cell, Formula, Row, Shown
from reassign_service.files.options import Choice, FileError, ReadOptions

DASHES = frozenset(("-", "\u2013", "\u2014"))
_FORBIDDING = DASHES | {"", "x", "×", "n/a", "#n/a", "na", "null", "inf", "+inf", "infinity", "∞"}
_FORBIDDING_AMONG_COSTS = frozenset(("m", "big m", "--", "---", "n.a.", "forbidden"))
"""These may also be names. M is the textbooks' cost that is too large ever to be chosen."""
_MAY_FORBID = frozenset(
    ("no", "none", "never", "nan", "nil", "closed", "off", "busy", "big", "?", "*", "xx", "xxx", "blocked")
) | {"unavailable", "impossible", "infeasible", "not allowed", "not possible", "cannot"}
"""These probably forbid a pair, but the user is asked."""
_NO_MARKS = DASHES | {"", "0", "0.0", "n/a", "na", "nan", "null", "no conflict", "нет", "否", "无"}
_NO_MARKS |= {"no", "n", "false", "f", "none", "nein", "falsch", "non", "faux", "falso", "não", "nao", "nee", "nie"}
_SPREADSHEET_ERRORS = frozenset(("#ref!", "#value!", "#div/0!", "#name?", "#num!", "#null!"))

HOURS_AND_MINUTES = "h:mm"
TIME_UNITS = frozenset((HOURS_AND_MINUTES, "h:mm:ss", "m:ss.f"))

_GROUPING_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_DIGITS = r"(?=[.,]?\d)[\d.,]+(?:e[-+]?\d+)?"
_NUMBER = re.compile(rf"[-+]?{_DIGITS}", re.ASCII)
_FORM_BY_MARK = {
    "point": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?(?:e[-+]?\d+)?"),
    "comma": re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d*)?(?:e[-+]?\d+)?"),
}
_CURRENCY = (
    r"[a-z]{0,2}\$|[£¥\u20a0-\u20bf\uffe5]|usd|eur|gbp|chf|inr|jpy|cny|cad|aud|sek|nok|dkk|pln|czk|zł|rs\.?|kr\.?"
)
_SHORT_UNIT = r"%|km|mi|m|ft|h|hrs?|mins?|s|secs?|ms|d|kg|g|t|lbs?|kwh|pts?"
_QUANTITY = re.compile(
    rf"(?P<before>[-+(]?) ?(?P<currency>{_CURRENCY})? ?(?P<sign>[-+(]?) ?(?P<digits>{_DIGITS}) ?(?P<after>[-)]?)"
    rf"(?: ?(?P<unit>{_CURRENCY}|{_SHORT_UNIT})| (?P<word>[a-z/\u00df-\u052f]{{1,12}})\.?)?"
    r"(?: ?/ ?[a-z]{1,6})?(?P<end>\)?)",
    re.ASCII,
)
_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}")
_HOURS_THEN_MINUTES = re.compile(r"(\d{1,9}) ?h(?:rs?)? ?([0-5]?\d) ?(?:m|mins?)?", re.ASCII | re.IGNORECASE)
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) ?-|- ?({_CURRENCY})")
_TIME = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,9}))?", re.ASCII)
_SHORT_FORMS = {"minute": "min", "hour": "h", "hr": "h", "second": "s", "sec": "s", "mile": "mi", "day": "d"}
_HEADINGS_ENDING = re.compile(r" [(\[](?:in )?([^\s()\[\]]+)[)\]]$|(?: in |_)([^\s_]{2,}|[^\w\s])$")
_LONGEST_QUANTITY = 60


class _Quantity(NamedTuple):
    digits: str
    """The number with its sign, whose decimal mark is not yet known."""
    unit: str = ""


def _quantity(text: str) -> _Quantity | None:
    if _NUMBER.fullmatch(text):
        return None if text.count(".") == 2 and _DATE.fullmatch(text) else _Quantity(text)
    text = _GROUPING_SPACE.sub("", text.lower().replace("\u2212", "-"))
    if _NUMBER.fullmatch(text):
        return _Quantity(text)
    if len(text) > _LONGEST_QUANTITY:
        return None
    text = " ".join(text.split())
    if zero := _ACCOUNTING_ZERO.fullmatch(text):
        return _Quantity("0", zero[1] or zero[2])
    if both := _HOURS_THEN_MINUTES.fullmatch(text):
        return _Quantity(str(60 * int(both[1]) + int(both[2])), "min")
    parts = _QUANTITY.fullmatch(re.sub(r"(?<=\d)[.,][-\u2013\u2014]", "", text))  # A price such as "25.-" has no cents.
    if not parts:
        return None
    signs = parts["before"] + parts["sign"] + parts["after"] + parts["end"]
    if signs not in ("", "+", "-", "()"):
        return None
    unit = parts["currency"] or parts["unit"] or parts["word"] or ""
    singular = unit.removesuffix("s") if len(unit) > 2 else unit
    return _Quantity(("-" if signs in ("-", "()") else "") + parts["digits"], _SHORT_FORMS.get(singular, singular))


def _time(text: str) -> tuple[float, str] | None:
    """Minutes, or seconds for a stopwatch's 1:02.35, and the unit."""
    sign = -1 if text.startswith(("-", "\u2212")) else 1
    parts = _TIME.fullmatch(text, sign < 0)
    if not parts:
        return None
    whole = int(parts[1]) * 60 + int(parts[2])
    fraction = float(f"0.{parts[4] or 0}")
    if parts[3]:
        return sign * (whole + (int(parts[3]) + fraction) / 60), "h:mm:ss"
    return sign * (whole + fraction), "m:ss.f" if parts[4] else HOURS_AND_MINUTES


def unit_of(cell: Cell) -> str | None:
    """Empty for a plain number, and None for what is no number."""
    if isinstance(cell, str):
        if quantity := _quantity(cell):
            return quantity.unit
        return time[1] if (time := _time(cell)) else None
    if isinstance(cell, Shown):
        return None if math.isnan(cell.value) else cell.unit
    return "" if type(cell) in (int, float, Formula) else None


def unit_in_heading(heading: Cell) -> str:
    """The known unit that ends a heading such as "Distance (km)", "price in €" or "time_min", or else none."""
    ending = _HEADINGS_ENDING.search(str(heading)[-_LONGEST_QUANTITY:].lower())
    word = (ending[1] or ending[2]) if ending else ""
    unit = _SHORT_FORMS.get(word.removesuffix("s"), word)
    return unit if is_currency(unit) or re.fullmatch(_SHORT_UNIT, unit) else ""


def is_currency(unit: str) -> bool:
    return bool(re.fullmatch(_CURRENCY, unit))


def is_number(cell: Cell) -> bool:
    return unit_of(cell) is not None


def forbids(cell: Cell) -> bool:
    """Whether this forbids a pair where it stands for a cost."""
    return isinstance(cell, str) and (cell.lower() in _FORBIDDING or cell.lower() in _FORBIDDING_AMONG_COSTS)


def is_marked(cell: Cell) -> bool:
    """Whether a cell in a column of marks says yes."""
    return str(cell).lower() not in _NO_MARKS


def is_name(cell: Cell) -> bool:
    return not (is_number(cell) or (isinstance(cell, str) and cell.lower() in _FORBIDDING))


def is_name_or_forbids(cell: Cell) -> bool:
    """Such a word says nothing about whether its line holds names or costs."""
    text = cell.lower() if isinstance(cell, str) else ""
    return text in _FORBIDDING_AMONG_COSTS or text in _MAY_FORBID or text in _SPREADSHEET_ERRORS


def decimal_mark(cells: Iterable[tuple[Row, int]], delimiter: str, options: ReadOptions) -> str:
    """A file has one decimal mark, which any cell that can be read in only one way gives away."""
    if options.decimal:
        return options.decimal
    evidence: dict[str, str] = {}
    doubtful = ""
    has_whole_number = False
    for row, column in cells:
        cell = row.cells[column]
        if not isinstance(cell, str) or not ("." in cell or "," in cell):
            has_whole_number = has_whole_number or is_number(cell)
            continue
        quantity = _quantity(cell)
        marks = [mark for mark, form in _FORM_BY_MARK.items() if quantity and form.fullmatch(quantity.digits)]
        if len(marks) == 1 and marks[0] not in evidence:
            evidence[marks[0]] = f"{cell!r:.40} in {row.address(column)}"
        elif len(marks) == 2 and not doubtful and quantity and not quantity.digits.lstrip("-").isdigit():
            doubtful = f"{cell!r:.40} in {row.address(column)}"
    if len(evidence) == 2:
        raise FileError(f"{evidence['point']} has a decimal point and {evidence['comma']} a comma; use one of them")
    # Where commas separate the cells the mark is a point, as it is where every number has one.
    is_point = delimiter == "," or (delimiter != ";" and "," not in doubtful and not has_whole_number)
    if doubtful and not evidence and not is_point:
        point = Choice("decimal", "point", "The point is the decimal mark (1.200 = 1.2)")
        comma = Choice("decimal", "comma", "The comma is the decimal mark (1,200 = 1.2)")
        raise FileError(f"{doubtful} may have decimals or thousands", point, comma)
    return "comma" if "comma" in evidence else "point"


def number_in(cell: Cell, mark: str) -> tuple[float, str]:
    """The number and its unit. The number is NaN if the cell holds none."""
    if isinstance(cell, Shown):
        return cell.value, cell.unit
    if not isinstance(cell, str):
        is_plain = isinstance(cell, int | float) and not isinstance(cell, bool)
        return float(str(cell)) if is_plain else math.nan, ""  # A huge integer overflows unless it goes through text.
    quantity = _quantity(cell)
    if not quantity:
        return _time(cell) or (math.nan, "")
    digits, unit = quantity
    if not _FORM_BY_MARK[mark].fullmatch(digits):
        return math.nan, ""
    return float(digits.replace(",", "") if mark == "point" else digits.replace(".", "").replace(",", ".")), unit
