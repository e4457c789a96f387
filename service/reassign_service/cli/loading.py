"""`reassign load`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from reassign_service.cli.networks import Coverage, NetworkFile, lines_of, on_network
from reassign_service.cli.options import Given
from reassign_service.cli.printing import cost_style, messages, totals_line
from reassign_service.cli.reading import Statement, read_statement
from reassign_service.cli.units import unit_of_costs
from reassign_service.client import Client, ServiceError
from reassign_service.client.calls import Call, path_of
from reassign_service.client.errors import NOT_FOUND
from reassign_service.files.readers import finishing
from reassign_service.wire import answers, packed

_Answer = TypeVar("_Answer")
_HEADERS = {"Content-Type": packed.MEDIA_TYPE}


def load(
    client: Client, problem: str, files: list[Path], given: Given, network_path: Path | None, *, maximize: bool
) -> None:
    with messages.status("reading") as status, ExitStack() as stack:
        statement = read_statement(files, given, maximize=maximize, is_for_network=network_path is not None)
        current = _if_found(client.problem, problem)
        if network_path:
            status.update("waiting for the service to prepare the network")
            file = NetworkFile.at(network_path, statement, _map_profiles(client, current))
            network = stack.enter_context(_uploaded(client, file))
            coverage = Coverage(network["metric"], network["bounds"], network["profiles"], network["credit"])
            statement = on_network(statement, network["id"], coverage)
        status.update("sending")
        answer = client._send(_one_write(problem, statement, current))
        after = _if_found(client.problem, problem) if answer["total_cost"] == 0 else None
    statement.tell_how_it_was_read(matches_nothing=after is not None and finishing.matches_nothing(after))
    where = f" on the network {network['id']!r}" if network_path else ""
    unit = unit_of_costs({**(current or {}), **statement.settings}, lines_of(statement, "worker"))
    totals = totals_line(answer, cost_style(unit or statement.cost_unit, is_on_network=network_path is not None))
    print(f"{problem!r} is at revision {answer['revision']}{where}: {totals}")


def _map_profiles(client: Client, current: answers.Summary | None) -> list[str]:
    """The problem takes the new network before it takes the new workers, so that must suit the present ones too."""
    id = current and current.get("network")
    if not isinstance(id, str):
        return []
    network = client.network(id)
    is_from_a_map = network["credit"] is not None
    return network["profiles"] if is_from_a_map else []


@contextmanager
def _uploaded(client: Client, file: NetworkFile) -> Iterator[answers.NetworkSummary]:
    """If the problem is then refused, a network that was stored only for it is deleted again."""
    id = file.id()
    if stored := _if_found(client.network, id):
        yield stored
        return
    try:
        stored = client.put_network(id, file.path, file.profiles)
    except ServiceError as error:
        raise ValueError(f"{file.path.name}: {error}") from None
    try:
        yield stored
    except (ValueError, ServiceError):
        with suppress(ServiceError):  # Another problem may have come to name it.
            client.delete_network(id)
        raise


def _if_found(read: Callable[[str], _Answer], id: str) -> _Answer | None:
    try:
        return read(id)
    except ServiceError as error:
        if error.type != NOT_FOUND:
            raise
        return None


def _one_write(
    problem: str, statement: Statement, current: answers.Summary | None
) -> Call[answers.CreatedProblem | answers.WriteAnswer]:
    """For a problem that exists, only an upload carries settings too."""
    settings, state = statement.settings, statement.state
    if current is None:
        return Call("POST", "/v1/problems", packed.pack(state, {"id": problem, **settings}), headers=_HEADERS)
    return Call("PUT", path_of(problem, "file"), packed.pack(state, {**settings}), headers=_HEADERS)
