"""The steps that follow every reader: demands, the spelling of skills, and a result that allows no pair."""

import re

import numpy as np

from reassign.hosting import JsonObject
from reassign_service.files.contents import Contents, as_objects
from reassign_service.files.options import LETTER_CASE_CHOICES, FileError, ReadOptions
from reassign_service.files.readers.ids import folded
from reassign_service.wire.answers import Summary
from reassign_service.wire.tables import NamedCells

ALL_FORBIDDEN = "every pair is forbidden, so nothing can be matched"
"""The file alone can show this, before anything is solved."""
NOTHING_MATCHED = "nothing is matched: every pair is forbidden, or ruled out by a rule such as max_cost or skip_cost"
"""Only the result shows this, since the costs of places and the problem's rules are not in the file."""
_MOST_COPIES = 2_000_000
"""A demand of a few digits could otherwise fill the memory."""


def finished(contents: Contents, options: ReadOptions) -> Contents:
    workers, jobs = as_objects(contents.workers), as_objects(contents.jobs)
    _match_needs(workers, jobs, options)
    contents = _with_copies(contents._replace(workers=workers, jobs=jobs), jobs, options)
    if workers and jobs and not _allows_a_pair(contents, workers, jobs):
        options.warn(ALL_FORBIDDEN)
    return contents


def matches_nothing(summary: Summary) -> bool:
    return bool(summary["worker_count"] and summary["job_count"] and not summary["pair_count"])


def _match_needs(workers: list[JsonObject], jobs: list[JsonObject], options: ReadOptions) -> None:
    """Skills and needs that differ only in case, spaces or hyphens get the first spelling."""
    if options.letter_case == "keep":
        return
    spellings: dict[str, str] = {}
    changed: dict[str, str] = {}
    for lines, field in ((workers, "skills"), (jobs, "needs")):
        for line in filter(lambda line: field in line, lines):
            names = {name: spellings.setdefault(re.sub("[ _-]", "", folded(name)), name) for name in line[field]}
            changed |= {name: first for name, first in names.items() if name != first}
            line[field] = list(dict.fromkeys(names.values()))
    if changed and not options.letter_case:
        name, first = next(iter(changed.items()))
        options.warn(f"{name!r:.40} is read as the skill {first!r:.40}", *LETTER_CASE_CHOICES)


def _with_copies(contents: Contents, jobs: list[JsonObject], options: ReadOptions) -> Contents:
    """A job is listed once for each unit of goods that it takes. One that takes nothing is dropped."""
    counts = [job.pop("copies", 1) * (job.get("demand") != 0) for job in jobs]
    if all(count == 1 for count in counts):
        return contents
    if sum(counts) > _MOST_COPIES:
        raise FileError(f"the demands add up to more than {_MOST_COPIES:,} jobs")
    options.expect(sum(counts) * (1 if contents.metric else len(contents.workers or ())), sum(counts))
    ids = {
        job["id"]: [job["id"] if count == 1 else f"{job['id']} ({number})" for number in range(1, count + 1)]
        for job, count in zip(jobs, counts, strict=True)
    }
    options.account.remark(f"a job is listed once for each unit that it takes, which makes {sum(counts):,}")
    contents = contents._replace(jobs=[job | {"id": id} for job in jobs for id in ids[job["id"]]])
    if contents.costs is not None:
        return contents._replace(costs=np.repeat(contents.costs, counts, axis=1))
    if pairs := contents.pairs:
        cells = zip(*(part.tolist() for part in pairs.cells), strict=True)
        triples = [(pairs.workers[row], id, cost) for row, column, cost in cells for id in ids[pairs.jobs[column]]]
        return contents._replace(pairs=NamedCells.of(triples))
    return contents


def _allows_a_pair(contents: Contents, workers: list[JsonObject], jobs: list[JsonObject]) -> bool:
    costs = contents.pairs.cells.costs if contents.pairs else contents.costs
    skills = {skill for worker in workers for skill in worker.get("skills", ())}
    can_be_served = any(skills.issuperset(job.get("needs", ())) for job in jobs)
    return can_be_served and (costs is None or bool(np.isfinite(costs).any()))
