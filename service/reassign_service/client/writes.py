"""The requests that make up one write. Some input has a meaning only once the problem has been read."""

import hashlib
import math
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from typing import cast

import httpx

from reassign import InputError
from reassign.hosting import JsonObject, SideName
from reassign.inputs.values import Id
from reassign_service.client.calls import Call, Calls, path_of
from reassign_service.client.errors import UNKNOWN_ID, ServiceError
from reassign_service.client.states import has_minus_infinity, ids_of, plain_state
from reassign_service.client.values import FIELDS_BY_ID, Row, numbers_of, plain_members
from reassign_service.wire.answers import Preview, Summary, WriteAnswer


def write(method: str, path: str, keywords: Mapping[str, object], **members: object) -> Call[WriteAnswer]:
    """The options among the keywords go into the query and the headers, and all else goes into the body.

    A deletion has no body, so there the `members` go into the query.
    """
    body: JsonObject = {**members, **keywords}
    query = {name: body.pop(name, None) for name in ("dry_run", "unknown")}
    headers = {}
    if "if_match" in body:
        headers["If-Match"] = f'"{body.pop("if_match")}"'
    if "if_none_match" in body:
        headers["If-None-Match"] = body.pop("if_none_match")
    if "idempotency_key" in body:
        headers["Idempotency-Key"] = body.pop("idempotency_key")
    if method == "DELETE":
        return Call(method, path, None, query | members, headers)
    return Call(method, path, body, query, headers)


def upload(path: str, data: bytes, media_type: str, keywords: Mapping[str, object]) -> Call[WriteAnswer]:
    """The keywords that are no options of a write go into the query too."""
    call = write("PUT", path, keywords)
    query = call.query | cast(JsonObject, call.body)
    return replace(call, body=data, query=query, headers=call.headers | {"Content-Type": media_type})


def file_body(data: bytes, jobs: bytes | None) -> tuple[bytes, str]:
    """The body and its content type. A form's boundary follows from the files, so a repeat has the same bytes."""
    if jobs is None:
        return data, "application/octet-stream"
    files = {"workers": data, "jobs": jobs}
    content_type = f"multipart/form-data; boundary={hashlib.sha256(b''.join(files.values())).hexdigest()}"
    return httpx.Request("PUT", "/", files=files, headers={"Content-Type": content_type}).read(), content_type


def _require_max(settings: Mapping[str, object]) -> None:
    """JSON carries minus infinity as null, which forbids the pair. That is what it means only among values."""
    if settings.get("sense") != "max":
        raise InputError('a cost of minus infinity needs sense "max"; to forbid the pair, give None or infinity')


def _require_max_of(problem: Id) -> Calls[None]:
    summary = yield from Call[Summary]("GET", path_of(problem)).alone()
    _require_max(summary)


def new_state(given: Mapping[str, object]) -> JsonObject:
    """A whole state that comes with its settings."""
    state = plain_state(given)
    if has_minus_infinity(state):
        _require_max(state)
    return state


def replace_state(problem: Id, given: Mapping[str, object]) -> Calls[WriteAnswer]:
    state = plain_state(given)
    if has_minus_infinity(state):
        yield from _require_max_of(problem)
    return (yield from write("PUT", path_of(problem, "matrix"), state).alone())


def _rows_of(change: object) -> dict[str, Row]:
    if not isinstance(change, dict):
        return {}
    return {name: change[name] for name in ("costs", *FIELDS_BY_ID) if isinstance(change.get(name), Row)}


def _with_lines(change: object, lines: Mapping[str, object]) -> object:
    return {**change, **lines} if lines and isinstance(change, dict) else change


def _by_labels(changes: list[object]) -> list[object] | None:
    """The changes as they are if all labels are ids, or None if a row has no labels."""
    labelled = []
    for change in changes:
        lines = {name: row.by_label() for name, row in _rows_of(change).items()}
        if None in lines.values():
            return None
        labelled.append(_with_lines(change, lines))
    return labelled


def _by_positions(changes: list[object], preview: Preview) -> list[object]:
    """Each row is for the workers or jobs that there are after the changes before it."""
    ids = {"worker": dict.fromkeys(ids_of(preview["workers"])), "job": dict.fromkeys(ids_of(preview["jobs"]))}
    placed = []
    for change in changes:
        lines = {name: row.by_id(ids[row.other_side]) for name, row in _rows_of(change).items()}
        placed.append(_with_lines(change, lines))
        match change:
            case {"op": "put_worker" | "put_job" as operation, "id": str(id)}:
                ids[operation.removeprefix("put_")][id] = None
            case {"op": "remove_worker" | "remove_job" as operation, "id": str(id)}:
                ids[operation.removeprefix("remove_")].pop(id, None)
    return placed


def _plain_change(change: object) -> object:
    if not isinstance(change, Mapping):
        return change
    return plain_members(change, "worker" if change.get("op") in ("put_job", "patch_job") else "job")


def _costs_of(change: object) -> Container[object]:
    if not isinstance(change, dict):
        return ()
    return [change["cost"]] if "cost" in change else numbers_of(change.get("costs"))


def send_changes(
    problem: Id, given: Iterable[object], call_for: Callable[[list[object]], Call[WriteAnswer]]
) -> Calls[WriteAnswer]:
    """Labels are tried as ids first, so the problem's ids are read only for rows that go by position."""
    changes = [_plain_change(change) for change in given]
    if any(-math.inf in _costs_of(change) for change in changes):
        yield from _require_max_of(problem)
    if (labelled := _by_labels(changes)) is not None:
        try:
            return (yield from call_for(labelled).alone())
        except ServiceError as error:
            if error.type != UNKNOWN_ID or not any(map(_rows_of, changes)):
                raise
    preview = yield from Call[Preview]("GET", path_of(problem, "preview")).alone()
    return (yield from call_for(_by_positions(changes, preview)).alone())


def send_line(
    method: str, problem: Id, side: SideName, id: Id, costs: object, keywords: Mapping[str, object]
) -> Calls[WriteAnswer]:
    """Put or patch one worker or job. It is prepared as a batch of one change, and sent to its own route."""
    path = path_of(problem, f"{side}s", id)

    def call_for(changes: list[object]) -> Call[WriteAnswer]:
        change = cast(JsonObject, changes[0])
        return write(method, path, {name: value for name, value in change.items() if name != "op"})

    return send_changes(problem, [{**keywords, "op": f"{method.lower()}_{side}", "costs": costs}], call_for)
