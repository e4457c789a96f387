"""Locations need no matrix, but some uses of a problem do. Refuse those before they exhaust the machine."""

import os
import sys

from reassign.costs.table import CostTable
from reassign.errors import InputError

_BYTES_PER_PAIR = 64  # The uses differ, but hold a few copies of each cost and its two indices.
_ASSUMED_MEMORY = 16 << 30


def _physical_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf.
        return _ASSUMED_MEMORY


def require_room_for(table: CostTable, max_cost: float | None, use: str, bytes_per_pair: int = _BYTES_PER_PAIR) -> None:
    if not table.is_measuring:
        return
    pairs = table.count_pairs(sys.float_info.max if max_cost is None else max_cost)
    if pairs * bytes_per_pair > _physical_memory():
        raise InputError(
            f"{use} needs the distance of every allowed pair, and the {pairs:,} of this problem would not fit in memory"
        )
