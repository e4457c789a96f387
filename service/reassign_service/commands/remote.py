"""The commands that talk to a running service."""

import sys
from pathlib import Path
from typing import Any

import orjson

from reassign_service.client import Client, ServiceError
from reassign_service.client.answers import Totals
from reassign_service.commands.solving import totals_line
from reassign_service.commands.stating import body_for, messages


def load(file: Path, problem: str, client: Client, options: dict[str, Any]) -> None:
    with messages.status("reading") as status:
        body = body_for(file, options)
        status.update("sending")
        try:
            client.problem(problem)
        except ServiceError as error:
            if error.status != 404:
                raise
            answer: Totals = client.create(problem, **body)
        else:
            answer = client.put_file(problem, orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY))
    print(f"{problem!r} is at revision {answer['revision']}: {totals_line(answer)}")


def watch(problem: str, client: Client, workers: list[str], jobs: list[str], as_json: bool) -> None:
    for matching in client.watch(problem, workers=workers, jobs=jobs):
        message = matching.message
        if as_json:
            print(orjson.dumps(message).decode())
        else:
            print(f"revision {matching.revision}: {len(matching.pairs)} pairs, {totals_line(message)}")
            for pair in message.get("assigned", ()):
                print(f"  {pair['job']} goes to {pair['worker']} for {pair['cost']:.12g}")
            for job in message.get("released", ()):
                print(f"  {job} is released")
        sys.stdout.flush()
    messages.print(f"{problem!r} was deleted")
