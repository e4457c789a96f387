"""Reads that need the costs, and so wait their turn with the writer."""

from typing import NamedTuple

import numpy as np

from reassign.linear.layout import Cells
from reassign.linear.lines import Floats
from reassign.model import Model
from reassign_service.errors import Reason, Refusal
from reassign_service.live.cache import Cache
from reassign_service.live.documents import Document
from reassign_service.live.memory import Claim
from reassign_service.live.threads import in_thread

_PREVIEW_LINES = 200


class CostsCopy(NamedTuple):
    lines: Document
    costs: Floats | Cells
    matrices: dict[str, Floats]
    """The ranks, flows and distances that there are."""
    cursor: str
    claim: Claim


def _has_squares(model: Model) -> bool:
    return bool(model.terms.flows.count or model.terms.distances.count)


def _copy(model: Model, as_pairs: bool) -> tuple[Document, Floats | Cells, dict[str, Floats]]:
    lines = {"workers": model.listed(model.workers, with_ranks=as_pairs), "jobs": model.listed(model.jobs)}
    matrices = (
        {"flows": model.terms.flows.matrix(), "distances": model.terms.distances.matrix()}
        if _has_squares(model)
        else {}
    )
    if not as_pairs and (ranks := model.ranks()) is not None:
        matrices["ranks"] = ranks
    return lines | model.terms.listed(), model.cells() if as_pairs else model.costs(), matrices


async def copy_costs(cache: Cache, *, as_pairs: bool) -> CostsCopy:
    async with cache.current_model() as (model, head):
        cells = len(model.workers) * len(model.jobs)
        if cells > cache.config.max_cells and not as_pairs:
            limit = cache.config.limit("max_cells")
            raise Refusal(Reason.LIMIT, f"the matrix has more cells than {limit}; ask for ?form=pairs", "form")
        squares = sum(len(one) ** 2 for one in (model.workers, model.jobs)) if _has_squares(model) else 0
        size = (48 * model.sheet.costs.size if as_pairs else 8 * cells) * (1 + bool(model.sheet.ranks)) + 8 * squares
        claim = cache.memory.claim(size)
        return CostsCopy(*await in_thread(_copy, model, as_pairs), head.cursor, claim)


async def read_line(cache: Cache, kind: str, id: str) -> tuple[Document, str]:
    """A worker or a job, and the cursor of the revision."""
    async with cache.current_model() as (model, head):
        roster = model.workers if kind == "worker" else model.jobs
        if id not in roster.slot_of:
            raise Refusal(Reason.NOT_FOUND, f"there is no {kind} {id!r:.300}; add it with PUT")
        partners = model.partners(roster, id)
        matched: Document = {"jobs": partners} if kind == "worker" else {"worker": partners[0] if partners else None}
        costs = {"costs": model.costs_of(roster, id), "overrides": model.overrides_of(roster, id)}
        return {
            "id": id,
            **costs,
            "ranks": model.ranks_of(roster, id),
            **model.fields_of(roster, id),
            **matched,
        }, head.cursor


def _preview(model: Model) -> Document:
    workers, jobs, costs = model.workers.order()[:_PREVIEW_LINES], model.jobs.order()[:_PREVIEW_LINES], None
    if not model.settings.metric:
        flat = model.sheet.costs.costs_at(np.repeat(workers, len(jobs)), np.tile(jobs, len(workers)))
        costs = (flat * model.settings.sign + 0.0).reshape(len(workers), len(jobs))
    return {"workers": model.listed(model.workers), "jobs": model.listed(model.jobs), "costs": costs}


async def read_preview(cache: Cache) -> tuple[Document, str]:
    async with cache.current_model() as (model, head):
        return await in_thread(_preview, model), head.cursor
