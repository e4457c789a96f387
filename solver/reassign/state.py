"""A solved problem as plain data and arrays, and back: what the service keeps in a snapshot."""

from contextlib import nullcontext
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reassign.linear.engine import WORKERS, ClaimMemory
from reassign.linear.lines import NONE
from reassign.linear.rescale import exponent_of
from reassign.model import Model


class State(NamedTuple):
    facts: dict[str, Any]  # fit for JSON
    arrays: dict[str, NDArray[Any]]


def size_of(model: Model) -> int:
    """About how many bytes a dump takes."""
    cells = 3 * model.geography.override_count if model.settings.metric else len(model.workers) * len(model.jobs)
    return 8 * cells + 96 * (len(model.workers) + len(model.jobs))


def _dump_overrides(model: Model) -> dict[str, NDArray[Any]]:
    row_of, column_of = (
        {slot: at for at, slot in enumerate(one.order().tolist())} for one in (model.workers, model.jobs)
    )
    lines = model.geography.overrides[WORKERS].items()
    cells = [(row_of[worker], column_of[job]) for worker, line in lines for job in line]
    return {
        "override_cells": np.array(cells, np.int64).reshape(-1, 2),
        "override_costs": np.array([cost for _, line in lines for cost in line.values()], np.float64),
    }


def dump(model: Model) -> State:
    """Copy a model that has no unsolved changes."""
    place_of, pairs = {worker: place for place, worker in enumerate(model.workers.ids())}, model.ledger.pairs
    arrays: dict[str, NDArray[Any]] = _dump_overrides(model) if model.settings.metric else {"costs": model.costs()}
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


def _restore_overrides(model: Model, cells: NDArray[Any], costs: NDArray[Any]) -> None:
    workers, jobs = model.workers.ids(), model.jobs.ids()
    lines: dict[str, dict[str, float]] = {}
    for (row, column), cost in zip(cells.tolist(), costs.tolist(), strict=True):
        lines.setdefault(workers[row], {})[jobs[column]] = cost
    for worker, line in lines.items():
        model.patch(model.workers, worker, line, {})


def restore(state: State, claim_memory: ClaimMemory = nullcontext) -> Model:
    """Rebuild a model with the same pairs. Raises VerificationError if they are not optimal."""
    facts, arrays = state
    model = Model(claim_memory)
    model.configure(facts["settings"])
    # A pin may rest on an override, so pins come last.
    jobs = [job if isinstance(job, str) else job | {"pin": None} for job in facts["jobs"]]
    model.set_matrix(arrays.get("costs"), facts["workers"], jobs)
    if "override_cells" in arrays:
        _restore_overrides(model, arrays["override_cells"], arrays["override_costs"])
    for job in facts["jobs"]:
        if not isinstance(job, str):
            model.rules.set_pin(job["id"], job.get("pin"))
    model.rules.check_pins(model.rules.pins)
    model.engine.start_from(
        facts["grid_exponent"],
        [(arrays[f"{kind}_levels"], arrays[f"{kind}_potentials"]) for kind in ("worker", "job")],
        arrays["worker_of_job"],
    )
    model.adopt({})
    model.ledger.revision = facts["revision"]
    model.ledger.totals = model.ledger.totals._replace(switches=facts.get("switches", 0))
    return model
