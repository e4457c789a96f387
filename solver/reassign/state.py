"""A solved problem as plain data and arrays, and back: what the service keeps in a snapshot."""

from contextlib import nullcontext
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reassign.inputs import matrix_costs
from reassign.linear.engine import ClaimMemory
from reassign.linear.lines import NONE
from reassign.linear.rescale import exponent_of
from reassign.model import Model
from reassign.settings import Settings


class State(NamedTuple):
    facts: dict[str, Any]  # fit for JSON
    arrays: dict[str, NDArray[Any]]


def size_of(model: Model) -> int:
    """About how many bytes a dump takes."""
    return 8 * len(model.workers) * len(model.jobs) + 64 * (len(model.workers) + len(model.jobs))


def dump(model: Model) -> State:
    """Copy a model that has no unsolved changes."""
    workers, jobs = model.workers.ids(), model.jobs.ids()
    place_of, pairs = {worker: place for place, worker in enumerate(workers)}, model.ledger.pairs
    arrays: dict[str, NDArray[Any]] = {
        "costs": model.costs(model.workers, model.workers.order()),
        "worker_of_job": np.array([place_of[pairs[job].worker] if job in pairs else NONE for job in jobs], np.int64),
    }
    for roster in (model.workers, model.jobs):
        levels, rests = model.engine.potentials(roster.side, roster.order())
        arrays[f"{roster.kind}_levels"], arrays[f"{roster.kind}_potentials"] = levels, rests
    facts = {
        "revision": model.ledger.revision,
        "settings": asdict(model.settings),
        "workers": workers,
        "jobs": jobs,
        "grid_exponent": exponent_of(model.engine.grid),
    }
    return State(facts, arrays)


def restore(state: State, claim_memory: ClaimMemory = nullcontext) -> Model:
    """Rebuild a model with the same pairs. Raises VerificationError if they are not optimal."""
    facts, arrays = state
    model = Model(Settings(**facts["settings"]), claim_memory)
    workers, jobs, costs = matrix_costs(arrays["costs"], facts["workers"], facts["jobs"], model.settings.sign)
    model.set_matrix(workers, jobs, costs)
    model.engine.start_from(
        facts["grid_exponent"],
        [(arrays[f"{kind}_levels"], arrays[f"{kind}_potentials"]) for kind in ("worker", "job")],
        arrays["worker_of_job"],
    )
    places = arrays["worker_of_job"].tolist()
    model.adopt({job: workers[place] for job, place in zip(jobs, places, strict=True) if place != NONE})
    model.ledger.revision = facts["revision"]
    return model
