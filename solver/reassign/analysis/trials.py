"""What the analyses share: trying changes on a solved model, and describing the outcome."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from reassign.errors import InputError
from reassign.inputs.checks import without_negative_zero
from reassign.model.ledger import Delta
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.results import Alternative


def require_linear(parts: Parts) -> None:
    if not parts.is_linear:
        cause = "interactions, or one of their methods" if parts.has_interactions else 'the criterion "compromise"'
        raise InputError(f"this answer rests on the potentials of a linear problem, and this one has {cause}")


@contextmanager
def trial(model: Model) -> Iterator[None]:
    """Inside, the current matching is the last revision, so switch costs count from it. Nothing lasts."""
    require_linear(model.parts)
    model.repair()
    with model.transaction() as transaction:
        if not model.is_solved:
            model.solve()
        yield
        transaction.undo()


def alternative(model: Model, delta: Delta) -> Alternative:
    sign = model.parts.settings.sign
    ledger = model.ledger

    def count_required(jobs: list[str]) -> int:
        return sum(model.parts.rules.price(job) == math.inf for job in jobs)

    newly_assigned = [pair.job for pair in delta.assigned if not ledger.is_assigned(model.parts.jobs.slot_of[pair.job])]
    current = ledger.sums._replace(switches=0).objective(sign)
    objective = delta.sums.objective(sign)
    difference = objective.plus([-part for part in current.parts]).value
    return Alternative(
        total_cost=delta.sums.costs.value,
        total_rank=model.totals(delta.sums).get("total_rank"),
        objective=objective.value,
        more_waiting=count_required(delta.released) - count_required(newly_assigned),
        worse_by=without_negative_zero(difference * sign),
        assigned=delta.assigned,
        released=delta.released,
    )
