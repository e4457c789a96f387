"""The library's main class."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Literal, Self

from reassign.errors import VerificationError
from reassign.history import Transaction
from reassign.inputs import Costs, Matrix, matrix_costs
from reassign.linear.lines import Floats
from reassign.model import Model
from reassign.results import Diff, Matching
from reassign.settings import Settings


class Problem:
    """Workers, jobs and the costs of their pairs, with a matching that is repaired as they change.

    A pair without a cost, or with None or infinity, is forbidden. The matching assigns as many jobs
    as possible, at the least cost, and moves nobody without a gain. A refused change raises
    `InputError` and changes nothing. One thread at a time may use a problem.
    """

    def __init__(self, sense: Literal["min", "max"] = "min", **settings: Any) -> None:
        self._model = Model(Settings(sense).changed(settings))

    @classmethod
    def from_matrix(
        cls, costs: Matrix, workers: Iterable[str] | None = None, jobs: Iterable[str] | None = None, **settings: Any
    ) -> Self:
        """A problem with a row of costs for each worker. Ids default to "0", "1", ..."""
        problem = cls(**settings)
        problem.set_matrix(costs, workers, jobs)
        return problem

    def __repr__(self) -> str:
        return f"<Problem with {len(self._model.workers)} workers and {len(self._model.jobs)} jobs>"

    # Changes

    def put_worker(self, id: str, costs: Costs | None = None) -> None:
        """Add or replace a worker. Costs are by job, or in the order of `jobs`."""
        self._model.put(self._model.workers, id, {} if costs is None else costs)

    def put_job(self, id: str, costs: Costs | None = None) -> None:
        """Add or replace a job. Costs are by worker, or in the order of `workers`."""
        self._model.put(self._model.jobs, id, {} if costs is None else costs)

    def patch_worker(self, id: str, costs: Costs | None = None) -> None:
        """Change only what is named of an existing worker."""
        self._model.patch(self._model.workers, id, {} if costs is None else costs)

    def patch_job(self, id: str, costs: Costs | None = None) -> None:
        """Change only what is named of an existing job."""
        self._model.patch(self._model.jobs, id, {} if costs is None else costs)

    def set_cost(self, worker: str, job: str, cost: float | None) -> None:
        """Change one pair's cost. None forbids the pair."""
        self._model.patch(self._model.workers, worker, {job: cost})

    def remove_worker(self, id: str) -> None:
        self._model.remove(self._model.workers, id)

    def remove_job(self, id: str) -> None:
        self._model.remove(self._model.jobs, id)

    def set_matrix(
        self, costs: Matrix, workers: Iterable[str] | None = None, jobs: Iterable[str] | None = None
    ) -> None:
        """Bring the problem to this whole state. Only what differs is repaired."""
        self._model.set_matrix(*matrix_costs(costs, workers, jobs, self._model.settings.sign))

    def configure(self, **settings: Any) -> None:
        """Change the settings that are named."""
        self._model.configure(settings)

    def solve(self) -> Diff:
        """Repair the matching for all changes since the last solve, as one new revision."""
        return self._model.solve()

    def transaction(self) -> Transaction:
        """Open a `with` block that can be undone, solves included. Transactions nest."""
        return self._model.transaction()

    # Reading. The answers take in changes that are not yet solved, and leave them to the next diff.

    @property
    def total_cost(self) -> float:
        """The sum of the matched pairs' costs, correctly rounded."""
        return self._model.delta().total.value

    @property
    def matching(self) -> Matching:
        return self._model.matching()

    @property
    def revision(self) -> int:
        """How many solves there have been."""
        return self._model.ledger.revision

    @property
    def workers(self) -> list[str]:
        return self._model.workers.ids()

    @property
    def jobs(self) -> list[str]:
        return self._model.jobs.ids()

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self._model.settings)

    def to_matrix(self) -> Floats:
        """A copy of the costs, `workers` by `jobs`, infinite where a pair is forbidden."""
        return self._model.costs(self._model.workers, self._model.workers.order())

    def verify(self) -> None:
        """Check the dual certificate against every cost. Raises `VerificationError` if it fails."""
        matching = self.matching
        self._model.engine.verify()
        if math.fsum(matching.costs.values()) != matching.total_cost:
            raise VerificationError("total_cost is not the sum of the pairs' costs")
