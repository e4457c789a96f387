"""What the analyses share: trying changes on a solved model, and describing the outcome."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from reassign.inputs import checked_number
from reassign.ledger import Delta, Totals
from reassign.model import Model
from reassign.results import Alternative


@contextmanager
def trial(model: Model) -> Iterator[None]:
    """Inside, the current matching is the last revision, so switch costs count from it. Nothing lasts."""
    model.repair()
    with model.transaction() as transaction:
        if not model.is_solved:
            model.solve()
        yield
        transaction.undo()


def deadline_after(time_limit: float | None) -> float:
    return math.inf if time_limit is None else time.monotonic() + checked_number(time_limit, "time_limit", least=0)


def alternative(model: Model, delta: Delta) -> Alternative:
    sign, ledger, price = model.settings.sign, model.ledger, model.rules.price
    current, objective = Totals(*ledger.totals[:2]).objective(sign), delta.totals.objective(sign)
    newly_assigned = [pair.job for pair in delta.assigned if pair.job not in ledger.pairs]
    lost, won = (sum(price(job) == math.inf for job in jobs) for jobs in (delta.released, newly_assigned))
    return Alternative(
        total_cost=delta.totals.costs.value,
        objective=objective.value,
        more_waiting=lost - won,
        worse_by=objective.plus([-part for part in current.parts]).value * sign + 0.0,
        assigned=delta.assigned,
        released=delta.released,
    )
