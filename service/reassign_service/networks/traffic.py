"""Traffic as OSRM takes it: a CSV whose rows have a from node, a to node and km/h. Further columns are ignored."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from reassign import InputError

_KMH_PER_METRE_A_SECOND = 3.6
_NODE_IDS = range(-(2**63), 2**63)


def speeds_in(path: Path) -> Iterator[tuple[int, int, float]]:
    """The speeds are in metres a second. The first row may hold headings."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.reader(file)
        filled = (row for row in rows if any(cell.strip() for cell in row))
        try:
            for position, row in enumerate(filled):
                if position > 0 or not _is_heading(row):
                    yield _segment_in(row)
        except (InputError, csv.Error) as error:
            raise InputError(f"line {rows.line_num}: {error}") from None


def _is_heading(row: list[str]) -> bool:
    return len(row) >= 3 and all(cell.strip()[:1].isalpha() for cell in row[:3])


def _segment_in(row: list[str]) -> tuple[int, int, float]:
    if len(row) < 3:
        raise InputError(f"a row has a from node, a to node and km/h, separated by commas, not {','.join(row)!r:.60}")
    return _node_in(row[0]), _node_in(row[1]), _kmh_in(row[2]) / _KMH_PER_METRE_A_SECOND


def _node_in(cell: str) -> int:
    try:
        node = int(cell)
    except ValueError:
        raise InputError(f"a node is a whole number, not {cell!r:.40}") from None
    if node not in _NODE_IDS:
        raise InputError(f"a node must fit in 64 bits, unlike {cell!r:.40}")
    return node


def _kmh_in(cell: str) -> float:
    try:
        speed = float(cell)
    except ValueError:
        speed = math.nan
    if speed < 0:
        raise InputError(f"a speed cannot be negative, as {cell!r:.40} is; 0 closes the segment")
    if not math.isfinite(speed):
        raise InputError(f"a speed is a number of km/h, not {cell!r:.40}")
    return speed
