"""From ids and an array of points to the members of a request."""

from collections.abc import Mapping

from reassign import InputError
from reassign.hosting import JsonObject, SideName
from reassign.inputs.values import distinct_ids
from reassign_service.client.values import is_listing, plain_points


def _one_for_each_row(lines: object, rows: list[list[float]], side: SideName) -> list[object]:
    if not is_listing(lines):
        raise InputError(f"{side}s must be a list of ids")
    listed = list(lines)
    if len(listed) != len(rows):
        raise InputError(f"{len(listed)} {side}s need {len(listed)} rows of two numbers, not {len(rows)}")
    return listed


def points_by_id(ids: object, points: object, side: SideName) -> dict[str, list[float]]:
    rows = plain_points(points)
    return dict(zip(distinct_ids(_one_for_each_row(ids, rows, side), side), rows, strict=True))


def located_lines(lines: object, points: object, side: SideName) -> list[JsonObject]:
    """One side of a whole state. Its lines are ids or objects that have one, or None for "0", "1", ..."""
    rows = plain_points(points)
    located = []
    for line, row in zip(
        _one_for_each_row(range(len(rows)) if lines is None else lines, rows, side), rows, strict=True
    ):
        fields = line if isinstance(line, Mapping) else {"id": line}
        if "location" in fields:
            raise InputError(f"a {side} has a location of its own beside the points; give one of the two")
        located.append({**fields, "location": row})
    return located
