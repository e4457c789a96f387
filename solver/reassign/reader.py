"""Read a problem back as it was given."""

import math
from typing import Any

import numpy as np

from reassign.inputs import FIELDS
from reassign.linear.layout import Cells
from reassign.linear.lines import Floats, Integers
from reassign.linear.storage import WORKERS
from reassign.roster import Roster
from reassign.wholesale import Wholesale


class Reader(Wholesale):
    def line_of(self, roster: Roster, slot: int) -> tuple[Integers, Floats]:
        """The far slots and engine costs of a line, even those above max_cost."""
        if not self.settings.prunes_distances:
            return self.sheet.costs.pairs_of(roster.side, slot)
        costs = self.geography.costs(roster.side, slot, None, self.settings)
        return np.flatnonzero(costs < np.inf), costs[costs < np.inf]

    def cost(self, worker: int, job: int) -> float:
        if self.settings.prunes_distances:
            return float(self.geography.costs(WORKERS, worker, np.array([job]), self.settings)[0])
        return self.sheet.costs.cost(worker, job)

    def costs(self) -> Floats:
        """Workers by jobs, as they were given; infinite where forbidden."""
        workers, jobs = self.workers.order(), self.jobs.order()
        if self.settings.prunes_distances:
            costs = np.empty((len(workers), len(jobs)))
            for place, worker in enumerate(workers.tolist()):
                costs[place] = self.geography.costs(WORKERS, worker, None, self.settings)[jobs]
            return costs
        costs = self.sheet.costs.matrix(workers, jobs)
        if self.settings.sense == "max":
            np.subtract(0.0, costs, out=costs, where=costs < np.inf)
        return costs

    def cells(self) -> Cells:
        """The costs that were given, by places. With a metric those are the overrides, which may be infinite."""
        workers, jobs = self.workers.order(), self.jobs.order()
        if not self.settings.metric:
            cells = self.sheet.costs.cells(workers, jobs)
            return cells._replace(costs=cells.costs * self.settings.sign + 0.0)
        row_of, column_of = ({slot: at for at, slot in enumerate(one.tolist())} for one in (workers, jobs))
        lines = self.geography.overrides[WORKERS].items()
        return Cells(
            np.array([row_of[worker] for worker, line in lines for _ in line], np.int64),
            np.array([column_of[job] for _, line in lines for job in line], np.int64),
            np.array([cost for _, line in lines for cost in line.values()], np.float64),
        )

    def costs_of(self, roster: Roster, id: str) -> dict[str, float]:
        slots, costs = self.line_of(roster, roster.slot(id))
        others = map(self.other(roster).id_at.__getitem__, slots.tolist())
        return dict(zip(others, (costs * self.settings.sign + 0.0).tolist(), strict=True))

    def overrides_of(self, roster: Roster, id: str) -> dict[str, float | None]:
        overrides, others = self.geography.overrides[roster.side].get(roster.slot(id), {}), self.other(roster).id_at
        return {others[slot]: cost if cost < math.inf else None for slot, cost in sorted(overrides.items())}

    def ranks_of(self, roster: Roster, id: str) -> dict[str, float]:
        """Those that were given."""
        if not self.sheet.ranks:
            return {}
        slots, ranks = self.sheet.ranks.pairs_of(roster.side, roster.slot(id))
        return dict(zip(map(self.other(roster).id_at.__getitem__, slots.tolist()), ranks.tolist(), strict=True))

    def ranks(self) -> Floats | None:
        """Workers by jobs; infinite where none was given."""
        return self.sheet.ranks.matrix(self.workers.order(), self.jobs.order()) if self.sheet.ranks else None

    def fields_of(self, roster: Roster, id: str) -> dict[str, Any]:
        location = self.geography.locations[roster.side].get(roster.slot(id))
        if roster is self.workers:
            default_rank = self.sheet.default_rank(roster.slot(id)) if self.sheet.ranks else None
            return {"capacity": self.rules.capacity(id), "location": location, "default_rank": default_rank}
        return {"skip_cost": self.rules.skip_costs.get(id), "location": location, "pin": self.rules.pins.get(id)}

    def listed(self, roster: Roster, *, with_ranks: bool = False) -> list[Any]:
        """One side as a whole state has it: an id alone where every field has its default."""
        lines, defaults = [], FIELDS[roster.kind]
        for id in roster.ids():
            fields = {name: value for name, value in self.fields_of(roster, id).items() if value != defaults.get(name)}
            if "default_rank" in fields and fields["default_rank"] == self.sheet.usual_default(roster.slot(id)):
                del fields["default_rank"]
            if with_ranks and self.sheet.ranks:
                fields["ranks"] = self.ranks_of(roster, id)
            lines.append({"id": id, **fields} if fields else id)
        return lines
