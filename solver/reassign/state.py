"""A solved problem as plain data and arrays, and back: what the service keeps in a snapshot."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reassign.linear.layout import Cells
from reassign.linear.lines import NONE
from reassign.linear.rescale import exponent_of
from reassign.linear.storage import ClaimMemory
from reassign.model import Model

_PAIR_ARRAYS = ("pair_rows", "pair_columns", "pair_costs")


class State(NamedTuple):
    facts: dict[str, Any]  # fit for JSON
    arrays: dict[str, NDArray[Any]]


def size_of(model: Model) -> int:
    """About how many bytes a dump takes."""
    pairs = model.geography.override_count if model.settings.metric else model.engine.size
    return (24 if _keeps_pairs(model) else 8) * pairs + 96 * (len(model.workers) + len(model.jobs))


def _keeps_pairs(model: Model) -> bool:
    return bool(model.settings.metric or model.engine.is_sparse)


def cost_arrays(costs: NDArray[Any] | Cells) -> dict[str, NDArray[Any]]:
    if isinstance(costs, Cells):
        return dict(zip(_PAIR_ARRAYS, costs, strict=True))
    return {"costs": costs}


def costs_in(arrays: Mapping[str, Any]) -> Any:
    """The inverse of `cost_arrays`; None if there are no costs."""
    return Cells(*(arrays[name] for name in _PAIR_ARRAYS)) if _PAIR_ARRAYS[0] in arrays else arrays.get("costs")


def dump(model: Model) -> State:
    """Copy a model that has no unsolved changes."""
    place_of, pairs = {worker: place for place, worker in enumerate(model.workers.ids())}, model.ledger.pairs
    arrays = cost_arrays(model.cells() if _keeps_pairs(model) else model.costs())
    places = [place_of[pairs[job].worker] if job in pairs else NONE for job in model.jobs.ids()]
    arrays["worker_of_job"] = np.array(places, np.int64)
    for roster in (model.workers, model.jobs):
        levels, rests = model.engine.potentials(roster.side, roster.order())
        arrays[f"{roster.kind}_levels"], arrays[f"{roster.kind}_potentials"] = levels, rests
    facts = {
        "revision": model.ledger.revision,
        "settings": asdict(model.settings),
        "workers": model.listed(model.workers),
        "jobs": model.listed(model.jobs),
        "switches": model.ledger.totals.switches,
        "grid_exponent": exponent_of(model.engine.grid),
    }
    return State(facts, arrays)


def restore(state: State, claim_memory: ClaimMemory = nullcontext) -> Model:
    """Rebuild a model with the same pairs. Raises VerificationError if they are not optimal."""
    facts, arrays = state
    model = Model(claim_memory)
    model.configure(facts["settings"])
    model.set_matrix(costs_in(arrays), facts["workers"], facts["jobs"])
    model.engine.start_from(
        facts["grid_exponent"],
        [(arrays[f"{kind}_levels"], arrays[f"{kind}_potentials"]) for kind in ("worker", "job")],
        arrays["worker_of_job"],
    )
    model.adopt({})
    model.ledger.revision = facts["revision"]
    model.ledger.totals = model.ledger.totals._replace(switches=facts.get("switches", 0))
    return model
