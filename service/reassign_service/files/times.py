"""A moment that is written in one cell."""

import math
import re
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple

from reassign_service.files.grid import Cell, Shown
from reassign_service.files.numbers import HOURS_AND_MINUTES


class Moment(NamedTuple):
    seconds: float
    """Since 1970 in UTC, or since midnight for a time of day."""
    form: Literal["zoned", "no_zone", "time_of_day", "number", "milliseconds"]
    """A date with no zone is counted as if it were in UTC. A number is taken as it is, on the user's own clock."""


_LONGEST_MOMENT = 80
_EPOCH_MILLISECONDS = (1e12, 1e13)
"""These are the years 2001 to 2286. As seconds they would be more than 30,000 years away."""
_LAST_HOUR = 47
"""Timetables write 25:10 for a time in the night that belongs to the day before."""
_DAY_SECONDS = 86_400
_MONTHS = "january february march april may june july august september october november december"

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?", re.ASCII)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?",
    re.ASCII,
)
_ZONE = re.compile(
    r" ?(?:z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)(?: utc|\[[\w/+-]+\])?",
    re.ASCII,
)
_BASIC_ISO = re.compile(r"(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?", re.ASCII)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES = [
    re.compile(rf"{_WEEKDAY}{pattern}(?:$|t|,? (?:at )?)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<day>\d\d?)(?P<either_order>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]


def seconds_in(cell: Cell) -> Moment | None:
    """None if the cell holds no moment, or a date such as 01/02/2026 that may be either of two."""
    if isinstance(cell, Shown):
        if cell.moment is not None:
            return Moment(cell.moment.replace(tzinfo=UTC).timestamp(), "no_zone")
        if cell.unit != HOURS_AND_MINUTES:
            return _from_number(cell.value)
        is_time_of_day = 0 <= cell.value < 60 * (_LAST_HOUR + 1)
        return Moment(round(cell.value * 60, 3), "time_of_day") if is_time_of_day else None
    text = " ".join(str(cell).lower().replace("\u2212", "-").split())
    if len(text) > _LONGEST_MOMENT:
        return None
    if _NUMBER.fullmatch(text):
        return _from_number(float(text))
    if clock := _CLOCK.fullmatch(text):
        seconds = _since_midnight(clock)
        return None if seconds is None else Moment(seconds, "time_of_day")
    if basic := _BASIC_ISO.match(text):
        text = "{}-{}-{}t{}:{}:{}".format(*basic.groups("00")) + text[basic.end() :]
    return _from_date(text)


def _from_number(value: float) -> Moment | None:
    if _EPOCH_MILLISECONDS[0] <= value < _EPOCH_MILLISECONDS[1]:
        return Moment(value / 1000, "milliseconds")
    return Moment(float(value), "number") if math.isfinite(value) else None


def _since_midnight(clock: re.Match[str]) -> float | None:
    hour = int(clock["hour"])
    if hour > (12 if clock["half"] else _LAST_HOUR):
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return hour * 3600 + int(clock["minute"] or 0) * 60 + float((clock["second"] or "0").replace(",", "."))


def _from_date(text: str) -> Moment | None:
    parts = next(filter(None, (pattern.match(text) for pattern in _DATES)), None)
    day = _day_of(parts) if parts else None
    if parts is None or day is None:
        return None
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
    if parts.end() == len(text):
        return Moment(midnight, "no_zone")
    clock = _CLOCK.match(text, parts.end())
    seconds = _since_midnight(clock) if clock else None
    if clock is None or seconds is None or seconds > _DAY_SECONDS:
        return None
    if clock.end() == len(text):
        return Moment(midnight + seconds, "no_zone")
    zone = _ZONE.fullmatch(text, clock.end())
    if zone is None:
        return None
    offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0)).total_seconds()
    return Moment(midnight + seconds + (offset if zone["sign"] == "-" else -offset), "zoned")


def _day_of(parts: re.Match[str]) -> date | None:
    named = (number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(parts["month"]))
    month = int(parts["month"]) if parts["month"].isdigit() else next(named, 0)
    day = int(parts["day"])
    if "either_order" in parts.groupdict():
        if day != month and max(day, month) <= 12:
            return None
        month, day = sorted((month, day))
    try:
        return date(int(parts["year"]), month, day)
    except ValueError:
        return None
