"""The `reassign` command. Each command imports what it needs, so that --help answers at once."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reassign_service.errors import Refusal

if TYPE_CHECKING:
    from reassign_service.config import Config

main = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

StoreUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="sqlite:///PATH or redis://HOST. Default: a SQLite file in your data folder."),
]


@contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except (Refusal, ValueError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None


def _config(**options: Any) -> "Config":
    from pydantic import ValidationError

    from reassign_service.config import Config

    try:
        return Config(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        raise ValueError(
            f"{f'--{name}' if options.get(name) else f'REASSIGN_{name.upper()}'}: {first['msg']}"
        ) from None


@main.callback()
def reassign() -> None:
    """Keep an assignment of workers to jobs optimal while both change."""


@main.command()
def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(help="0 takes any free port. Default: 8000.")] = None,
    store: StoreUrl = None,
) -> None:
    """Run the service. Each option can also be set as REASSIGN_HOST, REASSIGN_PORT or REASSIGN_STORE."""
    with _one_line_errors():
        config = _config(host=host, port=port, store=store)
        from reassign_service import server

        server.serve(config)


@main.command()
def export(problem: str, file: Path, store: StoreUrl = None) -> None:
    """Write a problem's last revision to a file. The service may be running."""
    with _one_line_errors():
        from reassign_service.transfer import export_problem

        head = asyncio.run(export_problem(_config(store=store), problem, file))
        typer.echo(f"exported {problem!r} at revision {head.revision}")


@main.command("import")
def import_(
    file: Path,
    id: Annotated[str | None, typer.Option(help="Default: the id that it was exported under.")] = None,
    store: StoreUrl = None,
) -> None:
    """Create a problem from an exported file, with the same revision and pairs."""
    with _one_line_errors():
        from reassign_service.transfer import import_problem

        id, head = asyncio.run(import_problem(_config(store=store), file, id))
        typer.echo(f"imported {id!r} at revision {head.revision}")
