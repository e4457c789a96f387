"""Excel's number formats, as far as they matter here: dates, times, and whole numbers with leading zeros or text."""

import calendar
import math
import re
from datetime import datetime, timedelta
from functools import lru_cache

from reassign_service.files.grid import Cell, Shown
from reassign_service.files.numbers import HOURS_AND_MINUTES

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|am/pm|y+|m+|d+|h+|s+|.', re.IGNORECASE)
_FOLLOW_THE_READER = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}
"""Excel shows these built-in formats in its user's locale, which the file does not tell."""
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)
_SECONDS_IN = {"d": 86_400, "h": 3600, "m": 60, "s": 1}
_EARLIEST_DATE = 10_000
"""This day is in 1927. A smaller number that is shown as a time is a duration."""
_FALSE_LEAP_DAY = 60
"""Excel counts a 29 February 1900, so the days before it are off by one."""


def as_shown(value: float, number_format: str, *, counts_from_1904: bool) -> Cell:
    """A workbook stores a date, a time and a duration as a number of days, and only the format tells them apart."""
    if codes := _time_codes(number_format):
        try:
            return _date_or_time(value, number_format, codes, counts_from_1904)
        except (OverflowError, ValueError):
            return "#VALUE!"
    if "00" in number_format and "." not in number_format and 0 <= value < 1e15 and value == int(value):
        return _whole_number(int(value), number_format)
    return value


@lru_cache(maxsize=256)
def _time_codes(number_format: str) -> frozenset[str]:
    """Which of y, m, d, h and s the format has, and "[" if one counts elapsed time. A plain number's has none."""
    tokens = _tokens(re.sub(r"(?i)(?<=[s\]])[.,]0+|general|standard", "", number_format[:255]))
    codes = frozenset(token[0].lower() for token in tokens if token[0].lower() in "ymdhs[")
    has_digits = not {"0", "#", "?"}.isdisjoint(tokens)
    return frozenset() if has_digits and not codes >= {"y", "m"} else codes


def _date_or_time(days: float, number_format: str, codes: frozenset[str], counts_from_1904: bool) -> Shown:
    span = timedelta(milliseconds=round(days * _SECONDS_IN["d"] * 1000))
    minutes = span / timedelta(minutes=1)
    if "[" not in codes and 0 <= days < 1:
        return Shown(minutes, _moment_text(datetime.min + span, number_format), HOURS_AND_MINUTES)
    if "[" in codes or (days < _EARLIEST_DATE and "y" not in codes and codes & {"h", "s"}):
        return Shown(minutes, _duration_text(span, number_format), HOURS_AND_MINUTES)
    if counts_from_1904:
        moment = datetime(1904, 1, 1) + span
    else:
        moment = datetime(1899, 12, 31 if 0 < days < _FALSE_LEAP_DAY else 30) + span
    return Shown(math.nan, _moment_text(moment, _FOLLOW_THE_READER.get(number_format, number_format)), moment=moment)


def _duration_text(span: timedelta, number_format: str) -> str:
    """The first unit takes all that it can, as in 26:30."""
    rest = round(abs(span.total_seconds()))
    parts = ["-" if span < timedelta(0) else ""]
    for token in _tokens(number_format):
        code = token.strip("[]").lower()
        if code[:1] in _SECONDS_IN:
            count, rest = divmod(rest, _SECONDS_IN[code[0]])
            parts.append(str(count).zfill(min(len(code), 2)))
        elif code != "am/pm":
            parts.append(_literal(token))
    return "".join(parts).strip()


def _tokens(number_format: str) -> list[str]:
    """Those of the section for positive numbers, without colours, locales and padding."""
    tokens: list[str] = _TOKEN.findall(number_format[:255])
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    return [token for token in tokens if token[0] not in "[_*" or _ELAPSED.fullmatch(token)]


def _literal(token: str) -> str:
    return token[1:] if token.startswith("\\") else token.strip('"')


def _whole_number(number: int, number_format: str) -> Cell:
    tokens = _tokens(number_format)
    if {",", "%", "E", "e", "#", "?"}.intersection(tokens) or "0" not in tokens:
        return number
    digits = list(str(number).zfill(tokens.count("0")))
    parts = []
    for position, token in reversed(list(enumerate(tokens))):
        if token != "0":
            parts.append(_literal(token))
        else:
            parts.append("".join(digits) if position == tokens.index("0") else digits.pop())
    return Shown(number, "".join(reversed(parts)))


def _moment_text(moment: datetime, number_format: str) -> str:
    tokens = _tokens(number_format)
    codes = [(position, token.lower()) for position, token in enumerate(tokens) if token[0].lower() in "ymdhs"]
    has_half_days = "am/pm" in map(str.lower, tokens)
    parts = [moment.strftime("%p") if token.lower() == "am/pm" else _literal(token) for token in tokens]
    for index, (position, code) in enumerate(codes):
        follows_hours = index > 0 and codes[index - 1][1][0] == "h"
        precedes_seconds = index + 1 < len(codes) and codes[index + 1][1][0] == "s"
        parts[position] = _part(moment, code, follows_hours or precedes_seconds, has_half_days)
    return "".join(parts).strip() if codes else str(moment)


def _part(moment: datetime, code: str, is_in_time: bool, has_half_days: bool) -> str:
    if code[0] == "y":
        return f"{moment.year}" if len(code) > 2 else f"{moment.year % 100:02}"
    if code[0] in "md" and len(code) > 2:
        name = calendar.month_name[moment.month] if code[0] == "m" else calendar.day_name[moment.weekday()]
        return name[:3] if len(code) == 3 else name
    hour = (moment.hour % 12 or 12) if has_half_days else moment.hour
    numbers = {"m": moment.minute if is_in_time else moment.month, "d": moment.day, "h": hour, "s": moment.second}
    return str(numbers[code[0]]).zfill(min(len(code), 2))
