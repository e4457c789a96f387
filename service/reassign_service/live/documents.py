"""The library's results as the JSON that clients get."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from itertools import islice
from typing import TypeAlias, cast

import orjson

from reassign import Diff
from reassign.hosting import Commit, HostedProblem, ServiceSettings, Settings, Totals, Turnover
from reassign_service.live import clock
from reassign_service.store.base import Head
from reassign_service.wire import answers

Triple: TypeAlias = tuple[str, str, float]
"""A worker, a job and their cost."""

_PAIRS_PER_PIECE = 4096
_TOTALS = [field.name for field in fields(Totals)]


def position_of(head: Head) -> answers.Position:
    return {"revision": head.revision, "cursor": head.cursor}


def totals_of(result: Totals) -> answers.Totals:
    """A total that the problem does not have is left out."""
    return cast(answers.Totals, {name: value for name in _TOTALS if (value := getattr(result, name)) is not None})


def settings_document(settings: Settings) -> ServiceSettings:
    return cast(ServiceSettings, asdict(settings))


def pair_documents(pairs: Iterable[Triple]) -> list[answers.Pair]:
    return [{"worker": worker, "job": job, "cost": cost} for worker, job, cost in pairs]


def encoded_list(items: Iterable[object]) -> bytes:
    """Only a few items at a time exist as objects, and other threads get their turns between those."""
    pending = iter(items)
    text = io.BytesIO()
    text.write(b"[")
    separator = b""
    while piece := list(islice(pending, _PAIRS_PER_PIECE)):
        text.write(separator + orjson.dumps(piece)[1:-1])
        separator = b","
    text.write(b"]")
    return text.getvalue()


def encoded_with_pairs(document: Mapping[str, object], name: str, pairs: Iterable[Triple]) -> bytes:
    """The document with these pairs as its member `name`."""
    listed = encoded_list({"worker": worker, "job": job, "cost": cost} for worker, job, cost in pairs)
    return orjson.dumps({**document, name: orjson.Fragment(listed)})


def size_of(commit: Commit) -> int:
    """How many pairs, pins, workers and jobs a revision has to tell of."""
    size = len(commit.diff.assigned) + len(commit.diff.released) + len(commit.pins)
    size += len(commit.teams.demands) + len(commit.teams.pins)
    for turnover in (commit.workers, commit.jobs):
        size += len(turnover.added) + len(turnover.removed) + len(turnover.order or ())
    if commit.details:
        size += sum(map(len, commit.details.fields.values()))
    return size


def events_of(commit: Commit, time: int) -> answers.Events:
    events: answers.Events = {"time": clock.as_text(time)}
    if commit.workers.added or commit.workers.removed or commit.jobs.added or commit.jobs.removed:
        added_workers, removed_workers = _net_turnover(commit.workers)
        added_jobs, removed_jobs = _net_turnover(commit.jobs)
        if added_workers or added_jobs:
            events["added"] = {"workers": added_workers, "jobs": added_jobs}
        if removed_workers or removed_jobs:
            events["removed"] = {"workers": removed_workers, "jobs": removed_jobs}
    if commit.pins:
        events["pins"] = commit.pins
    if commit.teams.demands:
        events["demands"] = commit.teams.demands
    if commit.teams.pins:
        events["team_pins"] = commit.teams.pins
    return events


def _net_turnover(turnover: Turnover) -> tuple[list[str], list[str]]:
    """The ids that were added, and those that were removed. One that left and came back is neither."""
    back = set(turnover.removed).intersection(turnover.added)
    return [id for id in turnover.added if id not in back], [id for id in turnover.removed if id not in back]


def encoded_diff(diff: Diff, head: Head, events: answers.Events | None = None) -> bytes:
    document: answers.Diff = {
        "revision": head.revision,
        "cursor": head.cursor,
        **totals_of(diff),
        **(events or answers.Events()),
        "assigned": [],
        "released": diff.released,
        "work": {"lines_scanned": diff.work.lines_scanned, "seconds": round(diff.work.seconds, 7)},
    }
    if len(diff.assigned) > _PAIRS_PER_PIECE:
        return encoded_with_pairs(document, "assigned", diff.assigned)
    document["assigned"] = pair_documents(diff.assigned)
    return orjson.dumps(document)


def with_members(encoded: bytes, members: Mapping[str, object]) -> bytes:
    """Add members to a document that is already JSON."""
    return b"".join([memoryview(encoded)[:-1], b",", orjson.dumps(members)[1:]]) if members else encoded


def diff_without_repair(totals: Totals, released: list[str], head: Head) -> answers.Diff:
    """This is for a write that the solver had no part in: an import, a deletion or a repeated acceptance."""
    return {
        **position_of(head),
        **totals_of(totals),
        "assigned": [],
        "released": released,
        "work": {"lines_scanned": 0, "seconds": 0.0},
        **answers.Events(time=clock.as_text(clock.now())),
    }


def teams_document(demands: Mapping[str, int], team_pins: Mapping[str, list[str]]) -> answers.Teams:
    teams: answers.Teams = {}
    if demands:
        teams["demands"] = dict(sorted(demands.items()))
    if team_pins:
        teams["team_pins"] = dict(sorted(team_pins.items()))
    return teams


def _without_pairs(problem: HostedProblem, head: Head) -> answers.Matching:
    matching = problem.matching()
    return {
        **position_of(head),
        **totals_of(matching),
        "pairs": [],
        "waiting_jobs": matching.waiting_jobs,
        "idle_workers": matching.idle_workers,
        "pins": matching.pins,
        **teams_document(problem.demands, matching.team_pins),
    }


def matching_document(problem: HostedProblem, head: Head) -> answers.Matching:
    return {**_without_pairs(problem, head), "pairs": pair_documents(problem.matching().assignments)}


def encoded_creation(id: str, problem: HostedProblem, head: Head) -> bytes:
    created = {"id": id, **settings_document(problem.settings), **_without_pairs(problem, head)}
    return encoded_with_pairs(created, "pairs", problem.matching().assignments)
