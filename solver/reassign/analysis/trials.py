"""What the analyses share: trying changes on a solved model, and describing the outcome."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from reassign.errors import InputError, Rule, refusal_of
from reassign.inputs.checks import without_negative_zero
from reassign.model.ledger import Delta
from reassign.model.model import Model
from reassign.model.parts import Parts
from reassign.results import Alternative


def require_linear(parts: Parts) -> None:
    if not parts.is_linear:
        cause = "interactions, or one of their methods" if parts.has_interactions else 'the criterion "compromise"'
        raise InputError(
            f"this answer rests on the potentials of a linear problem, and this one has {cause}",
            rule=Rule("not-linear"),
        )


def refuse_teams(parts: Parts, who: str) -> None:
    if parts.has_teams:
        field = "demand" if parts.rules.demands else "groups"
        raise refusal_of(field, f"{who} cannot honour {field}; remove the one or the other", rule=Rule("not-for-teams"))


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


def places_lost(model: Model, delta: Delta) -> Counter[str]:
    """By job, how many fewer workers it has after the delta. That is negative if it has more."""
    lost = Counter(pair.job for slot in delta.slots for pair in model.ledger.team_at(slot))
    lost.subtract(pair.job for pair in delta.assigned)
    return lost


def jobs_gained(model: Model, delta: Delta) -> Counter[str]:
    """By worker, how many more jobs it has after the delta. That is negative if it has fewer."""
    gains = Counter(pair.worker for pair in delta.assigned)
    gains.subtract(pair.worker for slot in delta.slots for pair in model.ledger.team_at(slot))
    return gains


def alternative(model: Model, delta: Delta) -> Alternative:
    sign = model.parts.settings.sign
    ledger = model.ledger
    lost = places_lost(model, delta)
    current = ledger.sums._replace(switches=0).objective(sign)
    objective = delta.sums.objective(sign)
    difference = objective.plus([-part for part in current.parts]).value
    return Alternative(
        total_cost=delta.sums.costs.value,
        total_rank=model.totals(delta.sums).get("total_rank"),
        objective=objective.value,
        more_waiting=sum(count for job, count in lost.items() if model.parts.rules.level(job)),
        worse_by=without_negative_zero(difference * sign),
        assigned=delta.assigned,
        released=delta.released,
    )
