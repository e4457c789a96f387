"""`reassign solve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import orjson

from reassign.hosting import Configure
from reassign_service.cli.networks import Coverage, NetworkFile, has_places, lines_of, on_network
from reassign_service.cli.options import Given
from reassign_service.cli.printing import cost_style, messages, print_matching, totals_line
from reassign_service.cli.reading import Statement, read_statement
from reassign_service.cli.units import unit_of_costs
from reassign_service.files import export
from reassign_service.wire.answers import Matching

if TYPE_CHECKING:
    from reassign import Network
    from reassign.hosting import HostedProblem

_LIFTED_LIMITS = ("max_workers", "max_jobs", "max_cells", "max_time_limit", "max_id_length")


def solve(
    files: list[Path], given: Given, network_path: Path | None, *, maximize: bool, output: Path | None, as_json: bool
) -> None:
    if output:
        _check_output(output, files)
    with messages.status("reading") as status:
        statement = read_statement(files, given, maximize=maximize, is_for_network=network_path is not None)
        if output and _form_of(output) == "geojson" and not has_places(statement):
            raise ValueError(export.NO_LOCATIONS)
        network = None
        if network_path:
            network = NetworkFile.at(network_path, statement).read(status)
            coverage = Coverage(network.metric, network.bounds, network.profiles, network.credit)
            statement = on_network(statement, "network", coverage, network)
        status.update("solving")
        problem, matching = _solved(statement, network)
    if output:
        output.write_bytes(_as_file(problem, matching, _form_of(output)))
    has_both_sides = bool(matching["idle_workers"] and matching["waiting_jobs"])
    statement.tell_how_it_was_read(matches_nothing=has_both_sides and not matching["pairs"])
    unit = unit_of_costs(statement.settings, lines_of(statement, "worker"))
    style = cost_style(unit or statement.cost_unit, is_on_network=network is not None)
    if as_json:
        sys.stdout.buffer.write(orjson.dumps(matching) + b"\n")
    elif output:
        print(totals_line(matching, style))
    else:
        print_matching(matching, style)


def _form_of(output: Path) -> str:
    return output.suffix.lower().removeprefix(".")


def _check_output(output: Path, files: list[Path]) -> None:
    if _form_of(output) not in export.MEDIA_TYPES:
        raise ValueError("--output takes a name that ends in .csv, .xlsx or .geojson")
    if output.exists() and any(file.exists() and output.samefile(file) for file in files):
        raise ValueError("--output names the file of costs, which it would overwrite")


def _as_file(problem: "HostedProblem", matching: Matching, form: str) -> bytes:
    return (
        export.as_geojson(matching, export.places_of(problem)) if form == "geojson" else export.as_file(matching, form)
    )


def _solved(statement: Statement, network: "Network | None") -> tuple["HostedProblem", Matching]:
    """Solve as the service would, but without its limits."""
    # These load the kernels, so they wait until the file has been read without a fault.
    from reassign_service.config import Config
    from reassign_service.live import one_off
    from reassign_service.live.documents import matching_document
    from reassign_service.live.write.writes import Write
    from reassign_service.store.base import NO_HEAD

    config = Config.model_construct().model_copy(update=dict.fromkeys(_LIFTED_LIMITS, sys.maxsize))
    problem = one_off.built(Write([Configure(statement.settings), statement.state]), config, network=network)
    return problem, matching_document(problem, NO_HEAD)
