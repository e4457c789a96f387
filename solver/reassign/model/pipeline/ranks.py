"""The ranks that workers give to jobs."""

import math

import numpy as np

from reassign.array_types import WORKERS, Floats, Integers
from reassign.costs.table import CostTable
from reassign.history import History
from reassign.inputs.checks import LARGEST_COST
from reassign.inputs.values import is_favourites
from reassign.model.pipeline.given import EMPTY_LINE, checked_ranks
from reassign.model.roster import Roster
from reassign.schema.fields import LineFields


def gives_ranks(fields: LineFields) -> bool:
    return fields.get("ranks") is not None or fields.get("default_rank") is not None


class RankTable:
    def __init__(self, history: History, rosters: tuple[Roster, Roster], given: CostTable) -> None:
        self._history = history
        self._rosters = rosters
        self.given = given
        """It is infinite where no rank was given."""
        self._defaults: Floats = np.ones(0)

    def extend(self, workers: int, jobs: int) -> None:
        """Have room for so many slots."""
        self.given.extend(workers, jobs)
        if workers > len(self._defaults):
            self._defaults = np.pad(self._defaults, (0, workers), constant_values=1)

    def ranks_at(self, workers: Integers, jobs: Integers) -> Floats:
        """The rank that counts for each of these pairs."""
        ranks = self.given.costs_at(workers, jobs)
        unranked = np.flatnonzero(ranks == math.inf)
        ranks[unranked] = self._defaults[workers[unranked]]
        return ranks

    def change_line(self, roster: Roster, id: str, fields: LineFields, replace: bool) -> Integers | None:
        """Take the ranks among a line's fields. Returns the far slots whose ranks may be new, or None for all."""
        slot = roster.slot_of[id]
        given = fields.get("ranks")
        slots, ranks = EMPTY_LINE if given is None else checked_ranks(id, given, self._rosters[1 - roster.side])
        replace = replace or is_favourites(given)
        self.given.write(roster.side, slot, slots, ranks, replace)
        if roster.side == WORKERS and (replace or "default_rank" in fields):
            self.set_default(slot, fields)
            return None
        return None if replace else slots

    def default(self, worker: int) -> float:
        """The rank of the jobs to which a worker has given none."""
        return float(self._defaults[worker])

    def usual_default(self, worker: int) -> float:
        """One more than the worst rank that the worker has given."""
        ranks = self.given.pairs_of(WORKERS, worker)[1]
        return min(float(ranks.max()) + 1, LARGEST_COST) if len(ranks) else 1.0

    def set_default(self, worker: int, fields: LineFields) -> None:
        rank = fields.get("default_rank")
        self._history.record(self._store_default, worker, self.default(worker))
        self._store_default(worker, rank if isinstance(rank, float) else self.usual_default(worker))

    def _store_default(self, worker: int, rank: float) -> None:
        self._defaults[worker] = rank
