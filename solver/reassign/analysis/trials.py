"""What the analyses share: trying changes on a solved model, and describing the outcome."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from reassign.errors import InputError
from reassign.ledger import Delta
from reassign.model import Model
from reassign.results import Alternative


def require_linear(model: Model) -> None:
    if not model.is_linear:
        cause = "interactions, or one of their methods" if model.has_interactions else 'the criterion "compromise"'
        raise InputError(f"this answer rests on the potentials of a linear problem, and this one has {cause}")


@contextmanager
def trial(model: Model) -> Iterator[None]:
    """Inside, the current matching is the last revision, so switch costs count from it. Nothing lasts."""
    require_linear(model)
    model.repair()
    with model.transaction() as transaction:
        if not model.is_solved:
            model.solve()
        yield
        transaction.undo()


def alternative(model: Model, delta: Delta) -> Alternative:
    sign, ledger, price = model.settings.sign, model.ledger, model.rules.price
    current, objective = ledger.sums._replace(switches=0).objective(sign), delta.sums.objective(sign)
    newly_assigned = [pair.job for pair in delta.assigned if pair.job not in ledger.pairs]
    lost, won = (sum(price(job) == math.inf for job in jobs) for jobs in (delta.released, newly_assigned))
    return Alternative(
        total_cost=delta.sums.costs.value,
        total_rank=model.totals(delta.sums).get("total_rank"),
        objective=objective.value,
        more_waiting=lost - won,
        worse_by=objective.plus([-part for part in current.parts]).value * sign + 0.0,
        assigned=delta.assigned,
        released=delta.released,
    )
