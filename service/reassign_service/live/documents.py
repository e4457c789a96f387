"""The JSON that clients get for a diff and for a matching."""

from dataclasses import fields
from typing import Any, TypeAlias

from reassign import Diff, Matching
from reassign.results import Totals
from reassign_service.store.base import Head

Document: TypeAlias = dict[str, Any]

_TOTALS = [field.name for field in fields(Totals)]


def place_of(head: Head) -> Document:
    return {"revision": head.revision, "cursor": head.cursor}


def totals_of(result: Totals) -> Document:
    return {name: value for name in _TOTALS if (value := getattr(result, name)) is not None}


def diff_document(diff: Diff, head: Head) -> Document:
    return {
        **place_of(head),
        **totals_of(diff),
        "assigned": [{"worker": worker, "job": job, "cost": cost} for worker, job, cost in diff.assigned],
        "released": diff.released,
        "work": {"lines_scanned": diff.work.lines_scanned, "seconds": round(diff.work.seconds, 7)},
    }


def matching_document(matching: Matching, head: Head) -> Document:
    return {
        **place_of(head),
        **totals_of(matching),
        "pairs": [
            {"worker": worker, "job": job, "cost": matching.costs[job]} for job, worker in matching.pairs.items()
        ],
        "waiting_jobs": matching.waiting_jobs,
        "idle_workers": matching.idle_workers,
    }


def message(kind: str, encoded: bytes) -> str:
    """A watch message from a document that is already JSON."""
    return f'{{"type":"{kind}",{encoded[1:].decode()}'
