"""Which format a record needs. Releases that know only earlier formats refuse it by name.

Each field, setting and operation declares the first format that has it. A record takes the earliest that covers it.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import TypeAlias, TypeVar, cast

from reassign.errors import InputError
from reassign.model.changes import Change, Configure, LineChange, SetMatrix, Unpin
from reassign.model.parts import Parts
from reassign.schema.declarations import BASE_FORMAT, Declaration, JsonObject, Time
from reassign.schema.fields import LISTED_FIELDS
from reassign.schema.settings import SETTINGS, Settings

_Members = TypeVar("_Members")
_Declarations: TypeAlias = Mapping[str, Declaration]


def _after_base(declarations: _Declarations) -> _Declarations:
    return {name: declared for name, declared in declarations.items() if declared.format > BASE_FORMAT}


_LATER_SETTINGS = _after_base(SETTINGS)
_LATER_FIELDS = {side: _after_base(fields) for side, fields in LISTED_FIELDS.items()}


# The format of a record


def format_of_changes(changes: Sequence[Change]) -> int:
    return max(map(_format_of_change, changes), default=BASE_FORMAT)


def format_of_snapshot(header: JsonObject) -> int:
    of_settings = _format_of_members([header["settings"]], _LATER_SETTINGS)
    return max(of_settings, _format_of_lines(header["workers"], header["jobs"]))


def _format_of_change(change: Change) -> int:
    if isinstance(change, LineChange):
        return _format_of_members([change.fields], _LATER_FIELDS[change.side])
    if isinstance(change, Configure):
        return _format_of_members([change.settings], _LATER_SETTINGS)
    if isinstance(change, SetMatrix):
        return _format_of_lines(change.workers or (), change.jobs or ())
    if isinstance(change, Unpin) and change.worker is not None:
        return _LATER_FIELDS["job"]["team_pins"].format
    return change.format


def _format_of_lines(workers: Iterable[object], jobs: Iterable[object]) -> int:
    return max(_format_of_members(workers, _LATER_FIELDS["worker"]), _format_of_members(jobs, _LATER_FIELDS["job"]))


def _format_of_members(holders: Iterable[object], later: _Declarations) -> int:
    """A worker or job that is listed by its id alone has no members."""
    format = BASE_FORMAT
    for members in holders:
        if isinstance(members, dict):
            for name in members:
                if name in later:
                    format = max(format, later[name].format)
    return format


# Keeping to the earliest format


def stored_settings(settings: Settings) -> JsonObject:
    return _as_stored(asdict(settings), _LATER_SETTINGS)


def in_earliest_format(change: Change, parts: Parts) -> Change:
    """The change with its times as numbers, and without the defaults of later formats that would alter nothing."""
    if _format_of_change(change) == BASE_FORMAT:
        return change
    if isinstance(change, Configure):
        return Configure(_as_stored(change.settings, _LATER_SETTINGS, in_use=stored_settings(parts.settings)))
    if isinstance(change, LineChange):
        of_side = parts.fields.of_workers if change.side == "worker" else parts.fields.of_jobs
        in_use = () if change.replaces else of_side.get(str(change.id), ())
        return replace(change, fields=_as_stored(change.fields, _LATER_FIELDS[change.side], in_use))
    if isinstance(change, SetMatrix):
        workers = [_as_stored(worker, _LATER_FIELDS["worker"]) for worker in change.workers or ()]
        jobs = [_as_stored(_without_empty_team_pins(job), _LATER_FIELDS["job"]) for job in change.jobs or ()]
        return replace(change, workers=workers, jobs=jobs)
    return change


def _without_empty_team_pins(job: _Members) -> _Members:
    """An empty list frees the job unless it has a `pin`, and a `pin` of None does that too."""
    if not isinstance(job, dict) or job.get("team_pins") not in ([], ()):
        return job
    return cast(_Members, {"pin": None} | {name: value for name, value in job.items() if name != "team_pins"})


def _as_stored(members: _Members, later: _Declarations, in_use: Collection[str] = ()) -> _Members:
    """A default stays only if it resets a member that is `in_use`."""
    if not isinstance(members, dict) or later.keys().isdisjoint(members):
        return members
    stored = dict(members)
    for name in later.keys() & members.keys():
        if isinstance(later[name].kind, Time):
            with suppress(InputError):  # It is refused when it is applied.
                stored[name] = later[name].checked(stored[name])
        if stored[name] == later[name].default and name not in in_use:
            del stored[name]
    return cast(_Members, stored)
