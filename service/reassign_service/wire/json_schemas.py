"""The requests and answers as JSON Schemas, which both API documents are made of."""

from collections.abc import Iterable, Mapping
from functools import cache
from types import UnionType
from typing import Annotated, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict

from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from reassign.hosting import FIELDS, SETTINGS, Declaration, JsonObject
from reassign_service.wire import answers
from reassign_service.wire.declared import TypeExpression, answer_type
from reassign_service.wire.examples import EXAMPLES

_REFERENCE = "#/components/schemas/{model}"

_ALWAYS_GIVEN: dict[type, Mapping[str, Declaration]] = {
    answers.CreatedProblem: SETTINGS,
    answers.CreatedFromFile: SETTINGS,
    answers.Summary: SETTINGS,
    answers.WorkerState: FIELDS["worker"],
    answers.PagedWorker: FIELDS["worker"],
    answers.PagedJob: FIELDS["job"],
    answers.JobState: FIELDS["job"],
    answers.WorkerWithoutCosts: FIELDS["worker"],
    answers.JobWithoutCosts: FIELDS["job"],
}
"""These answers inherit the library's keywords as optional keys, but always have them all."""

_PUBLISHED_AS_NULLABLE = ("total_rank", "lower_bound", "trace")
"""The service leaves these out where they do not apply, but generated clients also expect null."""


def reference_to(schema: type) -> JsonObject:
    return {"$ref": _REFERENCE.format(model=schema.__name__)}


def definitions(schemas: Iterable[TypeExpression]) -> JsonObject:
    """By name, the JSON Schemas of these requests and answers, and of all that they refer to."""
    models = [_model_of(schema) if is_typeddict(schema) else schema for schema in schemas]
    _, document = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    by_name: JsonObject = document["$defs"]
    for schema, example in EXAMPLES.items():
        if schema.__name__ in by_name:
            by_name[schema.__name__]["examples"] = [example]
    return by_name


@cache
def _model_of(answer: TypeExpression) -> type[BaseModel]:
    """Before Python 3.12, pydantic cannot read the standard library's TypedDict itself."""
    declared = _ALWAYS_GIVEN.get(answer, {})
    members: dict[str, TypeExpression] = {}
    for name, annotation in get_type_hints(answer, include_extras=True).items():
        if name in declared:
            members[name] = _for_pydantic(answer_type(declared[name]))
        elif name in answer.__required_keys__:
            members[name] = _for_pydantic(annotation)
        else:
            given = _for_pydantic(annotation, or_null=name in _PUBLISHED_AS_NULLABLE)
            members[name] = (given, Field(default_factory=lambda: None))  # A factory is not documented as a default.
    return create_model(answer.__name__, __doc__=answer.__doc__, **members)


def _for_pydantic(annotation: TypeExpression, *, or_null: bool = False) -> TypeExpression:
    """The annotation with a model in place of each TypedDict, and a description in place of each text."""
    origin: TypeExpression = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is NotRequired:
        return _for_pydantic(arguments[0], or_null=or_null)
    if origin is Annotated:
        notes = [Field(description=note) if isinstance(note, str) else note for note in arguments[1:]]
        return Annotated[_for_pydantic(arguments[0], or_null=or_null), *notes]
    if or_null:
        return _for_pydantic(annotation) | None
    if origin in (list, dict):
        return origin[tuple(map(_for_pydantic, arguments))]
    if origin in (Union, UnionType):
        return Union[tuple(map(_for_pydantic, arguments))]  # noqa: UP007
    return _model_of(annotation) if is_typeddict(annotation) else annotation
