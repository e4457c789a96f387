"""Routes that take a file of costs, and give the matching as a file."""

import json
from collections.abc import Awaitable, Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from pydantic import Field, create_model

from reassign.hosting import Change
from reassign_service.api.body.forms import JSON, FileBody
from reassign_service.api.body.table_limits import bytes_of_ids, check_tables
from reassign_service.api.failures import UnclearFile
from reassign_service.api.openapi import answering
from reassign_service.api.preconditions import NewProblemHeaders
from reassign_service.api.responses import CountedResponse, etag, exists_already, json_response, submit
from reassign_service.api.routing import WRITE_OPTIONS, Incoming, PathId, Router, registry_of
from reassign_service.errors import Reason, Refusal
from reassign_service.files import description, export, reader
from reassign_service.files.options import (
    BYTES_PER_CELL,
    FIXED_VALUES,
    REPEATABLE,
    USER_OPTIONS,
    FileError,
    ReadOptions,
    options_from,
)
from reassign_service.files.readers import finishing
from reassign_service.files.workbooks.opening import ZIP_MAGIC
from reassign_service.live.documents import matching_document
from reassign_service.live.read.reader import Reader
from reassign_service.live.read.reads import read_view
from reassign_service.live.replica.view import View
from reassign_service.live.write.writes import Write
from reassign_service.resources.limits import check_id
from reassign_service.resources.threads import in_thread
from reassign_service.store.errors import StoreError
from reassign_service.wire import requests
from reassign_service.wire.answers import CreatedFromFile, Summary, UploadAnswer
from reassign_service.wire.declared import TypeExpression
from reassign_service.wire.options import Parameters
from reassign_service.wire.readings import FileReading

router = Router("/v1")

_MOST_CELLS = 5_000_000
_BYTES_PER_FEATURE = 1200

_AimedValue = Annotated[str, Field(pattern=":", description="A value with FILE: or SHEET: before it.")]


def _query_type(name: str) -> TypeExpression:
    if name in REPEATABLE:
        return list[str] | str | None
    annotation: TypeExpression = USER_OPTIONS[name].annotation
    return annotation | _AimedValue if name in FIXED_VALUES else annotation


_QUERY_MEMBERS: dict[str, TypeExpression] = {
    name: (_query_type(name), Field(None, description=option.help)) for name, option in USER_OPTIONS.items()
}
_ReadingQuery = create_model("ReadingQuery", __base__=Parameters, **_QUERY_MEMBERS)
_ReadingQuery.repeatable = REPEATABLE


class _UploadQuery(Parameters):
    keep_metric: bool = Field(
        True, description="With false, a file of costs without locations removes the problem's metric and network."
    )


def _likely_cells(file: bytes) -> int:
    """A cell takes at least two bytes of text, and a workbook is compressed to about a quarter."""
    text_bytes = 4 * len(file) if file.startswith(ZIP_MAGIC) else len(file)
    return min(text_bytes // 2, _MOST_CELLS)


def _options_for(incoming: Incoming, files: list[reader.NamedFile], notes: list[str]) -> ReadOptions:
    asked = options_from(incoming.parameters(_ReadingQuery).model_dump())
    incoming.body.claim(sum(_likely_cells(file.data) for file in files) * BYTES_PER_CELL)
    return replace(asked, most_cells=_MOST_CELLS, note=notes.append, reserve=incoming.body.claim_up_to)


def _changes_in(file_reader: reader.FileReader, options: ReadOptions, incoming: Incoming) -> list[Change]:
    try:
        state = file_reader.read()
    except FileError as error:
        raise UnclearFile(error) from None
    check_tables(state, incoming.registry.config)
    options.reserve(bytes_of_ids(state.costs))
    return _changes_to(state, incoming)


def _changes_to(state: requests.OneOff, incoming: Incoming) -> list[Change]:
    if not incoming.parameters(_UploadQuery).keep_metric and state.has_only_costs():
        state = state.model_copy(update={"metric": None, "network": None})
    return state.to_changes()


async def _store(
    incoming: Incoming, changes: list[Change], more: Callable[[Write], Awaitable[Mapping[str, object]]] | None = None
) -> Response:
    """Under `If-None-Match: *` the changes create the problem, and otherwise they replace its state."""
    if incoming.parameters(NewProblemHeaders).if_none_match is None:
        return await submit(incoming, changes, more=more)
    problem = incoming.ids["problem"]
    check_id(problem, "problem", incoming.registry.config)
    try:
        return await submit(incoming, changes, kind="create", more=more)
    except Refusal as refusal:
        is_taken = refusal.reason is Reason.CONFLICT and await _summary(incoming) is not None
        raise (exists_already(problem) if is_taken else refusal) from None


def _reading_of(files: list[reader.NamedFile], options: ReadOptions, notes: list[str]) -> FileReading:
    file_reader = reader.FileReader(files, options)
    question = None
    try:
        file_reader.read()
    except FileError as error:
        if not (file_reader.tables or error.choices):  # There is nothing to show, and nothing to answer.
            raise UnclearFile(error) from None
        question = description.doubt_data(error)
    return {
        "reading": None if question else _in_words(options, notes),
        "tables": list(map(description.table_data, file_reader.tables)),
        "warnings": list(map(description.doubt_data, options.warnings)),
        "question": question,
        "column_roles": description.role_data(of_rows=False),
        "row_roles": description.role_data(of_rows=True),
    }


def _in_words(options: ReadOptions, notes: list[str]) -> str:
    warnings = (f"warning: {warning}" for warning in options.warnings)
    return description.printable("; ".join([str(options.account), *notes, *warnings]))


async def _summary(incoming: Incoming) -> Summary | None:
    problem = incoming.ids["problem"]
    # The write itself creates a problem that is missing, or says why it cannot.
    with suppress(Refusal, StoreError), incoming.registry.use(problem) as live:
        return (await live.reader.current_view()).summary(problem)
    return None


@router.plain("POST", "/reading", FileBody(), parameters=(_ReadingQuery,), answers={200: {JSON: FileReading}})
async def read_file(incoming: Incoming, body: list[reader.NamedFile] | requests.OneOff) -> Response:
    """Say how a file would be read, and store nothing. The body and the options are those of an upload.

    A file that is unclear gets status 200 too: `question` comes beside its first rows and the roles proposed so far.
    """
    if isinstance(body, requests.OneOff):
        raise Refusal(Reason.MEDIA_TYPE, "a packed state has been read already; send the file itself")
    notes: list[str] = []
    return json_response(await in_thread(_reading_of, body, _options_for(incoming, body, notes), notes))


@router.plain(
    "PUT",
    "/problems/{problem}/file",
    FileBody(),
    parameters=(_ReadingQuery, _UploadQuery, *WRITE_OPTIONS, NewProblemHeaders),
    answers={200: {JSON: UploadAnswer}, 201: {JSON: CreatedFromFile}},
)
async def put_file(incoming: Incoming, body: list[reader.NamedFile] | requests.OneOff) -> Response:
    """Bring the problem to the whole state in a file: a table of costs, choices or places, JSON, or .npy.

    Two tables of places come as a form with the parts `workers` and `jobs`. The answer's `reading` says how the file
    was read, and `warnings` what could change the answer.
    If it can be read in more than one way, the error has `choices`, each of which is a query parameter.
    The header `Reassign-Notes` is a JSON list of what is worth a second look.
    With `If-None-Match: *` it creates the problem from the file, and answers 412 if there is one already.
    """
    if isinstance(body, requests.OneOff):
        incoming.parameters(_ReadingQuery)
        return await _store(incoming, _changes_to(body, incoming))
    notes: list[str] = []
    options = _options_for(incoming, body, notes)
    before = await _summary(incoming)
    options = replace(options, is_maximizing=before is not None and before.get("sense") == "max")
    file_reader = reader.FileReader(body, options)
    changes = await in_thread(_changes_in, file_reader, options, incoming)

    async def more(write: Write) -> dict[str, object]:
        after = None if write.dry_run else await _summary(incoming)
        if after and finishing.matches_nothing(after) and finishing.ALL_FORBIDDEN not in map(str, options.warnings):
            options.warn(finishing.NOTHING_MATCHED)
        return {
            "reading": _in_words(options, notes),
            "tables": list(map(description.table_data, file_reader.tables)),
            "warnings": list(map(description.doubt_data, options.warnings)),
        }

    response = await _store(incoming, changes, more)
    if notes:
        response.headers["Reassign-Notes"] = json.dumps(notes)
    return response


@router.get(
    "/problems/{problem}/matching/file",
    response_class=Response,
    responses=answering(dict.fromkeys(export.MEDIA_TYPES.values())),
)
async def get_matching_file(
    problem: PathId, request: Request, form: Annotated[Literal["csv", "xlsx", "geojson"], Query()] = "csv"
) -> Response:
    """The matching as a table or as GeoJSON: pairs, then waiting jobs, then idle workers."""
    with registry_of(request).use(problem) as live:
        if form == "geojson":
            file, cursor = await _read_map(live.reader)
        else:
            matching = await read_view(live.replica, await live.reader.current_view(), View.matching)
            file, cursor = await in_thread(export.as_file, matching, form), matching["cursor"]
    headers = {"Content-Disposition": f'attachment; filename="matching.{form}"', "ETag": etag(cursor)}
    return CountedResponse(file, 200, headers, export.MEDIA_TYPES[form])


async def _read_map(source: Reader) -> tuple[bytes, str]:
    """Writes wait while the pairs and the locations are copied, so that both are of one revision."""
    with ExitStack() as stack:
        async with source.current_problem() as (problem, head):
            features = len(problem.ids("worker")) + len(problem.ids("job")) + problem.further_pair_count
            stack.enter_context(source.replica.memory.claim_for_read(features * _BYTES_PER_FEATURE))
            places = await in_thread(export.places_of, problem)
            matching = await in_thread(matching_document, problem, head)
        return await in_thread(export.as_geojson, matching, places), head.cursor
