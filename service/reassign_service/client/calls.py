"""One request, whoever sends it: what it holds, and what its answer means."""

import math
import uuid
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeAlias, TypeVar, cast
from urllib.parse import quote

import httpx
import numpy as np
import orjson

from reassign import InputError
from reassign.hosting import JsonObject
from reassign.inputs.values import Id, checked_id

Answer = TypeVar("Answer", covariant=True)


def _path(collection: str, texts: list[str]) -> str:
    if {"", ".", ".."} & set(texts):  # A URL would drop such a part, and so name something else.
        raise InputError('an id cannot be empty, "." or ".."')
    return f"/v1/{collection}/" + "/".join(quote(text, safe="") for text in texts)


def path_of_network(network: Id) -> str:
    return _path("networks", [checked_id(network, "network")])


def path_of(problem: Id, *parts: Id) -> str:
    texts = [checked_id(problem, "problem"), *(checked_id(part, "worker or job") for part in parts)]
    return _path("problems", texts)


def _holds_nan(value: object) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    if isinstance(value, Mapping):
        return any(map(_holds_nan, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_holds_nan, value))
    if hasattr(value, "dtype"):
        return bool(np.any(value != value))  # Only NaN differs from itself, and this works for any type of array.
    return False


def _as_list(value: object) -> object:
    """orjson calls this for what it cannot encode itself."""
    return value.tolist() if hasattr(value, "tolist") else list(cast(Iterable[object], value))


def _encoded(body: JsonObject) -> bytes:
    text = orjson.dumps(body, _as_list, orjson.OPT_SERIALIZE_NUMPY)
    if b"null" in text and _holds_nan(body):  # JSON carries NaN as null, which would forbid a pair.
        raise InputError("a number is NaN; None or infinity forbids a pair")
    return text


@dataclass(frozen=True)
class Call(Generic[Answer]):
    method: str
    path: str
    body: JsonObject | bytes | None = None
    query: JsonObject = field(default_factory=dict)
    """A parameter that is None is left out."""
    headers: dict[str, str] = field(default_factory=dict)

    def request(self, http: httpx.Client | httpx.AsyncClient, retry_for: float) -> httpx.Request:
        """Every try sends this same request, with the same idempotency key, so that a write is applied once."""
        headers = {"Content-Type": "application/json"} | self.headers
        if self.method != "GET" and self.path.startswith("/v1/problems") and "Idempotency-Key" not in headers:
            headers["Idempotency-Key"] = uuid.uuid4().hex
            # The first and the last try may each take the timeout. The margin is for a caller who repeats the write.
            seconds = retry_for + 2 * (http.timeout.read or 10**9) + 300
            headers["Idempotency-Seconds"] = str(int(min(seconds, 10**9)))
        content = _encoded(self.body) if isinstance(self.body, dict) else self.body
        query = {name: value for name, value in self.query.items() if value is not None}
        return http.build_request(self.method, self.path, content=content, params=query, headers=headers)

    def is_answered_by(self, response: httpx.Response) -> bool:
        """A proxy's maintenance page may come with status 200. Only reads answer anything but JSON, and none HTML."""
        media_type = response.headers.get("content-type", "")
        if self.method == "GET":
            return response.is_success and not media_type.startswith("text/html")
        return response.is_success and media_type.startswith("application/json")

    def answer(self, response: httpx.Response) -> Answer:
        is_json = response.headers.get("content-type", "").startswith("application/json")
        return cast(Answer, orjson.loads(response.content) if is_json else response.content)

    def alone(self) -> "Calls[Answer]":
        """`yield from call.alone()` keeps the type of the answer, which a plain `yield call` would lose."""
        return cast(Answer, (yield self))


Calls: TypeAlias = Generator[Call[object], object, Answer]
"""Calls that depend on each other. A client sends each in turn, and hands back its answer or its `ServiceError`."""
