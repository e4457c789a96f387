"""Excel's number formats, as far as ids need them: dates, times, and whole numbers with leading zeros or text."""

import calendar
import math
import re
from datetime import date, datetime, time, timedelta

from reassign_service.files.grid import Cell, Shown
from reassign_service.files.numbers import HOURS_AND_MINUTES

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|am/pm|y+|m+|d+|h+|s+|.', re.IGNORECASE)
_FOLLOW_THE_READER = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd hh:mm"}
"""Excel shows these built-in formats in its user's locale, which the file does not tell."""


def as_shown(value: object, number_format: str) -> Cell:
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        text = _moment_text(moment, _FOLLOW_THE_READER.get(number_format, number_format))
        return Shown(math.nan, text, moment=moment)
    if isinstance(value, time):
        minutes = value.hour * 60 + value.minute + (value.second + value.microsecond / 1e6) / 60
        return Shown(minutes, _moment_text(datetime.combine(date.min, value), number_format), HOURS_AND_MINUTES)
    if isinstance(value, timedelta):
        minutes = value / timedelta(minutes=1)
        return Shown(minutes, f"{minutes // 60:.0f}:{minutes % 60:02.0f}", HOURS_AND_MINUTES)
    if isinstance(value, str | bool) or value is None:
        return value
    assert isinstance(value, int | float)
    if "00" in number_format and "." not in number_format and 0 <= value < 1e15 and value == int(value):
        return _whole_number(int(value), number_format)
    return value


def _tokens(number_format: str) -> list[str]:
    """Those of the section for positive numbers, without colours, locales and padding."""
    tokens: list[str] = _TOKEN.findall(number_format[:255])
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    return [token for token in tokens if token[0] not in "[_*"]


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
