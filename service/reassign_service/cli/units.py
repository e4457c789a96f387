"""Costs for a person to read: with their unit and a few digits."""

import math
from collections.abc import Iterable, Mapping

from reassign_service.files import numbers

METRES = "metres on the globe"
"""A file's own "m" may also be minutes or millions, so that is never converted."""
_SECONDS_IN = {"s": 1, "m:ss.f": 1, "min": 60, "h:mm": 60, "h:mm:ss": 60}
_SHORTEST_ROUNDED_SECONDS = 10


def unit_of_costs(settings: Mapping[str, object], workers: Iterable[Mapping[str, object]]) -> str:
    """The unit of costs that come from locations. It is empty if the problem does not tell."""
    if settings.get("network"):
        return "s"
    if settings.get("metric") != "haversine":
        return ""
    workers = list(workers)
    if any(worker.get("speed", 1) != 1 for worker in workers):
        return "s"
    # Without a speed, a time is added to a distance, and the sum has no unit.
    has_times = any(worker.get("delay") or worker.get("free_at") for worker in workers)
    return METRES if workers and not has_times else ""


def duration(seconds: float) -> str:
    """Such as "4 min 05 s" or "2 h 10 min"."""
    sign = "-" if round(seconds) < 0 else ""
    minutes, rest = divmod(round(abs(seconds)), 60)
    if minutes >= 60:
        return f"{sign}{minutes // 60} h {minutes % 60:02} min"
    return f"{sign}{minutes} min {rest:02} s" if minutes else f"{sign}{rest} s"


def rounded(value: float, digits: int = 4, least_decimals: int = 2) -> str:
    """So many significant digits, or more where the whole part and the least decimals need them."""
    if abs(value) < 1 or not math.isfinite(value):
        return f"{value + 0.0:.{digits}g}"  # Adding zero takes the sign off -0.0.
    decimals = max(digits - len(str(int(abs(value)))), least_decimals)
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def with_unit(cost: float, unit: str) -> str:
    if unit in _SECONDS_IN:
        seconds = cost * _SECONDS_IN[unit]
        return duration(seconds) if abs(seconds) >= _SHORTEST_ROUNDED_SECONDS else f"{rounded(seconds, 2, 0)} s"
    if unit == METRES:
        is_far = abs(round(cost)) >= 1000
        return f"{rounded(cost / 1000, 3, 0)} km" if is_far else f"{rounded(cost, 3, 0)} m"
    if numbers.is_currency(unit):
        amount = f"{cost:.2f}" if abs(cost) >= 0.1 and cost != round(cost) else rounded(cost)
        return f"{amount} {unit.upper() if len(unit) == 3 or '$' in unit else unit}"
    return f"{rounded(cost)} {unit}".rstrip()
