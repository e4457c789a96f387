"""The forms that a route's body can have. Each reads its body as a typed value, and describes it for OpenAPI."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Generic, Protocol, TypeAlias, TypeVar

from reassign.hosting import Floats
from reassign_service.api.body import multipart
from reassign_service.api.body.json import json_text
from reassign_service.api.body.json.change_stream import check_change_count
from reassign_service.api.body.json.matrix_stream import BATCH, LOCATIONS, MatrixStream
from reassign_service.api.body.npy_stream import read_matrix
from reassign_service.api.body.packed_stream import read_packed
from reassign_service.api.body.stream import BodyStream
from reassign_service.api.body.table_limits import bytes_of_ids
from reassign_service.errors import Reason, Refusal
from reassign_service.files.reader import NamedFile
from reassign_service.resources.limits import check_size
from reassign_service.resources.threads import in_thread
from reassign_service.wire import npy, packed, requests
from reassign_service.wire.requests import validated

JSON = "application/json"
CSV = "text/csv"
XML = "application/xml"
_MOST_BYTES_AT_ONCE = 64 << 10

Value = TypeVar("Value", covariant=True)
Result = TypeVar("Result")
Schema = TypeVar("Schema", bound=requests.Body)
State = TypeVar("State", bound=requests.WholeState)

Content: TypeAlias = Mapping[str, type | None]
"""By media type, the schema of a body, or None where it is binary."""


class BodyForm(Protocol[Value]):
    @property
    def content(self) -> Content: ...

    async def read(self, body: BodyStream) -> Value: ...


def _require_json(body: BodyStream) -> None:
    if body.media_type != JSON:
        raise Refusal(Reason.MEDIA_TYPE, f"send JSON, with the header 'Content-Type: {JSON}'")


def _is_announced_short(body: BodyStream) -> bool:
    return body.announced_size is not None and body.announced_size <= _MOST_BYTES_AT_ONCE


async def _work_on(body: BodyStream, work: Callable[[], Result]) -> Result:
    """Work on a long body leaves the event loop. For a short one, a thread would cost more than the work."""
    return work() if body.size <= _MOST_BYTES_AT_ONCE else await in_thread(work)


async def _validated(body: BodyStream, schema: type[Schema], document: object) -> Schema:
    return await _work_on(body, partial(validated, schema, document))


async def _parsed(body: BodyStream, stream: MatrixStream) -> object:
    while chunk := await body.read():
        await stream.feed_in_turns(chunk)
    return await _work_on(body, stream.finish)


async def _parsed_at_once(body: BodyStream) -> object:
    text = await body.read_all()
    return await _work_on(body, partial(json_text.parse, text, body.config))


async def _packed_state(body: BodyStream, schema: type[State]) -> State:
    body.open("max_matrix_body")
    state = await _validated(body, schema, await read_packed(body))
    body.claim(bytes_of_ids(state.costs))
    return state


class NoBody:
    def __init__(self) -> None:
        self.content: Content = {}

    async def read(self, body: BodyStream) -> None:
        return None


class JsonBody(Generic[Schema]):
    """JSON without tables. Only a long batch is parsed in pieces."""

    def __init__(self, schema: type[Schema]) -> None:
        self._schema = schema
        self.content: Content = {JSON: schema}

    async def read(self, body: BodyStream) -> Schema:
        _require_json(body)
        body.open("max_body")
        if issubclass(self._schema, requests.Batch) and not _is_announced_short(body):
            document = await _parsed(body, MatrixStream(body.config, body.claim, BATCH))
        else:
            document = await _parsed_at_once(body)
        changes = document.get("changes") if isinstance(document, dict) else None
        if isinstance(changes, list):
            check_change_count(len(changes), body.config)
        return await _validated(body, self._schema, document)


class StateBody(Generic[State]):
    """A whole state, whose tables may be large."""

    def __init__(self, schema: type[State]) -> None:
        self._schema = schema
        self.content: Content = {JSON: schema, packed.MEDIA_TYPE: None}

    async def read(self, body: BodyStream) -> State:
        if body.media_type == packed.MEDIA_TYPE:
            return await _packed_state(body, self._schema)
        _require_json(body)
        body.open("max_matrix_body")
        return await _validated(body, self._schema, await _parsed(body, MatrixStream(body.config, body.claim)))


class LocationsBody:
    """New locations, of which there may be one for every worker and job."""

    def __init__(self) -> None:
        self.content: Content = {JSON: requests.Locations}

    async def read(self, body: BodyStream) -> requests.Locations:
        _require_json(body)
        body.open("max_matrix_body")
        if _is_announced_short(body):
            return validated(requests.Locations, json_text.parse(await body.read_all(), body.config))
        return validated(requests.Locations, await _parsed(body, MatrixStream(body.config, body.claim, LOCATIONS)))


class StateOrCostsBody:
    """A whole state, or the costs alone as a .npy file."""

    def __init__(self) -> None:
        self._state = StateBody(requests.WholeState)
        self.content: Content = {**self._state.content, npy.MEDIA_TYPE: None}

    async def read(self, body: BodyStream) -> requests.WholeState | Floats:
        if body.media_type != npy.MEDIA_TYPE:
            return await self._state.read(body)
        body.open("max_matrix_body")
        costs = await read_matrix(body, partial(check_size, config=body.config), ends_body=True)
        body.claim(bytes_of_ids(costs))
        return costs


class FileBody:
    """One file of any kind, two in a form, or a whole state that the sender has already read into arrays."""

    def __init__(self) -> None:
        self.content: Content = {
            CSV: None,
            "application/octet-stream": None,
            multipart.MEDIA_TYPE: multipart.Files,
            packed.MEDIA_TYPE: None,
        }

    async def read(self, body: BodyStream) -> list[NamedFile] | requests.OneOff:
        if body.media_type == packed.MEDIA_TYPE:
            return await _packed_state(body, requests.OneOff)
        body.open("max_body")
        data = await body.read_all()
        if body.media_type == multipart.MEDIA_TYPE:
            return await _work_on(body, partial(multipart.files_in, data, body.content_type))
        return [NamedFile("", data)]


class NetworkBody:
    """A file that may be too large for memory. The handler reads it."""

    def __init__(self) -> None:
        self.content: Content = {XML: None, "application/octet-stream": None, CSV: None}

    async def read(self, body: BodyStream) -> BodyStream:
        body.open("max_network_body")
        return body
