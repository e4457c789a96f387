"""The OpenAPI document. FastAPI describes its own routes, and the plain ones are described here."""

import inspect
import json
import re

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from starlette.routing import Route

from reassign.hosting import JsonObject
from reassign_service.api import failures, tour
from reassign_service.api.body.forms import CSV, JSON, XML, Content, FileBody, NetworkBody
from reassign_service.api.preconditions import ReadHeaders
from reassign_service.api.routing import PlainEndpoint
from reassign_service.wire import answers, examples
from reassign_service.wire.json_schemas import definitions, reference_to
from reassign_service.wire.options import Parameters

_BINARY = {"type": "string", "format": "binary"}
_EXAMPLE_IDS = {"problem": "city", "worker": "ann", "job": "j3", "network": "streets"}
_TEXT_EXAMPLES: dict[type, dict[str, str]] = {
    FileBody: {CSV: examples.TABLE},
    NetworkBody: {XML: examples.EXTRACT, CSV: examples.SPEEDS},
}

_FAILURES_OF_ANY_ROUTE = {401, 403, 404, 412, 422, 429, 500, 503}
_FAILURES_OF_A_BODY = {400, 413, 415}
_FAILURES_OF_A_WRITE = {409}
_FAILURES_OF_EVENTS = {410}
_FAILURES_OUTSIDE_V1 = {"/readyz": {500, 503}, "/metrics": {401, 403}}

_referenced: dict[str, type] = {}
"""By name, the schemas that some route refers to."""


def answering(content: type | Content, status: int = 200) -> dict[int | str, JsonObject]:
    """The `responses` of a FastAPI route. A schema alone stands for JSON."""
    return {status: {"content": _content({JSON: content} if isinstance(content, type) else content)}}


def answering_one_of(*schemas: type) -> dict[int | str, JsonObject]:
    """The `responses` of a FastAPI route whose query chooses the form of its JSON."""
    choices = [_content({JSON: schema})[JSON]["schema"] for schema in schemas]
    return {200: {"content": {JSON: {"schema": {"anyOf": choices}}}}}


def _content(content: Content) -> JsonObject:
    described = {}
    for media_type, schema in content.items():
        if schema is not None:
            _referenced[schema.__name__] = schema
        described[media_type] = {"schema": _BINARY if schema is None else reference_to(schema)}
    return described


def _path_parameters(path: str) -> list[JsonObject]:
    # The example job is accepted by the time that the reader comes to declining.
    ids = _EXAMPLE_IDS | {"job": "j2"} if path.endswith("/decline") else _EXAMPLE_IDS
    return [
        {
            "name": name,
            "in": "path",
            "required": True,
            "description": "Percent-encoded.",
            "schema": {"type": "string"},
            "examples": {ids[name]: {"value": ids[name]}},
        }
        for name in re.findall(r"{(\w+)}", path)
    ]


def _parameters(schema: type[Parameters]) -> list[JsonObject]:
    parameters = []
    for name, member in schema.model_json_schema()["properties"].items():
        parameter = {"name": name, "in": schema.location, "required": False, "schema": member}
        if "description" in member:
            parameter["description"] = member.pop("description")
        if member.get("default") is None:
            member.pop("default", None)
        parameters.append(parameter)
    return parameters


def _plain_operation(route: Route, endpoint: PlainEndpoint[object]) -> JsonObject:
    operation: JsonObject = {"summary": route.name.replace("_", " ").title()}
    if description := inspect.getdoc(endpoint.handler):
        operation["description"] = description
    operation["parameters"] = [parameter for schema in endpoint.parameters for parameter in _parameters(schema)]
    if endpoint.body.content:
        content = _content(endpoint.body.content)
        for media_type, text in _TEXT_EXAMPLES.get(type(endpoint.body), {}).items():
            content[media_type] = {"schema": {"type": "string"}, "example": text}
        operation["requestBody"] = {"required": True, "content": content}
    operation["responses"] = {
        str(status): {"description": "Successful Response", "content": _content(content)}
        for status, content in endpoint.answers.items()
    }
    return operation


def _failure_statuses(path: str, method: str, operation: JsonObject) -> set[int]:
    if not path.startswith("/v1/"):
        return _FAILURES_OUTSIDE_V1.get(path, set())
    statuses = set(_FAILURES_OF_ANY_ROUTE)
    if "requestBody" in operation:
        statuses |= _FAILURES_OF_A_BODY
    if method != "get":
        statuses |= _FAILURES_OF_A_WRITE
    if path.endswith("/events"):
        statuses |= _FAILURES_OF_EVENTS
    return statuses


def _complete(path: str, method: str, operation: JsonObject) -> None:
    """Add what routes of both kinds have in common."""
    operation["operationId"] = operation["summary"].lower().replace(" ", "_")
    others = [parameter for parameter in operation.pop("parameters", ()) if parameter["in"] != "path"]
    if method == "get" and path.startswith("/v1/"):
        others += _parameters(ReadHeaders)
        operation["responses"]["304"] = {"description": "The ETag is one of those in If-None-Match"}
    if parameters := _path_parameters(path) + others:
        operation["parameters"] = parameters
    statuses = _failure_statuses(path, method, operation)
    for status in sorted(statuses):
        operation["responses"][str(status)] = {"$ref": f"#/components/responses/{status}"}
    if 401 in statuses:
        operation["security"] = [{"key": []}, {}]


def _failure_responses() -> JsonObject:
    statuses = _FAILURES_OF_ANY_ROUTE | _FAILURES_OF_A_BODY | _FAILURES_OF_A_WRITE | _FAILURES_OF_EVENTS
    return {
        str(status): {
            "description": "; ".join(title for code, title in failures.STATUSES.values() if code == status),
            "content": _content({failures.MEDIA_TYPE: answers.Failure}),
        }
        for status in sorted(statuses)
    }


def _in_order_of_use(operations: dict[str, tuple[str, str, JsonObject]]) -> dict[str, JsonObject]:
    """`operations` has the path, the method and the description of each by its id."""
    paths: dict[str, JsonObject] = {}
    for section in tour.SECTIONS:
        for id in section.operations.split():
            path, method, operation = operations.pop(id)
            paths.setdefault(path, {})[method] = {"tags": [section.tag], **operation}
    assert not operations, f"the tour lacks {list(operations)}"
    return paths


def _with_defaults_as_notes(schemas: JsonObject) -> JsonObject:
    """Generators make a member with a `default` required, and a PATCH that had to send it would reset it."""
    for schema in schemas.values():
        for member in schema.get("properties", {}).values():
            if "default" not in member:
                continue
            member["x-default"] = default = member.pop("default")
            if default not in (None, []):
                member["description"] = f"{member.get('description', '')} It starts as `{json.dumps(default)}`.".strip()
    return schemas


def openapi(app: FastAPI) -> JsonObject:
    document = get_openapi(title=app.title, version=app.version, summary=app.summary, routes=app.routes)
    operations = {}
    for route in app.routes:
        if not isinstance(route, Route) or not route.include_in_schema:
            continue
        for method in map(str.lower, route.methods or ()):
            if isinstance(route.endpoint, PlainEndpoint):
                operation = _plain_operation(route, route.endpoint)
            else:
                operation = document["paths"][route.path][method]
            _complete(route.path, method, operation)
            operations[operation["operationId"]] = route.path, method, operation
    responses = _failure_responses()
    document["tags"] = [{"name": section.tag, "description": section.description} for section in tour.SECTIONS]
    document["paths"] = _in_order_of_use(operations)
    document["components"] = {
        # No route refers to the watch's messages. They are here so that generated types have them.
        "schemas": _with_defaults_as_notes(definitions([*_referenced.values(), *answers.WATCH_MESSAGES.values()])),
        "responses": responses,
        "securitySchemes": {"key": {"type": "http", "scheme": "bearer", "description": "If keys are set."}},
    }
    return document
