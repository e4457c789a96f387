"""From a file and the command line's options to a problem's settings and whole state."""

import math
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from reassign.hosting import Cells, Declaration, JsonObject, ListedJob, ListedWorker, SetMatrix, SettingChanges
from reassign_service.cli.options import FIELD_OPTIONS, GROUP_LIMITS, SETTING_OPTIONS, Given
from reassign_service.cli.printing import messages
from reassign_service.errors import Refusal
from reassign_service.files import reader, times
from reassign_service.files.options import USER_OPTIONS, FileError, options_from
from reassign_service.files.readers import finishing

_ABOUT_ONE_FILE = (
    "layout",
    "sheet",
    "worker_column",
    "job_column",
    "cost_column",
    "workers",
    "ignore",
    "column",
    "row",
    "better",
)
"""These options of the reader do not carry over to the file of ranks."""


class Statement(NamedTuple):
    """A problem as a file and the options state it. Its tables are arrays."""

    settings: SettingChanges
    state: SetMatrix
    account: list[str]
    """Lines that say how the files were read."""
    cost_unit: str = ""
    """That which the file gives its costs."""

    def tell_how_it_was_read(self, *, matches_nothing: bool) -> None:
        """Call this once the problem has been accepted, so that an error stays the only line."""
        for line in self.account:
            messages.print(_printable(line))
        if matches_nothing and not any(line.endswith(finishing.ALL_FORBIDDEN) for line in self.account):
            messages.print(f"warning: {finishing.NOTHING_MATCHED}")


def read_statement(files: list[Path], given: Given, *, maximize: bool, is_for_network: bool = False) -> Statement:
    """`files` is one file of any kind, or two tables of places."""
    if maximize and given["better"] == "lower":
        raise ValueError("--maximize and --better lower contradict each other")
    shared = frozenset(USER_OPTIONS).difference(_ABOUT_ONE_FILE) if given["ranks"] else frozenset()
    own_settings, state, account, cost_unit = _read(
        files, given, shared, is_maximizing=maximize, is_for_network=is_for_network
    )
    settings = {**own_settings, **_checked_options(SETTING_OPTIONS, given)}
    if maximize:
        settings["sense"] = "max"
    workers = _with_fields(state.workers, _checked_options(FIELD_OPTIONS["worker"], given))
    jobs = _with_fields(state.jobs, _checked_options(FIELD_OPTIONS["job"], given))
    if any(given[name] for name in GROUP_LIMITS):
        settings["groups"] = _group_limits(cast(JsonObject, settings.get("groups") or {}), workers, given)
    if given["now"]:
        settings |= {"now": _now(str(given["now"]), workers + jobs), "clock_step": None}
    for pin in cast(list[str], given["pin"] or []):
        _add_pin(jobs, pin)
    if given["ranks"]:
        # A lower rank is always better, whatever its heading.
        for_ranks = {**given, **dict.fromkeys(_ABOUT_ONE_FILE), "better": "lower"}
        ranks = _read([Path(str(given["ranks"]))], for_ranks, shared)
        state = _with_ranks(state, workers, jobs, ranks.state)
        account += ranks.account
    state = replace(
        state,
        workers=cast(list[str | ListedWorker], _shortest(workers)),
        jobs=cast(list[str | ListedJob], _shortest(jobs)),
    )
    return Statement(cast(SettingChanges, settings), state, account, cost_unit)


def _read(
    files: list[Path],
    given: Given,
    shared: frozenset[str],
    *,
    is_maximizing: bool = False,
    is_for_network: bool = False,
) -> Statement:
    names = " and ".join(file.name for file in files)
    notes: list[str] = []
    options = replace(options_from(given), shared=shared, note=notes.append)
    options = replace(options, is_maximizing=is_maximizing, is_for_network=is_for_network)
    opened = list(map(_opened, files))
    try:
        contents = reader.read_files(opened, options)
        state = contents.to_set_matrix()
    except FileError as error:
        raise ValueError(f"{names}: {_printable(error.explained('--{} {}'))}") from None
    except Refusal as refusal:
        raise ValueError(f"{names}: {refusal.field}: {refusal.detail}") from None
    account = [f"read {names}: {options.account}", *(f"note: {names}: {note}" for note in notes)]
    account += [f"warning: {names}: {warning.explained('--{} {}')}" for warning in options.warnings]
    return Statement(contents.to_configure().settings, state, account, options.account.cost_unit)


def _opened(file: Path) -> reader.NamedFile:
    try:
        return reader.NamedFile(file.name, sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes())
    except OSError as error:
        raise ValueError(f"cannot read {file}: {error.strerror}") from None


def _printable(text: str) -> str:
    """A heading may hold codes that would steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _checked_options(declarations: Mapping[str, Declaration], given: Given) -> dict[str, object]:
    return {
        name: replace(declaration, name=f"--{name.replace('_', '-')}").checked(given[name])
        for name, declaration in declarations.items()
        if given[name] is not None
    }


def _with_fields(lines: object, fields: dict[str, object]) -> list[JsonObject]:
    """Each worker or job as an object, which has these fields unless it has its own."""
    assert isinstance(lines, list)
    return [fields | ({"id": line} if isinstance(line, str) else line) for line in lines]


def _shortest(lines: list[JsonObject]) -> list[object]:
    return [line["id"] if len(line) == 1 else line for line in lines]


def _group_limits(own: JsonObject, workers: list[JsonObject], given: Given) -> JsonObject:
    """A limit for one group outranks that for each."""
    groups = {worker["group"]: {**own.get(worker["group"], {})} for worker in workers if worker.get("group")}
    for name, limit in GROUP_LIMITS.items():
        for text in sorted(cast(list[str], given[name] or []), key=lambda text: "=" in text):
            group, is_for_one, count = text.rpartition("=")
            option = f"--{name.replace('_', '-')}"
            if not count.isdecimal():
                raise ValueError(f"{option} takes N or GROUP=N with a whole number, not {text!r:.60}")
            if not groups or (is_for_one and group not in groups):
                advice = (
                    f"no worker is in {group!r:.60}" if groups else "no worker has a group; see --column group=COLUMN"
                )
                raise ValueError(f"{option} has no effect, since {advice}")
            for one in [group] if is_for_one else groups:
                groups[one][limit] = int(count)
    return own | groups


def _now(text: str, lines: list[JsonObject]) -> float:
    moment = times.seconds_in(text)
    if moment is None:
        raise ValueError(f"--now takes a time such as 14:30 or 2031-03-24T14:30, not {text!r:.60}")
    if all(line.get("ready_at") is None and line.get("free_at") is None for line in lines):
        raise ValueError("--now has no effect, since the file has no ready_at and no free_at")
    return moment.seconds


def _add_pin(jobs: list[JsonObject], pin: str) -> None:
    """An id may hold an equals sign itself, so the longest that fits is taken."""
    candidates = [job for job in jobs if pin.startswith(f"{job['id']}=")]
    if not candidates:
        raise ValueError(f"--pin takes JOB=WORKER, and {pin!r:.60} starts with no job of the file")
    job = max(candidates, key=lambda job: len(job["id"]))
    worker = pin.removeprefix(f"{job['id']}=")
    if job.get("demand", 1) == 1:
        job["pin"] = worker
    else:
        job["team_pins"] = [*job.get("team_pins", ()), worker]


def _with_ranks(state: SetMatrix, workers: list[JsonObject], jobs: list[JsonObject], ranks: SetMatrix) -> SetMatrix:
    """A matrix of ranks stays an array where it can. Otherwise the ranks are added to those of each worker."""
    shape = len(ranks.listed_ids("worker")), len(ranks.listed_ids("job"))
    if ranks.costs is None or (isinstance(ranks.costs, np.ndarray) and ranks.costs.shape != shape):
        raise ValueError("the file of ranks must have a row of numbers for each of its workers, or pairs")
    rows = _positions(ranks.listed_ids("worker"), workers, "worker")
    columns = _positions(ranks.listed_ids("job"), jobs, "job")
    has_other_ranks = state.ranks is not None or any(line.get("ranks") is not None for line in workers + jobs)
    if isinstance(state.costs, np.ndarray) and isinstance(ranks.costs, np.ndarray) and not has_other_ranks:
        matrix = np.full((len(workers), len(jobs)), np.inf)
        matrix[np.ix_(rows, columns)] = ranks.costs
        return replace(state, ranks=matrix)
    for row, column, rank in _cells_of(ranks.costs):
        worker = workers[rows[row]]
        if worker.get("ranks") is None:
            worker["ranks"] = {}
        elif isinstance(worker["ranks"], list):
            raise ValueError(f"worker {worker['id']!r:.60} has favourites, so --ranks cannot add to its ranks")
        worker["ranks"][jobs[columns[column]]["id"]] = None if rank == math.inf else rank
    return state


def _positions(ids: list[str], lines: list[JsonObject], side: str) -> list[int]:
    position_of = {line["id"]: position for position, line in enumerate(lines)}
    try:
        return [position_of[id] for id in ids]
    except KeyError as error:
        raise ValueError(f"the ranks name {side} {error.args[0]!r:.60}, and the costs do not") from None


def _cells_of(table: object) -> Iterator[tuple[int, int, float]]:
    if isinstance(table, Cells):
        yield from zip(table.rows.tolist(), table.columns.tolist(), table.costs.tolist(), strict=True)
    elif isinstance(table, np.ndarray):
        yield from ((row, column, float(value)) for (row, column), value in np.ndenumerate(table))
