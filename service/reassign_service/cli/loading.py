"""`reassign load`."""

from pathlib import Path

from reassign_service.cli.options import Given
from reassign_service.cli.printing import messages, totals_line
from reassign_service.cli.reading import Statement, read_statement
from reassign_service.client import Client, ServiceError
from reassign_service.client.calls import Call, path_of
from reassign_service.client.errors import NOT_FOUND
from reassign_service.wire import answers, packed

_HEADERS = {"Content-Type": packed.MEDIA_TYPE}


def load(client: Client, problem: str, files: list[Path], given: Given, *, maximize: bool) -> None:
    with messages.status("reading") as status:
        statement = read_statement(files, given, maximize=maximize)
        status.update("sending")
        answer = client._send(_one_write(problem, statement, _summary(client, problem)))
    statement.tell_how_it_was_read()
    print(f"{problem!r} is at revision {answer['revision']}: {totals_line(answer)}")


def _summary(client: Client, problem: str) -> answers.Summary | None:
    try:
        return client.problem(problem)
    except ServiceError as error:
        if error.type != NOT_FOUND:
            raise
        return None


def _one_write(
    problem: str, statement: Statement, current: answers.Summary | None
) -> Call[answers.CreatedProblem | answers.WriteAnswer]:
    """For a problem that exists, only an upload carries settings too."""
    settings, state, _ = statement
    if current is None:
        return Call("POST", "/v1/problems", packed.pack(state, {"id": problem, **settings}), headers=_HEADERS)
    return Call("PUT", path_of(problem, "file"), packed.pack(state, {**settings}), headers=_HEADERS)
