"""The options that `solve` and `load` share. Most follow from the library's settings and fields, or from the reader."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import typer

from reassign.hosting import FIELDS, SETTINGS, Choice, Count, Declaration, Number
from reassign_service.files.options import FIXED_VALUES, USER_OPTIONS, Option

Given: TypeAlias = Mapping[str, object]
"""The value of each shared option by its name, which is None if it was left out."""

SETTING_OPTIONS = {name: setting for name, setting in SETTINGS.items() if setting.is_option}
FIELD_OPTIONS = {
    side: {name: field for name, field in fields.items() if field.is_option} for side, fields in FIELDS.items()
}
"""Such an option gives its value to each worker or job that has none of its own."""
GROUP_LIMITS = {"group_capacity": "capacity", "group_per_job": "per_job"}


def _annotation_of(declaration: Declaration) -> object:
    match declaration.kind:
        case Number():
            return float | None
        case Count():
            return int | None
        case Choice(options):
            return Literal[options] | None
    raise TypeError(f"the command line cannot take a value of the kind that {declaration.name} has")


def _option_for(declaration: Declaration, prefix: str = "") -> Option:
    text = declaration.help.partition("; `null`")[0].removesuffix(".")  # An option cannot be null.
    default = f" Default: {declaration.default}." if declaration.default else ""
    return Option(_annotation_of(declaration), f"{prefix}{text.replace('`', '')}.{default}")


def _rule_options() -> dict[str, Option]:
    options = {name: _option_for(setting) for name, setting in SETTING_OPTIONS.items()}
    for side, fields in FIELD_OPTIONS.items():
        options |= {name: _option_for(field, f"For each {side}. ") for name, field in fields.items()}
    options["pin"] = Option(list[str] | None, "JOB=WORKER: fix a pair. It may be repeated.")
    for name, limit in GROUP_LIMITS.items():
        text = "The most jobs for a whole group" if limit == "capacity" else "The most workers of a group on one job"
        options[name] = Option(list[str] | None, f"{text}: N for each group, or GROUP=N. It may be repeated.")
    options["now"] = Option(str | None, "The time that costs count from. Default: the earliest in the file.")
    options["ranks"] = Option(Path | None, "A file like that of the costs, with each worker's ranks of the jobs.")
    return options


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Declare the options that the command takes as `**given`. Typer reads them from its signature."""
    signature = inspect.signature(command)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "given"]
    panels = {"Rules and criteria": _rule_options(), "Reading the file, where it is unclear": USER_OPTIONS}
    for panel, options in panels.items():
        for name, option in options.items():
            details = typer.Option(help=option.help, rich_help_panel=panel, show_default=False)
            if name in FIXED_VALUES:  # The reader checks the value, since a file's name may come before it.
                details.parser, details.metavar = str, f"[{'|'.join(FIXED_VALUES[name])}]"
            annotation = Annotated[option.annotation, details]  # type: ignore[name-defined]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            )
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
