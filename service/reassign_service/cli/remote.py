"""The commands that talk to a running service."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import orjson

from reassign_service.cli.printing import CostStyle, cost_style, messages, totals_line
from reassign_service.cli.units import unit_of_costs
from reassign_service.client import Client, ServiceError
from reassign_service.client.errors import UNAUTHORIZED
from reassign_service.wire.answers import DiffMessage

_TIMEOUT_SECONDS = 600


@contextmanager
def connected(url: str) -> Iterator[Client]:
    """A client whose failures become ValueErrors, for one line on the terminal."""
    key = os.environ.get("REASSIGN_API_KEY")
    try:
        with Client(url, key, timeout=_TIMEOUT_SECONDS, retry_for=0) as impatient:
            impatient.health()  # This makes a wrong address fail at once.
        with Client(url, key, timeout=_TIMEOUT_SECONDS) as client:
            yield client
    except ServiceError as error:
        raise ValueError(f"{error}; set REASSIGN_API_KEY" if error.type == UNAUTHORIZED else str(error)) from None


def watch(client: Client, problem: str, workers: list[str], jobs: list[str], *, as_json: bool) -> None:
    needs_unit = sys.stdout.isatty() and not as_json
    for matching in client.watch(problem, workers=workers, jobs=jobs, detail="full" if needs_unit else None):
        message = matching.message
        if as_json:
            print(orjson.dumps(message).decode())
        else:
            style = cost_style(unit_of_costs(matching.settings, matching.workers.values()))
            print(f"revision {matching.revision}: {len(matching.assignments)} pairs, {totals_line(message, style)}")
            if message["type"] == "diff":
                _print_moves(message, style)
        sys.stdout.flush()
    messages.print(f"{problem!r} was deleted")


def _print_moves(diff: DiffMessage, style: CostStyle) -> None:
    for pair in diff["assigned"]:
        print(f"  {pair['job']} goes to {pair['worker']} for {style.cost(pair['cost'])}")
    for job in diff["released"]:
        print(f"  {job} is released")
