"""The schemas of fields and settings, derived from the library's declarations."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, assert_never

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, PlainValidator, Tag, create_model

from reassign import hosting

Model = TypeVar("Model", bound=BaseModel)
TypeExpression: TypeAlias = Any
"""An annotation that is built at run time, for which Python has no type."""

Id = Annotated[str, Field(min_length=1, description="Unicode text without control characters, and not `.` or `..`.")]
Cost = Annotated[float, Field(ge=-hosting.LARGEST_COST, le=hosting.LARGEST_COST)]
CostsById = Annotated[dict[str, Cost | None], Field(fail_fast=True)]
_Coordinate = Annotated[float, Field(ge=-hosting.Coordinates.largest, le=hosting.Coordinates.largest)]
Point = Annotated[list[_Coordinate], Field(min_length=2, max_length=2)]

_DATE_TIME: dict[str, Any] = {"format": "date-time"}
_BY_ID = "(by id)"
_FAVOURITES = "(favourites)"
FORM_TAGS = (_BY_ID, _FAVOURITES)
"""pydantic puts these into the path of an error, though a request has no such keys."""

_CostsOrFavourites = Annotated[
    Annotated[CostsById, Tag(_BY_ID)] | Annotated[list[Id], Field(fail_fast=True), Tag(_FAVOURITES)],
    Discriminator(lambda given: _FAVOURITES if isinstance(given, list) else _BY_ID),
]


def _type_of(declaration: hosting.Declaration) -> TypeExpression:
    kind = declaration.kind
    match kind:
        case hosting.Number(least, most):
            return Annotated[float, Field(ge=least, le=most if math.isfinite(most) else None)]
        case hosting.Time():
            given = Annotated[float, Field(ge=0, le=kind.most)] | Annotated[str, Field(json_schema_extra=_DATE_TIME)]
            return Annotated[
                float, PlainValidator(lambda value: kind.checked(value, "it"), json_schema_input_type=given)
            ]
        case hosting.Flag():
            return bool
        case hosting.Count(least, most):
            return Annotated[int, Field(ge=least, le=most)]
        case hosting.Name(longest):
            return Annotated[str, Field(min_length=1, max_length=longest)]
        case hosting.Names(most, longest):
            name = Annotated[str, Field(min_length=1, max_length=longest)]
            return Annotated[list[name], Field(max_length=most, fail_fast=True)]
        case hosting.Json():
            return Annotated[Any, AfterValidator(lambda value: kind.checked(value, "it"))]
        case hosting.Choice(options):
            return Literal[options]
        case hosting.Members(declarations):
            model = _model_with(declaration.name, tuple(declarations.values()))
            return Annotated[model, AfterValidator(dict)]
        case hosting.ByName(declarations, key, most):
            model = _model_with(f"{declaration.name}_entry", tuple(declarations.values()))
            name = Annotated[str, Field(min_length=1, max_length=key.longest)]
            entry = Annotated[model, AfterValidator(lambda given: given.model_dump(exclude_unset=True))]
            return Annotated[dict[name, entry], Field(max_length=most, fail_fast=True)]
        case hosting.WorkerIds():
            return Annotated[list[Id], Field(fail_fast=True)]
        case hosting.Coordinates():
            return Point
        case hosting.NumbersById(may_be_favourites):
            return _CostsOrFavourites if may_be_favourites else CostsById
        case hosting.WorkerId() | hosting.NetworkOrId():
            return Id
        case _:
            assert_never(kind)


@cache
def _model_with(name: str, members: tuple[hosting.Declaration, ...]) -> type[BaseModel]:
    """It is cached so that requests and answers share one schema of this name."""
    config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)
    empty = create_model(name.title().replace("_", ""), __config__=config)
    return with_declared({member.name: member for member in members})(empty)


def request_type(declaration: hosting.Declaration) -> TypeExpression:
    given = _type_of(declaration)
    return given | None if declaration.is_nullable else given


def answer_type(declaration: hosting.Declaration) -> TypeExpression:
    """Numbers by id come back in one form, however they were given."""
    if isinstance(declaration.kind, hosting.NumbersById):
        return Annotated[dict[str, float], "Those that were given."]
    if isinstance(declaration.kind, hosting.Time):
        return Annotated[float | None if declaration.is_nullable else float, declaration.help]
    return Annotated[request_type(declaration), declaration.help]


def _json_default(declaration: hosting.Declaration) -> object:
    return list(declaration.default) if isinstance(declaration.default, tuple) else declaration.default


def with_declared(declarations: Mapping[str, hosting.Declaration]) -> Callable[[type[Model]], type[Model]]:
    """Make a class decorator that gives a model one optional member for each declaration."""

    def extend(model: type[Model]) -> type[Model]:
        members: dict[str, TypeExpression] = {
            name: (request_type(declaration), Field(_json_default(declaration), description=declaration.help))
            for name, declaration in declarations.items()
        }
        return create_model(model.__name__, __base__=model, __module__=model.__module__, **members)

    return extend
