"""The pairs that a long analysis may choose from, read line by line so that it can stop between two."""

import math
import sys

import numpy as np

from reassign.array_types import JOBS, WORKERS, Floats, Integers
from reassign.costs.table import CostTable
from reassign.model.parts import Parts
from reassign.stopping import stop_if_told

_BYTES_PER_LINE = 600  # This covers a line's small arrays, its labels in a search, and its share of the answer.


class AllowedPairs:
    """The pairs of a worker with room and a job without a pin that the costs and the skills allow.

    With `is_copy` the problem may change meanwhile. The copy has what is stored, so distances are not measured for it.
    """

    def __init__(self, parts: Parts, table: CostTable, *, is_copy: bool) -> None:
        self.claim_memory = table.claim_memory
        self._claim = table.claim_memory(_BYTES_PER_LINE * (len(parts.workers) + len(parts.jobs)))
        self._table = table.copy() if is_copy else table
        self._max_cost = sys.float_info.max if parts.settings.max_cost is None else parts.settings.max_cost
        self._have_skills = parts.engine.copy_of_skills() if parts.rules.skills.are_needed else None
        self.capacities = np.minimum(parts.engine.capacities(WORKERS)[: len(parts.workers.id_at)], len(parts.jobs))
        """What the pins leave of each worker's capacity."""
        self._takes_part = self.capacities > 0, parts.engine.capacities(JOBS) > 0

    def slots(self, side: int) -> Integers:
        """The lines that take part."""
        return np.flatnonzero(self._takes_part[side])

    def count(self) -> int:
        """About how many pairs there are."""
        return self._table.count_pairs(self._max_cost)

    def count_distances(self) -> int:
        """As `count` for a problem with a metric, and otherwise 0."""
        return self.count() if self._table.is_measuring else 0

    def of_line(self, side: int, slot: int, most: float = math.inf) -> tuple[Integers, Floats]:
        """The far slots of a line's pairs that cost at most so much, in order, and those costs."""
        stop_if_told()
        slots, costs = self._table.pairs_of(side, slot, min(most, self._max_cost))
        if not len(slots):
            return slots, costs
        is_allowed = self._takes_part[1 - side][slots]
        if self._have_skills:
            own = np.full(len(slots), slot)
            is_allowed &= self._have_skills(own, slots) if side == WORKERS else self._have_skills(slots, own)
        return (slots, costs) if is_allowed.all() else (slots[is_allowed], costs[is_allowed])
