"""The commands and their arguments. Each command imports what it needs, so that --help answers at once."""

import asyncio
import gc
import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reassign_service.cli.options import with_shared_options
from reassign_service.errors import Refusal
from reassign_service.store.errors import StoreError

if TYPE_CHECKING:
    from reassign.hosting import JsonObject
    from reassign_service.config import Config

main = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

StoreUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="sqlite:///PATH or redis://HOST. Default: a SQLite file in your data folder."),
]
Host = Annotated[str | None, typer.Option(help="The address to listen on. Default: 127.0.0.1.")]
Port = Annotated[int | None, typer.Option(help="0 takes any free port. Default: 8000.")]
File = Annotated[Path, typer.Argument(help="CSV, a workbook, JSON, GeoJSON, .npy and more; - for standard input.")]
JobsFile = Annotated[Path | None, typer.Argument(help="The jobs' places, if the first file has those of the workers.")]
Url = Annotated[str, typer.Option(envvar="REASSIGN_URL", help="The service. Its key, if any, is REASSIGN_API_KEY.")]
Maximize = Annotated[bool, typer.Option("--maximize", help="The numbers are values, not costs.")]
NetworkPath = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="An OpenStreetMap extract or a saved network. Costs are then travel times, in seconds."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, as the service answers.")]

_LOCAL_URL = "http://127.0.0.1:8000"


@contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # Typer ends quietly on this.
    except (Refusal, StoreError, ValueError, OSError, MemoryError) as error:
        typer.echo(f"error: {str(error) or 'there is not enough memory'}", err=True)
        raise typer.Exit(1) from None


def _config(**options: object) -> "Config":
    """The service's configuration, in which the options that were given take the place of the environment's."""
    from pydantic import ValidationError

    from reassign_service.config import Config

    given: JsonObject = {name: value for name, value in options.items() if value is not None}
    try:
        return Config(**given)
    except ValidationError as error:
        first = error.errors()[0]
        if not first["loc"]:
            raise ValueError(first["msg"].removeprefix("Value error, ")) from None
        name = str(first["loc"][0])
        source = f"--{name}" if given.get(name) else f"REASSIGN_{name.upper()}"
        raise ValueError(f"{source}: {first['msg']}") from None


def _files(file: Path, jobs_file: Path | None) -> list[Path]:
    return [file] if jobs_file is None else [file, jobs_file]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"reassign {metadata.version('reassign')}")
        raise typer.Exit


@main.callback()
def reassign(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Keep an assignment of workers to jobs optimal while both change."""
    # Imports make little garbage, and what one diff makes for its subscribers dies young.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id may hold what the terminal cannot show.


@main.command()
@with_shared_options
def solve(
    file: File,
    jobs_file: JobsFile = None,
    network: NetworkPath = None,
    maximize: Maximize = False,
    as_json: AsJson = False,
    output: Annotated[
        Path | None, typer.Option(help="Write the matching to this .csv, .xlsx or .geojson file.")
    ] = None,
    **given: object,
) -> None:
    """Print the best matching for a file of costs, or for the places of workers and jobs."""
    with _one_line_errors():
        from reassign_service.cli import solving

        solving.solve(_files(file, jobs_file), given, network, maximize=maximize, output=output, as_json=as_json)


@main.command()
@with_shared_options
def load(
    file: File,
    jobs_file: JobsFile = None,
    id: Annotated[str | None, typer.Option(help="The problem. Default: the file's name without its ending.")] = None,
    url: Url = _LOCAL_URL,
    network: NetworkPath = None,
    maximize: Maximize = False,
    **given: object,
) -> None:
    """Create a problem in a running service from a file, or bring one to that file's state."""
    with _one_line_errors():
        from reassign_service.cli import loading, remote

        with remote.connected(url) as client:
            problem = file.stem if id is None else id
            loading.load(client, problem, _files(file, jobs_file), given, network, maximize=maximize)


@main.command()
def watch(
    problem: str,
    url: Url = _LOCAL_URL,
    worker: Annotated[list[str] | None, typer.Option(help="Only this worker's pairs. It may be repeated.")] = None,
    job: Annotated[list[str] | None, typer.Option(help="Only this job's pair. It may be repeated.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print each revision of a problem in a running service."""
    with _one_line_errors():
        from reassign_service.cli import remote

        with remote.connected(url) as client:
            remote.watch(client, problem, worker or [], job or [], as_json=as_json)


@main.command()
def demo(
    host: Host = None,
    port: Port = None,
    workers: Annotated[int, typer.Option(min=1, max=10_000, help="How many couriers.")] = 120,
    network: NetworkPath = None,
) -> None:
    """Run the service with a generated city, in a store that is thrown away."""
    with _one_line_errors(), tempfile.TemporaryDirectory(prefix="reassign-demo-") as folder:
        config = _config(host=host, port=port, store=f"sqlite:///{folder}/demo.db")
        from reassign_service import server
        from reassign_service.cli.networks import NetworkFile
        from reassign_service.cli.printing import messages

        with messages.status("reading") as status:
            streets = NetworkFile.at(network).read(status) if network else None
        server.serve(config, server.Demo(workers, folder, streets))


@main.command()
def serve(
    host: Host = None,
    port: Port = None,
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
